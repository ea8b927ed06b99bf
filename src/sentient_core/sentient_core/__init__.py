"""The stage contract, its two hosts, and what else every node needs."""

import sentient_core.aliases  # noqa: F401

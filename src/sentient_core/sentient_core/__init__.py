"""The stage contract, its two hosts, and what else every node needs."""

import sentient_core.aliases  # noqa: F401
from sentient_core.free_space import choose_kernel_cache

choose_kernel_cache()

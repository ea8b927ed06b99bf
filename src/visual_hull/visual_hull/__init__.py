"""A probabilistic visual hull, head track and posture signature from cameras."""

import visual_hull.aliases  # noqa: F401

"""Tells when a floor shows no change, so that work on it can wait."""

import math

import numpy as np

from sentient_core.arrays import Array

CHANGE_NEWTONS = 12.0
SETTLING_SECONDS = 3.0
"""Longer than any event takes to follow its movement, so that none is delayed."""
LONGEST_WAIT = 0.5
"""Seconds."""


class Stillness:
    """Follows one or more loads."""

    def __init__(self) -> None:
        self._loads: Array | float = math.nan
        self._changed_at = self._worked_at = -math.inf

    def can_wait(self, time: float, loads: Array) -> bool:
        """Whether these newtons have long been the same, and work was done a moment ago."""
        if not np.abs(loads - self._loads).max() < CHANGE_NEWTONS:
            self._loads, self._changed_at = loads, time
        if time - self._changed_at > SETTLING_SECONDS and time - self._worked_at < LONGEST_WAIT:
            return True
        self._worked_at = time
        return False

"""From the dates on a device's own clock, which state no zone, to Unix time."""

import math
from datetime import datetime, timedelta, tzinfo

import numpy as np

from sentient_core.arrays import Array
from sentient_core.signals.clock.file_clock import DATED_SECONDS, MAX_SECONDS

# Summer time moves a clock by at least this many seconds.
_LEAST_CHANGE = 1700.0


def utc_offsets(wall: float, zone: tzinfo) -> list[float]:
    """The seconds by which a clock that shows `wall` is ahead of UTC; two in an hour that repeats.

    `wall` counts from 1970 on that clock. A time without a date has the offset 0.
    """
    if not DATED_SECONDS < wall < MAX_SECONDS:
        return [0.0]
    shown = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=wall)
    return [
        (shown.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for fold in (0, 1)
    ]


class WallClock:
    """Streams a column of wall-clock times. `scale` is the seconds in one of its units.

    A phone's clock jumps for summer time, and a logger's runs on. So the offset is that of the
    first row, and is looked up again only where the clock jumps.
    """

    def __init__(self, zone: tzinfo, scale: float) -> None:
        self._zone, self._scale = zone, scale
        self._last, self._offset = math.nan, 0.0

    def to_unix(self, stamps: Array) -> Array:
        """The next (n,) stamps since 1970 in UTC, in the same unit."""
        rows = np.flatnonzero(stamps * self._scale > DATED_SECONDS)
        wall = stamps[rows] * self._scale
        offsets, steps = np.full(len(wall), self._offset), np.diff(wall, prepend=self._last)
        for row in np.flatnonzero(~(np.abs(steps) < _LEAST_CHANGE)).tolist():
            options = utc_offsets(float(wall[row]), self._zone)
            onward = [x for x in options if not steps[row] - x + self._offset < 0]
            offsets[row:] = self._offset = onward[0] if onward else self._offset
        self._last = float(wall[-1]) if len(wall) else self._last
        unix = stamps.copy()
        unix[rows] -= offsets / self._scale
        return unix

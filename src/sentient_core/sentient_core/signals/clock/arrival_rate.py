"""Measures how fast a device's count or clock runs, from when its samples arrive."""

from collections import deque
from typing import NamedTuple

import numpy as np

MIN_SECONDS = 2.0
_MAX_SECONDS = 120.0
_UPDATE_SECONDS = 0.5


class TickPeriod(NamedTuple):
    """A measurement of a device's pace."""

    seconds_a_tick: float
    baseline: float
    """The seconds over which it was measured."""


class ArrivalRate:
    """Fits the lower envelope of arrival time against ticks, since a sample is only ever late."""

    def __init__(self) -> None:
        self._arrivals: deque[tuple[float, float]] = deque()
        self._due = np.inf

    def add(self, ticks: float, now: float) -> TickPeriod | None:
        """Note that `ticks` had been counted by `now`, in seconds. Gives a result now and then."""
        arrivals = self._arrivals
        if not arrivals:
            self._due = now + MIN_SECONDS
        arrivals.append((ticks, now))
        while now - arrivals[0][1] > _MAX_SECONDS:
            arrivals.popleft()
        if now < self._due or len(arrivals) < 4 or ticks <= arrivals[0][0]:
            return None
        self._due = now + max(_UPDATE_SECONDS, (now - arrivals[0][1]) / 20)
        counts, times = (np.array(arrivals) - arrivals[0]).T
        third, first, last = max(len(times) // 3, 1), 0, -1
        for _ in range(2):
            lateness = times - counts * (times[last] - times[first]) / (
                counts[last] - counts[first]
            )
            first, last = int(lateness[:third].argmin()), int(lateness[-third:].argmin()) - third
            if counts[last] <= counts[first]:
                return None
        baseline = float(times[last] - times[first])
        return TickPeriod(baseline / float(counts[last] - counts[first]), baseline)

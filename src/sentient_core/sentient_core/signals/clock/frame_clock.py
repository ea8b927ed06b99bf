"""Times a video's frames by their presentation stamps."""

import math

# Containers round stamps to a millisecond. Within that, an even rate is the better clock.
_ROUNDING_SECONDS = 0.0011


class FrameClock:
    """Counts from the first frame. The nominal `period`, in seconds, bridges unusable stamps."""

    def __init__(self, period: float) -> None:
        self.frames = 0
        """How many have been timed."""
        self._period = period
        self._stamp = self._origin = math.nan
        self._time = -period

    def time(self, stamp: float) -> float:
        """The next frame's time in seconds, from its stamp in seconds, or NaN if it has none."""
        time, even = stamp - self._origin, self.frames * self._period
        if not (stamp > self._stamp and time > self._time):
            time = self._time + self._period
            self._origin = stamp - time
        self._stamp, self.frames = stamp, self.frames + 1
        self._time = even if abs(time - even) < _ROUNDING_SECONDS else time
        return self._time

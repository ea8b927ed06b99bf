"""The clock by which a live room's rules run, and how a stream's stamps are placed on it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from sentient_core.signals.clock.file_clock import JUMP_SECONDS

STALLED_SECONDS = 3.0
WINDOW_SECONDS = 10.0
SAME_CLOCK_SECONDS = 86_400.0


class RoomClock:
    """Seconds that pass steadily, whatever is done to the wall clock, and go on over a restart.

    Under `use_sim_time` they follow `/clock`, for as long as that moves.
    """

    def __init__(
        self,
        ros_time: Callable[[], float],
        now: float = 0.0,
        at: float = 0.0,
        follows_simulation: bool = True,
    ) -> None:
        """It read `now` at the ROS time `at`, before a restart."""
        self._ros_time, self.now, self.at = ros_time, now, at
        self._ticked_at = self._moved_at = time.monotonic()
        # Simulated time is zero until its first message.
        self._simulated = follows_simulation and not ros_time()
        self.is_set = False
        """Whether the time that passed before the start has been counted."""

    def tick(self) -> float:
        """Move on to the present, and give it."""
        ros, steady = self._ros_time(), time.monotonic()
        if ros and (not self.is_set or (self._simulated and ros != self.at)):
            self.now += max(ros - self.at, 0.0) if self.at else 0.0
            self._moved_at, self.is_set = steady, True
        elif not self._simulated or steady - self._moved_at > STALLED_SECONDS:
            self.now += steady - self._ticked_at
            self.is_set = True
        self._ticked_at, self.at = steady, ros or self.at
        return self.now

    def ros_time(self, moment: float) -> float:
        """A reading of this clock as ROS time."""
        return moment - self.now + self.at


@dataclass
class StreamClock:
    """Tells how late a topic's message is, against the promptest of those before it.

    A steady offset, as from another host's clock, is thus not taken for a delay.
    """

    epoch: int = 0
    """Counts the jumps back in the stamps."""
    latest: float = -math.inf
    history_until: float = -math.inf
    """The latest stamp on the subscription that is also sent what it missed."""
    window_start: float = -math.inf
    least: float = math.inf
    least_before: float = math.inf

    def offset(self, clock: RoomClock, stamp: float, missed: bool) -> float:
        """Seconds to add to a stamp to place it on the room's clock."""
        # Where there is nothing to go by, a message that may well be old is taken at its stamp.
        on_ros_clock = clock.now - clock.at
        if missed:
            self.history_until = stamp
            if self.least == self.least_before == math.inf:
                self.least = on_ros_clock
        else:
            if stamp < self.latest - JUMP_SECONDS:
                self.epoch += 1
                self.least = self.least_before = on_ros_clock
            self.latest = stamp
            if clock.now > self.window_start + WINDOW_SECONDS:
                self.window_start, self.least_before, self.least = clock.now, self.least, math.inf
        if abs(clock.at - stamp) > SAME_CLOCK_SECONDS:  # such as a bag's, which may pause
            return clock.now - stamp
        self.least = min(self.least, clock.now - stamp)
        return min(self.least, self.least_before)

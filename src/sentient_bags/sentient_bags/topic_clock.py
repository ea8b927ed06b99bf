"""Moves a bag's topics onto one clock, by the times at which their messages were recorded."""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

from sentient_bags.bag_clock import due_time
from sentient_core.signals.clock.file_clock import DATED_SECONDS, JUMP_SECONDS
from sentient_core.stamps import NANOSECONDS, set_nanoseconds, to_nanoseconds, to_seconds

log = logging.getLogger("sentient")

# No message takes this long to reach a recorder, so the difference is between two clocks.
MAX_LATENCY_SECONDS = 5.0
_MAX_BOOT_DIFFERENCE_SECONDS = 1.0
_DAY = 86_400.0


class ClockOffset(NamedTuple):
    """A topic's stamps less its times of recording, in seconds."""

    first: float
    last: float
    duration: float
    """From the first time of recording to the last."""
    dated: bool
    """Whether its stamps count from 1970."""

    @property
    def steady(self) -> bool:
        """Whether it was recorded in real time, so that the offset is that of two clocks."""
        return self.duration > 1 and abs(self.last - self.first) < 0.5 + self.duration / 100


def find_other_clocks(offsets: Mapping[str, ClockOffset]) -> tuple[str, list[str]]:
    """The topic whose clock is kept, and those that are plainly on another.

    The clock nearest to the recorder's is kept.
    """
    reference = min(offsets, key=lambda name: abs(offsets[name].first), default="")

    def differs(own: ClockOffset, kept: ClockOffset) -> bool:
        apart = abs(own.first - kept.first)
        least = MAX_LATENCY_SECONDS if own.dated else _MAX_BOOT_DIFFERENCE_SECONDS
        return apart > _DAY or (own.steady and kept.steady and apart > least)

    return reference, [name for name in offsets if differs(offsets[name], offsets[reference])]


def shift_stamp(message: Any, nanoseconds: int) -> None:
    """Add to the stamp in a message's header, in place."""
    if nanoseconds:
        set_nanoseconds(message.header.stamp, to_nanoseconds(message.header.stamp) + nanoseconds)


class TopicClock:
    """Adds `shift` nanoseconds to one topic's stamps, and bridges their jumps, as at a reboot.

    A jump is bridged only while the stamps have kept pace with the recorder. A return to the
    first stamp is a replay in a loop, and stays.
    """

    def __init__(self, name: str, shift: int) -> None:
        self._name = name
        self._shift = self._earlier_shift = shift
        self._first: tuple[float, float] | None = None
        self._last = (0.0, 0.0)
        """A stamp, shifted, and its time of recording."""
        self._warned = False

    def align(self, message: Any, recorded: float) -> None:
        """Correct the next message in place. Its last sample was `recorded` at that second."""
        start = to_seconds(message.header.stamp) + self._shift / NANOSECONDS
        length = due_time(message) - to_seconds(message.header.stamp)
        step, waited = start - self._last[0], max(recorded - length - self._last[1], 1e-3)
        if self._first is None or (step < -JUMP_SECONDS and self._loops(start)):
            self._first = start, recorded - length
        elif not -JUMP_SECONDS < step < waited + MAX_LATENCY_SECONDS and self._kept_pace():
            self._bridge(step, waited)
        shift_stamp(message, self._shift)
        self._last = due_time(message), recorded

    def _loops(self, start: float) -> bool:
        assert self._first is not None
        return abs(start - self._first[0]) < 0.05

    def _kept_pace(self) -> bool:
        assert self._first is not None
        stamped, recorded = self._last[0] - self._first[0], self._last[1] - self._first[1]
        return recorded > 1 and abs(stamped - recorded) < 0.5 + recorded / 20

    def _bridge(self, step: float, waited: float) -> None:
        shift = self._shift + round((waited - step) * NANOSECONDS)
        # After a lone stray stamp, the clock is as it was.
        returns = abs(shift - self._earlier_shift) < JUMP_SECONDS * NANOSECONDS
        self._shift, self._earlier_shift = self._earlier_shift if returns else shift, self._shift
        if not self._warned:
            self._warned = True
            way = "ahead" if step > 0 else "back"
            log.warning(
                "%s: its stamps jump %s by %.1f s, as when a sensor restarts or a clock is set; "
                "the times of recording bridge the jump",
                *(self._name, way, abs(step)),
            )


def is_dated(message: Any) -> bool:
    """Whether a message's stamp counts from 1970."""
    return to_seconds(message.header.stamp) > DATED_SECONDS

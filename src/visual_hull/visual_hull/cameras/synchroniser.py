"""Groups the frames of several cameras by nearest stamp.

A silent camera holds the others up once, for half a second, and rejoins with its next image.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sentient_core.arrays import Array
from sentient_core.devices.capture import Frame

PATIENCE = 0.5
"""Seconds of the others' frames for which a silent camera is awaited, once."""
MOST_QUEUED = 32


class FrameSet(NamedTuple):
    """The images of one instant (s), by camera name."""

    time: float
    images: dict[str, Any]
    """Pixels, or messages that have yet to be decoded."""


class Synchroniser:
    """Sets come at the slowest camera's rate, a frame late, whatever the order of arrival."""

    def __init__(self, names: Sequence[str], warn: Callable[[str, str], None]) -> None:
        self._warn = warn
        self._queues = {name: deque[Frame](maxlen=MOST_QUEUED) for name in names}
        self._taken: dict[str, float] = {}
        self._given_up: set[str] = set()
        self._sent = -float("inf")
        self._since_sent: dict[str, list[float]] = {}
        """The stamps that each camera has added since the last set."""

    def push(self, name: str, frame: Frame) -> Iterator[FrameSet]:
        """Take one camera's frame, and give the sets that are now complete."""
        queue = self._queues[name]
        if queue and frame.time <= queue[-1].time:
            self._warn(f"order {name}", f"camera {name} repeats or reorders its stamps")
        elif frame.time <= self._sent:
            self._warn(f"late {name}", f"camera {name} is late, or its clock is behind")
        else:
            queue.append(frame)
            self._since_sent.setdefault(name, []).append(frame.time)
            self._given_up.discard(name)
        return self._sets(ending=False)

    def flush(self) -> Iterator[FrameSet]:
        """Give the whole sets that only wait to see whether a nearer frame comes."""
        while all(queue or name in self._given_up for name, queue in self._queues.items()):
            given_up = set(self._given_up)
            if (frames := next(self._sets(ending=True), None)) is None:
                return
            self._given_up = given_up
            yield frames

    def finish(self) -> Iterator[FrameSet]:
        """Give the sets that are still held."""
        return self._sets(ending=True)

    def _sets(self, ending: bool) -> Iterator[FrameSet]:
        while queues := {name: queue for name, queue in self._queues.items() if queue}:
            first = min(queues.values(), key=lambda queue: queue[0].time)
            periods = [self._period(name) for name in queues]
            # Free-running cameras each have a frame within a period; jitter needs a margin.
            closes = first[0].time + 0.8 * max(periods)
            time = max(queue[0].time for queue in queues.values() if queue[0].time <= closes)
            awaited = {
                name
                for name, queue in self._queues.items()
                if name not in self._given_up and (len(queue) < 2 or queue[-1].time < time)
            }
            # The oldest frame may be a dead camera's last, so the others' clocks count too.
            waits = [[frame.time for frame in first], *self._since_sent.values()]
            if awaited and not (ending or any(map(_is_too_long, waits))):
                return
            self._given_up |= awaited
            members = {n: q for n, q in queues.items() if q[0].time <= time + max(periods) / 2}
            self._sent, self._since_sent = time, {}
            yield FrameSet(time, self._take(members, time, margin=min(periods) / 10))

    def _period(self, name: str) -> float:
        """The shorter gap beside the oldest frame, since either may span a dropped frame."""
        queue = self._queues[name]
        gaps = [queue[1].time - queue[0].time] if len(queue) > 1 else []
        if name in self._taken:
            gaps.append(queue[0].time - self._taken[name])
        return min((gap for gap in gaps if gap < 2 * PATIENCE), default=0.0)

    def _take(
        self, queues: dict[str, deque[Frame]], time: float, margin: float
    ) -> dict[str, Array]:
        """The frames nearest to `time`, unless the oldest lie as close together: they lose none."""
        oldest = [queue[0] for queue in queues.values()]
        nearest = [min(queue, key=lambda f: abs(f.time - time)) for queue in queues.values()]
        chosen = nearest if _spread(nearest) < _spread(oldest) - margin else oldest
        for (name, queue), frame in zip(queues.items(), chosen, strict=True):
            while queue and queue[0].time <= max(frame.time, time):
                self._taken[name] = queue.popleft().time
        return {name: frame.pixels for name, frame in zip(queues, chosen, strict=True)}


def _is_too_long(stamps: list[float]) -> bool:
    return len(stamps) >= MOST_QUEUED or (len(stamps) > 2 and stamps[-1] - stamps[0] > PATIENCE)


def _spread(frames: list[Frame]) -> float:
    return max(frame.time for frame in frames) - min(frame.time for frame in frames)

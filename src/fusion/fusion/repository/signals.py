"""The sensors' signals around each fall, kept so that a false alarm can be learnt from."""

import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sentient_msgs.msg import Samples

from sentient_core.block import Block, join_blocks
from sentient_core.events import Event
from sentient_core.samples import to_block
from sentient_core.signals.faults import without_faults
from sentient_core.stamps import to_seconds

BEFORE_SECONDS, AFTER_SECONDS = 20.0, 10.0
BUFFERED_SECONDS = 60.0


class Signal(NamedTuple):
    """One sensor's samples around an event, which lasted from `start` to `end`."""

    event_id: str
    sensor: str
    start: float
    end: float
    samples: Block


class SignalBuffer:
    """Holds each sensor's last minute, and cuts out the span around a fall once it has passed."""

    def __init__(self) -> None:
        self._messages: dict[str, deque[tuple[float, Samples]]] = {}
        self._falls: dict[str, tuple[Event, float]] = {}
        self._newest = -np.inf

    def add_samples(self, sensor: str, message: Samples) -> None:
        """Take a sensor's next block."""
        self._newest = stamp = to_seconds(message.header.stamp)
        held = self._messages.setdefault(sensor, deque())
        held.append((stamp, message))
        while abs(stamp - held[0][0]) > BUFFERED_SECONDS:
            held.popleft()

    def add_event(self, event: Event) -> None:
        """Take any event."""
        if event.label == "fall" and self._messages:
            self._falls.setdefault(event.id, (event, time.monotonic()))

    def take(self, finish: bool = False) -> Iterator[Signal]:
        """The signals that are complete, or whose sensors have gone silent; with `finish`, all."""
        for fall, heard_at in list(self._falls.values()):
            silent = time.monotonic() - heard_at > 2 * AFTER_SECONDS
            if finish or silent or self._newest > fall.end + AFTER_SECONDS:
                del self._falls[fall.id]
                yield from self._around(fall)

    def _around(self, fall: Event) -> Iterator[Signal]:
        first, last = fall.start - BEFORE_SECONDS, fall.end + AFTER_SECONDS
        for sensor, held in self._messages.items():
            blocks = [_table(sensor, message) for stamp, message in held if first <= stamp <= last]
            if blocks := [block for block in blocks if block.channels == blocks[-1].channels]:
                yield Signal(fall.id, sensor, fall.start, fall.end, join_blocks(blocks))


def _table(sensor: str, message: Samples) -> Block:
    """The channels of a recording's table: a wearable's axes, or the floor's total force."""
    block = without_faults(to_block(message))
    if sensor != "floor":
        return block
    forces = block.columns([name for name in block.channels if name.startswith("force_")])
    return Block(block.times, np.nansum(forces, axis=1, keepdims=True), ("force",))

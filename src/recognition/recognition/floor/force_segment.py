"""A decoded segment with the force behind it, and what came before and after it."""

from typing import NamedTuple

import numpy as np

from recognition.floor.frames import RATE, UNLOADED
from recognition.floor.grammar import CROUCH, RISE, SIT
from recognition.floor.kinetics import between
from sentient_core.arrays import Array
from sentient_core.block import Block

TRACE_SECONDS = 10.0
LEAD_SECONDS, LAG_SECONDS = 5.0, 0.16


class ForceSegment(NamedTuple):
    """Frames that the decoder gave to one chain. Times are seconds on the stream's clock."""

    name: str
    """The chain, until verification makes it a label."""
    start: float
    end: float
    posterior: float
    """The mean probability that the model gave the chain's frames."""
    weight: float
    """Body weight in newtons."""
    samples: Block
    """The last TRACE_SECONDS of the segment, with LEAD_SECONDS before and LAG_SECONDS after."""
    following: str = ""
    """The next chain; empty while the segment lasts, and at the end of the stream."""
    seat: float = 0.0
    """For a way down, the model's probability that it leads to a seat."""
    previous: str = ""
    """The chain before; empty at the start of a stream."""
    predicted: frozenset[str] = frozenset()
    """The labels that related movements predict for its start, and `running` for a run."""
    steps: int = 0
    """How many segments in a row, up to this one, were decoded as steps."""
    running: bool = False
    """For a step, whether a flight parts it from its neighbours."""
    returned: bool = False
    """For a crouch, whether it has come up again."""

    @property
    def duration(self) -> float:
        """Seconds."""
        return self.end - self.start

    @property
    def trace(self) -> Block:
        """The segment's own samples, at most the last TRACE_SECONDS."""
        return between(self.samples, max(self.start, self.end - TRACE_SECONDS), self.end)

    @property
    def force_after(self) -> Array:
        """(n,) newtons over the last 50 ms in view."""
        return self.samples.values[-RATE // 20 :, 0]

    @property
    def starts_unloaded(self) -> bool:
        """Whether the floor bore under half of the body just before the segment."""
        return bool(self.around(0.15).values[0, 0] < UNLOADED * self.weight)

    @property
    def ends_unloaded(self) -> bool:
        """Whether the floor bears under half of the body just after the segment."""
        return bool(self.force_after.mean() < UNLOADED * self.weight)

    @property
    def unloads(self) -> bool:
        """Whether the floor bears under half of the body at some time in or next to the segment."""
        return bool(self.around(0.1).values[:, 0].min() < UNLOADED * self.weight)

    @property
    def ends_down(self) -> bool:
        """Whether this movement leaves the body crouched or seated."""
        return self.name in (CROUCH, SIT) and not self.returned

    @property
    def comes_up(self) -> bool:
        """Whether this movement ends with the body rising to stand."""
        return self.name == RISE or self.returned

    def around(self, before: float, after: float = LAG_SECONDS) -> Block:
        """The samples from `before` seconds ahead of the start to `after` seconds past the end."""
        return between(self.samples, self.start - before, self.end + after)


NO_MOVEMENT = ForceSegment("", -1e18, -1e18, 0.0, 0.0, Block(np.empty(0), np.empty(0), ()))
"""Stands for the last movement of a body that has made none."""

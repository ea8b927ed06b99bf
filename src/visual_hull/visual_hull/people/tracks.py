"""What the tracker remembers of one person, and of a thing that may turn out to be one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sentient_core.arrays import Array
from visual_hull.people.body_shape import is_upright
from visual_hull.people.segmentation import Shape

GATE, GATE_SPEED = 0.6, 1.2
"""A part may be this many metres from a prediction, and so many more for each second unseen."""
HEIGHT_COST = 0.8
"""What a metre's difference in height counts for, in metres of distance."""
GHOST_COST, SURE_AREA = 0.55, 0.3
"""The share of the gate that a ghost costs, falling to 0 at so many exclusive square metres."""
LEAST_SHARE = 0.25
"""Of a person's usual volume, below which a part is not theirs."""
VELOCITY_SECONDS, SIZE_SECONDS = 0.2, 1.0
"""The time constants with which a track's velocity, and its usual size, follow its parts."""
PREDICT_SECONDS = 0.6
LOST_SECONDS = 3.0
"""How long someone who is not seen keeps their id."""
MOVED, MOVING_TOP = 0.3, 0.5
"""An object at least MOVING_TOP metres high is a person once it has MOVED so far by itself."""
USUAL = Shape(0.08, 0, 0, 1.5, 0, 0, 0, 0, 0, 0)
"""The volume and top of someone whom only the person model has seen yet."""


@dataclass(eq=False)
class Thing:
    """Something that is not known to be a person."""

    first: Shape
    last: Shape
    first_seen: float
    last_seen: float

    @property
    def has_moved(self) -> bool:
        """Whether it is MOVED metres from where it was first seen."""
        shift = math.hypot(distance(self.first, self.last), self.last.top - self.first.top)
        return shift > MOVED


@dataclass(eq=False)
class Track:
    """One person, from one instant to the next."""

    id: int
    position: Array
    """(2,) metres."""
    velocity: Array
    top: float
    volume: float
    last_seen: float
    last_supported: float
    trial: Thing | None = None
    """While it is unclear whether this is a person at all."""
    body: int = 0
    """The id of the person model's body that it follows, if any."""
    anchor: Array | None = None
    """(2,) metres: where the person model sees this person at this instant, if it does."""

    def predicted(self, time: float) -> Array:
        """(2,) metres: where they are likely to be at `time` (s)."""
        if self.anchor is not None:
            return self.anchor
        return self.position + self.velocity * min(time - self.last_seen, PREDICT_SECONDS)

    def gate(self, time: float) -> float:
        """Metres from the prediction, beyond which a part is not theirs."""
        return GATE + GATE_SPEED * min(time - self.last_seen, LOST_SECONDS)

    def costs(self, time: float, shapes: Sequence[Shape]) -> list[float]:
        """Of taking each shape, where 1 is the gate."""
        (x, y), gate = self.predicted(time).tolist(), self.gate(time)
        if self.anchor is not None:
            return [math.hypot(s.x - x, s.y - y) / GATE + _smallness(s) for s in shapes]
        return [
            math.hypot(s.x - x, s.y - y, HEIGHT_COST * (s.top - self.top)) / gate
            if s.volume >= LEAST_SHARE * self.volume
            else math.inf
            for s in shapes
        ]

    def update(self, time: float, shape: Shape, supported: bool = True) -> None:
        """A part that is not `supported` by pixels of its own may be a ghost: it sets no size."""
        elapsed, position = max(time - self.last_seen, 1e-6), np.array([shape.x, shape.y])
        quick, slow = (1 - math.exp(-elapsed / s) for s in (VELOCITY_SECONDS, SIZE_SECONDS))
        if time > self.last_seen:
            self.velocity += quick * ((position - self.position) / elapsed - self.velocity)
        else:
            quick = slow = 1.0  # a track that an anchor has just started
        self.position, self.last_seen = position, time
        if supported:
            self.top += quick * (shape.top - self.top)
            self.volume += slow * (shape.volume - self.volume)
            self.last_supported = time
        if trial := self.trial:
            trial.last, trial.last_seen = shape, time
            self.trial = None if trial.has_moved or is_upright(shape) else trial


def _smallness(shape: Shape) -> float:
    """A share of the gate, so that an anchor takes a trunk before a nearer limb."""
    return GHOST_COST * max(1 - shape.volume / USUAL.volume, 0)


def distance(first: Shape, second: Shape) -> float:
    """Metres between two shapes, seen from above."""
    return math.hypot(first.x - second.x, first.y - second.y)

"""Estimates the wearer's upright direction in the sensor's frame."""

import math
from collections import deque

import numpy as np

from recognition.body.trunk.history import Vector
from recognition.body.trunk.model import FRAME_RATE, GAITS, TrunkModel
from recognition.hmm.emissions import MISSING
from sentient_core.arrays import Array

GAIT_FRAMES = round(2.5 * FRAME_RATE)
"""Unbroken gait for this long measures up."""
RISE_FRAMES = 4
HANDLING_FRAMES = 3
SETTLE_FRAMES = round(2 * FRAME_RATE)
"""How soon after a rise the wearer must be still, for that to count as standing."""
FOLLOW_SECONDS = 10.0
"""The time constant with which up follows a strap that slips."""
REMOUNTED = 35
"""Degrees. An up this far from the last one replaces it at once."""
RECLINED = 50
"""Degrees from up beyond which the wearer may be lying."""


def degrees_between(first: Vector | Array, second: Vector | Array) -> int:
    """The angle between two unit vectors, in whole degrees."""
    cosine = first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
    return round(math.degrees(math.acos(min(max(cosine, -1), 1))))


class UpTracker:
    """Tracks the unit vector that points up when the wearer is upright.

    It is measured in gait. Until then the wearer is assumed to be upright at the start, after the
    sensor has been handled, and after rising from a seat.
    """

    def __init__(self, model: TrunkModel) -> None:
        self.up: Vector | None = None
        """A unit vector in the sensor's frame."""
        self.measured = False
        self.confirmed = False
        """Whether the latest frame was gait that measured up."""
        self.fallen = False
        """Set while a fall stands. Its struggle can look like handling, and must not move up."""
        self._likely = {
            name: np.append(model.probability_of(classes) > least, False).tolist()
            for name, classes, least in (
                ("gait", GAITS, 0.6),
                ("rise", ["sit_to_stand"], 0.6),
                ("handling", ["handling"], 0.6),
                ("still", ["inert", "still", "seated", "swaying"], 0.5),
            )
        }
        self._runs = dict.fromkeys(self._likely, 0)
        self._in_gait: deque[Vector] = deque(maxlen=GAIT_FRAMES)
        self._since_rise = math.inf
        self._resting_tilt = 0
        self._was_handled = False

    @property
    def handled(self) -> bool:
        """Whether the sensor is in someone's hands."""
        return self._runs["handling"] >= HANDLING_FRAMES

    def tilt(self, gravity: Vector | None) -> int:
        """Degrees between a unit vector and up; MISSING while either is unknown."""
        return MISSING if gravity is None or self.up is None else degrees_between(gravity, self.up)

    def update(self, symbol: int, gravity: Vector | None) -> bool:
        """Take one frame. True if it shows that earlier frames may have had the wrong up."""
        runs = self._runs
        for name, likely in self._likely.items():
            runs[name] = runs[name] + 1 if likely[symbol] else 0
        self._since_rise = 0 if runs["rise"] >= RISE_FRAMES else self._since_rise + 1
        self.confirmed = False
        if gravity is None:
            return False
        self._in_gait.append(gravity)
        if runs["gait"] >= GAIT_FRAMES:
            return self._measure(_unit([sum(axis) for axis in zip(*self._in_gait, strict=True)]))
        if self.handled and self._resting_tilt < RECLINED and not (self.fallen and self.measured):
            self.up, self.measured, self._was_handled = None, False, True
        elif self.up is None and (runs["still"] or not self._was_handled):
            self.up = gravity
        elif runs["still"] and self._since_rise <= SETTLE_FRAMES and not self.measured:
            moved, self.up, self._since_rise = self.tilt(gravity) > REMOUNTED, gravity, math.inf
            return moved
        if runs["still"]:
            self._resting_tilt = self.tilt(gravity)
        return False

    def _measure(self, up: Vector) -> bool:
        replaced = not self.measured or self.tilt(up) > REMOUNTED
        if not replaced and self.up is not None:
            frames = FOLLOW_SECONDS * FRAME_RATE
            up = _unit([old + (new - old) / frames for old, new in zip(self.up, up, strict=True)])
        self.up, self.measured, self.confirmed, self._resting_tilt = up, True, True, 0
        return replaced


def _unit(vector: list[float]) -> Vector:
    size = max(math.hypot(*vector), 1e-9)
    return tuple(x / size for x in vector)

"""A finished script: its motion, and the truth about it."""

from collections.abc import Iterable
from copy import deepcopy
from functools import cached_property
from itertools import pairwise

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_sim import skeleton
from sentient_sim.actor import Actor
from sentient_sim.motion import Motion
from sentient_sim.person import SIDES

MOTION_RATE = 100.0
_LASTING = frozenset(
    {"static", "stand", "sit", "lie", "kneel", "standing", "sitting", "lying", "walking"}
)
_RESTLESS_ANGLES = {"head_yaw": 5.0, "head_pitch": 3.0, "head_roll": 1.5, "chest_pitch": 1.0}
_RESTLESS_ANGLES |= {"pelvis_pitch": 0.7, "pelvis_roll": 0.5}
_RESTLESS_ANGLES |= {f"{side}_{angle}": 3.0 for side in SIDES for angle in ("lift", "elbow")}
_SWAY_HERTZ = np.geomspace(0.05, 1.3, 9)


class Performance:
    """A finished script: the pose at any time, the labels, and the ground truth."""

    def __init__(self, actor: Actor, head_tilt: tuple[float, float]) -> None:
        self.person = actor.person
        self.duration = actor.time
        self.footfalls = tuple(actor.footfalls)
        self.flights = tuple(actor.flights)
        self.seats = tuple(actor.seats)
        self._impacts = tuple(actor.impacts)
        self._labels = deepcopy(actor.labels)
        self._tracks = actor.tracks.copy()
        for channel, tilt in zip(("head_roll", "head_pitch"), head_tilt, strict=True):
            self._tracks.shift(channel, -2.0, 1.0, tilt)
        random = deepcopy(actor.random)
        sizes = {"com_x": 0.8, "com_y": 0.8, **_RESTLESS_ANGLES}
        self._sway = {name: _Sway(size * self.person.sway, random) for name, size in sizes.items()}

    def labels(self, vocabulary: str) -> list[Label]:
        """True labels in time order. Time that the vocabulary has no word for is left out."""
        if vocabulary == "gait":
            return sorted(Label(*span, side) for side in SIDES for span in self.strides(side))
        if vocabulary not in self._labels:
            raise InputError(f"no vocabulary '{vocabulary}': use {', '.join(self._labels)}, gait")
        joined: list[Label] = []
        for label in sorted(self._labels[vocabulary]):
            lasts = label.label in _LASTING and (vocabulary, label.label) != ("floor", "sit")
            follows = joined and joined[-1].label == label.label
            if lasts and follows and label.start - joined[-1].end < 1e-6:
                joined[-1] = joined[-1]._replace(end=label.end)
            elif label.end > label.start:
                joined.append(label)
        return joined

    def strides(self, side: str, steady: bool = False) -> list[tuple[float, float]]:
        """Heel strike to heel strike. `steady` leaves out starts, stops and turns."""
        falls = [fall for fall in self.footfalls if fall.side == side]
        return [
            (first.heel_strike, second.heel_strike)
            for first, second in pairwise(falls)
            if first.toe_off is not None and (not steady or (first.steady and second.steady))
        ]

    def pose(self, times: Array, channels: Iterable[str] | None = None) -> dict[str, Array]:
        """The scripted channels at `times`, with the sway that nobody is without."""
        pose = self._tracks.sample(times, channels)
        freedom = 1 - 0.85 * self._tracks.sample(times, ["seat_load"])["seat_load"]
        for name in pose.keys() & self._sway.keys():
            scale = 1.0 if name.startswith("head") else freedom
            pose[name] += scale * self._sway[name].at(times)
        return pose

    @cached_property
    def motion(self) -> Motion:
        """Joints and segment rotations at `MOTION_RATE`, solved on first use."""
        times = np.arange(max(int(np.ceil(self.duration * MOTION_RATE)), 4) + 1) / MOTION_RATE
        joints, rotations = skeleton.solve(self.person, self.pose(times), MOTION_RATE)
        if any(seat.under_body for seat in self.seats):
            # Arms are posed by their angles, so nothing else keeps them out of the floor.
            joints[..., 2] = np.maximum(joints[..., 2], 0.0)
        return Motion(self.person, times, joints, rotations, self._impacts)


class _Sway:
    """A sum of slow sines with the given root mean square."""

    def __init__(self, size: float, random: np.random.Generator) -> None:
        hertz = _SWAY_HERTZ * random.uniform(0.85, 1.15, len(_SWAY_HERTZ))
        weights = 1 / (1 + (hertz / 0.25) ** 2)
        self._speeds = 2 * np.pi * hertz
        self._sizes = size * weights / np.sqrt(np.sum(weights**2) / 2)
        self._phases = random.uniform(0, 2 * np.pi, len(hertz))

    def at(self, times: Array) -> Array:
        return np.sin(np.outer(times, self._speeds) + self._phases) @ self._sizes

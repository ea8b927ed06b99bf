"""Cameras on the walls, and the one on the glasses."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_sim import aliases
from sentient_sim.ground_truth import Seat
from sentient_sim.motion import Motion, unit
from sentient_sim.vision import scenery, shape, tracing
from sentient_sim.vision.lens import Lens

__getattr__ = aliases.CAMERAS

_LIGHT = unit(np.array([0.35, 0.25, 1.0]))
_WOOD = (95.0, 130.0, 165.0)
_BOARD = np.array([90, 110, 120], np.uint8)
_NOISE_SHIFTS = 4096


@dataclass(frozen=True)
class ImagingConditions:
    """What degrades a simulated camera's images: noise, shadows, light and occlusion."""

    noise: float = 2.0
    """Grey levels, standard deviation."""
    shadow: float = 0.25
    """The share of the light that a shadow takes."""
    drift: float = 0.05
    """How far the lighting wanders, as a share, over a minute or so."""
    occluder: tuple[float, float, float, float] | None = None
    """A board that hides this part of the view: left, top, right and bottom, from 0 to 1."""


class RoomCamera:
    """A fixed camera. A frame depends only on the motions, the time and the seed."""

    def __init__(
        self,
        lens: Lens,
        conditions: ImagingConditions | None = None,
        seed: int = 0,
        seats: Sequence[Seat] = (),
    ) -> None:
        """Cameras with one `seed` see one room. `seats` are scenery: they hide nobody."""
        self.lens = lens
        self._conditions = conditions or ImagingConditions()
        self._rays, self._origin = lens.rays(), lens.position
        steps = [np.abs(np.diff(self._rays, axis=axis)).max() for axis in (0, 1)]
        self._spread = float(max(steps) * tracing.TILE * 1.1)
        self._floor = self._floor_points()
        self._empty = scenery.indoors(self._origin, self._rays, seed)
        for seat in seats:
            if seat.height:
                parts = shape.seat_capsules(seat)
                self._trace(parts, np.tile(_WOOD, (len(parts), 1)), self._empty)
        left, top, right, bottom = np.multiply(self._conditions.occluder or 0, lens.size * 2)
        self._hidden = np.s_[round(top) : round(bottom), round(left) : round(right)]
        self._empty[self._hidden] = self._empty[self._hidden] // 8 + _BOARD
        self._key = [seed, *np.abs(self._origin * 1000).astype(int).tolist()]
        random = np.random.default_rng(self._key)
        grain = random.standard_normal(self._empty.size + _NOISE_SHIFTS, np.float32)
        # Two slices of this are added and taken away, which is far quicker than signed noise.
        grain = self._conditions.noise * (grain / np.sqrt(2) + 2)
        self._noise = np.clip(np.rint(grain), 0, 255).astype(np.uint8)
        self._lit = (1.0, self._empty)
        self._phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, 2)

    def frame(self, motions: Sequence[Motion], time: float) -> Array:
        """(height, width, 3) BGR bytes. With no motions, the empty room."""
        light, empty = self._lit_room(time)
        image = empty.copy()
        if motions:
            parts = _capsules(motions, time)
            tracing.draw_shadows(self._floor, _shadows(parts), self._conditions.shadow, image)
            self._trace(parts, light * np.vstack([shape.colours(m.person) for m in motions]), image)
            image[self._hidden] = empty[self._hidden]
        random = np.random.default_rng([*self._key, round(abs(time) * 1e4)])
        more, less = (
            self._noise[shift : shift + image.size].reshape(image.shape)
            for shift in random.choice(_NOISE_SHIFTS, 2, replace=False)
        )
        return cv2.subtract(cv2.add(image, more, image), less, image)

    def silhouette(self, motions: Sequence[Motion], time: float) -> Array:
        """(height, width) booleans: the pixels whose rays meet a body, occluder or not."""
        image = np.zeros_like(self._empty)
        parts = _capsules(motions, time)
        self._trace(parts, np.full((len(parts), 3), 255.0), image)
        return image[..., 0] > 0

    def _lit_room(self, time: float) -> tuple[float, Array]:
        """The light's strength, in steps too small to see, and the empty room under it."""
        wander = np.mean(np.sin(2 * np.pi * time / np.array([47.0, 113.0]) + self._phases))
        light = 1 + round(500 * self._conditions.drift * wander) / 500
        if light != self._lit[0]:
            self._lit = (light, cv2.convertScaleAbs(self._empty, alpha=light))
        return self._lit

    def _trace(self, parts: Array, colours: Array, image: Array) -> None:
        from_camera = parts - np.r_[self._origin, self._origin, 0]
        tracing.trace(self._rays, self._spread, from_camera, colours, tuple(_LIGHT), image)

    def _floor_points(self) -> Array:
        rays = self._rays[1::2, 1::2]
        distance = self._origin[2] / np.maximum(-rays[..., 2:], 1e-6)
        return (self._origin[:2] + distance * rays[..., :2]).astype(np.float32)


class GlassesCamera:
    """Looks along the head's x axis."""

    def __init__(self, size: tuple[int, int] = (160, 120), seed: int = 0) -> None:
        self._rays = Lens.aimed((0, 0, 0), (1, 0, 0), size, field_of_view=1.15).rays()
        self._seed = seed

    def frame(self, motion: Motion, time: float, outdoors: bool = False) -> Array:
        """(height, width, 3) BGR bytes."""
        index = int(np.clip(round(time / motion.times[1]), 0, len(motion.times) - 1))
        rays = self._rays @ motion.segment("head")[index].T.astype(np.float32)
        view = scenery.outdoors if outdoors else scenery.indoors
        return view(motion.head_at(time), rays, self._seed)


def _capsules(motions: Sequence[Motion], time: float) -> Array:
    parts = [shape.capsules(motion.person, motion.joints_at(time)) for motion in motions]
    return np.vstack([np.empty((0, 7)), *parts])


def _shadows(parts: Array) -> Array:
    slant = _LIGHT[:2] / _LIGHT[2]
    ends = [parts[:, at : at + 2] - parts[:, at + 2 : at + 3] * slant for at in (0, 3)]
    return np.column_stack([*ends, parts[:, 6]])

"""People whom the person model sees from several cameras, and their masks in each view."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.pose.blazepose import BlazePose, Crop, Sighting
from visual_hull.pose.triangulation import Rays, Triangulated, triangulate, trunk_of
from visual_hull.rig.calibration import Calibration

BODY_RADIUS = 0.9
"""Metres from the hips to the furthest part of someone who stands."""
SAME_PERSON = 0.07
"""Sides of a crop within which two trunks in one view are the same person's."""
MOST_VIEWS, ENOUGH_VIEWS = 4, 3
"""That are looked at for one person, and after whose agreement no more are."""
PREDICT_SECONDS, TURN_SECONDS = 0.5, 1.0
INSIDE = 200
"""Of 255: how much of a pixel the network's mask must cover."""

# Pairs of joints, and the radius in metres of the limb between them.
_LIMBS = (
    *((a, b, 0.1) for a, b in ((5, 6), (5, 11), (6, 12), (11, 12), (3, 4), (3, 5), (4, 6))),
    *((a, b, 0.08) for a, b in ((11, 13), (12, 14), (13, 15), (14, 16))),
    *((a, b, 0.05) for a, b in ((5, 7), (6, 8), (7, 9), (8, 10))),
)


@dataclass(frozen=True, eq=False)
class Shot:
    """One camera's BGR image, and its calibration for the smaller size at which the hull works."""

    image: Array
    calibration: Calibration

    @property
    def shrink(self) -> int:
        """How many times larger the image is than the working size."""
        return self.image.shape[1] // self.calibration.size[0]

    def project(self, points: Array) -> Array:
        """(n, 2) pixels of the image, for (n, 3) metres."""
        return (self.calibration.project(points) + 0.5) * self.shrink - 0.5

    def rays(self, sighting: Sighting) -> Rays:
        """Through the joints."""
        directions = self.calibration.rays_through((sighting.pixels + 0.5) / self.shrink - 0.5)
        return Rays(self.calibration.position, directions, sighting.visibility)

    def crop(self, trunk: Array) -> Crop | None:
        """Round someone with this trunk (2, 3); None where it is out of view."""
        if (self.calibration.pixels(trunk.T) < 0).all():
            return None
        hips, shoulders = self.project(trunk)
        radius = BODY_RADIUS * self.shrink * self.calibration.pixels_a_metre(trunk[0])
        upward = (shoulders - hips) / max(np.linalg.norm(shoulders - hips), 1e-6)
        return Crop.round_body(hips, hips + radius * upward)


@dataclass(eq=False)
class Body:
    """One person, as the model last saw them."""

    id: int
    time: float
    pose: Triangulated
    sightings: dict[int, Sighting]
    """In the views that agree, by their numbers."""
    velocity: Array = field(default_factory=lambda: np.zeros(3))
    _masks: dict[int, Array] = field(default_factory=dict, init=False)

    def shift(self, time: float) -> Array:
        """(3,) metres that they have likely moved by `time` (s)."""
        return self.velocity * min(time - self.time, PREDICT_SECONDS)

    def centre(self, time: float) -> Array:
        """(3,) of the trunk, as predicted."""
        return self.pose.trunk.mean(axis=0) + self.shift(time)

    def crops(self, time: float, shots: Mapping[int, Shot]) -> dict[int, Crop]:
        """Where to look for them in each view that may show them."""
        crops, hips = {}, self.pose.trunk[0]
        # The order turns, so that every camera is seen to agree now and then.
        turn = int(time / TURN_SECONDS)
        for view in sorted(shots, key=lambda view: (view + turn) % len(shots)):
            if (crop := shots[view].crop(self.pose.trunk + self.shift(time))) is None:
                continue
            if view in self.sightings:
                crop = self.sightings[view].next_crop
                before, now = shots[view].project(np.array([hips, hips + self.shift(time)]))
                crop = crop._replace(x=crop.x + now[0] - before[0], y=crop.y + now[1] - before[1])
            crops[view] = crop
        others = [view for view in crops if view not in self.sightings]
        spare = others[MOST_VIEWS - len(self.sightings) :]
        return {view: crop for view, crop in crops.items() if view not in spare}

    def mask(self, time: float, view: int, shot: Shot) -> Array:
        """Bytes at the working size, moved on to `time`.

        In a view where the model missed them, their limbs are drawn: it must not carve them away.
        """
        calibration = shot.calibration
        if view not in self._masks:
            seen, shape = self.sightings.get(view), calibration.size[::-1]
            mask = seen.mask(shape, shot.shrink) if seen else self._drawn(calibration)
            # The network's masks are generous, and so is the hull towards a doubtful pixel.
            self._masks[view] = cv2.compare(mask, INSIDE, cv2.CMP_GE)
        if not (shift := self.shift(time)).any():
            return self._masks[view]
        before, now = calibration.project(self.pose.trunk[0] + [0 * shift, shift])
        matrix = np.column_stack([np.eye(2), np.rint(now - before)])
        return cv2.warpAffine(self._masks[view], matrix, calibration.size, flags=cv2.INTER_NEAREST)

    def _drawn(self, calibration: Calibration) -> Array:
        mask, points = np.zeros(calibration.size[::-1], np.uint8), self.pose.joints
        points = np.vstack([points, self.pose.trunk])
        known = np.isfinite(points[:, 0])
        points[~known] = self.pose.trunk[0]
        inside = calibration.pixels(points.T) >= 0
        pixels = np.rint(calibration.project(points).clip(-1e4, 1e4)).astype(int).tolist()
        scale = calibration.pixels_a_metre(self.pose.trunk[0])
        for a, b, radius in (*_LIMBS, (-2, -1, 0.16)):
            if known[a] and known[b] and (inside[a] or inside[b]):
                cv2.line(mask, pixels[a], pixels[b], (255,), math.ceil(2 * radius * scale))
        return mask


def is_known(view: int, pixels: Array, side: float, known: Iterable[Body]) -> bool:
    """Whether the hips (2,) in a crop of `side` pixels are those of one of the `known` people."""
    others = (body.sightings[view] for body in known if view in body.sightings)
    return any(math.dist(trunk_of(seen.pixels)[0], pixels) < SAME_PERSON * side for seen in others)


def locate(
    model: BlazePose,
    shots: Mapping[int, Shot],
    crops: Mapping[int, Crop],
    near: tuple[Array, float],
    least_confidence: float,
    known: Iterable[Body],
    given: Mapping[int, Sighting] | None = None,
) -> tuple[Triangulated, dict[int, Sighting]] | None:
    """Look in `crops` for one person, who is none of the `known`, within a point's radius `near`.

    `given` has views that were looked at already. Without two that agree, there is nobody.
    """
    sightings = dict(given or {})
    rays, pose = {view: shots[view].rays(seen) for view, seen in sightings.items()}, None
    views = [view for view in crops if view not in sightings][: MOST_VIEWS - len(sightings)]
    for done, view in enumerate(views):
        if len(sightings) + len(views) - done < 2:
            return None
        seen = model.look_centred(shots[view].image, crops[view])
        hips = trunk_of(seen.pixels)[0]
        if seen.confidence >= least_confidence and not is_known(view, hips, seen.crop.side, known):
            sightings[view], rays[view] = seen, shots[view].rays(seen)
            pose = triangulate(rays, *near)
            if pose and len(pose.views) >= ENOUGH_VIEWS:
                break
    return (pose, {view: sightings[view] for view in pose.views}) if pose else None

"""Where in the volume a rig can place a person, and how well, from its calibration alone.

A view confines a body to a strip along its line of sight. The strips' intersection is longer than
the body where the lines are nearly parallel, and that excess is the uncertainty of the place.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.rig.calibration import Calibration

RADIUS, HALF_HEIGHT = 0.2, 0.85  # m, of a standing body
TRUNK = 1.0  # m above the floor
GOOD = 0.35
"""The most metres of uncertainty at which a person counts as placed: two views 43 degrees apart."""
LEAST_GOOD_SHARE = 0.4
"""Of the floor that two cameras see. A rig that places people on less cannot be trusted."""
CELLS = 48
"""Along the volume's longer side."""
SPOTS = 24
"""Places round the volume where a further camera is tried."""
SPOT_HEIGHT, SPOT_MARGIN = 2.2, 0.5  # m

_DIRECTIONS = np.linspace(0, np.pi, 72, endpoint=False, dtype=np.float32)[:, None]
_HALF_FIELD = np.radians(33)


class Suggestion(NamedTuple):
    """Where one more camera, aimed at the volume's middle, would help most."""

    position: Array
    """(3,) metres."""
    good_share: float
    """Of the volume's floor on which people would then be placed."""


class Coverage:
    """A rig's uncertainty over the volume's floor, in a grid of (x, y) cells."""

    def __init__(self, volume: Volume, calibrations: Sequence[Calibration]) -> None:
        self.volume = volume
        sides = np.subtract(volume.max, volume.min)[:2]
        counts = np.maximum(np.rint(CELLS * sides / sides.max()), 1).astype(int)
        self._cell = sides / counts
        x, y = (
            np.indices(counts).reshape(2, -1).T * self._cell + self._cell / 2 + volume.min[:2]
        ).T
        trunk = min(max(TRUNK, volume.min[2]), max(volume.centre[2], volume.max[2] - 0.5))
        self._points = np.array([x, y, np.full(len(x), trunk)])
        self._reach = np.full((len(_DIRECTIONS), len(x)), np.inf)
        views = np.zeros(len(x), int)
        for calibration in calibrations:
            seen = calibration.pixels(self._points) >= 0
            self._reach = np.minimum(self._reach, self._strip(calibration.position, seen))
            views += seen
        self.views = views.reshape(counts)
        """How many cameras see a trunk in each cell."""
        self.uncertainty = _uncertainty(self._reach, views).reshape(counts)
        """Metres; infinite where fewer than two do."""

    @property
    def good_share(self) -> float:
        """Of the volume's floor, where the uncertainty is at most GOOD."""
        return float(np.mean(self.uncertainty <= GOOD))

    @property
    def typical(self) -> float:
        """The median uncertainty in metres, where two cameras see; infinite if nowhere."""
        seen = self.uncertainty[self.views > 1]
        return float(np.median(seen)) if len(seen) else np.inf

    @property
    def focus(self) -> Array:
        """(3,) metres: the middle of the floor that most cameras see, at a trunk's height."""
        return self._points[:, self.views.ravel() == self.views.max()].mean(axis=1)

    @property
    def is_adequate(self) -> bool:
        """Whether people are placed on enough of the floor that the rig sees."""
        return self.good_share > LEAST_GOOD_SHARE * float(np.mean(self.views > 1))

    def at(self, place: Array) -> float:
        """The uncertainty in metres at a point of the room."""
        x, y = (
            min(max(int((place[n] - self.volume.min[n]) / self._cell[n]), 0), last - 1)
            for n, last in enumerate(self.views.shape)
        )
        return float(self.uncertainty[x, y])

    def suggest(self) -> Suggestion:
        """The best of SPOTS places round the volume for a camera with an ordinary lens."""
        middle = np.array(self.volume.centre[:2])
        half = np.subtract(self.volume.max[:2], middle) + SPOT_MARGIN
        trials = []
        for angle in np.linspace(0, 2 * np.pi, SPOTS, endpoint=False):
            outward = np.array([np.cos(angle), np.sin(angle)])
            position = np.append(middle + outward / (abs(outward) / half).max(), SPOT_HEIGHT)
            sight = self._points[:2] - position[:2, None]
            seen = -outward @ sight > np.cos(_HALF_FIELD) * np.linalg.norm(sight, axis=0)
            reach = np.minimum(self._reach, self._strip(position, seen))
            metres = _uncertainty(reach, self.views.ravel() + seen)
            cost = np.minimum(metres, 2 * GOOD).mean()
            trials.append((cost, Suggestion(position, float(np.mean(metres <= GOOD)))))
        return min(trials, key=lambda trial: trial[0])[1]

    def _strip(self, camera: Array, seen: Array) -> Array:
        """(directions, cells): how far from a body's axis one view lets its hull reach."""
        x, y, z = (self._points - camera[:, None]).astype(np.float32)
        turn = _DIRECTIONS - np.arctan2(y, x)
        # A view from above also bounds the strip's length, by the ends of the body's outline.
        length = RADIUS + HALF_HEIGHT * np.hypot(x, y) / np.maximum(abs(z), 1e-3)
        reach = 1 / np.maximum(abs(np.sin(turn)) / RADIUS, abs(np.cos(turn)) / length)
        return np.where(seen, reach, np.inf)


def _uncertainty(reach: Array, views: Array) -> Array:
    return np.where(views > 1, reach.max(axis=0) - RADIUS, np.inf)

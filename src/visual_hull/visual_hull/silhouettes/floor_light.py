"""Patches of sun or shade on the floor, told from bodies by being flat.

Every camera sees a patch change, so carving raises a low cone over it. But a patch ends at the
same points of the floor in all views, while anything with height hides floor beyond them.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.kernels import kernel
from visual_hull.rig.calibration import Calibration

CELL = 0.05  # m
NARROWEST = 5
"""Cells across the smallest patch. Feet are narrower."""
SPARSE = 3
"""One cell in this many, each way, is watched in every frame."""
EDGE, RISE = 0.05, 0.17
"""Metres above the floor: what a patch's soft edge may seem to reach, and what even someone who
lies flat does."""
FLAT_SHARE = 0.35
"""A patch is flat when less than this share of the rim that such a rise would add is foreground."""
RETRY_SECONDS = 1.0
CANDIDATES = 24
"""Pixels whose gain is tried for that of a whole patch."""


class FloorLight:
    """Finds flat patches of foreground on the floor of the volume."""

    def __init__(self, volume: Volume, calibrations: Sequence[Calibration]) -> None:
        self._calibrations = calibrations
        self._corner = np.array(volume.min[:2])
        self._cell = max(CELL, max(np.subtract(volume.max, volume.min)[:2]) / 400)
        self._shape = np.ceil((volume.max[:2] - self._corner) / self._cell).astype(int)
        points = self._points(np.indices(self._shape).reshape(2, -1), 0)
        self._pixels = [calibration.pixels(points) for calibration in calibrations]
        self._sparse = [p.reshape(self._shape)[::SPARSE, ::SPARSE].ravel() for p in self._pixels]
        self._tried = (-np.inf, 0)

    def find(
        self, time: float, probabilities: Sequence[Array | None], lying: Sequence[Array]
    ) -> list[list[Array | None]]:
        """For each patch, a byte mask of it in each view, or None where that view has none.

        Floor under the points `lying` ([x, y, z] in metres) is never taken for a patch.
        """
        area = SPARSE**2 * np.count_nonzero(_changed(self._sparse, probabilities))
        tried_at, tried_area = self._tried
        if area < 2 * NARROWEST**2 or (time < tried_at + RETRY_SECONDS and area < 1.5 * tried_area):
            return []
        self._tried = time, int(area)
        changed = _changed(self._pixels, probabilities).view(np.uint8).reshape(self._shape)
        count, regions = cv2.connectedComponents(changed)
        wide = regions[cv2.erode(changed, np.ones((NARROWEST,) * 2, np.uint8)) > 0]
        found = []
        for region in np.flatnonzero(np.bincount(wide, minlength=count)):
            cells = np.array(np.nonzero(regions == region))
            floor = self._points(cells, 0)[:2].T
            occupied = any(np.abs(floor - at[:2]).max(axis=1).min() < 0.2 for at in lying)
            if not occupied and (masks := self._if_flat(cells, probabilities)):
                found.append(masks)
        return found

    def _if_flat(self, cells: Array, probabilities: Sequence[Array | None]) -> list[Array | None]:
        masks: list[Array | None] = []
        shares = []
        for calibration, image in zip(self._calibrations, probabilities, strict=True):
            floor, edge, raised = (self._mask(calibration, cells, z) for z in (0, EDGE, RISE))
            masks.append(floor if image is not None and floor.any() else None)
            if image is not None and (rim := cv2.subtract(raised, floor | edge)).any():
                shares.append(cv2.mean(image, rim)[0] / 255)
        return masks if len(shares) > 1 and np.median(shares) < FLAT_SHARE else []

    def _mask(self, calibration: Calibration, cells: Array, height: float) -> Array:
        points = self._points(cells, height)
        side = int(self._cell * calibration.pixels_a_metre(points.mean(axis=1))) + 2 | 1
        square = np.ones((side, side), np.uint8)
        return cv2.morphologyEx(calibration.splat(points), cv2.MORPH_CLOSE, square)

    def _points(self, cells: Array, height: float) -> Array:
        places = self._corner[:, None] + (cells + 0.5) * self._cell
        return np.vstack([places, np.full(cells.shape[1], height)])


def relit_background(seen: Array, usual: Array, inside: Array) -> Array:
    """The background's colours (3, n) round a patch of light or shade, as they now should be.

    `seen` and `usual` are the image's and the background's colours, and `inside` (n,) marks the
    patch itself. A pixel between lit and unlit is taken as it is seen. Any other shows a person,
    and the floor behind them is lit like the rest of the patch.
    """
    some = np.flatnonzero(inside)[:: np.count_nonzero(inside) // 400 + 1]
    now, before = seen[:, some] + 1.0, usual[:, some] + 1.0
    # The gain that most pixels bear out: someone in the patch would bias a median.
    gains = (now / before).T[:: len(some) // CANDIDATES + 1, :, None]
    misses = abs(np.minimum(before * gains, 256) - now).max(axis=1)
    change = np.minimum(usual * gains[np.minimum(misses, 20).sum(axis=1).argmin()], 255) - usual
    share = ((seen - usual) * change).sum(axis=0) / np.maximum((change**2).sum(axis=0), 1)
    nearest = usual + np.clip(share, 0, 1.4) * change
    tolerance = 8 + 0.06 * np.linalg.norm(nearest, axis=0) + 0.25 * np.linalg.norm(change, axis=0)
    is_floor = np.linalg.norm(seen - nearest, axis=0) < tolerance
    return np.where(is_floor, seen, usual + inside * change)


def _changed(pixels: Sequence[Array], probabilities: Sequence[Array | None]) -> Array:
    """Which cells two or more cameras see, all as foreground."""
    views = np.zeros(len(pixels[0]), np.int8)
    for found, image in zip(pixels, probabilities, strict=True):
        if image is not None:
            _count_foreground(found, image.ravel(), views)
    return views >= 2


@kernel
def _count_foreground(pixels: Array, image: Array, views: Array) -> None:
    """Count the cameras that see each cell as foreground; -1 once one sees background."""
    for cell in range(len(views)):
        if views[cell] >= 0 and pixels[cell] >= 0:
            views[cell] = views[cell] + 1 if image[np.uint32(pixels[cell])] >= 128 else -1

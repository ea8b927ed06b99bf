"""Tells real parts of a hull from ghosts, which arise where silhouettes of different people cross.

A ghost is hidden in every view by what casts it, so the silhouettes are explained without it.
A real part has pixels that nothing else accounts for: its exclusive area.
"""

from collections.abc import Sequence

import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.voxel_runs import to_indices, voxel_centres
from visual_hull.config import Volume
from visual_hull.kernels import kernel
from visual_hull.people.segmentation import Parts
from visual_hull.rig.calibration import Calibration

PITCH = 0.055
"""Metres between the points of a part that are projected, and across a bin of an image."""
LEAST_AREA = 0.08
"""The exclusive square metres, summed over the views, of a real part of BODY_VOLUME or more."""
BODY_VOLUME = 0.03  # m^3
VOLUME_CREDIT = 0.5
"""Square metres a cubic metre. Of two parts that hide each other, the smaller goes first."""
TRACK_CREDIT = 0.2  # m^2


def exclusive_areas(
    runs: Array, parts: Parts, tracked: Sequence[int], volume: Volume, views: Sequence[Calibration]
) -> list[float]:
    """Each part's exclusive area in square metres once the ghosts are gone, or -1 for a ghost.

    Ghosts are removed one at a time, the least supported first, and `tracked` parts last.
    """
    step = max(round(PITCH / volume.voxel), 1)
    pitch = max(step * volume.voxel, PITCH)
    indices, run = to_indices(runs, step)
    points, labels = voxel_centres(volume, indices), parts.labels[run]
    sizes = np.array([shape.volume for shape in parts.shapes])
    middle = (*(sizes @ [(s.x, s.y) for s in parts.shapes] / sizes.sum()).tolist(), 1.0)
    bins = [
        _bins(view.pixels(points), labels, *view.size, pitch * view.pixels_a_metre(middle))
        for view in views
    ]
    needed = LEAST_AREA * np.minimum(sizes / BODY_VOLUME, 1) ** (2 / 3)
    credit = VOLUME_CREDIT * sizes
    credit[list(tracked)] += TRACK_CREDIT
    return _eliminate(np.concatenate(bins), pitch**2, needed, credit).tolist()


@kernel
def _bins(pixels: Array, labels: Array, width: int, height: int, side: float) -> Array:
    """For each square of `side` pixels that holds a part, the bits of all parts in or by it."""
    scale = 1 / max(side, 1.0)
    across = int(width * scale) + 3
    bits = np.zeros((int(height * scale) + 3) * across, np.int64)
    filled, count = np.empty(len(pixels) + 1, np.int64), 0
    for i in range(len(pixels)):
        if pixels[i] >= 0 and labels[i] >= 0:
            row = int((pixels[i] + 0.5) * (1 / width))
            place = (int(row * scale) + 1) * across + int((pixels[i] - row * width) * scale) + 1
            filled[count] = place
            count += bits[place] == 0
            bits[place] |= 1 << labels[i]
    near = np.empty(count, np.int64)
    for i, place in enumerate(filled[:count]):
        near[i] = bits[place] | bits[place - 1] | bits[place + 1]
        near[i] |= bits[place - across] | bits[place + across]
    return near


@kernel
def _eliminate(bins: Array, bin_area: float, needed: Array, credit: Array) -> Array:
    alive, areas = (1 << len(needed)) - 1, np.zeros(len(needed))
    while True:
        weakest = -1
        for part in range(len(needed)):
            areas[part] = -1
            if alive >> part & 1:
                count = 0
                for bits in bins:
                    count += bits & alive == 1 << part
                areas[part] = count * bin_area
                weaker = areas[part] + credit[part] < areas[weakest] + credit[weakest]
                if areas[part] < needed[part] and (weakest < 0 or weaker):
                    weakest = part
        if weakest < 0:
            return areas
        alive &= ~(1 << weakest)

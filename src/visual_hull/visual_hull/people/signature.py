"""The cylindrical maximal-extent map about the head, and its signature (section III-B)."""

from functools import cache

import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.voxel_runs import BOTTOM, TOP, X, Y, bounds
from visual_hull.config import Volume
from visual_hull.kernels import fast_kernel

BANDS = 24
BAND_HEIGHT = 0.1  # m
FEATURES = 4
ANGLES = 72
OUTERMOST = 1e-4
"""The cubic metres of a band that set its greatest extent: less than a hand, more than a speck."""
RINGS = 4
"""To a voxel's side, in which distances from the axis are counted."""

_TURNS = 2 * np.pi * np.arange(ANGLES) / ANGLES
_WAVES = np.array(
    [np.full(ANGLES, 0.5), *(wave(n * _TURNS) for n in (1, 2) for wave in (np.cos, np.sin))], "f4"
) * np.float32(2 / ANGLES)
"""(5, ANGLES): weights for the mean, and for the cosine and sine of two harmonics."""


def signature(runs: Array, volume: Volume, axis: Array) -> Array:
    """(BANDS, FEATURES) metres: how far a person's runs reach from the vertical through `axis`.

    The columns are the mean, the maximum and two harmonics of that extent all round, none of
    which depends on heading. `axis` is a point in the room, in metres.
    """
    x, y = ((axis[n] - volume.min[n]) / volume.voxel - 0.5 for n in (0, 1))
    extents, rings = _extent_map(runs, x, y, volume.shape[2])
    ring_volume = volume.voxel**2 * BAND_HEIGHT
    return _features(extents, rings, _bands(volume), ring_volume) * volume.voxel


@cache
def _bands(volume: Volume) -> Array:
    """(BANDS, layers) weights. They overlap, so a limb that crosses a band's edge makes no step."""
    heights = volume.min[2] + (np.arange(volume.shape[2]) + 0.5) * volume.voxel
    middles = (np.arange(BANDS) + 0.5) * BAND_HEIGHT
    reach = max(BAND_HEIGHT, volume.voxel)
    return np.maximum(1 - abs(middles[:, None] - heights) / reach, 0) * volume.voxel / reach


@fast_kernel
def _extent_map(runs: Array, x: float, y: float, layers: int) -> tuple[Array, Array]:
    """The greatest distances in voxels (ANGLES, layers), and the voxels in each (ring, layer)."""
    left, near, _, right, far, _ = bounds(runs)
    furthest = np.hypot(max(x - left, right - x), max(y - near, far - y))
    rings = np.zeros((int(furthest * RINGS) + 2, layers), np.float32)
    extents = np.zeros((ANGLES, layers), np.float32)
    distance, first, last = np.float32(0), 0, 0
    for i in range(len(runs)):
        if i == 0 or runs[i, X] != runs[i - 1, X] or runs[i, Y] != runs[i - 1, Y]:
            dx, dy = np.float32(runs[i, X] - x), np.float32(runs[i, Y] - y)
            distance = np.sqrt(dx * dx + dy * dy)
            middle = np.arctan2(dy, dx) * (ANGLES / (2 * np.pi))
            half = np.arctan2(np.float32(0.6), distance) * (ANGLES / (2 * np.pi))
            first, last = round(middle - half), round(middle + half)
        counts = rings[int(distance * RINGS), runs[i, BOTTOM] : runs[i, TOP]]
        for z in range(len(counts)):
            counts[z] += np.float32(1)
        for angle in range(first, last + 1):
            reach = extents[angle % ANGLES, runs[i, BOTTOM] : runs[i, TOP]]
            for z in range(len(reach)):
                reach[z] = max(reach[z], distance)
    return extents, rings


@fast_kernel
def _features(extents: Array, rings: Array, bands: Array, ring_volume: float) -> Array:
    """(BANDS, FEATURES) in voxels, from `_extent_map`.

    For the maximum, a ring counts as far as there is body beyond it. The one furthest voxel would
    not do: whether a level arm grazes a layer depends on how the grid happens to lie.
    """
    layers = extents.shape[1]
    waves = np.zeros((len(_WAVES), layers), np.float32)
    for wave in range(len(_WAVES)):
        for angle in range(ANGLES):
            weight, reach, out = _WAVES[wave, angle], extents[angle], waves[wave]
            for z in range(layers):
                out[z] += weight * reach[z]
    features, beyond = np.zeros((BANDS, FEATURES)), np.zeros(len(rings))
    for band in range(BANDS):
        for z in range(layers):
            weight = bands[band, z]
            if weight > 0 and waves[0, z] > 0:
                features[band, 0] += weight * waves[0, z]
                features[band, 2] += weight * np.sqrt(waves[1, z] ** 2 + waves[2, z] ** 2)
                features[band, 3] += weight * np.sqrt(waves[3, z] ** 2 + waves[4, z] ** 2)
                for ring in range(len(rings)):
                    beyond[ring] += weight * rings[ring, z]
        passed = 0.0
        for ring in range(len(rings) - 1, -1, -1):
            passed += beyond[ring] * ring_volume / OUTERMOST
            beyond[ring] = 0
            if passed > 0:
                features[band, 1] += (1 - np.exp(-passed) if passed < 16 else 1.0) / RINGS
    return features

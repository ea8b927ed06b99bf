"""A set of voxels, run-length encoded along the vertical.

A person of 15,000 voxels is about 1,000 runs, so every step after carving works on runs. Runs are
an (n, 4) int32 array: x, y, the lowest z and one above the highest, in voxels from the volume's
lowest corner.
"""

import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.kernels import kernel

X, Y, BOTTOM, TOP = range(4)


def voxel_centres(volume: Volume, indices: Array) -> Array:
    """(3, n) float32 metres in the room, of voxel indices (3, n)."""
    points = indices.astype(np.float32, order="C")
    points *= np.float32(volume.voxel)
    points += np.add(volume.min, volume.voxel / 2).astype(np.float32)[:, None]
    return points


@kernel
def to_indices(runs: Array, step: int) -> tuple[Array, Array]:
    """The voxels (3, m) whose three indices are multiples of `step`, and the run (m,) of each."""
    most = 0
    for i in range(len(runs)):
        most += (runs[i, TOP] - runs[i, BOTTOM]) // step + 1
    found, count = np.empty((4, most), np.int32), 0
    for i in range(len(runs)):
        x, y = runs[i, X], runs[i, Y]
        if x % step == 0 and y % step == 0:
            for z in range(-(-runs[i, BOTTOM] // step) * step, runs[i, TOP], step):
                found[0, count], found[1, count], found[2, count], found[3, count] = x, y, z, i
                count += 1
    return found[:3, :count], found[3, :count]


@kernel
def bounds(runs: Array) -> tuple[int, int, int, int, int, int]:
    """The least x, y and z of one or more runs, and one above the greatest x, y and z."""
    left, near, low, right, far, high = 1 << 30, 1 << 30, 1 << 30, 0, 0, 0
    for i in range(len(runs)):
        left, right = min(left, runs[i, X]), max(right, runs[i, X] + 1)
        near, far = min(near, runs[i, Y]), max(far, runs[i, Y] + 1)
        low, high = min(low, runs[i, BOTTOM]), max(high, runs[i, TOP])
    return left, near, low, right, far, high


@kernel
def moments(runs: Array) -> tuple[int, float, float, float]:
    """How many voxels one or more runs hold, and their mean x, y and z in voxel sides."""
    count, x, y, z = 0, 0.0, 0.0, 0.0
    for i in range(len(runs)):
        length = runs[i, TOP] - runs[i, BOTTOM]
        count += length
        x += length * (runs[i, X] + 0.5)
        y += length * (runs[i, Y] + 0.5)
        z += length * (runs[i, BOTTOM] + runs[i, TOP]) / 2
    return count, x / count, y / count, z / count


def surface(runs: Array) -> Array:
    """(3, m) indices of the voxels that have a free face."""
    indices = to_indices(runs, 1)[0]
    if not len(runs):
        return indices
    x, y, z = indices - indices.min(axis=1, keepdims=True) + 1
    row = int(z.max()) + 2
    plane = (int(y.max()) + 2) * row
    places = x * plane + y * row + z
    full = np.zeros(places.max() + plane + 1, bool)
    full[places] = True
    neighbours = [full[places + way * step] for step in (1, row, plane) for way in (1, -1)]
    return indices[:, ~np.logical_and.reduce(neighbours)]

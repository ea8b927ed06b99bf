"""Cuts the hull into parts, by a watershed of its plan view, and measures their shapes.

Seen from above, a person is a peak in the height of occupied space. A part is one such peak with
its slopes: a person, a limb, a chair or a ghost. The tracker decides which.
"""

from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.voxel_runs import BOTTOM, TOP, X, Y, bounds
from visual_hull.config import Volume
from visual_hull.kernels import kernel, subroutine

CELL = 0.04  # m, of the plan view
BLUR = 0.07  # m
SHALLOW = 0.8
"""Two peaks are one when the pass between them reaches this share of the lower."""
NEAREST_PEAKS = 0.25  # m
LEAST_VOLUME = 0.008  # m^3
MOST_PARTS = 60
VERTICAL_GAP = 0.26
"""Metres of empty height, beyond which what floats above or below is no part of a body."""
CROWN = 0.2
"""Metres below the top, which on an upright person hold only the head."""


class Shape(NamedTuple):
    """The measures of a part or a body, in metres in the room."""

    volume: float
    x: float
    """Of the centroid, as is `y`."""
    y: float
    top: float
    filled: float
    """The height from its lowest voxel to its top."""
    widest: float
    """The greatest horizontal cross-section, in square metres."""
    crown_area: float
    """The same within CROWN of the top."""
    crown_length: float
    """The length, seen from above, of what lies within CROWN of the top."""
    length: float
    """Seen from above, of a uniform bar with the same second moments, as is `width`."""
    width: float


class Parts(NamedTuple):
    """A hull in parts, which are numbered from 0."""

    labels: Array
    """(n,) each run's part, or -1 for a speck."""
    shapes: list[Shape]
    contacts: list[tuple[int, int]]
    """The pairs of parts that touch, the most firmly joined first."""


def segment(runs: Array, volume: Volume) -> Parts:
    """The parts of a hull, given as runs."""
    if not len(runs):
        return Parts(np.empty(0, np.int32), [], [])
    side = max(round(CELL / volume.voxel), 1)
    cell = side * volume.voxel
    heights, cells = _plan_view(runs, side)
    # Squared, so that a trunk stands out from the limbs and ghosts that touch it.
    relief = cv2.GaussianBlur(heights * heights, (0, 0), BLUR / cell)
    support = cv2.dilate(heights, np.ones((2, 2), np.uint8)) if cell < 0.07 else heights
    basins, peaks, borders, passes = _basins(relief.ravel(), support.ravel(), relief.shape[1])
    order = np.argsort(-passes)
    limits = (LEAST_VOLUME / volume.voxel**3, NEAREST_PEAKS / cell)
    part_of, touching = _merge(
        heights.ravel(),
        relief.ravel(),
        relief.shape[1],
        basins,
        peaks,
        borders[order],
        passes[order],
        *limits,
    )
    labels = part_of[basins.take(cells)]
    shapes = measure(runs, labels, int(part_of.max()) + 1, volume)
    return Parts(labels, shapes, [(a, b) for a, b in touching.tolist()])


def measure(runs: Array, labels: Array, count: int, volume: Volume) -> list[Shape]:
    """The shapes of `count` sets of runs, none empty. `labels` (n,) has each run's set, or -1."""
    left, near, low = volume.min
    rows = _measure(runs, labels, count, volume.shape[2], volume.voxel).tolist()
    return [Shape(size, x + left, y + near, top + low, *rest) for size, x, y, top, *rest in rows]


def divide(runs: Array, seeds: Array, volume: Volume) -> tuple[Array, float]:
    """Share runs between two people, by k-means in the plan view from `seeds` (2, 2) in metres.

    Gives which runs (n,) are the second's, and how many metres apart the two end up.
    """
    places = (runs[:, :2] + 0.5) * volume.voxel + volume.min[:2]
    weights = (runs[:, TOP] - runs[:, BOTTOM]) ** 2
    for _ in range(4):
        second = (places - seeds.mean(axis=0)) @ (seeds[1] - seeds[0]) > 0
        if second.all() or not second.any():
            return second, 0.0
        seeds = np.array([np.average(places[own], 0, weights[own]) for own in (~second, second)])
    return second, float(np.linalg.norm(seeds[1] - seeds[0]))


@kernel
def without_floaters(runs: Array, layers: int, voxel: float) -> Array:
    """One body's runs, less those that a vertical gap parts from its bulk."""
    areas = np.zeros(layers + 1, np.int64)
    for i in range(len(runs)):
        areas[runs[i, BOTTOM]] += 1
        areas[runs[i, TOP]] -= 1
    low, high = _bulk(areas, voxel)
    kept, count = np.empty((len(runs), 4), np.int32), 0
    for i in range(len(runs)):
        for field in range(4):
            kept[count, field] = runs[i, field]
        count += low <= runs[i, BOTTOM] < high
    return kept[:count]


@subroutine
def _bulk(areas: Array, voxel: float) -> tuple[int, int]:
    """Sum steps in area into areas a layer, in place; gives the heaviest span without a gap."""
    best, best_mass, low, high, mass = (0, 0), 0, 0, 0, 0
    for z in range(len(areas)):
        areas[z] += areas[z - 1] if z else 0
        if areas[z]:
            if not mass or (z - high) * voxel > VERTICAL_GAP:
                low, mass = z, 0
            high, mass = z + 1, mass + areas[z]
            if mass > best_mass:
                best, best_mass = (low, high), mass
    return best


@kernel
def _plan_view(runs: Array, side: int) -> tuple[Array, Array]:
    """The voxels over each cell of `side` voxels, with an empty border, and each run's cell."""
    left, near, _, right, far, _ = bounds(runs)
    left, near, border = left // side, near // side, 3
    depth = far // side - near + 2 * border + 1
    heights = np.zeros((right // side - left + 2 * border + 1, depth), np.float32)
    cells = np.empty(len(runs), np.int64)
    for i in range(len(runs)):
        x, y = runs[i, X] // side - left + border, runs[i, Y] // side - near + border
        cells[i] = x * depth + y
        heights[x, y] += runs[i, TOP] - runs[i, BOTTOM]
    return heights, cells


@kernel
def _basins(height: Array, inside: Array, depth: int) -> tuple[Array, Array, Array, Array]:
    """Each cell `inside` climbs to a peak. The plan view is flat, in rows of `depth` cells.

    Gives the cells' basins (flat, or -1), the basins' peak cells, and for each two neighbouring
    cells in different basins, those basins (m, 2) and the height of the pass (m,).
    """
    ahead = (1, depth - 1, depth, depth + 1)
    cells, count = np.empty(len(height), np.int64), 0
    for cell in range(len(height)):
        cells[count] = cell
        count += inside[cell] > 0
    uphill, basins = np.empty(len(height), np.int64), np.full(len(height), -1, np.int32)
    peaks, found = np.empty(count, np.int64), 0
    for cell in cells[:count]:
        best = cell
        for step in ahead:
            for other in (cell - step, cell + step):
                if inside[other] > 0 and height[other] > height[best]:
                    best = other
        uphill[cell] = best
        if best == cell:
            basins[cell], peaks[found] = found, cell
            found += 1
    for cell in cells[:count]:
        reached = cell
        while basins[reached] < 0:
            reached = uphill[reached]
        basins[cell] = basins[reached]
    borders, passes = np.empty((4 * count, 2), np.int32), np.empty(4 * count, np.float32)
    crossings = 0
    for cell in cells[:count]:
        for step in ahead:
            if basins[cell + step] >= 0 and basins[cell + step] != basins[cell]:
                borders[crossings, 0], borders[crossings, 1] = basins[cell], basins[cell + step]
                passes[crossings] = min(height[cell], height[cell + step])
                crossings += 1
    return basins, peaks[:found], borders[:crossings], passes[:crossings]


@kernel
def _merge(
    voxels: Array,
    height: Array,
    depth: int,
    basins: Array,
    peaks: Array,
    borders: Array,
    passes: Array,
    least_voxels: float,
    nearest: float,
) -> tuple[Array, Array]:
    """Join shallow, close and small basins, highest pass first.

    Gives each basin's part or -1, and the pairs (m, 2) of parts that touch.
    """
    sizes, parent = np.zeros(len(peaks)), np.arange(len(peaks))
    for cell in range(len(basins)):
        if basins[cell] >= 0:
            sizes[basins[cell]] += voxels[cell]
    for border in range(len(borders)):
        high, low = _root(parent, borders[border, 0]), _root(parent, borders[border, 1])
        if height[peaks[low]] > height[peaks[high]]:
            high, low = low, high
        a, b = peaks[high], peaks[low]
        close = (a // depth - b // depth) ** 2 + (a % depth - b % depth) ** 2 < nearest**2
        small = min(sizes[high], sizes[low]) < least_voxels
        if high != low and (close or small or passes[border] >= SHALLOW * height[b]):
            parent[low] = high
            sizes[high] += sizes[low]
            sizes[low] = 0
    part_of = np.full(len(peaks), -1, np.int32)
    for part in range(MOST_PARTS):
        largest = sizes.argmax()
        if sizes[largest] < least_voxels:
            break
        part_of[largest], sizes[largest] = part, 0
    for basin in range(len(peaks)):
        part_of[basin] = part_of[_root(parent, basin)]
    touching, count = np.empty((len(borders), 2), np.int32), 0
    listed = np.zeros((MOST_PARTS, MOST_PARTS), np.bool_)
    for border in range(len(borders)):
        first, second = part_of[borders[border, 0]], part_of[borders[border, 1]]
        if first != second and min(first, second) >= 0 and not listed[first, second]:
            listed[first, second] = listed[second, first] = True
            touching[count, 0], touching[count, 1] = first, second
            count += 1
    return part_of, touching[:count]


@subroutine
def _root(parent: Array, basin: int) -> int:
    while parent[basin] != basin:
        basin = parent[basin]
    return basin


@kernel
def _measure(runs: Array, labels: Array, count: int, layers: int, voxel: float) -> Array:
    """(count, 10): the fields of `Shape`, from the volume's lowest corner."""
    areas, shapes = np.zeros((count, layers + 1), np.int64), np.empty((count, 10))
    for i in range(len(runs)):
        if labels[i] >= 0:
            areas[labels[i], runs[i, BOTTOM]] += 1
            areas[labels[i], runs[i, TOP]] -= 1
    crown, tops = max(round(CROWN / voxel), 1), np.empty(count, np.int64)
    for part in range(count):
        low, high = _bulk(areas[part], voxel)
        tops[part], shapes[part, 3], shapes[part, 4] = high, high * voxel, (high - low) * voxel
        shapes[part, 5] = shapes[part, 6] = 0
        for z in range(low, high):
            for field in range(5, 7 if z >= high - crown else 6):
                shapes[part, field] = max(shapes[part, field], areas[part, z] * voxel**2)
    sums = np.zeros((count, 2, 6))  # moments of the whole and of the crown
    for i in range(len(runs)):
        part, x, y = labels[i], runs[i, X] + 0.5, runs[i, Y] + 0.5
        if part >= 0:
            in_crown = min(runs[i, TOP], tops[part]) - max(runs[i, BOTTOM], tops[part] - crown)
            _accumulate(sums[part, 0], x, y, runs[i, TOP] - runs[i, BOTTOM])
            _accumulate(sums[part, 1], x, y, max(in_crown, 0))
    for part in range(count):
        whole = sums[part, 0]
        shapes[part, 0] = whole[0] * voxel**3
        shapes[part, 1], shapes[part, 2] = whole[1] / whole[0] * voxel, whole[2] / whole[0] * voxel
        shapes[part, 7] = _sides(sums[part, 1], voxel)[0]
        shapes[part, 8], shapes[part, 9] = _sides(whole, voxel)
    return shapes


@subroutine
def _accumulate(sums: Array, x: float, y: float, weight: int) -> None:
    sums[0] += weight
    sums[1] += weight * x
    sums[2] += weight * y
    sums[3] += weight * x * x
    sums[4] += weight * y * y
    sums[5] += weight * x * y


@subroutine
def _sides(sums: Array, voxel: float) -> tuple[float, float]:
    x, y = sums[1] / sums[0], sums[2] / sums[0]
    xx, yy, xy = sums[3] / sums[0] - x * x, sums[4] / sums[0] - y * y, sums[5] / sums[0] - x * y
    middle, spread = (xx + yy) / 2, np.sqrt((xx - yy) ** 2 / 4 + xy**2)
    return np.sqrt(12 * (middle + spread) + 1) * voxel, np.sqrt(12 * (middle - spread) + 1) * voxel

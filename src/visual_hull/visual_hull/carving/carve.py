"""Coarse-to-fine voxel carving: finds the voxels whose summed votes pass a threshold.

The volume is cut into cells of 16^3 voxels and blocks of 4^3. A cell or block is dropped only when
the best pixels under it could not pass, so the result is exactly that of `carve_densely`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.voxel_runs import voxel_centres
from visual_hull.config import Volume
from visual_hull.kernels import kernel, subroutine
from visual_hull.rig.calibration import Calibration
from visual_hull.rig.projection import WIDTH, pixel_indices

SIDE = 4
"""Voxels along a block, and blocks along a cell."""
PARTS = SIDE**3
LEVELS = 6
"""Of the pyramid of maxima over each image."""
MOST_BLOCKS = 100_000
BATCH = 8
"""Blocks that are projected together."""
MARK = 255
"""The pixel value that `VotingRule.least_marks` counts."""

_OFFSETS = np.indices((SIDE,) * 3, np.int32).reshape(3, -1)
_CHEQUER = np.flatnonzero(_OFFSETS.sum(axis=0) % 2)
"""Every second voxel of a block, which is enough to tell where a hull appears."""
# A footprint is the box of pixels that a block's voxels fall in, and whether some fall outside.
_LEFT, _TOP, _RIGHT, _BOTTOM, _PARTLY = range(5)


class VotingRule(NamedTuple):
    """When a voxel is occupied. A camera that cannot see the voxel has no vote."""

    votes: Array
    """(256,) int32, never falling: the vote of each pixel value."""
    thresholds: Array
    """(cameras + 1,) int32, never rising: what the votes' sum must exceed, by their number."""
    least_marks: int = 0
    """How many of the voxel's pixels must have the value MARK."""


class Carver:
    """Holds one occupancy grid, to which each call of `carve` adds."""

    def __init__(self, volume: Volume, calibrations: Sequence[Calibration]) -> None:
        self._cameras = np.array([calibration.packed for calibration in calibrations])
        self._grid = np.array([*np.add(volume.min, volume.voxel / 2), volume.voxel], np.float32)
        self._shape = np.array(volume.shape)
        cells = -(-self._shape // SIDE**2)
        self._corners = np.indices(cells).reshape(3, -1).T.astype(np.int32, order="C") * SIDE**2
        self._blocks = _footprints(self._cameras, self._grid, self._corners)
        low, high = self._blocks[..., :_RIGHT].min(axis=1), self._blocks[..., _RIGHT:].max(axis=1)
        self._cells = np.concatenate([low, high], axis=-1)
        self._occupied = np.zeros(cells * SIDE, np.uint64)  # a bit for each voxel of a block
        sizes = self._cameras[:, WIDTH:].astype(int)
        width, height = sizes.max(axis=0)
        # A spare first pixel stands for the index -1, out of view.
        self._images, self._hits = np.zeros((2, len(sizes), 1 + width * height), np.uint8)
        self._peaks = np.zeros((len(sizes), LEVELS, height // 2 + 1, width // 2 + 1), np.uint8)
        self.images, self.hits = (
            [row[1 : 1 + w * h].reshape(h, w) for row, (w, h) in zip(stack, sizes, strict=True)]
            for stack in (self._images, self._hits)
        )
        """(height, width) bytes a camera. Write to `images` before `carve`, which sets `hits` to
        255 where every second voxel that it added appears."""

    def clear(self) -> None:
        """Empty the grid."""
        self._occupied.fill(0)

    def carve(self, voters: Array, rule: VotingRule, keep: bool = True) -> int:
        """Add the voxels that pass `rule` in the cameras numbered `voters`; gives about how many.

        Without `keep`, only `hits` shows them. Nothing is added where far more passes than
        people could fill.
        """
        for camera in voters:
            _fill_peaks(self.images[camera], self._peaks[camera])
        self._hits.fill(0)
        corners = _search(self._cells, self._blocks, self._corners, self._peaks, voters, *rule)
        geometry = (self._cameras, self._grid, self._shape, corners)
        return _vote(*geometry, self._images, voters, *rule, keep, self._occupied, self._hits)

    def runs(self) -> Array:
        """The occupied voxels, as in `visual_hull.carving.voxel_runs`."""
        stacks = self._occupied.reshape(-1, self._occupied.shape[2])
        return _runs(stacks, self._occupied.shape[1])


def carve_densely(
    volume: Volume,
    calibrations: Sequence[Calibration],
    images: Sequence[Array | None],
    rule: VotingRule,
) -> Array:
    """(3, n) indices of the voxels that pass `rule`, by trying each: the reference for `Carver`."""
    indices = np.indices(volume.shape, np.int32).reshape(3, -1)
    totals, views, marks = count_votes(
        voxel_centres(volume, indices), calibrations, images, rule.votes
    )
    return indices[:, (totals > rule.thresholds[views]) & (marks >= rule.least_marks)]


def count_votes(
    points: Array, calibrations: Sequence[Calibration], images: Sequence[Array | None], votes: Array
) -> Array:
    """(3, n) for points (3, n) in metres: the sum of votes, their number, and the marks."""
    sums = np.zeros((3, points.shape[1]), np.int32)
    for calibration, image in zip(calibrations, images, strict=True):
        if image is not None:
            pixels = calibration.pixels(points)
            values, seen = image.take(pixels), pixels >= 0
            sums += [votes[values] * seen, seen, (values == MARK) & seen]
    return sums


@kernel
def _place_blocks(grid: Array, corners: Array, points: Array) -> None:
    """Fill in the voxel centres (3, n * PARTS) of the blocks at `corners` (n, 3)."""
    for axis in range(3):
        side, origin, offsets = grid[3], grid[axis], _OFFSETS[axis]
        for block in range(len(corners)):
            first, out = np.float32(corners[block, axis]), points[axis, block * PARTS :]
            for i in range(PARTS):
                out[i] = (first + np.float32(offsets[i])) * side + origin


@kernel
def _footprints(cameras: Array, grid: Array, corners: Array) -> Array:
    """(cells, PARTS, cameras, 5) for the blocks of the cells at `corners`."""
    boxes = np.empty((len(corners), PARTS, len(cameras), 5), np.int16)
    blocks, points = np.empty((PARTS, 3), np.int32), np.empty((3, PARTS**2), np.float32)
    pixels = np.empty(PARTS**2, np.int32)
    for cell in range(len(corners)):
        for block in range(PARTS):
            for axis in range(3):
                blocks[block, axis] = corners[cell, axis] + SIDE * _OFFSETS[axis, block]
        _place_blocks(grid, blocks, points)
        for camera in range(len(cameras)):
            pixel_indices(cameras[camera], points, pixels)
            width = np.int32(cameras[camera, WIDTH])
            for block in range(PARTS):
                box = _bounds(pixels[block * PARTS : (block + 1) * PARTS], width)  # type: ignore[arg-type]
                for place in range(5):
                    boxes[cell, block, camera, place] = box[place]
    return boxes


@subroutine
def _bounds(pixels: Array, width: int) -> tuple[int, int, int, int, int]:
    left, top, right, bottom, partly = 32767, 32767, -1, -1, 0
    for i in range(PARTS):
        seen = pixels[i] >= 0
        row = int((pixels[i] + 0.5) * (1 / width))
        column = pixels[i] - row * width
        left, right = min(left, column if seen else 32767), max(right, column if seen else -1)
        top, bottom = min(top, row if seen else 32767), max(bottom, row if seen else -1)
        partly |= not seen
    return left, top, right, bottom, partly


@kernel
def _fill_peaks(image: Array, peaks: Array) -> None:
    """Level k holds the greatest value in each square of 2 ** (k + 1) pixels."""
    height, width = image.shape
    finer, both = image, np.empty(width + 1, np.uint8)
    for level in range(LEVELS):
        for row in range((height + 1) // 2):
            upper, lower = finer[2 * row], finer[min(2 * row + 1, height - 1)]
            for i in range(width):
                both[i] = max(upper[i], lower[i])
            both[width] = 0
            out = peaks[level, row]
            for i in range((width + 1) // 2):
                out[i] = max(both[2 * i], both[2 * i + 1])
        finer, height, width = peaks[level], (height + 1) // 2, (width + 1) // 2


@subroutine
def _could_pass(
    boxes: Array,
    peaks: Array,
    voters: Array,
    votes: Array,
    thresholds: Array,
    least_marks: int,
    could: Array,
) -> None:
    """Fill in which of the footprints (n, cameras, 5) may hold a voxel that passes."""
    greatest, lowest_bar = max(votes[MARK], 0), thresholds[len(voters)]
    for box in range(len(boxes)):
        hope, views, marks = greatest * len(voters), len(voters), len(voters)
        for voter in range(len(voters)):
            camera = np.uint64(voters[voter])
            left, top = boxes[box, camera, _LEFT], boxes[box, camera, _TOP]
            right, bottom = boxes[box, camera, _RIGHT], boxes[box, camera, _BOTTOM]
            peak, shift = np.uint8(0), 1
            while shift < LEVELS and max(right - left, bottom - top) >> shift > 2:
                shift += 1
            level = np.uint64(shift - 1)
            for row in range(top >> shift, (bottom >> shift) + 1):
                for column in range(left >> shift, (right >> shift) + 1):
                    peak = max(peak, peaks[camera, level, np.uint64(row), np.uint64(column)])
            hope += (max(votes[peak], 0) if boxes[box, camera, _PARTLY] else votes[peak]) - greatest
            views -= right < 0
            marks -= peak != MARK
            if hope <= lowest_bar or marks < least_marks:
                break
        could[box] = hope > thresholds[views] and marks >= least_marks


@kernel
def _search(
    cells: Array,
    blocks: Array,
    corners: Array,
    peaks: Array,
    voters: Array,
    votes: Array,
    thresholds: Array,
    least_marks: int,
) -> Array:
    """(n, 3): the first voxel of each block that may hold a voxel that passes."""
    open_cells, open_blocks = np.empty(len(cells), np.bool_), np.empty(PARTS, np.bool_)
    _could_pass(cells, peaks, voters, votes, thresholds, least_marks, open_cells)
    opened = 0
    for cell in range(len(cells)):
        opened += open_cells[cell]
    found, count = np.empty((opened * PARTS, 3), np.int32), 0
    for cell in range(len(cells)):
        if open_cells[cell]:
            _could_pass(blocks[cell], peaks, voters, votes, thresholds, least_marks, open_blocks)
            for block in range(PARTS):
                for axis in range(3):
                    found[count, axis] = corners[cell, axis] + SIDE * _OFFSETS[axis, block]
                count += open_blocks[block]
    return found[: count if count <= MOST_BLOCKS else 0]


@kernel
def _vote(
    cameras: Array,
    grid: Array,
    shape: Array,
    corners: Array,
    images: Array,
    voters: Array,
    votes: Array,
    thresholds: Array,
    least_marks: int,
    keep: bool,
    occupied: Array,
    hits: Array,
) -> int:
    """Try every voxel of the blocks at `corners`, and set the bits and hits of those that pass."""
    size = BATCH * PARTS
    points, pixels = np.zeros((3, size), np.float32), np.empty((len(voters), size), np.int32)
    # One sum carries three counts: the votes from bit 16 up, the marks from bit 8, and the views.
    sums, packed = np.empty(size, np.int32), np.empty(256, np.int32)
    for value in range(256):
        packed[value] = (votes[value] << 16) + ((value == MARK) << 8) + 1
    passes, new, added = np.empty(size, np.uint8), np.empty(size + 1, np.uint32), 0
    for first in range(0, len(corners), BATCH):
        batch = corners[first : first + BATCH]
        _place_blocks(grid, batch, points)
        for i in range(size):
            sums[i] = 0
        for voter in range(len(voters)):
            image, found = images[voters[voter]], pixels[voter]
            pixel_indices(cameras[voters[voter]], points, found)
            for i in range(size):
                sums[i] += packed[image[np.uint32(found[i] + 1)]] & ~(found[i] >> 31)
        _decide(sums, thresholds, len(voters), least_marks, passes)
        count = np.uint64(0)
        for block in range(len(batch)):
            x, y, z = batch[block, 0], batch[block, 1], batch[block, 2]
            bits = np.uint64(0)
            for i in range(PARTS):
                bits |= np.uint64(passes[np.uint64(block * PARTS + i)]) << np.uint64(i)
            bits &= _inside(shape[0] - x, shape[1] - y, shape[2] - z)
            bits &= ~occupied[x // SIDE, y // SIDE, z // SIDE]
            if keep:
                occupied[x // SIDE, y // SIDE, z // SIDE] |= bits
            for i in range(len(_CHEQUER) if bits else 0):
                voxel = _CHEQUER[i]
                # Always written and sometimes kept: a branch here would be hard to predict.
                new[count] = block * PARTS + voxel
                count += bits >> np.uint64(voxel) & np.uint64(1)
        for voter in range(len(voters)):
            image, found = hits[voters[voter]], pixels[voter]
            for i in range(count):
                image[np.uint32(found[new[i]] + 1)] = 255
        added += 2 * np.int64(count)  # type: ignore[assignment]
    return added


@subroutine
def _decide(sums: Array, thresholds: Array, voters: int, least_marks: int, passes: Array) -> None:
    """All cameras see most voxels, and that case is vectorised."""
    bar, views, marks = np.int32(thresholds[voters]), np.int32(voters), np.int32(least_marks)
    others = np.int32(0)
    for i in range(len(sums)):
        passes[i] = (np.int32(sums[i] >> 16) > bar) & (np.int32(sums[i] >> 8 & 255) >= marks)
        others |= np.int32(sums[i] & 255) ^ views
    for i in range(len(sums) if others else 0):
        passes[i] &= sums[i] >> 16 > thresholds[np.uint8(sums[i])]


@subroutine
def _inside(across: int, deep: int, high: int) -> np.uint64:
    """The bits of a block whose first `across` by `deep` by `high` voxels are in the volume."""
    if min(across, deep, high) >= SIDE:
        return ~np.uint64(0)
    bits = np.uint64(0)
    for i in range(PARTS):
        inside = _OFFSETS[0, i] < across and _OFFSETS[1, i] < deep and _OFFSETS[2, i] < high
        bits |= np.uint64(inside) << np.uint64(i)
    return bits


@kernel
def _runs(stacks: Array, deep: int) -> Array:
    """From the bits of each vertical stack of blocks, in rows of `deep` stacks."""
    high, filled, blocks = stacks.shape[1], np.empty(len(stacks), np.bool_), 0
    for stack in range(len(stacks)):
        before = blocks
        for z in range(high):
            blocks += stacks[stack, z] != 0
        filled[stack] = blocks > before
    runs, count = np.empty((blocks * PARTS // 2, 4), np.int32), 0
    for stack in range(len(stacks)):
        if not filled[stack]:
            continue
        low, top = 0, high
        while not stacks[stack, low]:
            low += 1
        while not stacks[stack, top - 1]:
            top -= 1
        for column in range(SIDE**2):
            x, y = stack // deep * SIDE + column // SIDE, stack % deep * SIDE + column % SIDE
            below = 0
            for z in range(low, top + 1):
                bits = np.int64(stacks[stack, z] >> np.uint64(SIDE * column)) & 15 if z < top else 0
                if bits == 15 * below:
                    continue
                for step in range(SIDE):
                    bit = bits >> step & 1
                    if bit > below:
                        runs[count, 0], runs[count, 1], runs[count, 2] = x, y, z * SIDE + step
                    elif bit < below:
                        runs[count, 3] = z * SIDE + step
                        count += 1
                    below = bit  # type: ignore[assignment]
    return runs[:count]

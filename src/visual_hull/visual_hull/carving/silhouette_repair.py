"""Finds the faults of a silhouette, by explaining away.

Forgiving any one camera would swell the whole hull. But where a camera wrongly cuts part of the
person off, the others are left with foreground that nothing accounts for: only that restores.
"""

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.carve import MARK
from visual_hull.kernels import kernel, subroutine
from visual_hull.rig.calibration import Calibration

GAP = 0.3
"""Metres. Background with the person this near above and below may be a fault."""
FAULT_SHARE = 0.2
"""A gap is a fault when voxels that would explain other views appear in this share of it."""
LEAST_GAP = 0.004
"""Square metres of such voxels in a gap, below which it is left alone."""
SURE = 192
"""The least probability byte of a pixel that needs explaining."""


@kernel
def mark_unexplained(image: Array, hits: Array, radius: int) -> int:
    """Set foreground with no hit within `radius` pixels to MARK, and keep the rest below MARK.

    Both images are (height, width) bytes. Gives the number of marks.
    """
    height, width = image.shape
    near, marks = np.empty(width + 2 * radius, np.uint8), 0
    explained = np.empty(width, np.uint8)
    for row in range(height):
        line, peak = image[row], np.uint8(0)
        for i in range(width):
            peak = max(peak, line[i])
        if peak < SURE:
            continue
        for i in range(len(near)):
            near[i] = 0
        for i in range(width):
            explained[i] = 0
        for other in range(max(row - radius, 0), min(row + radius + 1, height)):
            _include(near[radius:], hits[other], width)
        for shift in range(2 * radius + 1):
            _include(explained, near[shift:], width)
        for i in range(width):
            bare = (line[i] >= SURE) & (explained[i] == 0)
            line[i] = np.uint8(MARK) if bare else min(line[i], np.uint8(MARK - 1))
            marks += bare
    return marks


@subroutine
def _include(union: Array, other: Array, length: int) -> None:
    for i in range(length):
        union[i] |= other[i]


def fill_false_gaps(image: Array, hits: Array, calibration: Calibration, scale: float) -> bool:
    """Set the gaps that a fault has cut in a silhouette to MARK; gives whether there were any.

    The other cameras see only the rim of what lies behind a gap, so it is judged whole, by the
    `hits` in it of voxels that would explain their foreground. Both images are (height, width)
    bytes, at `scale` pixels a metre.
    """
    least = LEAST_GAP * scale**2
    clues = cv2.compare(cv2.subtract(hits, image), 128, cv2.CMP_GT)
    if cv2.countNonZero(clues) < least:
        return False
    across, down = np.abs(calibration.rotation[:2, 2])
    length = int(GAP * scale * max(across, down)) | 1
    x, y, width, height = cv2.boundingRect(clues)
    left, top = max(x - length, 0), max(y - length, 0)
    window = np.s_[top : y + height + length, left : x + width + length]
    upright = np.ones((length, 1) if down >= across else (1, length), np.uint8)
    closed = cv2.morphologyEx(
        image[window], cv2.MORPH_CLOSE, upright, borderType=cv2.BORDER_CONSTANT, borderValue=0
    )
    gaps = cv2.compare(cv2.subtract(closed, image[window]), 128, cv2.CMP_GT)
    count, numbered = cv2.connectedComponents(gaps)
    rows, columns = np.nonzero(gaps)
    gap = numbered[rows, columns]
    found = np.bincount(gap, clues[window][rows, columns] > 0, count)
    faulty = found > np.maximum(FAULT_SHARE * np.bincount(gap, None, count), least)
    image[window][rows[faulty[gap]], columns[faulty[gap]]] = MARK
    return bool(faulty.any())

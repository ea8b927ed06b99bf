"""Notices from one view alone that its camera has been knocked: the whole picture has shifted."""

import cv2
import numpy as np

from sentient_core.arrays import Array

GRID = 4
SPREAD, REGION_SHARE = 9, 0.01
"""A shift is looked for when SPREAD of GRID by GRID regions have this share of foreground."""
LEAST_SHIFT = 1.2
"""Working pixels, each about a voxel wide. A smaller shift does no harm, and is learnt."""
RESIDUAL = 0.6
"""Shifting the background must cut its difference from the image to this share."""


def is_widespread(probability: Array) -> bool:
    """Whether there is foreground all over a (height, width) byte image."""
    height, width = (side // GRID for side in probability.shape)
    sums = cv2.integral(probability)[::height, ::width][: GRID + 1, : GRID + 1]
    regions = np.diff(np.diff(sums, axis=0), axis=1)
    return int(np.count_nonzero(regions > 255 * REGION_SHARE * height * width)) >= SPREAD


def image_shift(background: Array, image: Array) -> float:
    """The pixels by which a BGR image is its background moved, by phase correlation; or 0."""
    before, after = (
        cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY).astype(np.float32)
        for picture in (background, image)
    )
    size = before.shape[::-1]
    window = cv2.createHanningWindow(size, cv2.CV_32F)
    (x, y), _ = cv2.phaseCorrelate(before - before.mean(), after - after.mean(), window)
    if not np.hypot(x, y) >= LEAST_SHIFT:
        return 0.0
    shift = np.array([[1, 0, x], [0, 1, y]])
    moved = cv2.warpAffine(before, shift, size, borderMode=cv2.BORDER_REPLICATE)
    explained = cv2.absdiff(moved, after).mean() < RESIDUAL * cv2.absdiff(before, after).mean()
    return float(np.hypot(x, y)) if explained else 0.0

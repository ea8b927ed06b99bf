"""Tells when silhouettes have changed by no more than their noise, so that a hull still holds."""

from collections.abc import Sequence

import cv2
import numpy as np

from sentient_core.arrays import Array

FLIP = 160
"""The change in a probability byte that turns a pixel between background and foreground."""
NOISE_SHARE = 0.015
"""Of a silhouette, the most that flips at its edges while the person keeps still. It is about a
quarter of a pixel's shift."""

_SOLID = np.ones((3, 3), np.uint8)


def are_unchanged(before: Sequence[Array | None], now: Sequence[Array | None]) -> bool:
    """Of two sets of foreground probabilities, with None for a view that has no say."""
    return all(
        first is second if first is None or second is None else _is_unchanged(first, second)
        for first, second in zip(before, now, strict=True)
    )


def _is_unchanged(before: Array, now: Array) -> bool:
    flipped = cv2.threshold(cv2.absdiff(before, now), FLIP, 1, cv2.THRESH_BINARY)[1]
    if not (count := cv2.countNonZero(flipped)):
        return True
    if count > NOISE_SHARE * cv2.sumElems(now)[0] / 255:
        return False
    return count < _SOLID.size or not cv2.countNonZero(cv2.erode(flipped, _SOLID))

"""Tells which way round a symmetric board lies, by whether two cameras then see the same floor."""

from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.rig.boards.pattern import Board
from visual_hull.rig.calibration import Calibration

REACHES = (0.7, 1.9, 4.3)
"""Metres beyond the board: for a mark beside it, for rugs and seams, and for the foot of walls."""
CLEAR_MATCH = 0.12
"""By how much of `agreement` one way round must beat every other."""
_SAMPLES = 240
_FINE, _COARSE = 1.0, 4.0  # samples of blur: what lies between is pattern, and not light
_LEAST_SHARED = 0.02


class FloorPattern(NamedTuple):
    """The plane of the board from above, at one of `REACHES`."""

    contrast: Array
    """(samples, samples, 3), from -1 to 1."""
    seen: Array


def floor_patterns(board: Board, picture: Array, calibration: Calibration) -> list[FloorPattern]:
    """From a BGR picture, and its camera's calibration in the board's frame."""
    colours = cv2.cvtColor(picture, cv2.COLOR_BGR2LAB).reshape(-1, 3)
    half = (np.array([board.columns, board.rows]) + 3.5) * board.square / 2
    patterns = []
    for reach in REACHES:
        steps = np.linspace(-1, 1, 2 * _SAMPLES) * (half.max() + reach)
        x, y = np.meshgrid(steps, steps)
        found = calibration.pixels(np.array([x.ravel(), y.ravel(), 0 * x.ravel()])).reshape(x.shape)
        seen = _halved((found >= 0) & ((abs(x) > half[0]) | (abs(y) > half[1]))) > 0.99
        floor = _halved(colours[found])
        contrast = _blurred(floor, seen, _FINE) - _blurred(floor, seen, _COARSE)
        usual = np.median(abs(contrast[seen]), axis=0) if seen.any() else 0.0
        # Furniture stands out from the floor and matches in no view, so it must not rule.
        patterns.append(FloorPattern(np.tanh(contrast / (4 * usual + 0.3)), seen))
    return patterns


def agreement(first: list[FloorPattern], second: list[FloorPattern]) -> float:
    """The sum over `REACHES` of two cameras' correlation."""
    total = 0.0
    for one, other in zip(first, second, strict=True):
        both = one.seen & other.seen
        if both.mean() >= _LEAST_SHARED:
            a, b = one.contrast[both].ravel(), other.contrast[both].ravel()
            total += float(a @ b / max(np.linalg.norm(a) * np.linalg.norm(b), 1.0))
    return total


def _halved(image: Array) -> Array:
    return cv2.resize(image.astype(np.float32), (_SAMPLES, _SAMPLES), interpolation=cv2.INTER_AREA)


def _blurred(image: Array, seen: Array, samples: float) -> Array:
    weights = seen.astype(np.float32)
    blurred = cv2.GaussianBlur(image * weights[..., None], (0, 0), samples)
    return blurred / (cv2.GaussianBlur(weights, (0, 0), samples)[..., None] + 1e-6)

"""The floor as a calibration predicts it, drawn over the camera's view."""

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.rig.calibration import Calibration

SPACING = 0.5  # m
_GRID = (0, 255, 255)
_AXES = {"x": (0, 0, 255), "y": (0, 255, 0), "z": (255, 96, 0)}


def draw_floor_grid(pixels: Array, calibration: Calibration, volume: Volume) -> Array:
    """A copy of a BGR image with the volume's floor and corners, and the room's axes."""
    picture = pixels.copy()
    (left, near, _), (right, far, top) = volume.min, volume.max
    lines = [((x, near, 0.0), (x, far, 0.0)) for x in _ticks(left, right)]
    lines += [((left, y, 0.0), (right, y, 0.0)) for y in _ticks(near, far)]
    lines += [((x, y, 0.0), (x, y, top)) for x in (left, right) for y in (near, far)]
    width = max(round(max(picture.shape) / 800), 1)
    for start, end in lines:
        _draw(picture, calibration, np.linspace(start, end, 200), _GRID, width)
    for direction, (name, colour) in zip(np.eye(3), _AXES.items(), strict=True):
        points = np.linspace(np.zeros(3), direction * SPACING, 50)
        if tip := _draw(picture, calibration, points, colour, 3 * width):
            cv2.putText(
                picture, name, tip, cv2.FONT_HERSHEY_SIMPLEX, 0.7 * width, colour, 2 * width
            )
    return picture


def _ticks(low: float, high: float) -> list[float]:
    inner = np.arange(np.ceil(low / SPACING), high / SPACING) * SPACING
    return [low, *inner, high]


def _draw(
    picture: Array, calibration: Calibration, points: Array, colour: tuple[int, ...], width: int
) -> tuple[int, int] | None:
    """Draws what is in view of a line through (n, 3) points, and gives the last pixel drawn."""
    found = calibration.pixels(points.T)
    rows, columns = np.divmod(found[found >= 0], picture.shape[1])
    if not len(rows):
        return None
    path = cv2.approxPolyDP(np.column_stack([columns, rows]).astype(np.int32), 1.0, False)
    cv2.polylines(picture, [path], False, colour, width, cv2.LINE_AA)
    return int(columns[-1]), int(rows[-1])

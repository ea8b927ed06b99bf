"""A rig's coverage drawn from above, as text and as a picture. x runs right, and y up."""

from collections.abc import Mapping

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.rig.calibration import Calibration
from visual_hull.rig.coverage import GOOD, Coverage

FINE = 0.15  # m
SIDE, BORDER, CAPTION = 720, 60, 120  # pixels

# A character, a BGR colour that does not rely on red and green, and a caption.
_GRADES = (
    ("#", (150, 80, 20), f"within {FINE} m"),
    ("+", (235, 190, 130), f"within {GOOD} m"),
    ("-", (70, 165, 245), "worse"),
    (".", (232, 232, 232), "under two cameras"),
)
_INK = (40, 40, 40)


def coverage_text(coverage: Coverage) -> list[str]:
    """Lines of a map, a character for one cell in two across and one in four down, and its key."""
    rows = _grades(coverage).T[::-1][2::4, 1::2]
    key = ", ".join(f"{mark} {caption}" for mark, _, caption in _GRADES)
    (left, near, _), (right, far, _) = coverage.volume.min, coverage.volume.max
    axes = f"x from {left:g} to {right:g} m rightward, y from {near:g} to {far:g} m upward"
    return [*("".join(_GRADES[grade][0] for grade in row) for row in rows), axes, key]


def draw_coverage(coverage: Coverage, calibrations: Mapping[str, Calibration]) -> Array:
    """A BGR picture of the volume's floor, the cameras, and the best place for another."""
    volume, extra = coverage.volume, coverage.suggest().position[:2]
    places = np.array([volume.min, volume.max, *(c.position for c in calibrations.values())])[:, :2]
    low, high = np.minimum(places.min(axis=0), extra), np.maximum(places.max(axis=0), extra)
    scale = (SIDE - 2 * BORDER) / (high - low).max()

    def at(place: Array | tuple[float, ...]) -> tuple[int, int]:
        x, y = (np.array(place[:2]) - (low + high) / 2) * scale
        return round(SIDE / 2 + x), round(SIDE / 2 - y)

    picture = np.full((SIDE + CAPTION, SIDE, 3), 255, np.uint8)
    (left, bottom), (right, top) = at(volume.min), at(volume.max)
    colours = np.array([colour for _, colour, _ in _GRADES], np.uint8)[_grades(coverage).T[::-1]]
    size = (max(right - left, 1), max(bottom - top, 1))
    area = np.s_[top : top + size[1], left : left + size[0]]
    picture[area] = cv2.resize(colours, size, interpolation=cv2.INTER_NEAREST)
    cv2.rectangle(picture, (left, top), (right, bottom), _INK)
    _write(picture, f"({volume.min[0]:g}, {volume.min[1]:g})", left - 20, bottom + 18)
    _write(picture, f"({volume.max[0]:g}, {volume.max[1]:g})", right - 30, top - 8)
    for name, camera in calibrations.items():
        x, y = at(camera.position)
        tip = at(camera.position + camera.rotation[2] * 45 / scale)
        cv2.arrowedLine(picture, (x, y), tip, _INK, 2, cv2.LINE_AA, tipLength=0.3)
        cv2.circle(picture, (x, y), 6, _INK, -1, cv2.LINE_AA)
        _write(picture, name, x - 20, y + (22 if tip[1] < y else -12))
    cv2.circle(picture, at(extra), 9, (160, 30, 190), 2, cv2.LINE_AA)
    cv2.circle(picture, (SIDE // 2 + 10, SIDE + 33), 9, (160, 30, 190), 2, cv2.LINE_AA)
    _write(picture, "the best place for another camera", SIDE // 2 + 30, SIDE + 38)
    _write(picture, "How well a person is placed (metres, from above)", BORDER, SIDE + 10)
    for row, (_, colour, caption) in enumerate(_GRADES):
        y = SIDE + 24 + 22 * row
        cv2.rectangle(picture, (BORDER, y), (BORDER + 18, y + 18), colour, -1)
        _write(picture, caption, BORDER + 28, y + 14)
    return picture


def _grades(coverage: Coverage) -> Array:
    return np.where(coverage.views < 2, 3, np.digitize(coverage.uncertainty, (FINE, GOOD), True))


def _write(picture: Array, text: str, x: int, y: int) -> None:
    cv2.putText(picture, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.5, _INK, 1, cv2.LINE_AA)

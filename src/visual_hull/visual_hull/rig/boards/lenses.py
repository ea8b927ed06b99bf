"""A camera's lens, from a board that is held before it in many ways."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.errors import InputError
from visual_hull.rig.boards.pattern import Board, Sighting
from visual_hull.rig.calibration import Lens, Size

LEAST_VIEWS = 6
DISTINCT_SHARE = 0.02
"""Of the image's width, by which the board must have moved for a view to be a new one."""
OUTLIER_RATIO = 3.0
"""A view whose error is so many times the median is taken for blurred or misread."""
LEAST_TILT_SPREAD = np.radians(15)
"""Between the board's directions. Parallel views leave the focal length open."""
WORST_FOCAL_DOUBT = 0.015
"""The greatest standard deviation of the focal length that is accepted, as a share of it."""
WIDE_COVERAGE = 0.6
"""Of the image. With less, the third radial term would only fit noise."""


class LensEstimate(NamedTuple):
    """A lens, and how well it is known."""

    lens: Lens
    error: float
    """The corners' root-mean-square distance from the model's, in pixels."""
    views: int
    coverage: float
    """The share of the image within the outline of all the corners."""


def fit_lens_to(name: str, board: Board, sightings: Iterable[Sighting], size: Size) -> LensEstimate:
    """Zhang's method. Raises `InputError` where the views are too few or too much alike."""
    views = _distinct(sightings, size)
    advice = "film the board from near, tilted every way and in every part of the picture"
    if len(views) < LEAST_VIEWS:
        raise InputError(
            f"camera {name} has no calibrated lens, and {len(views)} of the {LEAST_VIEWS} "
            f"different views of the board that finding one takes: {advice}; or give it a "
            "`calibration` file, such as ROS camera_calibration writes, or a `matrix`"
        )
    outline = cv2.convexHull(np.vstack([view.pixels for view in views]).astype(np.float32))
    coverage = cv2.contourArea(outline) / (size[0] * size[1])
    flags = 0 if coverage >= WIDE_COVERAGE else cv2.CALIB_FIX_K3
    for _ in range(2):
        corners = [board.corners()[view.ways[0]].astype(np.float32) for view in views]
        pixels = [view.pixels.astype(np.float32) for view in views]
        error, matrix, distortion, turns, _, doubts, _, errors = cv2.calibrateCameraExtended(
            corners, pixels, size, np.eye(3), np.zeros(5), flags=flags
        )
        good = errors.ravel() <= OUTLIER_RATIO * np.median(errors)
        if good.all():
            break
        views = [view for view, keep in zip(views, good, strict=True) if keep]
    faces = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    is_tilted = (faces @ faces.T).min() < np.cos(LEAST_TILT_SPREAD)
    if not (is_tilted and doubts[0, 0] < WORST_FOCAL_DOUBT * matrix[0, 0]):
        raise InputError(f"camera {name}: these views leave its focal length open; {advice}")
    return LensEstimate(Lens.of(matrix, distortion, size), error, len(views), coverage)


def _distinct(sightings: Iterable[Sighting], size: Size) -> list[Sighting]:
    views, boxes = [], np.empty((0, 4))
    for sighting in sightings:
        box = np.r_[sighting.pixels.min(axis=0), sighting.pixels.max(axis=0)]
        if (abs(boxes - box).max(axis=1) > DISTINCT_SHARE * size[0]).all():
            views.append(sighting)
            boxes = np.vstack([boxes, box])
    return views

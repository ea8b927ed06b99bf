"""How well simultaneous silhouettes agree, as their coherence (Hernandez et al. 2007).

A foreground pixel is coherent when its ray holds a point that every other camera which sees it
shows as foreground. With a right calibration and clocks, nearly all pixels are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.kernels import kernel
from visual_hull.rig.calibration import Calibration
from visual_hull.rig.projection import pixel_indices

RAYS, STEPS = 40, 160
"""Rays from each view, and points along each."""
MARGIN = np.array([1.0, 1.0, 0.1])
"""Metres round the volume, where people are seen though not tracked."""
LEAST_FOREGROUND = 0.15
"""Square metres, below which a view shows nobody."""
THICK = 0.2  # m: less than a trunk
QUORUM = 0.66
"""The share of the views that must show somebody for their agreement to mean anything."""


class Coherence(NamedTuple):
    """Shares of coherent pixels from 0 to 1, as medians over the views that show somebody."""

    overall: float
    without: Array
    """(cameras,) among the others, when that camera is ignored."""
    own: Array
    """(cameras,) of each camera's own pixels; 1 where it shows nobody."""


def coherence(
    volume: Volume, calibrations: Sequence[Calibration], probabilities: Sequence[Array | None]
) -> Coherence | None:
    """Of one foreground image a camera, or None. Gives None when too few show somebody."""
    present = [n for n, image in enumerate(probabilities) if image is not None]
    width, height = np.max([calibration.size for calibration in calibrations], axis=0)
    masks, rays = np.zeros((len(present), width * height), np.uint8), {}
    for row, camera in enumerate(present):
        image, calibration = probabilities[camera], calibrations[camera]
        assert image is not None
        mask = cv2.compare(image, 128, cv2.CMP_GE)
        masks[row, : mask.size] = mask.ravel()
        found = np.flatnonzero(mask.ravel() > 0)
        if len(found) > LEAST_FOREGROUND * calibration.pixels_a_metre(volume.centre) ** 2:
            rays[row] = calibration.rays(
                found[(np.arange(RAYS) * 2 + 1) * len(found) // (2 * RAYS)]
            )
    if len(rays) < max(2, QUORUM * len(present)):
        return None
    cameras = np.array([calibrations[camera].packed for camera in present])
    box = np.array([volume.min - MARGIN, volume.max + MARGIN])
    # Any two silhouettes cross somewhere, so a third must assent where a third shows somebody.
    needed = min(len(rays) - 1, 2)
    shares = np.array(
        [
            _coherent(
                cameras, masks, row, calibrations[present[row]].position, directions, box, needed
            )
            for row, directions in rays.items()
        ]
    ).tolist()
    overall = _median([own[row] for own, row in zip(shares, rays, strict=True)])
    without, each = np.full(len(calibrations), overall), np.ones(len(calibrations))
    each[[present[row] for row in rays]] = [own[row] for own, row in zip(shares, rays, strict=True)]
    for column, camera in enumerate(present):
        others = [own[column] for own, row in zip(shares, rays, strict=True) if row != column]
        without[camera] = _median(others)
    return Coherence(overall, without, each)


def solidity(
    volume: Volume, calibrations: Sequence[Calibration], probabilities: Sequence[Array | None]
) -> float:
    """The share of the foreground that is at least THICK, as a median over the views."""
    shares = []
    for calibration, image in zip(calibrations, probabilities, strict=True):
        if image is not None and (mask := cv2.compare(image, 128, cv2.CMP_GE)).any():
            side = max(round(THICK * calibration.pixels_a_metre(volume.centre)), 2)
            thick = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((side, side), np.uint8))
            shares.append(cv2.countNonZero(thick) / cv2.countNonZero(mask))
    return _median(shares or [1.0])


def _median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


@kernel
def _coherent(
    cameras: Array,
    masks: Array,
    own: int,
    origin: Array,
    directions: Array,
    box: Array,
    needed: int,
) -> Array:
    """(cameras,) the share of coherent rays (n, 3) without each camera; at `own`, with them all."""
    points, pixels = np.empty((3, STEPS), np.float32), np.empty(STEPS, np.int32)
    assents, dissents = np.empty(STEPS, np.int32), np.empty(STEPS, np.int32)
    dissenter = np.empty(STEPS, np.int32)
    shares, coherent = np.zeros(len(cameras)), np.zeros(len(cameras), np.bool_)
    for direction in directions:
        enter, leave = 0.3, 100.0
        for axis in range(3):
            a = (box[0, axis] - origin[axis]) / direction[axis]
            b = (box[1, axis] - origin[axis]) / direction[axis]
            enter, leave = max(enter, min(a, b)), min(leave, max(a, b))
        for axis in range(3):
            first, stride = origin[axis] + enter * direction[axis], direction[axis] / STEPS
            for step in range(STEPS):
                points[axis, step] = first + step * max(leave - enter, 0) * stride
        for step in range(STEPS):
            assents[step] = dissents[step] = 0
        for camera in range(len(cameras)):
            if camera != own:
                pixel_indices(cameras[camera], points, pixels)
                for step in range(STEPS):
                    if pixels[step] >= 0 and masks[camera, pixels[step]]:
                        assents[step] += 1
                    elif pixels[step] >= 0:
                        dissents[step] += 1
                        dissenter[step] = camera
        for step in range(STEPS):
            # Ignoring one of three cameras leaves only one to assent.
            least = min(needed, len(cameras) - 2) if dissents[step] else needed
            if assents[step] >= max(least, 1) and dissents[step] <= 1:
                coherent[dissenter[step] if dissents[step] else own] = True
        for camera in range(len(cameras)):
            shares[camera] += (coherent[camera] or coherent[own]) / len(directions)
        for camera in range(len(cameras)):
            coherent[camera] = False
    return shares

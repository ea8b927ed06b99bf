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
from visual_hull.rig.calibration import Calibration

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
    cameras = [calibrations[camera] for camera in present]
    box = np.array([volume.min - MARGIN, volume.max + MARGIN])
    # Any two silhouettes cross somewhere, so a third must assent where a third shows somebody.
    needed = min(len(rays) - 1, 2)
    shares = np.array(
        [
            _coherent(cameras, masks, row, directions, box, needed)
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


def _coherent(
    cameras: Sequence[Calibration],
    masks: Array,
    own: int,
    directions: Array,
    box: Array,
    needed: int,
) -> Array:
    """(cameras,) the share of coherent rays (n, 3) without each camera; at `own`, with them all."""
    origin = cameras[own].position
    crossings = (box[:, None] - origin) / np.where(directions == 0, 1e-12, directions)
    enter = np.maximum(crossings.min(axis=0).max(axis=1), 0.3)
    length = np.maximum(np.minimum(crossings.max(axis=0).min(axis=1), 100) - enter, 0)
    along = (enter[:, None] + length[:, None] * np.arange(STEPS) / STEPS).astype(np.float32)
    points = directions.T.astype(np.float32)[..., None] * along
    points += origin.astype(np.float32)[:, None, None]
    assents, dissents = np.zeros((2, len(cameras), along.size), bool)
    for number, camera in enumerate(cameras):
        if number != own:
            pixels = camera.pixels(points.reshape(3, -1))
            seen, shown = pixels >= 0, masks[number].take(pixels) > 0
            assents[number], dissents[number] = seen & shown, seen & ~shown
    ayes, noes = (votes.sum(axis=0, dtype=np.uint8) for votes in (assents, dissents))
    with_all = (noes == 0) & (ayes >= max(needed, 1))
    # Ignoring one of three cameras leaves only one to assent.
    but_one = (noes == 1) & (ayes >= max(min(needed, len(cameras) - 2), 1))
    return (
        (with_all | (but_one & dissents)).reshape(len(cameras), -1, STEPS).any(axis=2).mean(axis=1)
    )

"""Where in a camera's picture the detector looks next, so that a still room costs it nothing."""

import math
from collections import deque

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.pose.blazepose import Crop

THUMBNAIL_WIDTH = 80
LEAST_CHANGE = 10
"""Grey levels by which a pixel of the thumbnail must change, to show movement."""
LEAST_MOVING_PIXELS = 4
MOVING_SHARE = 0.1
"""Of a new person's area, that must have changed for them to count as moving."""
LEAST_CONTRAST = 8
"""Grey levels between a picture's dark and bright parts, below which it is dark or covered."""
LYING = (math.pi / 2, -math.pi / 2)
"""The turns at which the detector finds someone who lies across the picture."""


def thumbnail(image: Array, across: int = THUMBNAIL_WIDTH) -> Array:
    """A small grey copy of a BGR image, in which the sensor's noise has averaged out."""
    height, width = image.shape[:2]
    size = across, max(round(across * height / width), 1)
    sampled = cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(cv2.cvtColor(sampled, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA)


def resized(mask: Array, shape: tuple[int, ...]) -> Array:
    """A byte mask at a thumbnail's `shape`."""
    return cv2.resize(mask, shape[::-1], interpolation=cv2.INTER_NEAREST)


def is_blank(small: Array) -> bool:
    """Whether a thumbnail shows nothing. A clock printed on the picture does not count."""
    dark, bright = np.percentile(small, (3, 97))
    return bool(bright - dark < LEAST_CONTRAST)


def movement(before: Array, after: Array) -> Array:
    """Where two thumbnails differ, as booleans."""
    return cv2.absdiff(before, after) > LEAST_CHANGE


def window_round(moving: Array, width: int) -> Crop | None:
    """A square round what moves in a thumbnail, in an image `width` pixels wide."""
    places = (np.argwhere(moving)[:, ::-1] + 0.5) * width / moving.shape[1]
    if len(places) < LEAST_MOVING_PIXELS:
        return None
    low, high = np.percentile(places, (2, 98), axis=0)
    x, y = ((low + high) / 2).tolist()
    return Crop(x, y, float(np.clip(1.5 * (high - low).max(), width / 4, width)))


def widened(area: Array) -> Array:
    """Booleans of a thumbnail, grown to take in a person's edges."""
    return cv2.dilate(area.view(np.uint8), np.ones((7, 7), np.uint8)) > 0


def sweep(width: int, height: int) -> deque[Crop]:
    """Windows that cover an image: the whole and then its parts, upright and then turned."""
    whole, side = Crop(width / 2, height / 2, max(width, height)), 0.75 * min(width, height)
    xs, ys = (
        np.linspace(side / 2, length - side / 2, math.ceil((length - side) / (0.7 * side)) + 1)
        for length in (width, height)
    )
    tiles = [Crop(x, y, side) for y in ys.tolist() for x in xs.tolist()]
    turned = [window._replace(angle=angle) for window in (whole, *tiles) for angle in LYING]
    return deque([whole, *turned[:2], *tiles, *turned[2:]])

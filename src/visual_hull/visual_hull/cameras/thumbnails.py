"""Small grey copies of images, which tell cheaply whether anything moves or can be seen."""

import cv2
import numpy as np

from sentient_core.arrays import Array

WIDTH, RIG_WIDTH = 80, 160
"""Pixels across: for a lone camera, and in a rig, whose people are further away."""
LEAST_CHANGE = 10
"""Grey levels by which a pixel of the thumbnail must change, to show movement."""
LEAST_MOVING_PIXELS = 4
MOVING_SHARE = 0.1
"""Of a new person's area, that must have changed for them to count as moving."""
LEAST_CONTRAST = 8
"""Grey levels between a picture's dark and bright parts, below which it is dark or covered."""


def thumbnail(image: Array, across: int = WIDTH) -> Array:
    """A small grey copy of an image, in which the sensor's noise has averaged out."""
    height, width = image.shape[:2]
    size = across, max(round(across * height / width), 1)
    sampled = cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_LINEAR)
    grey = cv2.cvtColor(sampled, cv2.COLOR_BGR2GRAY) if sampled.ndim == 3 else sampled
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA)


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


def widened(area: Array) -> Array:
    """Booleans of a thumbnail, grown to take in a person's edges."""
    return cv2.dilate(area.view(np.uint8), np.ones((7, 7), np.uint8)) > 0

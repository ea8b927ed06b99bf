"""Where in a camera's picture the detector looks next, so that a still room costs it nothing."""

import math
from collections import deque

import numpy as np

from sentient_core.arrays import Array
from visual_hull.cameras.thumbnails import LEAST_MOVING_PIXELS
from visual_hull.pose.blazepose import Crop

LYING = (math.pi / 2, -math.pi / 2)
"""The turns at which the detector finds someone who lies across the picture."""


def window_round(moving: Array, width: int) -> Crop | None:
    """A square round what moves in a thumbnail, in an image `width` pixels wide."""
    places = (np.argwhere(moving)[:, ::-1] + 0.5) * width / moving.shape[1]
    if len(places) < LEAST_MOVING_PIXELS:
        return None
    low, high = np.percentile(places, (2, 98), axis=0)
    x, y = ((low + high) / 2).tolist()
    return Crop(x, y, float(np.clip(1.5 * (high - low).max(), width / 4, width)))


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

"""From joints to ROS messages."""

from array import array

import numpy as np
from sentient_msgs.msg import Skeleton

from sentient_core.arrays import Array


def to_skeleton(
    number: int, confidence: float, points: Array, visibility: Array, pixels: Array | None = None
) -> Skeleton:
    """Of `points` (17, 3) in metres, `visibility` (17,) and a lone camera's `pixels` (17, 2)."""
    skeleton = Skeleton(id=number, confidence=confidence)
    skeleton.points, skeleton.visibility = _floats(points), _floats(visibility)
    if pixels is not None:
        skeleton.pixels = _floats(pixels)
    return skeleton


def _floats(values: Array) -> array:
    return array("f", values.astype(np.float32).tobytes())

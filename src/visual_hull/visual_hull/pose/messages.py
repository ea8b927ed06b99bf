"""From joints to ROS messages."""

from array import array
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from sentient_msgs.msg import Skeleton, Skeletons

from sentient_core.arrays import Array
from sentient_core.stamps import header

if TYPE_CHECKING:  # it loads Numba, which a lone camera never needs
    from visual_hull.pose.bodies import Body


def to_skeleton(
    number: int, confidence: float, points: Array, visibility: Array, pixels: Array | None = None
) -> Skeleton:
    """Of `points` (17, 3) in metres, `visibility` (17,) and a lone camera's `pixels` (17, 2)."""
    skeleton = Skeleton(id=number, confidence=confidence)
    skeleton.points, skeleton.visibility = _floats(points), _floats(visibility)
    if pixels is not None:
        skeleton.pixels = _floats(pixels)
    return skeleton


def to_rig_skeletons(time: float, bodies: Mapping[int, "Body"]) -> Skeletons:
    """Of the bodies that a rig sees at `time` (s), by their tracks' ids."""
    message = Skeletons(header=header(time), can_see=True)
    for number, body in sorted(bodies.items()):
        confidence = max(seen.confidence for seen in body.sightings.values())
        message.people.append(
            to_skeleton(number, confidence, body.pose.joints, body.pose.visibility)
        )
    return message


def _floats(values: Array) -> array:
    return array("f", values.astype(np.float32).tobytes())

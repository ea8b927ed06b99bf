"""One row of numbers for a person at one instant, from a rig's hull or one camera's joints.

A row is `SCALE`, `X`, `Y`, and then its layout's levels, lengths and ratios. Places, levels and
lengths are in the view's own unit, metres or pixels, of which `SCALE` make a metre.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sentient_msgs.msg import Skeleton

from sentient_core.arrays import Array

SCALE, X, Y, LEVEL = range(4)
"""`LEVEL` is the first level: the height of the trunk."""

VISIBLE = 0.5
"""The visibility from which a joint is seen rather than guessed."""
NOMINAL_RANGE = 3.0
"""Metres from a camera to a person, which turns a change of scale into a change of distance."""


class Layout(NamedTuple):
    """How many columns of each kind follow the place."""

    levels: int
    """Of which only changes mean anything, such as a height in an image."""
    lengths: int
    """The columns after these have no unit."""


RIG, CAMERA = "rig", "camera"
LAYOUTS = {RIG: Layout(2, 3), CAMERA: Layout(5, 8)}

_TRUNK = [Skeleton.LEFT_SHOULDER, Skeleton.RIGHT_SHOULDER, Skeleton.LEFT_HIP, Skeleton.RIGHT_HIP]
_HEAD = [Skeleton.NOSE, Skeleton.LEFT_EAR, Skeleton.RIGHT_EAR]
_KNEES = [Skeleton.LEFT_KNEE, Skeleton.RIGHT_KNEE]
_ANKLES = [Skeleton.LEFT_ANKLE, Skeleton.RIGHT_ANKLE]
_PARTS = (_HEAD, _TRUNK[:2], _TRUNK[2:], _KNEES, _ANKLES)


def rig_rows(centroids: Array, tops: Array) -> Array:
    """(n, 8), from hulls' centroids (n, 3) and tops (n,) in metres.

    The head and the signature are left out: on a rough hull they say more about its flaws than
    about the person.
    """
    x, y, z = centroids.T
    return np.column_stack([np.ones(len(x)), x, y, z, tops, z, tops, tops - z])


def camera_rows(pixels: Array, points: Array, visibility: Array) -> Array:
    """(n, 22), from the fields of `Skeleton`: (n, 17, 2), (n, 17, 3) and (n, 17)."""
    scale = _pixels_a_metre(pixels, points, visibility)
    head, shoulders, hips, knees, ankles = (pixels[:, part].mean(axis=1) for part in _PARTS)
    has_hips, has_knees, has_ankles = (
        visibility[:, part].max(axis=1) >= VISIBLE for part in _PARTS[2:]
    )
    trunk = shoulders - hips
    thigh, shank = (hips - knees) * has_knees[:, None], (knees - ankles) * has_ankles[:, None]
    stride = np.linalg.norm(np.diff(pixels[:, _ANKLES], axis=1)[:, 0], axis=1) * has_ankles
    levels = [-shoulders[:, 1], -head[:, 1], -hips[:, 1], -knees[:, 1], NOMINAL_RANGE * scale]
    lengths = [part for limb in (trunk, thigh, shank) for part in (-limb[:, 1], abs(limb[:, 0]))]
    lengths += [shoulders[:, 1] - head[:, 1], stride]

    spine, femur, tibia = (
        _unit(points[:, upper].mean(axis=1) - points[:, lower].mean(axis=1))
        for upper, lower in pairwise(_PARTS[1:])
    )
    hip_straight = (spine * femur).sum(axis=1) * has_knees
    knee_straight = (femur * tibia).sum(axis=1) * has_ankles
    ratios = [spine[:, 2], hip_straight, knee_straight, has_hips, has_knees, has_ankles]
    x = (shoulders[:, 0] + hips[:, 0]) / 2
    return np.column_stack([scale, x, np.zeros(len(x)), *levels, *lengths, *ratios])


def _pixels_a_metre(pixels: Array, points: Array, visibility: Array) -> Array:
    """The joints' spread in the image over their spread in metres across the line of sight."""
    joints = [*_HEAD, *_TRUNK, *_KNEES, *_ANKLES]
    weights = np.maximum(visibility[:, joints] >= VISIBLE, 0.02)[..., None]

    def spread(places: Array) -> Array:
        middle = (weights * places).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        return np.sqrt((weights * (places - middle) ** 2).sum(axis=(1, 2))) + 1e-6

    return spread(pixels[:, joints]) / spread(points[:, joints, :2])


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)

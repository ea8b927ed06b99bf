"""From one person's joints in several calibrated views to their joints in the room."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array

SHOULDERS, HIPS, ANKLES = [5, 6], [11, 12], [15, 16]
TRUNK_MISS, JOINT_MISS = 0.12, 0.2
"""Metres by which a view's rays may miss the trunk's ends, and the views' rays a joint."""
TRUNK_LENGTH = (0.25, 0.75)  # m, from the hips to the shoulders
LEAST_PARALLAX = 0.2
"""The sine of the least angle between two rays that fix a point."""
ANKLE_HEIGHT = 0.09  # m

_MIRRORED = [0, 2, 1, 4, 3, 6, 5, 8, 7, 10, 9, 12, 11, 14, 13, 16, 15]


class Rays(NamedTuple):
    """From one camera through a person's joints."""

    origin: Array
    """(3,) metres in the room."""
    directions: Array
    """(17, 3) unit vectors."""
    visibility: Array
    """(17,), from 0 to 1."""


class Triangulated(NamedTuple):
    """A person on whom some views agree."""

    views: list[int]
    trunk: Array
    """(2, 3) metres: the middles of the hips and of the shoulders."""
    joints: Array
    """(17, 3) metres; NaN where the views disagree."""
    visibility: Array
    """(17,) in the second best view."""


def trunk_of(joints: Array) -> Array:
    """(2, n): the middles of the hips and of the shoulders, of `joints` (17, n)."""
    return np.array([joints[HIPS].mean(axis=0), joints[SHOULDERS].mean(axis=0)])


def triangulate(rays: Mapping[int, Rays], near: Array, reach: float) -> Triangulated | None:
    """By the most views that agree on a trunk within `reach` metres of the point `near`."""
    if len(rays) < 2:
        return None
    numbers = np.array(list(rays))
    origins = np.array([own.origin for own in rays.values()])
    ends = np.array([trunk_of(own.directions) for own in rays.values()])
    ends /= np.linalg.norm(ends, axis=2, keepdims=True)
    choices = []
    for pair in map(list, combinations(range(len(rays)), 2)):
        if np.linalg.norm(np.cross(*ends[pair, 0])) < LEAST_PARALLAX:
            continue
        trunk = _meeting(origins[pair], ends[pair], np.ones((2, 2)))
        agree = _misses(origins, ends, trunk).max(axis=1) < TRUNK_MISS
        distance = float(np.linalg.norm(trunk.mean(axis=0) - near))
        length = np.linalg.norm(trunk[1] - trunk[0])
        if agree[pair].all() and distance < reach and TRUNK_LENGTH[0] < length < TRUNK_LENGTH[1]:
            choices.append((agree.sum(), -distance, agree.tolist()))
    if not choices:
        return None
    chosen = np.array(max(choices)[2])
    views = numbers[chosen].tolist()
    trunk = _meeting(origins[chosen], ends[chosen], np.ones((len(views), 2)))
    return Triangulated(views, trunk, *_joints([rays[view] for view in views]))


def guess_trunks(rays: Rays, shape: Array) -> list[Array]:
    """Where the trunk (2, 3) of someone in one view may be: by their feet, and by their size.

    `shape` (17, 3) is their joints in metres from between the hips, along the room's axes.
    """
    weights = rays.visibility[:, None] + 0.01
    (hips,) = _meeting(rays.origin - shape, rays.directions[:, None], weights)
    by_size = trunk_of(shape) + hips
    drop = (shape[ANKLES, 2] + hips[2]).min() - rays.origin[2]
    if rays.visibility[ANKLES].max() < 0.5 or drop > -0.3:
        return [by_size]
    scale = (ANKLE_HEIGHT - rays.origin[2]) / drop
    by_feet = rays.origin + scale * (by_size - rays.origin)
    return [by_feet, by_size] if np.linalg.norm(by_feet[0] - by_size[0]) > 0.4 else [by_feet]


def _joints(views: list[Rays]) -> tuple[Array, Array]:
    """A view may have left and right exchanged, so each is first matched with the clearest."""
    first, *others = sorted(views, key=lambda view: -view.visibility.sum())
    views = [first]
    for view in others:
        swapped = Rays(view.origin, view.directions[_MIRRORED], view.visibility[_MIRRORED])
        views.append(min(view, swapped, key=lambda choice: _fit([first, choice])[1].sum()))
    joints, misses = _fit(views)
    joints[misses > JOINT_MISS] = np.nan
    return joints, np.sort([view.visibility for view in views], axis=0)[-2]


def _fit(views: list[Rays]) -> tuple[Array, Array]:
    origins, directions, visibility = map(np.array, zip(*views, strict=True))
    weights = visibility + 0.05
    joints = _meeting(origins, directions, weights)
    return joints, np.average(_misses(origins, directions, joints), axis=0, weights=weights)


def _meeting(origins: Array, directions: Array, weights: Array) -> Array:
    """(n, 3): the points nearest, by least squares, to rays (views, n, 3) from (views, 3)."""
    across = np.eye(3) - directions[..., None] * directions[..., None, :]
    across *= weights[..., None, None]
    pulls = (across @ origins[:, None, :, None]).sum(axis=0)
    return np.linalg.solve(across.sum(axis=0) + 1e-9 * np.eye(3), pulls)[..., 0]


def _misses(origins: Array, directions: Array, points: Array) -> Array:
    """(views, n) metres from each ray to its point."""
    return np.linalg.norm(np.cross(points - origins[:, None], directions), axis=2)

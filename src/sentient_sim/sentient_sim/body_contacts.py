"""How a body that sits or lies on the floor spreads its weight."""

import numpy as np

from sentient_core.arrays import Array
from sentient_sim.motion import Motion
from sentient_sim.skeleton import JOINT_MASSES

_TOUCHING, _CLEAR = 0.16, 0.3
"""A joint under the first height bears fully, and one over the second not at all, in metres."""


def body_contacts(motion: Motion, times: Array) -> tuple[Array, Array]:
    """Each joint's share (n, JOINTS) of the weight, and its point (n, JOINTS, 2) on the floor.

    A joint near the floor bears its own mass. That of a raised joint goes to the nearest ones that
    are down, so a person who sits up loads the hips. The shares add up to 1. They describe the
    share `seat_load` of the weight, while the seat in use is `under_body` and has no height.
    """
    place = np.clip(times / motion.times[1], 0, len(motion.times) - 1)
    before = np.minimum(place.astype(int), len(motion.times) - 2)
    blend = (place - before)[:, None, None]
    joints = (1 - blend) * motion.joints[before] + blend * motion.joints[before + 1]
    points = joints[..., :2]
    down = np.clip((_CLEAR - joints[..., 2]) / (_CLEAR - _TOUCHING), 1e-6, 1) ** 2
    apart = np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)
    taken = down[:, None] / (apart + 0.05) ** 4
    return JOINT_MASSES @ (taken / taken.sum(axis=2, keepdims=True)), points

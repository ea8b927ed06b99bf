"""From a pose to joints: forward kinematics above the hips, inverse kinematics below.

A pose maps each channel to a number or to an (n,) array, in radians and metres. Pitch is
positive forwards and downwards. The feet and the centre of mass are given in the room, so that
feet stay where they are put and the floor's force can be prescribed; the pelvis is solved for.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sentient_core.arrays import Array
from sentient_sim.motion import JOINTS, SEGMENTS, frame_from, rotation, unit
from sentient_sim.person import SIDES, Person

Pose = Mapping[str, Any]
Parts = dict[str, Array]

COM = ("com_x", "com_y", "com_z")

# Shares of body mass, after Dempster, each gathered at the ends of its segments.
_TRUNK_MASS = {"pelvis": 0.14, "spine": 0.22, "neck": 0.14, "head": 0.08}
_LIMB_MASS = {
    "shoulder": 0.016,
    "elbow": 0.021,
    "wrist": 0.013,
    "hip": 0.057,
    "knee": 0.069,
    "ankle": 0.034,
}
_MASS = _TRUNK_MASS | {f"{s}_{j}": share for s in SIDES for j, share in _LIMB_MASS.items()}
JOINT_MASSES = np.array([_MASS.get(name, 0.0) for name in JOINTS])
# How far the centre of mass moves when the pelvis moves by 1 over planted feet.
_FOLLOWS_PELVIS = 0.85


def standing_angles(person: Person) -> dict[str, float]:
    """Every channel above the hips but `pelvis_yaw`, at ease."""
    angles = {f"{p}_{a}": 0.0 for p in ("chest", "head") for a in ("yaw", "pitch", "roll")}
    angles |= {"pelvis_pitch": 0.0, "pelvis_roll": 0.0}
    angles |= {"chest_pitch": person.stoop, "head_pitch": -0.5 * person.stoop}
    for side in SIDES:
        angles |= arm(side, person.stoop, elbow=0.2)
    return angles


def arm(
    side: str, lift: float, spread: float = 0.12, twist: float = 0.0, elbow: float = 0.2
) -> dict[str, float]:
    """An arm's channels: lifted forwards, spread sideways, twisted inwards, and bent."""
    angles = {"lift": lift, "spread": spread, "twist": twist, "elbow": elbow}
    return {f"{side}_{name}": angle for name, angle in angles.items()}


def solve(person: Person, pose: Pose, rate: float) -> tuple[Array, Array]:
    """Joints (n, JOINTS, 3) and rotations (n, SEGMENTS, 3, 3) for poses sampled at `rate`."""
    body = _Body(person, pose)
    target = np.stack([pose[name] for name in COM], axis=-1)
    pelvis = target.copy()
    for _ in range(3):
        pelvis += (target - body.centre_of_mass(pelvis)) / _FOLLOWS_PELVIS
    # A real trunk does not jerk back and forth to make up for each swing of a leg.
    offset = gaussian_filter1d(pelvis - target, 0.12 * rate, axis=0, mode="nearest")
    pelvis[:, :2] = (target + offset)[:, :2]
    for _ in range(3):
        pelvis[:, 2] += (target - body.centre_of_mass(pelvis))[:, 2] / _FOLLOWS_PELVIS
    joints = body.joints(pelvis)
    rotations = body.rotations(joints)
    return (
        np.stack([joints[name] for name in JOINTS], axis=-2),
        np.stack([rotations[name] for name in SEGMENTS], axis=-3),
    )


def centre_of_mass(joints: Array) -> Array:
    """(..., 3) from (..., JOINTS, 3)."""
    return JOINT_MASSES @ joints


def centre_for_pelvis(person: Person, pose: Pose, pelvis: Array) -> Array:
    """The centre of mass of one pose, given its pelvis."""
    return _Body(person, pose).centre_of_mass(pelvis)


def pelvis_for_centre(person: Person, pose: Pose) -> Array:
    """The (3,) pelvis of one pose, given its centre of mass."""
    body, target = _Body(person, pose), np.array([pose[name] for name in COM])
    pelvis = target.copy()
    for _ in range(8):
        pelvis += (target - body.centre_of_mass(pelvis)) / _FOLLOWS_PELVIS
    return pelvis


def balanced_height(person: Person, pose: Pose, hip_height: float) -> float:
    """The centre of mass's height, given that of the hips and the pose's `com_x` and `com_y`."""
    body = _Body(person, pose)
    pelvis = np.array([pose["com_x"], pose["com_y"], hip_height])
    offset = pelvis - body.centre_of_mass(pelvis)
    pelvis[:2] += offset[:2] / _FOLLOWS_PELVIS
    return float(body.centre_of_mass(pelvis)[2])


class _Body:
    """What a pose fixes before its pelvis is known."""

    def __init__(self, person: Person, pose: Pose) -> None:
        self._person = person
        self._rotations: Parts = {}
        self._from_pelvis: Parts = {}
        self._in_room: Parts = {}
        self._knee_axes: Parts = {}
        self._add_trunk(pose)
        for side in SIDES:
            self._add_arm(pose, side)
            self._add_foot(pose, side)

    def joints(self, pelvis: Array) -> Parts:
        joints = {name: pelvis + offset for name, offset in self._from_pelvis.items()}
        joints |= self._in_room
        for side in SIDES:
            joints[f"{side}_knee"] = self._knee(joints[f"{side}_hip"], side)
        return joints

    def centre_of_mass(self, pelvis: Array) -> Array:
        joints = self.joints(pelvis)
        return np.sum([share * joints[name] for name, share in _MASS.items()], axis=0)

    def rotations(self, joints: Parts) -> Parts:
        rotations = dict(self._rotations)
        for side, axis in self._knee_axes.items():
            hip, knee, ankle = (joints[f"{side}_{name}"] for name in ("hip", "knee", "ankle"))
            rotations[f"{side}_thigh"] = frame_from(hip - knee, axis)
            rotations[f"{side}_shank"] = frame_from(knee - ankle, axis)
        return rotations

    def _add_trunk(self, pose: Pose) -> None:
        def turned(part: str) -> Array:
            yaw, pitch, roll = (pose[f"{part}_{angle}"] for angle in ("yaw", "pitch", "roll"))
            return rotation("z", yaw) @ rotation("y", pitch) @ rotation("x", roll)

        pelvis = turned("pelvis")
        chest = pelvis @ turned("chest")
        head = chest @ turned("head")
        self._rotations |= {"pelvis": pelvis, "chest": chest, "head": head}
        self._from_pelvis["pelvis"] = np.zeros(pelvis.shape[:-1])
        self._attach("spine", "pelvis", pelvis, (0, 0, 0.13))
        self._attach("neck", "spine", chest, (0, 0, 0.19))
        self._attach("head", "neck", head, (0.008, 0, 0.085))
        for side, sign in SIDES.items():
            self._attach(f"{side}_hip", "pelvis", pelvis, (0, sign * 0.05, 0))
            self._attach(f"{side}_shoulder", "spine", chest, (0, sign * 0.105, 0.16))

    def _add_arm(self, pose: Pose, side: str) -> None:
        sign = SIDES[side]
        upper = (
            self._rotations["chest"]
            @ rotation("y", -pose[f"{side}_lift"])
            @ rotation("x", sign * pose[f"{side}_spread"])
            @ rotation("z", -sign * pose[f"{side}_twist"])
        )
        lower = upper @ rotation("y", -pose[f"{side}_elbow"])
        self._rotations |= {f"{side}_arm": upper, f"{side}_forearm": lower}
        self._attach(f"{side}_elbow", f"{side}_shoulder", upper, (0, 0, -0.175))
        self._attach(f"{side}_wrist", f"{side}_elbow", lower, (0, 0, -0.146))
        self._attach(f"{side}_hand", f"{side}_wrist", lower, (0, 0, -0.075))

    def _add_foot(self, pose: Pose, side: str) -> None:
        """A raised heel turns the foot about its toe, and a raised toe about its heel."""
        person = self._person
        yaw = rotation("z", pose[f"{side}_yaw"])
        heel_up, toe_up = pose[f"{side}_heel_up"], pose[f"{side}_toe_up"]
        flat = np.array([0, 0, person.ankle_height])
        heel, toe = np.array([-person.heel, 0, 0]), np.array([person.toe, 0, 0])
        ankle = np.stack([pose[f"{side}_{axis}"] for axis in "xyz"], axis=-1) - flat
        for pivot, pitch in ((toe, heel_up), (heel, -toe_up)):
            ankle = ankle + yaw @ pivot + yaw @ rotation("y", pitch) @ (flat - pivot)
        foot = yaw @ rotation("y", heel_up - toe_up)
        self._rotations[f"{side}_foot"] = foot
        self._in_room[f"{side}_ankle"] = ankle
        self._in_room[f"{side}_heel"] = ankle + foot @ (heel - 0.6 * flat)
        self._in_room[f"{side}_toe"] = ankle + foot @ (toe - 0.6 * flat)
        self._knee_axes[side] = unit(yaw[..., 1] + self._rotations["pelvis"][..., 1])

    def _attach(self, joint: str, parent: str, frame: Array, offset: tuple[float, ...]) -> None:
        reach = frame @ (self._person.height * np.array(offset))
        self._from_pelvis[joint] = self._from_pelvis[parent] + reach

    def _knee(self, hip: Array, side: str) -> Array:
        ankle = self._in_room[f"{side}_ankle"]
        span = np.linalg.norm(hip - ankle, axis=-1, keepdims=True) / self._person.leg
        # A soft limit: a knee that snapped straight would put a spike in every leg sensor.
        slack = 0.022 * np.logaddexp(0, (1 - span) / 0.022 - 1.5)
        forward = unit(np.cross(self._knee_axes[side], hip - ankle))
        return (hip + ankle) / 2 + forward * self._person.leg / 2 * np.sqrt(slack * (2 - slack))

"""Whole-body movements as a path through key frames, for when the feet no longer carry the body."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly

from sentient_core.arrays import Array
from sentient_sim import skeleton
from sentient_sim.actor import Actor, direction
from sentient_sim.dynamics import Phase, height_curve
from sentient_sim.motion import rotation
from sentient_sim.person import SIDES
from sentient_sim.tracks import smooth_step

KeyFrame = dict[str, float]
"""Skeleton channels, with the pelvis's place (`x`, `y`, `z`) and lean (`lean_x`, `lean_y`).

The lean is the trunk's angle from upright times the unit vector that it leans along, in the room.
Unlike pitch and roll, it stays put while a lying body rolls over.
"""

_PLACE = ("x", "y", "z")
_SAMPLES = 120


def key_frame(place: Array, hips: float, lean: Array) -> KeyFrame:
    """The pelvis at `place` (2,), `hips` metres up, with the trunk's `lean` (2,) in radians."""
    return dict(zip((*_PLACE, "lean_x", "lean_y"), (*place, hips, *lean), strict=True))


def feet_at(actor: Actor, place: Array, heading: float, toe_up: float = 0.0) -> KeyFrame:
    """Both feet on the floor at `place`. A negative `toe_up` raises the heels instead."""
    feet = {"pelvis_yaw": heading}
    for side in SIDES:
        feet |= actor.foot_at(side, place, heading) | {f"{side}_z": 0.0}
        feet |= {f"{side}_toe_up": max(toe_up, 0.0), f"{side}_heel_up": max(-toe_up, 0.0)}
    return feet


def current_frame(actor: Actor) -> KeyFrame:
    """The pose that the body has come to."""
    pose = actor.tracks.goal
    up = (
        rotation("z", pose["pelvis_yaw"])
        @ rotation("y", pose["pelvis_pitch"])
        @ rotation("x", pose["pelvis_roll"])
    )[:, 2]
    lean = np.arccos(min(up[2], 1.0)) * direction(np.arctan2(up[1], up[0]))
    pelvis = skeleton.pelvis_for_centre(actor.person, pose)
    return pose | key_frame(pelvis[:2], pelvis[2], lean)


class BodyPath:
    """From the present pose through `frames`, each of which gives only what it changes."""

    def __init__(self, actor: Actor, frames: Sequence[KeyFrame]) -> None:
        self._actor = actor
        poses = [current_frame(actor)]
        for frame in frames:
            poses.append(poses[-1] | frame)
        self._names, self._last = list(poses[0]), poses[-1]
        values = [[pose[name] for name in self._names] for pose in poses]
        self._path = PchipInterpolator(np.linspace(0, 1, len(poses)), values)

    @property
    def height_change(self) -> float:
        """Of the centre of mass from the first pose to the last, in metres."""
        return float(np.diff(self._poses(np.array([0.0, 1.0]))["com_z"])[0])

    def follow(self, seconds: float) -> None:
        """Move along the path under control, from rest to rest."""
        times = np.linspace(0, seconds, _SAMPLES)
        self._add(times, self._poses(smooth_step(times / seconds)))

    def drop(self, phases: Sequence[Phase]) -> None:
        """Move down the path as fast as the vertical force in `phases` lets the body sink."""
        times = np.linspace(0, sum(phase.seconds for phase in phases), _SAMPLES)
        progress = np.linspace(0, 1, _SAMPLES)
        heights = self._poses(progress)["com_z"]
        sunk = np.maximum.accumulate(heights[0] - heights) + 1e-6 * progress
        curve = height_curve(phases)
        poses = self._poses(PchipInterpolator(sunk, progress)(-curve(times)).clip(0, 1))
        del poses["com_z"]
        self._actor.tracks.add("com_z", self._actor.time, times[-1], curve)
        self._add(times, poses)

    def _poses(self, progress: Array) -> dict[str, Array]:
        pose = dict(zip(self._names, self._path(progress).T, strict=True))
        pelvis = np.column_stack([pose.pop(name) for name in _PLACE])
        lean_x, lean_y = pose.pop("lean_x"), pose.pop("lean_y")
        tilt, towards = np.hypot(lean_x, lean_y), np.arctan2(lean_y, lean_x) - pose["pelvis_yaw"]
        pose["pelvis_pitch"] = np.arctan2(np.sin(tilt) * np.cos(towards), np.cos(tilt))
        pose["pelvis_roll"] = -np.arcsin(np.sin(tilt) * np.sin(towards))
        centre = skeleton.centre_for_pelvis(self._actor.person, pose, pelvis)
        return pose | dict(zip(skeleton.COM, centre.T, strict=True))

    def _add(self, times: Array, poses: dict[str, Array]) -> None:
        actor = self._actor
        moving = {name: pose - pose[0] for name, pose in poses.items() if np.ptp(pose) > 1e-9}
        curves = CubicSpline(times, np.column_stack(list(moving.values())), bc_type="clamped")
        for index, channel in enumerate(moving):
            curve = PPoly.construct_fast(curves.c[..., index].copy(), curves.x)
            actor.tracks.add(channel, actor.time, times[-1], curve)
        actor.time += times[-1]
        actor.pelvis = np.array([self._last["x"], self._last["y"]])
        actor.hip_height = self._last["z"]

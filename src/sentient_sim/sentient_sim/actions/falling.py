"""Falls: from standing, off a chair, out of bed, and onto one."""

from typing import NamedTuple

import numpy as np

from sentient_core.errors import InputError
from sentient_sim.actions import on_floor
from sentient_sim.actions.key_frames import BodyPath, KeyFrame, current_frame, feet_at, key_frame
from sentient_sim.actor import Actor, direction
from sentient_sim.dynamics import Shape, rest_to_rest_phases
from sentient_sim.motion import Impact
from sentient_sim.person import SIDES
from sentient_sim.skeleton import arm


class _Kind(NamedTuple):
    towards: float
    """Where the head goes, in radians from straight ahead to the falling side."""
    frames: tuple[tuple[float, float, float], ...]
    """The pelvis's travel and height as shares of the person's height, and the trunk's tilt."""
    toe_up: float
    speed: float = 1.0


_FLAT = on_floor.LYING_TILT
KINDS = {
    "trip": _Kind(0.0, ((0.2, 0.46, 0.5), (0.43, 0.27, 1.05), (0.56, 0.075, _FLAT)), -1.3, 0.9),
    "slip": _Kind(np.pi, ((0.14, 0.38, 0.15), (0.36, 0.08, 0.6), (0.44, 0.065, _FLAT)), 0.9),
    "sideways": _Kind(np.pi / 2, ((0.15, 0.42, 0.3), (0.36, 0.12, 0.8), (0.42, 0.1, _FLAT)), 0.0),
    "collapse": _Kind(1.9, ((0.04, 0.33, 0.1), (0.2, 0.12, 0.45), (0.3, 0.1, _FLAT)), 0.0, 0.65),
    "slump": _Kind(2.4, ((0.12, 0.36, 0.1), (0.26, 0.1, 0.3), (0.34, 0.09, _FLAT)), 0.3, 0.25),
}

# The floor's force in body weights: as the support gives way, then as hips and shoulders land.
_SINKING: Shape = {0: 1.0, 0.3: 0.72, 0.8: 0.35, 1: 1.0}
_LANDING: Shape = {0: 1.0, 0.15: 4.2, 0.4: 1.7, 0.6: 2.3, 1: 1.0}
_SHOCK = 6.0
"""How a full-speed landing shakes a worn sensor, in heel strikes."""


def fall(
    actor: Actor,
    kind: str = "trip",
    side: str = "left",
    speed: float | None = None,
    ends: str = "lying",
    onto: float = 0.0,
) -> None:
    """Fall in one of the `KINDS` of way; from a bed, roll out of it.

    `speed` runs from 0.15, a slide of several seconds, to 1.2; each kind has its own. The fall
    `ends` with the person `lying` or `sitting`, on a surface `onto` metres above the floor.
    """
    if kind not in KINDS:
        raise InputError(f"no fall '{kind}': use {', '.join(KINDS)}")
    if side not in SIDES or ends not in ("lying", "sitting"):
        raise InputError("side must be left or right, and ends must be lying or sitting")
    if speed is not None and not 0.15 <= speed <= 1.2:
        raise InputError(f"speed must be from 0.15 to 1.2, not {speed}")
    if not 0 <= onto <= (0.55 if actor.posture == "stand" else 0.0):
        raise InputError("onto must be from 0 to 0.55 m, and 0 unless the person stands")
    if ends == "sitting" and (kind == "trip" or actor.posture != "stand"):
        raise InputError("only a fall backwards or sideways from standing ends sitting")
    if on_floor.is_down(actor) or actor.posture == "kneel":
        raise InputError("the person is down already")
    if actor.posture == "lie":
        frames = _out_of_bed(actor)
    else:
        frames = _toppling(actor, KINDS[kind], SIDES[side], onto, ends)
    speed = speed or actor.vary(KINDS[kind].speed)
    path = BodyPath(actor, frames)
    phases = rest_to_rest_phases(
        path.height_change, _softened(_SINKING, speed), _softened(_LANDING, speed)
    )
    with actor.doing(floor="fall", body="fall", room="fall"):
        start, landing = actor.time, actor.time + phases[0].seconds
        if actor.posture == "stand":
            actor.share_load(landing - 0.3 * phases[0].seconds, 0.3 * phases[0].seconds, seat=1.0)
        else:
            actor.share_load(start, phases[0].seconds, seat=1.0)
        actor.impacts.append(Impact(landing, side, _SHOCK * speed**2 * (0.3 if onto else 1.0)))
        since = start if actor.posture == "stand" else landing - 0.1
        path.drop(phases)
        on_floor.rest_on(actor, since, onto)
        actor.posture = "lie" if ends == "lying" else "sit"


def _softened(shape: Shape, speed: float) -> Shape:
    """The force that makes the same drop at `speed` times the pace."""
    return {at: 1 + (force - 1) * speed**2 for at, force in shape.items()}


def _toppling(actor: Actor, kind: _Kind, sign: float, surface: float, ends: str) -> list[KeyFrame]:
    height = actor.person.height
    heading = actor.tracks.goal["pelvis_yaw"] + actor.random.uniform(-0.35, 0.35)
    along = direction(heading + sign * kind.towards)
    frames = []
    for travel, hips, tilt in kind.frames:
        level = surface + hips * (height - surface / 0.53)
        if level < actor.hip_height - 0.05:
            reach = travel * height * (1 - 0.6 * surface)
            frames.append(key_frame(actor.position + reach * along, level, tilt * along))
    if ends == "sitting":
        frames.pop()
        frames[-1] |= {"lean_x": 0.15 * along[0], "lean_y": 0.15 * along[1]}
    for side in SIDES:
        frames[0] |= arm(side, actor.vary(0.9, 0.3), actor.vary(0.5, 0.3), elbow=0.5)
        if ends == "sitting":
            frames[-1] |= on_floor.propped_arm(side)
        else:
            frames[-1] |= on_floor.lying_arm(actor, side, kind.towards)
    frames[-1] |= feet_at(actor, actor.position, heading, kind.toe_up * (not surface))
    frames[-1] |= {"chest_pitch": 0.05 * (kind.towards > 0), "head_pitch": 0.0}
    return frames


def _out_of_bed(actor: Actor) -> list[KeyFrame]:
    now, frames = current_frame(actor), []
    for travel, drop in ((0.45, 0.04), (0.75, actor.seats[-1].height - 0.02)):
        shift = dict(zip("xyz", (*(travel * direction(actor.heading)), -drop), strict=True))
        parts = ("", *(f"{side}_" for side in SIDES))
        frames.append({p + axis: now[p + axis] + shift[axis] for p in parts for axis in shift})
    return frames

"""Sitting down and rising."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_sim.actor import Actor, check_pace
from sentient_sim.ground_truth import Seat
from sentient_sim.person import SIDES
from sentient_sim.skeleton import arm

SEAT_HEIGHTS = {"dining_chair": 0.46, "armchair": 0.4, "bed": 0.5}
SEAT_BEHIND = 0.24
"""From where a person stands to where they sit, as a share of their height."""
HIPS_ABOVE_SEAT = 0.09


def sit(
    actor: Actor,
    chair: str = "dining_chair",
    on_floor: bool = True,
    speed: float = 1.0,
    push: float = 0.0,
    hard: bool = False,
    settle: bool = True,
) -> None:
    """Sit on a chair just behind. Without `on_floor`, the floor feels only the feet.

    `speed` is a multiple of the person's own pace, and `push` the share of their weight that the
    arms put on the chair on the way down. A `hard` seat stops the body abruptly. Without
    `settle`, the person stays leaning forward, as between the rises of a timed test.
    """
    actor.require("stand")
    _check(speed, push)
    if chair not in SEAT_HEIGHTS:
        raise InputError(f"no chair '{chair}': use {', '.join(SEAT_HEIGHTS)}")
    height, back = SEAT_HEIGHTS[chair], SEAT_BEHIND * actor.person.height
    x, y = actor.ahead(-back - (0.1 if chair == "bed" else 0.0))
    size = (0.7, 1.9) if chair == "bed" else (0.42, 0.42)
    actor.seats.append(Seat(actor.time, (x, y), actor.heading, size, height, on_floor))
    with actor.doing(floor="sit", body=f"stand_to_sit_{chair}", room="sit_down"):
        descent = actor.seconds(1.25) / speed
        actor.tracks.ease(actor.time, 0.75 * descent, _leaning(actor, chair))
        actor.pelvis = actor.ahead(-0.88 * back)
        contact = actor.time + 0.8 * descent
        if push:
            actor.share_load(actor.time + 0.25 * descent, 0.35 * descent, seat=push)
        skew = -actor.habit("drop into seat", 0.05, 0.45)
        actor.move(descent, {}, hips=height + HIPS_ABOVE_SEAT, skew=skew, overlap=0.17)
        _bump(actor, contact, actor.habit("seat bump", 0.002, 0.007) * speed, 0.25 if hard else 0.6)
        actor.share_load(contact - 0.06, actor.vary(0.4) / speed, seat=0.72)
        seconds = actor.seconds(0.8 if settle else 0.3) / speed
        actor.share_load(actor.time, seconds, seat=actor.habit("seated", 0.76, 0.95))
        actor.pelvis = actor.ahead(-back)
        actor.move(seconds, seated_angles(actor) if settle else {})
        actor.posture = "sit"


def rise(actor: Actor, speed: float = 1.0, push: float = 0.0) -> None:
    """Lean forward, leave the seat and stand. See `sit` for `speed` and `push`."""
    actor.require("sit")
    _check(speed, push)
    chair = chair_in_use(actor)
    with actor.doing(floor="rise", body=f"sit_to_stand_{chair}", room="stand_up"):
        lean, lift = actor.seconds(0.75) / speed, actor.seconds(1.05) / speed
        # Swinging the trunk forward lightens the feet before they take the weight.
        feet = (1 - actor.tracks.goal["seat_load"]) * actor.habit("lighten", 0.2, 0.9)
        actor.share_load(actor.time, 0.5 * lean, seat=1 - feet)
        actor.share_load(actor.time + 0.45 * lean, 0.45 * lean, seat=push)
        if push:
            actor.share_load(actor.time + 0.6 * lean + 0.3 * lift, 0.35 * lift)
        actor.move(lean, _leaning(actor, chair), overlap=0.4)
        actor.pelvis = None
        x, y = actor.position
        actor.tracks.ease(actor.time - 0.1 * lean, 0.7 * lift, {"com_x": x, "com_y": y})
        actor.tracks.ease(actor.time + 0.2 * lift, 0.8 * lift, actor.at_ease)
        actor.move(lift, {}, hips=actor.person.hip_height, skew=actor.habit("rise", -0.1, 0.25))
        actor.posture = "stand"


def fail_to_rise(actor: Actor, speed: float = 1.0, push: float = 0.0) -> None:
    """Lean forward, lift off a few centimetres, and drop back. The floor's label is `unknown`."""
    actor.require("sit")
    _check(speed, push)
    seated, hips = actor.tracks.goal["seat_load"], actor.hip_height
    with actor.doing(floor="unknown", body="failed_rise"):
        lean, heave = actor.seconds(0.75) / speed, actor.seconds(0.45) / speed
        left_on_seat = max(push, actor.habit("failed rise", 0.0, 0.4))
        actor.share_load(actor.time + 0.45 * lean, 0.45 * lean, seat=left_on_seat)
        actor.move(lean, _leaning(actor, chair_in_use(actor)), overlap=0.3)
        actor.move(heave, {}, hips=hips + actor.habit("heave", 0.02, 0.06))
        actor.share_load(actor.time + 0.3 * heave, 0.6 * heave, seat=seated)
        actor.move(heave, {}, hips=hips)
        actor.move(lean, seated_angles(actor))


def _check(speed: float, push: float) -> None:
    check_pace(speed)
    if not 0 <= push <= 0.6:
        raise InputError(f"push must be from 0 to 0.6 of the weight, not {push}")


def chair_in_use(actor: Actor) -> str:
    """The key in `SEAT_HEIGHTS` of the latest seat."""
    if actor.seats[-1].under_body:
        raise InputError("the person is on no chair or bed: use get_up or lie_on_floor")
    return next(name for name, height in SEAT_HEIGHTS.items() if height == actor.seats[-1].height)


def seated_angles(actor: Actor) -> dict[str, float]:
    """Joint angles in radians for sitting at rest on the latest seat."""
    recline = 0.38 if chair_in_use(actor) == "armchair" else 0.16
    pose = actor.at_ease | {"pelvis_pitch": -actor.vary(recline, 0.15), "head_pitch": 0.4 * recline}
    pose["chest_pitch"] += 0.17
    for side in SIDES:
        pose |= arm(side, 0.15, twist=0.35, elbow=actor.vary(0.95))
    return pose


def _leaning(actor: Actor, chair: str) -> dict[str, float]:
    lean = actor.habit("chair lean", 0.45, 0.75)
    pose = {
        "pelvis_pitch": lean,
        "chest_pitch": actor.person.stoop + 0.2,
        "head_pitch": -0.5 * lean,
    }
    for side in SIDES:
        on_rests = arm(side, -0.35, spread=0.35, elbow=1.3)
        pose |= on_rests if chair == "armchair" else arm(side, 0.75, elbow=0.55)
    return pose


def _bump(actor: Actor, contact: float, size: float, seconds: float) -> None:
    """The body sinks into the seat and springs back."""

    def curve(elapsed: Array) -> Array:
        phase = elapsed / seconds
        return -size * 60 * phase**2 * (1 - phase) ** 6 * np.sin(3 * np.pi * phase)

    actor.tracks.add("com_z", contact - 0.05, seconds, curve)

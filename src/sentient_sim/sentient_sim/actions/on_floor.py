"""Sitting and lying on the floor on purpose, and getting up from it."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_sim.actions.key_frames import BodyPath, KeyFrame, current_frame, feet_at, key_frame
from sentient_sim.actor import Actor, check_pace, direction, wrap_angle
from sentient_sim.ground_truth import Seat
from sentient_sim.person import SIDES
from sentient_sim.skeleton import arm

LYING_TILT = 1.53
"""Radians from upright: the shoulders are a little thicker than the hips."""

# As shares of the person's height.
_SEATED_HIPS, _SQUATTING_HIPS = 0.065, 0.25
_FEET_STRETCHED, _FEET_DRAWN_IN = 0.42, 0.24


def sit_on_floor(actor: Actor, speed: float = 1.0) -> None:
    """Squat, sit back, and stretch the legs out."""
    actor.require("stand")
    check_pace(speed)
    height, ahead = actor.person.height, direction(actor.heading)
    seat = actor.ahead(-_FEET_DRAWN_IN * height)
    landed = key_frame(seat, _SEATED_HIPS * height, 0.25 * ahead) | _arms(-0.4)
    frames = [_squat(actor, actor.position, actor.heading), landed]
    with actor.doing(floor="sit", body="stand_to_sit_floor", room="sit_down"):
        start, seconds = actor.time, actor.seconds(2.4) / speed
        actor.share_load(start + 0.5 * seconds, 0.35 * seconds, seat=1.0)
        BodyPath(actor, frames).follow(seconds)
        BodyPath(actor, [_seated(actor, seat, actor.heading, 0.0)]).follow(0.35 * seconds)
        rest_on(actor, start, 0.0)
        actor.posture = "sit"


def lie_on_floor(actor: Actor, speed: float = 1.0) -> None:
    """Lie back from sitting on the floor, or from standing by way of that."""
    check_pace(speed)
    if actor.posture == "stand":
        sit_on_floor(actor, speed)
    if actor.posture != "sit" or not is_down(actor):
        raise InputError("the person must stand, or sit on the floor")
    place, heading = _place_and_heading(actor)
    flat = key_frame(place, actor.hip_height, -LYING_TILT * direction(heading))
    flat |= {"chest_pitch": 0.05, "head_pitch": 0.1}
    for side in SIDES:
        flat |= lying_arm(actor, side, np.pi)
    with actor.doing(body="sit_to_lie", room="lie_down", glasses="lying"):
        BodyPath(actor, [flat]).follow(actor.seconds(2.2) / speed)
        actor.posture = "lie"


def get_up(actor: Actor, speed: float = 1.0, to: str = "stand") -> None:
    """From lying or sitting on the floor, `to` `sit` there or to `stand`."""
    check_pace(speed)
    if to not in ("sit", "stand"):
        raise InputError(f"to must be sit or stand, not '{to}'")
    if not is_down(actor):
        raise InputError("the person must have fallen, or sit or lie on the floor")
    place, heading = _place_and_heading(actor)
    surface = actor.seats[-1].height
    if actor.posture == "lie":
        with actor.doing(body="lie_to_sit", room="get_up", glasses="sitting"):
            seconds = actor.seconds(2.6) / speed
            propped = current_frame(actor)
            propped |= {name: 0.6 * propped[name] for name in ("lean_x", "lean_y")}
            BodyPath(actor, [propped, _seated(actor, place, heading, surface)]).follow(seconds)
            actor.posture = "sit"
    if to == "stand":
        _stand_up(actor, place, heading, surface, speed)


def is_down(actor: Actor) -> bool:
    """Whether the body sits or lies on the floor, or on whatever it fell onto."""
    return actor.posture in ("sit", "lie") and actor.seats[-1].under_body


def rest_on(actor: Actor, since: float, surface: float) -> None:
    """From `since`, the body rests where it now is, on a surface that many metres high."""
    pose = current_frame(actor)
    along = float(np.arctan2(pose["lean_y"], pose["lean_x"]))
    size = (0.45 * actor.person.height, 0.25)
    centre = (pose["com_x"], pose["com_y"])
    actor.seats.append(Seat(since, centre, along, size, surface, True, under_body=True))


def lying_arm(actor: Actor, side: str, towards: float) -> KeyFrame:
    """An arm at rest beside a body that went down `towards` radians from straight ahead."""
    if np.sin(towards) > 0.99:
        return arm(side, actor.random.uniform(0.4, 1.5), 0.0, elbow=actor.random.uniform(0.2, 1.2))
    return arm(side, 0.0, actor.random.uniform(0.15, 1.3), elbow=0.1)


def propped_arm(side: str) -> KeyFrame:
    """An arm that leans on the floor beside the hip."""
    return arm(side, -0.1, 0.55, elbow=0.8)


def _stand_up(actor: Actor, place: Array, heading: float, surface: float, speed: float) -> None:
    feet = place + _FEET_DRAWN_IN * actor.person.height * direction(heading)
    gathered = key_frame(place, actor.hip_height, 0.4 * direction(heading))
    gathered |= feet_at(actor, feet, heading)
    squat = _squat(actor, feet, heading)
    squat["z"] = max(squat["z"], surface + 0.15)
    with actor.doing(floor="rise", body="sit_to_stand_floor", room="stand_up"):
        seconds = actor.seconds(1.3) / speed
        BodyPath(actor, [gathered]).follow(0.8 * seconds)
        actor.share_load(actor.time + 0.2 * seconds, 0.6 * seconds)
        BodyPath(actor, [squat]).follow(seconds)
        actor.position, actor.heading, actor.pelvis = feet, heading, None
        over_feet = {"com_x": feet[0], "com_y": feet[1]}
        actor.move(seconds, actor.at_ease | over_feet, hips=actor.person.hip_height)
        actor.posture = "stand"


def _place_and_heading(actor: Actor) -> tuple[Array, float]:
    """Where the pelvis is, and the heading towards the feet that needs the least turn."""
    pose = current_frame(actor)
    place = np.array([pose["x"], pose["y"]])
    x, y = np.mean([[pose[f"{side}_x"], pose[f"{side}_y"]] for side in SIDES], axis=0) - place
    return place, pose["pelvis_yaw"] + wrap_angle(np.arctan2(y, x) - pose["pelvis_yaw"])


def _seated(actor: Actor, place: Array, heading: float, surface: float) -> KeyFrame:
    height, ahead = actor.person.height, direction(heading)
    reach = _FEET_DRAWN_IN if surface else actor.habit("legs out", 0.3, _FEET_STRETCHED)
    frame = key_frame(place, surface + _SEATED_HIPS * height, -0.1 * ahead)
    frame |= feet_at(actor, place + reach * height * ahead, heading, 0.0 if surface else 0.5)
    return frame | {"chest_pitch": 0.3} | propped_arm("left") | propped_arm("right")


def _squat(actor: Actor, feet: Array, heading: float) -> KeyFrame:
    height, ahead = actor.person.height, direction(heading)
    frame = key_frame(feet - 0.13 * height * ahead, _SQUATTING_HIPS * height, 0.8 * ahead)
    return frame | _arms(1.0)


def _arms(lift: float) -> KeyFrame:
    return arm("left", lift, 0.4, elbow=0.6) | arm("right", lift, 0.4, elbow=0.6)

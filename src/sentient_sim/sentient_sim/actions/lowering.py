"""Kneeling and lying down, and getting back up."""

import numpy as np

from sentient_core.errors import InputError
from sentient_sim.actions.poses import upright, with_arms
from sentient_sim.actions.sitting import chair_in_use, seated_angles
from sentient_sim.actor import Actor, direction
from sentient_sim.ground_truth import Seat
from sentient_sim.person import SIDES, other_side

# As shares of the person's height: behind the standing place, and above the floor.
_KNEES_BEHIND, _FEET_BEHIND, _KNEELING_HIPS = 0.16, 0.47, 0.275


def kneel(actor: Actor, side: str = "right") -> None:
    """Down on the knee of `side`, and then on both."""
    actor.require("stand")
    height = actor.person.height
    x, y = actor.ahead(-(_KNEES_BEHIND + 0.03) * height)
    actor.seats.append(Seat(actor.time, (x, y), actor.heading, (0.1, 0.2), 0.0, True))
    with actor.doing(body=f"kneel_{side}", room="kneel"):
        first, second = actor.seconds(1.6), actor.seconds(1.1)
        actor.share_load(actor.time, 0.2 * first, left=float(side == "right"))
        _slide_foot(actor, side, actor.time + 0.2 * first, 0.55 * first, kneeling=True)
        actor.share_load(actor.time + 0.75 * first, 0.25 * first, 0.5, float(side == "right"))
        actor.pelvis = actor.ahead(-_KNEES_BEHIND * height)
        actor.move(first, _steadying(actor), hips=_KNEELING_HIPS * height, skew=-0.3)
        actor.share_load(actor.time - 0.1, 0.25 * second, seat=1.0)
        _slide_foot(
            actor, other_side(side), actor.time + 0.15 * second, 0.7 * second, kneeling=True
        )
        actor.share_load(actor.time + 0.85 * second, 0.15 * second, seat=0.88)
        actor.move(second, actor.at_ease)
        actor.posture = "kneel"


def kneel_return(actor: Actor, side: str = "right") -> None:
    """Undo `kneel`: the knee of `side` leaves the floor last."""
    actor.require("kneel")
    with actor.doing(body=f"kneel_return_{side}", room="stand_up"):
        first, second = actor.seconds(1.1), actor.seconds(1.6)
        actor.share_load(actor.time, 0.15 * first, seat=1.0)
        _slide_foot(actor, other_side(side), actor.time + 0.15 * first, 0.7 * first, kneeling=False)
        actor.share_load(actor.time + 0.85 * first, 0.35 * first, left=float(side == "right"))
        actor.move(first, _steadying(actor))
        _slide_foot(actor, side, actor.time + 0.25 * second, 0.55 * second, kneeling=False)
        actor.share_load(actor.time + 0.8 * second, 0.2 * second)
        actor.pelvis = None
        over_feet = {"com_x": actor.position[0], "com_y": actor.position[1]}
        actor.move(second, actor.at_ease | over_feet, hips=actor.person.hip_height, skew=0.3)
        actor.posture = "stand"


def lie_down(actor: Actor) -> None:
    """From sitting on a bed: swing the legs up to the left, and lie back."""
    actor.require("sit")
    if chair_in_use(actor) != "bed" or actor.pelvis is None:
        raise InputError("the person must sit on a bed")
    along = actor.heading + np.pi / 2
    ankles = actor.pelvis + 0.57 * actor.person.height * direction(along)
    feet: dict[str, float] = {}
    for side in SIDES:
        feet |= actor.foot_at(side, ankles, along) | {f"{side}_toe_up": 1.1}
    flat = {"pelvis_yaw": along, "pelvis_pitch": -np.pi / 2, "chest_pitch": 0.1, "head_pitch": 0.25}
    with actor.doing(body="sit_to_lie", room="lie_down", glasses="lying"):
        seconds = actor.seconds(2.6)
        actor.share_load(actor.time, 0.15 * seconds, seat=1.0)
        raised = {f"{side}_z": actor.seats[-1].height for side in SIDES}
        actor.tracks.ease(actor.time + 0.1 * seconds, 0.55 * seconds, raised)
        actor.tracks.ease(actor.time + 0.12 * seconds, 0.75 * seconds, feet)
        actor.tracks.pulse("pelvis_roll", actor.time, seconds, actor.habit("roll", 0.1, 0.45))
        actor.move(seconds, actor.at_ease | flat)
        actor.posture = "lie"


def sit_up(actor: Actor) -> None:
    """From lying, to sitting on the bed's edge."""
    actor.require("lie")
    chair_in_use(actor)
    feet: dict[str, float] = {}
    for side in SIDES:
        feet |= actor.foot_at(side, actor.position, actor.heading) | {f"{side}_toe_up": 0.0}
    with actor.doing(body="lie_to_sit", room="get_up", glasses="sitting"):
        seconds = actor.seconds(2.4)
        actor.tracks.ease(actor.time + 0.1 * seconds, 0.75 * seconds, feet)
        lowered = {f"{side}_z": 0.0 for side in SIDES}
        actor.tracks.ease(actor.time + 0.35 * seconds, 0.52 * seconds, lowered)
        actor.share_load(actor.time + 0.85 * seconds, 0.15 * seconds, seat=0.85)
        actor.tracks.pulse("pelvis_roll", actor.time, seconds, actor.habit("roll", 0.1, 0.45))
        actor.move(seconds, seated_angles(actor) | {"pelvis_yaw": actor.heading})
        actor.posture = "sit"


def _slide_foot(actor: Actor, side: str, start: float, seconds: float, kneeling: bool) -> None:
    place = actor.ahead(-_FEET_BEHIND * actor.person.height * kneeling)
    foot = actor.foot_at(side, place, actor.heading) | {f"{side}_heel_up": 1.25 * kneeling}
    actor.tracks.ease(start, seconds, foot)
    actor.tracks.pulse(f"{side}_z", start, seconds, 0.04)


def _steadying(actor: Actor) -> dict[str, float]:
    pose = upright(actor, pelvis_pitch=actor.habit("kneel lean", 0.2, 0.5))
    return with_arms(pose, "both", 0.6, 0.2, 0.2, 0.6).angles

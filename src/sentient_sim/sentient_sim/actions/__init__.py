"""What a script can ask for. Each action takes the actor, and then its own options."""

from collections.abc import Callable

from sentient_sim.actions import (
    falling,
    handling,
    jumping,
    lowering,
    motions,
    on_floor,
    resting,
    sitting,
    walking,
)

_ALL: tuple[Callable[..., None], ...] = (
    resting.wait,
    jumping.crouch,
    jumping.jump,
    jumping.drop_land,
    sitting.sit,
    sitting.rise,
    sitting.fail_to_rise,
    walking.walk,
    walking.turn,
    walking.step,
    walking.step_forward,
    walking.step_beside,
    handling.pick_up,
    handling.lift,
    handling.reach,
    handling.reach_up,
    handling.reach_return,
    handling.look_back,
    handling.move_object,
    lowering.kneel,
    lowering.kneel_return,
    lowering.lie_down,
    lowering.sit_up,
    falling.fall,
    on_floor.sit_on_floor,
    on_floor.lie_on_floor,
    on_floor.get_up,
    motions.floor_to_waist,
    motions.high_to_side,
    motions.floor_to_high,
    motions.dress,
    motions.brush_teeth,
    resting.read,
    resting.type_text,
    resting.look_around,
)

ACTIONS = {action.__name__: action for action in _ALL}

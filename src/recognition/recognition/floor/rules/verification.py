"""From decoded segments to the movements that their force bears out."""

from recognition.floor import kinetics
from recognition.floor.force_segment import ForceSegment
from recognition.floor.frames import FRAME
from recognition.floor.grammar import (
    AWAY,
    BOUNCE,
    CROUCH,
    DROP_LAND,
    FLIGHT,
    JUMP,
    RISE,
    SIT,
    STANDING,
    STEP,
)
from recognition.floor.predictions import RUNNING
from recognition.floor.rules import joining, jumps, steps, vertical
from recognition.floor.rules.limits import JoinLimits, JumpLimits, VerticalLimits
from sentient_core.events import UNKNOWN


def as_decoded(segment: ForceSegment, last: ForceSegment) -> list[ForceSegment]:
    """The `paper` recipe's movements: the decoder's, with the two halves of a squat joined."""
    squat = last.name == CROUCH and last.ends_down and segment.name == RISE
    return [
        joining.joined(segment, last) if squat and joining.is_adjacent(segment, last) else segment
    ]


def verified(segment: ForceSegment, last: ForceSegment) -> list[ForceSegment]:
    """What a finished segment turns out to be, given the body's last movement.

    That is one or two movements, the last one made longer, `unknown`, or the chain of a rest.
    """
    segment = relabelled(segment)
    if joining.continues(segment, last):
        whole = joining.joined(segment, last)
        if whole.returned and last.ends_down and joining.is_rebound(segment, whole):
            whole = whole._replace(returned=False)
        return [named(whole)]
    if segment.name == JUMP:
        posterior = max(segment.posterior, JumpLimits.min_posterior)
        return jumps.with_countermovement(segment._replace(posterior=posterior), last)
    found = confirmed(segment, last)
    return [named(found) if found else rejected(segment, last)]


def relabelled(segment: ForceSegment) -> ForceSegment:
    """Rename what needs a flight after it, and has none."""
    if segment.name == JUMP and segment.following != FLIGHT:
        return segment._replace(name=RISE)
    if segment.name in (BOUNCE, DROP_LAND):
        runs = segment.previous == FLIGHT and RUNNING in segment.predicted
        return segment._replace(name=STEP if runs else DROP_LAND, running=runs)
    return segment


def confirmed(segment: ForceSegment, last: ForceSegment) -> ForceSegment | None:
    """The movement that the segment's force shows, if any."""
    if segment.name == DROP_LAND or segment.running:
        return segment
    if segment.following == JUMP and segment.name != STEP:
        return segment if segment.name == CROUCH else None
    found = None
    # Taking or leaving a seat moves the load as a step does, but no other step comes with it.
    if not steps.is_in_a_walk(segment):
        found = None if segment.name == CROUCH else vertical.find_ascent(segment, last)
        if not found and segment.name != RISE:
            found = vertical.find_descent(segment, last)
    return found or (segment if segment.name == STEP and steps.is_step(segment) else None)


def named(movement: ForceSegment) -> ForceSegment:
    """Tell a `sit` from a `crouch`, which share a chain, and both from what is neither."""
    if movement.returned and vertical.only_handles_a_load(movement):
        return _unknown(movement)
    if not movement.ends_down:
        return movement
    blow = kinetics.peak(movement.trace) > VerticalLimits.max_blow_bw * movement.weight
    if blow and movement.following != JUMP:
        return _unknown(movement)
    seat = vertical.seat_probability(movement)
    posterior = movement.posterior * max(seat, 1 - seat)
    return movement._replace(name=SIT if seat > 0.5 else CROUCH, posterior=posterior)


def rejected(segment: ForceSegment, last: ForceSegment) -> ForceSegment:
    """A segment that is no known movement, as `unknown`, as time off the floor, or as rest."""
    if is_disturbance(segment, last):
        return _unknown(segment)
    opens_in_a_walk = not segment.previous and steps.is_in_a_walk(segment)
    return segment._replace(name=AWAY if opens_in_a_walk or segment.unloads else STANDING)


def is_disturbance(segment: ForceSegment, last: ForceSegment) -> bool:
    """Whether the force varies too much to be called rest."""
    settling = last.name == DROP_LAND and segment.start - last.end < JumpLimits.settling_s
    if settling or segment.following == JUMP or not segment.previous:
        return False
    if segment.unloads:
        # A failed attempt to rise. Stepping on or off a plate is not reported.
        return segment.starts_unloaded and vertical.signs_of_a_seat(segment) > 0
    force_range = kinetics.force_range(segment.trace, FRAME)
    return force_range > JoinLimits.min_disturbance_bw * segment.weight


def _unknown(segment: ForceSegment) -> ForceSegment:
    return segment._replace(name=UNKNOWN, posterior=1 - segment.posterior)

"""Which decoded segments make one movement: a squat's two halves, or a slow movement's parts."""

from recognition.floor import kinetics
from recognition.floor.force_segment import TRACE_SECONDS, ForceSegment
from recognition.floor.grammar import CROUCH, JUMP, RISE, SIT, STEP
from recognition.floor.kinetics import between
from recognition.floor.rules import vertical
from recognition.floor.rules.limits import JoinLimits, SeatLimits, VerticalLimits


def continues(segment: ForceSegment, last: ForceSegment) -> bool:
    """Whether a segment is part of the last movement."""
    pause = segment.start - last.end
    if pause > JoinLimits.max_pause_s or segment.end - last.start > TRACE_SECONDS:
        return False
    if segment.following == JUMP and segment.name == last.name == CROUCH:
        return is_adjacent(segment, last)
    if last.ends_down and segment.name == RISE:
        return last.name == CROUCH and (is_adjacent(segment, last) or not is_held(segment, last))
    if last.ends_down:
        return segment.name in (CROUCH, STEP) and resumes_a_descent(segment, last)
    return last.name in (CROUCH, RISE) and segment.name == RISE and resumes_an_ascent(segment, last)


def joined(segment: ForceSegment, last: ForceSegment) -> ForceSegment:
    """The last movement, made to end where the segment does."""
    share = segment.duration / (segment.duration + last.duration)
    return segment._replace(
        name=last.name,
        start=last.start,
        posterior=last.posterior + share * (segment.posterior - last.posterior),
        weight=last.weight,
        predicted=last.predicted,
        returned=last.name == CROUCH and segment.name == RISE,
    )


def is_adjacent(segment: ForceSegment, last: ForceSegment) -> bool:
    """Whether no rest lies between the two."""
    return segment.start - last.end <= JoinLimits.adjacent_s


def is_held(rise: ForceSegment, crouch: ForceSegment) -> bool:
    """Whether the force was steady between the two, which are then movements of their own."""
    pause = between(rise.samples, crouch.end, rise.start)
    force_range = kinetics.force_range(pause, len(pause) // 5)
    return force_range < JoinLimits.max_hold_range_bw * rise.weight


def resumes_a_descent(segment: ForceSegment, last: ForceSegment) -> bool:
    """Whether a slow way down goes on, or its seat takes the weight, which looks like a step."""
    pause = segment.start - last.end
    goes_on = segment.name == CROUCH and pause < max(last.duration / 2, JoinLimits.adjacent_s)
    settles = last.name == SIT and pause < JoinLimits.settling_s and segment.following != RISE
    return goes_on or settles or (segment.ends_unloaded and not last.ends_unloaded)


def resumes_an_ascent(segment: ForceSegment, last: ForceSegment) -> bool:
    """Whether a slow way up goes on: nobody has gone down unnoticed in so short a time."""
    return is_adjacent(segment, last) or vertical.is_gentle(segment)


def is_rebound(rise: ForceSegment, squat: ForceSegment) -> bool:
    """Whether the `rise` that ends a `squat` is only the bounce of a body that has sat down."""
    shift = kinetics.load_shift(squat.around(0.2, 0.0), squat.weight) or 0
    height = kinetics.heights(rise.trace, rise.weight).max()
    return shift > SeatLimits.min_shift_m or bool(height <= VerticalLimits.min_return_m)

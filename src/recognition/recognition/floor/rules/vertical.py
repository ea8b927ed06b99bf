"""Ascents and descents of the body: whether they happened, and when they began.

The decoder looks only 0.16 s ahead, and the start of a slow movement looks like rest or like a
step. So a segment is judged when it ends, on all the force since the last movement. The tests
use heights and shares of the load, which do not depend on pace.
"""

import math

import numpy as np

from recognition.floor import kinetics
from recognition.floor.force_segment import ForceSegment
from recognition.floor.frames import RATE, UNLOADED
from recognition.floor.grammar import CROUCH, DROP_LAND, JUMP, RISE, SIT, STANDING, STEP
from recognition.floor.kinetics import between
from recognition.floor.rules.limits import SeatLimits, VerticalLimits
from sentient_core.events import UNKNOWN


def find_ascent(segment: ForceSegment, last: ForceSegment) -> ForceSegment | None:
    """The segment as a `rise`, or as the `crouch` that it must end; None if it is neither."""
    if (start := loading_start(segment, last)) is not None:
        whole = segment._replace(start=start)
        return whole._replace(name=RISE) if rises_from_a_seat(whole) else None
    if segment.name != RISE or last.name == DROP_LAND:
        return None
    if (
        last.name == UNKNOWN
        and last.returned
        and segment.start - last.end < VerticalLimits.max_laden_s
    ):
        return with_hidden_descent(segment, last)  # under a load just taken, heights mean little
    crouching = last.name == CROUCH and last.ends_down
    least = VerticalLimits.min_travel_m if crouching else VerticalLimits.min_rise_m
    found = travelled(segment, last, 1, least)
    if found and last.name == SIT and not pushes_off(found):
        return None
    if found is None or last.ends_down or is_gentle(found):
        return found
    upright = last.comes_up or segment.previous == CROUCH
    return with_hidden_descent(found, last) if upright else found


def pushes_off(rise: ForceSegment) -> bool:
    """Whether the body speeds upward. Feet that lift off a seat's plate only look like braking."""
    trace = rise.around(0.3, 0.0)
    weights = rise.weight, max(float(trace.values[: RATE // 4, 0].mean()), 1.0)
    return max(kinetics.velocity(trace, w).max() for w in weights) > VerticalLimits.min_push_m_s


def with_hidden_descent(rise: ForceSegment, last: ForceSegment) -> ForceSegment:
    """The whole crouch, for a rise by a body that was upright: a load can hide the way down."""
    descent = max(VerticalLimits.descent_over_ascent * rise.duration, VerticalLimits.usual_sit_s)
    return rise._replace(name=CROUCH, start=max(rise.start - descent, last.end), returned=True)


def find_descent(segment: ForceSegment, last: ForceSegment) -> ForceSegment | None:
    """The segment as a `crouch`, which may yet be a `sit`; None if the body did not go down."""
    if segment.ends_unloaded:
        return sits_off_the_floor(segment, last)
    leans_on_the_seat = last.name == SIT and is_gentle(segment)
    if leans_on_the_seat or (segment.name != CROUCH and SIT not in segment.predicted):
        return None
    found = travelled(segment, last, -1, VerticalLimits.min_travel_m)
    return found and found._replace(name=CROUCH)


def sits_off_the_floor(segment: ForceSegment, last: ForceSegment) -> ForceSegment | None:
    """The way down, if a segment that unloads the floor has two signs of a seat beside it."""
    decoded, limits = segment.name == CROUCH, VerticalLimits
    if segment.following == CROUCH:
        return None  # the start of a fast crouch unloads the floor too
    longer = _begun_earlier(segment, last)
    travel = max(kinetics.height_gained(s.around(0.1, 0.0)[::-1]) for s in (segment, longer))
    feet_stay = segment.force_after.min() > _resting_feet(segment)
    if sum([decoded, SIT in segment.predicted, feet_stay, travel > limits.min_travel_m]) < 2:
        return None
    if decoded and segment.duration > limits.usual_sit_s / 2:
        return segment
    start = min(max(segment.end - limits.usual_sit_s, last.end), segment.start)
    return segment._replace(name=CROUCH, start=start)


def seat_probability(descent: ForceSegment) -> float:
    """The probability that a descent ends on a seat, whether that is off the floor or on it."""
    if descent.following == JUMP:
        return 0.0
    if descent.ends_unloaded or descent.name == SIT:
        return 1.0
    limits = SeatLimits
    share = min(max(descent.seat, limits.min_decoder_probability), limits.max_decoder_probability)
    odds = math.log(share / (1 - share)) + limits.predicted_log_odds * (SIT in descent.predicted)
    if (shift := kinetics.load_shift(descent.around(0.2), descent.weight)) is None:
        odds -= descent.following != STANDING
    else:
        odds -= max(math.log(share / (1 - share)) - limits.max_decoder_log_odds, 0)
        odds += (shift - limits.min_shift_m) / limits.shift_scale_m
    return 0.5 + 0.5 * math.tanh(odds / 2)


def only_handles_a_load(crouch: ForceSegment) -> bool:
    """Whether a crouch has a change of load but no depth, as in taking a box from a table."""
    fit = kinetics.squat_depth_and_load(crouch.around(0.2), crouch.weight)
    laden = fit is not None and abs(fit[1]) > VerticalLimits.min_load_change_bw * crouch.weight
    return laden and fit is not None and 0 < fit[0] < VerticalLimits.min_rise_m


def loading_start(segment: ForceSegment, last: ForceSegment) -> float | None:
    """When the floor began to take the body's weight, if that was in or just before the segment."""
    reach = min(SeatLimits.look_back_s, segment.start - last.end) * (segment.name == RISE)
    early = segment.around(reach + 0.15, -0.75 * segment.duration)
    light = np.flatnonzero(early.values[:, 0] < UNLOADED * segment.weight)
    if not len(light):
        return None
    force = early.values[: light[-1] + 1, 0]
    resting = force < force[-RATE // 2 :].min() + SeatLimits.loading_bw * segment.weight
    return min(float(early.times[np.flatnonzero(resting)[-1]]), segment.start)


def rises_from_a_seat(segment: ForceSegment) -> bool:
    """Whether a segment that loads the floor has two signs of a rise, and is no step on to it."""
    rose = kinetics.height_gained(segment.around(0.0, 0.0)) > VerticalLimits.min_travel_m
    seated = signs_of_a_seat(segment)
    stays_up = seated > 0 and segment.following == STANDING
    return not segment.ends_unloaded and (segment.name == RISE) + rose + seated + stays_up >= 2


def signs_of_a_seat(segment: ForceSegment) -> int:
    """How many signs, of two, show a seat off the floor before a segment that starts unloaded."""
    before = between(segment.samples, segment.start - SeatLimits.look_back_s, segment.start)
    force = before.values[:, 0]
    light = len(force) > SeatLimits.min_seated_s * RATE and force.max() < UNLOADED * segment.weight
    feet_rest = light and np.quantile(force, 0.7) > _resting_feet(segment)
    return (RISE in segment.predicted) + bool(feet_rest)


def travelled(
    segment: ForceSegment, last: ForceSegment, up: int, least: float
) -> ForceSegment | None:
    """The segment, begun earlier if need be, where the body goes `least` metres up (1) or down."""
    if (start := gentle_start(_begun_earlier(segment, last), up)) is not None:
        return segment._replace(start=min(start, segment.start))
    height = up * kinetics.heights(segment.trace, segment.weight)
    return segment if segment.name != STEP and height.max() > least else None


def gentle_start(span: ForceSegment, up: int) -> float | None:
    """When a slow way up (1) or down (-1) began, if the span holds one and nothing brisk."""
    if not is_gentle(span):
        return None
    trace = span.around(0.0)
    speed = up * kinetics.velocity(trace, float(trace.values[:, 0].mean()))
    fastest = int(np.argmax(speed))
    slow = np.flatnonzero(speed[: fastest + 1] < VerticalLimits.onset_share * speed[fastest])
    far = len(slow) and speed[slow[-1] :].sum() / RATE >= VerticalLimits.min_rise_m
    return float(trace.times[slow[-1]]) if far else None


def is_gentle(segment: ForceSegment) -> bool:
    """Whether the force varies as little as in a slow movement."""
    force_range = kinetics.force_range(segment.around(0.0), RATE // 10)
    return force_range < VerticalLimits.max_gentle_range_bw * segment.weight


def _begun_earlier(segment: ForceSegment, last: ForceSegment) -> ForceSegment:
    first = max(segment.start - VerticalLimits.look_back_s, last.end)
    return segment._replace(start=min(first, segment.start))


def _resting_feet(segment: ForceSegment) -> float:
    return min(SeatLimits.min_feet_n, SeatLimits.min_feet_bw * segment.weight)

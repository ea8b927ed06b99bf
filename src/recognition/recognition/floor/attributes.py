"""Characterisation within a movement (Headon, V). What needs a related movement is None here."""

import math

import numpy as np

from recognition.floor import kinetics
from recognition.floor.force_segment import LAG_SECONDS, LEAD_SECONDS, ForceSegment
from recognition.floor.frames import AIRBORNE, RATE, UNLOADED
from recognition.floor.grammar import CROUCH, DROP_LAND, JUMP, RISE, SIT, STEP
from recognition.floor.kinetics import Attributes, between
from recognition.floor.rules.joining import is_adjacent
from recognition.floor.sway import Stabilogram
from sentient_core.arrays import Array
from sentient_core.wearables import GRAVITY

MOST_DRIFT = 0.08
"""Metres a second."""
LONGEST_REBOUND = 1.2
"""Seconds on the floor. A jump that comes later after a landing is no drop jump or hop."""
DEEPEST = 0.9
"""Metres. A crouch that integrates to more has been measured wrongly."""
_SERIES = ("repetition", "series_start", "five_times_time", "stands_in_30s")


def attributes_of(segment: ForceSegment, last: ForceSegment) -> Attributes:
    """A movement's measures in s, m and N. See docs/systems/floor.md for each.

    `last` is the body's movement before it.
    """
    trace, own = segment.trace, Attributes()
    if segment.name == CROUCH:
        own = _crouch(segment)
    elif segment.name == JUMP:
        own = _jump(segment, last if is_adjacent(segment, last) else None)
    elif segment.name == DROP_LAND:
        own = {"landing": _touch_down(segment) or segment.start}
    elif segment.name == STEP:
        own = _step(segment)
    elif segment.name == RISE:
        feet = _force_on_feet(segment)
        own = {
            "force_development": None if feet is None else kinetics.rate_of_force_development(feet)
        }
    elif segment.name == SIT:
        own = {"seat_contact": _seat_contact(segment)}
    if segment.name in (RISE, SIT):
        own |= dict.fromkeys(_SERIES)
    peak = kinetics.peak(trace)
    sway = Stabilogram().push(kinetics.pressure_path(trace, segment.weight)).measures()
    return {
        **own,
        "duration": round(segment.duration, 6),
        "peak_force": peak,
        "peak_load": peak / segment.weight,
        "weight": segment.weight,
        **{name: sway[name] for name in ("sway_path", "sway_radius")},
    }


def _crouch(segment: ForceSegment) -> Attributes:
    if not segment.returned:
        depth = max(-float(kinetics.heights(segment.trace, segment.weight).min()), 0.0)
        return {"depth": depth if depth < DEEPEST else None, "weight_change": None}
    fit = kinetics.squat_depth_and_load(segment.around(0.2), segment.weight)
    if fit and 0 < fit[0] < DEEPEST:
        return {"depth": fit[0], "weight_change": fit[1]}
    # Squats in a series have no standing between them, but end as high as they began.
    height = kinetics.heights(segment.trace, segment.weight)
    closes = abs(height[-1]) < 0.1 and -height.min() < DEEPEST
    return {
        "depth": float(height[-1] / 2 - height.min()) if closes else None,
        "weight_change": None,
    }


def _force_on_feet(segment: ForceSegment) -> Array | None:
    """(n,) newtons through a rise, where the rig can tell the feet from the seat."""
    trace = segment.around(0.3, 0.0)
    force, second = trace.values[:, 0], trace.column("second")
    if force[: len(force) // 2].min() < UNLOADED * segment.weight:
        return force
    equal = int(np.argmax(second))
    if second[equal] < 0.35 * segment.weight or second[-1] > 0.1 * segment.weight:
        return None
    # The seat has a plate of its own, which is the more loaded until the two are equal.
    return np.concatenate([second[:equal], (force - second)[equal:]])


def _seat_contact(segment: ForceSegment) -> float | None:
    """When the seat starts to take the weight."""
    trace = between(segment.samples, segment.start + segment.duration / 3, math.inf)
    force, second = trace.values[:, 0], trace.column("second")
    if segment.ends_unloaded:
        bearing = np.flatnonzero(force > 0.9 * np.quantile(force, 0.75))
        return float(trace.times[bearing[-1]]) if len(bearing) else None
    if second[0] < 0.1 * segment.weight < 0.35 * segment.weight < second.max():
        return float(trace.times[np.argmax(second > 0.1 * segment.weight)])
    # Under the sum of feet and seat, the seat shows as the sharpest rise of force.
    lag = RATE // 20
    return float(trace.times[np.argmax(force[lag:] - force[:-lag])]) if len(force) > lag else None


def _touch_down(segment: ForceSegment) -> float | None:
    reach = min(0.25, segment.duration) if segment.running else 0.25
    early = between(segment.samples, segment.start - 0.2, segment.start + reach)
    early = early[
        int(np.argmin(early.values[: len(early) * 2 // 3, 0] > AIRBORNE * segment.weight)) :
    ]
    down = kinetics.touch_down(early, segment.weight)
    return down.time if down else None


def _step(segment: ForceSegment) -> Attributes:
    trace, down, support = segment.trace, _touch_down(segment), None
    if down is None:
        if handover := kinetics.plate_handover(segment.around(0.25), segment.weight, segment.start):
            down, support = handover[0], handover[1] and handover[1] - handover[0]
        else:
            support = kinetics.double_support(trace, segment.weight)
    late = between(
        segment.samples, max(segment.start, segment.end - 0.3), segment.end + LAG_SECONDS
    )
    if segment.running:
        late = late[: np.searchsorted(late.times, segment.end) + RATE // 25]
    up = kinetics.lift_off(late, segment.weight)
    contact = segment.start if down is None else down
    alone = kinetics.pressure_path(trace[len(trace) * 2 // 5 :], segment.weight)
    x, y = alone[-1] - alone[0] if len(alone) > 1 else (math.nan, math.nan)
    return {
        **dict.fromkeys(("side", "length", "cadence")),
        "running": segment.running,
        "stance_time": up.time - contact if up else None,
        "asymmetry": None,
        "heel_contact": contact,
        "toe_off": up.time if up else None,
        "double_support": support,
        "roll_length": None if math.isnan(x) else math.hypot(x, y),
        "roll_direction": None if math.isnan(x) else math.atan2(y, x),
    }


def _at_rest(segment: ForceSegment, onset: float) -> tuple[float, float]:
    """When to take the body as at rest before a jump, and its weight.

    A trial that opens with a second of weighing is integrated from its start, as force-plate
    software does, unless that leaves the body drifting at the onset.
    """
    samples, first = segment.samples, float(segment.samples.times[0])
    if segment.start - LEAD_SECONDS + 0.1 < first < onset - 1:
        weight = kinetics.quiet_weight(between(samples, first, first + 1), segment.weight)
        if (
            weight
            and abs(kinetics.velocity(between(samples, first, onset), weight)[-1]) < MOST_DRIFT
        ):
            return first, weight
    return onset, kinetics.quiet_weight(
        between(samples, onset - 1, onset), segment.weight
    ) or segment.weight


def _rebound_time(
    segment: ForceSegment, up: kinetics.Crossing, leading: ForceSegment
) -> float | None:
    """The contact time of a jump that comes straight out of a landing."""
    contact = kinetics.contact_time(segment.samples, segment.weight, up)
    # A slow rebound has a crouch in it, but a crouch that unloads the plate is no landing.
    landed = leading.name == DROP_LAND or (contact or 0) > up.time - leading.start + 0.2
    return contact if contact and landed and contact < LONGEST_REBOUND else None


def _jump(segment: ForceSegment, leading: ForceSegment | None) -> Attributes:
    trace = segment.around(0.1)
    airborne = np.flatnonzero(trace.values[:, 0] < AIRBORNE * segment.weight)
    # The landing may be in view already, and must not be taken for the thrust.
    up = kinetics.lift_off(trace[: airborne[-1] + 1], segment.weight) if len(airborne) else None
    speed = contact = None
    if up and leading and leading.name in (DROP_LAND, CROUCH):
        contact = _rebound_time(segment, up, leading)
    if up and (leading is None or leading.name == CROUCH):
        first, weight = _at_rest(segment, (leading.start if leading else segment.start) - 0.2)
        thrust = between(segment.samples, first, up.clear)
        speed = max(float(kinetics.velocity(thrust, weight, up.offset)[-1]), 0.0)
    return {
        "height_impulse": None if speed is None else speed**2 / (2 * GRAVITY),
        **dict.fromkeys(("height_flight", "flight_time", "kind", "distance", "direction")),
        "contact_time": contact,
        "reactive_strength": None,
        "takeoff": up.time if up else None,
        "landing": None,
        "takeoff_speed": speed,
        "thrust_time": max(up.time - segment.start, 0.0) if up else None,
    }

"""Walking: whether a decoded step moved the load from one foot to the other."""

import numpy as np

from recognition.floor import kinetics
from recognition.floor.force_segment import ForceSegment
from recognition.floor.frames import AIRBORNE, RATE
from recognition.floor.grammar import AWAY, RISE, STEP
from recognition.floor.rules.limits import StepLimits
from sentient_core.arrays import Array


def is_step(segment: ForceSegment) -> bool:
    """Judge a decoded step by the best that the rig gives: two plates, a place, or force alone."""
    if opens_on_a_stance(segment) or (segment.following == RISE and segment.previous != STEP):
        return False
    if is_in_a_walk(segment) and changes_plate(segment):
        return True
    path = kinetics.pressure_path(segment.around(0.1, 0.0), segment.weight)
    return crosses_over(segment, path) if len(path) else swells_as_a_step(segment)


def is_in_a_walk(segment: ForceSegment) -> bool:
    """Whether the segment and one of its neighbours were both decoded as steps."""
    return segment.name == STEP and STEP in (segment.previous, segment.following)


def opens_on_a_stance(segment: ForceSegment) -> bool:
    """Whether the stream begins with this foot already down, which makes no step."""
    if segment.previous or segment.samples.values[0, 0] < AIRBORNE * segment.weight:
        return False
    return not kinetics.plate_handover(segment.trace, segment.weight, segment.start)


def changes_plate(segment: ForceSegment) -> bool:
    """Whether a second plate takes load as the segment starts."""
    return bool(kinetics.plate_handover(segment.around(0.25), segment.weight, segment.start))


def crosses_over(segment: ForceSegment, path: Array) -> bool:
    """Whether the centre of pressure's (n, 2) path goes as far and as fast as from foot to foot."""
    speed = np.hypot(*np.diff(path, axis=0).T).max(initial=0) / kinetics.POINT_SECONDS
    brisk = speed > StepLimits.min_speed_m_s or segment.unloads
    return brisk and bool(np.hypot(*np.ptp(path, 0)) > StepLimits.min_travel_m)


def swells_as_a_step(segment: ForceSegment) -> bool:
    """Whether the force has the swell and trough of walking."""
    force, limits = segment.trace.values[:, 0] / segment.weight, StepLimits
    loaded = np.flatnonzero(force > limits.loaded_bw)
    passing = {segment.previous, segment.following} <= {AWAY, STEP, ""}
    if not len(loaded) or not (passing or is_in_a_walk(segment)):
        return False
    loaded_force = force[loaded[0] : loaded[-1] + 1] if segment.unloads else force
    force_range_bw = float(np.ptp(loaded_force))
    if passing and segment.starts_unloaded:
        return force_range_bw > limits.min_arrival_range_bw
    under_way = segment.steps > limits.steps_a_walk and segment.following == STEP
    if under_way and segment.duration > limits.min_step_s:
        return force_range_bw > limits.min_walk_range_bw
    swell_s = abs(int(loaded_force.argmax()) - int(loaded_force.argmin())) / RATE
    return swell_s > limits.min_swell_s and force_range_bw > limits.min_step_range_bw

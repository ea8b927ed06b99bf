"""Jumps, hops and running: the movements that have a flight."""

import math

import numpy as np

from recognition.floor import kinetics
from recognition.floor.force_segment import ForceSegment
from recognition.floor.grammar import BOUNCE, CROUCH, DROP_LAND, FLIGHT, JUMP, STEP
from recognition.floor.kinetics import between
from recognition.floor.predictions import RUNNING
from recognition.floor.rules.limits import BounceLimits, JoinLimits, JumpLimits, VerticalLimits


def with_countermovement(jump: ForceSegment, last: ForceSegment) -> list[ForceSegment]:
    """Split off a countermovement that the HMM missed, found from vertical velocity.

    Returns [crouch, jump] or [jump].
    """
    pause = jump.start - last.end
    if last.name == DROP_LAND and JumpLimits.min_phase_s < pause < JoinLimits.adjacent_s:
        return [jump._replace(name=CROUCH, start=last.end, end=jump.start, following=JUMP), jump]
    if last.name == CROUCH and pause < JumpLimits.max_hold_s:
        return [jump]
    trace = between(jump.samples, max(jump.start - JumpLimits.look_back_s, last.end), jump.end)
    speed = kinetics.velocity(trace, jump.weight)
    sinking = np.maximum.accumulate(speed) - speed
    fastest = int(np.argmax(sinking))
    resting = np.flatnonzero(sinking < VerticalLimits.onset_share * sinking[fastest])
    if sinking[fastest] < JumpLimits.min_sinking_speed_m_s or resting[-1] < fastest:
        return [jump]
    after = int(np.searchsorted(resting, fastest))
    start, lowest = trace.times[resting[after - 1 : after + 1]].tolist()
    end = min(lowest, jump.end - JumpLimits.min_phase_s)
    if end - start < JumpLimits.min_phase_s:
        return [jump]
    crouch = jump._replace(name=CROUCH, start=start, end=end, posterior=0.5, following=JUMP)
    return [crouch, jump._replace(start=max(end, jump.start))]


def classify_bounce(
    contact: ForceSegment, flight: ForceSegment, last: ForceSegment
) -> list[ForceSegment]:
    """A short contact before a flight, as one running `step` or as a `drop_land` and a `jump`."""
    contact = contact._replace(posterior=JumpLimits.min_posterior)
    if has_running_flights(contact, flight, last) and not is_on_the_spot(contact, flight, last):
        return [contact._replace(name=STEP, running=True)]
    # The body is lowest when half of the contact's impulse has been given.
    trace = contact.trace
    impulse = np.cumsum(np.maximum(trace.values[:, 0], 0))
    lowest = float(trace.times[max(np.searchsorted(impulse, impulse[-1] / 2), 1)])
    return [
        contact._replace(name=DROP_LAND, end=lowest, following=JUMP),
        contact._replace(name=JUMP, start=lowest),
    ]


def has_running_flights(contact: ForceSegment, flight: ForceSegment, last: ForceSegment) -> bool:
    """Whether the flights on either side are as short as a runner's.

    So they are where neither is seen whole: a runner crosses a plate, and a jumper lands on it.
    """
    seconds = [flight.duration] if flight.following in (BOUNCE, DROP_LAND) else []
    if contact.previous == FLIGHT:
        seconds.append(contact.start - last.end)
    limits, in_a_run = BounceLimits, RUNNING in contact.predicted
    longest = limits.max_sprinting_flight_s if in_a_run else limits.max_running_flight_s
    return sum(seconds) <= longest * len(seconds)


def is_on_the_spot(contact: ForceSegment, flight: ForceSegment, last: ForceSegment) -> bool:
    """Whether there is a foot on each of two plates, or the load comes down where it was."""
    trace, limits = contact.trace, BounceLimits
    force = np.maximum(trace.values[:, 0], 1)
    if np.median(trace.column("second") / force) > limits.min_second_foot_share:
        return True
    places = trace.values[force > limits.placed_share * force.max(), 1:3]
    other = kinetics.mean_pressure_centre(between(flight.samples, flight.end, math.inf))
    if other is None and contact.previous == FLIGHT and last.name:
        other = kinetics.mean_pressure_centre(last.trace)
    if other is None or not np.isfinite(places).all():
        return False
    rolls = math.dist(places[0], places[-1]) >= limits.max_roll_m  # as on a treadmill's belt
    return not rolls and math.dist(places.mean(axis=0), other[:2]) < limits.max_travel_m

"""Physical constraints on the decoder: which frames are a thrust, a flight or a short contact."""

from typing import NamedTuple

import numpy as np

from recognition.floor.features import FUTURE, PAST
from recognition.floor.frames import AIRBORNE, MEAN, PERIOD, WEIGHT, true_runs
from recognition.floor.rules.limits import BounceLimits, FlightLimits
from sentient_core.arrays import Array
from sentient_core.wearables import GRAVITY


class BallisticMasks(NamedTuple):
    """(n,) masks of the frames that are in a take-off, a flight or a short contact."""

    thrust: Array
    """The last frames before a take-off."""
    flight: Array
    young_contact: Array
    """The floor was loaded so lately that the contact may yet be a bounce."""
    bounce: Array
    """The last frames of a contact that has proved that short."""


class Gap(NamedTuple):
    """Frames in which the floor is unloaded."""

    first: int
    stop: int
    needed: int = 1
    """How many of them had to be in view before the gap counted."""


def ballistic_frames(frames: Array) -> BallisticMasks:
    """Find take-offs, flights and bounces between the PAST and FUTURE pads of the frames."""
    load = frames[:, MEAN] / frames[:, WEIGHT]
    masks = BallisticMasks(*np.zeros((4, len(frames)), bool))
    if gaps := without_ringing([Gap(*run) for run in true_runs(load < AIRBORNE)]):
        mark_jumps(load, gaps, masks)
        mark_bounces(load, gaps, masks)
    return BallisticMasks(*(mask[PAST:-FUTURE] for mask in masks))


def without_ringing(gaps: list[Gap]) -> list[Gap]:
    """Leave out the brief dip after a stiff landing, in which the feet stay down."""
    kept, limits = gaps[:1], FlightLimits
    for gap in gaps[1:]:
        before = kept[-1]
        high = (
            before.first and limits.high_frames <= before.stop - before.first <= limits.max_frames
        )
        if not high or gap.first - before.stop >= limits.landing_frames:
            kept.append(gap)
        elif gap.stop - gap.first >= limits.min_rebound_frames:
            kept.append(gap._replace(needed=limits.min_rebound_frames))
    return kept


def mark_jumps(load: Array, gaps: list[Gap], masks: BallisticMasks) -> None:
    """Mark each gap that the body entered moving upward as a flight, after a thrust."""
    speed, limits = np.cumsum(load - 1) * GRAVITY * PERIOD, FlightLimits
    apex, landed, loaded_since = 0, -limits.landing_frames, 0
    for first, stop, needed in gaps:
        if first >= limits.stance_frames and stop - first >= limits.min_frames:
            stance = min(max(first - limits.stance_frames, loaded_since), first - 1)
            rest = speed[stance:first].mean()
            if first - landed < limits.landing_frames:
                rest = max(rest, speed[apex])  # most of a landing's impulse only stops the fall
            pushed = load[first - limits.thrust_frames : first].max() > limits.min_thrust_bw
            upward = speed[first - 1] - rest > limits.min_takeoff_speed_m_s
            if pushed and upward and is_abrupt(load, first):
                masks.thrust[first + max(needed, limits.min_frames) - FUTURE - 1 : first] = True
                masks.flight[first : min(stop, first + limits.max_frames)] = True
        if stop - first >= 2 * limits.min_frames:
            loaded_since = stop
            if first > 0 and stop - first <= limits.max_frames:
                apex, landed = (first + stop) // 2, stop


def mark_bounces(load: Array, gaps: list[Gap], masks: BallisticMasks) -> None:
    """Mark each short, hard contact between two gaps as a bounce, before a flight."""
    limits, thrust_frames = BounceLimits, FlightLimits.thrust_frames
    following = [*gaps[1:], Gap(len(load), len(load))]
    for (left, down, _), (up, stop, needed) in zip(gaps, following, strict=True):
        # A fast crouch unloads the floor too, but briefly, and with no push before.
        pushed = load[max(left - thrust_frames, 0) : left + 1].max() >= limits.min_peak_bw
        if down - left < thrust_frames and not pushed:
            continue
        masks.young_contact[max(down - FUTURE + 1, left) : min(up, down + limits.max_frames)] = True
        short = up < len(load) and limits.min_frames <= up - down <= limits.max_frames
        if short and load[down:up].max() > limits.min_peak_bw:
            masks.bounce[max(down, up + needed - FUTURE - 1) : up] = True
            masks.thrust[down:up] = False
            masks.flight[up : min(stop, up + FlightLimits.max_frames)] = True


def is_abrupt(load: Array, frame: int) -> bool:
    """Whether a load, in body weights, falls at `frame` as in a take-off, not as in sitting."""
    return bool(np.diff(load[max(frame - 5, 0) : frame + 2]).min() < -FlightLimits.min_drop_bw)

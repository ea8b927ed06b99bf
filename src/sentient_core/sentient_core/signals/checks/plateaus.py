"""Finds where a signal stays flat for no physical reason: clipping, freezing, padding, holding.

Flat stretches can be real: a coarse sensor at rest repeats itself, and so does a signal that was
computed and has no noise. A fault shows by its abrupt start, in a signal that otherwise trembles.
"""

from enum import IntFlag
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.kernels import kernel, subkernel

DEAD_SECONDS = 1.0
# A plateau that begins with steps of this many times the resolution is no chance repeat.
_ABRUPT = 3.0
# The rise into a clipped stretch would have gone on by at least this share of the value.
_LEAST_CLIPPED_SHARE = 0.04
# A signal that rests this long before it has ever trembled was computed, not measured.
_NOISE_FREE_SECONDS, _NOISE_REVERSALS = 0.5, 10
# Noise of a few counts does not stop by chance for so many of its reversals.
_MISSED_REVERSALS, _TREMOR_ROWS = 30, 20
_SECONDS_BEFORE_SLEEP = 5.0
_MIN_FROZEN_SAMPLES = 5
_SLOW_STEPS = 5


class Plateau(IntFlag):
    """What is wrong with a row."""

    CLIPPED = 1
    """A channel is at the limit of its range."""
    FROZEN = 2
    """All channels have stopped for a moment, or one of them for `DEAD_SECONDS`."""
    SLOW = 4
    """New values come too seldom."""
    DEAD = 8
    """All channels have stopped for `DEAD_SECONDS`."""
    PADDING = 16
    """Zeros stand in for lost samples."""


_CLIPPED, _FROZEN, _SLOW, _DEAD, _PADDING = (flag.value for flag in Plateau)

_CHANNEL = np.dtype(
    [
        ("value", float),
        ("since", float),  # when it took that value
        ("step", float),  # the last two changes
        ("earlier_step", float),
        ("hold", float),  # for how many seconds the two values before lasted
        ("earlier_hold", float),
        ("activity", float),  # the mean size of the last few changes
        ("resolution", float),  # the least change ever
        ("changes", float),
        ("reversals", float),  # of direction, which noise brings
        ("tremor", float),  # the share of the last rows that reversed, up to the last change
        ("high", float),  # the extremes so far, and whether the range ends there
        ("low", float),
        ("high_clips", float),
        ("low_clips", float),
    ]
)
_STREAM = np.dtype(
    [
        ("time", float),
        ("since", float),  # when any channel last changed
        ("repeats", float),  # rows since then
        ("active", float),  # when a step last showed that the sensor was not at rest
        ("slow", float),  # a count that slow steps raise and quick ones lower
        ("noise_free", float),
        ("padding", float),
        ("stuck", float),  # beyond `largest_rest`, where a flicker does not end it
    ]
)


class PlateauLimits(NamedTuple):
    """What is plausible for one kind of sensor. Arrays are (channels,), in the channels' units."""

    least_range: Array
    """No sensor clips below this size; infinite for a channel that is not checked."""
    idle: Array
    """Up to this size a constant value is no fault, as on an empty force plate."""
    frozen_seconds: float
    """For how long all channels must stop."""
    zero_from: float
    """0 where a row of zeros is never real; else the steady level from which none falls to 0."""
    slowest_period: float = np.inf
    """Seconds between new values, beyond which rows are `SLOW`."""
    sleeps_below: float = 0.0
    """A sensor whose steps stay smaller than this for a while may sleep, which is no fault."""
    largest_rest: float = np.inf
    """The first three channels, as a vector, stay constant at a larger size only if stuck."""


class PlateauFinder:
    """Flags each row from the moment that its fault is known, so it delays nothing."""

    def __init__(self, limits: PlateauLimits) -> None:
        self._limits = limits
        self._channels = np.zeros(len(limits.idle), _CHANNEL)
        self._channels["value"], self._channels["resolution"] = np.nan, np.inf
        self._stream = np.zeros(1, _STREAM)
        self._stream["time"], self._stream["padding"] = np.nan, not limits.zero_from

    def push(self, block: Block) -> tuple[Array, Array]:
        """(n,) `Plateau` flags, and (n,) the channel that clipped or froze, of float32 rows."""
        flags, culprits = np.zeros(len(block), np.uint8), np.zeros(len(block), np.int16)
        state = self._channels, self._stream
        _flag_rows(block.times, block.values, *self._limits, *state, flags, culprits)
        return flags, culprits


@kernel
def _flag_rows(
    times: Array,
    values: Array,
    least_range: Array,
    idle: Array,
    frozen_seconds: float,
    zero_from: float,
    slowest_period: float,
    sleeps_below: float,
    largest_rest: float,
    channels: Array,
    streams: Array,
    flags: Array,
    culprits: Array,
) -> None:
    stream = streams[0]
    for row in range(len(times)):
        time = times[row]
        heard = moved = leapt = filled = vanished = rests = noisy = False
        stopped = missed = 0.0
        for index in range(len(channels)):
            own, value = channels[index], values[row, index]
            if least_range[index] == np.inf or np.isnan(value):
                continue
            heard, step = True, value - own.value
            if step != 0:
                moved = True
                stream.active = stream.active if abs(step) < sleeps_below else time
                leapt |= abs(step) > max(idle[index] / 5, _ABRUPT * own.resolution)
                if time - own.since > frozen_seconds and own.value == own.high and own.high_clips:
                    # A signal leaves the end of its range gradually; this one had frozen there.
                    flags[row] |= _FROZEN * (zero_from > 0 and value < own.high / 4)
                    culprits[row] = index
                else:
                    vanished |= value == 0 and _vanishes(own, zero_from)
                _note_change(own, value, step, time, time - stream.time)
            filled, noisy = filled or value != 0, noisy or own.reversals >= _NOISE_REVERSALS
            large = abs(value) >= least_range[index] and not stream.noise_free
            if large and _is_clipped(own, value, time):
                flags[row], culprits[row] = flags[row] | _CLIPPED, index
            elif step == 0 and abs(value) > idle[index]:
                rests = True
                missed += own.tremor * (stream.repeats + 1)
                if _stopped_abruptly(own) and time - own.since > stopped:
                    stopped, culprits[row] = time - own.since, index
        if not heard:
            continue

        slow = time - (stream.since if leapt else stream.time) > slowest_period
        if slow or leapt or (moved and stream.slow < _SLOW_STEPS):
            stream.slow = min(max(stream.slow + (1 if slow else -1), 0), 2 * _SLOW_STEPS)
        stream.time, stream.repeats = time, 0 if moved else stream.repeats + 1
        stream.since = time if moved else stream.since
        stream.padding = not filled and (stream.padding > 0 or (vanished and not stream.noise_free))

        still = time - stream.since if stream.repeats >= _MIN_FROZEN_SAMPLES else 0.0
        if rests and not noisy and still > _NOISE_FREE_SECONDS:
            stream.noise_free = 1
        excused = stream.noise_free or stream.since - stream.active > _SECONDS_BEFORE_SLEEP
        if (stopped or (still and missed > _MISSED_REVERSALS)) and not excused:
            flags[row] |= _FROZEN * (stopped >= DEAD_SECONDS or still >= frozen_seconds)
            flags[row] |= _DEAD * (still >= DEAD_SECONDS)
        if filled and (stream.stuck or still >= DEAD_SECONDS):
            square = 0.0
            for value in values[row, :3]:
                square += value * value
            stream.stuck = square > largest_rest * largest_rest
            if stream.stuck:
                flags[row], stream.noise_free = flags[row] | _FROZEN | _DEAD, 0
        flags[row] |= _PADDING * (stream.padding > 0) | _SLOW * (stream.slow >= _SLOW_STEPS)


@subkernel
def _note_change(own: np.record, value: float, step: float, time: float, period: float) -> None:
    if not np.isnan(step):
        own.changes += 1
        reverses = step * own.step < 0
        own.reversals += reverses
        rows = (time - own.since) / period if period > 0 else 1.0
        own.tremor = own.tremor * max(1 - rows / _TREMOR_ROWS, 0) + reverses / _TREMOR_ROWS
        own.resolution = min(own.resolution, abs(step))
        own.activity += (abs(step) - own.activity) / 4
        own.earlier_step, own.step = own.step, step
        own.earlier_hold, own.hold = own.hold, time - own.since
    own.value, own.since = value, time


@subkernel
def _is_clipped(own: np.record, value: float, time: float) -> bool:
    """An extreme at which a steep rise is cut off is the end of the range, from then on."""
    flat = time - own.since
    step = max(abs(own.step), abs(own.earlier_step))
    cut_off = (
        flat > 1.9 * max(own.hold, own.earlier_hold)
        and own.step * own.earlier_step > 0
        and own.reversals > 0
        and step > _ABRUPT * own.resolution
        and step * flat > _LEAST_CLIPPED_SHARE * abs(value) * own.hold
    )
    if value > 0:
        own.high_clips = (own.high_clips > 0 and value <= own.high) or (
            cut_off and value >= own.high
        )
        own.high = max(own.high, value)
        return value == own.high and own.high_clips > 0
    own.low_clips = (own.low_clips > 0 and value >= own.low) or (cut_off and value <= own.low)
    own.low = min(own.low, value)
    return value == own.low and own.low_clips > 0


@subkernel
def _stopped_abruptly(own: np.record) -> bool:
    trembles = own.reversals >= max(_NOISE_REVERSALS, own.changes / 20)
    return trembles and own.activity > _ABRUPT * own.resolution


@subkernel
def _vanishes(own: np.record, zero_from: float) -> bool:
    """Whether a fall from the channel's last value to exactly zero is no physical one."""
    if not zero_from:
        return abs(own.value) > 10 * own.resolution and own.reversals >= _NOISE_REVERSALS
    steady = max(abs(own.step), own.activity) < 0.02 * own.value
    return own.value > zero_from and steady and own.reversals >= _NOISE_REVERSALS

"""How far a foot travels between two rests: strapdown integration with zero-velocity updates.

Between two rests the foot's velocity does not change, so its mean specific force, in a frame that
the gyroscope holds still, is gravity. Taking that mean off removes gravity and linear drift at
once, and needs no mounting and no heading. Most of the error arises in the heel strike, which few
samples cover, so the correction is weighted towards the samples of greatest jerk.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from sentient_core.arrays import Array
from sentient_core.signals.resampling import Resampler
from sentient_core.wearables import GRAVITY

RATE = 200.0
MIN_SENSOR_RATE = 40.0
"""Hz. Below it, a heel strike falls between samples and the integral is wrong."""
_MAX_GAP = 0.06  # s

# Activity is the angular rate in rad/s, plus this many times the acceleration beyond gravity.
_ACCELERATION_WEIGHT = 0.3
_SMOOTHING = 6  # samples on each side
# A flat foot is the least active instant nearby. A runner's, which never stops turning, must be
# the least active of a whole stride. Activities, and samples on each side:
_FLAT, _FLAT_REACH = 0.5, 24
_ROLLING, _ROLLING_REACH = 3.5, 80
_MAX_SAMPLES = int(3 * RATE)
_MIN_SWING_ACTIVITY = 1.0

_IMPACT_SHARE = 0.75  # of the leftover velocity that is put down to impacts
_LEAST_RATE = 0.3  # rad/s: a gyroscope that shows less in a swing is dead, or wrongly scaled
_SENSOR_HEIGHT = 0.06  # m above the point that a resting foot rolls about
_STILL_RANGE, _MAX_BIAS, _BIAS_GAIN = 0.04, 0.3, 0.1  # rad/s, rad/s, and share a rest
# Gravity as integrated must agree with gravity at the rests: in size, and in direction (rad).
_MAX_GRAVITY_ERROR, _MAX_TILT_ERROR = 0.15, math.radians(30)


class Swing(NamedTuple):
    """One movement of a foot from rest to rest. Times are seconds."""

    known_at: float
    """The time of the last sample that the result depends on."""
    start: float
    end: float
    distance: float
    """Horizontal metres; NaN where the gyroscope and the accelerometer contradict each other."""


class FootOdometer:
    """Finds the zero-velocity instants of one foot, and measures each swing between them."""

    def __init__(self) -> None:
        self._resampler = Resampler(RATE, _MAX_GAP, oversample=2)
        self._bias = np.zeros(3)
        self._reset()

    def _reset(self) -> None:
        self._times, self._samples = np.empty(0), np.empty((0, 6))
        self._next, self._rest = 0, -_MAX_SAMPLES

    def push(self, times: Array, samples: Array) -> list[Swing]:
        """Take (n,) seconds and (n, 6) m/s^2 and rad/s, and give the swings now complete."""
        swings: list[Swing] = []
        for run in self._resampler.push(times, samples):
            if run.fresh:
                self._reset()
            self._times = np.concatenate([self._times, run.times])
            self._samples = np.concatenate([self._samples, run.values])
            swings += self._scan()
        return swings

    def _scan(self) -> Iterator[Swing]:
        activity = _activity(self._samples)
        while True:
            self._next, reach = _next_rest(activity, self._next)
            if not reach:
                break
            start, end = self._rest, self._next
            self._rest, self._next = end, end + _FLAT_REACH
            if end - start >= _MAX_SAMPLES:
                continue
            if activity[start:end].max() < _MIN_SWING_ACTIVITY:
                self._learn_bias(self._samples[start:end, 3:])
                continue
            samples = self._samples[start - _SMOOTHING : end + _SMOOTHING + 1]
            distance = swing_distance(samples[:, :3], samples[:, 3:] - self._bias)
            known_at, lifted, landed = self._times[[end + reach + _SMOOTHING, start, end]].tolist()
            yield Swing(known_at + 1 / RATE, lifted, landed, distance)
        oldest = self._rest if self._next - self._rest < _MAX_SAMPLES else self._next
        used = max(oldest - _ROLLING_REACH - _SMOOTHING, 0)
        self._times, self._samples = self._times[used:], self._samples[used:]
        self._next, self._rest = self._next - used, self._rest - used

    def _learn_bias(self, rates: Array) -> None:
        if np.ptp(rates, axis=0).max() < _STILL_RANGE and np.abs(rates[0]).max() < _MAX_BIAS:
            self._bias += _BIAS_GAIN * (rates.mean(axis=0) - self._bias)


def swing_distance(accelerations: Array, rates: Array) -> float:
    """Horizontal metres between two rests, from (n, 3) m/s^2 and rad/s at `RATE`.

    The rests lie `_SMOOTHING` samples from the ends. Gives NaN where the integrated gravity has
    the wrong size or direction, as with a wrong unit, swapped axes or a saturated sensor.
    """
    if np.abs(rates).max() < _LEAST_RATE:
        return math.nan
    force, rate = _in_first_axes(np.stack([accelerations, rates], axis=1)).swapaxes(0, 1)
    ends = slice(2 * _SMOOTHING + 1), slice(-2 * _SMOOTHING - 1, None)
    moving = force[_SMOOTHING:-_SMOOTHING]
    steps, duration = (moving[1:] + moving[:-1]) / 2, (len(moving) - 1) / RATE
    mean, resting = steps.mean(axis=0), np.array([force[end].mean(axis=0) for end in ends])
    size = math.hypot(*mean)
    tilted = resting @ mean < math.cos(_MAX_TILT_ERROR) * size * np.linalg.norm(resting, axis=1)
    if abs(size / GRAVITY - 1) > _MAX_GRAVITY_ERROR or tilted.any():
        return math.nan
    # A sensor above a rolling sole is not quite at rest.
    first, last = np.cross([rate[end].mean(axis=0) for end in ends], _SENSOR_HEIGHT * mean / size)
    mean -= (last - first) / duration
    # The velocity that is left over arose partly from a steady drift, and partly in the impacts.
    gravity = mean + _IMPACT_SHARE * (resting.mean(axis=0) - mean)
    jerks = (np.diff(moving, axis=0) ** 2).sum(axis=1) ** 2 + 1e-9
    steps = steps - gravity - np.outer(jerks / jerks.mean(), mean - gravity)
    travel = first * duration + (np.arange(len(steps), 0, -1) - 0.5) @ steps / RATE**2
    return math.hypot(*(travel - travel @ gravity * gravity / (gravity @ gravity)))


@njit(cache=True)
def _activity(samples: Array) -> Array:
    """One value a sample, but for the last few, which cannot be smoothed yet."""
    raw, smooth = np.empty(len(samples)), np.empty(max(len(samples) - _SMOOTHING, 0))
    for n in range(len(samples)):
        s = samples[n]
        excess = abs(math.sqrt(s[0] * s[0] + s[1] * s[1] + s[2] * s[2]) - GRAVITY)
        raw[n] = math.sqrt(s[3] * s[3] + s[4] * s[4] + s[5] * s[5]) + _ACCELERATION_WEIGHT * excess
    for n in range(len(smooth)):
        total = 0.0
        for other in range(n - _SMOOTHING, n + _SMOOTHING + 1):
            total += raw[other] if other >= 0 else math.inf
        smooth[n] = total / (2 * _SMOOTHING + 1)
    return smooth


@njit(cache=True)
def _next_rest(activity: Array, first: int) -> tuple[int, int]:
    """The next rest and the samples after it that proved it; or where to go on from, and 0."""
    for n in range(first, len(activity)):
        if activity[n] >= _ROLLING:
            continue
        reach = _FLAT_REACH if activity[n] < _FLAT else _ROLLING_REACH
        for other in range(max(n - reach, 0), n + reach + 1):
            if other == len(activity):
                return n, 0
            if activity[other] < activity[n]:
                break
        else:
            return n, reach
    return max(first, len(activity)), 0


@njit(cache=True)
def _in_first_axes(vectors: Array) -> Array:
    """Turns (n, 2, 3) accelerations and angular rates into the axes of the first sample."""
    turned = np.empty(vectors.shape)
    x, y, z, w = 0.0, 0.0, 0.0, 1.0
    for n in range(len(vectors)):
        if n:
            now, before = vectors[n, 1], vectors[n - 1, 1]
            a = (now[0] + before[0]) / (4 * RATE)
            b = (now[1] + before[1]) / (4 * RATE)
            c = (now[2] + before[2]) / (4 * RATE)
            x, y, z, w = (
                x + w * a + y * c - z * b,
                y + w * b + z * a - x * c,
                z + w * c + x * b - y * a,
                w - x * a - y * b - z * c,
            )
            norm = math.sqrt(x * x + y * y + z * z + w * w)
            x, y, z, w = x / norm, y / norm, z / norm, w / norm
        for k in range(2):
            v = vectors[n, k]
            p, q, r = y * v[2] - z * v[1], z * v[0] - x * v[2], x * v[1] - y * v[0]
            turned[n, k, 0] = v[0] + 2 * (w * p + y * r - z * q)
            turned[n, k, 1] = v[1] + 2 * (w * q + z * p - x * r)
            turned[n, k, 2] = v[2] + 2 * (w * r + x * q - y * p)
    return turned

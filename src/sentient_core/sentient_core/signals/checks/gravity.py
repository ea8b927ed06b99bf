"""Checks that an accelerometer reads 1 g at rest, and calibrates it where its rests allow."""

from collections import defaultdict, deque
from functools import partial
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.wearables import GRAVITY

# At rest the readings spread by less than this share of their size, or of half of gravity.
_REST_SPREAD = 0.03
_MIN_RESTS, _KEPT_RESTS = 4, 100
# Below this many g, gravity has been taken off, which the check of units reports.
_LEAST_GRAVITY = 0.2
# Attitudes that agree to within the first share show a wrong gain from the second on.
_SAME_SIZE, _GAIN_TOLERANCE = 0.03, 0.1
_APART = 0.5  # The cosine between two attitudes that tell a gain from an offset.


class GravityFault(NamedTuple):
    """An accelerometer's error: it reads `gain` times the true value, plus `offset`."""

    size: float
    """What it reads at rest, in m/s^2."""
    gain: float
    offset: Array
    """(3,) m/s^2."""
    determined: bool
    """False where the rests cannot tell a gain from an offset, so that `gain` is only a guess."""


class RestReadings:
    """What an accelerometer read at rest, in each attitude in which it has rested.

    A rest lasts `seconds`. `tolerated` is the range in g within which one attitude alone passes.
    """

    def __init__(self, seconds: float, tolerated: tuple[float, float]) -> None:
        self._seconds, self._tolerated = seconds, tolerated
        self._rests: dict[tuple[float, ...], deque[Array]] = defaultdict(
            partial(deque, maxlen=_KEPT_RESTS)
        )
        self.bias = np.zeros(3)
        """(3,) rad/s that a gyroscope read in the latest rests."""

    def add(self, samples: Array, period: float) -> None:
        """Take (n, 3 or 6) m/s^2 and rad/s, `period` seconds apart."""
        size = max(round(self._seconds / period), 6)
        windows = samples[: len(samples) // size * size].reshape(-1, size, samples.shape[1])
        means, spreads = windows.mean(axis=1), np.sqrt(windows[:, :, :3].var(axis=1).sum(axis=1))
        lengths = np.maximum(np.linalg.norm(means[:, :3], axis=1), _LEAST_GRAVITY * GRAVITY)
        # Any real sensor trembles, so a constant is a frozen value.
        rests = (spreads > 1e-6) & (spreads < _REST_SPREAD * np.maximum(lengths, GRAVITY / 2))
        for mean, attitude in zip(
            means[rests, :3],
            np.round(means[rests, :3] / lengths[rests, None]).tolist(),
            strict=True,
        ):
            self._rests[tuple(attitude)].append(mean)
        if samples.shape[1] == 6 and rests.any():
            steady = means[rests][windows[rests, :, 3:].std(axis=1).max(axis=1) < 0.03]
            self.bias = np.median(steady[:, 3:], axis=0) if len(steady) >= 2 else self.bias

    def fault(self) -> GravityFault | None:
        """The error that the rests show, if any."""
        rests = [np.array(own) for own in self._rests.values() if len(own) >= _MIN_RESTS]
        if not rests:
            return None
        sizes = np.array([np.median(np.linalg.norm(own, axis=1)) for own in rests]) / GRAVITY
        readings = np.array([own.mean(axis=0) for own in rests])
        if sizes.min() < _LEAST_GRAVITY:
            return None
        ups = readings / np.linalg.norm(readings, axis=1, keepdims=True)
        turned, gain = bool((ups @ ups.T).min() < _APART), float(sizes.mean())
        worst = float(sizes[np.argmax(np.abs(sizes - 1))])
        agreed = turned and np.ptp(sizes) < _SAME_SIZE * gain and abs(gain - 1) > _GAIN_TOLERANCE
        low, high = self._tolerated
        if low <= sizes.min() and sizes.max() <= high and not agreed:
            return None
        if sphere := _fit_sphere(ups * sizes[:, None]):
            return GravityFault(worst * GRAVITY, sphere[0], sphere[1] * GRAVITY, True)
        scaled = abs(gain - 1) > _GAIN_TOLERANCE and np.ptp(sizes) < (high - 1) * gain
        size = gain if scaled else worst
        return GravityFault(size * GRAVITY, gain if scaled else 1.0, np.zeros(3), scaled and turned)


def _fit_sphere(readings: Array) -> tuple[float, Array] | None:
    """The radius and centre of the sphere through (n, 3) points, if they lie all round one."""
    design = np.column_stack([2 * readings, np.ones(len(readings))])
    if len(readings) < 5 or np.linalg.svd(readings - readings.mean(axis=0))[1][-1] < 0.5:
        return None
    *centre, power = np.linalg.lstsq(design, (readings**2).sum(axis=1), rcond=None)[0]
    radius = float(np.sqrt(power + np.dot(centre, centre)))
    misfit = np.abs(np.linalg.norm(readings - centre, axis=1) / radius - 1).max()
    return (radius, np.array(centre)) if misfit < _SAME_SIZE else None

"""Checks a gyroscope's sign, axes and gain against its accelerometer.

At a calm instant the accelerometer shows gravity alone. Carried by the gyroscope to the next calm
instant, that reading must match the one there; and so must the mean of all readings in between,
since the velocity has hardly changed. This holds for a slow turn of the head as for a foot's swing.
"""

import math
from collections import deque
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from numba import njit

from sentient_core.arrays import Array

_CALM_SECONDS, _CALM_SPREAD, _CALM_SIZE = 0.1, 0.12, 0.25
_SHORTEST, _LONGEST, _LONGEST_GAP = 0.6, 1.8, 0.1
_STEPS = 48
# A movement counts if the sensor tilts by this many radians, by either instrument's account.
_LEAST_TILT = 0.3
_MIN_MOVEMENTS, _KEPT_MOVEMENTS = 3, 40
# One reading of the gyroscope explains the movements if others misfit so many times as much.
_BETTER = 2.5
# It is determined once any other order and sign of the axes is so much worse.
_RUNNER_UP = 1.3
_MANY_MOVEMENTS = 6
_DEAD_SHARE = 0.05  # A gyroscope that shows less of the tilt is dead, or wrongly scaled.
# Movements whose force varies by less (g) and that misfit by more are a fault, though nothing fits.
_GENTLE, _HOPELESS_MISFIT = 0.1, 0.35
_DEGREES = 180 / math.pi
_GAINS = np.array([1 / _DEGREES, 1 / 8, *2 ** np.arange(-2, 2.1, 0.5), 8, _DEGREES])
# A wrong unit or a wrong range of the chip gives one of these.
_PLAIN_GAINS = (1 / _DEGREES, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8, _DEGREES)
_ORDERS = np.array(
    [
        np.eye(3)[list(order)] * np.array(signs)[:, None]
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
)


class GyroscopeFault(NamedTuple):
    """A gyroscope that disagrees with its accelerometer."""

    matrix: Array | None
    """(3, 3), which turns its readings into true ones; None where the movements do not show it."""


class Movements:
    """The latest movements from one calm instant to the next, each in `_STEPS` equal steps.

    A misfit of up to `tolerance` radians is put down to instants that only seemed calm.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._kept: deque[Array] = deque(maxlen=_KEPT_MOVEMENTS)
        self._count = self._searched_at = 0
        self._fault: GyroscopeFault | None = None

    def add(self, times: Array, samples: Array, gravity: float) -> None:
        """Take (n,) seconds and (n, 6) m/s^2 and rad/s, and the size of gravity as it is read."""
        movements = _movements(times, samples, gravity)
        self._kept.extend(movements)
        self._count += len(movements)

    def fault(self) -> GyroscopeFault | None:
        """The fault that the movements show, if any. The search is run as their number doubles."""
        if self._count < max(_MIN_MOVEMENTS, 2 * self._searched_at):
            return self._fault
        movements, self._fault = np.array(self._kept), None
        seen = np.linalg.norm(movements[:, 0, :3] - movements[:, 0, 3:], axis=1)
        turned = np.linalg.norm(movements[:, 1:, 3:], axis=2).sum(axis=1)
        if np.median(turned / (seen + 1e-9)) < _DEAD_SHARE:
            self._searched_at, self._fault = (
                self._count,
                _search(movements, self._tolerance) or GyroscopeFault(None),
            )
        elif _misfits(movements, np.eye(3)[None])[0] > self._tolerance:
            self._searched_at, self._fault = self._count, _search(movements, self._tolerance)
        return self._fault


def _search(movements: Array, tolerance: float) -> GyroscopeFault | None:
    """Tries every order and sign of the axes, each at its best gain."""
    as_read, unturned = _misfits(movements, np.array([np.eye(3), np.zeros((3, 3))]))
    coarse = _misfits(movements, np.concatenate([gain * _ORDERS for gain in _GAINS]))
    rough = _GAINS[coarse.reshape(len(_GAINS), -1).argmin(axis=0)]
    gains = rough[:, None] * 2 ** np.linspace(-0.25, 0.25, 11)
    matrices = gains[:, :, None, None] * _ORDERS[:, None]
    misfits = _misfits(movements, matrices.reshape(-1, 3, 3)).reshape(gains.shape)
    best, second = np.argsort(misfits.min(axis=1))[:2]
    least, many = misfits[best].min(), len(movements) >= _MANY_MOVEMENTS
    # A swinging arm turns without showing it, and then seems to fit a gyroscope that reads less.
    if min(as_read, unturned) < max(_BETTER * least, tolerance):
        gentle = np.median(np.linalg.norm(movements[:, 1:, :3], axis=2).std(axis=1)) < _GENTLE
        hopeless = many and gentle and min(as_read, unturned) > _HOPELESS_MISFIT
        return GyroscopeFault(None) if hopeless else None
    order, gain = _ORDERS[best], gains[best, misfits[best].argmin()]
    # In a few movements, an accelerometer's offset can pass for a gyroscope's gain.
    if not many and np.trace(order) == 3 and 0.5 < gain < 2:
        return None
    if misfits[second].min() < _RUNNER_UP * least:
        return GyroscopeFault(None)
    plain = min(_PLAIN_GAINS, key=lambda usual: abs(math.log(usual / gain)))
    if _misfits(movements, plain * order[None])[0] < max(_RUNNER_UP * least, tolerance):
        return GyroscopeFault(plain * order)
    return GyroscopeFault(gain * order if many else None)


def describe_axes(matrix: Array) -> str:
    """A signed and scaled permutation in words, such as `gy, gx, -gz, times 0.5`."""
    axes = [f"{'-' if row.sum() < 0 else ''}g{'xyz'[np.abs(row).argmax()]}" for row in matrix]
    gain = np.abs(matrix).max()
    return ", ".join(axes) + (f", times {gain:.3g}" if gain != 1 else "")


def _movements(times: Array, samples: Array, gravity: float) -> Array:
    """(k, _STEPS + 1, 6) in g and radians: the two calm readings, and then a row for each step."""
    samples, periods = samples / np.repeat([gravity, 1], 3), np.diff(times)
    means, unrest = _unrest(samples[:, :3], max(round(_CALM_SECONDS / 2 / periods.mean()), 1))
    soonest, latest = (np.searchsorted(times, times + later) for later in (_SHORTEST, _LONGEST))
    calmest = [0]
    while (first := soonest[calmest[-1]]) < len(times):
        calmest.append(first + unrest[first : max(latest[calmest[-1]], first + 1)].argmin())
    gaps = np.append(0, np.cumsum(periods > _LONGEST_GAP))
    ends = np.column_stack([calmest[:-1], calmest[1:]]).astype(int)
    ends = ends[(unrest[ends] < 1).all(axis=1) & (gaps[ends[:, 0]] == gaps[ends[:, 1]])]

    sums = np.cumsum((samples[1:] + samples[:-1]) * periods[:, None] / 2, axis=0)
    grid = np.linspace(times[ends[:, 0]], times[ends[:, 1]], _STEPS + 1, axis=1)
    steps = np.diff([np.interp(grid, times[1:], column) for column in sums.T]).transpose(1, 2, 0)
    steps[:, :, :3] /= np.diff(grid)[:, :, None]
    start, end = means[ends[:, :1]], means[ends[:, 1:]]
    # The tilt as it is seen from end to end, or as it is integrated on the way.
    tilts = np.concatenate([end - start, np.cross(start, steps[:, :, 3:].cumsum(axis=1))], axis=1)
    tilted = (tilts**2).sum(axis=2).max(axis=1) > _LEAST_TILT**2
    return np.concatenate([np.concatenate([start, end], axis=2), steps], axis=1)[tilted]


def _unrest(force: Array, reach: int) -> tuple[Array, Array]:
    """(n, 3) the mean g about each sample, and (n,) its unrest, which is under 1 where calm."""
    width = 2 * reach + 1
    sums = np.cumsum(np.column_stack([force, (force**2).sum(axis=1)]), axis=0)
    moments = np.zeros_like(sums)
    moments[reach + 1 : -reach] = (sums[width:] - sums[:-width]) / width
    sizes = np.linalg.norm(moments[:, :3], axis=1)
    spreads = np.sqrt(np.maximum(moments[:, 3] - sizes**2, 0))
    unrest = spreads / _CALM_SPREAD + np.abs(sizes - 1) / _CALM_SIZE
    # A frozen sensor is calm too, but has missed the movement.
    return moments[:, :3], np.where(spreads > 1e-5, unrest, np.inf)


def _misfits(movements: Array, matrices: Array) -> Array:
    """(m,) how badly the movements fit, with their angular rates turned by each of (m, 3, 3).

    It is the mean of all but the worst quarter, in which the instants may only have seemed calm.
    """
    each = np.sort(_carry(movements, matrices), axis=1)
    return each[:, : math.ceil(0.75 * len(movements))].mean(axis=1)


@njit(cache=True, fastmath=True)
def _carry(movements: Array, matrices: Array) -> Array:
    """(m, k) in g: how far the carried first reading and mean reading end up from the last."""
    misfits = np.empty((len(matrices), len(movements)))
    for m, matrix in enumerate(matrices):
        for k, movement in enumerate(movements):
            first, mean = (movement[0, 0], movement[0, 1], movement[0, 2]), (0.0, 0.0, 0.0)
            for step in movement[1:]:
                half = (
                    (matrix[0, 0] * step[3] + matrix[0, 1] * step[4] + matrix[0, 2] * step[5]) / 4,
                    (matrix[1, 0] * step[3] + matrix[1, 1] * step[4] + matrix[1, 2] * step[5]) / 4,
                    (matrix[2, 0] * step[3] + matrix[2, 1] * step[4] + matrix[2, 2] * step[5]) / 4,
                )
                x, y, z = _turned(mean, half)
                mean = x + step[0] / _STEPS, y + step[1] / _STEPS, z + step[2] / _STEPS
                first, mean = _turned(_turned(first, half), half), _turned(mean, half)
            total = 0.0
            for axis in range(3):
                last = movement[0, 3 + axis]
                total += (first[axis] - last) ** 2 + (mean[axis] - last) ** 2
            misfits[m, k] = math.sqrt(total)
    return misfits


@njit(cache=True, inline="always", fastmath=True)
def _turned(vector: tuple[float, ...], gibbs: tuple[float, ...]) -> tuple[float, float, float]:
    """A fixed vector as a sensor sees it after a turn, whose Gibbs vector is half its angle."""
    (x, y, z), (a, b, c) = vector, gibbs
    p, q, r = y * c - z * b, z * a - x * c, x * b - y * a
    scale = 2 / (1 + a * a + b * b + c * c)
    return (
        x + scale * (p + q * c - r * b),
        y + scale * (q + r * a - p * c),
        z + scale * (r + p * b - q * a),
    )

"""Measures of each frame in which a mote moves: its step, its turning, and its lifting power.

Like a symbol, each comes from the frame's own window, however the mote is turned.
"""

from functools import cache

import numpy as np

from bsn_nodes.motes.labellers import InvariantNetworkLabeller
from bsn_nodes.motes.sampling import COUNTS_PER_G, COUNTS_PER_UNIT, RATE
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.protocols.transcripts import KINEMATICS

LEAST_MOVEMENT = 0.08 * COUNTS_PER_G
"""The range of acceleration, within half a second either way, below which nothing is measured."""
STEP_SMOOTHING = 0.09
"""Seconds: the deviation of a Gaussian that leaves one peak of acceleration a step."""
STEP_PEAK = 0.15
"""m/s^2 by which that peak must exceed the mean of the two seconds about it."""
STEP_REACH = 4
"""Samples either way within which it must be the highest, which allows 240 steps a minute."""
BOUNCE_BAND = (0.6, 1.1)
"""Hz. Between these the trunk's height is faded in: below lies drift, and above lie steps."""
BOUNCE_REACH = 8
"""Samples before and after a step within which the trunk is highest."""
TILT_SMOOTHING = 0.15
"""Seconds: the deviation of the Gaussian that leaves the direction of gravity."""

_AHEAD, _HOP = InvariantNetworkLabeller.ahead, InvariantNetworkLabeller.hop
_SIZE = 2 * _AHEAD + 1
"""The newest samples of a window, which lie evenly about its frame."""
_MIDDLE = _AHEAD
_FRAME = _MIDDLE + np.arange(_HOP) - _HOP // 2


def frame_kinematics(times: Array, windows: Array, off_scale: bool = False) -> Block:
    """A row of KINEMATICS for each moving frame, from (n,) starts and (n, window, 6) counts.

    `off_scale` says that the sensor's gain is wrong, which leaves only times and angles.
    """
    force = np.ascontiguousarray(windows[:, -_SIZE:, :3].transpose(0, 2, 1), np.float64)
    moving = (np.ptp(force[:, :, _MIDDLE - 10 : _MIDDLE + 11], axis=2) > LEAST_MOVEMENT).any(axis=1)
    if not moving.any():
        return Block(times[:0], np.empty((0, len(KINEMATICS))), KINEMATICS)
    force = force[moving] / COUNTS_PER_UNIT[0]
    size = np.sqrt((force * force).sum(axis=1))
    rates = windows[moving, -_SIZE:, 3:].transpose(0, 2, 1) / COUNTS_PER_UNIT[3]
    (offsets, bounces), gain = _steps(size), np.nan if off_scale else 1
    columns = [offsets, gain * bounces, _angular_velocity(force, rates), gain * _power(size)]
    return Block(times[moving], np.column_stack(columns), KINEMATICS)


def _steps(size: Array) -> tuple[Array, Array]:
    """Each frame's step, in seconds from its start, and the trunk's bounce in it; or NaN."""
    smooth, rows = size @ _gaussian(STEP_SMOOTHING), np.arange(len(size))[:, None]
    at = _FRAME[smooth[:, _FRAME].argmax(axis=1)][:, None]
    around = smooth[rows, at + np.arange(-STEP_REACH, STEP_REACH + 1)]
    before, peak, after = around[:, STEP_REACH - 1 : STEP_REACH + 2].T
    level = size[:, _MIDDLE - 20 : _MIDDLE + 21].mean(axis=1)
    is_step = (around.argmax(axis=1) == STEP_REACH) & (peak - level > STEP_PEAK)
    between = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-9)

    height, reach = (size - level[:, None]) @ _double_integrator(), np.arange(BOUNCE_REACH + 1)
    tops = (height[rows, at - reach].max(axis=1) + height[rows, at + reach].max(axis=1)) / 2
    bounce = tops - height[rows, at + np.arange(-2, 3)].min(axis=1)
    offset = (at[:, 0] - _FRAME[0] + between) / RATE
    return np.where(is_step, offset, np.nan), np.where(is_step, bounce, np.nan)


def _angular_velocity(force: Array, rates: Array) -> Array:
    """Of leaning, not of turning round: by the gyroscope, or roughly from gravity without one."""
    up = force @ _gaussian(TILT_SMOOTHING)[:, _FRAME[0] : _FRAME[-1] + 2]
    up /= np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1e-9)
    from_gravity = np.linalg.norm(np.diff(up), axis=1).max(axis=1) * RATE
    # A rise leans forward and back again, so the window's mean is mostly the gyroscope's offset.
    turn, up = rates[:, :, _FRAME] - rates.mean(axis=2, keepdims=True), up[:, :, 1:]
    lean = np.linalg.norm(turn - up * (turn * up).sum(axis=1, keepdims=True), axis=1).max(axis=1)
    return np.where((rates != rates[:, :, :1]).any(axis=(1, 2)), lean, from_gravity)


def _power(size: Array) -> Array:
    """Force a kilogram times vertical velocity, which is taken as zero 1.5 s before and after."""
    velocity = np.cumsum(size - size.mean(axis=1, keepdims=True), axis=1) / RATE
    return (size * velocity)[:, _FRAME].max(axis=1)


def _lags() -> Array:
    return np.subtract.outer(np.arange(_SIZE), np.arange(_SIZE))


@cache
def _gaussian(seconds: float) -> Array:
    """(_SIZE, _SIZE): smooths the rows that it multiplies."""
    weights = np.exp(-((_lags() / (seconds * RATE)) ** 2) / 2)
    return np.where(weights > 1e-9, weights, 0) / weights.sum(axis=0)


@cache
def _double_integrator() -> Array:
    """(_SIZE, _SIZE): from acceleration to position, above BOUNCE_BAND."""
    hertz = np.fft.rfftfreq(8 * _SIZE, 1 / RATE)
    gain = -np.interp(hertz, BOUNCE_BAND, (0, 1)) / (2 * np.pi * np.maximum(hertz, 1e-3)) ** 2
    return np.fft.irfft(gain)[_lags()]

"""Finds where a movement starts and ends, from the sensors' activity level."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from sentient_msgs.msg import HullFrame, Samples

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.samples import to_block
from sentient_core.stamps import to_seconds
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, GRAVITY

RATE = 50.0
SMOOTHING_SECONDS = 0.24
# Each sensor's activity is scaled to be like an acceleration in m/s^2, so one threshold serves.
PER_RADIAN_A_SECOND, PER_METRE_A_SECOND = 2.5, 8.0
# A movement passes the first level somewhere, and lasts while it is over the second. Each is the
# greater of a fixed level and a share of the peak.
ONSET, ONSET_SHARE = 0.5, 0.3
EDGE, EDGE_SHARE = 0.2, 0.08
PAUSE_SECONDS = 0.8
"""A shorter pause, as at the top of a reach, is part of the movement."""


class Span(NamedTuple):
    """Seconds on the stream's clock."""

    start: float
    end: float


def activity_level(
    streams: Iterable[Sequence[Any]], start: float, end: float
) -> tuple[Array, Array]:
    """(n,) seconds at `RATE`, and the (n,) highest activity of any sensor above its resting level.

    Each stream is one topic's messages in order: `Samples` of any sensor, or `HullFrame`s.
    """
    times = np.arange(start, end, 1 / RATE)
    levels = [np.zeros(len(times))]
    for block in filter(None, map(_as_block, streams)):
        if len(block) > 1 and len(times) > 1:
            values = np.column_stack([np.interp(times, block.times, c) for c in block.values.T])
            level = _smoothed(_level(Block(times, values, block.channels)))
            levels.append(level - np.percentile(level, 10))
    return times, np.max(levels, axis=0)


def find_movement(times: Array, level: Array, not_before: float) -> Span | None:
    """The strongest burst of activity that is under way after `not_before`, if there is any."""
    peak = level[times >= not_before].max(initial=0.0)
    if peak < ONSET:
        return None
    active = np.flatnonzero(level > max(EDGE, EDGE_SHARE * peak))
    strong = (level >= max(ONSET, ONSET_SHARE * peak)) & (times >= not_before)
    bursts = np.split(active, np.flatnonzero(np.diff(active) > PAUSE_SECONDS * RATE) + 1)
    best = max(bursts, key=lambda rows: level[rows][strong[rows]].sum())
    return Span(float(times[best[0]]), float(times[best[-1]]))


def _as_block(messages: Sequence[Any]) -> Block | None:
    if messages and isinstance(messages[0], HullFrame):
        seen = [frame for frame in messages if frame.volume > 0]
        times = np.array([to_seconds(frame.header.stamp) for frame in seen])
        rows = [[f.centroid.x, f.centroid.y, *f.signature] for f in seen]
        return Block(times, np.array(rows), ("hull",)) if seen else None
    blocks = [_force_summed(to_block(m)) for m in messages if isinstance(m, Samples)]
    blocks = [block for block in blocks if block.channels == blocks[-1].channels]
    if not blocks:
        return None
    times, values = (
        np.concatenate([getattr(b, part) for b in blocks]) for part in ("times", "values")
    )
    known = np.isfinite(values).all(axis=1)
    return Block(times[known], values[known], blocks[-1].channels)


def _force_summed(block: Block) -> Block:
    """`floor/grf` has channels for whoever is there; their total is always one."""
    forces = [name for name in block.channels if name.startswith("force")]
    if block.channels and not forces:
        return block
    return Block(block.times, block.columns(forces).sum(axis=1, keepdims=True), ("force",))


def _level(block: Block) -> Array:
    values, channels = block.values, block.channels
    if channels == ("hull",):
        speeds = np.abs(np.gradient(_smoothed(values), axis=0)) * RATE
        # A limb changes a few bands of the signature, and noise changes any one.
        outline = np.sort(speeds[:, 2:], axis=1)[:, -16:].mean(axis=1)
        return PER_METRE_A_SECOND * np.maximum(np.hypot(*speeds[:, :2].T), outline / 2)
    if channels == ("force",):
        return 3 * GRAVITY * _spread(values) / max(float(np.median(values)), 300.0)
    if not set(ACCELERATION) <= set(channels):
        return _spread(values) / (np.median(_spread(values)) + 1e-9) * EDGE / 2
    rates = block.columns([name for name in ANGULAR_RATE if name in channels])
    stillest = np.argsort(_spread(values))[: len(values) // 8 + 1]
    turning = np.linalg.norm(rates - np.median(rates[stillest], axis=0), axis=1)  # less the bias
    # Without a gyroscope, a slow turn shows only as gravity's drift.
    shaking = _spread(block.columns(ACCELERATION)) * (1 if rates.shape[1] else 2)
    return shaking + PER_RADIAN_A_SECOND * turning


def _spread(values: Array) -> Array:
    """(n,) the running standard deviation of (n, channels), as the length of its vector."""
    centred = values - values.mean(axis=0)
    return np.sqrt(np.maximum(_smoothed(centred**2) - _smoothed(centred) ** 2, 0).sum(axis=1))


def _smoothed(values: Array) -> Array:
    return uniform_filter1d(values, round(SMOOTHING_SECONDS * RATE) | 1, axis=0, mode="nearest")

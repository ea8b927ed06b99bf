"""What a person's track shows around each tick of an even clock, whatever its own frame rate."""

from typing import NamedTuple

import numpy as np

from recognition.hull.observations import LEVEL, SCALE, Layout, X, Y
from sentient_core.arrays import Array

STEP = 0.1
"""Seconds between ticks."""
MAX_GAP = 0.55
"""Seconds between two sightings across which the person still counts as seen."""

OFFSETS = np.array([-3.0, -2.0, -1.4, -1.0, -0.7, -0.4, -0.2, 0.0, 0.2, 0.4, 0.7, 1.0])
"""Seconds from a tick at which the track is read."""
_NOW = 7
_SHAPE_AT = [1, 3, 5, 7, 9, 11]
"""A shape changes more slowly than a place, so it is read at only these offsets."""
_SPEED_FROM, _SPEED_TO = 5, 9
"""About a step apart, so that the body's sway does not count as travel."""
_MOST_METRES = 2.5


class Ticks(NamedTuple):
    """A track at n ticks."""

    features: Array
    """(n, features) for the model, in metres or without a unit."""
    seen: Array
    places: Array
    """(n, 2) in the view's unit."""
    levels: Array
    """(n,) the trunk's height in the view's unit, from any origin."""
    scales: Array
    """(n,) the view's units a metre."""
    speeds: Array
    """(n,) metres a second over the floor; NaN where the person was not seen around the tick."""


def read_track(times: Array, rows: Array, layout: Layout, ticks: Array) -> Ticks:
    """Read sightings at `times`, with their `rows`, around each of `ticks`, in seconds.

    Wherever the person is unseen, the last sighting holds, and a feature says so.
    """
    window, seen = _sample(times, rows, ticks[:, None] + OFFSETS)
    scales = np.median(window[..., SCALE], axis=1)
    first_length = LEVEL + layout.levels
    first_ratio = first_length + layout.lengths
    metres = window[..., :first_ratio] / scales[:, None, None]
    change = np.delete(metres - metres[:, [_NOW]], _NOW, axis=1)
    parts = [
        np.hypot(change[..., X], change[..., Y]),
        change[..., LEVEL:first_length],
        metres[:, _SHAPE_AT, first_length:],
        window[:, _SHAPE_AT, first_ratio:],
        seen,
    ]
    features = np.hstack([part.reshape(len(ticks), -1) for part in parts])
    travel = metres[:, _SPEED_TO, X:LEVEL] - metres[:, _SPEED_FROM, X:LEVEL]
    speeds = np.hypot(*travel.T) / (OFFSETS[_SPEED_TO] - OFFSETS[_SPEED_FROM])
    speeds[~seen[:, _SPEED_FROM : _SPEED_TO + 1].all(axis=1)] = np.nan
    now = window[:, _NOW]
    features = features.clip(-_MOST_METRES, _MOST_METRES).astype(np.float32)
    return Ticks(features, seen[:, _NOW], now[:, X:LEVEL], now[:, LEVEL], scales, speeds)


def _sample(times: Array, rows: Array, at: Array) -> tuple[Array, Array]:
    """The rows at the times `at`, and whether the person was seen then."""
    later = np.searchsorted(times, at + 1e-4)
    before, after = np.maximum(later - 1, 0), np.minimum(later, len(times) - 1)
    gap, since = times[after] - times[before], at - times[before]
    bridged = (gap > 0) & (gap <= MAX_GAP)
    share = np.where(bridged, since / np.maximum(gap, 1e-6), 0.0)[..., None]
    return rows[before] + share * (rows[after] - rows[before]), bridged | (abs(since) < STEP / 2)

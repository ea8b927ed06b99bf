"""Feature vectors. Each function takes frames padded by PAST and FUTURE, and drops the pads."""

import numpy as np

from recognition.floor.frames import (
    AIRBORNE,
    DEVIATION,
    FRAME,
    MEAN,
    PERIOD,
    SECOND,
    SLOPE,
    WEIGHT,
    X,
    Y,
    is_static,
)
from sentient_core.arrays import Array
from sentient_core.wearables import GRAVITY

PAST, FUTURE = 300, 8

# The edges of the spans that frames are averaged over, wider as they lie further back.
_RECENT = [-8, -5, -3, -1, 0, 1, 3, 5, 7, 9]
_SHORT_EDGES = np.array([-150, -110, -80, -60, -45, -34, -26, -20, -15, -11, *_RECENT])
_LONG_EDGES = np.array([-300, -220, -160, -120, -90, -68, -52, -40, -30, -23, -17, -12, *_RECENT])
_EDGES_FROM_NOW = len(_RECENT) - _RECENT.index(0)
_SECOND_SPANS = 13


def headon_features(frames: Array) -> Array:
    """(n, 9): mean, deviation and slope over body weight, with two orders of deltas (Fig. 2)."""
    near = frames[PAST - 4 : len(frames) - FUTURE + 4]
    basic = near[:, [MEAN, DEVIATION, SLOPE]] / near[:, [WEIGHT]]
    first = _delta(basic)
    return np.hstack([basic[4:-4], first[2:-2], _delta(first)])


def static_frames(frames: Array) -> Array:
    """(n,) whether the force has held steady for 0.8 s, up to the last frame in view."""
    return is_static(frames[PAST + FUTURE - 39 :, MEAN], 40)


def _delta(values: Array) -> Array:
    return (values[3:-1] - values[1:-3] + 2 * (values[4:] - values[:-4])) / 10


def context_features(frames: Array, version: int, rows: Array | None = None) -> Array:
    """(n, features) float32, over spans from the past to 0.16 s ahead; or only these `rows`.

    Version 1 has 77 over 3 s: acceleration, speed gained, and travel of the centre of pressure.
    Version 2 has 140 over 6 s. It adds measures that need no exact body weight, since a slow
    movement changes the force by less than a carried load does, and the second plate's load.
    """
    force, x, y = frames[:, MEAN], frames[:, X], frames[:, Y]
    placed = np.where(np.isfinite(x), np.maximum(force, 0), 0)
    series = np.array([force, placed, placed * x, placed * y, frames[:, SECOND]])
    sums = np.zeros((len(series), len(frames) + 1))
    series[np.isnan(series)] = 0
    series.cumsum(axis=1, out=sums[:, 1:])
    at = np.arange(PAST, len(frames) - FUTURE) if rows is None else PAST + rows
    edges, weights = _SHORT_EDGES if version == 1 else _LONG_EDGES, frames[at, WEIGHT, None]
    # (5, n, edges): the running sums, in frames of body weight.
    at_edges = sums.take(at[:, None] + edges, axis=1) / weights
    impulse, now = at_edges[0], len(edges) - _EDGES_FROM_NOW
    loads, placed, moment_x, moment_y, second = _steps(at_edges) / _steps(edges)
    placed[placed <= 0.1] = np.nan
    x, y = moment_x / placed, moment_y / placed
    seconds_apart = (edges[2:] - edges[:-2]) * PERIOD / 2
    # Each measure is divided by its usual size.
    measures = [
        (loads - 1) / 0.08,
        (impulse - impulse[:, now, None] - edges) * (GRAVITY * PERIOD / 0.3),
        _lengths(x - x[:, now, None], y - y[:, now, None]) / 0.08,
        _lengths(_steps(x), _steps(y)) / (seconds_apart * 0.3),
    ]
    if version > 1:
        measures += [_steps(loads) / 0.012, *_since_loading(impulse, loads, edges)]
        measures += [np.maximum(second[:, -_SECOND_SPANS:] - 0.03, 0) / 0.08]
    scaled = np.concatenate(measures, axis=1, dtype=np.float32)
    return np.concatenate([np.arcsinh(scaled) / 2, np.isnan(x[:, now, None])], axis=1)


def _steps(values: Array) -> Array:
    """`numpy.diff`, without its cost on the few frames of a live block."""
    return values[..., 1:] - values[..., :-1]


def _lengths(x: Array, y: Array) -> Array:
    """Zero where they are not known."""
    return np.fmax(np.sqrt(x * x + y * y), 0)


def _since_loading(impulse: Array, loads: Array, edges: Array) -> tuple[Array, Array]:
    """The mean load since the floor took the body's weight, and the speeds if that is its weight.

    They are (n, 1) and (n, spans), each over its usual size, and zero before that time.
    """
    spans = np.arange(loads.shape[1])
    first = ((loads < 0.5) * (spans + 2)).max(axis=1, keepdims=True)  # past the end of the ramp
    loaded = spans >= first
    first = np.minimum(first, spans[-1])
    gained, frames = impulse - impulse[np.arange(len(first))[:, None], first], edges - edges[first]
    mean = np.where(loaded[:, -1:], gained[:, -1:] / frames[:, -1:], 1)
    return (mean - 1) / 0.05, (gained / mean - frames)[:, :-1] * loaded * (GRAVITY * PERIOD / 0.06)


class ContextBuffer:
    """Pads each batch of frames with those before it, and holds back the last FUTURE."""

    def __init__(self, arrived: bool) -> None:
        """`arrived`: the floor was empty before the first frame. If not, that frame is repeated."""
        self._arrived = arrived
        self._frames = np.empty((0, WEIGHT + 1))

    def push(self, frames: Array, last: bool = False) -> Array | None:
        """(PAST + n + FUTURE, 7) frames, or None while no frame has its future yet."""
        if len(frames) and not len(self._frames):
            self._frames = np.repeat(frames[:1], PAST, axis=0)
            mean, slope, weight = frames[0, [MEAN, SLOPE, WEIGHT]]
            opens_on_a_contact = mean - slope * FRAME / 2 < AIRBORNE * weight < slope * FRAME * 2
            if self._arrived or opens_on_a_contact:
                self._frames[:, :WEIGHT] = 0, 0, 0, np.nan, np.nan, 0
        padded = np.concatenate([self._frames, frames])
        if last:
            padded = np.concatenate([padded, np.repeat(padded[-1:], FUTURE, axis=0)])
        self._frames = padded[-PAST - FUTURE :]
        return padded if len(padded) > PAST + FUTURE else None

"""Finds two sensors whose clocks differ, from the movements that both of them feel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array

WINDOW_SECONDS = 120.0
MAX_OFFSET_SECONDS = 30.0
MIN_OFFSET_SECONDS = 0.8
"""A smaller offset does no harm."""
# In a single movement, such as lying down, one part of a body may trail another by this much.
_LEAD_SECONDS, _FOOT_LEAD_SECONDS = 1.2, 2.0
# These have movements of their own, so that one window's best lag may be chance.
_LIMBS = ("arm", "wrist", "hand", "thigh", "pocket", "knee", "ankle")
_RATE = 20.0
# A window is judged once a sensor is this far past it, by when the others have sent theirs.
_PATIENCE_SECONDS = 15.0
_TREND_SECONDS, _ENVELOPE_SECONDS, _MIN_SECONDS = 1.0, 0.5, 8.0
_LEAST_ACTIVITY = 0.05  # g, or body weights
_LEAST_LOAD = 200.0  # N
# The best lag has this correlation, and leaves so many times less unexplained than any other.
_LEAST_CORRELATION, _MARGIN = 0.85, 3.0
_SAME_OFFSET_SECONDS = 0.5


class ClockOffset(NamedTuple):
    """`sensor` sees the movements `seconds` later than `reference` does."""

    sensor: str
    reference: str
    seconds: float


class OffsetFinder:
    """Compares how hard each sensor is shaken over time, two minutes at a time.

    `floor` is compared with every wearable, and the first wearable with the others. An offset
    counts once two windows show it, or at the end if no window has shown the clocks to agree.
    """

    def __init__(self, wearables: Sequence[str], floor: str = "") -> None:
        self._floor = floor
        self._pairs = [(name, floor) for name in wearables if floor]
        self._pairs += [(name, wearables[0]) for name in wearables[1:]]
        self._held: dict[str, list[Array]] = {name: [] for name in (*wearables, floor)}
        self._start = np.nan
        self._latest: dict[tuple[str, str], float] = {}
        self._agreed: set[tuple[str, str]] = set()

    def push(self, sensor: str, times: Array, sizes: Array) -> list[ClockOffset]:
        """Take (n,) seconds, and the acceleration's size in g or the floor's load in newtons."""
        self._held[sensor].append(np.array([times, sizes]))
        self._start = np.fmin(self._start, times[0])
        if times[-1] < self._start + WINDOW_SECONDS + _PATIENCE_SECONDS:
            return []
        return self._blamed(list(self._judge()))

    def finish(self) -> list[ClockOffset]:
        """The offsets that the last window shows, or that were seen once and not gainsaid."""
        found = [offset for _ in range(2) for offset in self._judge()]
        once = [
            ClockOffset(*pair, seconds)
            for pair, seconds in self._latest.items()
            if pair not in self._agreed and abs(seconds) > _longest_lead(pair)
        ]
        return self._blamed(found + once)

    def _judge(self) -> Iterator[ClockOffset]:
        start, envelopes, self._start = self._start, {}, np.nan
        for name, parts in self._held.items():
            if parts:
                rows = np.concatenate(parts, axis=1)
                later = rows[0] >= start + WINDOW_SECONDS
                self._held[name] = [rows[:, later]] if later.any() else []
                self._start = np.fmin(self._start, rows[0, later].min() if later.any() else np.nan)
                times, sizes = rows[:, ~later & (rows[0] >= start) & np.isfinite(rows[1])]
                envelopes[name] = _envelope(times - start, sizes, name == self._floor)
        for pair in self._pairs:
            lag = best_lag(*map(envelopes.__getitem__, pair)) if {*pair} <= {*envelopes} else None
            if lag is not None and abs(lag) < MIN_OFFSET_SECONDS:
                self._agreed.add(pair)
                self._latest.pop(pair, None)
            elif lag is not None:
                if abs(lag - self._latest.get(pair, np.inf)) < _SAME_OFFSET_SECONDS:
                    yield ClockOffset(*pair, lag)
                self._latest[pair] = lag

    def _blamed(self, offsets: list[ClockOffset]) -> list[ClockOffset]:
        """A wearable that disagrees with the floor is no measure for the others."""
        off = {sensor for sensor, reference in self._latest if reference == self._floor}
        return [offset for offset in offsets if offset.reference not in off]


def _longest_lead(pair: tuple[str, str]) -> float:
    if any(limb in name for name in pair for limb in _LIMBS):
        return np.inf
    return _FOOT_LEAD_SECONDS if any(name.endswith("_foot") for name in pair) else _LEAD_SECONDS


def best_lag(envelope: Array, reference: Array) -> float | None:
    """Seconds by which one envelope trails another; None unless one lag fits far best.

    Both are (n,) at `_RATE`, with NaN where there were no samples.
    """
    known = [np.isfinite(x) * 1.0 for x in (envelope, reference)]
    a, b = np.nan_to_num(envelope), np.nan_to_num(reference)
    if min(a.max(), b.max()) < _LEAST_ACTIVITY:
        return None
    reach, size = round(MAX_OFFSET_SECONDS * _RATE), 2 * len(a)
    lags = np.arange(-reach, reach + 1)
    # Pearson's correlation at every lag, over the part in which both have samples.
    own, other = np.fft.rfft([known[0], a, a * a], size), np.fft.rfft([known[1], b, b * b], size)
    products = own[[0, 1, 0, 2, 0, 1]] * other[[0, 0, 1, 0, 2, 1]].conj()
    count, sum_a, sum_b, sum_aa, sum_bb, sum_ab = np.fft.irfft(products, size)[:, lags]
    spread = (count * sum_aa - sum_a**2) * (count * sum_bb - sum_b**2)
    # A lag must keep most of the movement in view, or two quiet ends would match.
    fair = (sum_aa > 0.6 * (a @ a)) & (sum_bb > 0.6 * (b @ b)) & (count > _MIN_SECONDS * _RATE)
    correlations = fair * (count * sum_ab - sum_a * sum_b) / np.sqrt(np.maximum(spread, 1e-12))
    best = int(correlations.argmax())
    rival = correlations[np.abs(lags - lags[best]) >= MIN_OFFSET_SECONDS * _RATE].max()
    clear = 1 - rival > _MARGIN * (1 - correlations[best])
    return float(lags[best] / _RATE) if clear and correlations[best] > _LEAST_CORRELATION else None


def _envelope(times: Array, sizes: Array, is_load: bool) -> Array:
    """The root mean square of the quick changes, at `_RATE` over one window; NaN in gaps."""
    count = round(WINDOW_SECONDS * _RATE)
    bins = np.minimum((times * _RATE).astype(int), count - 1)
    heard = np.bincount(bins, minlength=count)
    if np.count_nonzero(heard) < _MIN_SECONDS * _RATE / 2:
        return np.full(count, np.nan)
    places = np.flatnonzero(heard)
    even = np.interp(np.arange(count), places, np.bincount(bins, sizes)[places] / heard[places])
    if is_load:
        loaded = even[even > _LEAST_LOAD]
        even = even / (np.median(loaded) if len(loaded) else np.inf)
    quick = even - _smoothed(even, _TREND_SECONDS)
    envelope = np.sqrt(_smoothed(quick**2, _ENVELOPE_SECONDS))
    return np.where(_smoothed(heard * 1.0, _ENVELOPE_SECONDS) > 0, envelope, np.nan)


def _smoothed(values: Array, seconds: float) -> Array:
    reach = round(seconds * _RATE / 2)
    return np.convolve(np.pad(values, reach, "edge"), np.ones(2 * reach + 1), "valid") / (
        2 * reach + 1
    )

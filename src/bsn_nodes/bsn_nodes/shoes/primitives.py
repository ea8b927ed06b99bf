"""Segmentation and feature extraction for one foot (Sant'Anna et al., V.A, V.B and VI.A)."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from bsn_nodes.shoes.foot_frame import (
    ACROSS,
    ALONG,
    DYNAMIC,
    FALLING,
    RAW,
    SIGNALS,
    THRUST,
    FootFrame,
)
from bsn_nodes.shoes.segmentation import SlidingSegmenter
from sentient_core.arrays import Array
from sentient_core.signals.resampling import Resampler

FEATURES = ("slope", "variability", "along", "across")
COLUMNS = (
    "time",
    "duration",
    "resultant",
    *FEATURES,
    "intensity",
    "thrust",
    "falling",
    "magnitude",
)
"""`time` is the segment's end, where the resultant has the value `resultant`. `slope` is in
m/s^3. `variability` is the range along the main axis; `along`, `across`, `intensity`, `thrust` and
`magnitude` are the means of `FootFrame`'s ALONG, ACROSS, DYNAMIC, THRUST and RAW, all in m/s^2.
`falling` is seconds of free fall."""

MAX_ACCELERATION = 5000.0  # m/s^2: beyond any accelerometer worn on a shoe


@dataclass(frozen=True)
class Segmentation:
    """A recipe's settings for the piecewise linear segmentation."""

    rate: float
    """Hz to which the samples are brought."""
    oversample: int
    """See `Resampler`."""
    resultant: int
    """The column of `FootFrame` that is segmented."""
    tolerance: float
    """m/s^2; see `bottom_up`."""
    hop: int
    """Samples between two runs of the segmentation."""


SEGMENTATIONS = {
    "default": Segmentation(rate=100, oversample=2, resultant=DYNAMIC, tolerance=3.0, hop=12),
    "paper": Segmentation(rate=25, oversample=8, resultant=RAW, tolerance=0.5, hop=5),
}


class SegmentExtractor:
    """Cuts one foot's resultant acceleration into linear segments, and describes each."""

    def __init__(self, settings: Segmentation) -> None:
        self._settings = settings
        self.resampler = Resampler(settings.rate, oversample=settings.oversample)
        self._reset()

    def _reset(self) -> None:
        self._frame = FootFrame(self._settings.rate)
        self._segmenter = SlidingSegmenter(self._settings.tolerance, self._settings.hop)
        self._times = np.empty(0)
        self._signals = np.empty((0, SIGNALS))

    def push(self, times: Array, accelerations: Array) -> Array:
        """From (n,) seconds and (n, 3) m/s^2 to the settled segments, a row each of COLUMNS."""
        possible = np.where(np.abs(accelerations) < MAX_ACCELERATION, accelerations, np.nan)
        rows = [np.empty((0, len(COLUMNS)))]
        for run in self.resampler.push(times, possible):
            if run.fresh:
                self._reset()
            signals = self._frame.push(run.values)
            self._times = np.concatenate([self._times, run.times])
            self._signals = np.concatenate([self._signals, signals])
            rows.append(self._cut(self._segmenter.push(signals[:, self._settings.resultant])))
        return np.concatenate(rows)

    def finish(self) -> Array:
        """Give the segments that are still held."""
        return self._cut(self._segmenter.finish())

    def _cut(self, ends: list[int]) -> Array:
        knots = np.array([0, *ends])
        settings = self._settings
        rows = _describe(self._times, self._signals, knots, settings.resultant, settings.rate)
        self._times, self._signals = self._times[knots[-1] :], self._signals[knots[-1] :]
        return rows


@njit(cache=True)
def _describe(times: Array, signals: Array, knots: Array, resultant: int, rate: float) -> Array:
    rows = np.empty((len(knots) - 1, len(COLUMNS)))
    for k, row in enumerate(rows):
        part = signals[knots[k] : knots[k + 1] + 1]
        duration = (len(part) - 1) / rate
        row[:] = (
            times[knots[k + 1]],
            duration,
            part[-1, resultant],
            (part[-1, resultant] - part[0, resultant]) / duration,
            np.ptp(part[:, ALONG]),
            _mean(part[:, ALONG]),
            _mean(part[:, ACROSS]),
            _mean(part[:, DYNAMIC]),
            _mean(part[:, THRUST]),
            _mean(part[:, FALLING]) * duration,
            _mean(part[:, RAW]),
        )
    return rows


@njit(cache=True)
def _mean(values: Array) -> float:
    """Neighbouring segments share a knot, so each counts it half."""
    return (values.sum() - (values[0] + values[-1]) / 2) / (len(values) - 1)

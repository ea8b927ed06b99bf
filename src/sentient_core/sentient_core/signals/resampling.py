"""From uneven, faulty samples to an even rate, whatever the cut into blocks."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.kernels import kernel


class Run(NamedTuple):
    """Evenly spaced samples. `fresh` marks the start of the stream, or the end of a gap."""

    times: Array
    values: Array
    fresh: bool


class Resampler:
    """Interpolates linearly onto a grid that starts at the first sample, and anew after a gap.

    Samples with a NaN, and those whose stamp does not advance, are dropped and counted. With
    `oversample` n, each output is the mean of n points spread over its period, against aliasing.
    With `frame` n, every run holds a multiple of n outputs; a part frame before a gap is lost.
    """

    def __init__(
        self, rate: float, max_gap: float = 0.5, oversample: int = 1, frame: int = 1
    ) -> None:
        self.rate = rate
        self.max_gap = max_gap
        self.dropped = 0
        self.gaps = 0
        self._frame = frame
        self._spread = (np.arange(oversample) - (oversample - 1) / 2) / (oversample * rate)
        self._times = np.empty(0)
        self._values = np.empty((0, 0))
        self._origin = 0.0
        self._emitted = 0

    def push(self, times: Array, values: Array) -> list[Run]:
        """Take (n,) seconds and (n, channels) values, and give the runs that they complete."""
        latest = self._times[-1] if len(self._times) else -np.inf
        times, values = np.ascontiguousarray(times, float), np.ascontiguousarray(values, float)
        usable, after_gaps = np.empty((2, len(times)), np.int64)
        count, gaps = _usable_rows(times, values, latest, float(self.max_gap), usable, after_gaps)
        usable, after_gaps = usable[:count], after_gaps[:gaps]
        if len(usable) < len(times):
            self.dropped += len(times) - len(usable)
            times, values = times[usable], values[usable]

        starts = set(after_gaps.tolist())
        edges = sorted({0, len(times), *starts})
        runs = []
        for first, last in pairwise(edges):
            if first in starts:
                self.gaps += len(self._times) > 0
                self._times, self._values = times[:0], values[:0]
                self._origin, self._emitted = float(times[first]), 0
            run = self._extend(times[first:last], values[first:last])
            if len(run.times):
                runs.append(run)
        return runs

    def _extend(self, new_times: Array, new_values: Array) -> Run:
        if new_values.shape[1] != self._values.shape[1]:
            raise ValueError("the number of channels has changed")
        times = np.concatenate([self._times, new_times])
        elapsed = times - self._origin
        grid, keep = _grid(elapsed, float(self.rate), self._emitted, self._frame, self._spread)

        # NumPy asks for huge pages, and so makes a long array much sooner than Numba.
        even = np.empty((len(grid), new_values.shape[1]))
        _interpolate(elapsed, self._values, new_values, grid, self._spread, even)

        if len(self._spread) > 1:
            even /= len(self._spread)

        fresh = self._emitted == 0
        self._emitted += len(grid)
        kept = self._values[keep:], new_values[max(keep - len(self._values), 0) :]
        self._times, self._values = times[keep:], np.concatenate(kept)
        return Run(self._origin + grid, even, fresh)


@kernel
def _usable_rows(
    times: Array, values: Array, latest: float, max_gap: float, usable: Array, after_gaps: Array
) -> tuple[int, int]:
    """List and count the finite rows whose time advances, and the places of those after a gap."""
    count = gaps = 0
    for row in range(len(times)):
        finite = 0
        for channel in range(values.shape[1]):
            finite += abs(values[row, channel]) < np.inf
        if finite == values.shape[1] and latest < times[row] < np.inf:
            if times[row] - latest > max_gap:
                after_gaps[gaps] = count
                gaps += 1
            usable[count], latest = row, times[row]
            count += 1
    return count, gaps


def _grid(times: Array, rate: float, emitted: int, frame: int, spread: Array) -> tuple[Array, int]:
    """The new whole frames' times that `times` cover, and the first row that later ones need."""
    reach, end = float(spread[-1]), float(times[-1])
    stop = int(end * rate) + 2
    while stop > emitted and (stop - 1) / rate + reach > end:
        stop -= 1
    stop = emitted + max(stop - emitted, 0) // frame * frame
    keep = int(times.searchsorted(stop / rate - reach)) - 1
    return np.arange(emitted, stop) / rate, max(keep, 0)


@kernel
def _interpolate(
    times: Array, old: Array, new: Array, grid: Array, spread: Array, even: Array
) -> None:
    """Fills `even` with the sum of `numpy.interp` at `spread` about each point of `grid`.

    The rows of `old`, and then those of `new`, are the values at `times`.
    """
    left = 0
    for row in range(len(grid)):
        for channel in range(even.shape[1]):
            even[row, channel] = 0
        for shift in spread:
            point = max(grid[row] + shift, times[0])
            while left + 1 < len(times) and times[left + 1] <= point:
                left += 1
            right = min(left + 1, len(times) - 1)
            past = point - times[left]
            step = times[right] - times[left] if right > left else np.inf
            before = old[left] if left < len(old) else new[left - len(old)]
            after = old[right] if right < len(old) else new[right - len(old)]
            for channel in range(len(before)):
                slope = (after[channel] - before[channel]) / step
                even[row, channel] += slope * past + before[channel]


def stream_faults(resampler: Resampler) -> str:
    """What a resampler has met since the last call, in words; empty where all was well."""
    faults = []
    if resampler.dropped:
        faults.append("samples are dropped for a NaN or a stamp that does not advance")
    if resampler.gaps:
        faults.append(f"a gap of over {resampler.max_gap:g} s, across which nothing is measured")
    resampler.dropped = resampler.gaps = 0
    return f"{', and '.join(faults)}; check the sensor's link" if faults else ""

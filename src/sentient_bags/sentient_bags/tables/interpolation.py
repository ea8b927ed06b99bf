"""Puts a measurement that has its own stamps on the stamps of another, as both stream."""

from collections.abc import Iterator

import numpy as np

from sentient_core.arrays import Array

# No value is made up across a gap longer than this many seconds, or this many periods.
_MAX_GAP_SECONDS, _MAX_GAP_PERIODS = 0.25, 4


class Interpolator:
    """Reads chunks of (n,) seconds and (n, k) values only as far as it is asked for.

    `period` is the stream's usual time between samples, in seconds.
    """

    def __init__(self, chunks: Iterator[tuple[Array, Array]], period: float, width: int) -> None:
        self._chunks = chunks
        self._reach = max(_MAX_GAP_SECONDS, _MAX_GAP_PERIODS * period)
        self._times, self._values = np.empty(0), np.empty((0, width))

    def at(self, times: Array) -> Array:
        """(n, k) values at `times`, which follow those of the last call; NaN out of reach."""
        while not len(self._times) or self._times[-1] < times.max():
            if (chunk := next(self._chunks, None)) is None:
                break
            first = max(int(np.searchsorted(self._times, times.min())) - 1, 0)
            self._times = np.maximum.accumulate(np.append(self._times[first:], chunk[0]))
            self._values = np.concatenate([self._values[first:], chunk[1]])
        own = self._times
        if not len(own):
            return np.full((len(times), self._values.shape[1]), np.nan)
        values = np.column_stack([np.interp(times, own, column) for column in self._values.T])
        after = np.searchsorted(own, times).clip(max=len(own) - 1)
        nearest = np.minimum(np.abs(own[after] - times), np.abs(times - own[after - 1]))
        values[nearest > self._reach / 2] = np.nan
        return values

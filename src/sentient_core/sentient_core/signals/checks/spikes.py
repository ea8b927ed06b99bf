"""Replaces wild samples, as from a glitch on a wire, and leaves real impacts alone."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.kernels import kernel, subkernel

REACH = 5
"""A sample is judged against this many on either side."""
# So many of a window's samples may be wild at once.
_MAX_WILD = 3
# Between samples this far apart, a real impact can come and go. Only a far larger step is wild.
_SLOW_PERIOD, _SLOW_FACTOR = 0.025, 6.0


class SpikeFilter:
    """A Hampel filter that looks only at sudden steps, so that other samples pass without delay.

    A sample is wild if it departs from its neighbours by over `least`, (channels,) in their units,
    and by over `ratio` times their own spread. An impact is kept since it disturbs the samples
    after it. The spread is taken over each `group` of adjacent channels, such as a vector's three.
    """

    def __init__(self, least: Array, ratio: float, group: int = 1) -> None:
        self._settings = np.asarray(least, float), float(ratio), group
        self._times = np.empty(0)
        self._values = np.empty((0, len(least)), np.float32)
        """Up to `REACH` rows that have left, and then those held."""
        self.replaced: list[tuple[float, int]] = []
        """The time and the channel of each sample that the last call replaced."""

    def push(self, block: Block, final: bool = False) -> Block:
        """The rows that are now decided, as float32; with `final`, all of them."""
        past = len(self._values) - len(self._times)
        times = np.concatenate([self._times, block.times])
        values = np.concatenate([self._values, block.values], dtype=np.float32)
        replaced = np.full(len(values), -1, np.int16)
        stop = _replace_spikes(
            times, values, final, *self._settings, replaced, np.empty(2 * REACH + 1)
        )
        rows = np.flatnonzero(replaced >= 0)
        self.replaced = list(zip(times[rows - past].tolist(), replaced[rows].tolist(), strict=True))
        self._times, self._values = times[stop - past :], values[max(stop - REACH, 0) :].copy()
        return Block(times[: stop - past], values[past:stop], block.channels)


@kernel
def _replace_spikes(
    times: Array,
    values: Array,
    final: bool,
    least: Array,
    ratio: float,
    group: int,
    replaced: Array,
    window: Array,
) -> int:
    """Mend in place the last rows, which have `times`; give the first that needs later rows."""
    count, channels = values.shape
    start = count - len(times)
    for row in range(start, count):
        sudden = row == 0
        for channel in range(channels):
            sudden |= abs(values[row, channel] - values[max(row - 1, 0), channel]) > least[channel]
        if not sudden:
            continue
        if row + REACH >= count and not final:
            return row
        if row + _MAX_WILD >= count:
            continue
        slow = times[row - start + _MAX_WILD] - times[row - start] > _MAX_WILD * _SLOW_PERIOD
        first, stop = max(row - REACH, 0), min(row + REACH + 1, count)
        for channel in range(channels):
            value, after = values[row, channel], values[row + 1, channel]
            before = values[row - 1, channel] if row else after
            smallest = least[channel] * (_SLOW_FACTOR if slow else 1.0)
            if not (row == 0 or abs(value - before) > smallest) or smallest == np.inf:
                continue
            middle = spread = roughness = 0.0
            for other in range(channel - channel % group, channel - channel % group + group):
                median, deviation = _median_and_spread(values[first:stop, other], window)
                middle = median if other == channel else middle
                spread = max(spread, deviation)
                roughness = max(roughness, _roughness(values[first:stop, other], row - first))
            # A tap on the sensor has a shoulder, where a glitch has a clean or a wild neighbour.
            for neighbour in (before, after):
                if abs(neighbour - middle) < abs(value - middle) / 3:
                    spread = max(spread, abs(neighbour - middle))
            # On a slope the spread is wide, but a lone sample still stands out from the steps.
            if abs(value - (before + after) / 2) > max(smallest, ratio * roughness):
                values[row, channel], replaced[row] = (before + after) / 2, channel
            elif abs(value - middle) > max(smallest, ratio * spread):
                values[row, channel], replaced[row] = middle, channel
    return count


@subkernel
def _median_and_spread(samples: Array, scratch: Array) -> tuple[float, float]:
    """The spread is the largest distance from the median, but for `_MAX_WILD` samples."""
    count = 0
    for sample in samples:
        if not np.isnan(sample):
            place, count = count, count + 1
            while place and scratch[place - 1] > sample:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place] = sample
    if count <= REACH:
        return np.nan, np.inf
    median, low, high = scratch[count // 2], 0, count - 1
    for _ in range(_MAX_WILD):
        if scratch[high] - median > median - scratch[low]:
            high -= 1
        else:
            low += 1
    return median, max(scratch[high] - median, median - scratch[low])


@subkernel
def _roughness(samples: Array, skipped: int) -> float:
    """The largest step between the samples, once that at index `skipped` is left out."""
    largest, previous = 0.0, np.nan
    for index in range(len(samples)):
        if index != skipped:
            if abs(samples[index] - previous) > largest:
                largest = abs(samples[index] - previous)
            previous = samples[index]
    return largest

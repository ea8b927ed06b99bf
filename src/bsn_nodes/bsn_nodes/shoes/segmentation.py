"""Bottom-up piecewise linear segmentation over a sliding buffer (after Keogh et al.'s SWAB)."""

import numpy as np
from numba import njit

from sentient_core.arrays import Array


@njit(cache=True)
def bottom_up(signal: Array, tolerance: float) -> Array:
    """The indices of the knots of a broken line through (n,) `signal`, both ends included.

    Neighbours are merged, cheapest first, while the root of the merged segment's summed squared
    error stays within `tolerance`.
    """
    knots = np.arange(len(signal))
    count = len(knots)
    costs = np.full(count, np.inf)  # of removing each knot
    for k in range(1, count - 1):
        costs[k] = _squared_error(signal, k - 1, k + 1)
    while count > 2:
        cheapest = int(np.argmin(costs[:count]))
        if costs[cheapest] > tolerance**2:
            break
        count -= 1
        for k in range(cheapest, count):
            knots[k], costs[k] = knots[k + 1], costs[k + 1]
        for k in range(max(cheapest - 1, 1), min(cheapest + 1, count - 1)):
            costs[k] = _squared_error(signal, knots[k - 1], knots[k + 1])
    return knots[:count]


@njit(cache=True)
def _squared_error(signal: Array, first: int, last: int) -> float:
    slope = (signal[last] - signal[first]) / (last - first)
    total = 0.0
    for n in range(first + 1, last):
        total += (signal[first] + slope * (n - first) - signal[n]) ** 2
    return total


class SlidingSegmenter:
    """Segments the buffer every `hop` samples, and holds back its last segment, which may grow.

    A last segment of `hop` samples or more is let go too, which bounds the delay at two hops.
    """

    def __init__(self, tolerance: float, hop: int) -> None:
        self._tolerance = tolerance
        self._hop = hop
        self._held = np.empty(0)
        self._due = hop + 1

    def push(self, signal: Array) -> list[int]:
        """The knots now settled, as indices counted from the last knot given before this call."""
        held = np.concatenate([self._held, signal])
        settled = [0]
        while self._due <= len(held):
            first = settled[-1]
            knots = (first + bottom_up(held[first : self._due], self._tolerance)).tolist()
            settled += knots[1:] if knots[-1] - knots[-2] >= self._hop else knots[1:-1]
            self._due += self._hop
        self._held = held[settled[-1] :]
        self._due -= settled[-1]
        return settled[1:]

    def finish(self) -> list[int]:
        """The remaining knots, counted likewise. More samples may follow the last."""
        knots = bottom_up(self._held, self._tolerance)[1:].tolist()
        self._held, self._due = self._held[-1:], self._hop + 1
        return knots

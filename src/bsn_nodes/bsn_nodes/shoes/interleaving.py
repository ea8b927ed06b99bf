"""Merges both feet's rows in time order, waiting for a late foot but not for a silent one."""

import math
from collections.abc import Iterable

import numpy as np

from sentient_core.arrays import Array
from sentient_core.signals.watermark import PATIENCE, Watermark


class Interleaver:
    """Orders rows of `columns` values, whose first is the time (s) and last the foot's number."""

    def __init__(self, feet: Iterable[int], columns: int) -> None:
        self.late = set[int]()
        """The feet whose rows came after their turn, and were dropped. The caller clears it."""
        self._watermark = Watermark(feet)
        self._released = -math.inf
        self._reached: dict[int, float] = {}
        self._waiting = np.empty((0, columns))

    @property
    def silent(self) -> list[int]:
        """The feet that are no longer waited for."""
        return self._watermark.silent

    def push(self, foot: int, rows: Array) -> Array:
        """Take one or more rows of a foot, and give those that no earlier row can now precede."""
        horizon = self._watermark.advance(foot, rows[0, 0], rows[-1, 0])
        self._reached[foot] = rows[-1, 0]
        if rows[0, 0] < self._released:
            self.late.add(foot)
            rows = rows[rows[:, 0] >= self._released]
        self._waiting = np.concatenate([self._waiting, rows])
        return self._release(horizon)

    def flush(self) -> Array:
        """Give the rows up to where the feet stopped, but wait for none that stopped earlier."""
        latest = max(self._reached.values(), default=-math.inf)
        together = (at for at in self._reached.values() if at > latest - PATIENCE)
        return self._release(min(together, default=-math.inf))

    def finish(self) -> Array:
        """Give every row that is still held."""
        return self._release(math.inf)

    def _release(self, horizon: float) -> Array:
        due = self._waiting[:, 0] <= horizon
        rows, self._waiting = self._waiting[due], self._waiting[~due]
        self._released = max(self._released, horizon)
        return rows[np.lexsort((rows[:, -1], rows[:, 0]))]

"""Sets of time, as arrays of whole milliseconds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sentient_core.arrays import Array

MILLISECONDS = 1000
_FOREVER = 2**62


@dataclass(frozen=True)
class Spans:
    """Disjoint spans in time order. Build one with `merged` or `union`."""

    starts: Array
    ends: Array

    @classmethod
    def merged(cls, starts: Array, ends: Array, bridge: float = 0.0) -> "Spans":
        """The time that these spans cover, with any gap of up to `bridge` seconds filled."""
        if not len(starts):
            return cls(np.empty(0, np.int64), np.empty(0, np.int64))
        # Where the nth end to come is before the next start, nothing is open.
        starts, reach = np.sort(starts, kind="stable"), np.sort(ends, kind="stable")
        apart = starts[1:] - reach[:-1] > bridge * MILLISECONDS
        return cls(starts[np.append(True, apart)], reach[np.append(apart, True)])

    @classmethod
    def union(cls, parts: Iterable["Spans"], bridge: float = 0.0) -> "Spans":
        """As `merged`, over several sets."""
        pairs = [(np.empty(0, np.int64),) * 2, *((part.starts, part.ends) for part in parts)]
        starts, ends = (np.concatenate(column) for column in zip(*pairs, strict=True))
        return cls.merged(starts, ends, bridge)

    def __len__(self) -> int:
        return len(self.starts)

    def __sub__(self, other: "Spans") -> "Spans":
        if not len(other):
            return self
        free = Spans(np.append(-_FOREVER, other.ends), np.append(other.starts, _FOREVER))
        first, stop = free._overlapping(self.starts, self.ends)
        counts = np.maximum(stop - first, 0)
        own = np.repeat(np.arange(len(self)), counts)
        theirs = np.arange(len(own)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        return Spans(
            np.maximum(self.starts[own], free.starts[theirs]),
            np.minimum(self.ends[own], free.ends[theirs]),
        )

    def touches(self, starts: Array | int, ends: Array | int) -> Array:
        """For each of the given spans, whether it overlaps this set."""
        first, stop = self._overlapping(starts, ends)
        return stop > first

    def seconds_within(self, starts: Array, ends: Array) -> Array:
        """For each of the given spans, how many of its seconds this set covers."""
        if not len(self):
            return np.zeros(len(starts))
        lengths = self.ends - self.starts
        before = np.cumsum(lengths) - lengths

        def covered_by(times: Array) -> Array:
            last = np.maximum(np.searchsorted(self.starts, times) - 1, 0)
            return before[last] + np.clip(times - self.starts[last], 0, lengths[last])

        return (covered_by(ends) - covered_by(starts)) / MILLISECONDS

    def _overlapping(self, starts: Array | int, ends: Array | int) -> tuple[Any, Any]:
        return np.searchsorted(self.ends, starts, "right"), np.searchsorted(self.starts, ends)

"""Fills each packet's header on the mote: gravity when it has changed, and impacts."""

from collections.abc import Sequence

import numpy as np

from bsn_nodes.motes.sampling import COUNTS_PER_UNIT
from sentient_core.arrays import Array
from sentient_core.protocols.packet_header import GRAVITY_SCALE, Impact, PacketHeader

GRAVITY_SAMPLES = 20
"""The samples about the middle of a packet whose mean is its gravity."""
GRAVITY_CHANGE = 4
"""Gravity is sent when a component has moved this far, which is about 7 degrees."""
GRAVITY_REFRESH = 8
"""It is also sent in every eighth packet, in case one was lost."""


def gravity_directions(totals: Array) -> list[tuple[int, ...] | None]:
    """The directions of (n, 3) sums of counts, each of length GRAVITY_SCALE; None if zero."""
    sizes = np.sqrt((totals * totals).sum(axis=1, keepdims=True)).astype(np.int64)
    scaled = (2 * GRAVITY_SCALE * (totals + sizes) + sizes) // (2 * sizes + (sizes == 0))
    rows = zip((scaled - GRAVITY_SCALE).tolist(), sizes[:, 0].tolist(), strict=True)
    return [tuple(row) if size >= GRAVITY_SCALE else None for row, size in rows]


class HeaderWriter:
    """Remembers the gravity last sent, and the raw peaks of the packets not yet sent."""

    def __init__(self, impact_symbols: Array) -> None:
        """A packet reports its peak if one of its symbols is set in (symbols,) `impact_symbols`."""
        self._impact_symbols = impact_symbols.tolist()
        self._sent: tuple[int, ...] | None = None
        self._age = 0
        self._samples = np.empty((0, 3))
        """Rows of time, magnitude and whether it clipped."""

    def add_samples(self, times: Array, counts: Array, clipped: Array) -> None:
        """Take (n,) seconds, (n, 3) counts and (n,) flags, at the sensor's own rate."""
        rows = np.column_stack(
            [times, np.linalg.norm(counts, axis=1) / COUNTS_PER_UNIT[0], clipped]
        )
        self._samples = np.concatenate([self._samples, rows[np.isfinite(rows).all(axis=1)]])

    def forget_before(self, time: float) -> None:
        """Drop the samples of packets that have been sent."""
        self._samples = self._samples[self._samples[:, 0] >= time - 1e-6]

    def header(
        self, symbols: Sequence[int], gravity: tuple[int, ...] | None, start: float, end: float
    ) -> PacketHeader:
        """The header of the packet from `start` to `end`, in seconds."""
        self._age += 1
        if gravity and self._sent and self._age < GRAVITY_REFRESH:
            moved = max(abs(new - old) for new, old in zip(gravity, self._sent, strict=True))
            gravity = gravity if moved >= GRAVITY_CHANGE else None
        if gravity:
            self._sent, self._age = gravity, 0
        wanted = any(self._impact_symbols[symbol] for symbol in symbols)
        return PacketHeader(gravity, self._impact(start, end) if wanted else None)

    def _impact(self, start: float, end: float) -> Impact | None:
        times = self._samples[:, 0]
        rows = self._samples[(times >= start - 1e-6) & (times < end - 1e-6)]
        if not len(rows):
            return None
        time, peak, _ = rows[np.argmax(rows[:, 1])].tolist()
        return Impact(peak, time - start, bool(rows[:, 2].any()))

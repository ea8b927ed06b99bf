"""Merges the motes' packets into frames, waiting for a late mote but not for a silent one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognition.hmm.emissions import MISSING
from sentient_core.arrays import Array
from sentient_core.protocols.transcripts import DecodedPacket
from sentient_core.signals.watermark import Watermark

MAX_SILENCE = 5.0
"""Seconds without any mote after which the stream starts anew."""


class AlignedFrames(NamedTuple):
    """Consecutive frames of symbols that are complete: no mote can still add to them."""

    symbols: Array
    """(frames, streams), MISSING where a mote was not heard."""
    origin: float | None
    """The time of the first frame, where it starts a new stream."""


class PacketAligner:
    """Merges the `worn` streams' packets into frames of `streams` symbols, at `frame_rate` Hz."""

    def __init__(self, streams: int, worn: Sequence[int], frame_rate: float) -> None:
        self.late = set[int]()
        """The streams whose packets came after their time was decoded. The caller clears it."""
        self._streams = streams
        self._rate = frame_rate
        self._watermark = Watermark(worn)
        self._waiting: list[tuple[float, int, Sequence[int]]] = []
        self._origin: float | None = None
        self._open = np.empty((0, streams), np.int64)
        self._released = 0

    @property
    def silent(self) -> list[int]:
        """The streams that are no longer waited for."""
        return self._watermark.silent

    def push(self, stream: int, packets: Sequence[DecodedPacket]) -> list[AlignedFrames]:
        """Take one delivery of a mote's packets."""
        if not packets:
            return []
        self._waiting += [(time, stream, symbols) for time, symbols, _ in packets]
        end = packets[-1].time + len(packets[-1].symbols) / self._rate
        return self._release(self._watermark.advance(stream, packets[0].time, end))

    def finish(self) -> list[AlignedFrames]:
        """All the frames that are still waiting."""
        return self._release(math.inf)

    def _release(self, horizon: float) -> list[AlignedFrames]:
        self._waiting.sort(key=lambda packet: packet[:2])
        due = sum(time < horizon for time, _, _ in self._waiting)
        packets, self._waiting = self._waiting[:due], self._waiting[due:]
        released = []
        for time, stream, symbols in packets:
            heard_until = (self._released + len(self._open)) / self._rate
            if self._origin is None or time > self._origin + heard_until + MAX_SILENCE:
                released += self._take(len(self._open))
                self._origin, self._released = time, 0
            self._place(self._index(time), stream, symbols)
        if self._origin is not None:
            complete = self._index(horizon) if math.isfinite(horizon) else len(self._open)
            released += self._take(min(complete, len(self._open)))
        return released

    def _index(self, time: float) -> int:
        """The row of the open frames. The odd half keeps rounding error from breaking ties."""
        assert self._origin is not None
        return math.floor((time - self._origin) * self._rate + 0.499) - self._released

    def _place(self, first: int, stream: int, symbols: Sequence[int]) -> None:
        if first < 0:
            self.late.add(stream)
            first, symbols = 0, symbols[-first:]
        if (short := first + len(symbols) - len(self._open)) > 0:
            self._open = np.concatenate([self._open, np.full((short, self._streams), MISSING)])
        self._open[first : first + len(symbols), stream] = symbols

    def _take(self, count: int) -> list[AlignedFrames]:
        if count <= 0:
            return []
        frames = AlignedFrames(self._open[:count], None if self._released else self._origin)
        self._open, self._released = self._open[count:], self._released + count
        return [frames]

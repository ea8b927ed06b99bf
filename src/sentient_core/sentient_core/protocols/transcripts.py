"""The run-length and Huffman code in which motes send their symbols to the base station."""

import heapq
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile
from sentient_core.protocols.packet_header import PacketHeader

SEQUENCE_NUMBERS = 256
MAX_CODE_BITS = 16
MAX_PACKET_FRAMES = 100
KINEMATICS = ("step_offset", "bounce", "angular_velocity", "power")
"""Of a frame: the time of its step after its start (s) and the rise and fall in that step (m), or
NaN; the fastest change of tilt (rad/s); and the greatest lifting power (W/kg)."""


class Packet(NamedTuple):
    """One radio packet of a mote."""

    time: float
    """When its first frame began, in seconds. A base station tells this from its arrival."""
    sequence: int
    payload: bytes


class DecodedPacket(NamedTuple):
    """A packet as the base station reads it."""

    time: float
    """When its first frame began, in seconds."""
    symbols: Sequence[int]
    header: PacketHeader = PacketHeader()


def transcript_topic(mote: str) -> str:
    """The topic of a mote's packets, of type `sentient_msgs/Transcript`."""
    return f"{mote}/transcript"


def preview_topic(mote: str) -> str:
    """The topic of the packets that a silent mote still owed. Those on its transcript prevail."""
    return f"{mote}/transcript_preview"


def kinematics_topic(mote: str) -> str:
    """The topic of `sentient_msgs/Samples` with a row of KINEMATICS for each frame of movement."""
    return f"{mote}/kinematics"


def check_motes(worn: Iterable[str], known: Collection[str], model: Path | str) -> None:
    """Raises InputError for a worn mote that the model does not know."""
    for mote in worn:
        if mote not in known:
            raise InputError(
                f"the mote '{mote}' is unknown to {model}, which has {', '.join(known)}; "
                "rename the mote, or train a model with it"
            )


@dataclass(frozen=True)
class TranscriptCode:
    """Run-length and canonical Huffman coding. Each packet stands alone, so any may be lost.

    A run is its symbol, coded given the symbol before, then its length, coded given the frames
    left. One symbol past the alphabet fills a last, short packet. Closing zero bytes are not sent.
    """

    symbol_bits: Array
    """(alphabet + 1, alphabet + 1) code lengths. Row s follows symbol s; the last row, nothing."""
    run_bits: Array
    """(frames, frames) code lengths. Row r is for runs of 1 to r + 1, with r + 1 frames left."""

    def __post_init__(self) -> None:
        for table in (self.symbol_bits, self.run_bits):
            if table.ndim != 2 or table.shape[0] != table.shape[1] or table.dtype != np.uint8:
                raise ValueError("a transcript code needs square tables of bytes")
        if not 1 <= self.frames <= MAX_PACKET_FRAMES or not 1 <= self.alphabet <= 255:
            raise ValueError("a transcript code is too large, or empty")
        for bits in self._rows:
            if max(bits) > MAX_CODE_BITS or sum(0.5**length for length in bits) != 1:
                raise ValueError("a transcript code is not a complete prefix code")

    @classmethod
    def fit(cls, transcripts: Iterable[Array], alphabet: int, frames: int) -> "TranscriptCode":
        """The best code for packets of `frames` symbols. Any other transcript can be sent too."""
        symbols, runs = np.zeros((alphabet + 1, alphabet + 1)), np.zeros((frames, frames))
        for transcript in transcripts:
            for first in range(0, len(transcript), frames):
                packet = transcript[first : first + frames].tolist()
                for before, symbol, left, length in _runs(packet, alphabet, frames):
                    symbols[before, symbol] += 1
                    runs[left - 1, length - 1] += 1
        symbols += 8 * symbols.sum(axis=0) / max(symbols.sum(), 1)
        run_bits = np.zeros((frames, frames), np.uint8)
        for row in range(frames):
            run_bits[row, : row + 1] = _huffman_lengths(runs[row, : row + 1])
        return cls(np.array([_huffman_lengths(row) for row in symbols], np.uint8), run_bits)

    @classmethod
    def of_mote(cls, model: ModelFile, mote: str) -> "TranscriptCode":
        """Read one mote's code from a model file."""
        return cls(model.arrays[f"{mote}.symbol_bits"], model.arrays[f"{mote}.run_bits"])

    def arrays(self, mote: str) -> dict[str, Array]:
        """The tables, under their names in a model file."""
        return {f"{mote}.symbol_bits": self.symbol_bits, f"{mote}.run_bits": self.run_bits}

    @property
    def alphabet(self) -> int:
        """The number of symbols."""
        return len(self.symbol_bits) - 1

    @property
    def frames(self) -> int:
        """The number of frames in a packet."""
        return len(self.run_bits)

    @cached_property
    def checksum(self) -> int:
        """A CRC-32 of the tables, by which a base station knows its own motes' packets."""
        return zlib.crc32(self.symbol_bits.tobytes() + self.run_bits.tobytes())

    @cached_property
    def words(self) -> list[list[int]]:
        """The code words: a list for each row of `symbol_bits`, then for each of `run_bits`."""
        return [_canonical_words(bits) for bits in self._rows]

    def encode(self, symbols: Sequence[int]) -> bytes:
        """The payload for up to `frames` symbols."""
        value = size = 0
        for before, symbol, left, length in _runs(symbols, self.alphabet, self.frames):
            for row, item in ((before, symbol), (self.alphabet + left, length - 1)):
                bits = self._rows[row][item]
                value, size = value << bits | self.words[row][item], size + bits
        return (value << -size % 8).to_bytes((size + 7) // 8, "big").rstrip(b"\0")

    def decode(self, payload: bytes) -> list[int]:
        """The symbols of a payload. Raises ValueError for bytes that `encode` cannot have made."""
        bits = (byte >> shift & 1 for byte in payload for shift in range(7, -1, -1))

        def read(row: int) -> int:
            word, items = 1, self._items[row]
            while word not in items:
                word = word << 1 | next(bits, 0)
            return items[word]

        symbols: list[int] = []
        symbol = self.alphabet
        while (left := self.frames - len(symbols)) > 0:
            symbol = read(symbol)
            symbols += [symbol] * (read(self.alphabet + left) + 1)
            if symbol == self.alphabet:
                break
        if any(bits) or len(symbols) < self.frames:
            raise ValueError("a packet does not end with its last frame")
        return [symbol for symbol in symbols if symbol != self.alphabet]

    @cached_property
    def _rows(self) -> list[list[int]]:
        runs = [row[: index + 1] for index, row in enumerate(self.run_bits.tolist())]
        return self.symbol_bits.tolist() + runs

    @cached_property
    def _items(self) -> list[dict[int, int]]:
        """For each row, from a word with a 1 put before it to what it stands for."""
        return [
            {1 << bits[item] | word: item for item, word in enumerate(words)}
            for bits, words in zip(self._rows, self.words, strict=True)
        ]


def _runs(symbols: Sequence[int], filler: int, frames: int) -> Iterable[tuple[int, int, int, int]]:
    """(symbol before, symbol, frames left, length) for each run of one packet."""
    before, left = filler, frames
    for symbol, run in groupby([*symbols, *[filler] * (frames - len(symbols))]):
        length = len(list(run))
        yield before, symbol, left, length
        before, left = symbol, left - length


def _huffman_lengths(counts: Array) -> list[int]:
    # No item is rarer than about 1 in 1250, which keeps every word within MAX_CODE_BITS.
    weights = counts + (counts.sum() + 1) / 1000
    heap = [(weight, [item]) for item, weight in enumerate(weights.tolist())]
    heapq.heapify(heap)
    lengths = [0] * len(heap)
    while len(heap) > 1:
        (light, first), (heavy, second) = heapq.heappop(heap), heapq.heappop(heap)
        for item in first + second:
            lengths[item] += 1
        heapq.heappush(heap, (light + heavy, first + second))
    return lengths


def _canonical_words(lengths: Sequence[int]) -> list[int]:
    words = [0] * len(lengths)
    word = size = 0
    for length, item in sorted((length, item) for item, length in enumerate(lengths)):
        word <<= length - size
        words[item], word, size = word, word + 1, length
    return words

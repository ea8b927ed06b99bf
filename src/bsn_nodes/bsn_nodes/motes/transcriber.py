"""One mote's work: samples in, packets out."""

import math
from copy import deepcopy
from functools import lru_cache

import numpy as np

from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.headers import GRAVITY_SAMPLES, HeaderWriter, gravity_directions
from bsn_nodes.motes.kinematics import frame_kinematics
from bsn_nodes.motes.sampling import CHANNELS, COUNTS_PER_G, MAX_GAP, OVERSAMPLE, RATE, in_counts
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.protocols.transcripts import SEQUENCE_NUMBERS, Packet
from sentient_core.signals.faults import Fault, fault_flags
from sentient_core.signals.resampling import Resampler

LEAST_GRAVITY = GRAVITY_SAMPLES * COUNTS_PER_G / 2


class Transcriber:
    """Resamples to 20 Hz, labels each frame and codes the symbols (Guenterberg et al., 4.2).

    The first sample stands for the time before a stream, and the last for the time after.
    """

    def __init__(self, codebook: Codebook) -> None:
        self.resampler = Resampler(RATE, MAX_GAP, OVERSAMPLE)
        self.kinematics: list[Block] = []
        """Of the frames sent, where the model is of the shipped kind. The caller clears it."""
        self._codebook = codebook
        labeller = self._labeller = codebook.labeller
        self._past = labeller.window - 1 - labeller.ahead - labeller.hop // 2
        """Samples in a window before its frame."""
        impacts = codebook.impact_symbols
        self._headers = None if impacts is None else HeaderWriter(impacts)
        self._felt_gravity = self._off_scale = False
        self._encode = lru_cache(4096)(codebook.payload)  # a day repeats few payloads
        self._sequence = 0
        self._origin = 0.0
        self._frames = 0
        self._counts = np.empty((0, len(CHANNELS)), np.int16)
        """From the start of the window of the first frame not yet sent."""

    def push(self, block: Block) -> list[Packet]:
        """Take samples in SI units, with at least the codebook's channels; give whole packets."""
        packets, raw = [], in_counts(block, self._codebook.channels)
        if self._headers:
            flags = fault_flags(block)
            self._off_scale = bool((flags & Fault.GRAVITY).any())
            if self._codebook.reports_impacts and set(CHANNELS) <= set(block.channels):
                # For the kinematics alone: the shipped network gives the gyroscope no weight.
                rates = np.nan_to_num(in_counts(block, CHANNELS)[:, 3:])
                raw[:, 3:] = rates * (flags & Fault.GYROSCOPE == 0)[:, None]
            clipped = flags & (Fault.CLIPPED | Fault.LOW_RATE)  # either may hide the true peak
            self._headers.add_samples(block.times, raw[:, :3], clipped)
        for run in self.resampler.push(block.times, raw):
            counts = np.rint(run.values).astype(np.int16)
            if run.fresh:
                packets += self.finish()
                self._origin, self._frames = float(run.times[0]), 0
                self._counts = counts[:1].repeat(self._past, axis=0)
            self._counts = np.concatenate([self._counts, counts])
            ready = self._ready()
            packets += self._send(ready - ready % self._codebook.code.frames)
        return packets

    def finish(self) -> list[Packet]:
        """The packets of the frames that were still waiting for later samples."""
        future = self._counts[-1:].repeat(self._labeller.ahead, axis=0)
        self._counts = np.concatenate([self._counts, future])
        packets = self._send(self._ready())
        self._counts = self._counts[:0]
        return packets

    def preview(self) -> list[Packet]:
        """What `finish` would give. The stream can go on, and then gives these packets again."""
        shared = {id(x): x for x in (self._codebook, self._labeller)}
        return deepcopy(self, shared).finish()

    def _ready(self) -> int:
        return max((len(self._counts) - self._labeller.window) // self._labeller.hop + 1, 0)

    def _time(self, frame: int) -> float:
        return self._origin + (self._frames + frame) * self._labeller.hop / RATE

    def _gravity_sums(self, firsts: Array) -> Array:
        """(packets, 3): the acceleration summed about the packets that start at these frames."""
        hop, frames = self._labeller.hop, self._codebook.code.frames
        rows = self._past + firsts * hop + (frames * hop - GRAVITY_SAMPLES) // 2
        around = self._counts.take(rows[:, None] + np.arange(GRAVITY_SAMPLES), 0, mode="clip")
        return around[:, :, :3].sum(axis=1, dtype=np.int64)

    def _send(self, frames: int) -> list[Packet]:
        if not frames:
            return []
        hop, code = self._labeller.hop, self._codebook.code
        rows: Array = hop * np.arange(frames)[:, None] + np.arange(self._labeller.window)
        windows = self._counts.take(rows, axis=0)
        symbols = self._labeller.label(windows).tolist()
        if self._codebook.reports_impacts:
            times = self._origin + (self._frames + np.arange(frames)) * hop / RATE
            self.kinematics += filter(len, [frame_kinematics(times, windows, self._off_scale)])
        packets, firsts = [], range(0, frames, code.frames)
        totals = self._gravity_sums(np.array(firsts))
        for first, total, gravity in zip(firsts, totals, gravity_directions(totals), strict=True):
            own, start = tuple(symbols[first : first + code.frames]), self._time(first)
            header = None
            if self._headers:
                # Without gravity, any turn of the sensor would pass for a change of posture.
                self._felt_gravity = self._felt_gravity or math.hypot(*total) > LEAST_GRAVITY
                if not self._felt_gravity:
                    continue
                header = self._headers.header(own, gravity, start, self._time(first + code.frames))
                if self._off_scale:
                    header = header._replace(impact=None)
            packets.append(Packet(start, self._sequence, self._encode(own, header)))
            self._sequence = (self._sequence + 1) % SEQUENCE_NUMBERS
        if self._headers:
            self._headers.forget_before(self._time(frames))
        self._counts, self._frames = self._counts[frames * hop :], self._frames + frames
        return packets

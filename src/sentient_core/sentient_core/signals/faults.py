"""Marks on the samples that a signal check could not mend, for the measures that use them.

A block of `floor/grf` or `NAME/imu/samples` has the extra channel `faults` only while one of its
samples is marked. Its value is a sum of `Fault` flags.
"""

from collections import deque
from enum import IntFlag

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block

FAULTS = "faults"
_MAX_SPANS = 10_000


class Fault(IntFlag):
    """Why a sample's value or time cannot be trusted."""

    NONE = 0
    CLIPPED = 1
    """A channel is at the end of its range: the true value is larger."""
    FROZEN = 2
    """The sensor repeats an old value, or pads with zeros."""
    LOW_RATE = 4
    """A floor is sampled too slowly to time a contact, or a wearable loses many samples."""
    GRAVITY = 8
    """The accelerometer does not read 1 g at rest, and its rests do not show how to correct it."""
    GYROSCOPE = 16
    """The gyroscope disagrees with the accelerometer, and cannot be corrected."""


def fault_flags(block: Block) -> Array:
    """(n,) integers: each sample's `Fault` flags, all zero for a block without the channel."""
    if FAULTS not in block.channels:
        return np.zeros(len(block), np.int64)
    return np.nan_to_num(block.column(FAULTS)).astype(np.int64)


def with_faults(block: Block, flags: Array) -> Block:
    """The block with (n,) `flags` as a last channel, or as it is where they are all zero."""
    if not flags.any():
        return block
    return Block(block.times, np.column_stack([block.values, flags]), (*block.channels, FAULTS))


def without_faults(block: Block) -> Block:
    """The block less its `faults` channel, if it has one."""
    if FAULTS not in block.channels:
        return block
    channels = tuple(name for name in block.channels if name != FAULTS)
    return Block(block.times, block.columns(channels), channels)


class FaultSpans:
    """Remembers when a stream was marked, so that a measure can ask about the span that it used.

    A stage passes each block through `push`, and tests `Fault.CLIPPED in within(start, end)`.
    """

    def __init__(self) -> None:
        self._spans: deque[tuple[float, float, int]] = deque(maxlen=_MAX_SPANS)
        self._previous = 0

    def push(self, block: Block) -> Block:
        """Note the marks of the stream's next block, and give it back without them."""
        if FAULTS not in block.channels:
            self._previous = 0
            return block
        flags = fault_flags(block)
        starts = np.flatnonzero(np.diff(flags, prepend=-1)).tolist()
        for first, stop in zip(starts, [*starts[1:], len(flags)], strict=False):
            if flag := int(flags[first]):
                continues = flag == self._previous
                start = self._spans.pop()[0] if continues else float(block.times[first])
                self._spans.append((start, float(block.times[stop - 1]), flag))
            self._previous = flag
        return without_faults(block)

    def within(self, start: float, end: float) -> Fault:
        """Every fault from `start` to `end`, in seconds on the stream's clock."""
        found = 0
        for first, last, flag in reversed(self._spans):
            if last < start:
                break
            if first <= end:
                found |= flag
        return Fault(found)

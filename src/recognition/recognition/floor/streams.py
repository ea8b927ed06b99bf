"""The blocks of `floor/grf`, split into one stream a contact."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from recognition.floor.frames import CHANNELS, FRAME, PERIOD, RATE
from recognition.floor.weight import LIGHTEST
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.events import Label


class Stream(NamedTuple):
    """One body's samples at 1 kHz, with the channels of `frames.CHANNELS`, and their labels."""

    samples: Block
    labels: Sequence[Label]
    arrived: bool = False
    """Whether the floor was empty before."""


class StreamSplitter:
    """Splits the blocks of `floor/grf` into one unbroken stream a contact."""

    def __init__(self) -> None:
        self._due = np.nan
        self._contacts: set[int] = set()
        self.unbroken = False
        """Whether the latest block followed on from the one before."""

    def push(self, block: Block) -> tuple[set[int], dict[int, Block]]:
        """The contacts whose streams have ended, and each present contact's samples."""
        try:
            contacts = {
                int(name[6:]): _samples_of(block, name[5:])
                for name in block.channels
                if name.startswith("force_")
            }
        except ValueError:
            raise InputError("floor/grf needs force_N, x_N and y_N for each contact N") from None
        if not len(block) or len(block) % FRAME:
            raise InputError(f"floor/grf needs blocks of a multiple of {FRAME} samples at 1 kHz")
        self.unbroken = abs(block.times[0] - self._due) < PERIOD / 2
        ended = self._contacts - set(contacts) if self.unbroken else self._contacts
        self._due, self._contacts = block.times[-1] + 1 / RATE, set(contacts)
        return ended, contacts


def _samples_of(block: Block, suffix: str) -> Block:
    """One contact's CHANNELS. A floor of load cells has no `second`, which is then zero."""
    known = CHANNELS if CHANNELS[-1] + suffix in block.channels else CHANNELS[:-1]
    values = np.zeros((len(block), len(CHANNELS)))
    values[:, : len(known)] = block.columns([kind + suffix for kind in known])
    return Block(block.times, values, CHANNELS)


def labelled_streams(blocks: Iterable[Block], labels: Sequence[Label]) -> list[Stream]:
    """Whole streams with their labels, less any body that mostly shares the floor with another."""
    splitter, growing = StreamSplitter(), dict[int, list[Block]]()
    gathered: list[tuple[list[Block], bool]] = []
    for block in blocks:
        ended, contacts = splitter.push(block)
        growing = {contact: parts for contact, parts in growing.items() if contact not in ended}
        for contact, samples in contacts.items():
            if contact not in growing:
                gathered.append((growing.setdefault(contact, []), splitter.unbroken))
            growing[contact].append(samples)

    bodies = [(join_blocks(parts), arrived) for parts, arrived in gathered]
    loaded = [samples.times[samples.values[:, 0] > 2 * LIGHTEST] for samples, _ in bodies]
    times, counts = np.unique(np.concatenate([[], *loaded]), return_counts=True)
    streams = []
    for (samples, arrived), own in zip(bodies, loaded, strict=True):
        if len(own) and np.isin(own, times[counts > 1]).mean() < 0.5:
            first, last = samples.times[[0, -1]]
            during = [label for label in sorted(labels) if label.end > first and label.start < last]
            streams.append(Stream(samples, during, arrived))
    return streams

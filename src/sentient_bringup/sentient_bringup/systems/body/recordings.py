"""Labelled recordings as training needs them: each mote's signal on one grid."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from bsn_nodes.motes.baseline_features import sample_features, segment_features
from bsn_nodes.motes.sampling import CHANNELS
from bsn_nodes.motes.sequences import TrainingSequence
from recognition.body.baselines import RawRecording
from sentient_bringup.pipeline import play_offline
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.body.wiring import drivers
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.samples import to_block
from sentient_core.wearables import ACCELERATION, samples_topic

log = logging.getLogger("sentient")

MAX_HOURS = 48
WHOLE_BLOCKS = 600.0


@dataclass(frozen=True)
class MoteRecording:
    """One recording's samples, by mote, and its labels. Times are seconds from the first sample."""

    path: Path
    blocks: Mapping[str, Block]
    labels: Sequence[Label]
    span: float

    def sequence(self, mote: str, channels: tuple[str, ...]) -> TrainingSequence:
        """One mote's signal on the training grid; silent throughout if it was not worn."""
        return TrainingSequence.of(self.blocks.get(mote), channels, self.span, self.labels)


def read_motes(take: RoomRecording) -> MoteRecording:
    """What the drivers give, with the labels cut to the time that it covers."""
    path, heard = take.recording.path, defaultdict(list)
    listeners = {
        samples_topic(mote.name): lambda message, name=mote.name: heard[name].append(
            to_block(message)
        )
        for mote in take.room.motes
    }
    play_offline(drivers(take.room), take.recording, listeners, block_seconds=WHOLE_BLOCKS)
    blocks = {name: block for name, parts in heard.items() if len(block := _joined(parts))}
    if not blocks:
        raise InputError(f"{path}: has no usable samples from a mote")
    first = min(block.times.min() for block in blocks.values())
    span = float(max(block.times.max() for block in blocks.values()) - first)
    if span > MAX_HOURS * 3600:
        raise InputError(f"{path}: spans over {MAX_HOURS} hours, the limit; check its clocks")
    labels = [
        Label(max(start - first, 0.0), min(end - first, span), name)
        for start, end, name in sorted(take.required_labels())
        if end > first and start < first + span and end > start
    ]
    if not labels:
        raise InputError(
            f"{path}: no label lies within its samples, from {first:g} to {first + span:g} s; "
            "put labels.csv on the same clock"
        )
    blocks = {name: replace(block, times=block.times - first) for name, block in blocks.items()}
    return MoteRecording(path, blocks, labels, span)


def shared_channels(
    recordings: Sequence[MoteRecording], any_mounting: bool = False
) -> dict[str, tuple[str, ...]]:
    """For each mote, the axes that all of its recordings have.

    A gyroscope with two axes cannot be turned into another frame, so `any_mounting` leaves it out.
    """
    channels = {}
    for mote in sorted({mote for recording in recordings for mote in recording.blocks}):
        held = [x.blocks[mote].channels for x in recordings if mote in x.blocks]
        channels[mote] = tuple(axis for axis in CHANNELS if all(axis in own for own in held))
        if any_mounting and channels[mote] != CHANNELS:
            channels[mote] = ACCELERATION
        if any(len(own) > len(channels[mote]) for own in held):
            log.warning(
                "%s: using only %s, which serve in all recordings", mote, " ".join(channels[mote])
            )
        if lacking := [recording.path for recording in recordings if mote not in recording.blocks]:
            log.warning(
                "%s is missing from %d recordings, such as %s", mote, len(lacking), lacking[0]
            )
    if sum(recording.span for recording in recordings) * len(channels) > 4 * MAX_HOURS * 3600:
        raise InputError(f"the recordings hold over {4 * MAX_HOURS} mote-hours, the limit")
    return channels


def raw_recording(motes: Sequence[TrainingSequence]) -> RawRecording:
    """One recording as the baselines read it, from a sequence for each of the model's motes."""
    return RawRecording(
        motes[0].labels, partial(sample_features, motes), partial(segment_features, motes)
    )


def _joined(parts: Sequence[Block]) -> Block:
    """End to end, without the rows that hold NaN."""
    channels = tuple(axis for axis in CHANNELS if all(axis in part.channels for part in parts))
    block = join_blocks([Block(part.times, part.columns(channels), channels) for part in parts])
    return block[np.flatnonzero(np.isfinite(block.values).all(axis=1))]

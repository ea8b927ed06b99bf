"""A bag's `Samples` and `Imu` topics in long blocks, which cost the stages far less."""

from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from sensor_msgs.msg import Imu
from sentient_msgs.msg import Samples
from std_msgs.msg import Header

from sentient_bags.bag_topics import BagTopics, recorded_stamp
from sentient_bags.imu_bytes import parse_imus
from sentient_bags.samples_bytes import SampleRows, SamplesParser
from sentient_bags.storage.batch import MessageBatch, StoredMessage
from sentient_core.arrays import Array
from sentient_core.devices.imu_messages import ImuRun, imu_row
from sentient_core.samples import fill_stamped
from sentient_core.signals.clock.file_clock import JUMP_SECONDS
from sentient_core.stamps import NANOSECONDS, from_nanoseconds, to_nanoseconds


class _LongBlock(NamedTuple):
    first: StoredMessage
    last: StoredMessage
    message: Samples | ImuRun


def long_blocks(
    bag: BagTopics, names: Collection[str], seconds: float
) -> Iterator[tuple[str, float, Any]]:
    """As `BagTopics.messages`, with up to `seconds` of a topic in each `Samples` or `ImuRun`."""
    damaged: Counter[str] = Counter()
    for window in bag.windows(names, seconds):
        blocks: list[_LongBlock] = []
        for name, own in window.by_topic().items():
            if bag.topics[name].kind is Imu:
                blocks += _runs(*read_imus(bag, own, damaged), seconds)
            else:
                blocks += _joined(_read_samples(bag, own, damaged), seconds)
        # By their starts, so that where a bag loops, every topic ends before any begins again.
        for _, last, message in sorted(blocks, key=lambda block: block.first.time):
            yield last.channel.topic, last.time / NANOSECONDS, message
    bag.report(damaged)


def read_imus(
    bag: BagTopics, own: MessageBatch, damaged: Counter[str]
) -> tuple[MessageBatch, Array, Array]:
    """One topic's undamaged messages, with their (n,) stamps in nanoseconds and (n, 6) rows."""
    name = own.channels[0].topic
    if plain := parse_imus(own):
        stamps, rows = plain
        for blank in np.flatnonzero(stamps == bag.topics[name].blank_stamp).tolist():
            stamps[blank] = recorded_stamp(own.at(blank))
        return own, stamps, rows
    sound, imus = MessageBatch(), []
    for stored, imu in bag.decoded(own, damaged):
        sound.add(*stored)
        imus.append(imu)
    stamps = np.array([to_nanoseconds(imu.header.stamp) for imu in imus], np.int64)
    return sound, stamps, np.array([imu_row(imu, name) for imu in imus])


def _runs(own: MessageBatch, stamps: Array, rows: Array, seconds: float) -> Iterator[_LongBlock]:
    if not own:
        return
    # A stamp that jumps must lead a run, where the stage's host can see it.
    jumps = np.abs(np.diff(stamps)) > JUMP_SECONDS * NANOSECONDS
    full = np.diff((stamps - stamps[0]) // (seconds * NANOSECONDS)) != 0
    for first, stop in pairwise([0, *np.flatnonzero(jumps | full) + 1, len(own)]):
        offsets = array("q", (stamps[first:stop] - stamps[first]).tobytes())
        run = ImuRun(Header(stamp=from_nanoseconds(stamps[first])), offsets, rows[first:stop])
        yield _LongBlock(own.at(first), own.at(stop - 1), run)


def _read_samples(
    bag: BagTopics, own: MessageBatch, damaged: Counter[str]
) -> Iterator[tuple[StoredMessage, SampleRows]]:
    topic = bag.topics[own.channels[0].topic]
    plain = SamplesParser(topic.first.channels)
    for stored in own:
        rows = plain.read(stored)
        if rows and rows.stamps[0] != topic.blank_stamp:
            yield stored, rows
        else:
            yield from (
                (stored, SampleRows.of(message)) for _, message in bag.decoded([stored], damaged)
            )


def _joined(
    messages: Iterable[tuple[StoredMessage, SampleRows]], seconds: float
) -> Iterator[_LongBlock]:
    groups: list[list[tuple[StoredMessage, SampleRows]]] = []
    latest = limit = 0
    for stored, rows in messages:
        if not len(rows.stamps):
            continue
        if not (latest < rows.stamps[0] < limit and rows.channels == groups[-1][0][1].channels):
            groups.append([])
            limit = rows.stamps[0] + round(seconds * NANOSECONDS)
        groups[-1].append((stored, rows))
        latest = rows.stamps[-1]
    for group in groups:
        stamps, channels, values, frames = zip(*(rows for _, rows in group), strict=True)
        message = fill_stamped(Samples(), np.concatenate(stamps), channels[0], values, frames[-1])
        yield _LongBlock(group[0][0], group[-1][0], message)

"""Runs the signal checks on recorded wearables that no driver will see, such as tables."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from sentient_bags.recording import OFFLINE_BLOCK_SECONDS, Recording
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.offline import Record
from sentient_core.samples import to_block, to_samples
from sentient_core.time_jumps import split_at_jumps
from sentient_core.warning_log import log_once
from sentient_core.wearables import sensor_of_samples


def with_signal_checks(recording: Recording, skipped: Collection[str] = ()) -> Recording:
    """The recording with each `NAME/imu/samples` mended and marked, as its driver would have.

    The `skipped` topics stay as they are.
    """
    sensors = {
        t: name for t in recording.topics if t not in skipped and (name := sensor_of_samples(t))
    }
    if not sensors:
        return recording
    from sentient_core.signals.checks.imu import ImuCheck  # brings Numba

    warns = {topic: log_once(f"{recording.path}: {name}") for topic, name in sensors.items()}

    def records(topic: str, time: float, blocks: Iterable[Block]) -> Iterator[Record]:
        for block in blocks:
            for part in split_at_jumps(block):
                yield Record(time, topic, to_samples(part, sensors[topic]))

    def opening(topic: str) -> Iterator[Block]:
        # A fault in the file shows again when it is read, beside the other sensors.
        with suppress(InputError):
            for record in recording.read([topic], OFFLINE_BLOCK_SECONDS):
                yield to_block(record.message)

    def read(topics: Collection[str], seconds: float) -> Iterator[Record]:
        checks = {t: ImuCheck(warn, sensors[t]) for t, warn in warns.items() if t in topics}
        for topic, check in checks.items():
            check.read_ahead(opening(topic))
        time = 0.0
        for record in recording.read(topics, seconds):
            time, topic, message = record
            if topic in checks:
                yield from records(topic, time, checks[topic].push(to_block(message)))
            else:
                yield record
        for topic, check in checks.items():
            yield from records(topic, time, check.finish())

    return replace(recording, read=read)

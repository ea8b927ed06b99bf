"""Refuses a `--rate` that no sensor of the recording uses."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from sentient_bags.recording import Recording
from sentient_bags.topic_names import is_sensor_topic
from sentient_core.errors import InputError
from sentient_core.signals.clock.period import agrees_with_rate, sample_period
from sentient_core.stamps import NANOSECONDS, to_seconds

_JUDGED_SAMPLES = 2000


def check_stated_rate(recording: Recording, rate: float | None) -> None:
    """Raise `InputError` unless some floor or wearable of the recording runs at `rate` Hz.

    A sensor without a clock of its own was timed by `rate`, and so agrees with it.
    """
    if rate is None:
        return
    measured = {}
    for topic, kind in recording.topics.items():
        if kind.__name__ == "Imu" or (kind.__name__ == "Samples" and is_sensor_topic(topic)):
            stamps = np.fromiter(islice(_stamps(recording, topic), _JUDGED_SAMPLES), float)
            if agrees_with_rate(stamps, rate):
                return
            measured[topic] = 1 / sample_period(stamps)
    if not measured:
        raise InputError(
            f"{recording.path}: has no floor or wearable for --rate to time; "
            "a camera's rate is its `rate` in the room file"
        )
    found = ", ".join(f"{own:.4g} Hz on {topic}" for topic, own in measured.items())
    raise InputError(
        f"{recording.path}: its own times run at {found}, not at --rate {rate:g}; leave --rate "
        "out, or to overrule a table's time column, mark it as 'skip' with --columns"
    )


def _stamps(recording: Recording, topic: str) -> Iterator[float]:
    for record in recording.records([topic]):
        offsets = np.asarray(getattr(record.message, "offsets", (0,)))
        yield from to_seconds(record.message.header.stamp) + offsets / NANOSECONDS

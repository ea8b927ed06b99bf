"""Relates the times at which a bag was recorded to the stamps of its sensors."""

import math
from collections.abc import Mapping
from typing import Any

from sentient_bags.topic_names import is_sensor_topic
from sentient_core.signals.clock.file_clock import JUMP_SECONDS
from sentient_core.stamps import NANOSECONDS, to_seconds

SENSOR_TYPES = ("Samples", "Imu", "WrenchStamped", "Image", "CompressedImage", "HullFrame")
# A stamp that leaps this far ahead of the recording's own clock is a stray.
MAX_LEAP_SECONDS = 60.0


def is_sensor_message(message: Any) -> bool:
    """Whether a message is of a type that sensors send."""
    return type(message).__name__ in SENSOR_TYPES


def first_sensor(firsts: Mapping[str, Any]) -> str | None:
    """The sensor topic whose first sample is the bag's origin, given each topic's first message."""
    sensed = [topic for topic, message in firsts.items() if is_sensor_message(message)]
    return min(
        [topic for topic in sensed if is_sensor_topic(topic)] or sensed,
        key=lambda topic: to_seconds(firsts[topic].header.stamp),
        default=None,
    )


def due_time(message: Any) -> float:
    """The time of the last sample in a sensor's message, in seconds."""
    offsets = getattr(message, "offsets", None)
    return to_seconds(message.header.stamp) + (offsets[-1] / NANOSECONDS if offsets else 0.0)


class StreamClock:
    """Tells when each message is due, by following the stamps of one topic.

    So a replay keeps the sensors' pace even if they were recorded faster, late, or in a loop.
    """

    def __init__(self, guide: str | None, offset: float) -> None:
        self._guide = guide
        self._offset = offset
        self._latest = -math.inf

    def time(self, topic: str, message: Any, recorded: float) -> float:
        """When the next message is due on the guide topic's clock, in seconds."""
        if topic == self._guide:
            offset = due_time(message) - recorded
            if offset < self._offset + MAX_LEAP_SECONDS:
                if offset < self._offset and recorded + offset < self._latest - 2 * JUMP_SECONDS:
                    self._latest = -math.inf
                self._offset = offset
        self._latest = max(self._latest, recorded + self._offset)
        return self._latest

"""Says what sensors a recording or a device really holds, from their samples."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.room import Room
from sentient_core.signals.clock.period import sample_period
from sentient_core.stamps import NANOSECONDS, message_time
from sentient_core.wearables import ANGULAR_RATE

_MEASURED_SAMPLES = 5000


class TopicSurvey:
    """Counts one topic's messages, and keeps what tells its sensor's kind and rate."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.messages = 0
        self._first: Any = None
        self._stamps: list[float] = []

    def add(self, message: Any) -> None:
        """Take the topic's next message."""
        self.messages += 1
        self._first = message if self._first is None else self._first
        if len(self._stamps) < _MEASURED_SAMPLES and (time := message_time(message)) is not None:
            offsets = np.asarray(getattr(message, "offsets", (0,)))
            self._stamps += (time + offsets / NANOSECONDS).tolist()

    def describe(self, room: Room) -> str:
        """One line, such as "floor/strain: 1 force plate, at 450 Hz"."""
        kind = type(self._first).__name__
        if kind == "Samples" and self.topic == FLOOR_TOPIC:
            what = describe_floor(self._first.channels, room)
        elif kind == "Samples" and self.topic.endswith("/imu/samples"):
            what = _describe_imu(self._first.channels)
        elif kind == "Imu":
            gyroscope = self._first.angular_velocity_covariance[0] != -1
            what = _describe_imu(ANGULAR_RATE if gyroscope else ())
        elif kind == "Image":
            what = f"{self.messages} images of {self._first.width} by {self._first.height}"
        elif kind == "CompressedImage":
            what = f"{self.messages} compressed images"
        else:
            return f"{self.topic}: {self.messages} messages" + f" of {kind}" * bool(self.messages)
        period = sample_period(np.array(self._stamps))
        return f"{self.topic}: {what}" + ("" if np.isnan(period) else f", at {1 / period:.4g} Hz")


def describe_floor(channels: Sequence[str], room: Room) -> str:
    """The floor that has these channels. Only load cells lie under the room's tiles."""
    if cells := sum(name.startswith("cell_") for name in channels):
        fits = room.floor is not None and room.floor.cell_count == cells
        tiles = " under {} by {} tiles".format(*room.floor.tiles) if room.floor and fits else ""
        return f"{cells} load cells{tiles}"
    plates = sum(bool(re.fullmatch(r"force(_\d+)?", name)) for name in channels)
    placed = any(re.fullmatch(r"x(_\d+)?", name) for name in channels)
    return (
        f"{plates} force plate{'s' * (plates != 1)} "
        f"{'with' if placed else 'without'} centre of pressure"
    )


def _describe_imu(channels: Sequence[str]) -> str:
    axes = sum(name in ANGULAR_RATE for name in channels)
    return "an accelerometer" + (f" and a {axes}-axis gyroscope" if axes else "")

"""Reads what the phone app Sensor Logger pushes: JSON with a `payload` of named readings.

The schema is that of PUSHING.md in github.com/tszheichoi/awesome-sensor-logger.
"""

import json
from collections import defaultdict, deque
from typing import Any

import numpy as np

from sentient_core.arrays import Array
from sentient_core.devices.jitter_buffer import JitterBuffer
from sentient_core.warning_log import Problem, Warn
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE

PHONE_COLUMNS = ("time", *ACCELERATION, *ANGULAR_RATE)

_WATCH, _EARPHONES = "wrist motion", "headphone"
_FIELDS = {
    **{name: {name: ""} for name in ("totalacceleration", "accelerometeruncalibrated", "gravity")},
    **{name: {name: ""} for name in ("accelerometer", "gyroscope", "gyroscopeuncalibrated")},
    **{
        name: {f"{name} {part}": part for part in ("acceleration", "gravity", "rotationRate")}
        for name in (_WATCH, _EARPHONES)
    },
}
"""For each reading's name, its streams, and what leads the names of their X, Y and Z."""
_PHONE_GYROSCOPES = ("gyroscope", "gyroscopeuncalibrated")
_CHOICES = [
    (("totalacceleration",), _PHONE_GYROSCOPES),
    (("accelerometer", "gravity"), _PHONE_GYROSCOPES),
    (("accelerometeruncalibrated",), _PHONE_GYROSCOPES),
    *(
        ((f"{n} acceleration", f"{n} gravity"), (f"{n} rotationRate",))
        for n in (_WATCH, _EARPHONES)
    ),
    (("accelerometer",), _PHONE_GYROSCOPES),
]
"""Best first: the streams whose sum is the acceleration, and the gyroscopes that go with them."""
_KEPT_SECONDS = 5.0
_NEAREST_SECONDS = 0.25
_TAKEOVER_SECONDS = 3.0


def is_phone_message(packet: bytes) -> bool:
    """Whether a packet is meant as Sensor Logger's, and not as lines of numbers."""
    return packet.lstrip()[:1] == b"{" and b'"payload"' in packet


class PhoneStream:
    """Joins one phone's sensors, each of which has stamps of its own, into rows of one sample."""

    def __init__(self, warn: Warn) -> None:
        self._warn, self._buffer = warn, JitterBuffer(warn)
        self._streams: dict[str, deque[tuple[float, Array]]] = defaultdict(deque)
        self._device: Any = None
        self._heard_at = -np.inf

    def push(self, packet: bytes, now: float) -> None:
        """Take a message that arrived at `now` seconds."""
        try:
            message = json.loads(packet)
            device, readings = message.get("deviceId"), _readings(message["payload"])
        except (ValueError, TypeError, KeyError, RecursionError):
            self._warn("json", "skipped a message that is not in Sensor Logger's format")
            return
        if not readings:
            return  # the app's test, or sensors of other kinds
        if device != self._device and abs(now - self._heard_at) < _TAKEOVER_SECONDS:
            self._warn("device", "a second phone sends here, and is ignored; give each a source")
            return
        self._device, self._heard_at = device, now
        for name, rows in readings.items():
            self._streams[name].append((now, rows))
        for name, batches in list(self._streams.items()):
            while batches and abs(now - batches[0][0]) > _KEPT_SECONDS:
                batches.popleft()
            if not batches:
                del self._streams[name]
        parts, _ = self._choice()
        if parts and parts[0] in readings:
            self._buffer.push(readings[parts[0]][:, :1], now)

    def pop(self, now: float) -> tuple[Array, float]:
        """The (n, 7) rows of `PHONE_COLUMNS` that are due, and when the last of them arrived."""
        parts, gyroscopes = self._choice()
        # A batch's last sample waits for the other sensors' samples on its far side.
        ends = [max(rows[:, 0].max() for _, rows in self._streams[n]) for n in parts + gyroscopes]
        due, arrival = self._buffer.pop(now, min(ends, default=np.inf))
        if not len(due) or not parts:
            return np.empty((0, len(PHONE_COLUMNS))), arrival
        if parts == ("accelerometer",):
            self._warn("gravity", Problem("sends no gravity; switch Gravity on in the app"))
        times = due[:, 0]
        force = sum(self._at(name, times) for name in parts)
        turn = self._at(gyroscopes[0], times) if gyroscopes else np.full((len(times), 3), np.nan)
        return np.column_stack([times, force, turn]), arrival

    def _choice(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        for parts, gyroscopes in _CHOICES:
            if all(name in self._streams for name in parts):
                return parts, tuple(name for name in gyroscopes if name in self._streams)[:1]
        return (), ()

    def _at(self, name: str, times: Array) -> Array:
        """(n, 3), interpolated; NaN where the stream has no sample nearby."""
        rows = np.concatenate([rows for _, rows in self._streams[name]])
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        values = np.column_stack([np.interp(times, rows[:, 0], axis) for axis in rows.T[1:]])
        after = np.searchsorted(rows[:, 0], times).clip(max=len(rows) - 1)
        apart = np.abs(rows[[after, (after - 1).clip(0)], 0] - times).min(axis=0)
        values[apart > _NEAREST_SECONDS] = np.nan
        return values


def _readings(payload: Any) -> dict[str, Array]:
    """Each stream's (n, 4) rows of seconds, x, y and z. A damaged reading is left out."""
    if not isinstance(payload, list):
        raise TypeError
    found = defaultdict(list)
    for reading in payload:
        try:
            for stream, lead in _FIELDS.get(reading["name"], {}).items():
                values = reading["values"]
                axes = (float(values[lead + axis.upper() if lead else axis]) for axis in "xyz")
                found[stream].append((float(reading["time"]) / 1e9, *axes))
        except (ValueError, TypeError, KeyError, OverflowError):
            continue
    streams = {name: np.array(rows).reshape(-1, 4) for name, rows in found.items()}
    streams = {name: rows[np.isfinite(rows).all(axis=1)] for name, rows in streams.items()}
    return {name: rows for name, rows in streams.items() if len(rows)}

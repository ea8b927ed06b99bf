"""Listens to a board for a few seconds, and works out what its lines hold."""

import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.devices.line_format import line_labels, parse_line
from sentient_core.devices.links import is_serial, link_opener
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, GRAVITY

BAUD_RATES = (115200, 921600, 9600, 57600, 230400, 460800)
# An Arduino restarts for 2 s when its port is opened.
_LISTENING_SECONDS, _MEASURING_SECONDS = 4.0, 1.5
_LEAST_LINES = 10
_GRAVITY_TOLERANCE = 0.15


class Board(NamedTuple):
    """What a board was heard to send."""

    rows: Array
    """(n, fields)."""
    labels: list[str]
    """The fields' own names, where its lines give them."""
    rate: float
    baud: int

    def wearable(self) -> dict[str, Any] | None:
        """Its keys in a room file, if three fields in a row read as gravity."""
        columns = self._with_time("skip")
        named = ("time", *ACCELERATION, *ANGULAR_RATE)
        if set(ACCELERATION) <= set(self.labels) and len(self.labels) == len(columns):
            columns = [label if label in named else "skip" for label in self.labels]
        elif starts := [at for at in range(len(columns) - 2) if self._unit([at, at + 1, at + 2])]:
            at = starts[0]
            # The gyroscope is taken to follow the accelerometer, or else to lead it.
            gyroscope = next(
                (a for a in (at + 3, at - 3) if columns[max(a, 0) : a + 3] == 3 * ["skip"]), None
            )
            columns[at : at + 3] = ACCELERATION
            if gyroscope is not None:
                columns[gyroscope : gyroscope + 3] = ANGULAR_RATE
        else:
            return None
        in_g = self._unit([columns.index(axis) for axis in ACCELERATION]) == "g"
        units = {"acceleration_unit": "g" if in_g else "m/s^2", "angular_rate_unit": "rad/s"}
        return {**self._keys(columns), **units}

    def floor(self) -> dict[str, Any]:
        """Its keys in a room file as a floor: tiles on four cells each, or else plates."""
        columns = self._with_time("")
        count, lead = columns.count(""), [name for name in columns if name]
        if count % 4 == 0:
            along = max(
                n for n in range(1, count // 4 + 1) if count // 4 % n == 0 and 4 * n * n <= count
            )
            return {**self._keys([*lead, "cells"]), "tiles": [count // 4 // along, along]}
        plates = [f"force_{n + 1}" for n in range(count)] if count > 1 else ["force"]
        return self._keys([*lead, *plates])

    def _with_time(self, other: str) -> list[str]:
        fields = self.rows.shape[1]
        timed = fields > 1 and (np.diff(self.rows[:, 0]) > 0).mean() > 0.95
        return ["time" if timed else other, *[other] * (fields - 1)]

    def _unit(self, fields: list[int]) -> str:
        size = np.median(np.linalg.norm(self.rows[:, fields], axis=1))
        units = {"m/s^2": GRAVITY, "g": 1.0}
        if fields[0] == 0 and self._with_time("")[0]:
            return ""
        return next((u for u, g in units.items() if abs(size / g - 1) < _GRAVITY_TOLERANCE), "")

    def _keys(self, columns: list[str]) -> dict[str, Any]:
        rate = {} if "time" in columns else {"rate": round(self.rate)}
        return {**({"baud": self.baud} if self.baud else {}), "columns": columns, **rate}


def listen_to(source: str) -> Board | None:
    """What a serial or TCP board sends, at the first baud rate that gives lines of numbers."""
    for baud in BAUD_RATES if is_serial(source) else (0,):
        try:
            link = link_opener(source, baud)()
        except OSError:
            return None
        pieces: list[tuple[float, bytes]] = []
        deadline = time.monotonic() + _LISTENING_SECONDS
        try:
            while time.monotonic() < deadline:
                time.sleep(0.05)
                pieces += [(time.monotonic(), piece) for piece in link.read()]
                if board := _board(pieces, baud):
                    return board
        except OSError:
            return None
        finally:
            link.close()
        if not pieces:
            return None  # a wrong baud rate would still give noise
    return None


def _board(pieces: list[tuple[float, bytes]], baud: int) -> Board | None:
    """From the last `_MEASURING_SECONDS`, once those are past any banner and backlog."""
    early = [at for at, _ in pieces if at < pieces[-1][0] - _MEASURING_SECONDS]
    if not early:
        return None
    text = b"".join(piece for at, piece in pieces if at > early[-1])
    lines = [line for line in text.splitlines() if line.strip()]
    rows = [parse_line(line, None) or [] for line in lines[1:-1]]
    ((fields, count),) = Counter(map(len, rows)).most_common(1) or [(0, 0)]
    if not fields or count < max(_LEAST_LINES, 0.95 * len(rows)):
        return None
    rate = len(lines) / (pieces[-1][0] - early[-1])
    return Board(
        np.array([row for row in rows if len(row) == fields]), line_labels(lines[-2]), rate, baud
    )

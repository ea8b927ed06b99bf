"""Puts the cameras and the ear sensor on one clock, however their blocks interleave."""

import math
from collections.abc import Collection

import numpy as np

from recognition.motion.frames import CHANNELS, EAR, GROUPS, RATE, VISION
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.signals.resampling import Resampler

MAX_GAP = 0.35  # s; a longer one is left unknown
PATIENCE = 12.0  # s that one sensor may trail the other: more than an offline block
EMPTY_ROWS = 15  # sent after the last known one, so that what was under way is decided
OVERSAMPLING = {VISION: 1, EAR: 6}


class _Track:
    """One group of channels. Rows are numbered by their time multiplied by RATE."""

    def __init__(self, columns: slice, oversample: int) -> None:
        self.columns = columns
        self.resampler = Resampler(RATE, MAX_GAP, oversample)
        self.settled = -math.inf
        """No row before this one is still to come."""
        self._next = 0

    def push(self, times: Array, values: Array) -> list[tuple[int, Array]]:
        rows: list[tuple[int, Array]] = []
        for run in self.resampler.push(times, values):
            first = round(run.times[0] * RATE) if run.fresh else self._next
            rows += enumerate(run.values, first)
            self._next = first + len(run.values)
            self.settled = max(self.settled, self._next)
        self.settled = max(self.settled, math.floor((times.max() - MAX_GAP) * RATE) - 1)
        return rows


class SensorAligner:
    """Releases a row once every sensor has passed it, is excused, or trails by over PATIENCE."""

    def __init__(self, sensors: Collection[str]) -> None:
        self._tracks = {
            sensor: [_Track(columns, OVERSAMPLING[sensor]) for columns in GROUPS[sensor]]
            for sensor in sensors
        }
        self._not_awaited: set[str] = set()
        self._rows: dict[int, Array] = {}
        self._released = -math.inf
        self._last_known = -math.inf

    def push(self, sensor: str, times: Array, values: Array) -> Block:
        """Take (n,) seconds and (n, CHANNELS) values, of which the sensor's own are read."""
        self._not_awaited.discard(sensor)
        for track in self._tracks[sensor] if len(times) else ():
            for number, part in track.push(times, values[:, track.columns]):
                if number >= self._released:
                    row = self._rows.setdefault(number, np.full(len(CHANNELS), np.nan))
                    row[track.columns] = part
        settled = {name: min(t.settled for t in tracks) for name, tracks in self._tracks.items()}
        awaited = min(number for name, number in settled.items() if name not in self._not_awaited)
        return self._release(max(awaited, max(settled.values()) - PATIENCE * RATE))

    def stop_waiting_for(self, sensor: str) -> None:
        """Stop waiting for a sensor, until it sends again."""
        self._not_awaited.add(sensor)

    def finish(self) -> Block:
        """Release every row that is still held."""
        return self._release(max(self._rows, default=-math.inf) + 1)

    def _release(self, stop: float) -> Block:
        known = sorted(number for number in self._rows if number < stop)
        numbers: list[int] = []
        for last, following in zip([self._last_known, *known], [*known, stop], strict=True):
            if math.isfinite(last):
                end = min(last + 1 + EMPTY_ROWS, following)
                numbers += range(int(max(last, self._released)), int(max(end, last)))
        unknown = np.full(len(CHANNELS), np.nan)
        values = np.array([self._rows.pop(number, unknown) for number in numbers])
        self._released = max(self._released, stop)
        self._last_known = known[-1] if known else self._last_known
        return Block(np.array(numbers) / RATE, values.reshape(-1, len(CHANNELS)), CHANNELS)

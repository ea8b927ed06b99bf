"""Attaches the swings that a foot's odometer measures to that foot's motion primitives."""

import math
from collections import deque

import numpy as np

from bsn_nodes.shoes.odometry import MIN_SENSOR_RATE, FootOdometer, Swing
from bsn_nodes.shoes.primitives import MAX_ACCELERATION
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.signals.faults import Fault, fault_flags
from sentient_core.warning_log import Warn
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE

TRAVEL_COLUMNS = ("travel", "travel_start", "travel_end")
"""The horizontal metres of a swing, and its two rests in seconds after the row's time (so they
are negative). A swing is on the first row that ends once it is known; other rows hold NaN."""

_CHANNELS = (*ACCELERATION, *ANGULAR_RATE)
_UNMEASURABLE = Fault.GRAVITY | Fault.GYROSCOPE | Fault.LOW_RATE
_MOST_FAILURES = 4  # successive swings
_MAX_CLIPPED = 0.015  # seconds of a swing: the tip of an impact costs little


class TravelMeter:
    """Measures one foot's swings where its sensor allows, and warns where it does not."""

    def __init__(self, sensor: str, warn: Warn) -> None:
        self._sensor, self._warn = sensor, warn
        self._odometer: FootOdometer | None = None
        self._swings: deque[Swing] = deque(maxlen=100_000)
        self._failures = 0
        self._times, self._faults = np.empty(0), np.empty(0, np.int64)

    def push(self, block: Block) -> None:
        """Take the foot's samples in SI. Without three gyroscope axes, nothing is measured."""
        if not set(ANGULAR_RATE) <= set(block.channels) or not len(block):
            return
        self._odometer = self._odometer or FootOdometer()
        samples = block.columns(_CHANNELS)
        samples[~(np.abs(samples) < MAX_ACCELERATION)] = np.nan
        recent = self._times > block.times[0] - 5
        self._times = np.append(self._times[recent], block.times)
        self._faults = np.append(self._faults[recent], fault_flags(block))
        self._swings += map(self._checked, self._odometer.push(block.times, samples))

    def columns(self, ends: Array) -> Array:
        """(n, TRAVEL_COLUMNS) for the foot's next primitives, which end at (n,) seconds."""
        columns = np.full((len(ends), len(TRAVEL_COLUMNS)), np.nan)
        while len(ends) and self._swings and self._swings[0].known_at <= ends[-1]:
            swing = self._swings.popleft()
            row = np.searchsorted(ends, swing.known_at)
            columns[row] = swing.distance, swing.start - ends[row], swing.end - ends[row]
        return columns

    def _checked(self, swing: Swing) -> Swing:
        inside = (self._times >= swing.start) & (self._times <= swing.end)
        period = (swing.end - swing.start) / max(int(np.count_nonzero(inside)), 1)
        if (self._faults[inside] & _UNMEASURABLE).any():
            return swing._replace(distance=math.nan)  # The sensor's check has named the cause.
        if period > 1 / MIN_SENSOR_RATE:
            cause = f"it sends under {MIN_SENSOR_RATE:g} samples a second; raise its rate"
        elif np.count_nonzero(self._faults[inside] & Fault.CLIPPED) * period > _MAX_CLIPPED:
            cause = "its readings are clipped; widen its range to 16 g and 2000 deg/s"
        else:
            self._failures = self._failures + 1 if math.isnan(swing.distance) else 0
            if self._failures < _MOST_FAILURES:
                return swing
            cause = (
                "its gyroscope and accelerometer disagree; send both raw, with gravity, "
                "in the same axes"
            )
        self._warn(f"{self._sensor} length", f"{self._sensor}: no stride length, since {cause}")
        return swing._replace(distance=math.nan)

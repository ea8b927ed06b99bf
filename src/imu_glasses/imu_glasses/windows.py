"""Cuts the oriented head IMU's stream into sliding windows, and describes each."""

from collections.abc import Collection

import numpy as np

from imu_glasses.feature_tables import Features
from imu_glasses.features import describe_extended, describe_paper
from imu_glasses.invariant_features import describe_invariant
from imu_glasses.level_frame import to_level_frame
from imu_glasses.mounting import UprightEstimator
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.protocols.glasses import RATE, STEPS_A_WINDOW
from sentient_core.signals.resampling import Resampler

MAX_GAP = 1.0
"""Seconds without samples after which the windows start anew."""


class FeatureWindows:
    """Resamples to 100 Hz, and describes a window of `seconds` every sixth of its length.

    The paper's features and the group `posture` are always given; `extended` and `invariant` if
    they are among `groups`. `sight_axis` is the index of the axis along the line of sight.
    """

    def __init__(self, seconds: float, groups: Collection[str], sight_axis: int = 0) -> None:
        self._step = round(seconds * RATE / STEPS_A_WINDOW)
        self._length = round(seconds * RATE)
        self._groups = groups
        self._axes = (np.arange(3) + sight_axis) % 3
        self.resampler = Resampler(RATE, MAX_GAP)
        self.mounting = UprightEstimator(self._step / RATE)
        self._held = np.empty((0, 18))

    @property
    def seconds(self) -> float:
        """The window's length, as a whole number of samples."""
        return self._length / RATE

    def push(self, times: Array, acceleration: Array, rate: Array, up: Array) -> list[Block]:
        """Take (n,) seconds and (n, 3) vectors in the sensor's axes: m/s^2, rad/s and the unit up.

        A row of the result is a window, at the time of its last sample.
        """
        level = to_level_frame(*(vector[:, self._axes] for vector in (acceleration, rate, up)))
        blocks = []
        for run in self.resampler.push(times, np.hstack([level, acceleration, rate, up])):
            held = run.values if run.fresh else np.concatenate([self._held, run.values])
            starts = np.arange(0, len(held) - self._length + 1, self._step)
            if len(starts):
                windows = np.array([held[at : at + self._length].T for at in starts])
                named = self._describe(windows[:, :9], windows[:, 9:])
                ends = run.times[starts + self._length - 1 - len(held)]
                blocks.append(Block(ends, np.column_stack(list(named.values())), tuple(named)))
            self._held = held[len(starts) * self._step :]
        return blocks

    def _describe(self, level: Array, sensed: Array) -> Features:
        vertical = level[:, 2]
        bounce = np.median(np.abs(vertical - vertical.mean(axis=-1, keepdims=True)), axis=-1)
        tilts = map(self.mounting.push, sensed[:, 6:].mean(axis=-1), bounce.tolist())
        return {
            **describe_paper(level),
            **(describe_extended(level) if "extended" in self._groups else {}),
            **(describe_invariant(sensed) if "invariant" in self._groups else {}),
            "posture.bounce": bounce,
            "posture.pitch": np.arcsin(np.minimum(np.abs(level[:, 6]).mean(axis=-1), 1)),
            "posture.tilt": np.array(list(tilts)),
        }

"""A walk's steps, cadence and speed, and the quality of a rise, from the mote's kinematics."""

from array import array
from bisect import bisect_left

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.protocols.transcripts import KINEMATICS

LEG_SHARE = 0.53
"""The length of a leg, as a share of the height."""
PENDULUM_FACTOR = 1.25
"""Zijlstra and Hof's (2003) correction of the step length that an inverted pendulum gives."""
LONGEST_STRIDE = 2.5
"""Seconds. Two steps that take longer hold a pause."""
CACHED_WALKS = 100

Measures = dict[str, float | None]


class Kinematics:
    """Keeps the rows of KINEMATICS for the events that may yet be revised."""

    def __init__(self, height: float | None) -> None:
        """`height` is the wearer's, in metres."""
        self._leg = height and LEG_SHARE * height
        self._times = array("d")
        self._values = array("f")
        self._gaits: dict[tuple, Measures] = {}

    def add(self, block: Block) -> None:
        """Take the next rows. Any whose time has passed are ignored."""
        new = block.times > (self._times[-1] if self._times else -np.inf)
        self._times.extend(block.times[new].tolist())
        self._values.frombytes(block.columns(KINEMATICS)[new].astype(np.float32).tobytes())

    def forget_before(self, time: float) -> None:
        """Free the rows before this time."""
        count = bisect_left(self._times, time - 1e-6)
        del self._times[:count], self._values[: count * len(KINEMATICS)]

    def of_gait(self, start: float, end: float, pendulum: bool) -> Measures:
        """`pendulum` says that the sensor bounces as the trunk does in a level walk."""
        key = start, end, bisect_left(self._times, end), pendulum
        if key not in self._gaits:
            if len(self._gaits) > CACHED_WALKS:
                self._gaits.clear()
            self._gaits[key] = self._measure_gait(start, end, pendulum)
        return self._gaits[key]

    def _measure_gait(self, start: float, end: float, pendulum: bool) -> Measures:
        times, (offsets, bounces, _, _) = self._between(start, end)
        stepped = np.isfinite(offsets)
        steps, bounces = (times + offsets)[stepped], bounces[stepped]
        found: Measures = {"steps": len(steps) if len(times) else None}
        strides = steps[2:] - steps[:-2]
        if not len(strides := strides[strides < LONGEST_STRIDE]):
            return found | {"cadence": None, "speed": None}
        rate, speed = 2 / float(np.sort(strides)[len(strides) // 2]), None
        if pendulum and self._leg:
            bounces = bounces.clip(0, self._leg)
            length = 2 * PENDULUM_FACTOR * np.sqrt(bounces * (2 * self._leg - bounces)).mean()
            speed = _rounded(length * 2 / strides.mean(), 2)  # hesitations slow a walk
        return found | {"cadence": round(60 * rate, 1), "speed": speed}

    def of_rise(self, start: float, end: float, on_trunk: bool) -> Measures:
        """The duration, and where the sensor is on the trunk, the peaks."""
        times, (_, _, turning, power) = self._between(start, end)
        known = on_trunk and len(times)
        return {
            "duration": round(end - start, 2),
            "peak_angular_velocity": _rounded(turning.max(), 2) if known else None,
            "peak_power": _rounded(power.max(), 1) if known else None,
        }

    def _between(self, start: float, end: float) -> tuple[Array, Array]:
        first, stop = (bisect_left(self._times, time - 1e-3) for time in (start, end))
        width = len(KINEMATICS)
        values = np.frombuffer(self._values[first * width : stop * width], np.float32)
        return np.frombuffer(self._times[first:stop]), values.reshape(-1, width).T


def _rounded(value: float, digits: int) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None

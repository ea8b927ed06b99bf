"""Reads `sensor_msgs/Imu` as publishers really send it, and writes it for other nodes."""

import math
from array import array
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.signals.clock.sample_clock import SampleClock, StalledStampsError
from sentient_core.stamps import in_seconds, set_stamp, to_nanoseconds
from sentient_core.warning_log import Warn, named_warn
from sentient_core.wearables import (
    ACCELERATION,
    ANGULAR_RATE,
    GRAVITY,
    AccelerationUnit,
    AngularRateUnit,
)

T = TypeVar("T")


class ImuRun(NamedTuple):
    """Offline, stands for many `Imu` messages that follow one another with no jump in time."""

    header: Header
    offsets: array
    """Each message's stamp, in nanoseconds after the header's."""
    rows: Array
    """(n, 6), each as `imu_row` gives it."""

    def stamps(self) -> Array:
        """(n,) seconds."""
        return in_seconds(to_nanoseconds(self.header.stamp) + np.asarray(self.offsets))


def imu_row(imu: Imu, topic: str) -> tuple[float, ...]:
    """ax, ay, az, gx, gy, gz, with NaN for a gyroscope that the sensor does not have."""
    # REP-145: -1 in the covariance marks a quantity that the sensor does not measure.
    if imu.linear_acceleration_covariance[0] == -1:
        raise InputError(f"{topic}: its covariance says that it carries no acceleration")
    force, turn = imu.linear_acceleration, imu.angular_velocity
    if imu.angular_velocity_covariance[0] == -1:
        return force.x, force.y, force.z, math.nan, math.nan, math.nan
    return force.x, force.y, force.z, turn.x, turn.y, turn.z


def to_imu_messages(block: Block, frame: str, quaternions: Array | None = None) -> Iterator[Imu]:
    """A message for each measured sample of a block in SI, with any (n, 4) x, y, z, w."""
    turns = np.full((len(block), 3), np.nan)
    if set(ANGULAR_RATE) <= set(block.channels):
        turns = block.columns(ANGULAR_RATE)
    for at, force in enumerate(block.columns(ACCELERATION).tolist()):
        if not math.isfinite(sum(force)):
            continue
        imu = Imu()
        imu.header.frame_id = frame
        set_stamp(imu.header.stamp, float(block.times[at]))
        _set_axes(imu.linear_acceleration, imu.linear_acceleration_covariance, force)
        _set_axes(imu.angular_velocity, imu.angular_velocity_covariance, turns[at].tolist())
        attitude = [math.nan] if quaternions is None else quaternions[at].tolist()
        _set_axes(imu.orientation, imu.orientation_covariance, attitude)
        yield imu


def _set_axes(field: object, covariance: Array, values: list[float]) -> None:
    if math.isfinite(sum(values)):
        for axis, value in zip("xyzw", values, strict=False):
            setattr(field, axis, value)
    else:
        covariance[0] = -1.0


def to_si(
    values: Array, acceleration_unit: AccelerationUnit, angular_rate_unit: AngularRateUnit
) -> Array:
    """Convert (n, 3 to 6) rows, the acceleration and then any angular rates, to m/s^2 and rad/s."""
    force = GRAVITY if acceleration_unit == "g" else 1.0
    turn = np.pi / 180 if angular_rate_unit == "deg/s" else 1.0
    return values * np.repeat([force, turn], 3)[: values.shape[1]]


class ImuTimes(Generic[T]):
    """A `SampleClock` for a node that handles one message at a time."""

    def __init__(self, topic: str, rate: float | None, warn: Warn) -> None:
        self._topic = topic
        self._clock = SampleClock(named_warn(warn, topic), rate)

    def push(self, stamp: float, sample: T) -> list[tuple[float, T]]:
        """Take a sample with its stamp in seconds, and give those now due with their times."""
        row = np.empty(1, object)
        row[0] = sample
        return self._timed(lambda: self._clock.push(np.array([stamp]), row))

    def finish(self) -> list[tuple[float, T]]:
        """The samples that are still held, with their times."""
        return self._timed(self._clock.finish)

    def _timed(self, release: Callable[[], tuple[Array, Array]]) -> list[tuple[float, T]]:
        try:
            times, samples = release()
        except StalledStampsError as error:
            raise InputError(f"{self._topic}: {error}") from None
        return list(zip(times.tolist(), samples.tolist(), strict=True))

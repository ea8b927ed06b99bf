"""The DCM filter as a node of its own, with the topics of REP-145."""

import numpy as np
from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from pydantic import Field
from sensor_msgs.msg import Imu
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from imu_glasses.dcm import Dcm
from imu_glasses.prefilter import Prefilter
from imu_glasses.stages import OrientationParameters
from sentient_core.devices.imu_messages import ImuTimes, imu_row, to_si
from sentient_core.qos import Qos
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds, to_stamp
from sentient_core.wearables import AccelerationUnit, AngularRateUnit

RAW_TOPIC = "imu/data_raw"
# About a degree in roll and pitch. Nothing measures the heading.
_COVARIANCE = np.diag([3e-4, 3e-4, 1e3]).ravel()


class DcmFilterParameters(OrientationParameters):
    """Parameters of the `dcm_filter` node."""

    fixed_frame: str = "odom"
    """The parent of the transform. Its child is the frame of the messages."""
    publish_tf: bool = True
    """Whether to send the transform on /tf."""
    rate: float | None = Field(None, gt=0, le=10_000)
    """Samples a second, for a sensor that sends no usable stamps."""
    acceleration_unit: AccelerationUnit = "m/s^2"
    """The unit of the input. The output is in SI."""
    angular_rate_unit: AngularRateUnit = "rad/s"
    """The unit of the input. The output is in SI."""


class DcmFilter(Stage[DcmFilterParameters]):
    """Adds an orientation to any IMU's messages, and publishes it as a transform too."""

    def connect(self) -> None:
        """Subscribe to `imu/data_raw`, and advertise `imu/data` and the transform."""
        self.host.subscribe(RAW_TOPIC, Imu, self._on_imu, Qos.SENSOR)
        self._fused = self.host.publisher("imu/data", Imu)
        self._tf = self.host.publisher("/tf", TFMessage) if self.parameters.publish_tf else None

    def start(self) -> None:
        """Forget the orientation, the bias and the verdict on the units."""
        self._times = ImuTimes[Imu](RAW_TOPIC, self.parameters.rate, self.host.warn)
        self._prefilter = Prefilter(RAW_TOPIC, self.host.warn)
        self._dcm = Dcm(self.parameters.time_constant)

    def finish(self) -> None:
        """Publish the messages that were held for their repeated stamps."""
        for time, imu in self._times.finish():
            self._fuse(time, imu)

    def _on_imu(self, raw: Imu) -> None:
        for time, imu in self._times.push(to_seconds(raw.header.stamp), raw):
            self._fuse(time, imu)

    def _fuse(self, time: float, raw: Imu) -> None:
        settings, times = self.parameters, np.array([time])
        if raw.angular_velocity_covariance[0] == -1:
            self.host.warn("gyroscope", f"{RAW_TOPIC}: has no gyroscope, which orientation needs")
            return
        row = np.array([imu_row(raw, RAW_TOPIC)])
        sample = to_si(row, settings.acceleration_unit, settings.angular_rate_unit)
        sample = self._prefilter.push(times, sample)
        if np.isnan(sample).any():
            return
        attitude = self._dcm.push(times, sample)
        x, y, z, w = attitude.quaternions[0].tolist()
        stamp = raw.header.stamp if time == to_seconds(raw.header.stamp) else to_stamp(time)
        fused = Imu(
            header=Header(stamp=stamp, frame_id=raw.header.frame_id or "imu_link"),
            orientation=Quaternion(x=x, y=y, z=z, w=w),
            orientation_covariance=_COVARIANCE,
            angular_velocity=_vector(*attitude.rates[0].tolist()),
            linear_acceleration=_vector(*sample[0, :3].tolist()),
        )
        if settings.angular_rate_unit == "rad/s":
            fused.angular_velocity_covariance = raw.angular_velocity_covariance
        if settings.acceleration_unit == "m/s^2":
            fused.linear_acceleration_covariance = raw.linear_acceleration_covariance
        self._fused.publish(fused)
        if self._tf is not None:
            self._tf.publish(_transform(fused, settings.fixed_frame))


def _vector(x: float, y: float, z: float) -> Vector3:
    return Vector3(x=x, y=y, z=z)


def _transform(imu: Imu, parent: str) -> TFMessage:
    header = Header(stamp=imu.header.stamp, frame_id=parent)
    stamped = TransformStamped(header=header, child_frame_id=imu.header.frame_id)
    stamped.transform.rotation = imu.orientation
    return TFMessage(transforms=[stamped])

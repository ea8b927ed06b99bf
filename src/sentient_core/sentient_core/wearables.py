"""What every body-worn inertial sensor shares: its room-file entry and its topics."""

from typing import Literal

from pydantic import Field

from sentient_core.secrets import Secret
from sentient_core.settings import RosName, Settings

ACCELERATION = ("ax", "ay", "az")
ANGULAR_RATE = ("gx", "gy", "gz")
GRAVITY = 9.80665

HEAD, EAR, LEFT_FOOT, RIGHT_FOOT = "head", "ear", "left_foot", "right_foot"
GRAVITY_OPTIONAL = (LEFT_FOOT, RIGHT_FOOT, EAR)
"""Gait is found in the shape of the signal, so these sensors can do without gravity."""

Foot = Literal["left", "right"]
FEET: tuple[Foot, Foot] = ("left", "right")

LineField = Literal["time", "ax", "ay", "az", "gx", "gy", "gz", "skip"]
AccelerationUnit = Literal["m/s^2", "g"]
AngularRateUnit = Literal["rad/s", "deg/s"]


class Wearable(Settings):
    """How one inertial sensor is read: from a device's lines of text, or from an `Imu` topic."""

    source: str = ""
    """A serial device, or a tcp://, udp://, mqtt:// or http:// address, for lines or a phone."""
    token: Secret | None = None
    """Where the token of an http:// source is: `{env: NAME}` or `{file: PATH}`."""
    baud: int = Field(115200, gt=0)
    """The serial line's speed."""
    columns: tuple[LineField, ...] = ("ax", "ay", "az", "gx", "gy", "gz")
    """The fields of a line. `time` is the device's clock, in any unit."""
    rate: float | None = Field(None, gt=0, le=10_000)
    """Samples a second, for a sensor that sends no usable time."""
    topic: str = ""
    """A `sensor_msgs/Imu` topic to read in place of NAME/imu/data_raw."""
    boot_clock: bool = False
    """Whether the topic's stamps count from the sensor's boot. They are then moved to ROS time."""
    time_offset: float = Field(0.0, ge=-86400, le=86400)
    """Seconds added to the sensor's times: -2.4 for a clock that has gained 2.4 s."""
    acceleration_unit: AccelerationUnit = "m/s^2"
    """The unit of the lines or of the topic."""
    angular_rate_unit: AngularRateUnit = "rad/s"
    """The unit of the lines or of the topic."""


class Mote(Wearable):
    """A wearable of the body sensor network."""

    name: RosName
    """Where it is worn, such as `waist`. The name leads its topics."""


def foot_sensor(foot: Foot) -> str:
    """The name of the sensor on that foot."""
    return LEFT_FOOT if foot == "left" else RIGHT_FOOT


def imu_topic(name: str) -> str:
    """The sensor's topic of `sensor_msgs/Imu`, a message a sample."""
    return f"{name}/imu/data_raw"


def samples_topic(name: str) -> str:
    """The sensor's topic of `sentient_msgs/Samples` in SI: ax, ay, az, and any of gx, gy, gz.

    A block with marked samples also has the channel `faults`; see `sentient_core.signals.faults`.
    """
    return f"{name}/imu/samples"


def raw_samples_topic(name: str) -> str:
    """As `samples_topic`, for blocks that the sensor's driver has yet to check."""
    return f"{name}/imu/samples_raw"


def sensor_of_samples(topic: str) -> str:
    """The sensor whose `samples_topic` this is, or an empty string."""
    name = topic.partition("/")[0]
    return name if topic == samples_topic(name) else ""

"""From the glasses' IMU to orientation and activity features."""

import numpy as np
from pydantic import Field
from sensor_msgs.msg import Imu
from sentient_msgs.msg import Samples

from imu_glasses.config import FeatureGroup, SightAxis
from imu_glasses.dcm import Dcm
from imu_glasses.level_frame import up_direction
from imu_glasses.mounting import WALKING_BOUNCE
from imu_glasses.prefilter import Prefilter
from imu_glasses.windows import FeatureWindows
from sentient_core.block import Block
from sentient_core.devices.imu_messages import to_imu_messages
from sentient_core.errors import InputError
from sentient_core.protocols.glasses import (
    FEATURES_TOPIC,
    ORIENTATION_TOPIC,
    QUATERNION,
    WINDOW,
    WindowSeconds,
)
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import Settings
from sentient_core.signals.resampling import stream_faults
from sentient_core.stage import Stage
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, HEAD, samples_topic

IMU_CHANNELS = (*ACCELERATION, *ANGULAR_RATE)
IMU_TOPIC = f"{HEAD}/imu/data"
_MOST_UPENDED_WINDOWS = 3


class OrientationParameters(Settings):
    """Parameters of the DCM filter."""

    time_constant: float = Field(3.0, ge=0.5, le=60)
    """Seconds for which the gyroscope is trusted over the accelerometer."""
    publish_imu: bool = True
    """Also publish on head/imu/data. It is off where the room reads that topic."""


class HeadOrientation(Stage[OrientationParameters]):
    """Checks the head IMU's samples, adds a quaternion to each, and removes gyroscope bias."""

    def connect(self) -> None:
        """Subscribe to the head's samples, and advertise `head/orientation` and its `Imu`."""
        self.host.subscribe(samples_topic(HEAD), Samples, self._on_samples, Qos.SENSOR)
        self._oriented = self.host.publisher(ORIENTATION_TOPIC, Samples)
        wanted = self.parameters.publish_imu
        self._imu = self.host.publisher(IMU_TOPIC, Imu, on_demand=True) if wanted else None

    def start(self) -> None:
        """Forget the orientation, the bias and the verdict on the units."""
        self._prefilter = Prefilter(HEAD, self.host.warn)
        self._dcm = Dcm(self.parameters.time_constant)

    def finish(self) -> None:
        """Check the units of a stream that was too short to be judged before."""
        self._prefilter.finish()

    def _on_samples(self, message: Samples) -> None:
        block = to_block(message)
        if not len(block):
            return
        if missing := [channel for channel in IMU_CHANNELS if channel not in block.channels]:
            raise InputError(
                f"{HEAD}: has no {', '.join(missing)}; orientation needs three axes each of "
                "acceleration and of the gyroscope"
            )
        samples = self._prefilter.push(block.times, block.columns(IMU_CHANNELS))
        attitude = self._dcm.push(block.times, samples)
        values = np.column_stack([attitude.quaternions, samples[:, :3], attitude.rates])
        oriented = Block(block.times, values, (*QUATERNION, *IMU_CHANNELS))
        self._oriented.publish(to_samples(oriented, HEAD))
        if self._imu is not None and self._imu.wanted:
            for imu in to_imu_messages(oriented, HEAD, attitude.quaternions):
                self._imu.publish(imu)
        self.host.report("gyroscope bias (rad/s)", self._dcm.bias.round(4).tolist())


class HeadFeaturesParameters(Settings):
    """Parameters of the `head_features` node."""

    window: WindowSeconds = 6.0
    """Seconds in a window. It must be what the model was trained with."""
    sight_axis: SightAxis = "x"
    """The sensor's axis that lies along the line of sight, pointing either way."""
    groups: tuple[FeatureGroup, ...] = ("extended", "invariant")
    """The groups of features that the model reads. The paper's are published in any case."""


class HeadFeatures(Stage[HeadFeaturesParameters]):
    """Turns the glasses' samples into the normalised frame, and describes sliding windows."""

    def connect(self) -> None:
        """Subscribe to `head/orientation`, and advertise `glasses/features`."""
        self.host.subscribe(ORIENTATION_TOPIC, Samples, self._on_oriented)
        self._features = self.host.publisher(FEATURES_TOPIC, Samples)

    def start(self) -> None:
        """Forget the held samples and the mounting."""
        settings = self.parameters
        sight_axis = "xyz".index(settings.sight_axis)
        self._windows = FeatureWindows(settings.window, settings.groups, sight_axis)
        self._heard = self._described = False
        self._upended = 0

    def finish(self) -> None:
        """Warn if the stream was too short for one window."""
        if self._heard and not self._described:
            seconds = self.parameters.window
            self.host.warn("short", f"{HEAD}: has no unbroken {seconds:g} s, which a window needs")

    def _on_oriented(self, message: Samples) -> None:
        block = to_block(message)
        up = up_direction(block.columns(QUATERNION))
        vectors = (block.columns(ACCELERATION), block.columns(ANGULAR_RATE), up)
        self._heard = True
        for features in self._windows.push(block.times, *vectors):
            self._described = True
            self._check_mounting(features)
            values = np.insert(features.values, 0, self._windows.seconds, axis=1)
            self._features.publish(
                to_samples(Block(features.times, values, (WINDOW, *features.channels)))
            )
        if faults := stream_faults(self._windows.resampler):
            self.host.warn("stream", f"{HEAD}: {faults}")

    def _check_mounting(self, features: Block) -> None:
        if (upright := self._windows.mounting.upright) is not None:
            self.host.report("up when upright (sensor axes)", upright.round(2).tolist())
        if "invariant" in self.parameters.groups:
            return
        striding = features.column("posture.bounce") > WALKING_BOUNCE
        upended = striding & (features.column("posture.pitch") > np.radians(70))
        self._upended += int(upended.sum())
        if upended.any() and self._upended > _MOST_UPENDED_WINDOWS:
            self.host.warn(
                "mounting",
                f"{HEAD}: the {self.parameters.sight_axis} axis is near vertical while the wearer "
                "moves about; if it is not the line of sight, set sight_axis",
            )

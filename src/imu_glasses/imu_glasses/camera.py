"""The glasses' camera. Its images are private: this stage publishes only their description."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from pydantic import Field
from sensor_msgs.msg import CompressedImage, Image
from sentient_msgs.msg import Samples

from imu_glasses.scene_features import SCENE_CHANNELS, describe_scene, image_slot
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.devices.capture import Capture
from sentient_core.devices.images import to_pixels
from sentient_core.protocols.glasses import CAMERA_TOPIC, GIST_TOPIC
from sentient_core.qos import Qos
from sentient_core.samples import to_samples
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds

_POLL_SECONDS = 0.1


class HeadCameraParameters(Settings):
    """Parameters of the `head_camera` node."""

    source: str = ""
    """A device (0, /dev/video0, rtsp://...), a video, or a folder of numbered images."""
    rate: float | None = Field(None, gt=0, le=1000)
    """Frames a second: for a folder of images, or in place of a video's own."""
    topic: str = CAMERA_TOPIC
    """The image topic to read where there is no source, raw or with /compressed."""


class HeadCamera(Stage[HeadCameraParameters]):
    """Describes 2.5 images a second of the glasses' camera by their GIST and texture."""

    def connect(self) -> None:
        """Poll the source, or subscribe to the image topic; advertise `glasses/gist`."""
        settings = self.parameters
        self._gist = self.host.publisher(GIST_TOPIC, Samples)
        self._capture = Capture(settings.source, self.host.warn, settings.rate)
        if settings.source:
            self.host.poll(_POLL_SECONDS, self._read_source)
            return
        raw = settings.topic.removesuffix("/compressed")
        for topic, kind in ((raw, Image), (f"{raw}/compressed", CompressedImage)):
            self.host.subscribe(topic, kind, self._on_image, Qos.IMAGE, optional=True)

    def start(self) -> None:
        """Describe the next image, whatever its time."""
        self._slot = -np.inf

    def close(self) -> None:
        """Release the camera."""
        self._capture.close()

    def _read_source(self) -> None:
        for time, pixels in self._capture.read(self.host.now()):
            self._describe(time, partial(cv2.cvtColor, pixels, cv2.COLOR_BGR2GRAY))

    def _on_image(self, image: Image | CompressedImage) -> None:
        self._describe(to_seconds(image.header.stamp), partial(to_pixels, image, grey=True))

    def _describe(self, time: float, grey: Callable[[], Array]) -> None:
        if image_slot(time) <= self._slot:
            return
        self._slot = image_slot(time)
        values = describe_scene(grey())
        if values is None:
            self.host.warn("blank", "passing over blank images; the lens is covered, or it is dark")
        else:
            self._gist.publish(to_samples(Block(np.array([time]), values[None], SCENE_CHANNELS)))

"""Publishes a camera's images for other nodes, under image_transport's names."""

import math

import numpy as np
from pydantic import Field
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from sentient_core.arrays import Array
from sentient_core.devices.images import to_compressed_image, to_image
from sentient_core.errors import InputError
from sentient_core.qos import Qos
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import header
from visual_hull.cameras.reader import POLL_SECONDS, capture_of
from visual_hull.config import Camera, optical_frame
from visual_hull.rig.calibration import Lens, Size
from visual_hull.rig.loading import configured_lens, fit_lens

JPEG_QUALITY = 90


class CameraDriverParameters(Settings):
    """The parameters of the `camera_driver` node."""

    camera: Camera | None = None
    """One of the room file's `cameras`. Its `publish` chooses `raw` or `compressed` images."""
    capture: bool = True
    """Open the camera. In a replay it is off, and the node does nothing."""
    delay: float = Field(0.0, ge=0)
    """Seconds by which a file starts late, to be in step with the other cameras' files."""


class CameraDriver(Stage[CameraDriverParameters]):
    """Publishes one camera's images, raw or as JPEG, each with its `CameraInfo`."""

    def connect(self) -> None:
        """Advertise the camera's topics, and poll its device or file."""
        camera = self.parameters.camera
        if camera is None or camera.source_kind == "topic":
            raise InputError(
                "the parameter `camera` needs a `name`, and a device or file as `source`"
            )
        self._camera = camera
        self._capture = capture_of(camera, self.host.warn)
        if not self.parameters.capture:
            return
        raw, compressed, info = camera.topics
        self._is_raw = camera.publish != "compressed"
        topic, kind = (raw, Image) if self._is_raw else (compressed, CompressedImage)
        self._images = self.host.publisher(topic, kind, Qos.IMAGE, on_demand=True)
        self._info = self.host.publisher(info, CameraInfo, Qos.IMAGE, on_demand=True)
        # A calibration for turned images does not describe those that are sent.
        self._lens = None if camera.rotate else configured_lens(camera)
        self._first_read = math.inf
        self.host.poll(POLL_SECONDS, self._read)

    def close(self) -> None:
        """Release the device or file."""
        self._capture.close()

    def _read(self) -> None:
        now = self.host.now()
        self._first_read = min(self._first_read, now)
        if now >= self._first_read + self.parameters.delay:
            for time, pixels in self._capture.read(now):
                self._publish(time, pixels)

    def _publish(self, time: float, pixels: Array) -> None:
        stamp = header(time, optical_frame(self._camera.name))
        if self._info.wanted:
            size = pixels.shape[1], pixels.shape[0]
            info = to_camera_info(
                fit_lens(self._camera, self._lens, size) if self._lens else None, size
            )
            info.header = stamp
            self._info.publish(info)
        if self._images.wanted and self._is_raw:
            self._images.publish(to_image(pixels, stamp))
        elif self._images.wanted:
            self._images.publish(to_compressed_image(pixels, stamp, JPEG_QUALITY))


def to_camera_info(lens: Lens | None, size: Size) -> CameraInfo:
    """For images of `size`. Without a lens its matrices are zero, which means uncalibrated."""
    info = CameraInfo(width=size[0], height=size[1])
    if lens is not None:
        is_rational = bool(lens.distortion[5:].any())
        info.distortion_model = "rational_polynomial" if is_rational else "plumb_bob"
        info.d = lens.distortion[: 8 if is_rational else 5].tolist()
        info.k, info.r = lens.matrix.ravel(), np.eye(3).ravel()
        info.p = np.column_stack([lens.matrix, np.zeros(3)]).ravel()
    return info

"""Hands a stage its cameras' images, from devices, files or topics, and reports their states."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from sensor_msgs.msg import CompressedImage, Image

from sentient_core.arrays import Array
from sentient_core.devices.capture import Capture, DeviceMode
from sentient_core.devices.images import to_pixels
from sentient_core.errors import InputError
from sentient_core.findings import Finding
from sentient_core.host import Host
from sentient_core.qos import Qos
from sentient_core.stamps import to_seconds
from sentient_core.warning_log import Warn
from visual_hull.config import Camera

POLL_SECONDS, REPORT_SECONDS = 0.02, 0.5
SILENT_SECONDS = 3.0

Picture: TypeAlias = Array | Image | CompressedImage
"""An image as it arrived. It is decoded only if it is needed."""


def capture_of(camera: Camera, warn: Warn) -> Capture:
    """For the camera's device or file. A USB camera is asked for the size of its calibration."""
    size = camera.resolution
    if size is None and camera.source_kind == "device" and camera.fit == "exact":
        size = camera.size or _calibrated_size(camera)
        size = size[::-1] if size and camera.rotate % 180 else size
    return Capture(
        camera.source, warn, camera.rate, DeviceMode(size, camera.format, camera.password)
    )


def _calibrated_size(camera: Camera) -> tuple[int, int] | None:
    if not camera.calibration or camera.calibration_gone:
        return None
    # Imported here, since it loads Numba, which a lone uncalibrated camera never needs.
    from visual_hull.rig.loading import configured_lens

    lens = configured_lens(camera)
    return lens.size if lens else None


class CameraReader:
    """Calls `on_picture` with the camera, the time (s) after its `time_offset`, and the picture.

    With `capture` it opens devices and files. It reads every other camera, and those that a
    `camera_driver` publishes, from their topics.
    """

    def __init__(
        self,
        cameras: Sequence[Camera],
        host: Host,
        capture: bool,
        on_picture: Callable[[Camera, float, Picture], None],
    ) -> None:
        self._host = host
        self._on_picture = on_picture
        self._first_read = math.inf
        self._silent_for = {camera.name: math.inf for camera in cameras}
        self.faults: dict[str, Finding] = {}
        """Why a camera's images are of no use, by its name. The stage keeps this up to date."""
        self._captures: list[tuple[Camera, Capture]] = []
        for camera in cameras:
            if capture and camera.source_kind != "topic" and not camera.publish:
                self._captures.append((camera, capture_of(camera, host.warn)))
                continue
            for topic, kind in zip(camera.topics[:2], (Image, CompressedImage), strict=True):
                on_image = partial(self._on_image, camera)
                host.subscribe(topic, kind, on_image, Qos.IMAGE, optional=True)
        if self._captures:
            host.poll(POLL_SECONDS, self._read_captures)
        host.poll(REPORT_SECONDS, self._report_states)

    def pixels(self, camera: Camera, picture: Picture) -> Array | None:
        """BGR bytes, or grey for `masks`, turned by `rotate`. None, and a warning, if damaged."""
        if isinstance(picture, Image | CompressedImage):
            try:
                picture = to_pixels(picture, grey=bool(camera.masks))
            except InputError as error:
                self._host.warn(f"image {camera.name}", f"camera {camera.name}: {error}")
                return None
        return camera.rotate_image(picture)

    def close(self) -> None:
        """Release the devices and files."""
        for _, capture in self._captures:
            capture.close()

    def _on_image(self, camera: Camera, image: Image | CompressedImage) -> None:
        self._deliver(camera, to_seconds(image.header.stamp), image)

    def _deliver(self, camera: Camera, time: float, picture: Picture) -> None:
        self._silent_for[camera.name] = 0.0
        # A file is shifted as it is played.
        offset = 0.0 if camera.source_kind == "file" else camera.time_offset
        self._on_picture(camera, time + offset, picture)

    def _read_captures(self) -> None:
        now = self._host.now()
        self._first_read = min(self._first_read, now)
        files = [c.time_offset for c, _ in self._captures if c.source_kind == "file"]
        for camera, capture in self._captures:
            # A file plays from its first read, so a later start is what shifts it.
            delay = camera.time_offset - min(files) if camera.source_kind == "file" else 0
            if now >= self._first_read + delay:
                for time, pixels in capture.read(now):
                    self._deliver(camera, time, pixels)

    def _report_states(self) -> None:
        for name, seconds in self._silent_for.items():
            self._silent_for[name] = seconds + REPORT_SECONDS
            fault = self.faults.get(name)
            state = f"{fault.text}; {fault.remedy}" if fault else "working"
            self._host.report(f"sensor {name}", "silent" if seconds >= SILENT_SECONDS else state)

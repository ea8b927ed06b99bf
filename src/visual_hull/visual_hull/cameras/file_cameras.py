"""Cameras that are videos or folders of images, as recordings and as single pictures."""

import time
from collections.abc import Iterator
from pathlib import Path

from sentient_core.arrays import Array
from sentient_core.devices.capture import read_frames
from sentient_core.devices.images import to_image
from sentient_core.errors import InputError
from sentient_core.offline import Record
from sentient_core.stamps import header
from visual_hull.cameras.reader import capture_of
from visual_hull.config import Camera, image_topic, optical_frame
from visual_hull.rig.loading import naming_camera

DEVICE_SECONDS = 5.0


def image_records(camera: Camera) -> Iterator[Record]:
    """A file camera's images, moved by its `time_offset`. What falls before time 0 is left out."""
    topic, frame_id = image_topic(camera.name), optical_frame(camera.name)
    with naming_camera(camera):
        for at, pixels in read_frames(Path(camera.source), camera.rate, bool(camera.masks)):
            if (shifted := at + camera.time_offset) >= 0:
                yield Record(shifted, topic, to_image(pixels, header(shifted, frame_id)))


def snapshot(camera: Camera) -> Array | None:
    """What the camera shows now, in BGR. For a topic, only its `background` can tell."""
    with naming_camera(camera):
        if camera.source_kind == "device":
            return camera.rotate_image(_grab(camera))
        path = camera.source if camera.source_kind == "file" else camera.background
        return camera.rotate_image(next(read_frames(Path(path))).pixels) if path else None


def _grab(camera: Camera) -> Array:
    troubles: list[str] = []
    capture = capture_of(camera, lambda _key, text: troubles.append(text))
    deadline = time.monotonic() + DEVICE_SECONDS
    try:
        while time.monotonic() < deadline:
            if frames := capture.read(0.0):
                return frames[-1].pixels
            time.sleep(0.5)  # also lets the exposure settle
    finally:
        capture.close()
    if troubles and "not connected" not in troubles[-1]:
        raise InputError(troubles[-1])
    raise InputError("its device gives no image; check the cable and `source`")

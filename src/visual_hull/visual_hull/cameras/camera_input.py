"""Admits a camera's frames, once its lens is known and if they are of the calibrated size."""

from collections import deque

import numpy as np
from sensor_msgs.msg import CameraInfo, CompressedImage

from sentient_core.arrays import Array
from sentient_core.devices.capture import Frame
from sentient_core.devices.images import to_reduced_pixels
from sentient_core.errors import InputError
from visual_hull.config import Camera, Volume
from visual_hull.rig.calibration import Lens
from visual_hull.rig.calibration_files import lens_of
from visual_hull.rig.loading import calibration_of, naming_camera
from visual_hull.silhouettes.view import View

INFO_SECONDS = 3.0
EARLY_FRAMES = 4


class CameraInput:
    """One camera's `view`, which is made once its calibration and image size are known.

    With `replay`, a calibration file that is gone is missed only once an image needs it: a
    bag may hold the hull's frames and no images.
    """

    def __init__(self, camera: Camera, volume: Volume, replay: bool = False) -> None:
        self.camera = camera
        self._volume = volume
        self._put_off = replay and camera.calibration_gone
        self._calibration = None if self._put_off else calibration_of(camera, volume)
        self.start()

    @property
    def awaits_lens(self) -> bool:
        """Whether the lens is still to come on the `CameraInfo` topic."""
        return self._calibration is None and not self._put_off

    def start(self) -> None:
        """Forget the view, and all that it has learnt."""
        self.view: View | None = None
        self._early = deque[Frame](maxlen=EARLY_FRAMES)
        self._waiting_since: float | None = None

    def set_camera_info(self, info: CameraInfo) -> list[Frame]:
        """Take the lens of a `CameraInfo`, and give back the frames that came just before it."""
        if not self.awaits_lens:
            return []
        with naming_camera(self.camera):
            try:
                lens = lens_of_info(info, rectified="image_rect" in self.camera.topics[0])
            except ValueError as error:
                raise ValueError(f"{self.camera.topics[2]} is not calibrated: {error}") from None
        self._calibration = calibration_of(self.camera, self._volume, lens)
        early = list(self._early)
        self.start()
        return early

    def admit(self, frame: Frame) -> bool:
        """Whether `view` can take the frame now. Raises InputError for one of the wrong size."""
        if self._put_off:
            self._calibration, self._put_off = calibration_of(self.camera, self._volume), False
        if self._calibration is None:
            self._early.append(frame)
            if self._waiting_since is None:
                self._waiting_since = frame.time
            if frame.time - self._waiting_since > INFO_SECONDS:
                self.finish()
            return False
        size = (frame.pixels.shape[1], frame.pixels.shape[0])
        self.view = self.view or View(self.camera, self._calibration, size, self._volume)
        if size != self.view.size:
            raise InputError(
                f"camera {self.camera.name}: its images' size changed from "
                f"{self.view.size[0]}x{self.view.size[1]} to {size[0]}x{size[1]}, which its "
                "calibration cannot follow"
            )
        return True

    def reduced(self, image: CompressedImage, least_width: int) -> Array | None:
        """Decoded at the size that `view` needs; None where that is no gain, or it fails."""
        if self.view is None or (shrink := self.view.spare_shrink(least_width)) == 1:
            return None
        pixels, (width, height) = to_reduced_pixels(image, shrink), self.view.size
        if pixels is None or pixels.shape[:2] != (-(-height // shrink), -(-width // shrink)):
            return None
        return np.ascontiguousarray(pixels[: height // shrink, : width // shrink])

    def finish(self) -> None:
        """Refuses a camera that has sent images and no lens."""
        if self._early:
            raise InputError(
                f"camera {self.camera.name} is not calibrated: nothing came on "
                f"{self.camera.topics[2]}; publish it, or give the camera a `calibration` file"
            )


def lens_of_info(info: CameraInfo, rectified: bool = False) -> Lens:
    """The lens of the images that come with `info`, after its region of interest and binning.

    Images that are `rectified` have the camera matrix in `p`, and no distortion. Raises ValueError
    for what is not supported.
    """
    size = (info.width, info.height) if info.width and info.height else None
    if not rectified:
        lens = lens_of(info.k, info.d, size, info.distortion_model)
    elif np.any(info.r) and not np.allclose(np.reshape(info.r, (3, 3)), np.eye(3), atol=1e-4):
        raise ValueError("images rectified for stereo are not supported; read the raw ones")
    else:
        lens = Lens.of(np.reshape(info.p, (3, 4))[:, :3], None, size)
    roi, binning = info.roi, (max(info.binning_x, 1), max(info.binning_y, 1))
    if roi.width and roi.height:
        if rectified and roi.do_rectify:
            raise ValueError("a rectified region of interest is not supported; read the raw images")
        return lens.binned((roi.x_offset, roi.y_offset, roi.width, roi.height), binning)
    if size is None and binning != (1, 1):
        raise ValueError("it has binning, but no width and height")
    return lens if size is None else lens.binned((0, 0, *size), binning)

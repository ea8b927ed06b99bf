"""The `volume` and `cameras` sections of a room file, and the cameras' topics."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from sentient_core.arrays import Array
from sentient_core.devices.sources import hide_secrets, is_device, takes_password
from sentient_core.secrets import Secret
from sentient_core.settings import RoomPath, RosName, Settings, beside_room_file

FRAMES_TOPIC = "hull/frames"
PEOPLE_TOPIC = "hull/people"
CLOUD_TOPIC = "hull/cloud"
SKELETONS_TOPIC = "hull/skeletons"
MODEL_HELPS = "The person model would help: see `sentient fetch pose`"
MAX_VOXELS = 100_000_000

Triple = tuple[float, float, float]
Quadruple = tuple[float, float, float, float]
Pixels = Annotated[int, Field(ge=16, le=16384)]
Axis = Literal["z", "-z", "y", "-y", "x", "-x"]

_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def image_topic(name: str) -> str:
    """Where the camera's `sensor_msgs/Image` messages are by default."""
    return f"cameras/{name}/image_raw"


def compressed_topic(name: str) -> str:
    """Where its `sensor_msgs/CompressedImage` messages are by default."""
    return f"{image_topic(name)}/compressed"


def info_topic(name: str) -> str:
    """Where its `sensor_msgs/CameraInfo` messages are by default."""
    return f"cameras/{name}/camera_info"


def optical_frame(name: str) -> str:
    """The camera's tf frame: x to the image's right, y down, z ahead."""
    return f"camera_{name}_optical"


class Volume(Settings):
    """The box of the room that is carved."""

    min: Triple = (-2.0, -2.0, 0.0)
    """The lowest corner of the watched box, in metres with z up from the floor."""
    max: Triple = (2.0, 2.0, 2.4)
    """The opposite corner."""
    voxel: float = Field(0.02, ge=0.005, le=0.25)
    """A voxel's side in metres."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """Voxels along x, y and z."""
        (x, y, z), (right, far, top), side = self.min, self.max, self.voxel
        return round((right - x) / side), round((far - y) / side), round((top - z) / side)

    @property
    def centre(self) -> Triple:
        """The box's middle, in metres."""
        x, y, z = ((a + b) / 2 for a, b in zip(self.min, self.max, strict=True))
        return x, y, z

    @model_validator(mode="after")
    def _check_size(self) -> "Volume":
        if (
            max(map(abs, self.min + self.max)) > 500
            or math.prod(max(n, 16) for n in self.shape) > MAX_VOXELS
        ):
            raise ValueError(
                f"has more than {MAX_VOXELS:,} voxels; give it in metres, or use a larger voxel"
            )
        if min(self.shape) < 1:
            raise ValueError("max must be at least a voxel above min on every axis")
        return self


class Pose(Settings):
    """Of the optical frame: x to the image's right, y down, z ahead."""

    position: Triple
    orientation: Quadruple
    """A quaternion: x, y, z, w."""

    @field_validator("orientation")
    @classmethod
    def _check_unit(cls, orientation: Quadruple) -> Quadruple:
        if abs(math.hypot(*orientation) - 1) > 0.02:
            raise ValueError("is not a unit quaternion (x, y, z, w)")
        return orientation


class Camera(Settings):
    """One camera: where its images come from, and its calibration."""

    name: RosName
    source: str = ""
    """A video, an image, a folder of numbered images, a device (0, /dev/video0, rtsp://...) or
    an image topic. Without it, the camera is read from cameras/NAME/image_raw[/compressed]."""
    rate: float | None = Field(None, gt=0, le=1000)
    """Frames a second: for a folder of images (25 without it), a USB camera, or a video."""
    resolution: tuple[Pixels, Pixels] | None = None
    """The width and height to ask of a USB camera. By default, those that it is calibrated for."""
    format: str = Field("", pattern=r"^([A-Z0-9 ]{4})?$")
    """The pixel format to ask of a USB camera, such as MJPG, with which several fit one bus."""
    password: Secret | None = None
    """A stream's: it follows the user's name in `source`, or stands for `{password}` there."""
    publish: Literal[False, "raw", "compressed"] = False
    """Send its images through a `camera_driver` node, for others to read. `true` is `raw`."""
    background: RoomPath = ""
    """A video, an image or a folder of images of the empty room."""
    masks: bool | Literal["light", "dark"] = False
    """The source holds silhouettes. With `true`, the person is the smaller region."""
    projection: tuple[Quadruple, Quadruple, Quadruple] | None = None
    """3x4, from the room to pixels."""
    calibration: RoomPath = ""
    """A file from ROS, OpenCV, Pose2Sim, Anipose, FreeMoCap or Caliscope, or a 3x4 projection."""
    entry: str = ""
    """Which camera of a calibration file that holds several, where that is not `name`."""
    matrix: tuple[Triple, Triple, Triple] | None = None
    """The 3x3 camera matrix, in place of a calibration file or a `CameraInfo` topic."""
    distortion: tuple[float, ...] | None = Field(None, max_length=8)
    """OpenCV's k1, k2, p1, p2, k3, k4, k5, k6, or the first few."""
    pose: Pose | None = None
    """Where the camera is, in metres with z up. It replaces any pose in the calibration."""
    size: tuple[Pixels, Pixels] | None = None
    """The width and height that the calibration is for, where it does not say so itself."""
    fit: Literal["exact", "scale"] = "exact"
    """`scale` takes images of another size as the calibrated view, resized."""
    units: Literal["m", "cm", "mm"] = "m"
    """The unit of length of `projection` or `calibration`."""
    up: Axis = "z"
    """The axis of `projection` or `calibration` that points up."""
    rotate: Literal[0, 90, 180, 270] = 0
    """Degrees clockwise by which the images must be turned to suit the calibration."""
    time_offset: float = Field(0.0, ge=-86400, le=86400)
    """Seconds added to this camera's times: 0.5 for a video that was started 0.5 s late."""

    def rotate_image(self, pixels: Array) -> Array:
        """One of this camera's images, the way round that its calibration has it."""
        return np.ascontiguousarray(np.rot90(pixels, -self.rotate // 90)) if self.rotate else pixels

    @property
    def source_kind(self) -> Literal["topic", "device", "file"]:
        """What `source` names. A folder counts as a file."""
        if is_device(self.source):
            return "device"
        return "topic" if not self.source or _is_topic(self.source, self.source) else "file"

    @property
    def calibration_gone(self) -> bool:
        """Whether `calibration` names a file that does not exist."""
        return bool(self.calibration) and not Path(self.calibration).exists()

    @property
    def topics(self) -> tuple[str, str, str]:
        """Where this camera's `Image`, `CompressedImage` and `CameraInfo` messages are."""
        if self.source_kind != "topic" or not self.source:
            return image_topic(self.name), compressed_topic(self.name), info_topic(self.name)
        image = self.source.removesuffix("/compressed")
        folder, slash, _ = image.rpartition("/")
        return image, f"{image}/compressed", f"{folder}{slash}camera_info"

    @field_validator("source", mode="before")
    @classmethod
    def _resolve_source(cls, source: Any, info: ValidationInfo) -> Any:
        if type(source) is int and source >= 0:
            return str(source)
        if not isinstance(source, str):
            return source
        if "://" in source:
            return hide_secrets(source)
        path = beside_room_file(source, info)
        if is_device(source) and not (source.isdigit() and Path(path).is_dir()):
            return source
        return source if _is_topic(source, path) else path

    @field_validator("publish", mode="before")
    @classmethod
    def _publish_raw(cls, publish: Any) -> Any:
        return "raw" if publish is True else publish

    @field_validator("format", mode="before")
    @classmethod
    def _format_as_fourcc(cls, name: Any) -> Any:
        return name.upper().replace("MJPEG", "MJPG") if isinstance(name, str) else name

    @field_validator("entry", mode="before")
    @classmethod
    def _entry_as_text(cls, entry: Any) -> Any:
        return str(entry) if type(entry) is int else entry

    @model_validator(mode="after")
    def _check_choices(self) -> "Camera":
        forms = [key for key in ("projection", "calibration", "matrix") if getattr(self, key)]
        if len(forms) > 1:
            raise ValueError(f"camera {self.name} has both {forms[0]} and {forms[1]}; keep one")
        if self.masks and self.background:
            raise ValueError(f"camera {self.name} has both masks and background; keep one")
        if self.password and not takes_password(self.source):
            raise ValueError(
                f"camera {self.name} has a `password`, so its `source` must be an address like "
                "rtsp://USER@HOST/..., or have {password} in it"
            )
        return self


def _is_topic(source: str, path: str) -> bool:
    return bool(_TOPIC.fullmatch(source)) and not Path(path).exists()

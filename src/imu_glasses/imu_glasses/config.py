"""The `glasses` section of a room file."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from sentient_core.devices.sources import hide_secrets, is_device
from sentient_core.protocols.glasses import CAMERA_TOPIC, Names, Rule, WindowSeconds
from sentient_core.settings import beside_room_file
from sentient_core.wearables import Wearable

SightAxis = Literal["x", "y", "z"]
FeatureGroup = Literal["statistical", "physical", "extended", "invariant"]


class Glasses(Wearable):
    """The head IMU, its camera, and the wearer's rules."""

    sight_axis: SightAxis = "x"
    """The axis along the line of sight, pointing either way. The shipped model needs none."""
    window: WindowSeconds = 6.0
    """Seconds of movement behind each decision, for training. A model carries its own."""
    lookahead: int = Field(4, ge=0, le=60)
    """Later windows to hear before an event is decided. More is steadier, and later."""
    camera: str = ""
    """A device (0, /dev/video0, rtsp://...), a video, or a folder of numbered images."""
    camera_rate: float | None = Field(None, gt=0, le=1000)
    """Frames a second: for a folder of images (25 without it), or in place of a video's own."""
    camera_topic: str = CAMERA_TOPIC
    """The image topic to read where there is no `camera`, raw or with /compressed."""
    places: dict[str, Names] = Field(default_factory=dict)
    """The environments in which an activity usually happens, such as `typing: indoor`."""
    rules: tuple[Rule, ...] = Field((), max_length=256)
    """The wearer's profile: situations that set named switches."""

    @field_validator("camera", mode="before")
    @classmethod
    def _resolve_camera(cls, camera: Any, info: ValidationInfo) -> Any:
        if type(camera) is int and camera >= 0:
            return str(camera)
        if not isinstance(camera, str):
            return camera
        return hide_secrets(camera) if is_device(camera) else beside_room_file(camera, info)

    @property
    def camera_file(self) -> Path | None:
        """The video or folder that `camera` names; None for a device or a topic."""
        return Path(self.camera) if self.camera and not is_device(self.camera) else None

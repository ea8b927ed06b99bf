"""The room's own coordinate frame: its name, and where it lies in a robot's map."""

import math
from typing import Annotated, Any

from pydantic import Field, model_validator

from sentient_core.settings import Settings

ROOM_FRAME = "map"
"""What stages call the room's frame. The live host gives it the room's own name."""

FrameName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_/]*$", max_length=128)]
_NESTED = ("people", "markers")


class Frame(Settings):
    """The room file's `frame`."""

    name: FrameName = ROOM_FRAME
    """The `frame_id` of everything that is placed in the room."""
    parent: FrameName | None = None
    """Such as Nav2's `map`."""
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Of the room's origin in `parent`, in metres."""
    yaw: float = Field(0.0, ge=-2 * math.pi, le=2 * math.pi)
    """From the parent's x axis to the room's, in radians about z."""
    global_topics: bool = False
    """Publish on `/tf`, `/tf_static` and `/humans`, even from a namespace."""

    @model_validator(mode="after")
    def _check_parent(self) -> "Frame":
        if self.parent == self.name:
            raise ValueError(f"'{self.name}' cannot be its own parent; give the room another name")
        if self.parent is None and (any(self.position) or self.yaw):
            raise ValueError("a position or a yaw needs a parent frame")
        return self

    @property
    def pose(self) -> tuple[float, ...]:
        """x, y, z and the quaternion x, y, z, w of the room in `parent`."""
        return *self.position, *yaw_quaternion(self.yaw)

    def topic(self, name: str) -> str:
        """The name under which to publish `tf`, `tf_static` or a topic below `humans`."""
        return f"/{name}" if self.global_topics else name


def yaw_quaternion(yaw: float) -> tuple[float, float, float, float]:
    """x, y, z, w of a turn by `yaw` radians about z."""
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def name_room_frame(message: Any, name: str) -> None:
    """Put `name` in place of `ROOM_FRAME` in a message's header, and in those of its items."""
    if (header := getattr(message, "header", None)) and header.frame_id == ROOM_FRAME:
        header.frame_id = name
    for field in _NESTED:
        for item in getattr(message, field, ()):
            name_room_frame(item, name)

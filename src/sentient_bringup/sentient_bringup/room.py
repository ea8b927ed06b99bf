"""The room file: which sensors a room has, and the models that read them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import (
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from floor_driver.config import Floor
from fusion.repository.config import Retention
from imu_glasses.config import Glasses
from sentient_automation.config import PRIVATE_KEYS, Automation
from sentient_bags.folder import read_room_file
from sentient_bringup.registry import PLUGINS, system_named
from sentient_core.errors import InputError, describe_invalid
from sentient_core.frames import Frame
from sentient_core.settings import RoomPath, RosName, Settings
from sentient_core.time_zones import ZoneName
from sentient_core.wearables import EAR, HEAD, LEFT_FOOT, RIGHT_FOOT, Mote, Wearable, foot_sensor
from visual_hull.config import Camera, Volume

MODEL_NAMES = ("floor", "body", "glasses", "scene", "motion", "room", *PLUGINS)


class Room(Automation):
    """The contents of a room file. A registered system's own key is read with `section`."""

    version: Literal[1] = 1
    """The room file's format."""
    person: RosName = "resident"
    """Who wears the wearables."""
    height: float | None = Field(None, ge=0.5, le=2.5)
    """That person's height in metres, from which a trunk sensor gives walking speed."""
    timezone: ZoneName = ""
    """Such as `Europe/London`, for dates without a zone and for days. By default the machine's."""
    simulated: bool = False
    """Marks reports as simulated."""
    frame: Frame = Field(default_factory=Frame)
    """The name of the room's frame, and its place in a robot's map."""
    floor: Floor | None = None
    motes: tuple[Mote, ...] = Field((), max_length=64)
    shoes: dict[Literal["left", "right"], Wearable] = Field(default_factory=dict)
    glasses: Glasses | None = None
    ear: Wearable | None = None
    volume: Volume | None = None
    cameras: tuple[Camera, ...] = Field((), max_length=64)
    models: dict[str, RoomPath] = Field(default_factory=dict)
    """Model files, in place of the shipped ones."""
    recipes: dict[Literal["gait", "motion"], Literal["default", "paper"]] = Field(
        default_factory=dict
    )
    """For what is chosen when the graph runs. A trained model carries its own recipe."""
    vocabulary: RoomPath = ""
    """A table that maps each system's labels onto the room's, laid over the shipped one."""
    repository: RoomPath = ""
    """The SQLite file that keeps the movements."""
    retention: Retention | None = None
    """How long the repository keeps traces and events."""

    _sections: dict[str, Settings] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _read_plugin_sections(cls, values: Any, validate: Any, info: ValidationInfo) -> "Room":
        if not isinstance(values, dict):
            return validate(values)
        own = [name for name in PLUGINS if name in values and name not in cls.model_fields]
        room = validate({key: value for key, value in values.items() if key not in own})
        for name in own:
            settings_type = system_named(name).settings_type
            try:
                section = settings_type.model_validate(values[name] or {}, context=info.context)
            except ValidationError as error:
                raise ValueError(f"{name}: {describe_invalid(error)}") from None
            room = room.with_section(name, section)
        return room

    @field_validator("models")
    @classmethod
    def _check_model_names(cls, models: dict[str, str]) -> dict[str, str]:
        for name in models:
            if name not in MODEL_NAMES:
                raise ValueError(f"'{name}' is none of {', '.join(MODEL_NAMES)}")
        return models

    @model_validator(mode="before")
    @classmethod
    def _fill_bare_sections(cls, values: Any) -> Any:
        """`floor:` with nothing under it means a floor with the default settings."""
        if not isinstance(values, dict):
            return values
        bare = [key for key in ("floor", "glasses", "ear") if values.get(key, ...) is None]
        return {**values, **{key: {} for key in bare}}

    @model_validator(mode="after")
    def _check_names(self) -> "Room":
        motes = [mote.name for mote in self.motes] + [HEAD, EAR, LEFT_FOOT, RIGHT_FOOT]
        for kind, names in (("wearable", motes), ("camera", [c.name for c in self.cameras])):
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f"the {kind} name '{name}' is already taken")
        return self

    @property
    def wearables(self) -> dict[str, Wearable]:
        """Every body-worn sensor, by the name in its topics."""
        shoes = {foot_sensor(foot): shoe for foot, shoe in self.shoes.items()}
        every = {
            **{mote.name: mote for mote in self.motes},
            HEAD: self.glasses,
            EAR: self.ear,
            **shoes,
        }
        return {name: sensor for name, sensor in every.items() if sensor is not None}

    def changed(self, **sections: Any) -> "Room":
        """A copy with these keys replaced."""
        return self.model_copy(update=sections)

    def overridden(self, keys: Mapping[str, object]) -> "Room":
        """As `changed`, for values that a user gave as options, which are checked first."""
        try:
            checked = Room.model_validate(dict(keys))
        except ValidationError as error:
            raise InputError(f"--{describe_invalid(error)}") from None
        return self.changed(**{key: getattr(checked, key) for key in keys})

    def section(self, name: str) -> Any:
        """A registered system's settings, or None where the room lacks its key."""
        return self._sections.get(name)

    def with_section(self, name: str, settings: Settings) -> "Room":
        """A copy with a registered system's settings added or replaced."""
        room = self.model_copy()
        room._sections = {**self._sections, name: settings}
        return room

    def with_wearable_rate(self, rate: float) -> "Room":
        """A copy in which every wearable states this rate, in Hz."""

        def timed(sensor: Wearable | None) -> Wearable | None:
            return sensor and sensor.model_copy(update={"rate": rate})

        return self.changed(
            motes=tuple(map(timed, self.motes)),
            shoes={foot: timed(shoe) for foot, shoe in self.shoes.items()},
            glasses=timed(self.glasses),
            ear=timed(self.ear),
        )


def load_room(path: Path) -> Room:
    """Read and check a room file. Its paths are resolved against its folder."""
    content = read_room_file(path)
    if not isinstance(content, dict):
        raise InputError(f"{path}: a room file holds settings such as 'floor:' or 'cameras:'")
    try:
        return Room.model_validate(content, context={"folder": path.resolve().parent})
    except ValidationError as error:
        raise InputError(f"{path}: {describe_invalid(error)}") from None


def room_text(room: Room) -> str:
    """The room file that travels with a bag. It has no repository, broker or action."""
    private = {"repository": True, "retention": True, **PRIVATE_KEYS}
    content = room.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude=private)
    for name in PLUGINS:
        if (section := room.section(name)) is not None:
            content[name] = section.model_dump(mode="json", exclude_defaults=True)
    return yaml.safe_dump(
        {"version": room.version, **content}, sort_keys=False, default_flow_style=None
    )

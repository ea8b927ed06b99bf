"""The command's options as keyword arguments, and the system that they choose."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict

from sentient_bringup.input_options import TABLE_HINTS, InputOptions, split_names
from sentient_bringup.system import System
from sentient_bringup.systems import NAMES, system_named
from sentient_bringup.systems.room import RoomSystem
from sentient_core.errors import InputError

File = str | PathLike[str]
Names = str | Sequence[str]
"""A list, or its items joined by commas."""


class Options(TypedDict, total=False):
    """Each means what the flag of its name does; see `sentient analyse --help`."""

    model: File | Sequence[File] | None
    room: File | None
    rate: float | None
    units: Names | None
    columns: Names | None
    decimal: str | None
    encoding: str | None
    sensor: str | None
    remap: Mapping[str, str] | None
    timezone: str | None
    height: float | None
    person: str | None


def to_input_options(options: Options, recipe: str | None = None) -> InputOptions:
    """Check the keyword arguments as the command line checks its flags."""
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"there is no option '{unknown[0]}'; inputs are read with {known}")
    rate, room = options.get("rate"), options.get("room")
    if rate is not None and not (math.isfinite(rate) and rate > 0):
        raise InputError(f"the rate is {rate}, and must be above zero")
    if recipe not in (None, "default", "paper"):
        raise InputError(f"the recipe '{recipe}' is neither default nor paper")
    hints = {name: options.get(name) for name in TABLE_HINTS}
    return InputOptions(
        room=None if room is None else Path(room),
        models=[Path(model) for model in as_list(options.get("model"))],
        recipe=recipe,
        rate=rate,
        remap=options.get("remap") or {},
        hints={name: ",".join(map(str, as_list(hint))) for name, hint in hints.items() if hint},
        height=options.get("height"),
        timezone=options.get("timezone"),
        person=options.get("person"),
    )


def as_list(value: Any) -> list[Any]:
    """Lets an argument that takes several values be given one, or none."""
    if isinstance(value, str | PathLike | Mapping):
        return [value]
    return [] if value is None else list(value)


def select_system(name: str, parts: Names = ()) -> System:
    """The system of that name, or a room of only the `parts` that `--systems` lists."""
    if name not in NAMES:
        raise InputError(f"'{name}' is none of the systems {', '.join(NAMES)}")
    if not parts:
        return system_named(name)
    if name != "room":
        raise InputError(f"--systems is for room, not {name}")
    return RoomSystem(split_names(parts) if isinstance(parts, str) else parts)

"""The command line's options for reading an INPUT."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path

TABLE_HINTS = ("units", "columns", "decimal", "encoding", "sensor")


@dataclass(frozen=True)
class InputOptions:
    """The room, models and reading options that apply to every INPUT of a command."""

    room: Path | None = None
    models: Sequence[Path] = ()
    """Each file says which system it is for."""
    recipe: str | None = None
    rate: float | None = None
    remap: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)
    height: float | None = None
    timezone: str | None = None
    person: str | None = None

    @property
    def room_keys(self) -> dict[str, object]:
        """The room file's keys that these options replace."""
        keys = {"height": self.height, "timezone": self.timezone, "person": self.person}
        return {key: value for key, value in keys.items() if value is not None}

    def with_choices(
        self, room: Path | None, models: Sequence[Path] | None = None, recipe: Enum | None = None
    ) -> "InputOptions":
        """A copy with the values of `--room`, `--model` and `--recipe`."""
        return replace(self, room=room, models=models or (), recipe=recipe and recipe.value)


def split_names(text: str) -> list[str]:
    """The items of a list joined by commas or spaces."""
    return text.replace(",", " ").split()

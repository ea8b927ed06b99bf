"""One recording through one system, offline."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sentient_bringup.followers.repository_nodes import repository_nodes
from sentient_bringup.input_options import InputOptions
from sentient_bringup.system import Result, RoomRecording, System
from sentient_core.errors import InputError
from sentient_core.events import Event
from sentient_core.files.plain_json import to_builtin
from sentient_core.offline import OfflineGraph
from sentient_core.warning_log import collect_warnings
from sentient_room.api.inputs import Input, located
from sentient_room.api.options import File, Names, Options, select_system, to_input_options
from sentient_room.api.tables import LISTS, flattened, result_rows, to_frame

if TYPE_CHECKING:
    import polars as pl
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Analysis:
    """What a system found in one input. Times are seconds on the input's own clock."""

    input: str
    """The path as it was given, or `arrays`."""
    fields: Result = field(repr=False)
    """The system's own part of the JSON, such as `events` or `strides`."""
    warnings: list[str]
    person: str
    """Whose recording it is."""
    simulated: bool = False
    timezone: str = ""

    def __repr__(self) -> str:
        counts = [f"{len(self.fields[key])} {key}" for key in LISTS if key in self.fields]
        return (
            f"<Analysis of {self.input}: {', '.join([*counts, f'{len(self.warnings)} warnings'])}>"
        )

    @cached_property
    def events(self) -> list[Event]:
        """In time order. Empty for a system that gives none."""
        return [Event.from_json(to_builtin(event)) for event in self.fields.get("events", ())]

    def to_dict(self) -> Result:
        """What `sentient analyse --json` prints for this input."""
        return to_builtin({"input": self.input, **self.fields, "warnings": self.warnings})

    def to_polars(self, rows: str | None = None) -> pl.DataFrame:
        """A row an event, with a column for each attribute.

        `rows` may instead be `strides` or `frames`. A system without events gives its own rows.
        """
        offered = [key for key in ("events", *LISTS) if key in self.fields]
        if rows is not None and rows not in offered:
            raise InputError(f"{self.input}: its result has no {rows}")
        key = rows or next(iter(offered), None)
        cells = (self.cells(row) for row in result_rows(self.fields, key))
        return to_frame(cells, ("input", "person", *LISTS.get(key or "", ())))

    def cells(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """One row of a table. A system that tells nobody apart saw the recording's own person."""
        tells_people = "systems" in self.fields or "track" in row.get("attributes", ())
        person = row.get("person") or (None if tells_people else self.person)
        return flattened({**row, "person": person}, {"input": self.input})


def analyse(
    system: str,
    input: Input,
    *,
    recipe: str | None = None,
    systems: Names = (),
    repository: File | None = None,
    **options: Unpack[Options],
) -> Analysis:
    """Run a recording through a system, as `sentient analyse` does.

    `input` is a path, or arrays by sensor name, as in `{"floor": newtons}` with `rate=1000`.
    """
    chosen, reading = select_system(system, systems), to_input_options(options, recipe)
    return analyse_input(chosen, reading, None if repository is None else Path(repository), input)


def analyse_input(
    system: System, options: InputOptions, repository: Path | None, given: Input
) -> Analysis:
    """Open one input and play it through the system, storing its movements in any `repository`."""
    with located(given, options) as where, collect_warnings() as warnings:
        take = system.open(where.path, options)
        if repository:
            name = where.worded(str(take.recording.path))
            fields = _analyse_into(repository, system, take, name)
        else:
            fields = system.analyse(take)
    worded, room = [where.worded(str(text)) for text in warnings], take.room
    return Analysis(where.name, fields, worded, room.person, room.simulated, room.timezone)


def _analyse_into(repository: Path, system: System, take: RoomRecording, name: str) -> Result:
    ports = OfflineGraph(system.nodes(take.room)).ports
    storing = repository_nodes(ports, repository, name, take.room)
    if not storing:
        raise InputError(f"{system.name} finds no movements for --repository to store")
    return system.collect(take, system.collector(take.room), storing)

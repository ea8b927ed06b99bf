"""Movements as CSV that a spreadsheet opens safely."""

import csv
from collections.abc import Callable, Iterable
from typing import TextIO

from sentient_core.events import Event
from sentient_core.files.spreadsheet import safe_cell

COLUMNS = ("run", "id", "source", "person", "label", "start", "end", "confidence", "x", "y", "z")


def write_csv(movements: Callable[[], Iterable[tuple[int, Event]]], file: TextIO) -> None:
    """A column for each attribute too. The movements are read twice, rather than held."""
    names = list(dict.fromkeys(name for _, event in movements() for name in event.attributes))
    taken = (*COLUMNS, "previous", "next")
    writer = csv.writer(file)
    writer.writerow(
        safe_cell(name) for name in (*taken, *(f"{n}_" if n in taken else n for n in names))
    )
    for run, event in movements():
        row = (
            *(run, event.id, event.source, event.person, event.label, event.start, event.end),
            *(event.confidence, *(event.location or (None,) * 3), event.previous_id, event.next_id),
            *(event.attributes.get(name) for name in names),
        )
        writer.writerow(safe_cell(value) for value in row)

"""`analyse --csv`: the results of many inputs as one table."""

import csv
import json
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sentient_bringup.system import Result
from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_json
from sentient_core.files.spreadsheet import safe_cell

# The list that gives a result's rows, by preference, and the columns that even an empty table has.
_LISTS = {
    "strides": ("foot", "start", "end"),
    "events": ("label", "start", "end", "confidence"),
    "frames": ("time", "volume"),
}


@contextmanager
def result_csv(path: Path, overwrite: bool) -> Iterator[Callable[[str, Result], None]]:
    """Yield a function that adds an input's result. The file appears when the block ends well.

    Rows wait in a temporary file, since the columns are known only after the last input.
    """
    columns = dict.fromkeys(["input"])
    with (
        new_output(path, overwrite) as draft,
        tempfile.TemporaryFile("w+", dir=draft.parent) as rows,
    ):

        def add(name: str, result: Result) -> None:
            columns.update(dict.fromkeys(next((_LISTS[k] for k in _LISTS if k in result), ())))
            for row in _rows(result):
                cells = _flattened(row, {"input": name})
                columns.update(dict.fromkeys(cells))
                print(to_json(cells), file=rows)

        yield add
        rows.seek(0)
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(safe_cell, columns))
            for cells in map(json.loads, rows):
                writer.writerow(safe_cell(cells.get(column)) for column in columns)


def _rows(result: Result) -> Iterator[Mapping[str, Any]]:
    if key := next((key for key in _LISTS if key in result), None):
        yield from result[key]
    elif "quaternion" in result:
        for time, quaternion in zip(result["time"], result["quaternion"], strict=True):
            yield {"time": time, **dict(zip(("qx", "qy", "qz", "qw"), quaternion, strict=True))}
    else:
        yield result


def _flattened(row: Mapping[str, Any], cells: dict[str, Any]) -> dict[str, Any]:
    """Attributes become columns; one named like another column gets a trailing underscore."""
    own = [(name, value) for name, value in row.items() if name != "attributes"]
    for name, value in (*own, *row.get("attributes", {}).items()):
        cells[f"{name}_" if name in cells else name] = value
    return cells

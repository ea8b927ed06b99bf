"""`analyse --csv`: the results of many inputs as one table."""

import csv
import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_json
from sentient_core.files.spreadsheet import safe_cell
from sentient_room.api.analysis import Analysis
from sentient_room.api.tables import LISTS, result_rows


@contextmanager
def result_csv(path: Path, overwrite: bool) -> Iterator[Callable[[Analysis], None]]:
    """Yield a function that adds an input's result. The file appears when the block ends well.

    Rows wait in a temporary file, since the columns are known only after the last input.
    """
    columns = dict.fromkeys(["input"])
    with (
        new_output(path, overwrite) as draft,
        tempfile.TemporaryFile("w+", dir=draft.parent) as rows,
    ):

        def add(analysis: Analysis) -> None:
            key = next((key for key in LISTS if key in analysis.fields), None)
            columns.update(dict.fromkeys(LISTS.get(key or "", ())))
            for row in result_rows(analysis.fields, key):
                cells = analysis.cells(row)
                columns.update(dict.fromkeys(cells))
                print(to_json(cells), file=rows)

        yield add
        rows.seek(0)
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(safe_cell, columns))
            for cells in map(json.loads, rows):
                writer.writerow(safe_cell(cells.get(column)) for column in columns)

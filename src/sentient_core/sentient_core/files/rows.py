"""Small tables of words: labels, actions, vocabularies and rules."""

import csv
import io
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sentient_core.errors import InputError
from sentient_core.files.columns import to_column
from sentient_core.files.source import Source
from sentient_core.files.text import MAX_TITLE_LINES, read_text
from sentient_core.files.units import normalise_unit, quantity_of

MAX_BYTES = 16 << 20


@dataclass(frozen=True)
class Row:
    """One row of a table of words, which knows its place for error messages."""

    path: Path
    line: int
    cells: Mapping[str, str]
    """By the column names that were asked for; empty for an optional column that is absent."""
    units: Mapping[str, str]
    """What the header states, such as `ms` for `start (ms)`."""

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    def error(self, text: str) -> InputError:
        """An error that names this row's file and line."""
        return InputError(f"{self.path}: {f'line {self.line}: ' if self.line else ''}{text}")


def read_rows(
    file: Path | Source,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    encoding: str | None = None,
) -> list[Row]:
    """The rows under the header that names `columns`, in any order and letter case.

    A row must fill each of `columns`. Empty rows and `#` comments are passed over.
    """
    path = file.path if isinstance(file, Source) else file
    lines = unicodedata.normalize("NFC", read_text(file, MAX_BYTES, encoding)).split("\n")
    at, delimiter, header = _find_header(path, lines, columns)
    titles = [to_column(title) for title in header]
    names = [title.name for title in titles]
    places = {}
    for column in (*columns, *optional):
        if names.count(name := to_column(column).name) > 1:
            raise InputError(f"{path}: line {at + 1}: the column '{column}' appears twice")
        if name in names:
            places[column] = names.index(name)
    units = {column: titles[place].unit for column, place in places.items()}

    rows: list[Row] = []
    for line, cells in _records(path, lines, at + 1, delimiter):
        if not any(cells) or (cells[0].startswith("#") and not all(cells[1:2] or [""])):
            continue
        if not rows and (stated := _units_row(cells, places)):
            units = {**units, **stated}
            continue
        padded = cells + [""] * len(header)
        found = {column: padded[place] for column, place in places.items()}
        row = Row(path, line, {**dict.fromkeys(optional, ""), **found}, units)
        if any(cells[len(header) :]):
            raise row.error(
                f"has {len(cells)} columns, not {len(header)}; "
                f"put a value that holds '{delimiter}' in double quotes"
            )
        if empty := [column for column in columns if not row[column]]:
            raise row.error(f"has no {empty[0]}")
        rows.append(row)
    return rows


def _find_header(
    path: Path, lines: Sequence[str], columns: Sequence[str]
) -> tuple[int, str, list[str]]:
    wanted = {to_column(column).name for column in columns}
    for at, line in enumerate(lines[:MAX_TITLE_LINES]):
        for delimiter in ",;\t| ":
            cells = next(csv.reader([line[:4000]], delimiter=delimiter, skipinitialspace=True), [])
            if wanted <= {to_column(cell).name for cell in cells}:
                return at, delimiter, cells
    raise InputError(f"{path}: needs a header line with the columns {','.join(columns)}")


def _units_row(cells: Sequence[str], places: Mapping[str, int]) -> dict[str, str]:
    """What a row such as `s,s,` under the header states; empty for any other row."""
    units = {column: normalise_unit(cells[at]) for column, at in places.items() if at < len(cells)}
    stated = {column: unit for column, unit in units.items() if quantity_of(unit)}
    return stated if len(stated) > 1 else {}


def _records(
    path: Path, lines: Sequence[str], skipped: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    text = io.StringIO("\n".join(line.rstrip(" ") for line in lines[skipped:]))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    line = skipped + 1
    try:
        for cells in reader:
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in cells):
                raise csv.Error("a double quote is not closed")
            yield line, [cell.strip() for cell in cells]
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: {error}") from None

"""Finds a text table's delimiter, decimal mark, header and first row among its opening lines."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sentient_bags.tables.cells import MISSING, decimal_mark, is_value, split_line
from sentient_bags.tables.datetimes import DateOrder, date_order, is_datetime, stated_zone
from sentient_bags.tables.devices import Device
from sentient_bags.tables.header import Row, find_header, first_data_row, rejoin_words, trimmed
from sentient_core.errors import InputError
from sentient_core.files.columns import Column, to_column
from sentient_core.files.text import MAX_TITLE_LINES

MAX_COLUMNS = 8192
_SAMPLE_ROWS = 60
_OPTIONAL = re.compile(
    r"(comment|note|remark|event|mark|annot|label|tag|flag|status|button|trigger|batt|temp).*|"
)
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")


class WrongColumnsError(InputError):
    """The file is a table, but not of the kind that was asked for."""


@dataclass(frozen=True)
class Layout:
    """How a text table is written."""

    delimiter: str | None
    """None stands for any run of white space."""
    decimal: str
    width: int
    columns: tuple[Column, ...]
    """Empty where the table has no header."""
    numeric: tuple[int, ...]
    """The columns that hold numbers or instants."""
    dated: Mapping[int, DateOrder | None]
    """The columns that hold dates or times of day."""
    first_line: int
    """Of the rows, counted from 1."""
    preamble: str
    """The lines above the rows."""
    zones: Mapping[int, str] = field(default_factory=dict)
    """The zone that each dated column states in its first cells; empty for none."""
    lengths: range = range(0)
    """How many cells a row may have, where its last fields are optional."""


def find_layout(
    path: Path, lines: Sequence[str], hints: Mapping[str, str], device: Device
) -> Layout:
    """Infer the layout from a file's first lines. `hints` may give `decimal` and `columns`."""
    if hints.get("decimal", ".") not in (".", ","):
        raise InputError(f"{path}: --decimal takes '.' or ','")
    filled = [(at, line) for at, line in enumerate(lines) if line.strip(' \t,;|"')]
    if not filled:
        raise InputError(f"{path}: is empty")
    opening = filled[: MAX_TITLE_LINES + _SAMPLE_ROWS]
    delimiter = _delimiter(path, [line for _, line in filled], hints)
    if max(len(line.split(delimiter)) for _, line in opening) > MAX_COLUMNS:
        raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS} columns")
    rows = [split_line(line, delimiter) for _, line in opening]
    sample = _typical_rows(path, rows)
    width, by_column = len(sample[0]), list(zip(*sample, strict=True))
    numeric = tuple(at for at, cells in enumerate(by_column) if _are_values(cells))
    first = first_data_row(rows, numeric, width)
    if delimiter is None:
        rows[:first] = [rejoin_words(row, width) for row in rows[:first]]
    if device.columns:
        columns = [to_column(title) for title in device.columns.split(",")[:width]]
    else:
        first, columns = find_header(rows, first, width)
    if first == len(rows):
        raise InputError(f"{path}: has a header but no rows of numbers")

    if "columns" in hints:
        columns = [to_column(title) for title in hints["columns"].split(",")]
    elif delimiter is None and len(columns) != width:
        columns = []  # A sentence above the rows.
    lengths = _row_lengths(rows[first:], width, columns)
    columns = columns[:width] if len(columns) in lengths else columns
    named = len(trimmed([column.title for column in columns]))
    if columns and not (max(numeric, default=0) < len(columns) and named <= width):
        source = "--columns" if "columns" in hints else "the header"
        raise InputError(
            f"{path}: line {opening[first][0] + 1} has {width} columns, but {source} names "
            f"{len(columns)}; check the delimiter and decimal mark, or pass --columns"
        )
    decimal = hints.get("decimal") or _decimal([line for _, line in filled[first:]], delimiter)
    if decimal is None:
        raise InputError(
            f"{path}: in numbers such as 1,090 or 1.090 the mark may be decimal or may group "
            "thousands; pass --decimal . or --decimal ,"
        )
    dated = {
        at: device.date_order or date_order(by_column[at])
        for at in numeric
        if any(map(is_datetime, by_column[at]))
    }
    above = opening[first][0]
    preamble = "\n".join(lines[:above])
    zones = {at: stated_zone(next(filter(is_datetime, by_column[at]))) for at in dated}
    kept = tuple(columns[:width])
    return Layout(
        delimiter, decimal, width, kept, numeric, dated, above + 1, preamble, zones, lengths
    )


def _row_lengths(rows: Sequence[Row], width: int, columns: Sequence[Column]) -> range:
    """Rows may end early, before fields that look optional or that many of the rows lack."""
    counts = Counter(map(len, rows))
    required = len(columns)
    while required > 1 and _OPTIONAL.fullmatch(columns[required - 1].name):
        required -= 1
    if counts[len(columns)] and len(columns) >= width:
        usual = [length for length, count in counts.items() if count > max(len(rows) / 10, 2)]
        required = min(required, *usual, width)
    if not columns or required > width:
        return range(width, width + 1)
    return range(required, max(width, len(columns)) + 1)


def _delimiter(path: Path, lines: Sequence[str], hints: Mapping[str, str]) -> str | None:
    opening = lines[: MAX_TITLE_LINES + _SAMPLE_ROWS]
    sample = [line for line in opening if re.search(r"\d", line)][-_SAMPLE_ROWS:] or opening
    sample = [re.sub(r'"[^"]*"', "0", line).strip() for line in sample[len(sample) // 2 :]]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in sample) > len(sample):
            return mark
    if not any("," in line for line in sample):
        return None if 2 * sum(" " in line for line in sample) > len(sample) else ";"
    if not all(_COMMA_NUMBER.fullmatch(word) or word.isalpha() for word in _words(sample)):
        return ","
    if 2 * sum(" " in line for line in sample) > len(sample):
        return None
    return ";" if _is_one_column(path, lines, hints) else ","


def _decimal(lines: Sequence[str], delimiter: str | None) -> str | None:
    text = "".join(lines)
    commas_in_cells = "," in text and (delimiter != "," or '"' in text)
    if not commas_in_cells and not (delimiter == ";" and ";" in text):
        return "."
    return decimal_mark(cell for line in lines for cell in split_line(line, delimiter))


def _words(lines: Sequence[str]) -> list[str]:
    return [word for line in lines for word in line.split()]


def _is_one_column(path: Path, lines: Sequence[str], hints: Mapping[str, str]) -> bool:
    """Whether lines such as `584,35` are one number each, and not two."""
    if "columns" in hints:
        return "," not in hints["columns"].strip(",")
    if "decimal" in hints:
        return hints["decimal"] == ","
    first = next(
        at for at, line in enumerate(lines) if _is_comma_number(line) or at == len(lines) - 1
    )
    if first and len(trimmed(split_line(lines[first - 1], ","))) == 2:
        return False
    if first or any(re.search(r",0\d", line) for line in lines):
        return True
    raise InputError(
        f"{path}: '{lines[first][:40]}' may be one number or two; pass --decimal , or --decimal ."
    )


def _is_comma_number(line: str) -> bool:
    return _COMMA_NUMBER.fullmatch(line.strip()) is not None


def _typical_rows(path: Path, rows: Sequence[Row]) -> list[Row]:
    """Rows of numbers, all of the commonest width."""
    with_values = [row for row in rows[-_SAMPLE_ROWS:] if any(map(is_value, row))]
    if not with_values:
        kind = WrongColumnsError if len(rows) > 1 else InputError
        raise kind(f"{path}: has no rows of numbers")
    later = with_values[len(with_values) // 3 :]
    width = Counter(map(len, later)).most_common(1)[0][0]
    return [row for row in later if len(row) == width]


def _are_values(cells: Sequence[str]) -> bool:
    values = sum(map(is_value, cells))
    return values > 0 and 2 * values >= sum(cell.lower() not in MISSING for cell in cells)

"""`labels.csv`: what happened from when to when."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from functools import partial
from pathlib import Path

from sentient_bags.labels.annotations import annotation_rows
from sentient_bags.tables.cells import decimal_mark, to_number
from sentient_bags.tables.datetimes import is_datetime, parse_datetime, stated_zone
from sentient_bags.tables.wall_clock import utc_offsets
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.rows import MAX_BYTES, Row, read_rows
from sentient_core.files.source import Source
from sentient_core.files.text import read_text
from sentient_core.files.units import UNITS, normalise_unit
from sentient_core.time_zones import time_zone

COLUMNS = ("start", "end", "label")
_WORDS_UNDER_HEADER = re.compile(
    r"^(?=.*start)(?=.*end).*label.*\n([^\d\n#]*[,;\t|][^\d\n]*)$", re.IGNORECASE | re.MULTILINE
)


def read_labels(
    file: Path | Source, hints: Mapping[str, str] | None = None, time_scale: float = 1.0
) -> list[Label]:
    """Read a table of labels or an annotation tool's export, in seconds and in time order.

    `time_scale` is the seconds a unit, for times whose header states no unit.
    """
    hints = hints or {}
    path = file.path if isinstance(file, Source) else file
    text, zone = read_text(file, MAX_BYTES, hints.get("encoding")), time_zone(hints.get("timezone"))
    if (rows := annotation_rows(path, text)) is None:
        _refuse_units_row(path, text)
        rows = read_rows(Source(path, partial(io.BytesIO, text.encode())), COLUMNS)
    decimal = hints.get("decimal") or decimal_mark(row[key] for row in rows for key in COLUMNS[:2])
    if decimal not in (".", ","):
        raise InputError(f"{path}: its decimal mark is unclear; pass --decimal . or --decimal ,")
    labels = []
    for row in rows:
        start, end = (_seconds(row, column, decimal, time_scale, zone) for column in COLUMNS[:2])
        if end < start:
            raise row.error(f"ends at {row['end']}, before its start at {row['start']}")
        labels.append(Label(start, end, row["label"]))
    return sorted(labels)


def write_labels(path: Path, labels: Iterable[Label]) -> None:
    """Write `start,end,label` in seconds, as `read_labels` reads it back."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        writer.writerows((f"{start:.6f}", f"{end:.6f}", label) for start, end, label in labels)


def _refuse_units_row(path: Path, text: str) -> None:
    """A row of words under the header must give a unit of time twice."""
    found = _WORDS_UNDER_HEADER.search(text[: 1 << 16])
    units = (
        [normalise_unit(cell.strip('"')) for cell in re.split("[,;\t|]", found[1])] if found else []
    )
    if found and sum(unit in UNITS["time"] for unit in units) < 2 and any(units):
        line = text.count("\n", 0, found.start(1)) + 1
        raise InputError(
            f"{path}: line {line}: '{found[1][:60]}' seems to be a row of units, but gives start "
            "and end no unit of time such as s or ms; remove it, if they are in seconds"
        )


def _seconds(row: Row, column: str, decimal: str, time_scale: float, zone: tzinfo) -> float:
    cell, unit = row[column], row.units[column]
    if unit and unit not in UNITS["time"]:
        raise row.error(f"'{unit}', in the header or the row of units below it, is no unit of time")
    value = parse_datetime(cell) if is_datetime(cell) else to_number(cell, decimal)
    if value is None or not math.isfinite(value):
        raise row.error(f"its {column}, '{cell[:40]}', is neither a number nor an ISO date")
    if is_datetime(cell):
        return value if stated_zone(cell) else value - utc_offsets(value, zone)[0]
    return value * UNITS["time"].get(unit, time_scale)

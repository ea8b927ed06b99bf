"""`labels.csv`: what happened from when to when."""

import csv
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from sentient_bags.tables.cells import decimal_mark, to_number
from sentient_bags.tables.datetimes import is_datetime, parse_datetime
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.rows import Row, read_rows
from sentient_core.files.source import Source
from sentient_core.files.units import UNITS

COLUMNS = ("start", "end", "label")


def read_labels(
    file: Path | Source, hints: Mapping[str, str] | None = None, time_scale: float = 1.0
) -> list[Label]:
    """Read labels, in seconds and in time order.

    `time_scale` is the seconds a unit, for times whose header states no unit.
    """
    hints = hints or {}
    rows = read_rows(file, COLUMNS, encoding=hints.get("encoding"))
    decimal = hints.get("decimal") or decimal_mark(row[key] for row in rows for key in COLUMNS[:2])
    if decimal not in (".", ","):
        path = file.path if isinstance(file, Source) else file
        raise InputError(f"{path}: its decimal mark is unclear; pass --decimal . or --decimal ,")
    labels = []
    for row in rows:
        start, end = (_seconds(row, column, decimal, time_scale) for column in COLUMNS[:2])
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


def _seconds(row: Row, column: str, decimal: str, time_scale: float) -> float:
    cell, unit = row[column], row.units[column]
    if unit and unit not in UNITS["time"]:
        raise row.error(f"'{unit}' is not a unit of time")
    value = parse_datetime(cell) if is_datetime(cell) else to_number(cell, decimal)
    if value is None or not math.isfinite(value):
        raise row.error(f"its {column}, '{cell[:40]}', is neither a number nor an ISO date")
    return value if is_datetime(cell) else value * UNITS["time"].get(unit, time_scale)

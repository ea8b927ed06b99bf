"""The table of measures: each one's plain name, unit, precision and definition.

The rows are in `data/measures.csv`. A key such as `day.steps` holds within the scope `day` only.
"""

import csv
import math
from collections.abc import Mapping
from datetime import datetime, tzinfo
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from sentient_core.events import CALENDAR_FROM

TABLE = Path(__file__).parent / "data" / "measures.csv"
# In the column `unit`, these say how a value is shown.
INSTANT, DURATION, TEXT, FLAG, HIDDEN = _KINDS = ("instant", "duration", "text", "flag", "hidden")


class Measure(NamedTuple):
    """One row. A stored value is SI; times `scale`, it is in `unit`."""

    key: str
    name: str
    unit: str = ""
    scale: float = 1.0
    decimals: int | None = None
    definition: str = ""

    @property
    def heading(self) -> str:
        """The name with its unit, for the head of a column."""
        return self.name if self.unit in ("", *_KINDS) else f"{self.name} ({self.unit})"

    def number(self, value: Any, zone: tzinfo | None = None) -> str:
        """The value without its unit; `-` where it is not known."""
        if not _is_known(value):
            return "-"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float):
            return plain_words(value) if self.unit == TEXT else str(value)
        if self.unit == INSTANT:
            return format_instant(value, zone)
        if self.unit == DURATION:
            return format_duration(value)
        if self.decimals is None:
            return f"{value:.4g}" if abs(value) < 1e3 else f"{value:.0f}"
        return f"{round(self.scale * value, self.decimals) + 0:.{self.decimals}f}"

    def text(self, value: Any, zone: tzinfo | None = None) -> str:
        """The value with its unit, such as `37.1 cm`."""
        unit = self.unit if _is_known(value) and self.unit not in _KINDS else ""
        return self.number(value, zone) + (unit if unit in ("", "°") else f" {unit}")

    def phrase(self, value: Any, zone: tzinfo | None = None) -> str:
        """The name and the value, such as `impact at 02:14:07`."""
        if isinstance(value, bool):
            return self.name if value else f"not {self.name}"
        return f"{self.name}{' at' * (self.unit == INSTANT)} {self.text(value, zone)}"


@cache
def measures() -> dict[str, Measure]:
    """Every row, by its key."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return {
        key: Measure(key, name, unit, float(scale or 1), int(places) if places else None, meaning)
        for key, name, unit, scale, places, meaning in rows
    }


def measure(key: str, scope: str = "") -> Measure:
    """The row for a key. One that the table lacks, as from a user's sensor, is named after it."""
    table = measures()
    return table.get(f"{scope}.{key}") or table.get(key) or Measure(key, plain_words(key))


def describe(attributes: Mapping[str, Any], most: int = 4, zone: tzinfo | None = None) -> list[str]:
    """An event's first known measures in words. Recognisers list the most important first."""
    scalars = ((measure(k), v) for k, v in attributes.items() if isinstance(v, int | float | str))
    shown = [(m, v) for m, v in scalars if m.unit != HIDDEN and _is_known(v) and v is not False]
    return [row.phrase(value, zone) for row, value in shown[:most]]


def plain_words(label: object) -> str:
    """A label or key as it is read: `stand_up` is `stand up`."""
    return str(label).replace("_", " ")


def format_duration(seconds: float) -> str:
    """A length of time, such as `157 s`, `35 min` or `7 h 05 min`."""
    if round(seconds) < 180:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes:02} min" if minutes else f"{hours} h"


def format_instant(seconds: float, zone: tzinfo | None = None) -> str:
    """The time of day in `zone`, or seconds where the clock is a recording's own."""
    if seconds < CALENDAR_FROM:
        return f"{seconds:.2f} s"
    return f"{datetime.fromtimestamp(seconds, zone):%H:%M:%S}"


def _is_known(value: Any) -> bool:
    return value is not None and not (isinstance(value, float) and not math.isfinite(value))

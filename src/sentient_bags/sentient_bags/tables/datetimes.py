"""Cells that hold a date and time, or a time of day."""

import re
from collections.abc import Iterable
from datetime import datetime, timezone
from functools import lru_cache
from typing import Literal

DateOrder = Literal["day first", "month first", "time only"]
"""How to read a date such as 01/02/2024. `time only` leaves the date out."""

INSTANT = re.compile(
    r"(?:(?P<a>\d{1,4})(?P<mark>[-/. ])(?P<b>\d\d?|[A-Za-z]{3})[-/. ](?P<c>\d{1,4})(?:[T_]|,? +))?"
    r"(?:(?P<hour>\d\d?):(?=\d\d?:)|(?=\d\d?:\d\d[.,]\d))(?P<minute>\d\d?):"
    r"(?P<seconds>(?P<second>\d\d?)(?:[.,](?P<fraction>\d+)|:(?P<milliseconds>\d{1,4}))?)"
    r" ?(?P<half>[AaPp][Mm])? ?(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hh>\d\d):?(?P<mm>\d\d)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def is_datetime(cell: str) -> bool:
    """Whether the cell is written like a time of day, with or without a date."""
    return ":" in cell and INSTANT.fullmatch(cell) is not None


def parse_datetime(cell: str, order: DateOrder | None = None) -> float | None:
    """Seconds since 1970 (on its own clock, unless it has a zone).

    Without a date they count from midnight. None for any other cell, and for a date such as
    01/02/2024 without an `order`.
    """
    match = INSTANT.fullmatch(cell.strip())
    if not match:
        return None
    midnight = _midnight(match["a"], match["b"], match["c"], order) if match["a"] else 0.0
    if midnight is None:
        return None
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    zone = int(match["hh"] or 0) * 60 + int(match["mm"] or 0)
    minutes = hour * 60 + int(match["minute"]) + (zone if match["sign"] == "-" else -zone)
    seconds = float(f"{match['second']}.{match['fraction'] or 0}")
    return midnight + minutes * 60 + seconds + int(match["milliseconds"] or 0) / 1000


def stated_zone(cell: str) -> str:
    """The zone that a date and time states, such as `UTC` or `+09:00`; else an empty string."""
    match = INSTANT.fullmatch(cell.strip())
    if match and match["sign"] and int(match["hh"]) < 20 and int(match["mm"] or 0) < 60:
        return f"{match['sign']}{match['hh']}:{match['mm'] or '00'}"
    return "UTC" if match and (match["utc"] or match["sign"]) else ""


def date_order(cells: Iterable[str]) -> DateOrder | None:
    """The order that a column's dates show; None where they need none, as ISO dates do."""
    order: DateOrder | None = None
    for match in filter(None, map(INSTANT.fullmatch, cells)):
        if match["a"] and len(match["a"]) < 4 and match["b"].isdigit():
            if len(match["c"]) == 4 and (int(match["a"]) > 12 or match["mark"] == "."):
                return "day first"
            if len(match["c"]) == 4 and int(match["b"]) > 12:
                return "month first"
            order = "time only"
    return order


@lru_cache(maxsize=16)
def _midnight(a: str, b: str, c: str, order: DateOrder | None) -> float | None:
    if len(a) == 4:
        year, month, day = a, b, c
    elif b.isalpha() or order == "day first":
        day, month, year = a, b, c
    elif order == "month first":
        month, day, year = a, b, c
    else:
        return 0.0 if order else None
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month.lower()) + 1
        century = 2000 if len(year) < 3 else 0
        return datetime(century + int(year), number, int(day), tzinfo=timezone.utc).timestamp()
    except ValueError:
        return None

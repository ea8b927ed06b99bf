"""Single cells: splitting a line into them, and reading one as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable

from sentient_bags.tables.datetimes import is_datetime

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"})

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SPELLING = str.maketrans("\u2212\u2019'", "-  ")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ]\d{3})+(,\d*)?"),
}
_THOUSANDS = re.compile(r"[-+]?[1-9][.,]\d{3}")
_SMALL_WHOLE = re.compile(r"[-+]?[1-9]\d\d")


def split_line(line: str, delimiter: str | None) -> list[str]:
    """The cells, stripped. A delimiter of None stands for any run of white space."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        text = line if delimiter else line.replace("\t", " ").strip()
        cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The cell's number; NaN where it marks a missing value, and None where it is unreadable."""
    if not cell.isascii() or "'" in cell:
        cell = unicodedata.normalize("NFKC", cell).translate(_SPELLING).strip()
    if len(cell) > 64:
        return None
    if decimal == "." or "." not in cell:
        plain = cell.replace(decimal, ".")
        if _NUMBER.fullmatch(plain):
            return float(plain)
    if _GROUPED[decimal].fullmatch(cell):
        return float(re.sub(f"[^-0-9{decimal}]", "", cell).replace(decimal, "."))
    return math.nan if cell.lower() in MISSING else None


def is_value(cell: str) -> bool:
    """Whether the cell is a number, under either decimal mark, or an instant."""
    if cell.lower() in MISSING:
        return False
    return to_number(cell) is not None or to_number(cell, ",") is not None or is_datetime(cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells use; None where, as in 980 beside 1,090, it may group thousands."""
    votes, undecided, has_small_whole = {".": 0, ",": 0}, [], False
    for cell in cells:
        readable = [mark for mark in votes if to_number(cell, mark) is not None]
        if len(readable) == 1:
            votes[readable[0]] += 1
            if votes[readable[0]] > 50:
                break
        elif readable and ("," in cell or "." in cell):
            undecided.append(cell)
        else:
            has_small_whole |= _SMALL_WHOLE.fullmatch(cell) is not None
    if any(votes.values()) or not undecided:
        return "," if votes[","] > votes["."] else "."
    if has_small_whole and all(_THOUSANDS.fullmatch(cell) for cell in undecided):
        return None
    return "," if "," in undecided[0] else "."

"""Finds a table's first row of data, and the columns that the lines above it name."""

import re
from collections.abc import Sequence

from sentient_bags.tables.cells import MISSING, is_value
from sentient_core.files.columns import Column, to_column
from sentient_core.files.units import normalise_unit, quantity_of

Row = list[str]

MAX_HEADER_ROWS = 4
_RATE = re.compile(r"(\d+(?:\.\d+)?) ?hz", re.IGNORECASE)
# Rows under the titles that give a number for each column, and are no samples.
_RATE_NAME = re.compile(r"(sampl\w*[ _]?)?(rate|freq(uency)?|fs)\W*(hz\W*)?", re.IGNORECASE)
_SETTING = re.compile(rf"{_RATE_NAME.pattern}|range|gain|resolution", re.IGNORECASE)


def first_data_row(rows: Sequence[Row], numeric: Sequence[int], width: int) -> int:
    """The index of the first of two rows in a run that have values in the `numeric` columns."""

    def is_data(row: Row) -> bool:
        if not max(numeric, default=0) < len(row) >= len(trimmed(row)) <= width:
            return False
        return any(is_value(row[at]) for at in numeric) and all(
            is_value(row[at]) or row[at].lower() in MISSING for at in numeric
        )

    runs = (at for at in range(len(rows)) if all(map(is_data, rows[at : at + 2])))
    return next(runs, len(rows) - 1)


def find_header(rows: Sequence[Row], first: int, width: int) -> tuple[int, list[Column]]:
    """The index of the row after the header, and its columns, which are none without a header.

    A header may have a row of units or of rates below its titles. Where titles repeat, the rows
    above them name their groups, such as plates or sensors, and are joined to them.
    """
    headings = [at for at in range(first) if _is_heading(rows[at])]
    fitting = [at for at in headings if len(trimmed(rows[at])) > 1 or width == 1]
    if not fitting:
        # Rows with a fault in them are still rows, and must not pass for titles.
        while first and 2 * sum(map(is_value, rows[first - 1])) > width:
            first -= 1
        return first, []
    at, after = fitting[-1], headings[-1] + 1
    while at - 1 in fitting and (_are_units(rows[at]) or _are_rates(rows[at])):
        at -= 1
    while after < first and _are_units(rows[after]):
        after += 1
    while after < len(rows) and _SETTING.fullmatch(rows[after][0]):
        after += 1
    columns = [to_column(title) for title in _with_groups(rows, at)]
    for row in rows[at + 1 : after]:
        for place, cell in enumerate(row[: len(columns)]):
            if rate := _RATE.fullmatch(f"{cell} Hz" if _RATE_NAME.fullmatch(row[0]) else cell):
                columns[place] = columns[place]._replace(rate=float(rate[1]))
            elif cell.strip("-") and _are_units(row):
                columns[place] = columns[place]._replace(unit=normalise_unit(cell))
    return after, columns


def rejoin_words(header: Row, width: int) -> Row:
    """Where spaces part the columns, `Time (s)` is one title. A line of other length stays."""
    titles: Row = []
    for word in header:
        if titles and word[:1] in "([":
            titles[-1] += f" {word}"
        elif word not in ("#", "%", "//"):
            titles.append(word)
    return titles if len(titles) == width else header


def trimmed(row: Row) -> Row:
    """The row without the empty cells at its end."""
    filled = [at for at, cell in enumerate(row) if cell]
    return row[: filled[-1] + 1] if filled else []


def _is_heading(row: Row) -> bool:
    named = [cell for cell in row if cell.lower() not in MISSING]
    padded = len(named) > 5 and len(named) > len(trimmed(row)) / 2
    if 2 * len(named) <= len(row) and not (len(row) == 2 and row[1]) and not padded:
        return False
    return not any(map(is_value, row)) or to_column(row[0]).is_time


def _are_units(row: Row) -> bool:
    filled = [cell for cell in row if cell.strip("-")]
    known = sum(quantity_of(normalise_unit(cell)) is not None for cell in filled)
    return not any(map(is_value, row)) and (2 * known > len(filled) or known >= 3)


def _are_rates(row: Row) -> bool:
    return 2 * sum(_RATE.fullmatch(cell) is not None for cell in row) > sum(map(bool, row))


def _with_groups(rows: Sequence[Row], at: int) -> Row:
    titles = rows[at]
    for above in reversed(rows[max(at - MAX_HEADER_ROWS + 1, 0) : at]):
        named = [title for title in titles if title]
        if len(set(named)) == len(named) or not any(above[1:]) or any(map(is_value, above)):
            break
        # A group's name stands over its first column only, as merged cells are saved.
        group, joined = "", []
        for place, title in enumerate(titles):
            group = (above[place] if place < len(above) else "") or group
            joined.append(f"{group} {title}".strip() if title or any(above[place:]) else "")
        titles = joined
    return titles

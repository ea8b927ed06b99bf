"""Columns of numbers that can be streamed, whatever kind of file holds them."""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sentient_bags.tables.datetimes import DateOrder
from sentient_bags.tables.devices import GENERIC, Device
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.columns import Column, to_column
from sentient_core.files.units import UNITS, unit_scales, unit_zeros
from sentient_core.time_zones import time_zone

log = logging.getLogger("sentient")

HEAD_ROWS = 1000
_LARGEST = 1e30


class Chunk(NamedTuple):
    """Consecutive rows of a table."""

    lines: Array
    """(n,) each row's line in the file, or its number where the file has no lines."""
    values: Array
    """(n, columns asked for)."""


class Table:
    """Titled columns of numbers, read in chunks and as often as needed, in constant memory.

    Args:
        path: Names the table in messages.
        columns: Empty for a table without a header.
        rows: Streams the columns whose indices it is given.
        hints: The reading options of the command line, by name.
        preamble: Whatever the file says above its rows, such as their rate.
    """

    def __init__(
        self,
        path: Path,
        columns: Sequence[Column],
        rows: Callable[[Sequence[int]], Iterator[Chunk]],
        hints: Mapping[str, str],
        preamble: str = "",
    ) -> None:
        self.path, self.columns, self.preamble = path, tuple(columns), preamble
        self.device: Device = GENERIC
        self.width = len(columns)
        self.numeric: Sequence[int] = range(self.width)
        """The columns that hold numbers or instants."""
        self.dated: Mapping[int, DateOrder | None] = {}
        """The columns that hold instants, which are read as seconds."""
        self.wall_clocks: Collection[int] = ()
        """The columns whose dates state no zone, and so are local."""
        self.stated_zone = ""
        """The offset from UTC that the file states, such as `+09:00`."""
        self.ragged = False
        """Whether rows may differ in length, as those of different sensors do."""
        self.used: set[int] = set()
        """The columns that a reader has claimed."""
        self._rows = rows
        self._given_units, self._given_zone = hints.get("units", ""), hints.get("timezone")
        self._units = unit_scales(self._given_units)
        self._said: set[str] = set()

    @property
    def zone(self) -> tzinfo:
        """The zone of its `wall_clocks`: the file's own, else the one given, else the machine's."""
        return time_zone(self.stated_zone or self._given_zone)

    def name_columns(self, titles: Mapping[int, str], doubtful: bool = True) -> None:
        """Give a table without a header the one that its numbers imply, and say so."""
        self.columns = tuple(to_column(titles.get(at, "skip")) for at in range(self.width))
        text = f"has no header, and is read as {','.join(list(titles.values())[:13])}"
        (self.warn if doubtful else self.note)("header", text)

    def error(self, text: str, line: int | None = None) -> InputError:
        """An error that names the file, and the line if one is given."""
        return InputError(f"{self.path}: {f'line {line}: ' if line else ''}{text}")

    def warn(self, key: str, text: str, level: int = logging.WARNING) -> None:
        """Report a doubt or a loss, once for each `key` however often the table is read."""
        if key not in self._said:
            self._said.add(key)
            log.log(level, "%s: %s", self.path, text)

    def note(self, key: str, text: str) -> None:
        """Say what was inferred or passed over, where that leaves no doubt about the result."""
        self.warn(key, text, logging.INFO)

    def note_unused(self) -> None:
        """Name the columns that no reader has claimed."""
        unused = [
            column.title.strip()
            for at, column in enumerate(self.columns)
            if at not in self.used and column.words and column.name != "skip"
        ]
        if unused:
            more = f" and {len(unused) - 12} more" if len(unused) > 12 else ""
            self.note("unused", f"these columns are not used: {', '.join(unused[:12])}{more}")

    def scale(self, at: int, quantity: str) -> float | None:
        """What turns a column into SI, where its title or `--units` says."""
        column, units = self.columns[at], UNITS[quantity]
        if column.unit in units:
            return units[column.unit]
        if column.unit and quantity not in self._units:
            raise self.error(
                f"the column '{column.title}' is not in a unit of {quantity} "
                f"({', '.join(units)}); convert it, or say what it is in with --units"
            )
        return self.given_scale(quantity)

    def given_scale(self, quantity: str) -> float | None:
        """The size in SI of the unit that `--units` gives a quantity."""
        return self._units.get(quantity)

    def usual_scale(self, quantity: str) -> float | None:
        """The size in SI of the unit in which this table's device saves a quantity."""
        return unit_scales(self.device.units).get(quantity)

    def zero(self, at: int, quantity: str) -> float:
        """The raw count that stands for zero in a column whose title states no unit."""
        zeros = unit_zeros(self.device.units) | unit_zeros(self._given_units)
        return 0.0 if self.columns[at].unit in UNITS[quantity] else zeros.get(quantity, 0.0)

    def head(self, columns: Sequence[int], rows: int = HEAD_ROWS) -> Array:
        """The values of the first chunks: at least `rows` rows, unless the table is shorter."""
        parts: list[Array] = []
        for _, values in self.chunks(columns, optional=columns):
            parts.append(values)
            if sum(map(len, parts)) >= rows:
                break
        return np.concatenate(parts) if parts else np.empty((0, len(columns)))

    def chunks(self, columns: Sequence[int], optional: Collection[int] = ()) -> Iterator[Chunk]:
        """Missing values are NaN, and are reported unless their column is `optional`."""
        needed = [place for place, at in enumerate(columns) if at not in optional]
        for lines, values in self._rows(columns):
            if len(values) and not -_LARGEST < values.min() <= values.max() < _LARGEST:
                usable = np.abs(values) < _LARGEST
                values[~usable] = np.nan
                if len(gaps := lines[~usable[:, needed].all(axis=1)]):
                    self.warn(
                        "missing", f"line {gaps[0]}: a value is missing; such values are left out"
                    )
            if len(values):
                yield Chunk(lines, values)

    def categories(self, at: int, most: int) -> dict[str, float]:
        """A column's distinct values in order of appearance, and the number that each reads as.

        Empty where there are more than `most`.
        """
        found: dict[float, None] = {}
        for _, values in self.chunks([at], [at]):
            distinct, places = np.unique(values[np.isfinite(values)], return_index=True)
            found.update(dict.fromkeys(distinct[np.argsort(places)].tolist()))
            if len(found) > most:
                return {}
        return {f"{value:g}": value for value in found}

    def where(self, columns: Sequence[int], keep: Callable[[Array], Array]) -> "Table":
        """A view of the rows for which `keep`, given their values in `columns`, is true."""

        def rows(wanted: Sequence[int]) -> Iterator[Chunk]:
            every = list(dict.fromkeys([*wanted, *columns]))
            for lines, values in self._rows(every):
                kept = keep(values[:, [every.index(at) for at in columns]])
                yield Chunk(lines[kept], values[kept, : len(wanted)])

        view = copy(self)
        view._rows = rows
        return view


def array_table(
    path: Path,
    titles: Sequence[str],
    arrays: Callable[[], Iterator[Array]],
    hints: Mapping[str, str],
    preamble: str = "",
) -> Table:
    """A table whose rows come from a binary file, as (n, titles) arrays."""

    def rows(columns: Sequence[int]) -> Iterator[Chunk]:
        count = 1
        for array in arrays():
            yield Chunk(np.arange(count, count + len(array)), array[:, list(columns)].astype(float))
            count += len(array)

    return Table(path, [to_column(title) for title in titles], rows, hints, preamble)

"""A table that is saved as delimited text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sentient_bags.tables.cells import MISSING, is_value, split_line, to_number
from sentient_bags.tables.datetimes import parse_datetime
from sentient_bags.tables.devices import detect_device
from sentient_bags.tables.layout import find_layout
from sentient_bags.tables.table import Chunk, Table
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.source import Source
from sentient_core.files.text import FIRST_CHUNK, read_chunks

# Unreadable values become NaN while they are fewer than this count, or this share of the rows.
FEW_UNREADABLE = 10
UNREADABLE_SHARE = 0.01
# Lines among the rows that do not fit the columns are left out, up to this share of the rows.
MISFIT_SHARE = 0.001
# What a device is recognised by.
_SIGNATURE_LINES, _SIGNATURE_WIDTH = 40, 3000
# As a board prints values for a serial plotter, `ax:5.1`, and the monitor stamps a line.
_LABEL = re.compile(rb"(?<![\w.:-])([A-Za-z]\w*) ?[:=] ?(?=[-+]?\.?\d)")
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|median|min|max|sd|std)s?:?", re.IGNORECASE)
_MONITOR_ARROW = b" -> "


@dataclass
class _RowCounts:
    rows: int = 0
    last_row: int = 0
    unreadable: int = 0
    first_unreadable: str = ""
    misfits: int = 0
    """Lines that do not fit, and that rows follow."""
    trailing: int = 0
    """Lines that do not fit, since the last row."""
    first_misfit: int = 0
    complaint: str = ""


class TextTable(Table):
    """Finds the layout from the opening lines, and parses the rest as it is asked for.

    `metadata` is the text of a file that describes the whole export, where there is one.
    """

    def __init__(self, source: Source, hints: Mapping[str, str], metadata: str = "") -> None:
        self._source, self._encoding = source, hints.get("encoding")
        self._codes: dict[int, dict[str, float]] = {}
        opening = _opening(read_chunks(source, self._encoding))
        shown = (line[:_SIGNATURE_WIDTH] for line in opening.split("\n")[:_SIGNATURE_LINES])
        device = detect_device(source.path.name, "\n".join(shown), metadata)
        if device.refusal:
            raise InputError(f"{source.path}: {device.refusal}")
        self._begin, self._end = (re.compile(p.encode(), re.MULTILINE) for p in device.section)
        self._skipped = 0
        if self._begin.pattern:
            opening = self._find_section()
        for pattern, replacement in device.rewrite:
            opening = re.sub(pattern, replacement, opening, flags=re.MULTILINE)
        self._terminated = _is_terminated(opening)
        if self._terminated:
            opening = opening.replace(";", "")
        self._labels, self._joint = _value_labels(opening)
        if self._labels:
            hints = {"columns": ",".join(self._labels), **hints}
            opening = self._without_labels(opening.encode()).decode()
        self._layout = layout = find_layout(source.path, opening.split("\n"), hints, device)
        super().__init__(source.path, layout.columns, self._read, hints, layout.preamble)
        self.device, self.width = device, layout.width
        self.numeric, self.dated = layout.numeric, layout.dated
        self.wall_clocks = [at for at, zone in layout.zones.items() if not zone]
        # Stamps in UTC say nothing of where the wearer lives.
        self.stated_zone = next((x for x in layout.zones.values() if x not in ("", "UTC")), "")
        if device.caveat:
            self.warn("device", device.caveat)

    def categories(self, at: int, most: int) -> dict[str, float]:
        """As for any table, but the column may hold words."""
        if at in self.numeric:
            return super().categories(at, most)
        codes = self._codes.setdefault(at, {})
        present = super().categories(at, most).values()
        return {word: code for word, code in codes.items() if word and code in present}

    def _find_section(self) -> str:
        """The opening of the section that holds the table, wherever in the file it lies."""
        pieces = read_chunks(self._source, self._encoding)
        for text in pieces:
            if begin := self._begin.search(text):
                self._skipped += text.count(b"\n", 0, begin.start())
                opening = _opening(iter([text[begin.start() :], next(pieces, b"")])).encode()
                end = self._end.search(opening, len(begin[0]))
                return opening[: end.start() if end else None].decode()
            self._skipped += text.count(b"\n") + 1
        raise InputError(f"{self._source.path}: has no section of devices; export them as well")

    def _without_labels(self, text: bytes) -> bytes:
        return _LABEL.sub(b"", text).replace(_MONITOR_ARROW, self._joint)

    def _body(self) -> Iterator[bytes]:
        """Pieces of the text below the header."""
        above = self._skipped + self._layout.first_line - 1
        for text in read_chunks(self._source, self._encoding):
            if above:
                *passed, text = text.split(b"\n", above)
                if len(passed) < above:
                    above -= len(passed) + 1
                    continue
                above = 0
            if self._terminated:
                text = text.replace(b";", b"")
            if self._end.pattern and (end := self._end.search(text)):
                self.note("section", f"its section '{end[0].decode().strip(',')}' is not used")
                yield text[: end.start()]
                return
            yield self._without_labels(text) if self._labels else text

    def _read(self, columns: Sequence[int]) -> Iterator[Chunk]:
        # Imported here, so that the live graph, which reads no table, does not load Polars.
        from sentient_bags.tables.chunk_parser import parse_chunk

        tally, first = _RowCounts(), self._skipped + self._layout.first_line
        for text in self._body():
            values, kept, odd = parse_chunk(text, self._layout, columns, self._codes)
            lines = text.decode(errors="replace").split("\n") if odd.any() else []
            misfits = []
            for at in np.flatnonzero(odd).tolist():
                row = self._parse_line(first + at, lines[at], columns, tally)
                if row is None:
                    misfits.append(first + at)
                elif row:
                    values[at], kept[at] = row, True
            numbers = first + np.flatnonzero(kept)
            self._count(tally, numbers, misfits)
            first += len(kept)
            yield Chunk(numbers, values if len(numbers) == len(values) else values[kept])
        if not tally.rows:
            raise self.error(tally.complaint or "has no rows of numbers", tally.first_misfit)
        if tally.trailing > max(FEW_UNREADABLE, tally.rows):
            raise self.error(tally.complaint, tally.first_misfit)
        if tally.trailing:
            self.warn(
                "cut",
                f"from line {tally.last_row + 1} on, {tally.trailing} line(s) are cut short or "
                "are no rows, and are left out",
            )

    def _count(self, tally: _RowCounts, rows: Array, misfits: Sequence[int]) -> None:
        """Report the faults of one more chunk, or refuse the table if it has too many."""
        tally.rows += len(rows)
        if len(rows):
            tally.last_row = int(rows[-1])
            tally.misfits += tally.trailing + sum(line < tally.last_row for line in misfits)
            tally.trailing = 0
        tally.trailing += sum(line > tally.last_row for line in misfits)
        if tally.misfits > MISFIT_SHARE * tally.rows:
            raise self.error(tally.complaint, tally.first_misfit)
        if tally.misfits:
            self.warn(
                "misfit", f"line {tally.first_misfit}: {tally.complaint}; such lines are left out"
            )
        if tally.unreadable > max(FEW_UNREADABLE, UNREADABLE_SHARE * tally.rows):
            raise self.error(
                f"{tally.first_unreadable}, nor are {tally.unreadable - 1} more values; "
                "mend them, or check --decimal"
            )
        if tally.unreadable:
            self.warn("missing", f"{tally.first_unreadable}; such values are left out")

    def _parse_line(
        self, number: int, line: str, columns: Sequence[int], tally: _RowCounts
    ) -> list[float] | None:
        """The values of a line that is out of the ordinary: none of a comment, None of a misfit."""
        width = self._layout.width
        cells = split_line(line, self._layout.delimiter)
        comment = cells[0].startswith(("#", "//", "%")) if cells else False
        if not any(cells) or (comment and not any(map(is_value, cells[1:]))):
            return []
        if cells == [column.title for column in self.columns]:
            self.warn("again", f"line {number}: the header comes again, and the rows are joined")
            return []
        if self.ragged or len(cells) in self._layout.lengths:
            cells = (cells + [""] * width)[:width]
        if any(cells[width:]) or len(cells) <= max((*self.numeric, *columns)):
            complaint = f"has {len(cells)} columns, not {width}"
        elif width > 1 and _is_no_sample(cells):
            complaint = f"'{line[:60]}' is not a row of numbers"
        else:
            row = [self._read_cell(cells[at], at) for at in columns]
            if None in row:
                bad = f"line {number}: '{cells[columns[row.index(None)]][:40]}' is not a number"
                tally.first_unreadable = tally.first_unreadable or bad
                tally.unreadable += row.count(None)
            return [np.nan if value is None else value for value in row]
        if not tally.first_misfit:
            tally.first_misfit, tally.complaint = number, complaint
        return None

    def _read_cell(self, cell: str, at: int) -> float | None:
        if at in self._codes:
            return self._codes[at].setdefault(cell, float(len(self._codes[at])))
        if at in self.dated and cell.lower() not in MISSING:
            return parse_datetime(cell, self.dated[at])
        return to_number(cell, self._layout.decimal)


def _is_no_sample(cells: Sequence[str]) -> bool:
    """A line of words, or a spreadsheet's row of totals."""
    words = not any(map(is_value, cells)) and not set(cells) <= MISSING
    return words or _SUMMARY.fullmatch(cells[0]) is not None


def _opening(pieces: Iterator[bytes]) -> str:
    text = b""
    for piece in pieces:
        text += piece + b"\n"
        if len(text) > FIRST_CHUNK // 2:
            break
    return text[: text.rfind(b"\n", 0, 2 * FIRST_CHUNK) + 1].decode(errors="replace")


def _is_terminated(opening: str) -> bool:
    """Whether a semicolon only ends each row, as in `1.5,0.2,9.8;`."""
    rows = [line.strip() for line in opening.rsplit("\n", 12)[1:-1]]
    return len(rows) > 2 and all(r.find(";") == len(r) - 1 and r.count(",") > 1 for r in rows)


def _value_labels(opening: str) -> tuple[list[str], bytes]:
    """The names that rows such as `ax:5.1,ay:0.4,az:8.9` all carry, and their delimiter."""
    rows = [line.encode() for line in opening.rsplit("\n", 12)[1:] if line.strip()]
    names = {tuple(_LABEL.findall(row)) for row in rows[:-1]}
    if len(rows) < 3 or len(names) > 1 or not (labels := names.pop()):
        return [], b""
    joint = next((mark for mark in (b"\t", b";", b",") if mark in rows[0]), b" ")
    stamp = ["time"] if _MONITOR_ARROW in rows[0] else []
    return [*stamp, *(label.decode() for label in labels)], joint

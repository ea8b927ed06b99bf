"""Reads the ordinary lines of a text table with Polars, and marks the others for a careful look."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from sentient_bags.tables.cells import MISSING
from sentient_bags.tables.datetimes import INSTANT, DateOrder, parse_datetime
from sentient_bags.tables.layout import Layout
from sentient_core.arrays import Array

Codes = Mapping[int, dict[str, float]]
"""For each column of words, the number that stands for each word. New words are added."""


class ParsedChunk(NamedTuple):
    """A piece of text, line by line. A line that is neither plain nor odd is empty."""

    values: Array
    """(lines, columns); they hold only for plain lines."""
    plain: Array
    """(lines,) booleans."""
    odd: Array
    """(lines,) booleans."""


def count_lines(text: bytes) -> int:
    """The lines in a piece of text that lacks its last line feed."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))) + 1


def parse_chunk(text: bytes, layout: Layout, columns: Sequence[int], codes: Codes) -> ParsedChunk:
    """The given columns of whole lines of UTF-8."""
    cells = _read_regular(text, layout, columns, codes)
    if cells is None:
        cells, plain, odd = _split_lines(text, layout, columns)
    else:
        plain, odd = np.ones(len(cells[0]), bool), np.zeros(len(cells[0]), bool)
    values = np.empty((len(plain), len(columns)), order="F")
    for place, (at, column) in enumerate(zip(columns, cells, strict=True)):
        if column.dtype == pl.Float64:
            values[:, place] = column.to_numpy()
            continue
        words = column.str.strip_chars().fill_null("")
        if at in codes:
            values[:, place] = _coded(words, codes[at])
            continue
        if at in layout.dated:
            values[:, place] = _instants(words, layout.dated[at])
        else:
            values[:, place] = _numbers(words, layout.decimal)
        if (failed := np.isnan(values[:, place])).any():
            odd |= plain & failed & ~words.str.to_lowercase().is_in(list(MISSING)).to_numpy()
    return ParsedChunk(values, plain & ~odd, odd)


def _read_regular(
    text: bytes, layout: Layout, columns: Sequence[int], codes: Codes
) -> list[pl.Series] | None:
    """The fast way, for text in which every line is a whole row; otherwise None."""
    if layout.delimiter is None and (b"  " in text or b"\t" in text):
        return None
    if layout.decimal == "," and b"." in text:
        return None  # Polars would take a point that groups thousands for a decimal mark.
    numbers = set(layout.numeric) - set(layout.dated) - set(codes)
    schema = {str(at): pl.Float64 if at in numbers else pl.String for at in range(layout.width)}
    separator, beyond = layout.delimiter or " ", str(layout.width)
    read = partial(pl.read_csv, separator=separator, decimal_comma=layout.decimal == ",")
    try:
        if len(columns) == layout.width:
            frame = read(text, has_header=False, schema=schema)
        else:
            # Polars checks a row's length only if it reads all of it. Here the last column shows
            # a row that is short, and one beyond it a row that is long.
            frame = read(
                b"".join([separator.join([*schema, beyond]).encode(), b"\n", text]),
                columns=[*map(str, sorted({*columns, max(layout.numeric, default=0)})), beyond],
                schema_overrides=schema,
                infer_schema_length=0,
                truncate_ragged_lines=True,
            )
            if frame.drop_in_place(beyond).null_count() < frame.height:
                return None
    except pl.exceptions.PolarsError:
        return None
    if any(frame.null_count().row(0)) or text.endswith(b"\n") or text.startswith(b"\n"):
        return None
    # A stray quote joins lines.
    if not frame.height or (b'"' in text and frame.height != count_lines(text)):
        return None
    return [frame[str(at)] for at in columns]


def _split_lines(
    text: bytes, layout: Layout, columns: Sequence[int]
) -> tuple[list[pl.Series], Array, Array]:
    """The columns as text, and which lines are plain and which odd."""
    lines = pl.Series(text.decode(errors="replace").split("\n"), dtype=pl.String)
    mark = layout.delimiter
    cells = lines.str.split(mark) if mark else lines.str.extract_all(r"\S+")
    filled = (lines.str.strip_chars(f"{mark or ''} \t") != "").to_numpy()
    unusual = lines.str.contains(r'"|^\s*#')
    plain = filled & ((cells.list.len() == layout.width) & ~unusual).to_numpy()
    return [cells.list.get(at, null_on_oob=True) for at in columns], plain, filled & ~plain


def _numbers(words: pl.Series, decimal: str) -> Array:
    if decimal == ",":
        # A point may group thousands here, which is left to the careful reader.
        words = words.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    return words.cast(pl.Float64, strict=False).to_numpy()


def _coded(words: pl.Series, codes: dict[str, float]) -> Array:
    for word in words.unique(maintain_order=True):
        codes.setdefault(word, float(len(codes)))
    return words.replace_strict(codes, return_dtype=pl.Float64).to_numpy()


def _instants(words: pl.Series, order: DateOrder | None) -> Array:
    """Seconds; NaN for a cell that is not laid out like the first.

    All up to the minute seldom changes, so it is read once for each run of rows that share it.
    """
    model = next(filter(None, map(INSTANT.fullmatch, words.head(100))), None)
    if model is None:
        return np.full(len(words), np.nan)
    start, ending = model.start("seconds"), model.string[model.end("seconds") :]
    runs = words.str.slice(0, start).rle().struct.unnest()
    minutes = [
        parse_datetime(f"{begun}00.0{ending}", order) if begun.endswith(":") else None
        for begun in runs[:, 1]
    ]
    seconds = words.str.slice(start).str.strip_suffix(ending)
    if model["milliseconds"]:
        parts = seconds.str.split_exact(":", 1).struct.unnest()
        within = _numbers(parts[:, 0], ".") + _numbers(parts[:, 1], ".") / 1000
    else:
        within = _numbers(seconds, "," if "," in model["seconds"] else ".")
    if ending:
        within = np.where(words.str.ends_with(ending).to_numpy(), within, np.nan)
    return np.repeat(np.array(minutes, float), runs[:, 0].to_numpy()) + within

"""Results as tables, with a column for each attribute."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sentient_bringup.system import Result
from sentient_core.files.plain_json import to_builtin, to_json

if TYPE_CHECKING:
    import polars as pl

LISTS = {
    "strides": ("foot", "start", "end"),
    "events": ("label", "start", "end", "confidence"),
    "frames": ("time", "volume"),
}
"""The lists that can give a result's rows, and the columns that even an empty table has."""

_TEXT = ("input", "person", "source", "label", "foot", "id")


def result_rows(result: Result, key: str | None) -> Iterator[Mapping[str, Any]]:
    """The rows of one of `LISTS`; without a key, those of a result that has none of them."""
    if key:
        yield from result[key]
    elif "quaternion" in result:
        for time, quaternion in zip(result["time"], result["quaternion"], strict=True):
            yield {"time": time, **dict(zip(("qx", "qy", "qz", "qw"), quaternion, strict=True))}
    else:
        yield result


def flattened(row: Mapping[str, Any], cells: dict[str, Any]) -> dict[str, Any]:
    """Attributes become columns; one named like another column gets a trailing underscore."""
    own = [(name, value) for name, value in row.items() if name != "attributes"]
    for name, value in (*own, *row.get("attributes", {}).items()):
        cells[f"{name}_" if name in cells else name] = value
    return cells


def to_frame(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> "pl.DataFrame":
    """A table of every column that any row has. Even an empty one has `columns`."""
    import polars as pl

    every = to_builtin(list(rows))
    names = dict.fromkeys([*columns, *(name for row in every for name in row)])
    series = []
    for name in names:
        # Mappings differ in their keys from row to row, so they stay JSON, as in the CSV.
        cells = [to_json(x) if isinstance(x := row.get(name), dict) else x for row in every]
        kind = pl.String if name in _TEXT else None if every else pl.Float64
        series.append(pl.Series(name, cells, kind, strict=False))
    return pl.DataFrame(series)

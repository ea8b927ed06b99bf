"""MAT files that hold tables or timetables, which only mat-io decodes, as plain nested arrays."""

import shutil
import tempfile
import warnings
from typing import Any

import numpy as np

from sentient_core.errors import InputError
from sentient_core.files.source import Source

WALL_CLOCK = "local time (s)"
"""The name of a column of dates that state no zone."""


def load_objects(source: Source) -> dict[str, Any] | None:
    """The file's variables as mappings, lists and arrays; None where mat-io is not installed."""
    try:
        from matio import load_from_mat
    except ImportError:
        return None
    with tempfile.NamedTemporaryFile() as file, warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        with source.open() as stream:
            shutil.copyfileobj(stream, file)
        file.flush()
        try:
            content = load_from_mat(file.name, add_table_attrs=True)
        except Exception as error:  # It has no one kind of error for a damaged file.
            raise InputError(f"{source.path}: its arrays cannot be read: {error}") from None
    # MATLAB keeps dates with a zone in UTC, and mat-io only mentions the zone.
    zoned = any("timezone" in str(note.message) for note in notes)
    return _plain(content, "time (s)" if zoned else WALL_CLOCK)


def _plain(node: Any, dates: str) -> Any:
    if hasattr(node, "columns"):
        return _columns(node, dates)
    if isinstance(node, dict):
        return {key: _plain(value, dates) for key, value in node.items()}
    if not isinstance(node, np.ndarray) or node.dtype.kind not in "OV":
        return node
    names = node.dtype.names
    items = [_plain({n: x[n] for n in names} if names else x, dates) for x in node.flat]
    return items[0] if len(items) == 1 else items


def _columns(frame: Any, dates: str) -> dict[str, Any]:
    stated = frame.attrs.get("varUnits") or frame.attrs.get("VariableUnits") or ()
    units = dict(zip(frame.columns, stated, strict=True)) if len(stated) == frame.shape[1] else {}
    columns = {}
    for name, column in [("", frame.index), *frame.items()]:
        values = column.to_numpy()
        if values.dtype.kind in "mM":
            since = values - np.zeros((), values.dtype)
            columns[dates if values.dtype.kind == "M" else "time (s)"] = since / np.timedelta64(
                1, "s"
            )
        elif name:
            columns[f"{name} ({units[name]})" if units.get(name) else str(name)] = values
    return columns

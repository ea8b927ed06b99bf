"""Files of named arrays: MATLAB's, HDF5 and NumPy's. Arrays of one length make one table."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from sentient_bags.tables.formats.matlab_objects import WALL_CLOCK, load_objects
from sentient_bags.tables.table import Table, array_table
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.source import HARMLESS_BYTES, MAX_RATIO, Source, stem_and_suffix

# SciPy and NumPy load a whole file; HDF5 is read in slices.
MAX_BYTES = 1 << 30
MAX_WIDTH = 64
_MIN_ROWS, _SLICE_ROWS, _MAX_DEPTH = 5, 50_000, 16
_HDF5 = b"\x89HDF\r\n\x1a\n"

Opener = Callable[[], AbstractContextManager[Any]]


def open_arrays(source: Source, start: bytes, hints: Mapping[str, str]) -> list[Table] | None:
    """A table for each length of array, longest first; None if `start` is not of such a file.

    A column's title is its array's path and its axis, such as `Sensors XI-1 Gyroscope x`. Single
    numbers, such as a rate, make the preamble.
    """
    opener: Opener
    if _holds_objects(source, start) and (content := load_objects(source)) is not None:
        opener = partial(nullcontext, content)
    elif _HDF5 in (start[:8], start[512:520]):
        opener = partial(_hdf5, source)
    elif b"MAT-file" in start[:128] or stem_and_suffix(source.path)[1] in (".mat", ".npz"):
        opener = partial(nullcontext, _load(source, numpy=start.startswith(b"PK")))
    else:
        return None
    with opener() as root:
        leaves = dict(_leaves(root, ()))
        single = {path[-1]: np.ravel(a[...])[0] for path, a in leaves.items() if a.size == 1}
        shapes = {path: a.shape for path, a in leaves.items() if len(a.shape) in (1, 2)}
    with source.open() as stream:
        most = max(HARMLESS_BYTES, MAX_RATIO * stream.seek(0, 2))
    # HDF5 gives zeros for all that it does not store, so a damaged shape would never end.
    if any(math.prod(shape) > most for shape in shapes.values()):
        raise InputError(f"{source.path}: unpacks to over {MAX_RATIO} times its size")
    preamble = "\n".join(f"{name}={value}" for name, value in single.items())
    groups: dict[int, dict[tuple[str, ...], int]] = {}
    for path, shape in shapes.items():
        rows = max(shape)
        if rows >= _MIN_ROWS and 0 < (width := int(np.prod(shape)) // rows) <= MAX_WIDTH:
            groups.setdefault(rows, {})[path] = width
    if not groups:
        raise InputError(
            f"{source.path}: holds no array of samples; MATLAB's tables and timetables need "
            "`pip install mat-io`, or save them as CSV, as writetimetable does"
        )
    tables = [_table(source, opener, groups[n], n, hints, preamble) for n in sorted(groups)]
    return tables[::-1]


def _table(
    source: Source,
    opener: Opener,
    widths: Mapping[tuple[str, ...], int],
    rows: int,
    hints: Mapping[str, str],
    preamble: str,
) -> Table:
    # Each group's time leads it, so that the arrays that follow go by it.
    parents = list(dict.fromkeys(path[:-1] for path in widths))
    paths = sorted(widths, key=lambda p: (parents.index(p[:-1]), "time" not in p[-1].lower()))
    titles = [
        f"{' '.join(path)} {axis}".strip()
        for path in paths
        for axis in {1: [""], 3: ["x", "y", "z"]}.get(widths[path], ["other"] * widths[path])
    ]

    def arrays() -> Iterator[Array]:
        with opener() as root:
            leaves = dict(_leaves(root, ()))
            for first in range(0, rows, _SLICE_ROWS):
                part = slice(first, first + _SLICE_ROWS)
                own = (leaves[path] for path in paths)
                yield np.column_stack([a[part] if len(a) == rows else a[:, part].T for a in own])

    given = hints.get("columns", "").split(",")
    named = "columns" in hints and len(given) == len(titles)
    table = array_table(source.path, given if named else titles, arrays, hints, preamble)
    table.wall_clocks = [at for at, title in enumerate(titles) if title.endswith(WALL_CLOCK)]
    if len(paths) == 1 and len(titles) > 3 and not named:
        table.columns = ()  # One matrix is a table without a header.
    return table


def _leaves(node: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every array of numbers below a mapping or a list, with its path."""
    if len(path) > _MAX_DEPTH:
        return
    if isinstance(node, Mapping):
        for key in node:
            if not str(key).startswith(("__", "#")):
                yield from _leaves(node.get(key), (*path, key))
    elif isinstance(node, np.ndarray) and node.dtype.kind == "O":
        yield from _leaves(list(node.flat), path)
    elif hasattr(node, "_fieldnames"):
        yield from _leaves({name: getattr(node, name) for name in node._fieldnames}, path)
    elif isinstance(node, list) and (columns := _stacked(node)):
        yield from (((*path, *name), column) for name, column in columns.items())
    elif isinstance(node, list):
        for number, item in enumerate(node, 1):
            yield from _leaves(item, (*path, str(number)))
    elif isinstance(node, int | float):
        yield path, np.array(node)
    elif getattr(getattr(node, "dtype", None), "kind", "O") in "fiu" and node.shape is not None:
        yield path, node


def _stacked(items: list[Any]) -> dict[tuple[str, ...], Array]:
    """The columns of an array of structures that holds a sample in each; empty for other lists."""
    if len(items) < _MIN_ROWS or any(leaf.size > 4 for _, leaf in _leaves(items[0], ())):
        return {}
    rows = [{name: np.ravel(leaf) for name, leaf in _leaves(item, ())} for item in items]
    whole = [
        n for n, first in rows[0].items() if all(len(r.get(n, ())) == len(first) for r in rows)
    ]
    return {name: np.array([row[name] for row in rows]) for name in whole}


def _holds_objects(source: Source, start: bytes) -> bool:
    """Whether a MAT file has a subsystem, where tables lie, or in version 7.3 nested cells."""
    if b"MAT-file" not in start[:128]:
        return False
    if start[512:520] != _HDF5:
        return bool(start[116:124].strip(b" \0"))
    with _hdf5(source) as file:
        return "#refs#" in file


def _load(source: Source, numpy: bool) -> dict[str, Any]:
    from scipy.io import loadmat

    with source.open() as stream:
        if stream.seek(0, 2) > MAX_BYTES:
            raise InputError(f"{source.path}: is over 1 GB; save it with -v7.3, or as CSV")
        stream.seek(0)
        try:
            return dict(np.load(stream)) if numpy else loadmat(stream, simplify_cells=True)
        except Exception as error:  # SciPy raises whatever the bytes happen to provoke.
            raise InputError(f"{source.path}: its arrays cannot be read: {error}") from None


@contextmanager
def _hdf5(source: Source) -> Iterator[Any]:
    import h5py

    try:
        with source.open() as stream, h5py.File(stream, "r") as file:
            yield file
    except (RuntimeError, KeyError, ValueError, TypeError, OverflowError, MemoryError) as error:
        raise InputError(f"{source.path}: its arrays cannot be read: {error}") from None

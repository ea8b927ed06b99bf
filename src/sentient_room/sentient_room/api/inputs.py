"""An INPUT from Python: a path, or arrays by sensor name.

Arrays are written out as a folder of tables, so that they pass the checks that a file does.
"""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sentient_bringup.input_options import InputOptions
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.settings import ROS_NAME
from sentient_room.api.options import File

Input = File | Mapping[str, Any]

ARRAYS = "arrays"
"""What results and messages call an input that has no path."""

_IMU = ("ax", "ay", "az", "gx", "gy", "gz")
_FLOOR = ("force", "x", "y")


class Located(NamedTuple):
    """Where an input can be opened, and what its user calls it."""

    path: Path
    name: str

    def worded(self, message: str) -> str:
        """A message that names the input as its user does."""
        if self.name != ARRAYS:
            return message
        folder = re.escape(str(self.path))
        message = re.sub(rf"{folder}/(\w+)\.csv", rf"{ARRAYS}['\1']", message)
        return message.replace(str(self.path), ARRAYS)


@contextmanager
def located(given: Input, options: InputOptions) -> Iterator[Located]:
    """The input as a path, which lasts until the block ends."""
    if isinstance(given, str | os.PathLike):
        yield Located(Path(given), os.fspath(given))
        return
    if not isinstance(given, Mapping) or not given:
        raise InputError("give a path, or arrays by sensor name, such as {'floor': newtons}")
    with tempfile.TemporaryDirectory(prefix="sentient-") as folder:
        where = Located(Path(folder), ARRAYS)
        for sensor, values in given.items():
            _write_table(where.path, sensor, values, options)
        try:
            yield where
        except InputError as error:
            raise InputError(where.worded(str(error))) from None


def _write_table(folder: Path, sensor: str, values: Any, options: InputOptions) -> None:
    import polars as pl

    if not (isinstance(sensor, str) and re.match(ROS_NAME, sensor)):
        raise InputError(f"{ARRAYS}: {sensor!r} is not a sensor's name, such as floor or waist")
    try:
        table = pl.DataFrame(_columns(sensor, values, options))
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{ARRAYS}['{sensor}']: is no table of numbers: {error}") from None
    table.write_csv(folder / f"{sensor}.csv")


def _columns(sensor: str, values: Any, options: InputOptions) -> dict[str, Any]:
    if isinstance(values, Block):
        return {"time": values.times, **dict(zip(values.channels, values.values.T, strict=True))}
    if isinstance(values, Mapping) or hasattr(values, "columns"):  # such as a data frame
        names = values if isinstance(values, Mapping) else values.columns
        return {str(name): _column(values[name]) for name in names}
    if sensor == "labels":
        return dict(
            zip(("start", "end", "label"), map(_column, zip(*values, strict=True)), strict=True)
        )
    array = np.asarray(values, dtype=float)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(f"its shape is {array.shape}, not (samples,) or (samples, channels)")
    rows = array.reshape(len(array), -1)
    return dict(zip(_titles(sensor, rows.shape, options), rows.T, strict=True))


def _column(values: Any) -> Any:
    array = np.asarray(values)
    return array.tolist() if array.dtype.kind in "OUS" else array


def _titles(sensor: str, shape: tuple[int, ...], options: InputOptions) -> tuple[str, ...]:
    """A bare array has the columns of a recording's table, without `time` where it has a rate."""
    width = shape[1]
    if "columns" in options.hints or (
        sensor == "floor" and options.room and width > len(_FLOOR) + 1
    ):
        timed = options.rate is None and "columns" not in options.hints
        return tuple("time" if timed and not n else f"cell_{n}" for n in range(width))
    channels, widths = (_FLOOR, (1, 3)) if sensor == "floor" else (_IMU, (3, 6))
    if width in widths and options.rate is None:
        raise InputError(f"{ARRAYS}['{sensor}']: has no time column; give its rate, as in rate=100")
    if width in widths:
        return channels[:width]
    if width - 1 in widths:
        return "time", *channels[: width - 1]
    raise InputError(
        f"{ARRAYS}['{sensor}']: has the shape {shape}; give a row a sample, with the columns "
        f"{', '.join(channels)} or only the first {widths[0]}, or name them with columns="
    )

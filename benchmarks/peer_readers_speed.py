"""Reading a day of a 100 Hz IMU, beside pandas and scikit-digital-health, in CPU time.

The peers are not dependencies: `pip install pandas scikit-digital-health` to include them.
"""

import logging
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from sentient_bags.tables.exports import ExportOptions, read_file
from sentient_core.files.source import Source

RATE = 100
AXES = ["ax", "ay", "az", "gx", "gy", "gz"]


def write_table(path: Path, hours: float, dated: bool) -> Path:
    """A swaying sensor in SI with no stated unit, timed in seconds or by ISO dates."""
    rng, rows = np.random.default_rng(0), round(hours * 3600 * RATE)
    with path.open("wb") as file:
        for first in range(0, rows, 360_000):
            count = np.arange(first, min(first + 360_000, rows))
            pitch, turning = 0.3 * np.sin(2 * count / RATE), 0.6 * np.cos(2 * count / RATE)
            values = rng.normal(0, 0.05, (len(count), 6))
            values[:, [0, 2, 4]] += np.c_[-9.81 * np.sin(pitch), 9.81 * np.cos(pitch), turning]
            dates = np.datetime64("2024-01-31T00:00", "ms") + count * (1000 // RATE)
            columns = dict(zip(AXES, values.T, strict=True))
            frame = pl.DataFrame({"time": dates if dated else count / RATE, **columns})
            frame.write_csv(file, include_header=first == 0, float_precision=4)
    return path


def ours(path: Path) -> None:
    """To blocks in SI, with the units and the clock checked."""
    (signal,) = read_file(Source(path), ExportOptions()).values()
    deque(signal.read(), maxlen=0)


def peers(dated: bool) -> dict[str, Callable[[Path], object]]:
    readers: dict[str, Callable[[Path], object]] = {}
    try:
        import pandas

        dates = {"parse_dates": ["time"], "date_format": "ISO8601"} if dated else {}
        readers["pandas.read_csv"] = lambda path: pandas.read_csv(path, **dates)
        from skdh.io import ReadCSV

        reader = ReadCSV(
            "time",
            {"accel": AXES[:3], "gyro": AXES[3:]},
            to_datetime_kwargs={"format": "ISO8601"} if dated else {"unit": "s"},
        )
        readers["skdh.io.ReadCSV"] = lambda path: reader.predict(file=path)
    except ImportError as error:
        print(f"{error.name} is not installed, and is left out", file=sys.stderr)
    return readers


def main(hours: float = 24.0) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for dated in (False, True):
            path = write_table(Path(scratch, "waist.csv"), hours, dated)
            warm = write_table(Path(scratch, "warm.csv"), 0.01, dated)
            stamps = "ISO dates" if dated else "seconds"
            print(f"{hours:g} h, {stamps}, {path.stat().st_size >> 20} MB")
            spans = {}
            for name, read in {"sentient": ours, **peers(dated)}.items():
                read(warm)
                begun = time.process_time()
                read(path)
                spans[name] = time.process_time() - begun
                print(f"  {name:<16} {spans[name]:6.2f} s  {spans[name] / spans['sentient']:.2f}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(*map(float, sys.argv[1:]))

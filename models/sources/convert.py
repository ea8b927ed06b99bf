"""Turns each source's own files into the recordings that the models and benchmarks read."""

import csv
import gzip
import io
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.datasets.floor import read_block
from sentient_core.arrays import Array
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, GRAVITY

LABELS = Path(__file__).with_name("labels.csv")
"""Our own spans for Daphnet and for Casale's set; docs/results/data.md says what made them."""

IMU = (*ACCELERATION, *ANGULAR_RATE)
# SisFall's ADXL345 gives 13 bits for 32 g, and its ITG-3200 16 bits for 4000 deg/s.
SISFALL_SCALES = [32 / 2**13 * GRAVITY] * 3 + [np.radians(4000 / 2**16)] * 3
SISFALL_AVERAGED = 4
# The source is in counts. These are our fit, for which still samples read 1 g.
CASALE_COUNTS_A_G = 375
CASALE_ZEROS = {
    2: (1978.2, 2009.6, 2019.6),
    3: (1953.6, 2013.2, 2022.4),
    4: (1969.7, 2014.7, 2021.9),
    11: (1950.2, 1980.4, 2011.0),
    13: (1966.8, 2016.3, 2019.7),
    15: (2067.2, 2166.4, 2065.4),
}
DSADS_LABELS = (
    *("sitting", "standing", "lying", "lying", "stairs", "stairs", "standing_in_lift"),
    *("moving_in_lift", "walking", "walking", "walking", "running", "stepper", "cross_trainer"),
    *("cycling", "cycling", "rowing", "jumping", "basketball"),
)
SHORTEST_SPAN = 0.03
"""Seconds. A shorter label is a slip between two others."""
TUG_LABELS = {
    "SEATED": "sitting",
    "STANDING_UP": "sit_to_stand",
    "WALKING": "walking",
    "TURNING": "turn",
    "SITTING_DOWN": "stand_to_sit",
}


def copy(source: Path, target: Path) -> None:
    """A file as it is, but that a C3D file gives only its force plates, as a table."""
    if source.suffix == ".c3d" and target.suffix == ".gz":
        block = read_block(source)
        formats = [
            "%.6f",
            *("%.2f" if name.startswith("force") else "%.4f" for name in block.channels),
        ]
        _table(target, ("time", *block.channels), np.c_[block.times, block.values], formats)
    else:
        _write(target, source.read_bytes())


def sisfall(folder: Path, out: Path) -> None:
    """Each trial from 200 to 50 Hz, in SI and with no time column."""
    for path in folder.glob("S*/*.txt"):
        code, person, repetition = path.stem.split("_")
        lines = path.read_text().replace(" ", "").replace(";", "").split()
        counts = np.loadtxt(lines, delimiter=",", usecols=range(6))
        whole = len(counts) // SISFALL_AVERAGED * SISFALL_AVERAGED
        rows = counts[:whole].reshape(-1, SISFALL_AVERAGED, 6).mean(axis=1) * SISFALL_SCALES
        _table(out / person / f"{code}_{repetition}.csv.gz", IMU, rows, "%.2f")


def classyglass(folder: Path, out: Path) -> None:
    """Each wearer's sessions, which are numbered in the order of the 15 activities."""
    for wearer in folder.glob("*/*/User*"):
        for kind, short in (("Accelerometer", "acc"), ("Gyroscope", "gyr")):
            for activity, path in enumerate(sorted(wearer.glob(f"*{kind}*")), 1):
                rows = ([row[0], *row[3:]] for row in csv.reader(path.read_text().splitlines()))
                _rows(out / wearer.name.lower() / f"a{activity:02}_{short}.csv.gz", rows)


def tug(folder: Path, out: Path) -> None:
    """The phone's and the watch's tests, with their makers' labels as spans."""
    for path in folder.glob("DATA/*/*.csv"):
        *name, device = path.stem.split("_")
        site = {"sp": "pocket", "sw": "wrist"}[device]
        _, *rows = csv.reader(path.read_text().splitlines())
        values = np.array([row[:7] for row in rows], float)
        times, trial = (values[:, 6] - values[0, 6]) / 1000, out / site / "_".join(name)
        _table(
            trial / f"{site}.csv.gz",
            ("time", *IMU),
            np.c_[times, values[:, :6]],
            ["%.3f", *["%.2f"] * 6],
        )
        starts = [n for n, row in enumerate(rows) if not n or row[7] != rows[n - 1][7]]
        ends = times[[*starts[1:], -1]]
        spans = zip(times[starts], ends, (TUG_LABELS[rows[n][7]] for n in starts), strict=True)
        _labels(trial, spans)


def dsads(folder: Path, out: Path) -> None:
    """The torso's and the right arm's units, with the makers' 5 s pieces joined again."""
    for pieces in folder.glob("data/a*/p*"):
        rows = np.vstack([np.loadtxt(path, delimiter=",") for path in sorted(pieces.iterdir())])
        label, times = DSADS_LABELS[int(pieces.parent.name[1:]) - 1], np.arange(len(rows)) / 25
        trial = out / f"{pieces.name}_{pieces.parent.name}_{label}"
        for site, first in (("chest", 0), ("wrist", 9)):
            table = np.c_[times, rows[:, first : first + 6]]
            _table(trial / f"{site}.csv.gz", ("time", *IMU), table, "%.2f")
        _labels(trial, [(0, len(rows) / 25, label)])


def daphnet(folder: Path, out: Path) -> None:
    """The thigh and the trunk, from when both send. The last second is corrupt in one file."""
    for path in folder.glob("dataset/*.txt"):
        milli_g = np.loadtxt(path, delimiter=",", skiprows=1)[:-64, 4:10].reshape(-1, 2, 3)
        milli_g = milli_g[milli_g.any(axis=2).all(axis=1).argmax() :]
        for site, own in zip(("thigh", "waist"), milli_g.swapaxes(0, 1), strict=True):
            _accelerometer(out / path.stem / f"{site}.csv.gz", own * GRAVITY / 1000, 64)
        _own_labels(out / path.stem)


def casale(folder: Path, out: Path) -> None:
    """The chest's counts in SI."""
    for path in folder.glob("*/*/*.csv"):
        person = int(path.stem)
        counts = np.loadtxt(path, delimiter=",", usecols=(1, 2, 3)) - CASALE_ZEROS[person]
        _accelerometer(out / f"p{person:02}/chest.csv.gz", counts * GRAVITY / CASALE_COUNTS_A_G, 52)
        _own_labels(out / f"p{person:02}")


CONVERTERS: dict[str, Callable[[Path, Path], None]] = {
    "body/sisfall": sisfall,
    "body/casale": casale,
    "body/daphnet": daphnet,
    "body/dsads": dsads,
    "body/tug": tug,
    "glasses/classyglass": classyglass,
}


def _accelerometer(path: Path, force: Array, rate: float) -> None:
    table = np.c_[np.arange(len(force)) / rate, force]
    _table(path, ("time", *ACCELERATION), table, ["%.4f", *["%.2f"] * 3])


def _own_labels(trial: Path) -> None:
    rows = csv.reader(LABELS.read_text().splitlines())
    _labels(
        trial, ((float(a), float(b), label) for name, a, b, label in rows if name == trial.name)
    )


def _labels(trial: Path, spans: Iterable[tuple[float, float, str]]) -> None:
    rows = (
        (f"{start:.2f}", f"{end:.2f}", label)
        for start, end, label in spans
        if end - start >= SHORTEST_SPAN
    )
    _rows(trial / "labels.csv", [("start", "end", "label"), *rows])


def _rows(path: Path, rows: Iterable[Sequence[str]]) -> None:
    _write(path, "".join(",".join(row) + "\n" for row in rows).encode())


def _table(path: Path, header: Sequence[str], rows: Array, formats: str | list[str]) -> None:
    text = io.BytesIO()
    np.savetxt(text, rows, formats, ",", header=",".join(header), comments="")
    _write(path, text.getvalue())


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content, 4) if path.suffix == ".gz" else content)

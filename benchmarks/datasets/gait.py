"""The public recordings of feet, in SI: walks, a run and a bicycle ride."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.data import DATA
from sentient_bags.tables.labels import read_labels
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import Label
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, FEET, GRAVITY

GAIT = DATA / "gait"
SFU = DATA / "room" / "sfu"
_CHANNELS = (*ACCELERATION, *ANGULAR_RATE)
_FROM_DEGREES = np.repeat([1, np.pi / 180], 3)


@dataclass(frozen=True)
class Walk:
    """One recording of one foot or both, with whatever reference its set gives."""

    name: str
    person: int
    feet: dict[str, Block]
    strides: list[Label] = field(default_factory=list)
    """Labelled by the set's makers. The label is the foot."""
    swings: list[Label] = field(default_factory=list)
    """Toe-off to heel strike."""
    turns: list[Label] = field(default_factory=list)
    patient: bool = False
    lengths: dict[Label, float] = field(default_factory=dict)
    """The reference length of each stride, in metres."""
    activities: list[Label] = field(default_factory=list)

    def without_gyroscopes(self) -> "Walk":
        """The same recording from accelerometers alone."""
        feet = {f: Block(x.times, x.values[:, :3], ACCELERATION) for f, x in self.feet.items()}
        return replace(self, feet=feet)


def voisard() -> Iterator[Walk]:
    """Healthy people, 10 m there and back.

    Packets were lost in some trials, and the labels count packets, not rows. Foot movements
    outside the trial's boundaries are left out.
    """
    for path in sorted((GAIT / "voisard").glob("*.json")):
        about = json.loads(path.read_text())
        feet, swings, strides = {}, [], []
        for foot in FEET:
            table = path.with_name(f"{path.stem}_{foot[0]}f.txt.gz")
            rows = np.loadtxt(table, skiprows=2, usecols=range(7))
            feet[foot] = Block((rows[:, 0] - rows[0, 0]) / 100, rows[:, 1:], _CHANNELS)
            events = np.array(about[f"{foot.title()}FootEvents"])
            begun, ended = about["TrialBoundaries"]
            events = events[(events[:, 0] >= begun) & (events[:, 1] <= ended)] / 100
            swings += [Label(toe_off, strike, foot) for toe_off, strike in events]
            strides += [Label(start, end, foot) for start, end in pairwise(events[:, 1])]
        first, last = np.array(about["UTurnBoundaries"]) / 100
        yield Walk(path.stem, about["Subject"], feet, strides, swings, [Label(first, last, "turn")])


def truong() -> Iterator[Walk]:
    """Patients and controls, with gravity removed.

    The labels span whole foot movements, so a stride here runs from the end of one movement to
    the end of the next: right for its duration, but later than the heel strikes.
    """
    for path in sorted((GAIT / "truong").glob("*.json")):
        about = json.loads(path.read_text())
        table = np.loadtxt(path.with_suffix(".csv.gz"), delimiter=",", skiprows=1) * GRAVITY
        feet = {"left": _block(table[:, 1:4], 100), "right": _block(table[:, 9:12], 100)}
        strides = [
            Label(before[1] / 100, after[1] / 100, foot)
            for foot in FEET
            for before, after in pairwise(about[f"{foot.title()}FootActivity"])
        ]
        yield Walk(path.stem, about["Subject"], feet, strides, patient=about["IsControl"] == "No")


def gaitmap_healthy() -> Walk:
    """One walk with a turn, timed by motion capture."""
    rate = 204.8
    table = np.loadtxt(GAIT / "gaitmap/imu_sample.csv.gz", delimiter=",", skiprows=2)
    feet = {f: _block(table[:, 1 + n :: 2] * _FROM_DEGREES, rate) for n, f in enumerate(FEET)}
    events = _named_columns(GAIT / "gaitmap/stride_events_sample.csv")
    strides = [Label(row["pre_ic"] / rate, row["ic"] / rate, str(row["foot"])) for row in events]
    swings = [Label(row["tc"] / rate, row["ic"] / rate, str(row["foot"])) for row in events]
    turns = [Label(3424 / rate, 3774 / rate, "turn")]
    return Walk("gaitmap", 0, feet, strides, swings, turns, lengths=_lengths(GAIT / "gaitmap"))


def gaitmap_sclerosis() -> Walk:
    """A walk with multiple sclerosis. The feet's clocks differ, and there are no labels."""
    paths = {foot: GAIT / f"gaitmap/imu_sample_ms_{foot}.csv.gz" for foot in FEET}
    feet = {foot: _block(_columns(path, 2) * _FROM_DEGREES, 102.4) for foot, path in paths.items()}
    return Walk("multiple sclerosis", 0, feet, patient=True)


def stroke() -> Iterator[Walk]:
    """Treadmill walks after a stroke, without labels."""
    for path in sorted((GAIT / "stroke").glob("*_leftfoot.csv.gz")):
        name = path.name.partition("_")[0]
        paths = {foot: path.with_name(f"{name}_{foot}foot.csv.gz") for foot in FEET}
        feet = {foot: _block(_columns(table, 1), 100) for foot, table in paths.items()}
        yield Walk(f"stroke {name}", int(name[2:]), feet, patient=True)


def tripod() -> Walk:
    """One person on a treadmill, with OptoGait's stride lengths. The clocks differ by 0.2 s."""
    lengths = _lengths(GAIT / "tripod")
    return replace(_folder(GAIT / "tripod/preferred", 0), name="tripod", lengths=lengths)


def hugadb(activity: str) -> Iterator[Walk]:
    """`bicycling` of one person or `walking` of five, from accelerometers that clip at 2 g."""
    for path in sorted((GAIT / "hugadb").glob(f"{activity}_*")):
        yield _folder(path, int(path.name.split("_")[1]))


def running() -> Walk:
    """One outdoor run with stops, from a left shoe's accelerometer. Model-labelled."""
    return _folder(GAIT / "running", 0)


def sfu(person: int, pattern: str = "ADLs-*") -> Iterator[Walk]:
    """Trials of 15 to 20 s from accelerometers on the ankles. The spans are model-labelled."""
    for path in sorted((SFU / f"sub{person}").glob(pattern)):
        yield _folder(path, person)


def _folder(path: Path, person: int) -> Walk:
    feet, activities = {}, []
    for foot in FEET:
        if (table := path / f"{foot}_foot.csv.gz").exists():
            rows = np.loadtxt(table, delimiter=",", skiprows=1)
            feet[foot] = Block(rows[:, 0], rows[:, 1:], _CHANNELS[: rows.shape[1] - 1])
    if (path / "labels.csv").exists():
        activities = read_labels(path / "labels.csv")
    return Walk(path.name, person, feet, activities=activities)


def _lengths(folder: Path) -> dict[Label, float]:
    rows = _named_columns(folder / "stride_lengths.csv").tolist()
    return {Label(start, end, foot): length for foot, start, end, length in rows}


def _columns(path: Path, first: int) -> Array:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(first, first + 6))


def _named_columns(path: Path) -> Array:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def _block(values: Array, rate: float) -> Block:
    return Block(np.arange(len(values)) / rate, values, _CHANNELS[: values.shape[1]])

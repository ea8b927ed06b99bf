"""Steps, speed and a rise's measures from the trunk, beside mobgap and scikit-digital-health.

Usage: python -m benchmarks.trunk_gait [tuning]
The peers run in the Python that $GAIT_PEERS names, or in this one. An absent peer is skipped.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks import trunk
from benchmarks.data import DATA
from benchmarks.datasets import sisfall
from bsn_nodes.motes.sampling import CHANNELS
from recognition.body.trunk.model import GAITS
from sentient_core.arrays import Array
from sentient_core.block import Block

RATE = 100
TUNING_PEOPLE = 6
"""The first so many of Voisard's. All else is held out."""
TRIPOD_HEIGHT = 1.75
"""Assumed, since the set does not give it."""


class Bout(NamedTuple):
    """Seconds, a count and m/s."""

    start: float
    end: float
    steps: float
    speed: float


class Walker(NamedTuple):
    """One recording from the lower back."""

    values: Array
    """(n, 6) at RATE, in SI, with x up."""
    height: float
    bouts: list[Bout]


def mobilise() -> Iterator[Walker]:
    """One person of 1.59 m, with the bouts of the INDIP reference system."""
    for folder in sorted((DATA / "gait/mobilise").iterdir()):
        rows = np.loadtxt(folder / "back.csv.gz", delimiter=",", skiprows=1)
        bouts = np.loadtxt(folder / "bouts.csv", delimiter=",", skiprows=1, ndmin=2)
        yield Walker(rows[:, 1:], 1.59, [Bout(*x) for x in bouts[:, [0, 1, 2, 4]]])


def voisard(held_out: bool) -> Iterator[Walker]:
    """10 m out and 10 m back. The speed is 20 m over the time outside the turn."""
    paths = sorted((DATA / "gait/voisard").glob("*_lb.txt.gz"))
    people = sorted({int(path.name.split("-")[0]) for path in paths})
    for path in paths:
        about = json.loads(path.with_name(path.name.split("_")[0] + ".json").read_text())
        if (about["Subject"] in people[TUNING_PEOPLE:]) == held_out and about["Height"] > 0:
            rows = np.loadtxt(path, skiprows=2, usecols=range(7))
            (start, end), turn = about["TrialBoundaries"], np.ptp(about["UTurnBoundaries"])
            strikes = np.array(about["LeftFootEvents"] + about["RightFootEvents"])[:, 1]
            steps = np.sum((strikes >= start) & (strikes <= end))
            bout = Bout(start / RATE, end / RATE + 0.2, steps, 20 * RATE / (end - start - turn))
            yield Walker(_even(rows[:, 0] / RATE, rows[:, 1:]), about["Height"] / 100, [bout])


def tripod() -> Iterator[Walker]:
    """One person on a treadmill, with OptoGait's strides."""
    rows = np.loadtxt(DATA / "gait/tripod/sacrum/back.csv.gz", delimiter=",", skiprows=1)
    strides = np.genfromtxt(DATA / "gait/tripod/stride_lengths.csv", delimiter=",", names=True)
    start, end = strides["start"].min(), strides["end"].max()
    duration = np.mean(strides["end"] - strides["start"])
    bout = Bout(start, end, 2 * (end - start) / duration, strides["length"].mean() / duration)
    yield Walker(_even(rows[:, 0], rows[:, [2, 3, 1, 5, 6, 4]]), TRIPOD_HEIGHT, [bout])


def _even(times: Array, values: Array) -> Array:
    grid = np.arange(times[0], times[-1], 1 / RATE)
    return np.column_stack([np.interp(grid, times, column) for column in values.T])


def ours(walkers: Sequence[Walker]) -> tuple[list[list[Bout]], float]:
    """Each walker's bouts, and the CPU seconds that they took."""
    cases = [
        trunk.Case("", trunk.turned(np.arange(len(x.values)) / RATE, x.values[:, :3]), (), x.height)
        for x in walkers
    ]
    trunk.ours(cases[:1])
    begun, found = time.process_time(), trunk.ours(cases)
    return [
        [
            Bout(x.start, x.end, x.attributes["steps"] or 0, x.attributes["speed"] or np.nan)
            for x in events
            if x.label in GAITS
        ]
        for events in found
    ], time.process_time() - begun


def peer(name: str, walkers: Sequence[Walker]) -> tuple[list[list[Bout]], float] | None:
    """The same from a peer, or None if it is absent."""
    with tempfile.TemporaryDirectory() as folder:
        path, script = Path(folder) / "walks.npz", Path(__file__).with_name("trunk_gait_peers.py")
        np.savez(path, *(x.values for x in walkers), heights=[x.height for x in walkers])
        command = [os.environ.get("GAIT_PEERS", sys.executable), "-I", script, name, path]
        printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    found = json.loads(printed)
    return found and ([[Bout(*x) for x in own] for own in found["bouts"]], found["seconds"])


def score(walkers: Sequence[Walker], found: Sequence[Sequence[Bout]]) -> str:
    """A found bout's steps count by the share of it that lies in a true one."""
    steps, errors = 0.0, []
    for walker, own in zip(walkers, found, strict=True):
        starts, ends, counts, speeds = np.reshape(own, (-1, 4)).T
        for true in walker.bouts:
            shared = (ends.clip(max=true.end) - starts.clip(min=true.start)).clip(min=0)
            steps += np.sum(counts * shared / (ends - starts))
            if (weights := shared * np.isfinite(speeds)).any():
                errors.append(np.average(np.nan_to_num(speeds), weights=weights) - true.speed)
    bouts = [bout for walker in walkers for bout in walker.bouts]
    return (
        f"{steps / sum(x.steps for x in bouts):.0%} of the steps; a speed in {len(errors)} of "
        f"{len(bouts)} bouts, off by {np.mean(np.abs(errors)):.3f} m/s ({np.mean(errors):+.3f})"
    )


def rises(people: Sequence[str], channels: tuple[str, ...]) -> None:
    """SisFall's slow and fast rises, against the peak of the gyroscope's pitch axis."""
    rows, keys = [], ("duration", "peak_power", "peak_angular_velocity")
    trials = [x for who in people for x in sisfall.trials(who) if "D07" <= x.code <= "D10"]
    for _, code, values in trials:
        times, pitch = np.arange(len(values)) / sisfall.RATE, values[:, 3] - np.median(values[:, 3])
        (events,) = trunk.ours([trunk.Case("", Block(times, values[:, : len(channels)], channels))])
        for x in (x for x in events if x.label == "sit_to_stand"):
            true = np.abs(gaussian_filter1d(pitch, 1)[(times > x.start) & (times < x.end)]).max()
            rows.append([code in ("D08", "D10"), *map(x.attributes.get, keys), true])
    table = np.array([row for row in rows if None not in row], float)
    print(f"{len(channels)} axes, {len(rows)} rises in {len(trials)} trials: {keys}, and the true")
    for fast, name in enumerate(("slow", "fast")):
        print(f"  {name}:", np.median(table[table[:, 0] == fast, 1:], axis=0).round(2))
    error = np.mean(np.abs(table[:, 3] - table[:, 4]))
    print(f"  off by {error:.2f} rad/s; r = {np.corrcoef(table[:, 3:].T)[0, 1]:.2f}")


def main(held_out: bool) -> None:
    """Print each set's scores, and CPU time once warmed up."""
    sets = {"voisard": list(voisard(held_out))}
    if held_out:
        sets |= {"mobilise": list(mobilise()), "tripod": list(tripod())}
    walkers = [walker for own in sets.values() for walker in own]
    for name in ("ours", "mobgap", "skdh") if held_out else ("ours",):
        if not (result := ours(walkers) if name == "ours" else peer(name, walkers)):
            print(f"{name}: skipped, since it is not installed")
            continue
        found = iter(result[0])
        print(f"{name}: {result[1]:.2f} CPU s")
        for title, own in sets.items():
            print(f"  {title}: {score(own, [next(found) for _ in own])}")
    for channels in (CHANNELS, CHANNELS[:3]):
        rises(sisfall.HELD_OUT if held_out else ("SA01", "SA02", "SE06"), channels)


if __name__ == "__main__":
    main("tuning" not in sys.argv)

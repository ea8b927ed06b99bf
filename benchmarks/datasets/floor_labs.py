"""Walks, runs, rises, lifts and hops from many labs. Their instants are model-labelled."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.datasets.floor import FOLDER, Trial, plates, read_block, spells
from sentient_core.block import Block
from sentient_core.events import Label

LABS = FOLDER / "labs"
WALKS, RUNS = ("walk", "treadmill_walk"), ("run", "treadmill_run", "side_step")
LIFT_VARIATIONS = ((1, 1, 3), (0.8, 0.8, 3), (1.2, 1.3, 3), (1, 1.4, 3), (0.85, 1.1, 3), (1, 1, 1))
"""Pace, vigour, and how many of force, x and y are kept."""


class LabTrial(NamedTuple):
    name: str
    kind: str
    block: Block
    instants: list[tuple[str, float]]
    """One a movement: its label, and a time inside it; for a step, the heel contact."""
    scored: tuple[float, float]
    ship: bool
    """Whether a shipped model may learn from it."""

    @property
    def lab(self) -> str:
        return self.name.partition("/")[0]


def table(name: str) -> list[dict[str, str]]:
    with (LABS / name).open() as file:
        return list(csv.DictReader(file))


@cache
def lab_trial(name: str) -> LabTrial:
    (row,) = (row for row in table("index.csv") if row["file"] == name)
    instants = [(i["label"], float(i["time"])) for i in table("instants.csv") if i["file"] == name]
    scored = float(row["scored_from"] or "-inf"), float(row["scored_to"] or "inf")
    block = read_block(LABS / name)
    return LabTrial(name, row["kind"], block, instants, scored, row["ship"] == "yes")


def lab_trials() -> list[LabTrial]:
    return [lab_trial(row["file"]) for row in table("index.csv")]


def training_walks(trials: list[LabTrial]) -> Iterator[Trial]:
    """The walks that may ship, in pieces of 8 s, with a step from each heel contact to the next."""
    for trial in trials:
        if not trial.ship or trial.kind not in WALKS:
            continue
        block = trial.block[trial.block.times < trial.scored[1]]
        starts = [time for _, time in trial.instants]
        ends = [*starts[1:], float(block.times[-1])]
        labels = [
            Label(start, end if end - start < 1.0 else _lift_off(block, start), "step")
            for start, end in zip(starts, ends, strict=True)
        ]
        for piece in block.split(8.0) if np.ptp(block.times) > 20 else [block]:
            yield Trial(trial.name, trial.lab, "walk", piece, labels)


def _lift_off(block: Block, contact: float) -> float:
    """The end of a last step: where the floor is left, or else where the walker has stopped."""
    after = block[(block.times > contact + 0.2) & (block.times < contact + 1.0)]
    left = after.times[plates(after).sum(axis=1) < 30]
    return float(left[0]) if len(left) else contact + 0.6


def lone_stances(trial: Trial) -> Iterator[Trial]:
    """Each whole stance of a walk over ground, as the one plate of a smaller lab would see it."""
    times, channels = trial.block.times, trial.block.channels
    for force in (name for name in channels if name.startswith("force_")):
        own = trial.block.columns([name for name in channels if name[-2:] == force[-2:]])
        stances = spells(times, own[:, 0] > 20, 0.4)
        if len(stances) == 1 and 0 < stances[0][0] < stances[0][1] < len(times) - 1:
            label = Label(*times[list(stances[0])].tolist(), "step")
            after = np.tile([0, np.nan, np.nan], (100, 1))
            longer = np.append(times, times[-1] + np.arange(1, 101) / 100)
            block = Block(longer, np.vstack([own, after]), ("force", "x", "y"))
            yield trial._replace(block=block, labels=[label])


def slowed(trial: LabTrial, pace: float) -> LabTrial:
    """The same path at `pace` times the speed: accelerations shrink by its square.

    With the chair off the plates, that holds only while the feet bear the whole body. The handing
    over of the load is just stretched in time.
    """
    force = plates(trial.block).sum(axis=1)
    weight = np.median(force[force > 0.5 * np.quantile(force, 0.9)])
    bearing = np.full(len(force), force.min() > 0.3 * weight)
    for first, last in spells(trial.block.times, force > 0.25 * weight, 0.5):
        full = first + np.flatnonzero(force[first:last] >= weight)
        bearing[full[0] : len(force) if last == len(force) - 1 else full[-1]] = True
    gentler = np.where(bearing, weight + (force - weight) * pace**2, force)
    forces = [name.startswith("force") for name in trial.block.channels]
    scale = np.where(forces, (gentler / np.where(force == 0, 1, force))[:, None], 1)
    block = replace(trial.block, times=trial.block.times / pace, values=trial.block.values * scale)
    return trial._replace(block=block, instants=[(name, t / pace) for name, t in trial.instants])


def varied_lifts(trial: LabTrial) -> Iterator[LabTrial]:
    """At other paces and vigours, with no place, and backwards, which swaps taking for leaving."""
    times, values, channels = trial.block.times, trial.block.values, trial.block.channels
    for way in (1, -1):
        start = times[::way][0]
        weight = np.median(values[::way][:100, 0])
        load = values[::way, 0] / weight
        for pace, vigour, width in LIFT_VARIATIONS:
            force = weight * np.where(load < 1, load**vigour, 1 + (load - 1) * vigour)
            varied = np.column_stack([force, values[::way, 1:width]])
            yield trial._replace(
                block=Block(abs(times[::way] - start) / pace, varied, channels[:width]),
                instants=[(name, abs(time - start) / pace) for name, time in trial.instants],
            )


def plates_without_place(trial: LabTrial) -> LabTrial:
    names = tuple(name for name in trial.block.channels if name.startswith("force"))
    return trial._replace(block=Block(trial.block.times, plates(trial.block), names))


def on_one_plate(trial: LabTrial, with_place: bool) -> LabTrial:
    """The plates' sum, as one large plate would read it."""
    block, forces = trial.block, plates(trial.block)
    columns = [forces.sum(axis=1)]
    for axis in "xy" if with_place else "":
        places = block.columns([name for name in block.channels if name[0] == axis])
        borne = np.where(np.isfinite(places) & (forces > 10), forces, 0)
        total = borne.sum(axis=1)
        columns.append((borne * np.nan_to_num(places)).sum(1) / np.where(total > 0, total, np.nan))
    channels = ("force", "x", "y")[: len(columns)]
    return trial._replace(block=Block(block.times, np.column_stack(columns), channels))

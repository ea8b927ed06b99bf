"""Rebuilds the floor's shipped model: `python -m models.floor`."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from benchmarks.datasets.floor import Trial, trials
from benchmarks.datasets.floor_labs import lab_trials, lone_stances, training_walks
from benchmarks.datasets.simulated_floor import (
    BOX_SEEDS,
    LAB_SEEDS,
    TRAINING_SEEDS,
    in_a_lab,
    moving_boxes,
    on_one_plate,
)
from recognition.floor.model import SHIPPED
from sentient_bringup.system import RoomRecording, Training
from sentient_bringup.systems.floor import SYSTEM

# The real recordings are short, and this many showings give them the simulation's weight.
SHOWINGS = {"sit_to_stand": 8, "squats": 8, "walk": 4}
USUAL_SHOWINGS = 3


def shippable_trials(with_labs: bool = True) -> list[Trial]:
    real = [*trials(), *training_walks(lab_trials() if with_labs else [])]
    return real + [stance for walk in real if walk.kind == "walk" for stance in lone_stances(walk)]


def training_takes(real: Iterable[Trial]) -> list[RoomRecording]:
    takes = [t.take() for t in real for _ in range(SHOWINGS.get(t.kind, USUAL_SHOWINGS))]
    takes += [*map(on_one_plate, TRAINING_SEEDS), *map(in_a_lab, LAB_SEEDS)]
    return [*takes, *map(moving_boxes, BOX_SEEDS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SHIPPED)
    parser.add_argument("--recipe", choices=("default", "paper"), default="default")
    parser.add_argument("--no-labs", action="store_true", help="hold out all of floor/labs")
    options = parser.parse_args()
    takes = training_takes(shippable_trials(with_labs=not options.no_labs))
    SYSTEM.train(takes, Training(options.recipe, progress=print)).save(options.out, overwrite=True)


if __name__ == "__main__":
    main()

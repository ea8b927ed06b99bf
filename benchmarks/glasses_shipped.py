"""The shipped glasses model: on another make of sensor, on unseen wearers, and on the unknown.

People 1 and 2 of room/sfu, and wearers 13, 14 and 16 of ClassyGlass, were used for tuning.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.data import DATA
from benchmarks.datasets.classyglass import ACTIVITIES, take_of, wearer_data, wearers
from benchmarks.glasses import TUNING
from recognition.glasses.activities import SHIPPED_MODEL, ActivityModel
from recognition.glasses.training import decode, fit_calibration, leave_one_out, smooth
from sentient_bags.tables.labels import read_labels
from sentient_bringup.systems.glasses import SYSTEM
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event, Label
from sentient_core.scores import overlap
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE

SURE = 0.8
# The model's words for what room/sfu labels otherwise. Nothing but `unknown` fits the rest.
MEANINGS = {
    "pick_up": {"picking_up_standing"},
    "sit_to_stand": {"standing_up"},
    "stand_to_sit": {"standing_up"},
    "sitting": {"reading", "writing", "typing", "browsing", "fidgeting"},
}


class Outcome(NamedTuple):
    """A stretch of labelled time under one event."""

    true: str
    found: str
    confidence: float
    seconds: float

    @property
    def right(self) -> bool:
        return self.found in MEANINGS.get(self.true, {self.true})


def outcomes(labels: Sequence[Label], events: Iterable[Event]) -> list[Outcome]:
    return [
        Outcome(label.label, event.label, event.confidence, seconds)
        for event in events
        for label in labels
        if (seconds := overlap(label, event)) > 0
    ]


def share(rows: Sequence[Outcome], test: Callable[[Outcome], bool], *true: str) -> float:
    """Of the time, or of that with one of the `true` labels."""
    rows = [row for row in rows if row.true in true or not true]
    return sum(row.seconds for row in rows if test(row)) / sum(row.seconds for row in rows)


def sure_and_wrong(row: Outcome) -> bool:
    return row.confidence > SURE and not row.right and row.found != UNKNOWN


def calibration_error(rows: Sequence[Outcome]) -> float:
    """The expected calibration error over the named time, in ten bins."""
    named = [(r.confidence, r.right, r.seconds) for r in rows if r.found != UNKNOWN]
    confidence, right, seconds = np.array(named, float).T
    gaps = np.bincount((10 * confidence).astype(int), (confidence - right) * seconds)
    return float(np.abs(gaps).sum() / seconds.sum())


def sfu_trials(person: int, pattern: str = "*") -> Iterator[tuple[Block, list[Label]]]:
    """Each trial's head sensor, turned at random, with its labels."""
    for n, folder in enumerate(sorted((DATA / "room" / "sfu" / f"sub{person}").glob(pattern))):
        rows = np.loadtxt(folder / "head.csv.gz", delimiter=",", skiprows=1)
        turn = Rotation.random(random_state=100 * person + n)
        values = np.hstack([turn.apply(rows[:, 1:4]), turn.apply(rows[:, 4:7])])
        imu = Block(rows[:, 0], values, (*ACCELERATION, *ANGULAR_RATE))
        yield imu, read_labels(folder / "labels.csv")


def forest_alone(model: ActivityModel, features: Block) -> list[Event]:
    """The model's plain random forest, through the same HMM."""
    assert model.forest is not None
    rows = model.forest.probabilities(features.columns(model.features))
    return smooth(features.times, rows, model.forest.classes, model.window)


def print_other_make(model: ActivityModel) -> None:
    recognisers = {"shipped": decode, "random forest": forest_alone}
    for title, people in (("held out", (3, 4)), ("tuning", (1, 2))):
        for kind in ("ADLs", "*Falls"):
            trials = [
                (SYSTEM.features(take_of(imu), model.window, ["invariant"]), labels)
                for person in people
                for imu, labels in sfu_trials(person, f"{kind}-*")
            ]
            for name, recognise in recognisers.items():
                by_trial = [outcomes(labels, recognise(model, x)) for x, labels in trials]
                rows = [*chain(*by_trial)]
                gaits = [true for true in ("walking", "stairs") if true in {r.true for r in rows}]
                right = {true: share(rows, lambda r: r.right, true) for true in gaits}
                right["together"] = share(rows, lambda r: r.right, *gaits)
                right["as either"] = share(rows, lambda r: r.found in ("walking", "stairs"), *gaits)
                right["standing"] = share(rows, lambda r: r.right, "standing")
                right["sure and wrong"] = share(rows, sure_and_wrong)
                moving = [own for own in by_trial if any(row.true in gaits for row in own)]
                right["the same in trials with walking"] = share([*chain(*moving)], sure_and_wrong)
                right["calibration error"] = calibration_error(rows)
                for true in ("lying", "fall")[: 1 + (kind != "ADLs")]:
                    right[f"{true} unknown"] = share(rows, lambda r: r.found == UNKNOWN, true)
                figures = ", ".join(f"{key} {value:.1%}" for key, value in right.items())
                print(f"room/sfu {kind}, {title}, {name}: {figures}", flush=True)


def headline() -> dict[str, float]:
    """The shipped model on the daily trials of the two held-out people of the SFU set."""
    model, rows = ActivityModel.load(SHIPPED_MODEL), list[Outcome]()
    for imu, labels in chain(*(sfu_trials(person, "ADLs-*") for person in (3, 4))):
        features = SYSTEM.features(take_of(imu), model.window, ["invariant"])
        rows += outcomes(labels, decode(model, features))
    return {
        "walking and stairs right": share(rows, lambda r: r.right, "walking", "stairs"),
        "sure but false": share(rows, sure_and_wrong),
    }


def print_unseen_wearers() -> None:
    scored: dict[str, list[Outcome]] = {"as shipped": [], "random forest": []}
    rejected: dict[str, list[float]] = {activity: [] for activity in ACTIVITIES}
    folds = leave_one_out([wearer_data(wearer) for wearer in wearers()])
    for wearer, (model, own) in zip(wearers(), folds, strict=True):
        if wearer in TUNING:
            continue
        model = replace(model, calibration=fit_calibration([x for x in folds if x[1] is not own]))
        scored["as shipped"] += outcomes(own.labels, decode(model, own.session))
        scored["random forest"] += outcomes(own.labels, forest_alone(model, own.session))
        for label in own.labels:
            known = {c: m for c, m in model.moments.items() if c.activity != label.label}
            times = own.session.times
            windows = own.session[(times > label.start + model.window) & (times < label.end)]
            rows = outcomes([label], decode(replace(model, moments=known, forest=None), windows))
            rejected[label.label].append(share(rows, lambda r: r.found == UNKNOWN))
    for name, rows in scored.items():
        print(
            f"ClassyGlass, unseen wearers, {name}: right {share(rows, lambda r: r.right):.1%}, "
            f"walking and stairs {share(rows, lambda r: r.right, 'walking', 'stairs'):.1%}, "
            f"unknown {share(rows, lambda r: r.found == UNKNOWN):.1%}, sure and wrong "
            f"{share(rows, sure_and_wrong):.1%}, calibration error {calibration_error(rows):.1%}"
        )
    shares = ", ".join(f"{name} {np.mean(own):.0%}" for name, own in rejected.items())
    print(f"called unknown when left out of training: {shares}")


def main() -> None:
    logging.disable(logging.WARNING)
    print_other_make(ActivityModel.load(SHIPPED_MODEL))
    print_unseen_wearers()


if __name__ == "__main__":
    main()

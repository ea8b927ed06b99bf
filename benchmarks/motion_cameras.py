"""The cameras' shipped recogniser: `python -m benchmarks.motion_cameras [PART...]`.

The parts are `ixmas`, `walks`, `homes` and `captured`. `homes`, and the office in `walks`, need the
person model.
"""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import DATA
from benchmarks.datasets.ixmas import TUNING_PEOPLE, clips
from benchmarks.datasets.simulated_lives import RATE, captured_life
from benchmarks.datasets.simulated_views import VIEWS
from fusion.motion.scoring import SegmentScorer
from fusion.motion.training import train_model
from recognition.hull.model import SHIPPED_MODEL, TickClassifier
from recognition.hull.recogniser import MovementRecogniser
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems import system_named
from sentient_core.files.model_file import read_model
from visual_hull.pose.weights import missing_step

CAMERAS = DATA / "cameras"
IXMAS_EVENTS = {"sit_down": {"sit_down"}, "get_up": {"stand_up"}, "walk": {"walk"}}
POSTURES = {"standing", "sitting", "lying"}
WALKS = {"utrecht4": "utrecht4", "office": "office/first_15s"}
WALKING_SPEED = 0.3  # m/s, in the reference
SAME_PERSON = 0.4  # m
VIEWS_A_CLIP = 5


def analyse(folder: Path) -> dict[str, Any]:
    system = system_named("hull")
    return system.analyse(system.open(folder, InputOptions()))


def labels_in(folder: Path) -> set[str]:
    return {event["label"] for event in analyse(folder)["events"]}


def ixmas_right(folders: Iterable[Path]) -> Counter[str]:
    """By action. A clip is right if it gives its own event and no other, postures aside."""
    right = Counter[str]()
    for folder in folders:
        action = folder.name.split("_", 2)[2]
        right[action] += labels_in(folder) - POSTURES == IXMAS_EVENTS.get(action, set())
    return right


def walk_scores(name: str) -> dict[str, Any]:
    """The share of the reference's walking time in a walk of that person, and speeds' errors."""
    table = np.genfromtxt(CAMERAS / name / "reference_tracks.csv", delimiter=",", skip_header=1)
    times, places = table[:, 0], table[:, 1:].reshape(len(table), -1, 2)
    speeds = np.linalg.norm(places[4:] - places[:-4], axis=2) / (times[4:] - times[:-4])[:, None]
    times, places = times[2:-2], places[2:-2]
    result = analyse(CAMERAS / WALKS[name])
    frames = [min(result["frames"], key=lambda frame: abs(frame["time"] - t)) for t in times]
    covered, errors = np.zeros(speeds.shape, bool), []
    for walk in (event for event in result["events"] if event["label"] == "walk"):
        track, own = int(walk["id"].split("/")[1]), np.zeros(speeds.shape, bool)
        for row in np.flatnonzero((times >= walk["start"]) & (times <= walk["end"])):
            for person in (person for person in frames[row]["people"] if person["id"] == track):
                apart = np.nan_to_num(np.hypot(*(places[row] - person["centroid"][:2]).T), nan=9)
                own[row, apart.argmin()] = apart.min() < SAME_PERSON
        covered |= own
        if own.any():
            errors.append(round(float(walk["attributes"]["speed"] - np.nanmean(speeds[own])), 2))
    others = Counter(e["label"] for e in result["events"] if e["label"] not in {*POSTURES, "walk"})
    share = round(float(covered[speeds >= WALKING_SPEED].mean()), 3)
    return {"walking time found": share, "speed errors": errors, "other events": dict(others)}


def home_falls(folders: Iterable[Path]) -> dict[str, float]:
    fell = Counter("fall" in folder.name for folder in folders if "fall" in labels_in(folder))
    return {
        "home falls found with the model": fell[True],
        "false falls in homes with the model": fell[False],
    }


def captured_falls(paths: Sequence[Path], view: str) -> str:
    """How many views of real daily motion, through the simulated errors, hold a fall."""
    classifier = TickClassifier.from_file(read_model(SHIPPED_MODEL), view)
    random, fell = np.random.default_rng(0), 0
    for life in [captured_life(path, walks=False) for path in paths] * VIEWS_A_CLIP:
        rows, found = VIEWS[view](life.person, life.joints, random)
        recogniser, events = MovementRecogniser(classifier, view, lambda event, _: event), []
        for index in range(0, len(rows), 2):
            events += recogniser.push(index / RATE, {1: rows[index]} if found[index] else {})
        latest = {event.id: event.label for event in events + recogniser.finish()}
        fell += "fall" in latest.values()
    return f"{fell} of {VIEWS_A_CLIP * len(paths)}"


def headline() -> dict[str, float]:
    """Each person's first take of IXMAS, and three clips of one home."""
    motion = system_named("motion")
    takes = {p: [f for f in own if f.name.startswith(f"{p}_1_")] for p, own in clips().items()}
    held_out = [f for person, own in takes.items() if person not in TUNING_PEOPLE for f in own]
    tuning = [f for person in TUNING_PEOPLE for f in takes[person]]
    seen, unseen = (
        [motion.features(motion.open(folder, InputOptions())) for folder in folders]
        for folders in (tuning, held_out)
    )
    scorer = SegmentScorer(train_model(seen))
    decisions = [pair for clip in unseen for pair in scorer.decisions(clip)]
    return {
        "IXMAS clips right with no training": ixmas_right(held_out).total(),
        "taught motions right": sum(true.label == found.label for true, found in decisions),
        **({} if missing_step() else home_falls(CAMERAS.glob("home/s1_*_1[356]"))),
    }


def main(parts: Sequence[str]) -> None:
    if "ixmas" in parts:
        for name, tuned in (("held out", False), ("seen in tuning", True)):
            people = [own for person, own in clips().items() if (person in TUNING_PEOPLE) == tuned]
            print(f"IXMAS, {name}, right of 15:", dict(ixmas_right(f for p in people for f in p)))
    if "walks" in parts:
        for name in WALKS:
            print(name, walk_scores(name))
    if "homes" in parts:
        print(missing_step() or home_falls(CAMERAS.glob("home/s*")), "(6 falls, 5 daily clips)")
    if "captured" in parts:
        for motion in ("lieDownFloor", "depositFloor", "squat"):
            paths = sorted(DATA.glob(f"mocap/hdm05/*{motion}*.amc.gz"))
            print(f"HDM05 {motion}, with a fall:", {v: captured_falls(paths, v) for v in VIEWS})


if __name__ == "__main__":
    main(sys.argv[1:] or ("ixmas", "walks", "homes", "captured"))

"""Fusion of trunk, head and feet on real recordings: `python -m benchmarks.room_real`.

The SFU falls set (Aziz, Robinovitch et al.) trained no model here. Its spans are model-labelled.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from benchmarks.data import DATA
from fusion.room.scoring import in_labelled_time, to_room_labels, true_movements
from fusion.room.vocabulary import read_vocabulary
from sentient_bags.tables.labels import read_labels
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems.room import SYSTEM
from sentient_core.arrays import Array
from sentient_core.events import Label
from sentient_core.scores import event_scores, pair_events

FOLDER = DATA / "room" / "sfu"
HELD_OUT = ("sub3", "sub4")
"""Fusion was tuned on the other two. Name people on the command line to score those."""
SOURCES = ("body", "gait", "glasses")
VOCABULARY = read_vocabulary()
STEP = 0.5


def windows(trial: Path) -> Array:
    """(steps, features): each sensor's mean, spread and range over 2 s, about every STEP."""
    sensors = ("waist", "chest", "head", "left_foot", "right_foot")
    tables = [np.loadtxt(trial / f"{name}.csv.gz", delimiter=",", skiprows=1) for name in sensors]
    rows = []
    for middle in np.arange(STEP / 2, tables[0][-1, 0], STEP):
        parts = [table[abs(table[:, 0] - middle) < 1, 1:] for table in tables]
        rows.append(np.hstack([f(p, axis=0) for p in parts for f in (np.mean, np.std, np.ptp)]))
    return np.array(rows)


def forest_spans(
    labels: dict[Path, Sequence[Label]], people: Sequence[str]
) -> dict[Path, list[Label]]:
    """A plain random forest that, unlike our models, is trained on this set's other people."""
    features, truths, spans = {trial: windows(trial) for trial in labels}, {}, {}
    for trial, own in labels.items():
        middles = (np.arange(len(features[trial])) + 0.5) * STEP
        truths[trial] = [next((x.label for x in own if x.start <= t < x.end), "") for t in middles]
    for person in people:
        taught = [trial for trial in labels if trial.parent.name != person]
        forest = RandomForestClassifier(100, random_state=0).fit(
            np.vstack([features[trial] for trial in taught]),
            np.concatenate([truths[trial] for trial in taught]),
        )
        for trial in labels.keys() - taught:
            found, start = [], 0.0
            for label, run in groupby(forest.predict(features[trial]).tolist()):
                end = start + STEP * len(list(run))
                found += [Label(start, end, label)] if label and end - start > STEP else []
                start = end
            spans[trial] = true_movements(found, VOCABULARY)
    return spans


def main(people: Sequence[str]) -> None:
    """Print each source's F1 and the room's."""
    trials = sorted(path.parent for path in FOLDER.glob("*/*/labels.csv"))
    labels = {trial: read_labels(trial / "labels.csv", {}) for trial in trials}
    scored = [trial for trial in trials if trial.parent.name in people]
    found = defaultdict(dict, forest=forest_spans(labels, people))
    for trial in scored:
        events = SYSTEM.events(SYSTEM.open(trial, InputOptions()))
        found["room"][trial] = [event for event in events if event.source == "room"]
        for source in SOURCES:
            own = [event for event in events if event.source == source]
            found[source][trial] = to_room_labels(own, VOCABULARY)
    print("F1 in labelled time, and with every event in unlabelled time as an error")
    for name, by_trial in found.items():
        fair, strict = [], []
        for trial in scored:
            truth = true_movements(labels[trial], VOCABULARY)
            fair += pair_events(truth, in_labelled_time(by_trial[trial], labels[trial]))
            strict += pair_events(truth, by_trial[trial])
        print(f"{name:8} {event_scores(fair)['f1']:.3f}  {event_scores(strict)['f1']:.3f}")
        if name == "room":
            print("  ", Counter(pair for pair in fair if pair[0] != pair[1]).most_common(8))


if __name__ == "__main__":
    main(sys.argv[1:] or HELD_OUT)

"""Fusion of waist, chest, head and feet on real recordings: `python -m benchmarks.room_real`.

The SFU falls set (Aziz, Robinovitch et al.) trained no model here. Its spans are model-labelled.
"""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from benchmarks.data import DATA
from fusion.room.scoring import in_labelled_time, to_room_labels, true_movements
from fusion.room.vocabulary import read_vocabulary
from sentient_bags.tables.labels import read_labels
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import play_offline
from sentient_bringup.systems.room import SYSTEM
from sentient_core.arrays import Array
from sentient_core.event_messages import to_event
from sentient_core.events import Event, EventLog, Label
from sentient_core.offline import OfflineGraph, Record
from sentient_core.scores import Span, event_scores, pair_events
from sentient_core.wiring import NodeSpec

FOLDER = DATA / "room" / "sfu"
HELD_OUT = ("sub3", "sub4")
"""Fusion was tuned on the other two. Name people on the command line to score those."""
SOURCES = ("body", "body_chest", "body_head", "gait", "glasses")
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


class Trial(NamedTuple):
    """What the sources published in one recording, and the node that fuses it."""

    records: list[Record]
    fusion: NodeSpec

    def events(self, source: str) -> list[Label]:
        """One source's own account."""
        own = EventLog()
        for _, topic, message in self.records:
            if topic == f"{source}/events":
                own.add(to_event(message, with_trace=False))
        return to_room_labels(own.in_order(), VOCABULARY)

    def fused(self, sources: Sequence[str]) -> list[Event]:
        """The room's account, had it only these sources."""
        node = replace(self.fusion, parameters={**self.fusion.parameters, "sources": sources})
        graph, log = OfflineGraph([node]), EventLog()
        graph.listen("room/events", lambda message: log.add(to_event(message)))
        graph.run(record for record in self.records if graph.has_listener(record.topic))
        return log.in_order()


def play(folder: Path) -> Trial:
    """Run every recogniser once, so that each choice of sources costs only the fusion."""
    take, records = SYSTEM.open(folder, InputOptions()), []

    def keep(topic: str, message: Any) -> None:
        records.append(Record(0.0, topic, message))

    listeners = {f"{source}/events": partial(keep, f"{source}/events") for source in SOURCES}
    *sensing, fusion = SYSTEM.nodes(take.room)
    play_offline(sensing, take.recording, listeners, block_seconds=SYSTEM.block_seconds)
    return Trial(records, fusion)


def accounts(trials: Mapping[Path, Trial]) -> Iterator[tuple[str, dict[Path, Sequence[Span]]]]:
    """All sources together, each alone, and all but each."""
    yield "all", {path: trial.fused(SOURCES) for path, trial in trials.items()}
    for source in SOURCES:
        yield source, {path: trial.events(source) for path, trial in trials.items()}
    for source in SOURCES:
        others = [other for other in SOURCES if other != source]
        yield f"all but {source}", {path: trial.fused(others) for path, trial in trials.items()}


def scores(found: Mapping[Path, Sequence[Span]]) -> dict[str, Any]:
    """F1 by both rules, the trials of each class that have a fall, and the commonest errors."""
    fair, strict, falls, trials = [], [], Counter[str](), Counter[str]()
    for trial, events in found.items():
        labels = read_labels(trial / "labels.csv", {})
        truth, kind = true_movements(labels, VOCABULARY), trial.name.partition("-")[0]
        fair += pair_events(truth, in_labelled_time(events, labels))
        strict += pair_events(truth, events)
        trials[kind] += 1
        falls[kind] += any(event.label == "fall" for event in events)
    return {
        "every event": round(event_scores(strict)["f1"], 3),
        "labelled time": round(event_scores(fair)["f1"], 3),
        **{kind: f"{falls[kind]}/{count}" for kind, count in trials.items()},
        "errors": Counter(pair for pair in strict if pair[0] != pair[1]).most_common(6),
    }


def headline() -> dict[str, float]:
    """The first trial of each kind, by the held-out people."""
    trials = [path for person in HELD_OUT for path in sorted(FOLDER.glob(f"{person}/*/"))]
    folders = trials[::3]  # each kind was done three times
    found = {folder: play(folder).fused(SOURCES) for folder in folders}
    fell = Counter(f.name.startswith("Falls") for f in found for e in found[f] if e.label == "fall")
    return {"F1": scores(found)["every event"], "falls": fell[True], "false falls": fell[False]}


def main(people: Sequence[str]) -> None:
    """Print the scores of the room, of each source and of a forest."""
    folders = sorted(path.parent for path in FOLDER.glob("*/*/labels.csv"))
    labels = {trial: read_labels(trial / "labels.csv", {}) for trial in folders}
    trials = {trial: play(trial) for trial in folders if trial.parent.name in people}
    for name, found in (*accounts(trials), ("forest", forest_spans(labels, people))):
        figures = scores(found)
        errors = figures.pop("errors")
        print(f"{name:20}", figures, errors if name == "all" else "", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or HELD_OUT)

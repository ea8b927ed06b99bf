"""Renders performances through the real hull and feature stages, once, and scores models."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fusion.motion.rules import Decision, DecisionFuser
from fusion.motion.scoring import classification_scores, stream_scores
from fusion.motion.training import LabelledFeatures
from recognition.motion.frames import CHANNELS, RATE
from recognition.motion.model import MotionModel
from recognition.motion.recogniser import Recogniser
from sentient_bringup.simulation import SimulatedSensors, simulate_performances
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.motion import SYSTEM
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event, Label
from sentient_core.files.model_file import ModelFile
from visual_hull.config import Volume

SENSORS = SimulatedSensors(["motion"], camera_size=(320, 240), camera_rate=12.5)
VOLUME = Volume(voxel=0.04)


def filmed(performance: Any, seed: int) -> RoomRecording:
    recording, room = simulate_performances([performance], SENSORS, "motion", seed)
    return RoomRecording(recording, room.changed(volume=VOLUME))


def cached(path: Path, make: Callable[[], RoomRecording]) -> LabelledFeatures:
    """A take's features, kept in a `.npz` file."""
    if not path.exists():
        _, rows, labels = SYSTEM.features(make())
        np.savez(path, times=rows.times, values=rows.values, labels=json.dumps(labels))
    with np.load(path) as kept:
        labels = [Label(*label) for label in json.loads(str(kept["labels"]))]
        return LabelledFeatures(path, Block(kept["times"], kept["values"], CHANNELS), labels)


def clips_of(recording: LabelledFeatures) -> list[LabelledFeatures]:
    """One recording a label, with nothing before or after it."""
    path, rows, labels = recording
    return [
        LabelledFeatures(
            path, rows[(rows.times >= x.start) & (rows.times <= x.end + 0.5 / RATE)], [x]
        )
        for x in labels
    ]


def events_in(file: ModelFile, recordings: Sequence[LabelledFeatures]) -> list[list[Event]]:
    """Each recording's events. The attribute `delay` is from an event's end to its decision."""
    recogniser, fuser = Recogniser(MotionModel.from_file(file)), DecisionFuser.from_file(file)
    found = []
    for recording in recordings:
        events = []
        for candidate in recogniser.push(recording.rows) + recogniser.finish():
            label, confidence, attributes = fuser.decide(candidate.scores, file.recipe)
            attributes["delay"] = candidate.decided_at - candidate.end
            span = candidate.start, candidate.end
            events.append(Event("motion", label, *span, confidence, attributes))
        found.append(events)
    return found


def classification_line(decisions: Sequence[tuple[Label, Decision]]) -> str:
    scores = classification_scores(decisions)
    deciders = [decision.attributes.get("decided_by") for _, decision in decisions]
    return (
        f"n {len(decisions)}  ear {scores['ear_accuracy']:.1%}  "
        f"vision {scores['vision_accuracy']:.1%}  fused {scores['accuracy']:.1%}  "
        f"mean confidence {np.mean([decision.confidence for _, decision in decisions]):.2f}"
        + (f"  T < 1 in {deciders.count('vision')}" if any(deciders) else "")
    )


def stream_line(streams: Sequence[tuple[Sequence[Label], Sequence[Event]]]) -> str:
    scores = stream_scores(streams)
    within = "  ".join(f"{name} {share:.1%}" for name, share in scores["boundaries_within"].items())
    events = [event for _, own in streams for event in own]
    delays = [event.attributes["delay"] for event in events if event.label != UNKNOWN]
    return (
        f"right {scores['correct']}/{scores['labelled']}  inserted {scores['inserted']}  "
        f"unknown {len(events) - len(delays)}  F1 {scores['f1']:.3f}  boundaries {within}  "
        f"delay (95%) {np.quantile(delays or [np.nan], 0.95):.2f} s"
    )

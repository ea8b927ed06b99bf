"""What the body benchmarks share: training and scoring through the product's own commands."""

import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from pathlib import Path

from recognition.body.model import BodyModel
from recognition.body.scoring import body_scores, label_outcomes
from sentient_bags.recording import Recording
from sentient_bringup.room import Room
from sentient_bringup.system import Result, RoomRecording
from sentient_bringup.systems.body import BodySystem
from sentient_bringup.systems.body.training import train_body
from sentient_core.events import UNKNOWN, Event
from sentient_core.files.model_file import load_model

SYSTEM = BodySystem(alone=True)
"""A trained model is scored without the falls that the shipped one adds."""


def take_of(recording: Recording, model: Path | None = None) -> RoomRecording:
    """The recording in a room of its own motes."""
    room = Room(models={"body": str(model)} if model else {})
    return RoomRecording(recording, SYSTEM.adopt(room, recording))


@contextmanager
def trained(
    recordings: Sequence[Recording],
    table: Mapping[str, tuple[str, str]] | None,
    recipe: str,
    left_out: Collection[str] = (),
    baselines: bool = False,
    reject: float | None = None,
    any_mounting: bool = False,
) -> Iterator[Path]:
    """A model file, trained with the labels in `left_out` taken away."""
    kept = [replace(x, labels=[y for y in x.labels if y.label not in left_out]) for x in recordings]
    takes = [take_of(recording) for recording in kept if recording.labels]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "body.model"
        train_body(takes, table, recipe, lambda _step: None, baselines, reject, any_mounting).save(
            path
        )
        yield path


def evaluate(recordings: Sequence[Recording], model: Path) -> Result:
    """As `sentient evaluate body`."""
    return SYSTEM.evaluate([take_of(recording, model) for recording in recordings])


def show_rejection(recordings: Sequence[Recording], model: Path) -> None:
    """At the trained threshold, and at stricter ones on the events' `likelihood`."""
    vocabulary, heard = load_model(model, "body", BodyModel.read).vocabulary, []
    for recording in recordings:
        take = take_of(recording, model)
        SYSTEM.collect(take, collector := SYSTEM.collector(take.room))
        heard.append((recording.labels, collector.log.in_order()))

    def scored(least: float) -> Result:
        results = []
        for labels, events in heard:
            results += label_outcomes(labels, [_held_to(least, event) for event in events])
        return body_scores(results, vocabulary)

    levels = {x.attributes.get("likelihood", inf) for _, events in heard for x in events}
    curve = [scored(least) for least in sorted(levels)]
    points = [curve[0]]
    for budget in (0.05, 0.1, 0.2):
        points += [x for x in curve if x["rejection"]["known_rejected"] <= budget][-1:]
    for point in points:
        actions, rejection = point["actions"], point["rejection"]
        print(
            f"    rejected: {rejection['untrained_rejected']:.1%} of {rejection['untrained']} "
            f"untrained, {rejection['known_rejected']:.1%} of {actions['labelled']} known; "
            f"{actions['accuracy']:.1%} of the known are right",
            flush=True,
        )


def _held_to(least: float, event: Event) -> Event:
    poor = event.attributes.get("likelihood", inf) < least
    return replace(event, label=UNKNOWN) if poor else event


def run_chosen(sets: Mapping[str, Callable[[str], None]]) -> None:
    """The sets and recipes that the command line names; by default, all."""
    recipes = ("default", "paper")
    for name in [x for x in sets if x in sys.argv] or sets:
        for recipe in [x for x in recipes if x in sys.argv] or recipes:
            print(f"{name}, {recipe}", flush=True)
            sets[name](recipe)


def without_mote(recording: Recording, mote: str | None) -> Recording:
    """The recording as if that mote were dead."""
    topics = {x: kind for x, kind in recording.topics.items() if not x.startswith(f"{mote}/")}
    return replace(recording, topics=topics)


def show(title: str, scored: Result) -> None:
    """Print the main scores of `evaluate`."""
    actions, rejection = scored["actions"], scored["rejection"]
    print(
        f"  {title}: {actions['accuracy']:.1%} of {actions['labelled']} actions, "
        f"{scored['sample_accuracy']:.1%} of samples, {scored['bytes_per_second']:.2f} B/s in "
        f"{scored['packets_per_second']:.1f} packets, "
        f"{rejection['known_rejected']:.1%} of known actions rejected",
        flush=True,
    )
    for name, figures in (scored["yardsticks"] or {}).items():
        print(f"    {name}:", ", ".join(f"{key} {value:.3f}" for key, value in figures.items()))

"""The body sensor network on real recordings of people that it was not trained on.

Usage: python -m benchmarks.body [PART...] [default] [paper]
The parts are hapt, hapt_rejection, any_mounting, umafall, umafall_rejection and clips.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks import body_forest
from benchmarks.body_common import (
    SYSTEM,
    evaluate,
    run_chosen,
    show,
    show_rejection,
    take_of,
    trained,
    without_mote,
)
from benchmarks.datasets import hapt, umafall
from recognition.body.scoring import body_scores, label_outcomes
from recognition.body.vocabulary import Vocabulary
from sentient_bags.memory import recording_of
from sentient_bags.recording import Recording
from sentient_bringup.systems.body.recordings import read_motes
from sentient_core.events import Label
from sentient_core.wearables import samples_topic


def split(source: ModuleType) -> tuple[list[Recording], list[Recording]]:
    """The recordings to train on, and those of the held-out people."""
    seen = [person for person in source.people() if person not in source.HELD_OUT]
    return (
        [recording for person in seen for recording in source.recordings(person)],
        [recording for person in source.HELD_OUT for recording in source.recordings(person)],
    )


def continuous(recipe: str) -> None:
    """HAPT: one mote, with postures, activities and transitions."""
    seen, unseen = split(hapt)
    begun = time.process_time()
    with trained(seen, hapt.ACTIONS, recipe, baselines=True) as model:
        print(f"  trained on {len(seen)} recordings in {time.process_time() - begun:.0f} s of CPU")
        show("with the table of actions", evaluate(unseen, model))
    if recipe == "default":
        show_forest(seen, unseen, body_forest.axis_features)


def continuous_rejection(recipe: str) -> None:
    """HAPT, with two of the six transitions left out of training."""
    (seen, unseen), names = split(hapt), sorted(hapt.ACTIONS)
    for left_out in (names[::4], names[1::4], names[2:4]):
        table = {name: ends for name, ends in hapt.ACTIONS.items() if name not in left_out}
        print(f"  without {', '.join(left_out)}")
        with trained(seen, table, recipe, left_out) as model:
            show_rejection(unseen, model)


def any_mounting(recipe: str) -> None:
    """HAPT, trained as worn, and scored with each recording turned and its gyroscope offset."""
    if recipe == "default":
        seen, unseen = split(hapt)
        unseen = [turned(recording, seed) for seed, recording in enumerate(unseen)]
        with trained(seen, hapt.ACTIONS, recipe, any_mounting=True) as model:
            show("--any-mounting", evaluate(unseen, model))
        show_forest(seen, unseen, body_forest.invariant_features)


def turned(recording: Recording, seed: int) -> Recording:
    """A HAPT recording in a random mounting, with offsets of 0.05 rad/s."""
    block, rng = read_motes(take_of(recording)).blocks["waist"], np.random.default_rng(seed)
    values = Rotation.random(None, rng).apply(block.values.reshape(-1, 3)).reshape(-1, 6)
    values[:, 3:] += rng.normal(0, 0.05, 3)
    return recording_of({samples_topic("waist"): replace(block, values=values)}, recording.labels)


def show_forest(seen: Sequence[Recording], unseen: Sequence[Recording], features: Callable) -> None:
    """The baseline on HAPT, by the same scores."""
    train, test = (
        [(features(read_motes(take_of(x)).blocks["waist"]), x.labels) for x in part]
        for part in (seen, unseen)
    )
    found = body_forest.WindowForest(train).events([own for own, _ in test])
    results = [
        x
        for (_, labels), events in zip(test, found, strict=True)
        for x in label_outcomes(labels, events)
    ]
    lasting = sorted({x.label.label for x in results} - set(hapt.ACTIONS))
    scored = body_scores(results, Vocabulary(hapt.ACTIONS, lasting))
    actions, samples = scored["actions"]["accuracy"], scored["sample_accuracy"]
    print(f"  forest: {actions:.1%} of actions, {samples:.1%} of samples", flush=True)


def trials(recipe: str) -> None:
    """UMAFall: four motes, and one label a trial."""
    seen, unseen = split(umafall)
    with trained(seen, None, recipe, baselines=recipe == "default") as model:
        show("four motes", evaluate(unseen, model))
        for dead in (None, *umafall.MOTES.values()):
            count_trials(dead, [without_mote(x, dead) for x in unseen], model)
    if recipe == "default":
        show_clip_forest(seen, unseen)


def trials_rejection(recipe: str) -> None:
    """UMAFall, with four of its 15 actions left out of training."""
    seen, unseen = split(umafall)
    left_out = sorted({recording.labels[0].label for recording in seen})[1::4]
    print(f"  without {', '.join(left_out)}")
    with trained(seen, None, recipe, left_out) as model:
        show_rejection(unseen, model)
    if recipe == "default":
        show_clip_forest([x for x in seen if x.labels[0].label not in left_out], unseen)


def show_clip_forest(seen: Sequence[Recording], unseen: Sequence[Recording]) -> None:
    """The baseline on UMAFall. It rejects by its top probability, at 10% out of bag."""
    motes = umafall.MOTES.values()
    train, test = (
        [body_forest.clip_features(read_motes(take_of(x)).blocks, motes) for x in part]
        for part in (seen, unseen)
    )
    names, truth = (np.array([x.labels[0].label for x in part]) for part in (seen, unseen))
    found, rejected = body_forest.classify_clips(train, names.tolist(), test, 0.1)
    known, right = np.isin(truth, names), found == truth
    print(
        f"  forest: {right[known].mean():.1%} right, or {(right & ~rejected)[known].mean():.1%} "
        f"with {rejected[known].sum()} of {known.sum()} known and {rejected[~known].sum()} of "
        f"{np.sum(~known)} untrained rejected"
    )


def count_trials(dead: str | None, recordings: Sequence[Recording], model: Path) -> None:
    """A trial is right when its longest event is. Any fall event in it raises an alarm."""
    right, alarms = [], []
    for recording in recordings:
        events = SYSTEM.analyse(take_of(recording, model))["events"]
        longest = max(events, key=lambda event: event["end"] - event["start"], default={})
        right.append(longest.get("label") == recording.labels[0].label)
        alarms.append(any(umafall.is_fall(event["label"]) for event in events))
    falls = np.array([umafall.is_fall(recording.labels[0].label) for recording in recordings])
    print(
        f"  {dead or 'none'} dead: {np.mean(right):.1%} of {len(right)} trials; "
        f"{np.sum(alarms & falls)} of {falls.sum()} falls caught; "
        f"{np.sum(alarms & ~falls)} false alarms in {np.sum(~falls)} other trials"
    )


def clips(recipe: str) -> None:
    """A stand-in for gestures: the liveliest three seconds of each trial, at the wrist alone."""
    seen, unseen = ([clip for x in part if (clip := liveliest(x))] for part in split(umafall))
    with trained(seen, None, recipe, baselines=True) as model:
        show("wrist clips", evaluate(unseen, model))


def liveliest(trial: Recording) -> Recording | None:
    """The three seconds of a trial in which the wrist turns most."""
    wrist = read_motes(take_of(trial)).blocks.get("wrist")
    if wrist is None:
        return None
    speed = np.convolve(np.abs(wrist.values[:, 3:]).sum(axis=1), np.ones(50), "same")
    clip = wrist[np.abs(wrist.times - wrist.times[np.argmax(speed)]) < 1.5]
    label = Label(clip.times[0], clip.times[-1], trial.labels[0].label)
    return recording_of({samples_topic("wrist"): clip}, [label])


if __name__ == "__main__":
    run_chosen(
        {
            "hapt": continuous,
            "hapt_rejection": continuous_rejection,
            "any_mounting": any_mounting,
            "umafall": trials,
            "umafall_rejection": trials_rejection,
            "clips": clips,
        }
    )

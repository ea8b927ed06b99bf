"""Trains on takes, and scores them by leaving one take of each movement out at a time."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sentient_bringup.system import EventCollector, RoomRecording
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Label
from sentient_core.files.model_file import ModelFile
from sentient_core.scores import overlap
from sentient_room.teaching.profiles import TeachingProfile

MAX_FOLDS = 5
LEAST_TAKES, ENOUGH_TAKES = 3, 5
GOOD_SHARE = 0.9

Pairs = list[tuple[str, str]]
"""Each take's true label, and what was recognised in it."""


def label_of(take: RoomRecording, profile: TeachingProfile) -> Label:
    """The movement that a take shows."""
    labels = take.required_labels()
    return next((label for label in labels if label.label != profile.rest_label), labels[0])


def train(
    profile: TeachingProfile, takes: Sequence[RoomRecording], trial: bool = False
) -> ModelFile:
    """A model from the takes that the system can learn from. A `trial` one is only for scoring."""
    used = [t for t in takes if profile.learns_ordinary or label_of(t, profile).label != UNKNOWN]
    model = profile.system.train(
        used, replace(profile.training(takes[0].room), baselines=not trial)
    )
    model.settings.update(dict.fromkeys(() if trial else profile.settings, True))
    return model


def recognise_take(
    profile: TeachingProfile, model: Path, take: RoomRecording, taught: Collection[str]
) -> str:
    """The taught label that covers most of a take when it is played as a stream, or `unknown`.

    A lasting activity must cover more than any other label does, taught or not.
    """
    system, truth = profile.system, label_of(take, profile)
    collector = EventCollector(f"{system.name}/events")
    system.collect(
        RoomRecording(take.recording, take.room.changed(models={system.name: str(model)})),
        collector,
    )
    seconds: dict[str, float] = defaultdict(float)
    for event in collector.log.in_order():
        if (event.label in taught or profile.lasting) and (shared := overlap(event, truth)) > 0:
            seconds[event.label] += shared
    best = max(seconds, key=seconds.__getitem__, default=UNKNOWN)
    return best if best in taught else UNKNOWN


def cross_validate(profile: TeachingProfile, takes: Sequence[RoomRecording]) -> Pairs:
    """Each take is judged by a model that has not seen it. There are at most five folds."""
    labels = [label_of(take, profile).label for take in takes]
    taught, counts = set(labels) - {UNKNOWN}, Counter(labels)
    folds = min(MAX_FOLDS, max(counts[label] for label in taught))
    fold_of = [labels[:n].count(label) % folds for n, label in enumerate(labels)]
    pairs: Pairs = []
    with tempfile.TemporaryDirectory() as folder:
        for fold in range(folds):
            model = Path(folder) / f"{fold}.model"
            rest = [take for take, own in zip(takes, fold_of, strict=True) if own != fold]
            train(profile, rest, trial=True).save(model)
            pairs += [
                (label, recognise_take(profile, model, take, taught))
                for take, label, own in zip(takes, labels, fold_of, strict=True)
                if own == fold
            ]
    return pairs


def advice(pairs: Pairs) -> Iterator[str]:
    """Which movements are confused, which need more takes, and what is falsely recognised."""
    counts, totals = Counter(pairs), Counter(true for true, _ in pairs)
    for (true, said), count in counts.items():
        if true == UNKNOWN and said != UNKNOWN:
            yield (
                f"Ordinary activity was taken for {said} in {count} of {totals[true]} parts: "
                "record more with --ordinary, or choose a more distinct movement."
            )
        elif said not in (true, UNKNOWN):
            share = f"{count} of {totals[true]} takes"
            yield f"{true} is confused with {said} in {share}: make them differ more."
    for label, total in totals.items():
        if label != UNKNOWN and (total < ENOUGH_TAKES or counts[label, label] < GOOD_SHARE * total):
            yield f"{label} needs more takes: {counts[label, label]} of {total} were recognised."


def check_take_counts(labels: Sequence[str]) -> None:
    """Refuse to train on too few takes."""
    counts = Counter(label for label in labels if label != UNKNOWN)
    if not counts:
        raise InputError("there is no take of a movement yet; name one to teach")
    label, count = counts.most_common()[-1]
    if count < LEAST_TAKES:
        raise InputError(
            f"{label} has {count} take(s), and training needs {LEAST_TAKES}; "
            "they are kept, and the same command adds more"
        )

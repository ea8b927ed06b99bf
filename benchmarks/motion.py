"""HDM05's motions before simulated sensors: `python -m benchmarks.motion [CACHE_FOLDER]`."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.datasets.hdm05 import ACTORS, session
from benchmarks.motion_common import (
    cached,
    classification_line,
    clips_of,
    events_in,
    filmed,
    stream_line,
)
from fusion.motion.scoring import SegmentScorer
from fusion.motion.training import LabelledFeatures, train_model
from recognition.motion import frames
from sentient_bringup.system import RoomRecording
from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile

REPORTED = ("dg", "mm", "tr")
"""The other two actors, bd and bk, served to choose the design."""


def slipped_ear(values: Array, random: np.random.Generator) -> None:
    """Turned by 60 degrees, and noisy."""
    axis = random.normal(size=3)
    turn = Rotation.from_rotvec(np.radians(60) * axis / np.linalg.norm(axis))
    for columns, noise in ((frames.ACCELEROMETER, 1.0), (frames.GYROSCOPE, 0.3)):
        values[:, columns] = turn.apply(values[:, columns])
        values[:, columns] += random.normal(0, noise, (len(values), 3))
    values[:, frames.FORCE] = np.linalg.norm(values[:, frames.ACCELEROMETER], axis=1)


def noisy_hull(values: Array, random: np.random.Generator) -> None:
    """15 cm of noise on every length."""
    lengths = values[:, frames.GROUPS[frames.VISION][0]]
    lengths += random.normal(0, 0.15, lengths.shape)


def without(sensor: str, values: Array, _random: np.random.Generator) -> None:
    for columns in frames.GROUPS[sensor]:
        values[:, columns] = np.nan


def degraded(
    recordings: Sequence[LabelledFeatures], fault: Callable[..., None]
) -> list[LabelledFeatures]:
    random = np.random.default_rng(0)
    copies = [r._replace(rows=replace(r.rows, values=r.rows.values.copy())) for r in recordings]
    for copy in copies:
        fault(copy.rows.values, random)
    return copies


def halves(
    clips: Sequence[LabelledFeatures],
) -> Iterator[tuple[list[LabelledFeatures], list[LabelledFeatures]]]:
    """Every other clip of each motion against the rest, both ways round."""
    ordered = sorted(clips, key=lambda clip: clip.labels[0].label)
    yield ordered[::2], ordered[1::2]
    yield ordered[1::2], ordered[::2]


def report(recipe: str, whole: Mapping[str, LabelledFeatures], tested: Sequence[str]) -> None:
    """An unseen actor's model is taught by all the others in `whole`."""
    named, found = defaultdict(list), defaultdict(list)

    def test(title: str, file: ModelFile, clips: Sequence[LabelledFeatures]) -> None:
        scorer = SegmentScorer(file)
        named[title] += [decision for clip in clips for decision in scorer.decisions(clip)]

    def stream(title: str, file: ModelFile, recordings: Sequence[LabelledFeatures]) -> None:
        labels = [recording.labels for recording in recordings]
        found[title] += zip(labels, events_in(file, recordings), strict=True)

    for actor in tested:
        clips = clips_of(whole[actor])
        for taught, unseen in halves(clips):
            file = train_model(taught, recipe)
            test("personal", file, unseen)
            stream("personal, clips", file, unseen)

        others = [recording for name, recording in whole.items() if name != actor]
        file = train_model([clip for r in others for clip in clips_of(r)], recipe)
        test("unseen actor", file, clips)
        test("unseen, noisy hull", file, degraded(clips, noisy_hull))
        test("unseen, slipped ear", file, degraded(clips, slipped_ear))
        stream("unseen, clips", file, clips)
        stream("unseen, stream, taught by clips", file, [whole[actor]])

        file = train_model(others, recipe)
        stream("unseen, stream", file, [whole[actor]])
        for sensor in (frames.EAR, frames.VISION):
            rest = degraded([whole[actor]], partial(without, sensor))
            stream(f"unseen, stream, no {sensor}", file, rest)

    for title, decisions in named.items():
        print(f"{recipe:8}{title:34}{classification_line(decisions)}")
    for title, streams in found.items():
        print(f"{recipe:8}{title:34}{stream_line(streams)}", flush=True)


def main(folder: Path) -> None:
    def take(actor: str) -> RoomRecording:
        return filmed(session(actor), ACTORS.index(actor))

    whole = {actor: cached(folder / f"{actor}.npz", partial(take, actor)) for actor in ACTORS}
    for recipe in ("default", "paper"):
        report(recipe, whole, REPORTED)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))

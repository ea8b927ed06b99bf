"""From labelled rows to a model file that serves both the recogniser and its fusion."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from fusion.motion.rules import DecisionFuser
from recognition.motion.examples import SHORTEST_ROWS, Example, example_of, unlabelled_stretches
from recognition.motion.frames import RATE
from recognition.motion.segmentation import WINDOW_ROWS
from recognition.motion.training import train_motions
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Label
from sentient_core.files.model_file import ModelFile

log = logging.getLogger("sentient")


class LabelledFeatures(NamedTuple):
    """A recording's `motion/features`, with its labels."""

    path: Path
    rows: Block
    labels: Sequence[Label]


def train_model(
    recordings: Sequence[LabelledFeatures],
    recipe: str = "default",
    progress: Callable[[str], None] = lambda _step: None,
) -> ModelFile:
    """Train the HMMs, and calibrate the fusion on their held-out scores."""
    examples: dict[str, list[Example]] = {}
    unlabelled = []
    for path, rows, labels in recordings:
        motions = [label for label in labels if label.label != UNKNOWN]
        unlabelled += unlabelled_stretches(rows, motions)
        for label in motions:
            example = example_of(rows, label)
            if example is not None and len(example.own) <= WINDOW_ROWS:
                examples.setdefault(label.label, []).append(example)
            else:
                log.warning("%s: '%s' at %g s is left out", path, label.label, label.start)
    if not examples:
        raise InputError(
            f"{recordings[0].path}: no label covers {SHORTEST_ROWS / RATE:.1f} to "
            f"{WINDOW_ROWS / RATE:g} s in which a sensor sees the person; check the labels' clock"
        )
    examples = dict(sorted(examples.items()))
    model, trials = train_motions(examples, unlabelled, recipe, progress)
    file = model.to_file()
    file.settings |= DecisionFuser.train(model.labels, trials).model_dump()
    return file

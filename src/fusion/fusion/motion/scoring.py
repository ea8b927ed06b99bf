"""Scores for motions: named within their labels' boundaries, and found in the stream."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fusion.motion.rules import Decision, DecisionFuser
from fusion.motion.training import LabelledFeatures
from recognition.motion.examples import example_of
from recognition.motion.frames import EAR, VISION
from recognition.motion.model import MotionModel
from sentient_core.events import UNKNOWN, Event, Label
from sentient_core.files.model_file import ModelFile
from sentient_core.scores import Span, event_scores, label_scores, pair_events

TOLERANCES = (0.5, 1.0, 2.0)  # s


class SegmentScorer:
    """Classifies the labelled segments of a recording with a `motion` model."""

    def __init__(self, file: ModelFile, rule: str | None = None) -> None:
        self._model, self._fuser = MotionModel.from_file(file), DecisionFuser.from_file(file)
        self._rule = rule or file.recipe

    def decisions(self, recording: LabelledFeatures) -> list[tuple[Label, Decision]]:
        """Classify each labelled segment within its true boundaries, as the paper first does."""
        decisions = []
        for label in recording.labels:
            scores = {}
            if example := example_of(recording.rows, label):
                observations = self._model.extractor.observe(*example)
                scores = self._model.classifiers.score(example.own, observations)
            decisions.append((label, self._fuser.decide(scores, self._rule)))
        return decisions


def classification_scores(decisions: Sequence[tuple[Label, Decision]]) -> dict[str, Any]:
    """The fused accuracy, and each sensor's own; null for a sensor that never answered."""
    scores = label_scores([(label.label, decision.label) for label, decision in decisions])
    for sensor in (VISION, EAR):
        pairs = [(label.label, decision.attributes[sensor]) for label, decision in decisions]
        right = sum(true == found for true, found in pairs)
        answered = any(found is not None for _, found in pairs)
        scores[f"{sensor}_accuracy"] = right / len(pairs) if answered else None
    return scores


def stream_scores(streams: Sequence[tuple[Sequence[Label], Sequence[Event]]]) -> dict[str, Any]:
    """Event scores and boundary errors with automatic segmentation.

    `streams` holds each recording's labels and recognised events.
    """
    named = [
        ([x for x in labels if x.label != UNKNOWN], [x for x in events if x.label != UNKNOWN])
        for labels, events in streams
    ]
    errors = np.concatenate([boundary_errors(*stream) for stream in named])
    within = {f"{t:g}s": float(np.mean(errors <= t)) if len(errors) else None for t in TOLERANCES}
    pairs = [pair for stream in named for pair in pair_events(*stream)]
    return {**event_scores(pairs), "boundaries_within": within}


def boundary_errors(truth: Sequence[Span], found: Sequence[Span]) -> list[float]:
    """Seconds from each true start and end to a found one of its kind; infinite where none is left.

    The nearest pairs are matched first, and a found boundary serves once.
    """
    errors = []
    for edge in ("start", "end"):
        true, own = (np.array([getattr(span, edge) for span in spans]) for spans in (truth, found))
        distances = abs(true[:, None] - own)
        for _ in range(min(distances.shape)):
            row, column = np.unravel_index(distances.argmin(), distances.shape)
            errors.append(float(distances[row, column]))
            distances[row] = distances[:, column] = np.inf
    return errors + [np.inf] * (2 * len(truth) - len(errors))

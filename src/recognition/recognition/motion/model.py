"""A trained motion model, and its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from recognition.hmm.emissions import GaussianEmissions
from recognition.motion.chains import LeftRightHmm, StudentTEmissions
from recognition.motion.frames import EAR, FEATURES, TOP, VISION
from recognition.motion.gyroscope import log_variances
from recognition.motion.observations import FeatureExtractor
from recognition.motion.recipes import RECIPES
from recognition.motion.segment_classifier import SIZE, SegmentClassifier
from recognition.motion.segmentation import StreamModel
from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile

SYSTEM = "motion"
SEGMENT_WEIGHT = 0.4  # against the HMMs' log-likelihood for each value

Scores = dict[str, Array]
"""For each sensor that answers, a log-likelihood a motion; minus infinity where one cannot fit."""


@dataclass(frozen=True)
class Classifiers:
    """Each sensor's models of the motions."""

    temporal: Mapping[str, Sequence[LeftRightHmm]]
    """For each sensor, an HMM a motion."""
    gyroscope: GaussianEmissions | None
    """Speaks for the ear sensor where that has no HMMs."""
    segment: SegmentClassifier | None = None
    """Adds to the cameras' HMMs, where there were enough examples to train it."""

    def score(self, rows: Array, observations: Array) -> Scores:
        """Each sensor's (motions,) scores for one motion's rows.

        A sensor that misses over half of the rows is left out.
        """
        scores = {
            sensor: np.concatenate([hmm.scores(observations[None]) for hmm in hmms])
            for sensor, hmms in self.temporal.items()
            if is_mostly_observed(observations, hmms[0].columns)
        }
        if self.segment is not None and VISION in scores and np.isfinite(rows[:, TOP]).any():
            scores[VISION] += SEGMENT_WEIGHT * self.segment.log_probabilities(rows)
        if self.gyroscope is not None:
            scores[EAR] = self.gyroscope.log_likelihoods(log_variances(rows)[None])[0] / 3
        return {sensor: values for sensor, values in scores.items() if np.isfinite(values).any()}


def is_mostly_observed(observations: Array, columns: Array) -> bool:
    """Whether at least half of the rows have a value in these columns."""
    return 2 * np.isfinite(observations[:, columns]).any(axis=1).sum() >= max(len(observations), 1)


@dataclass(frozen=True)
class MotionModel:
    """All that is needed to segment a stream and to score its motions."""

    recipe: str
    labels: Sequence[str]
    extractor: FeatureExtractor
    stream: StreamModel
    classifiers: Classifiers

    def __post_init__(self) -> None:
        groups = [self.stream.motions, *self.classifiers.temporal.values()]
        if not all(isinstance(label, str) for label in self.labels):
            raise ValueError("labels must be text")
        if not set(self.classifiers.temporal) <= {VISION, EAR}:
            raise ValueError("it names an unknown sensor")
        if max(hmm.columns.max() for hmms in groups for hmm in hmms) >= len(self.extractor.centre):
            raise ValueError("an HMM reads an observation that there is not")
        if any(posture.columns.max() >= FEATURES for posture in self.extractor.postures):
            raise ValueError("a posture does not fit the signature")
        gyroscope = self.classifiers.gyroscope
        if gyroscope is not None and gyroscope.means.shape != (len(self.labels), 3):
            raise ValueError("each motion needs one gyroscope Gaussian")
        segment = self.classifiers.segment
        if segment is not None and segment.weights.shape != (len(self.labels), SIZE + 1):
            raise ValueError("the segment classifier does not fit the motions")

    def to_file(self) -> ModelFile:
        """The model as arrays and settings."""
        extractor, gyroscope = self.extractor, self.classifiers.gyroscope
        arrays = {"axes": extractor.axes, "centre": extractor.centre, "spread": extractor.spread}
        curves: dict[str, StudentTEmissions | GaussianEmissions] = {
            "resting": self.stream.resting,
            "unlabelled": self.stream.unlabelled,
            **({} if gyroscope is None else {"gyroscope": gyroscope}),
        }
        groups = {"posture": extractor.postures, "stream": self.stream.motions}
        for group, hmms in {**groups, **self.classifiers.temporal}.items():
            for index, hmm in enumerate(hmms):
                name = f"{group}/{index}"
                arrays |= {f"{name}/columns": hmm.columns, f"{name}/stay": hmm.stay}
                curves[name] = hmm.emissions
        for name, curve in curves.items():
            arrays |= {f"{name}/means": curve.means, f"{name}/variances": curve.variances}
        if self.classifiers.segment is not None:
            arrays["segment_weights"] = self.classifiers.segment.weights
        settings = {"labels": list(self.labels), "temporal": list(self.classifiers.temporal)}
        return ModelFile(SYSTEM, self.recipe, settings, arrays)

    @classmethod
    def from_file(cls, file: ModelFile) -> "MotionModel":
        """Rebuild a model; a `ValueError` where its parts do not fit."""
        arrays, labels, recipe = file.arrays, list(file.settings["labels"]), RECIPES[file.recipe]

        def emissions(name: str, tails: float = recipe.tails) -> StudentTEmissions:
            return StudentTEmissions(arrays[f"{name}/means"], arrays[f"{name}/variances"], tails)

        def hmms(
            group: str, count: int = len(labels), tails: float = recipe.tails
        ) -> list[LeftRightHmm]:
            names = [f"{group}/{index}" for index in range(count)]
            return [
                LeftRightHmm(arrays[f"{n}/columns"], arrays[f"{n}/stay"], emissions(n, tails))
                for n in names
            ]

        postures = hmms("posture", len(arrays["axes"]), tails=0)
        gyroscope = None
        if "gyroscope/means" in arrays:
            gyroscope = GaussianEmissions(arrays["gyroscope/means"], arrays["gyroscope/variances"])
        weights = arrays.get("segment_weights")
        segment = None if weights is None else SegmentClassifier(weights)
        return cls(
            file.recipe,
            labels,
            FeatureExtractor(recipe, postures, arrays["axes"], arrays["centre"], arrays["spread"]),
            StreamModel(hmms("stream"), emissions("resting"), emissions("unlabelled")),
            Classifiers(
                {name: hmms(name) for name in file.settings["temporal"]}, gyroscope, segment
            ),
        )

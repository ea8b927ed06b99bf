"""Two fusion rules: the paper's, and a product of calibrated probabilities.

The paper's rule takes vision if T < 1, and otherwise the gyroscope. T is the size of the best
vision score over its lead on the second, and so changes with the scores' scale.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import model_validator

from fusion.motion.calibration import ScoreCalibration, calibrate
from recognition.motion.frames import EAR, VISION
from recognition.motion.model import Scores
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN
from sentient_core.files.model_file import ModelFile
from sentient_core.probability import softmax
from sentient_core.settings import Settings


class Decision(NamedTuple):
    """The fused label of one motion, and its probability."""

    label: str
    confidence: float
    attributes: dict[str, Any]
    """Each sensor's own decision; null where it gave none."""


def ambiguity(scores: Array) -> float:
    """The paper's T (equation 4), on log-likelihoods normalised by length.

    Infinite where fewer than two motions respond, or the best two tie.
    """
    responding = np.sort(scores[np.isfinite(scores)])
    if len(responding) < 2 or responding[-1] == responding[-2]:
        return np.inf
    return float(abs(responding[-1]) / (responding[-1] - responding[-2]))


class DecisionFuser(Settings):
    """The part of a motion model that fusion reads."""

    labels: tuple[str, ...]
    calibrations: dict[str, ScoreCalibration]

    @model_validator(mode="after")
    def _check_sizes(self) -> "DecisionFuser":
        if any(len(c.usual) not in (0, len(self.labels)) for c in self.calibrations.values()):
            raise ValueError("a calibration does not fit the labels")
        return self

    @classmethod
    def train(cls, labels: Sequence[str], trials: Sequence[tuple[int, Scores]]) -> "DecisionFuser":
        """Calibrate each sensor on held-out examples, each a true motion's index and its scores."""
        calibrations = {}
        for sensor in (VISION, EAR):
            own = [(truth, scores[sensor]) for truth, scores in trials if sensor in scores]
            calibrations[sensor] = calibrate([t for t, _ in own], [s for _, s in own])
        return cls(labels=tuple(labels), calibrations=calibrations)

    @classmethod
    def from_file(cls, file: ModelFile) -> "DecisionFuser":
        """Read the labels and calibrations from a `motion` model."""
        given = file.settings["calibrations"]
        calibrations = {sensor: given[sensor] for sensor in (VISION, EAR)}
        return cls(labels=file.settings["labels"], calibrations=calibrations)

    def decide(self, scores: Scores, rule: str) -> Decision:
        """Fuse the sensors' scores by the `paper` rule (equation 4) or the `default`."""
        evidence = {name: self.calibrations[name].evidence(own) for name, own in scores.items()}
        chances = {name: softmax(own) for name, own in evidence.items()}
        attributes: dict[str, Any] = {
            name: self.labels[scores[name].argmax()] if name in scores else None
            for name in (VISION, EAR)
        }
        for name in (VISION, EAR):
            attributes[f"{name}_confidence"] = (
                round(float(chances[name].max()), 4) if name in scores else None
            )
        if not scores:
            return Decision(UNKNOWN, 0.0, attributes)
        if rule == "paper":
            sure = VISION in scores and (EAR not in scores or ambiguity(scores[VISION]) < 1)
            attributes["decided_by"] = VISION if sure else EAR
            fused = chances[attributes["decided_by"]]
        else:
            fused = softmax(np.sum(list(evidence.values()), axis=0))
        return Decision(self.labels[fused.argmax()], float(fused.max()), attributes)

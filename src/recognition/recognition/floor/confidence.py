"""Platt scaling: from a segment's mean posterior to the share of such events that are right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from recognition.floor.grammar import LABELS
from sentient_core.arrays import Array


def _logit(probability: float) -> float:
    clipped = min(max(probability, 0.02), 0.98)
    return math.log(clipped / (1 - clipped))


@dataclass(frozen=True)
class ConfidenceCurves:
    """A logistic curve for each label. Without one, a confidence is the posterior itself."""

    curves: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(LABELS, 2): the slope on the posterior's logit, and the intercept. Or no rows."""

    def __post_init__(self) -> None:
        if self.curves.shape not in ((0, 2), (len(LABELS), 2)):
            raise ValueError("the calibration needs one curve a label")

    @classmethod
    def fit(cls, outcomes: Sequence[tuple[str, float, bool]]) -> "ConfidenceCurves":
        """Fit the curves to recognised events: each one's label, posterior and correctness."""
        from sklearn.linear_model import LogisticRegression

        curves = []
        for label in LABELS:
            # A few made-up events that agree with their posteriors keep a rare label's curve sane.
            rows = [(0.25, True, 0.25), (0.25, False, 0.75), (0.9, True, 0.9), (0.9, False, 0.1)]
            rows += [
                (posterior, right, 1.0) for name, posterior, right in outcomes if name == label
            ]
            posteriors, right, weights = zip(*rows, strict=True)
            logits = [[_logit(posterior)] for posterior in posteriors]
            curve = LogisticRegression().fit(logits, right, sample_weight=weights)
            curves.append((curve.coef_[0, 0], curve.intercept_[0]))
        return cls(np.array(curves))

    def confidence(self, label: str, posterior: float) -> float:
        """The probability, from 0 to 1, that an event with this label and posterior is right."""
        if label not in LABELS or not len(self.curves):
            return posterior
        slope, intercept = self.curves[LABELS.index(label)].tolist()
        return 0.5 + 0.5 * math.tanh((slope * _logit(posterior) + intercept) / 2)

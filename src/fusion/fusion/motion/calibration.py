"""Temperature scaling of a sensor's log-likelihoods, fitted on held-out examples."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from sentient_core.arrays import Array
from sentient_core.probability import softmax
from sentient_core.settings import Settings

SHARPNESSES = np.geomspace(0.1, 100, 61)
UNPROVEN_SHARPNESS = 8.0  # where no motion has two examples
MIN_SPREAD = 0.25  # a new person strays this far, though one person's repetitions do not
USUAL_SHORTFALL = 1.5  # in spreads; the weight has halved one spread further
WORST = -1e3  # stands for a motion that cannot fit


class ScoreCalibration(Settings):
    """Scales one sensor's log-likelihoods, by how they did on held-out examples."""

    sharpness: Annotated[float, Field(gt=0)]
    """Multiplies the log-likelihoods."""
    usual: tuple[float, ...] = ()
    """The score that each motion's held-out examples reached; empty where that is not known."""
    spread: Annotated[float, Field(gt=0)] = MIN_SPREAD
    """How far such a score strays."""

    def fit_weight(self, scores: Array) -> float:
        """A weight from 0 to 1, which falls when even the best motion scores far below usual."""
        if not self.usual:
            return 1.0
        best = int(scores.argmax())
        excess = (self.usual[best] - scores[best]) / self.spread - USUAL_SHORTFALL
        return float(1 / (1 + max(excess, 0) ** 2))

    def evidence(self, scores: Array) -> Array:
        """(motions,) calibrated log-odds, up to a constant, from (motions,) log-likelihoods."""
        return self.fit_weight(scores) * self.sharpness * np.maximum(scores - scores.max(), WORST)


def calibrate(truths: Sequence[int], scores: Sequence[Array]) -> ScoreCalibration:
    """Fit one sensor's calibration to held-out examples: their true motions and its scores."""
    usable = [(t, s) for t, s in zip(truths, scores, strict=True) if np.isfinite(s[t])]
    if not usable:
        return ScoreCalibration(sharpness=UNPROVEN_SHARPNESS)
    truth, table = np.array([t for t, _ in usable]), np.array([s for _, s in usable])
    own = table[np.arange(len(truth)), truth]
    usual = np.array(
        [np.median(own[truth == i] if i in truth else own) for i in range(table.shape[1])]
    )
    spread = max(float(np.sqrt(np.mean((own - usual[truth]) ** 2))), MIN_SPREAD)
    unscaled = ScoreCalibration(sharpness=1, usual=tuple(usual), spread=spread)
    margins = np.array([unscaled.evidence(row) for row in table])
    return unscaled.model_copy(update={"sharpness": _sharpness(truth, margins)})


def _sharpness(truth: Array, margins: Array) -> float:
    """Platt's scaling: n examples without an error prove odds of about n to 1, and no more."""
    doubt = 1 / (len(truth) + 2)
    chances = softmax(SHARPNESSES[:, None, None] * margins)[:, np.arange(len(truth)), truth]
    chances = np.clip(chances, 1e-12, 1 - 1e-12)
    losses = -((1 - doubt) * np.log(chances) + doubt * np.log1p(-chances)).sum(axis=1)
    return float(SHARPNESSES[losses.argmin()])

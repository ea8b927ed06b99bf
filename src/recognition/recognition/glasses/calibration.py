"""When a model says `unknown`, and how its raw confidence maps to the chance of being right."""

import math
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array

TILT = "posture.tilt"
"""The feature that holds the head's angle from upright, in radians."""
MAX_TILT = math.radians(70)
_TILT_WIDTH = math.radians(3)
_NOVELTY_WIDTH = 0.12  # in the logarithm of the distance


class ConfidenceCalibration(NamedTuple):
    """A model's novelty threshold, and the Platt scaling of its confidence.

    Measured on wearers that the model had not seen; see `training.fit_calibration`.
    """

    novelty_distance: float
    """The squared Mahalanobis distance at which a window is as likely as not `unknown`."""
    slope: float = 1.0
    """Of Platt's scaling, on the log odds of an event's raw confidence."""
    offset: float = 0.0

    def unknown(self, distances: Array, tilts: Array) -> Array:
        """(windows,) probabilities, from the nearest component's distance and the head's tilt.

        The features ignore the tilt, so a wearer who lies still would otherwise seem to stand.
        """
        novel = np.log(np.maximum(distances, 1e-9) / self.novelty_distance) / _NOVELTY_WIDTH
        return logistic(np.maximum(novel, (tilts - MAX_TILT) / _TILT_WIDTH))

    def confidence(self, raw: float) -> float:
        """The chance that an event is right, from its raw confidence."""
        return float(logistic(self.slope * log_odds(raw) + self.offset))


def logistic(scores: Array) -> Array:
    """Probabilities from log odds."""
    return (1 + np.tanh(scores / 2)) / 2


def log_odds(probabilities: Array | float) -> Array:
    """The inverse of `logistic`, kept finite."""
    clipped = np.clip(probabilities, 1e-3, 1 - 1e-3)
    return np.log(clipped / (1 - clipped))

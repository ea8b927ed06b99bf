"""Trains a model for wearers that it has not seen, calibrated by leaving each wearer out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognition.glasses.activities import ActivityModel, Component
from recognition.glasses.calibration import TILT, ConfidenceCalibration, log_odds
from recognition.glasses.examples import timed_pairs
from recognition.glasses.forest import Forest
from recognition.glasses.recipes import in_groups
from recognition.glasses.situation import SituationHmm
from recognition.glasses.tracker import SituationTracker
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event, EventLog, Label
from sentient_core.protocols.glasses import WINDOW

NOVEL_SHARE = 0.01
"""The share of a new wearer's windows that are given up as `unknown`."""
_LOOKAHEAD = 4


class WearerData(NamedTuple):
    """One wearer's part of a training set."""

    examples: Mapping[Component, Array]
    """(windows, invariant features) of each component, with any augmentation."""
    session: Block
    """The features of an unchanged recording of every activity, a row a window."""
    labels: Sequence[Label]
    """Of that recording."""


Fold = tuple[ActivityModel, WearerData]
"""A model, and a wearer whom it has not seen."""


def fit(wearers: Sequence[WearerData]) -> ActivityModel:
    """An uncalibrated model on the invariant features, with a forest."""
    session = wearers[0].session
    features = in_groups(session.channels, ["invariant"])
    model = ActivityModel("default", float(session.column(WINDOW)[0]), features, {})
    for wearer in wearers:
        model = model.with_components(wearer.examples)
    examples = ((c.activity, rows) for wearer in wearers for c, rows in wearer.examples.items())
    return replace(model, forest=Forest.train(examples))


def leave_one_out(wearers: Sequence[WearerData]) -> list[Fold]:
    """Each wearer, with a model of all the others."""
    return [(fit([other for other in wearers if other is not own]), own) for own in wearers]


def fit_calibration(folds: Sequence[Fold]) -> ConfidenceCalibration:
    """Sets the novelty threshold, and then Platt's scaling of the events' confidence."""
    from sklearn.linear_model import LogisticRegression

    distances = [model.novelty(own.session.columns(model.features)) for model, own in folds]
    threshold = ConfidenceCalibration(
        float(np.quantile(np.concatenate(distances), 1 - NOVEL_SHARE))
    )
    raw, right = [], []
    for model, own in folds:
        for event in decode(replace(model, calibration=threshold), own.session):
            pairs = timed_pairs(own.labels, [event]) if event.label != UNKNOWN else []
            hits = [true == event.label for true, found in pairs if found == event.label]
            raw += [event.confidence] * len(hits)
            right += hits
    platt = LogisticRegression().fit(log_odds(np.array(raw))[:, None], right)
    return threshold._replace(slope=float(platt.coef_[0, 0]), offset=float(platt.intercept_[0]))


def train_calibrated(wearers: Sequence[WearerData]) -> ActivityModel:
    """A model for new wearers, which says `unknown`. It needs three wearers or more."""
    return replace(fit(wearers), calibration=fit_calibration(leave_one_out(wearers)))


def decode(model: ActivityModel, features: Block) -> list[Event]:
    """The events that the recogniser gives for a recording's windows, without a camera."""
    rows = model.probabilities(features.columns(model.features), features.column(TILT))
    return smooth(features.times, rows, model.labels, model.window, model.calibration)


def smooth(
    times: Array,
    probabilities: Array,
    labels: Sequence[str],
    window: float,
    calibration: ConfidenceCalibration | None = None,
) -> list[Event]:
    """Events from any classifier's (windows, labels) probabilities, through the situation HMM."""
    hmm, log = SituationHmm(labels, lookahead=_LOOKAHEAD), EventLog()
    tracker = SituationTracker(hmm, labels, (), window, calibration=calibration)
    for time, row in zip(times.tolist(), probabilities, strict=True):
        for event in tracker.push_window(time, row):
            log.add(event)
    for event in tracker.finish():
        log.add(event)
    return log.in_order()

"""Between ROS messages and the motion recogniser's rows and candidates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from recognition.motion import frames
from recognition.motion.model import SYSTEM, Scores
from recognition.motion.recogniser import Candidate
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Event
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE

FEATURES_TOPIC = "motion/features"
OTHERS_TOPIC = "motion/others/features"
"""The rows of everyone but the resident. The `frame_id` is TRACK and the id of their track."""
TRACK = "track_"
CANDIDATES_TOPIC = "motion/candidates"


def hull_row(person: Any) -> Array:
    """(1, CHANNELS) from a `HullPerson` or `HullFrame`; all NaN for None."""
    row = np.full(len(frames.CHANNELS), np.nan)
    if person is None:
        return row[None]
    if len(person.signature) != frames.SIGNATURE.stop:
        raise InputError(
            f"hull/people: a signature has {len(person.signature)} values, "
            f"not {frames.SIGNATURE.stop}"
        )
    head, centroid = person.head, person.centroid
    row[frames.SIGNATURE], row[frames.TOP] = person.signature, person.top
    row[frames.HEAD] = head.x, head.y, head.z
    row[frames.CENTROID] = centroid.x, centroid.y, centroid.z
    row[frames.FLOW] = person.flow
    if np.isnan(row[frames.HEAD]).any():
        row[frames.HEAD] = centroid.x, centroid.y, person.top
    return row[None]


def ear_rows(block: Block) -> Array:
    """(n, CHANNELS). A gyroscope counts only with all three axes."""
    rows = np.full((len(block), len(frames.CHANNELS)), np.nan)
    for columns, axes in ((frames.ACCELEROMETER, ACCELERATION), (frames.GYROSCOPE, ANGULAR_RATE)):
        if set(axes) <= set(block.channels):
            rows[:, columns] = block.columns(axes)
    rows[:, frames.FORCE] = np.linalg.norm(rows[:, frames.ACCELEROMETER], axis=1)
    return rows


def to_candidate_event(candidate: Candidate, labels: Sequence[str], track: int | None) -> Event:
    """A candidate as an unlabelled event, with each sensor's log-likelihoods by motion."""
    scores = {
        sensor: {label: s for label, s in zip(labels, own.tolist(), strict=True) if np.isfinite(s)}
        for sensor, own in candidate.scores.items()
    }
    return Event(
        SYSTEM,
        UNKNOWN,
        candidate.start,
        candidate.end,
        confidence=0.0,
        attributes=scores if track is None else {**scores, "track": track},
        location=candidate.location,
        trace=candidate.trace,
    )


def scores_of(candidate: Event, labels: Sequence[str]) -> Scores:
    """Each sensor's log-likelihoods in a candidate, in the order of `labels`."""
    return {
        sensor: np.array([own.get(label, -np.inf) for label in labels], np.float64)
        for sensor in (frames.VISION, frames.EAR)
        if isinstance(own := candidate.attributes.get(sensor), dict) and own.keys() & set(labels)
    }

"""The paper's two baselines (section 5.1): k-NN on true segments, and the HMM on nine levels.

Both need the raw samples, which the motes never send, so they serve `evaluate` alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from recognition.body.chains import train_joined_hmm
from recognition.body.corpus import Corpus, LabelledTranscript
from recognition.body.model import BodyModel
from recognition.body.recogniser import recognise
from recognition.body.rejection import state_entropy
from recognition.body.scoring import Outcome, body_scores, label_outcomes, share
from recognition.body.training import RECIPES
from recognition.body.vocabulary import Vocabulary
from recognition.hmm.emissions import MISSING
from sentient_core.arrays import Array
from sentient_core.events import Label
from sentient_core.files.model_file import ModelFile

LEVELS = 9
NEIGHBOURS = 3
RATE = 20.0
PART = "nine_level"


class RawRecording(NamedTuple):
    """What the baselines read of one recording."""

    labels: Sequence[Label]
    samples: Callable[[], Array]
    """Gives (samples at RATE, motes, features), NaN for a silent mote. Six means come first."""
    segment: Callable[[Label], Array]
    """Gives the feature vector of a labelled span."""


def add_baselines(
    model: ModelFile, recordings: Sequence[RawRecording], vocabulary: Vocabulary
) -> None:
    """Train both baselines, and store them in the model."""
    examples = [(x, label) for x in recordings for label in _actions(x, vocabulary)]
    vectors = [recording.segment(label) for recording, label in examples]
    model.settings["neighbours"] = [label.label for _, label in examples]
    model.arrays["neighbours"] = np.nan_to_num(vectors, nan=np.inf).astype(np.float32)

    features = np.concatenate([x.samples()[::7] for x in recordings])
    ranges = np.nan_to_num(np.nanpercentile(features, [0.5, 99.5], axis=0)).reshape(2, -1)
    model.arrays[f"{PART}.ranges"] = ranges
    transcripts = [LabelledTranscript([_levels(x.samples(), ranges)], x.labels) for x in recordings]
    streams = {f"{mote}.{number}": LEVELS for mote, number in np.ndindex(features.shape[1:])}
    joined = train_joined_hmm(Corpus(transcripts, vocabulary, streams, RATE), contrast=False)
    RECIPES["paper"].scalings[0].applied(joined).add_to(model, PART)


@dataclass
class Baselines:
    """Scores recordings one at a time, and keeps the tally."""

    names: Array
    vectors: Array
    """The k-NN's (examples,) labels and (examples, features) vectors."""
    ranges: Array
    """(2, streams): the ends of each feature's nine levels."""
    model: BodyModel

    def __post_init__(self) -> None:
        width = len(self.model.streams)
        if self.ranges.shape != (2, width) or len(self.names) != len(self.vectors):
            raise ValueError("its baselines do not fit its motes")
        self._votes: list[bool] = []
        self._outcomes: list[Outcome] = []
        self._rates: list[float] = []

    @classmethod
    def read(cls, model: ModelFile) -> "Baselines | None":
        """Read the baselines from a model file; None if it was stored without them."""
        if PART not in model.settings:
            return None
        vectors = model.arrays["neighbours"]
        return cls(
            np.array(model.settings["neighbours"]),
            np.where(np.isfinite(vectors), vectors, np.nan),
            model.arrays[f"{PART}.ranges"],
            BodyModel.read(model, PART),
        )

    def add(self, recording: RawRecording) -> None:
        """Score one more recording, whose motes are the model's."""
        for label in _actions(recording, self.model.vocabulary):
            self._votes.append(self._vote(recording.segment(label)) == label.label)
        samples = recording.samples()
        levels = _levels(samples, self.ranges)
        self._outcomes += label_outcomes(recording.labels, recognise(self.model, levels))
        for means in levels.reshape(samples.shape)[:, :, :6].transpose(1, 2, 0):
            if (means != MISSING).any():
                self._rates.append(sum(map(_run_length_bits, means)) / 8 / (len(levels) / RATE))

    def result(self) -> dict[str, Any]:
        """Each baseline's accuracy so far, and the nine levels' bytes a second for a mote."""
        scored = body_scores(self._outcomes, self.model.vocabulary)
        return {
            "knn": {"action_accuracy": share(self._votes)},
            "nine_level": {
                "action_accuracy": scored["actions"]["accuracy"],
                "sample_accuracy": scored["sample_accuracy"],
                "bytes_per_second": float(np.mean(self._rates)),
            },
        }

    def _vote(self, vector: Array) -> str:
        """The commonest of the nearest labels; in a tie, the nearest."""
        known = np.ma.masked_invalid(self.vectors)
        gaps = np.ma.masked_invalid(known - vector) / (known.std(axis=0) + 1)
        order = np.argsort(abs(gaps).mean(axis=1).filled(np.inf))
        nearest = self.names[order[:NEIGHBOURS]].tolist()
        return max(nearest, key=nearest.count)


def _actions(recording: RawRecording, vocabulary: Vocabulary) -> list[Label]:
    return [label for label in recording.labels if label.label in vocabulary.actions]


def _levels(samples: Array, ranges: Array) -> Array:
    flat = samples.reshape(len(samples), -1)
    levels = (flat - ranges[0]) / (ranges[1] - ranges[0] + 1e-9) * LEVELS
    return np.nan_to_num(np.clip(levels, 0, LEVELS - 1), nan=MISSING).astype(np.int8)


def _run_length_bits(levels: Array) -> float:
    """The entropy of a channel's (level, length) runs: the paper's estimate of its coded size."""
    starts = np.flatnonzero(np.diff(levels, prepend=LEVELS))
    runs = np.diff(starts, append=len(levels)) * (LEVELS + 1) + levels[starts]
    return len(runs) * state_entropy(np.unique(runs, return_counts=True)[1]) / np.log(2)

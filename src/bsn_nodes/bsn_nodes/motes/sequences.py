"""A mote's training sequences, their class targets and folds, and the result of training."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bsn_nodes.motes.labellers import Labeller
from bsn_nodes.motes.sampling import CHANNELS, MAX_GAP, OVERSAMPLE, RATE, in_counts
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Label
from sentient_core.signals.resampling import Resampler

FINE_RATE = RATE * OVERSAMPLE
FOLDS = 3
PHASES = 3
UNLABELLED = -1
IDLE = 0
"""The target for a mote at rest in a clip, which says nothing of the clip's action."""


class TrainingSequence(NamedTuple):
    """One mote's signal in one labelled recording."""

    counts: Array
    """(n, 6) at FINE_RATE. Every third row is what the mote would have sampled."""
    heard: Array
    """(n,) whether the mote was sending."""
    labels: Sequence[Label]
    """In seconds from the first row."""

    @classmethod
    def of(
        cls, block: Block | None, channels: tuple[str, ...], span: float, labels: Sequence[Label]
    ) -> "TrainingSequence":
        """Put samples timed from 0 to `span` seconds on the training grid.

        `block` is None for a mote that was not worn.
        """
        from scipy.ndimage import uniform_filter1d

        size = int(span * FINE_RATE) + 1
        counts, heard = np.zeros((size, len(CHANNELS)), np.float32), np.zeros(size, bool)
        if block is not None:
            for run in Resampler(FINE_RATE, MAX_GAP).push(block.times, in_counts(block, channels)):
                first = round(run.times[0] * FINE_RATE)
                values = uniform_filter1d(run.values, OVERSAMPLE, axis=0, mode="nearest")
                counts[first : first + len(values)] = values[: size - first]
                heard[first : first + len(values)] = True
        nearest = np.maximum.accumulate(np.where(heard, np.arange(size), np.argmax(heard)))
        return cls(counts[nearest], heard, labels)

    def rows(self, label: Label) -> Array:
        """The indices of the rows that a label covers."""
        first, stop = round(label.start * FINE_RATE), round(label.end * FINE_RATE)
        return np.arange(max(first, 0), min(stop, len(self.heard)))

    def within(self, names: Collection[str]) -> Array:
        """(n,) whether each row lies in one of these labels."""
        inside = np.zeros(len(self.heard), bool)
        for label in self.labels:
            inside[self.rows(label)] |= label.label in names
        return inside

    def transcript(self, labeller: Labeller) -> Array:
        """The (frames,) symbols that a mote would send; -1 where it was silent."""
        counts = np.rint(self.counts[::OVERSAMPLE]).astype(np.int16)
        middles = np.arange(labeller.hop // 2, len(counts), labeller.hop)
        ages = np.arange(labeller.window) + 1 - labeller.window + labeller.ahead
        parts = np.array_split(middles, len(middles) // 1000 + 1)
        symbols = [labeller.label(counts.take(x[:, None] + ages, 0, mode="clip")) for x in parts]
        return np.where(self.heard[OVERSAMPLE * middles], np.concatenate(symbols), -1)

    def gravity(self, hop: int) -> Array:
        """(frames, 3) counts: the mean acceleration of the second about each frame."""
        from scipy.ndimage import uniform_filter1d

        means = uniform_filter1d(self.counts[:, :3], round(FINE_RATE), axis=0, mode="nearest")
        return means[hop // 2 * OVERSAMPLE :: hop * OVERSAMPLE]


class TrainedLabeller(NamedTuple):
    """A mote's labeller, with what the base station is trained on. -1 marks a silent mote."""

    labeller: Labeller
    transcripts: list[Array]
    """Each sequence's symbols from that labeller."""
    passes: list[list[Array]]
    """Each sequence's held-out symbols as recorded, and then those of any augmented copies."""
    outliers: Array = np.empty(0, np.int64)
    """The symbols of movements, real or synthetic, that are none of the actions."""
    votes: Mapping[str, Array] | None = None
    """Where symbols stand for classes: the (symbols,) probability that each gives to a label."""


def classes_of(sequences: Sequence[TrainingSequence], actions: Collection[str]) -> dict[str, slice]:
    """The class numbers of each label: one for a lasting label, three for an action.

    An action has a class for each third. UNKNOWN comes last.
    """
    classes, first = {}, IDLE + 1
    for name in sorted(
        {label.label for sequence in sequences for label in sequence.labels} - {UNKNOWN}
    ):
        classes[name] = slice(first, first + (PHASES if name in actions else 1))
        first = classes[name].stop
    return {**classes, UNKNOWN: slice(first, first + 1)}


def targets_of(
    sequences: Sequence[TrainingSequence], actions: Collection[str], clips: bool
) -> Array:
    """A class for each row: IDLE, a lasting label, a third of an action or UNKNOWN.

    With `clips`, the labels name no posture, and so an action's label may take in idle time.
    """
    classes, every = classes_of(sequences, actions), []
    for sequence in sequences:
        targets = np.full(len(sequence.heard), IDLE if clips else UNLABELLED)
        for label in sequence.labels:
            rows = sequence.rows(label)
            targets[rows] = classes[label.label].start
            if label.label in actions and len(rows):
                targets[rows] += np.arange(len(rows)) * PHASES // len(rows)
                if clips:
                    targets[rows[_idle(sequence.counts[rows])]] = IDLE
            elif label.label == UNKNOWN and len(rows):
                targets[rows[_idle(sequence.counts[rows])]] = IDLE if clips else UNLABELLED
        every.append(np.where(sequence.heard, targets, UNLABELLED))
    return np.concatenate(every)


def folds_of(sequences: Sequence[TrainingSequence], actions: Collection[str]) -> Array:
    """A fold for each row: each label's examples in order, cut into thirds.

    Recordings usually come person by person, so a fold is mostly people whom the others lack.
    """
    edges = np.cumsum([0, *(len(sequence.heard) for sequence in sequences)])
    examples: dict[str, list[Array]] = {}
    for sequence, edge in zip(sequences, edges, strict=False):
        for label in sequence.labels:
            examples.setdefault(label.label, []).append(edge + sequence.rows(label))
    folds = np.full(edges[-1], -1)
    for name, spans in examples.items():
        whole = name in actions or len(spans) >= FOLDS
        for index, rows in enumerate(spans if whole else np.array_split(np.hstack(spans), FOLDS)):
            folds[rows] = index * FOLDS // (len(spans) if whole else FOLDS)
    known = np.where(folds >= 0, np.arange(len(folds)), np.argmax(folds >= 0))
    return folds[np.maximum.accumulate(known)]


def attitudes_of(sequences: Sequence[TrainingSequence]) -> list[Array]:
    """For each label, (examples, PHASES, 3) mean accelerations of up to a hundred examples."""
    found: dict[str, list[list[Array]]] = {}
    for sequence in sequences:
        for label in sequence.labels:
            rows = sequence.rows(label)
            if len(rows := rows[sequence.heard[rows]]) >= PHASES:
                parts = np.array_split(sequence.counts[rows, :3], PHASES)
                found.setdefault(label.label, []).append([part.mean(axis=0) for part in parts])
    return [np.array(own[:: len(own) // 100 + 1]) for own in found.values()]


def mean_accelerations(
    sequences: Mapping[str, Sequence[TrainingSequence]], number: int, label: Label
) -> Array:
    """(3 a mote,) counts: each mote's mean over a label of the numbered recording, or NaN."""
    means = np.full((len(sequences), 3), np.nan)
    for mean, own in zip(means, sequences.values(), strict=True):
        rows = own[number].rows(label)
        if len(rows := rows[own[number].heard[rows]]):
            mean[:] = own[number].counts[rows, :3].mean(axis=0)
    return means.ravel()


def _idle(counts: Array) -> Array:
    """The rows with little movement in the last three seconds, against the clip's most."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    if counts[:, 3:].any():
        speed = np.linalg.norm(counts[:, 3:], axis=1)
    else:
        speed = np.linalg.norm(np.diff(counts, axis=0, prepend=counts[:1]), axis=1)
    speed = uniform_filter1d(speed, round(FINE_RATE / 2))
    back, ahead = round(3 * FINE_RATE), round(FINE_RATE / 3)
    recent = maximum_filter1d(speed, back + ahead + 1, origin=(back - ahead) // 2, mode="nearest")
    return recent < speed.max() / 4

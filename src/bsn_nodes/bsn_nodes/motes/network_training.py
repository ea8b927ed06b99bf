"""Trains the default labeller, and writes the transcripts that the base station is trained on."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bsn_nodes.motes.augmentation import Augmentation, WindowSampler, find_half_turn
from bsn_nodes.motes.labellers import InvariantNetworkLabeller, NetworkLabeller
from bsn_nodes.motes.perceptron import Perceptron, train_perceptron
from bsn_nodes.motes.prototypes import Prototypes
from bsn_nodes.motes.sampling import COUNTS_PER_RADIAN, FULL_SCALE, OVERSAMPLE
from bsn_nodes.motes.sequences import (
    FOLDS,
    IDLE,
    UNLABELLED,
    TrainedLabeller,
    TrainingSequence,
    attitudes_of,
    classes_of,
    folds_of,
    targets_of,
)
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN

HIDDEN = (96, 64)
AUGMENTATION = 1.5
"""How far training examples are varied, as a multiple of the spread between people."""
GYROSCOPE_OFFSET = 0.05
"""rad/s. The deviation of the offsets that a network for any mounting is trained with."""
EXAMPLES_A_STEP = 40
OUTLIER_SHARE = 0.25
"""Synthetic outliers, as a share of the real examples."""
CHUNK = 1000


class TrainingBudget(NamedTuple):
    """How large a labeller is, and how long it trains."""

    alphabet: int
    """The most symbols."""
    steps_a_class: int
    """The fewest training steps."""
    passes: int
    """The most transcripts of each recording, all but one of them augmented."""


FOR_STREAMS = TrainingBudget(alphabet=96, steps_a_class=0, passes=6)
# Clips come in many classes with few examples, and no grammar helps to tell them apart.
FOR_CLIPS = TrainingBudget(alphabet=240, steps_a_class=25, passes=16)


class FloatNetwork(NamedTuple):
    """A network labeller before it is rounded to fixed point."""

    means: Array
    deviations: Array
    """(features,), which standardise the inputs."""
    perceptron: Perceptron


def train_network(
    sequences: Sequence[TrainingSequence],
    actions: Collection[str],
    clips: bool,
    kind: type[NetworkLabeller] = NetworkLabeller,
) -> TrainedLabeller:
    """One mote's labeller of this `kind`. `clips` says that the labels name no posture."""
    trainer = NetworkTrainer(sequences, actions, clips, kind)
    labeller = kind.from_floats(*trainer.train_final())
    # Postures give an untrained action away. Without them, the mote's own probabilities must.
    votes = trainer.label_probabilities() if clips else None
    transcripts = [sequence.transcript(labeller) for sequence in sequences]
    return TrainedLabeller(
        labeller, transcripts, trainer.held_out_transcripts(), trainer.outlier_symbols(), votes
    )


class TrainingExamples:
    """Augmented windows of one mote with their classes, and synthetic outliers."""

    def __init__(
        self,
        sequences: Sequence[TrainingSequence],
        actions: Collection[str],
        clips: bool,
        kind: type[NetworkLabeller],
        rng: np.random.Generator,
    ) -> None:
        self._rng, self._kind = rng, kind
        self._half_turn = find_half_turn(attitudes_of(sequences))
        self.sampler = WindowSampler([sequence.counts for sequence in sequences])
        self.classes = classes_of(sequences, actions)
        self.row_folds = folds_of(sequences, actions)

        targets = targets_of(sequences, actions, clips)
        places = self._draw(targets)
        in_action = np.concatenate([x.within(actions) for x in sequences]) & (targets > IDLE)
        odd = places[in_action[places]][: int(OUTLIER_SHARE * len(places))]
        features = self.features(places, Augmentation.random(len(places), rng, AUGMENTATION), clips)
        self.means, self.deviations = np.rint(features.mean(axis=0)), features.std(axis=0) + 4
        if len(odd):
            distorted = Augmentation.outliers(len(odd), rng, kind is not InvariantNetworkLabeller)
            features = np.concatenate([features, self.features(odd, distorted, clips)])
        self.inputs = self.scaled(features)
        """(examples, features), with (examples,) `targets` and `folds`."""
        self.targets = np.append(targets[places], np.full(len(odd), self.classes[UNKNOWN].start))
        self.folds = self.row_folds[np.append(places, odd)]

    def features(self, places: Array, varied: Augmentation, joined: bool) -> Array:
        """(n, features) about these rows. With `joined`, some run on from the clip before."""
        apart = self._rng.random(len(places)) >= 0.25 * joined
        varied, kind, parts = varied.turned(self._half_turn, self._rng), self._kind, []
        for rows in (slice(first, first + CHUNK) for first in range(0, len(places), CHUNK)):
            windows = self.sampler.windows(
                places[rows], varied.rows(rows), kind.window, kind.ahead, apart[rows]
            )
            if kind is InvariantNetworkLabeller and windows[:, :, 3:].any():
                spread = GYROSCOPE_OFFSET * COUNTS_PER_RADIAN
                windows[:, :, 3:] += self._rng.normal(0, spread, (len(windows), 1, 3))
                np.clip(windows, -FULL_SCALE, FULL_SCALE, out=windows)
            parts.append(kind.features(np.rint(windows).astype(np.int16)))
        return np.concatenate(parts)

    def scaled(self, features: Array) -> Array:
        """Features as the network takes them: standardised, and clipped."""
        return np.clip((features - self.means) / self.deviations, -8, 8).astype(np.float32)

    def _draw(self, targets: Array) -> Array:
        """Rows to learn from. A rare class is drawn more often than its share of the time."""
        rows = np.flatnonzero(targets != UNLABELLED)
        weights = np.bincount(targets[rows])[targets[rows]] ** -0.6
        count = int(np.clip(len(rows) // 2, 4000, 50_000))
        return self._rng.choice(rows, count, p=weights / weights.sum())


class NetworkTrainer:
    """Trains a classifier of the frames, and then quantises its outputs into an alphabet.

    Each frame of the held-out transcripts comes from a classifier trained without its fold, so the
    base station learns how reliable a symbol is on someone new.
    """

    def __init__(
        self,
        sequences: Sequence[TrainingSequence],
        actions: Collection[str],
        clips: bool,
        kind: type[NetworkLabeller] = NetworkLabeller,
    ) -> None:
        self._rng = np.random.default_rng(0)
        self._budget = FOR_CLIPS if clips else FOR_STREAMS
        self._heard = np.concatenate([sequence.heard for sequence in sequences])
        data = self._data = TrainingExamples(sequences, actions, clips, kind, self._rng)
        self._sizes = (*HIDDEN, data.classes[UNKNOWN].stop)
        self._fold_models = [self._train(data.folds != fold) for fold in range(FOLDS)]
        self._scores = self._held_out(data.inputs, data.folds)
        some = self._scores[:: len(data.folds) // 10_000 + 1]
        self._prototypes = Prototypes(
            some, min(self._budget.alphabet, 3 * self._sizes[-1]), self._rng
        )

    def outlier_symbols(self) -> Array:
        """The held-out symbols of movements that are none of the actions."""
        return self._prototypes.symbols(self._scores[self._data.targets == self._sizes[-1] - 1])

    def train_final(self) -> FloatNetwork:
        """Trained on every fold, with the alphabet folded into its last layer."""
        model = self._train(np.ones(len(self._data.inputs), bool))
        return FloatNetwork(
            self._data.means, self._data.deviations, self._prototypes.folded_into(model)
        )

    def label_probabilities(self) -> dict[str, Array]:
        """For each label and for UNKNOWN, the (symbols,) probability that a symbol gives it."""
        chances = self._prototypes.probabilities
        return {name: chances[:, own].sum(axis=1) for name, own in self._data.classes.items()}

    def held_out_transcripts(self) -> list[list[Array]]:
        """Each sequence's held-out transcript as recorded, and then those of augmented copies."""
        step = NetworkLabeller.hop * OVERSAMPLE
        middle = NetworkLabeller.hop // 2 * OVERSAMPLE
        each = [np.arange(a + middle, b, step) for a, b in pairwise(self._data.sampler.edges)]
        places, sizes = np.concatenate(each), list(map(len, each))
        passes = []
        for number in range(int(np.clip(80_000 // len(places), 2, self._budget.passes))):
            # One augmentation for about twenty seconds, as a person would keep to.
            which = np.repeat(np.arange(len(each)), sizes) + np.arange(len(places)) // 80
            varied = Augmentation.random(which[-1] + 1, self._rng, 0.7 * (number > 0)).rows(which)
            inputs = self._data.scaled(self._data.features(places, varied, False))
            symbols = self._prototypes.symbols(self._held_out(inputs, self._data.row_folds[places]))
            passes.append(
                np.split(np.where(self._heard[places], symbols, -1), np.cumsum(sizes)[:-1])
            )
        return passes

    def _train(self, chosen: Array) -> Perceptron:
        rows = chosen if chosen.any() else ~chosen
        fewest = max(self._budget.steps_a_class * self._sizes[-1], 150)
        steps = max(len(self._data.inputs) // EXAMPLES_A_STEP, fewest)
        return train_perceptron(
            self._data.inputs[rows], self._data.targets[rows], self._sizes, steps, self._rng
        )

    def _held_out(self, inputs: Array, folds: Array) -> Array:
        scores = np.empty((len(inputs), self._sizes[-1]))
        for fold, model in enumerate(self._fold_models):
            scores[folds == fold] = model.scores(inputs[folds == fold])
        return scores

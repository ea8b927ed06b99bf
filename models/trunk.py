"""Rebuilds the shipped trunk model: `python -m models.trunk`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.datasets.simulated_trunk import RATE as EXAMPLE_RATE
from bsn_nodes.motes.augmentation import Augmentation, WindowSampler
from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.labellers import InvariantNetworkLabeller
from bsn_nodes.motes.perceptron import Perceptron, train_perceptron
from bsn_nodes.motes.prototypes import Prototypes
from bsn_nodes.motes.sampling import COUNTS_PER_G, RATE
from bsn_nodes.motes.sequences import TrainingSequence
from models.trunk_examples import examples
from recognition.body.trunk.model import CLASSES, MOTE, SHIPPED_MODEL, TrunkModel
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import Label
from sentient_core.files.model_file import ModelFile
from sentient_core.probability import softmax
from sentient_core.protocols.transcripts import TranscriptCode
from sentient_core.wearables import ACCELERATION

WINDOWS = 600_000
STEPS = 20_000
HIDDEN = (160, 80)
INPUT_DROPOUT = 0.06
SYMBOLS = 128
PACKET_FRAMES = 2
CHUNK = 2000
IMPACT_PROBABILITY = 0.03
"""A symbol that gives a fall this probability makes the mote report its packet's peak."""


class Windows(NamedTuple):
    """What the network is trained on."""

    inputs: Array
    """(windows, features), less their `means` and over their `deviations`."""
    targets: Array
    means: Array
    deviations: Array


def main() -> None:
    """Train on everyone but the people kept for the results."""
    rng = np.random.default_rng(0)
    sequences = [_sequence(*example, rng) for example in examples(rng)]
    windows = draw_windows(sequences, rng)
    network = train_perceptron(*windows[:2], (*HIDDEN, len(CLASSES)), STEPS, rng, INPUT_DROPOUT)
    assemble(network, windows, sequences[::10], rng).save(SHIPPED_MODEL, overwrite=True)


def draw_windows(sequences: Sequence[TrainingSequence], rng: np.random.Generator) -> Windows:
    """A rare class is drawn more often than its share of the time."""
    sampler = WindowSampler([sequence.counts for sequence in sequences])
    targets = np.concatenate([_targets(sequence) for sequence in sequences])
    rows = np.flatnonzero(targets >= 0)
    weights = np.bincount(targets[rows])[targets[rows]] ** -0.6
    places = np.sort(rng.choice(rows, WINDOWS, p=weights / weights.sum()))
    inputs = _features(sampler, places, rng)
    means, deviations = np.rint(inputs.mean(axis=0, dtype=float)), inputs[::10].std(axis=0) + 4
    inputs -= means.astype(np.float32)
    inputs /= deviations
    return Windows(np.clip(inputs, -8, 8, out=inputs), targets[places], means, deviations)


def assemble(
    network: Perceptron,
    windows: Windows,
    sequences: Sequence[TrainingSequence],
    rng: np.random.Generator,
) -> ModelFile:
    """The network's alphabet, a code that suits `sequences`, and what each symbol stands for."""
    scores = network.scores(windows.inputs)
    # The symbols must be finest where a doubt costs most.
    chances = softmax(scores)[:, [CLASSES.index(x) for x in ("fall", "inert", "seated")]]
    weights = 1 + ((chances > 0.05) & (chances < 0.95)) @ [15, 1, 1]
    chosen = rng.choice(len(scores), len(scores) // 10, p=weights / weights.sum())
    prototypes = Prototypes(scores[chosen], SYMBOLS, rng)
    labeller = InvariantNetworkLabeller.from_floats(
        windows.means, windows.deviations, prototypes.folded_into(network)
    )
    transcripts = [sequence.transcript(labeller) for sequence in sequences]
    code = TranscriptCode.fit([x[x >= 0] for x in transcripts], SYMBOLS, PACKET_FRAMES)

    counts = prototypes.probabilities
    np.add.at(counts, (prototypes.symbols(scores), windows.targets), 1)
    base, model = TrunkModel(counts / counts.sum(axis=1)[:, None]), ModelFile("body", "default")
    impacts = (base.probability_of(["fall"]) > IMPACT_PROBABILITY).astype(np.uint8)
    Codebook(MOTE, ACCELERATION, labeller, code, impacts).add_to(model)
    base.add_to(model)
    return model


def _sequence(force: Array, labels: Sequence[Label], rng: np.random.Generator) -> TrainingSequence:
    """From 50 Hz accelerations. Some sensors clip early, and some alias by sampling at 20 Hz."""
    force = Rotation.random(None, rng).apply(force)
    limit = 9.81 * rng.choice([2, 4, 16], p=[0.15, 0.15, 0.7])
    times = np.arange(len(force)) / EXAMPLE_RATE
    block = Block(times, np.clip(force, -limit, limit), ACCELERATION)
    if rng.random() < 0.25:
        block = block[np.arange(0, len(block) - 1, EXAMPLE_RATE / RATE).astype(int)]
    return TrainingSequence.of(block, ACCELERATION, times[-1], labels)


def _targets(sequence: TrainingSequence) -> Array:
    targets = np.full(len(sequence.counts), -1, np.int8)
    for label in sequence.labels:
        targets[sequence.rows(label)] = CLASSES.index(label.label)
    return targets


def _features(sampler: WindowSampler, places: Array, rng: np.random.Generator) -> Array:
    """(n, features) of windows at another pace and force, from a sensor with its own errors."""
    size, ahead, parts = InvariantNetworkLabeller.window, InvariantNetworkLabeller.ahead, []
    for first in range(0, len(places), CHUNK):
        count = len(own := places[first : first + CHUNK])
        windows = sampler.windows(own, Augmentation.random(count, rng, 1.2), size, ahead)
        force = windows[:, :, :3]
        force *= rng.normal(1, 0.015, (count, 1, 3)) * rng.normal(1, 0.015, (count, 1, 1))
        force += rng.normal(0, 0.015 * COUNTS_PER_G, (count, 1, 3))
        noise = COUNTS_PER_G * 10 ** rng.uniform(-3.5, -1.9, (count, 1, 1))
        force += noise.astype(np.float32) * rng.standard_normal(force.shape, np.float32)
        step = COUNTS_PER_G * 10 ** rng.uniform(-4.5, -1.9, (count, 1, 1)).astype(np.float32)
        force[:] = np.rint(force / step) * step
        # At either end of a stream, a mote repeats its first or its last sample.
        for row in np.flatnonzero(rng.random(count) < 0.15):
            start, end = rng.integers(size - ahead), size - rng.integers(1, ahead + 1)
            if rng.random() < 0.5:
                force[row, :start] = force[row, start]
            else:
                force[row, end:] = force[row, end]
        counts = np.rint(np.clip(windows, -32767, 32767)).astype(np.int16)
        parts.append(InvariantNetworkLabeller.features(counts).astype(np.float32))
    return np.concatenate(parts)


if __name__ == "__main__":
    main()

"""Rebuilds the shipped trunk model from SisFall and simulation: `python -m models.trunk`."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.datasets import simulated_trunk, sisfall
from bsn_nodes.motes.augmentation import Augmentation, WindowSampler
from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.labellers import InvariantNetworkLabeller
from bsn_nodes.motes.perceptron import train_perceptron
from bsn_nodes.motes.prototypes import Prototypes
from bsn_nodes.motes.sampling import COUNTS_PER_G, OVERSAMPLE, RATE
from bsn_nodes.motes.sequences import TrainingSequence
from recognition.body.trunk.model import CLASSES, MOTE, SHIPPED_MODEL, TrunkModel
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import Label
from sentient_core.files.model_file import ModelFile
from sentient_core.protocols.transcripts import TranscriptCode
from sentient_core.wearables import ACCELERATION

SIMULATED_WEARERS = 1100
WINDOWS = 400_000
STEPS = 10_000
HIDDEN = (128, 64)
SYMBOLS = 44
PACKET_FRAMES = 2
CHUNK = 2000
IMPACT_PROBABILITY = 0.03
"""A symbol that gives a fall this probability makes the mote report its packet's peak."""


def main() -> None:
    """Train on everyone in SisFall but the people kept for the results."""
    people = [person for person in sisfall.people() if person not in sisfall.HELD_OUT]
    train(x for person in people for x in sisfall.trials(person)).save(
        SHIPPED_MODEL, overwrite=True
    )


def train(trials: Iterable[sisfall.Trial]) -> ModelFile:
    """The mote's network, its alphabet and its code, and what each symbol stands for."""
    rng = np.random.default_rng(0)
    sequences = []
    for trial in trials:
        labels = sisfall.spans(trial)
        force = _leaning(_elsewhere(trial.values[:, :3], rng), labels, rng)
        sequences.append(_sequence(force, labels, rng))
    sequences += [_sequence(*simulated_trunk.simulate(rng), rng) for _ in range(SIMULATED_WEARERS)]
    sampler = WindowSampler([sequence.counts for sequence in sequences])
    targets = np.concatenate([_targets(sequence) for sequence in sequences])

    rows = np.flatnonzero(targets >= 0)
    weights = np.bincount(targets[rows])[targets[rows]] ** -0.6
    places = np.sort(rng.choice(rows, WINDOWS, p=weights / weights.sum()))
    inputs = _features(sampler, places, rng)
    means, deviations = np.rint(inputs.mean(axis=0, dtype=float)), inputs[::10].std(axis=0) + 4

    def scaled(features: Array) -> Array:
        features -= means.astype(np.float32)
        features /= deviations
        return np.clip(features, -8, 8, out=features)

    inputs = scaled(inputs)
    network = train_perceptron(inputs, targets[places], (*HIDDEN, len(CLASSES)), STEPS, rng)
    prototypes = Prototypes(network.scores(inputs[::10]), SYMBOLS, rng)
    labeller = InvariantNetworkLabeller.from_floats(
        means, deviations, prototypes.folded_into(network)
    )

    frames = np.arange(0, len(targets), labeller.hop * OVERSAMPLE)
    frames = frames[np.arange(len(frames)) // 100 % 10 == 0]
    transcript = prototypes.symbols(network.scores(scaled(_features(sampler, frames, rng))))
    code = TranscriptCode.fit([transcript], labeller.alphabet, PACKET_FRAMES)

    base, model = TrunkModel(prototypes.probabilities), ModelFile("body", "default")
    impacts = (base.probability_of(["fall"]) > IMPACT_PROBABILITY).astype(np.uint8)
    Codebook(MOTE, ACCELERATION, labeller, code, impacts).add_to(model)
    base.add_to(model)
    return model


def _elsewhere(force: Array, rng: np.random.Generator) -> Array:
    """A real trial as another site on the trunk might feel it: with more or less sway and jolt."""
    slow, middling = (gaussian_filter1d(force, width, axis=0) for width in (15, 2))
    up = slow / np.linalg.norm(slow, axis=1, keepdims=True)
    moving = middling - slow + (force - middling) * rng.uniform(0.3, 1.4)
    vertical = up * (moving * up).sum(axis=1, keepdims=True)
    return slow + vertical + (moving - vertical) * rng.uniform(0.55, 1.25, 3)


def _leaning(force: Array, labels: Sequence[Label], rng: np.random.Generator) -> Array:
    """With a deeper forward lean, since the back and the chest tilt more than a belt buckle."""
    times, degrees = np.arange(len(force)) / sisfall.RATE, np.zeros(len(force))
    for start, end, name in labels:
        phase = np.clip((times - start) / (end - start), 0, 1)
        if name in ("stand_to_sit", "sit_to_stand", "stumble") and rng.random() < 0.6:
            stays_bent = name == "stumble" and rng.random() < 0.5
            degrees += (
                rng.uniform(0, 60)
                * np.sin(np.pi * np.minimum(phase, 0.5 if stays_bent else 1)) ** 2
            )
    return Rotation.from_rotvec(np.outer(np.radians(degrees), [1, 0, 0])).apply(force)


def _sequence(force: Array, labels: Sequence[Label], rng: np.random.Generator) -> TrainingSequence:
    """From 50 Hz accelerations. Some sensors clip early, and some alias by sampling at 20 Hz."""
    force = Rotation.random(None, rng).apply(force)
    limit = 9.81 * rng.choice([2, 4, 16], p=[0.15, 0.15, 0.7])
    times = np.arange(len(force)) / sisfall.RATE
    block = Block(times, np.clip(force, -limit, limit), ACCELERATION)
    if rng.random() < 0.25:
        block = block[np.arange(0, len(block) - 1, sisfall.RATE / RATE).astype(int)]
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
        # At either end of a stream, a mote repeats its first or its last sample.
        for row in np.flatnonzero(rng.random(count) < 0.1):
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

"""Trains the network of each view on simulated lives and on CMU's motion capture."""

import csv
from collections.abc import Iterator, Sequence

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks.data import DATA
from benchmarks.datasets.simulated_lives import RATE, Life, captured_life, simulated_life
from benchmarks.datasets.simulated_views import VIEWS
from recognition.hull import SOURCE
from recognition.hull.decoder import UNSEEN_TICKS
from recognition.hull.features import STEP, read_track
from recognition.hull.model import CLASSES, SHIPPED_MODEL
from recognition.hull.observations import CAMERA, LAYOUTS, RIG
from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile

SEEDS = range(5000, 5240)
PASSES = {RIG: 3, CAMERA: 4}
"""How often each life is seen, cut and spoilt anew."""
HIDDEN = {RIG: (64, 32), CAMERA: (96, 48)}
EPOCHS = 8
KEPT_SHARE = 0.4
"""Of the ticks, since neighbours are nearly alike."""
FALL_LOG_ODDS = {RIG: 0.0, CAMERA: 1.5}
"""Added to a fall's score. One camera cannot tell every fall from sitting down on the floor, which
these lives do far more often than people do; on chairs and beds it adds no false fall."""
CAPTURE_REPEATS = 4
UNTIL = {"86_09.amc.gz": 8.0}
"""It then perches on a high stool, which the labels from height and pace cannot name."""


def training_lives() -> list[Life]:
    folder = DATA / "mocap" / "cmu"
    with (folder / "index.csv").open() as index:
        captured = [
            captured_life(
                folder / row["file"], "walk" in row["description"], UNTIL.get(row["file"], np.inf)
            )
            for row in csv.DictReader(index)
        ]
    return [*map(simulated_life, SEEDS), *captured * CAPTURE_REPEATS]


def clips(life: Life, view: str, random: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Features and classes of stretches that start and end anywhere, at any frame rate."""
    stop = 0
    while stop < len(life.joints) - RATE:
        first, stop = stop, min(stop + int(RATE * random.uniform(3, 16)), len(life.joints))
        rows, found = VIEWS[view](life.person, life.joints[first:stop], random)
        sightings = np.flatnonzero(
            found & (np.arange(len(found)) % random.choice([1, 2, 2, 3, 4, 6]) == 0)
        )
        if len(sightings) < 3:
            continue
        times = sightings / RATE
        ticks = np.arange(times[0], times[-1] + STEP * UNSEEN_TICKS, STEP)
        unseen_for = ticks - times[np.searchsorted(times, ticks + 1e-6) - 1]
        ticks = ticks[(unseen_for < 2) & (random.random(len(ticks)) < KEPT_SHARE)]
        if len(ticks):
            at = np.minimum(first + np.rint(ticks * RATE).astype(int), len(life.classes) - 1)
            yield (
                read_track(times, rows[sightings], LAYOUTS[view], ticks).features,
                life.classes[at],
            )


def train(lives: Sequence[Life], view: str) -> dict[str, Array]:
    """The view's layers, with the scaling of the features folded into the first."""
    random = np.random.default_rng(0)
    pairs = [pair for life in list(lives) * PASSES[view] for pair in clips(life, view, random)]
    features, classes = (np.concatenate(part) for part in zip(*pairs, strict=True))
    del pairs
    mean, deviation = features.mean(axis=0), features.std(axis=0) + 0.05
    features -= mean
    features /= deviation
    network = MLPClassifier(HIDDEN[view], alpha=0.05, learning_rate_init=2e-3)
    network.set_params(random_state=np.random.RandomState(0))
    # scikit-learn's Adam cannot slow down, and growing batches do the same.
    for batch in np.geomspace(512, 8192, EPOCHS):
        network.set_params(batch_size=int(batch))
        network.partial_fit(features, classes, classes=np.arange(len(CLASSES)))
    print(f"{view}: {len(classes)} ticks, loss {network.loss_:.3f}")
    weights, biases = list(network.coefs_), list(network.intercepts_)
    weights[0] = weights[0] / deviation[:, None]
    biases[0] = biases[0] - mean @ weights[0]
    biases[-1] = biases[-1] + FALL_LOG_ODDS[view] * np.char.startswith(CLASSES, "fall")
    layers = zip(weights, biases, strict=True)
    return {f"{view}_{n}": np.vstack(layer).astype(np.float32) for n, layer in enumerate(layers)}


def save(arrays: dict[str, Array]) -> None:
    settings = {"classes": CLASSES, "layers": len(HIDDEN[RIG]) + 1}
    ModelFile(SOURCE, "default", settings, arrays).save(SHIPPED_MODEL, overwrite=True)


if __name__ == "__main__":
    everyone = training_lives()
    save(train(everyone, RIG) | train(everyone, CAMERA))

"""A multi-layer perceptron's weights, and their training by scikit-learn."""

import warnings
from dataclasses import dataclass

import numpy as np

from sentient_core.arrays import Array

BATCH = 256
LEARNING_RATE = 4e-3
ROUNDS = 10
"""The learning rate falls to zero in this many stages."""
MAX_ROUND = 500
"""Steps. It bounds the copy of the inputs that a round takes."""
INPUT_DROPOUT = 0.15
L2_EXAMPLES = 3000
"""The L2 penalty is this over the number of examples."""
UNSEEN_SCORE = -12.0
"""The logit of a class that had no example."""


@dataclass(frozen=True)
class Perceptron:
    """A ReLU network in floating point."""

    weights: list[Array]
    """(inputs, outputs) for each layer. All layers but the last are rectified."""
    biases: list[Array]

    def scores(self, inputs: Array) -> Array:
        """(n, classes) logits of (n, features) inputs."""
        for weights, bias in zip(self.weights[:-1], self.biases, strict=False):
            inputs = np.maximum(inputs @ weights + bias, 0)
        return inputs @ self.weights[-1] + self.biases[-1]


def train_perceptron(
    inputs: Array,
    targets: Array,
    sizes: tuple[int, ...],
    steps: int,
    rng: np.random.Generator,
    dropout: float = INPUT_DROPOUT,
) -> Perceptron:
    """Fit (n, features) float32 inputs to (n,) class numbers, by Adam on the cross-entropy.

    `sizes` has the hidden layers' widths and then the class count. An input that is always zero,
    such as a feature of a missing gyroscope, is left out of training and gets no weight.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    used = np.flatnonzero(inputs.any(axis=0) | ~inputs.any())
    seen, one_of_each = np.unique(targets, return_index=True)
    rounds = max(ROUNDS, steps // MAX_ROUND)
    network = MLPClassifier(
        sizes[:-1],
        alpha=min(L2_EXAMPLES / len(inputs), 0.1),
        batch_size=BATCH,
        max_iter=1,
        shuffle=False,
        warm_start=True,
        random_state=rng.integers(1 << 30),
    )
    for done in range(rounds):
        rows = rng.integers(len(inputs), size=steps // rounds * BATCH)
        rows[: len(seen)] = one_of_each
        batch = inputs[rows][:, used] / np.float32(1 - dropout)
        batch *= rng.integers(256, size=batch.shape, dtype=np.uint8) >= 256 * dropout
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            network.set_params(learning_rate_init=LEARNING_RATE * (1 - done / rounds) ** 1.5)
            network.fit(np.ascontiguousarray(batch), targets[rows])

    first, last = np.zeros((inputs.shape[1], sizes[0]), "f"), np.zeros(sizes[-2:], "f")
    bias = np.full(sizes[-1], UNSEEN_SCORE, np.float32)
    bias[seen] = 0
    first[used] = network.coefs_[0]
    if len(seen) > 1:  # two classes have one output, for the second
        scored = seen[-network.n_outputs_ :]
        last[:, scored], bias[scored] = network.coefs_[-1], network.intercepts_[-1]
    return Perceptron([first, *network.coefs_[1:-1], last], [*network.intercepts_[:-1], bias])

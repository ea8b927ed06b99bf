"""The network's alphabet: a vector quantiser of its class probabilities."""

import warnings

import numpy as np

from bsn_nodes.motes.perceptron import Perceptron
from sentient_core.arrays import Array
from sentient_core.probability import softmax

TEMPERATURE = 1.5
"""Divides the scores before clustering, so that second choices shape the alphabet too."""


class Prototypes:
    """One typical probability vector for each symbol, found by k-means."""

    def __init__(self, scores: Array, size: int, rng: np.random.Generator) -> None:
        """Cluster (n, classes) logits into `size` symbols."""
        from sklearn.cluster import KMeans
        from sklearn.exceptions import ConvergenceWarning

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            clusters = KMeans(size, n_init=1, max_iter=30, random_state=rng.integers(1 << 30))
            clusters.fit(np.sqrt(softmax(scores / TEMPERATURE)))
        centres = np.maximum(clusters.cluster_centers_**2, 1e-9)
        self._centres = centres / centres.sum(axis=1, keepdims=True)
        # The prototype v nearest to probabilities p, by KL(v, p), has the greatest
        # v . logits + entropy(v). That is a linear layer, so a mote needs no exponential.
        self._weights = self._centres.T / TEMPERATURE
        self._biases = -(self._centres * np.log(self._centres)).sum(axis=1)

    @property
    def probabilities(self) -> Array:
        """(symbols, classes): the class probabilities that each symbol stands for."""
        return softmax(TEMPERATURE * np.log(self._centres))

    def symbols(self, scores: Array) -> Array:
        """The (n,) nearest prototypes of (n, classes) logits."""
        return np.argmax(scores @ self._weights + self._biases, axis=1)

    def folded_into(self, model: Perceptron) -> Perceptron:
        """A classifier whose last layer scores the symbols in place of the classes."""
        return Perceptron(
            [*model.weights[:-1], model.weights[-1] @ self._weights],
            [*model.biases[:-1], model.biases[-1] @ self._weights + self._biases],
        )

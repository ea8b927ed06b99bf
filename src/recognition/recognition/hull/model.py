"""A hybrid HMM: a small network scores each tick, and a grammar of postures orders the ticks."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from recognition.hmm.network import Chain, Network, join_chains
from recognition.hull import MOVEMENTS
from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile
from sentient_core.probability import softmax

SHIPPED_MODEL = Path(str(files("recognition"))) / "data" / "hull.model"

BENT = "bent"
"""Stooping, squatting or on all fours: a state that is decoded, but not reported."""
POSTURES = ("standing", BENT, "sitting", "lying")
CLASSES = (*POSTURES, "walk", *(f"{name}/{half}" for name in MOVEMENTS for half in (1, 2)))
"""What the network tells apart. A movement's two halves are a class each."""

_CHAINS = {
    **{name: [name] * 3 for name in POSTURES},
    "walk": ["walk"] * 10,
    **{name: [f"{name}/1"] * 2 + [f"{name}/2"] * 2 for name in MOVEMENTS},
}
"""The class of each state. Their number is the fewest ticks that a chain can last."""
SECOND_HALF = 2
"""The place in a movement's chain of the first state of its second half."""

_FROM_UPRIGHT = (BENT, "sit_down", "lie_down", "fall")
_FOLLOWERS = {
    "standing": ("walk", *_FROM_UPRIGHT),
    "walk": ("standing", *_FROM_UPRIGHT),
    BENT: ("standing", "walk", "sit_down", "lie_down", "fall"),
    "sitting": ("stand_up", "lie_down", "fall"),
    "lying": ("get_up", "fall"),
    "sit_down": ("sitting", "lie_down", "stand_up", "fall"),
    "stand_up": ("standing", "walk", "sit_down", "fall"),
    "lie_down": ("lying",),
    "get_up": ("sitting", "stand_up", BENT),
    "fall": ("lying", "sitting", "get_up"),
}
_CHANGE, _FALL = 0.03, 0.003
"""The priors of starting a chain that the grammar allows, and of starting a fall."""
_MISSED_CHANGE = 1e-5
"""The prior of being in another posture with no movement between, which mends a mistake."""

EVIDENCE = 0.6
"""The weight of a tick, whose window is nearly that of its neighbours."""
LEAST_PROBABILITY = 2e-3
PLAUSIBLE_SHARE = 0.25
"""A posture with this share of all postures' probability is held against any other."""


def _network() -> Network:
    # Staying costs nothing, so the priors above are all that a change must overcome.
    chains = {}
    for name, states in _CHAINS.items():
        ends = np.eye(len(states))
        chains[name] = Chain(ends + np.eye(len(states), k=1), ends[0], ends[-1])
    grammar = {
        name: {other: _MISSED_CHANGE for other in (*POSTURES, "walk") if other != name}
        | {other: _FALL if other == "fall" else _CHANGE for other in followers}
        for name, followers in _FOLLOWERS.items()
    }
    start = dict.fromkeys(_CHAINS, 1.0) | dict.fromkeys(MOVEMENTS, _CHANGE) | {"fall": _FALL}
    return join_chains(chains, grammar, start)


NETWORK = _network()
CLASS_OF_STATE = np.array([CLASSES.index(name) for states in _CHAINS.values() for name in states])


@dataclass(frozen=True)
class TickClassifier:
    """A multilayer perceptron with rectified units, from features to `CLASSES`."""

    layers: tuple[Array, ...]
    """Each (inputs + 1, outputs), with the biases as its last row."""

    @classmethod
    def from_file(cls, file: ModelFile, view: str) -> "TickClassifier":
        """The classifier for the view `RIG` or `CAMERA`."""
        if file.settings["classes"] != list(CLASSES):
            raise ValueError("its classes are not this release's")
        count = file.settings["layers"]
        return cls(tuple(file.arrays[f"{view}_{n}"].astype(np.float32) for n in range(count)))

    def probabilities(self, features: Array) -> Array:
        """(ticks, CLASSES)."""
        for layer in self.layers[:-1]:
            features = np.maximum(features @ layer[:-1] + layer[-1], 0)
        return softmax(features @ self.layers[-1][:-1] + self.layers[-1][-1])


def log_likelihoods(probabilities: Array, settled: Array) -> Array:
    """(ticks, states of `NETWORK`).

    At ticks that are `settled`, only clear evidence counts between postures. A tall person sitting
    looks much like a short one standing, and a slight bias must not add up over minutes to outweigh
    having seen them sit down.
    """
    fits = probabilities.astype(np.float64)
    postures = fits[settled, : len(POSTURES)]
    any_posture = postures.sum(axis=1, keepdims=True)
    fits[settled, : len(POSTURES)] = np.minimum(postures / PLAUSIBLE_SHARE, any_posture)
    return EVIDENCE * np.log(fits + LEAST_PROBABILITY)[:, CLASS_OF_STATE]

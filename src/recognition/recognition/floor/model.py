"""A trained floor model: its network, and how likely each frame is in each state."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from recognition.floor import features
from recognition.floor.confidence import ConfidenceCurves
from recognition.floor.frames import MEAN, WEIGHT
from recognition.floor.grammar import (
    AWAY,
    BOUNCE,
    CROUCH,
    DROP_LAND,
    FLIGHT,
    JUMP,
    LABELS,
    ODD,
    SIT,
    STANDING,
    STATIC,
    body_grammar,
    loop_grammar,
)
from recognition.floor.rules.constraints import ballistic_frames
from recognition.hmm.emissions import GaussianEmissions
from recognition.hmm.network import Chain, Network, join_chains
from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile, load_model

SHIPPED = Path(__file__).parents[1] / "data" / "floor.model"

# Log-likelihoods a frame: against movement where the force is static, and against the impossible.
STATIC_DETECTION, IMPOSSIBLE = 2.0, 60.0
UNPROVEN_BOUNCE = 0.7
"""By how much a frame of a young contact scores under its best state, taken as a bounce."""
FRAMES_A_PHASE = 2
SHORTEST_AWAY = 8
"""Frames. A fast crouch unloads the floor too, but for less."""


class FloorModel:
    """An HMM network over the floor's chains, and the scoring of frames in its states."""

    network: Network
    beam: float
    uses_physics: bool
    """Whether flights are found, and segments verified, by physics."""
    calibration = ConfidenceCurves()

    def score(self, frames: Array) -> tuple[Array, Array]:
        """(n, states) log-likelihoods and (n, chains + 1) probabilities of padded frames.

        The last is that of sitting down, where that has no chain of its own.
        """
        raise NotImplementedError

    def _in(self, *chains: str) -> Array:
        """(states,) whether each belongs to one of these chains."""
        return np.isin(self.network.names, chains)[self.network.chain_of_state]


class HeadonModel(FloorModel):
    """The `paper` recipe (IV-C): Bakis-1 chains, Gaussian mixtures, and static detection."""

    beam, uses_physics = 200.0, False

    def __init__(self, sizes: Mapping[str, int], arrays: Mapping[str, Array]) -> None:
        entry = float(np.ravel(arrays.get("insertion", ODD))[0])
        stay = np.split(arrays["stay"], np.cumsum(list(sizes.values()))[:-1])
        chains = {name: Chain.left_right(part) for name, part in zip(sizes, stay, strict=True)}
        self.network = join_chains(chains, loop_grammar(chains, entry))
        self._gaussians = GaussianEmissions(arrays["means"], arrays["variances"])
        self._log_shares = np.log(arrays.get("shares", np.ones((len(self.network), 1))))
        self._moving = ~self._in(STANDING, AWAY)
        self._chains = np.eye(len(chains), len(chains) + 1)[self.network.chain_of_state]

    def score(self, frames: Array) -> tuple[Array, Array]:
        """See `FloorModel.score`."""
        scores = self._gaussians.log_likelihoods(features.headon_features(frames))
        components = scores.reshape(len(scores), *self._log_shares.shape) + self._log_shares
        scores = np.logaddexp.reduce(components, axis=2)
        scores -= IMPOSSIBLE * np.outer(features.static_frames(frames), self._moving)
        return scores, np.exp(_log_softmax(scores)) @ self._chains


class HybridModel(FloorModel):
    """The `default` recipe: an HMM whose emissions are a perceptron's, constrained by physics."""

    beam, uses_physics = 19.0, True

    def __init__(self, sizes: Mapping[str, int], arrays: Mapping[str, Array]) -> None:
        count = sum(name.startswith("weights") for name in arrays)
        self._layers = [(arrays[f"weights{n}"], arrays[f"biases{n}"]) for n in range(count)]
        self._version = int(np.ravel(arrays.get("features", 1))[0])
        if "calibration" in arrays:
            self.calibration = ConfidenceCurves(arrays["calibration"])
        owner = np.repeat(list(sizes), list(sizes.values()))
        phases = {name: np.flatnonzero(owner == name) for name in sizes}
        self._votes = {name: phases.get(name, np.zeros(0, int)) for name in (CROUCH, SIT)}
        if SIT in phases:
            phases.setdefault(CROUCH, phases.pop(SIT))
        # Physics finds a jump and its landing even where training had none.
        for name in (JUMP, DROP_LAND):
            phases.setdefault(name, phases[STANDING])
        phases[FLIGHT] = phases[BOUNCE] = phases[AWAY]
        outputs = {name: np.repeat(own, FRAMES_A_PHASE) for name, own in phases.items()}
        outputs |= {name: phases[name] for name in (JUMP, FLIGHT, BOUNCE)}
        outputs[AWAY] = np.repeat(phases[AWAY], SHORTEST_AWAY)
        chains = {name: _free_duration_chain(own) for name, own in outputs.items()}
        start = {name: 1.0 if name in (STANDING, AWAY) else 1e-3 for name in chains}
        self.network = join_chains(chains, body_grammar(chains), start)
        self._outputs = np.concatenate(list(outputs.values()))
        self._chains = np.array([np.isin(np.arange(len(owner)), p) for p in phases.values()]).T
        self._moving = ~self._in(STANDING, AWAY)
        self._flight, self._jump, self._bounce = map(self._in, (FLIGHT, JUMP, BOUNCE))

    def score(self, frames: Array) -> tuple[Array, Array]:
        """See `FloorModel.score`."""
        values = features.context_features(frames, self._version)
        for weights, biases in self._layers[:-1]:
            values = np.maximum(values @ weights + biases, 0)
        phases = _log_softmax(values @ self._layers[-1][0] + self._layers[-1][1])
        if phases.shape[1] != len(self._chains):
            raise ValueError("the perceptron does not have one output a phase")
        crouching, sitting = self._votes.values()
        seat = np.exp(phases[:, sitting]).sum(axis=1)
        if len(crouching) and len(sitting):
            # The two look alike until they end, so they share a chain.
            phases[:, crouching] = np.logaddexp(phases[:, crouching], phases[:, sitting])
        # Neighbouring frames share their context, so each is worth only part of an observation.
        scores = 0.6 * np.maximum(phases, -8.0)[:, self._outputs]
        if self._version == 1:  # later models tell slow movement from rest themselves
            scores -= STATIC_DETECTION * np.outer(features.static_frames(frames), self._moving)
        thrust, flight, young_contact, bounce = ballistic_frames(frames)
        unproven = np.where(young_contact, scores.max(axis=1) - UNPROVEN_BOUNCE, -IMPOSSIBLE)
        scores[:, self._bounce], scores[:, self._flight] = unproven[:, None], -IMPOSSIBLE
        for rows, states in ((thrust, self._jump), (flight, self._flight), (bounce, self._bounce)):
            scores[rows] = np.where(states, 0, -IMPOSSIBLE)
        return scores, np.column_stack([np.exp(phases) @ self._chains, seat])


def _free_duration_chain(phases: Array) -> Chain:
    """Staying in a phase's last state is free: a chain sets only an order and a least duration."""
    ends, stays = np.eye(len(phases)), np.append(np.diff(phases) != 0, True)
    return Chain(np.diag(stays) + np.eye(len(phases), k=1), ends[0], ends[-1])


def _log_softmax(scores: Array) -> Array:
    scores = scores - scores.max(axis=1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))


def build_model(file: ModelFile) -> FloorModel:
    """The model in a file. Raises `ValueError` or `KeyError` where its parts do not fit."""
    sizes = {str(name): int(size) for name, size in file.settings["sizes"].items()}
    if not all(1 <= size <= 64 for size in sizes.values()):
        raise ValueError("a movement needs 1 to 64 states")
    if not set(sizes) <= {*LABELS, STANDING, AWAY} - {STATIC}:
        raise ValueError("it has a movement that the floor does not know")
    model = {"paper": HeadonModel, "default": HybridModel}[file.recipe](sizes, file.arrays)
    standing = np.zeros((features.PAST + 1 + features.FUTURE, WEIGHT + 1))
    standing[:, [MEAN, WEIGHT]] = 700.0
    scores, _ = model.score(standing)
    if scores.shape != (1, len(model.network)) or not np.isfinite(scores).all():
        raise ValueError("its arrays do not fit its states")
    return model


def load_floor_model(path: str = "") -> FloorModel:
    """The model at `path`, or else the shipped one."""
    return load_model(path or SHIPPED, "floor", build_model)

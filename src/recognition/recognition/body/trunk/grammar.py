"""The trunk's joined HMM (Guenterberg et al., 4.4): its chains, what they emit, and their links.

A frame has two observations: the mote's symbol, and the trunk's tilt from the wearer's up.
Here only transitions and tilt tell standing from sitting; `postures.py` adds the slower evidence.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from recognition.body.trunk.model import FRAME_RATE, GAITS, TrunkModel
from recognition.body.vocabulary import Vocabulary
from recognition.hmm.network import Chain, join_chains
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN

STANDING, SITTING, UPRIGHT, LYING = "standing", "sitting", "upright", "lying"
POSTURES = (STANDING, SITTING, UPRIGHT, LYING)
LASTING = (*POSTURES, *GAITS, "cycling", "exercise")
AT_REST = ("inert", "still", "seated", "swaying", "fidget")
"""The network's classes that leave the posture as it is."""

EMISSION_FLOOR = 0.02
"""Added to each probability. It bounds what one wrong symbol can cost."""
MISSED_SEAT = 5.0
"""The cost, in nats, of a link that supposes an unseen sitting down or rising."""
MISSED_BED = 8.0
"""The same for an unseen lying down or getting up."""

TiltCost = tuple[Sequence[float], Sequence[float]]
"""Degrees from up, and the nats a frame at each. Costs between them are interpolated."""

_ANY_TILT: TiltCost = ((0,), (0,))
_ERECT: TiltCost = ((25, 35, 50, 70), (0, 0.3, 1, 3))
_NOT_FLAT: TiltCost = ((50, 62, 75), (0, 0.5, 3))
_FLAT: TiltCost = ((35, 52, 62), (3, 0.5, 0))
_NOT_ERECT: TiltCost = ((15, 35), (2, 0))
_THIGH_RAISED: TiltCost = ((15, 30, 40), (2, 0.5, 0))


class State(NamedTuple):
    """What one state emits."""

    classes: Mapping[str, float]
    """The weight that it gives to each of the network's classes."""
    tilt: TiltCost = _ANY_TILT


class Movement(NamedTuple):
    """One chain of the joined HMM."""

    label: str
    states: Sequence[State]
    """Their number is the least duration in frames."""
    seconds: float
    """The mean duration."""
    before: Sequence[str]
    """The postures from which it can start."""
    after: str
    """The posture that it leaves the wearer in."""
    cost: float
    """Nats to start it."""
    first_cost: float = 0.0
    """Further nats where it opens a stream."""


_AT_REST = {
    **dict.fromkeys(AT_REST, 1),
    "roll": 0.3,
    "cycling": 0.2,
    "bend": 0.1,
    "straighten": 0.1,
}
# Without knowing up, the network can hardly tell these three apart. The tilt does.
_TURNING = {"lie_down": 1, "get_up": 1, "roll": 1, "handling": 0.15}
_IN_BED = {**_AT_REST, "roll": 0.5, "lie_down": 0.3, "get_up": 0.3, "handling": 0.5}
_RECLINING = {**_TURNING, "stand_to_sit": 0.5, "bend": 0.5, "sit_to_stand": 0.1}
_RAISING = {**_TURNING, "straighten": 0.5, "stand_to_sit": 0.1}
_ON_FEET, _NOT_LYING = (STANDING,), (STANDING, SITTING)


def _posture(label: str, tilt: TiltCost, before: Sequence[str], first_cost: float) -> Movement:
    states = [State(_IN_BED if label == LYING else _AT_REST, tilt)] * 2
    return Movement(label, states, 30, before, label, 0, first_cost)


def _gait(label: str, frames: int, cost: float, **also: float) -> Movement:
    return Movement(label, [State({label: 1, **also})] * frames, 20, _ON_FEET, STANDING, cost)


def _action(label: str, before: Sequence[str], after: str, cost: float, **also: float) -> Movement:
    return Movement(label, [State({label: 1, **also})] * 4, 2.5, before, after, cost)


def _turn(classes: Mapping[str, float], first: TiltCost, last: TiltCost) -> list[State]:
    return [State(classes, tilt) for tilt in (first, _ANY_TILT, _ANY_TILT, last)]


_BENDING = [
    *[State({"bend": 1})] * 2,
    State({**_AT_REST, "bend": 1, "straighten": 1}),
    *[State({"straighten": 1})] * 2,
]
MOVEMENTS: Mapping[str, Movement] = {
    STANDING: _posture(STANDING, _ERECT, (STANDING,), 3),
    SITTING: _posture(SITTING, _NOT_FLAT, (SITTING,), 3),
    UPRIGHT: _posture(UPRIGHT, _ERECT, (), 0),
    # Someone who has stumbled may stay bent over.
    "stooping": _posture(UPRIGHT, ((65, 80), (0.05, 3)), (), np.inf),
    LYING: _posture(LYING, _FLAT, (LYING,), 2),
    # Someone who has fallen may lie propped against furniture.
    "fallen": _posture(LYING, _NOT_ERECT, (), np.inf),
    "walking": _gait(
        "walking", 4, 2, stairs=0.15, running=0.1, stumble=0.1, exercise=0.3, cycling=0.1
    ),
    "running": _gait("running", 6, 4),
    "stairs": _gait("stairs", 10, 5, walking=0.2, exercise=0.4),
    "cycling": Movement(
        "cycling", [State({"cycling": 1, "exercise": 0.3})] * 20, 120, _NOT_LYING, UPRIGHT, 16
    ),
    "exercise": Movement(
        "exercise", [State({"exercise": 1, "cycling": 0.2})] * 20, 120, _NOT_LYING, UPRIGHT, 16
    ),
    "stand_to_sit": _action(
        "stand_to_sit", _ON_FEET, SITTING, 1.5, lie_down=0.2, roll=0.3, bend=0.2, straighten=0.2
    ),
    "sit_to_stand": _action(
        "sit_to_stand", (SITTING,), STANDING, 1, get_up=0.2, roll=0.1, bend=0.2, straighten=0.2
    ),
    "lie_down": Movement(
        "lie_down", _turn(_RECLINING, _NOT_FLAT, _FLAT), 3.5, _NOT_LYING, LYING, 1.5
    ),
    "get_up": Movement(
        "get_up", _turn(_RAISING, _NOT_ERECT, _NOT_FLAT), 3.5, (LYING,), SITTING, 1.5
    ),
    "bend": Movement("bend", _BENDING, 3.5, _ON_FEET, STANDING, 2),
    "jump": _action("jump", _ON_FEET, STANDING, 4),
    "stumble": _action("stumble", _ON_FEET, STANDING, 3, fall=0.05),
    # What looks like a stumble is a fall if the trunk then stays flat.
    "fall": _action("fall", _NOT_LYING, LYING, 3.5, stumble=0.4)._replace(first_cost=3),
    UNKNOWN: Movement(UNKNOWN, [State({"handling": 1})] * 2, 3, (*_NOT_LYING, LYING), UPRIGHT, 4),
}
_ONLY_AFTER: Mapping[str, Mapping[str, float]] = {
    UPRIGHT: {UNKNOWN: 0, "cycling": 0, "exercise": 0, "fall": 3, LYING: MISSED_BED},
    "stooping": {"stumble": 0},
    "fallen": {"fall": 0},
}
"""For the chains that few others lead to, the cost from each of those."""


def _on_limb(
    rest: Mapping[str, float], standing: TiltCost, sitting: TiltCost
) -> dict[str, Movement]:
    """A limb shows neither lying nor falls, and what looks like them on a trunk is only rest."""
    gaits = {"walking": {"walking": 1, "stairs": 1}, "running": {"running": 1}}
    turns = {"stand_to_sit": "lie_down", "sit_to_stand": "get_up"}
    states = {
        **{x: [State(rest, tilt)] * 2 for x, tilt in ((STANDING, standing), (SITTING, sitting))},
        UPRIGHT: [State(rest, standing)] * 2,
        **{name: [State(own)] * len(MOVEMENTS[name].states) for name, own in gaits.items()},
        **{name: [State({name: 1, alike: 0.3})] * 4 for name, alike in turns.items()},
        **{name: MOVEMENTS[name].states for name in ("cycling", "exercise", UNKNOWN)},
    }
    return {name: MOVEMENTS[name]._replace(states=own) for name, own in states.items()}


GRAMMARS: Mapping[str, Mapping[str, Movement]] = {
    "trunk": MOVEMENTS,
    "leg": _on_limb({**_AT_REST, "roll": 1}, ((30, 45, 65), (0, 1, 3)), _THIGH_RAISED),
    "wrist": _on_limb({**_AT_REST, "roll": 1, "handling": 0.15}, _ANY_TILT, _ANY_TILT),
}
"""The chains at each part of the body."""
_CLASS_PREFIXES = {"trunk": ("",), "leg": ("leg", "thigh"), "wrist": ("wrist",)}

VOCABULARY = Vocabulary(
    {
        x.label: (x.before[0] if len(x.before) == 1 else UPRIGHT, x.after)
        for x in MOVEMENTS.values()
        if x.label not in (*LASTING, UNKNOWN)
    },
    LASTING,
)
"""Each action's first and last posture, and the lasting labels."""


class TrunkHmm:
    """The network of one of GRAMMARS, and each frame's log-likelihood in its states."""

    def __init__(self, model: TrunkModel, part: str) -> None:
        movements, classes = GRAMMARS[part], model.given_site(_CLASS_PREFIXES[part])
        chains = {name: _chain(movement) for name, movement in movements.items()}
        grammar = {
            first: {then: np.exp(-_link_cost(first, then)) for then in movements if then != first}
            for first in movements
        }
        start = {name: np.exp(-x.cost - x.first_cost) for name, x in movements.items()}
        self.network = join_chains(chains, grammar, start)

        states = [state for movement in movements.values() for state in movement.states]
        weights = np.array([[state.classes.get(name, 0) for name in classes] for state in states])
        chances = np.column_stack(list(classes.values())) @ weights.T
        # The last row, which MISSING picks, is that of a frame whose packet was lost.
        self._by_symbol = np.log(np.vstack([chances + EMISSION_FLOOR, np.ones(len(states))]))
        self.support = {
            name: np.append(chances[:, self.network.states_of(name)].max(axis=1).clip(0, 1), 0.5)
            for name in movements
        }
        """For each chain, the (symbols + 1,) probability that a symbol is one of its own."""
        # An up that is only assumed may be a seated one, so it cannot tell standing from sitting.
        strict = [state.tilt for state in states]
        loose = [_NOT_FLAT if tilt is _ERECT else tilt for tilt in strict]
        costs = [loose if part == "trunk" else [_ANY_TILT] * len(states), strict]
        self._by_tilt = np.zeros((2, 182, len(states)))
        for table, own in zip(self._by_tilt, costs, strict=True):
            table[:-1] = np.column_stack([np.interp(np.arange(181), *cost) for cost in own])

    def log_likelihoods(self, symbols: Array, tilts: Array, measured: Array) -> Array:
        """(frames, states), from three integer arrays of shape (frames,).

        `tilts` are whole degrees from up. They and `symbols` may be MISSING. `measured` is 1 where
        up was measured in gait, and 0 where it is assumed.
        """
        return self._by_symbol[symbols] - self._by_tilt[measured, tilts]


def _chain(movement: Movement) -> Chain:
    size, frames = len(movement.states), movement.seconds * FRAME_RATE
    if movement.label in LASTING:  # the first states only set the least duration
        return Chain.left_right(np.append(np.zeros(size - 1), 1 - 1 / frames))
    return Chain.left_right(np.full(size, 1 - size / frames))


def _link_cost(first: str, then: str) -> float:
    posture, movement = MOVEMENTS[first].after, MOVEMENTS[then]
    if then in _ONLY_AFTER:
        return _ONLY_AFTER[then].get(first, np.inf)
    if movement.label == MOVEMENTS[first].label:
        return np.inf
    if first == UNKNOWN:
        return movement.cost + (1 if then in POSTURES else 0)
    if posture in movement.before or (posture == UPRIGHT and then not in (*POSTURES, "get_up")):
        return movement.cost
    seat_missed = posture != LYING and LYING not in movement.before
    return movement.cost + (MISSED_SEAT if seat_missed else MISSED_BED)

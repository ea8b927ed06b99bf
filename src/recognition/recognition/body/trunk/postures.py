"""Names a spell of rest from all of its frames, and from the movements on either side.

The HMM decides within seconds. What tells a desk from a queue, or a table from a bed, is too weak
for that in any one frame, and is summed here over minutes or hours.
"""

from typing import NamedTuple

import numpy as np

from recognition.body.trunk.grammar import LYING, MOVEMENTS, POSTURES, SITTING, STANDING, UPRIGHT
from recognition.body.trunk.history import FrameHistory, Segment
from recognition.body.trunk.model import FRAME_RATE, GAITS, TrunkModel
from recognition.body.trunk.sites import POCKET, THIGH, WRIST
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN

NOT_WORN = "not_worn"
RESTING = "resting"
"""Rest at a site that shows no posture."""

SWAY_WEIGHT = 0.03
"""The share of a symbol's log-odds of sitting that counts, since its neighbours say the same."""
SEAT_BY_TILT = ((2, 5, 17, 28), (-0.01, 0, 0, 0.05))
"""Degrees from a measured up, and the log-odds of sitting that a frame at each adds."""
TRANSITION_ODDS = 3.0
"""The log-odds that a movement gives the posture that it starts from, or ends in."""
GAIT_ODDS = 2.0
"""The same for gait, beside which a sitting down or a rise is easily missed."""
LONG_STAND, LONG_STAND_ODDS = 120.0, 0.03
"""Few people stand in one place for more seconds than this. Each further one adds to the odds."""
CLEAR_ODDS = 0.5
"""Below these, the wearer is only `upright`."""
SWAY_ALONE_ODDS = 25.0
"""The same where nothing but sway is known. Someone may stand very still for some minutes."""


class WearLimit(NamedTuple):
    """The least evidence that a sensor is off the body."""

    seconds: float
    inert: float
    """The network's mean probability that nothing alive moves it."""


AFTER_HANDLING = WearLimit(8, 0.25)
"""For a spell with handling at one end, and no transition at the other."""
HALF_HANDLED = WearLimit(20, 0.25)
"""For one with handling at one end, and a transition at the other."""
ALONE = WearLimit(60, 0.35)
"""For one with neither at either end."""
AFTER_MOVEMENT = WearLimit(1200, 0.35)
"""For any other, such as one that seems to begin with lying down."""
TURNING_FRAMES = 8
"""So many frames of turning over show a sleeper."""


class RestEvidence(NamedTuple):
    """Sums over a spell's frames."""

    frames: float
    sway_odds: float
    inert: float
    turning: float
    measured: float
    tilt_odds: float


class RestNamer:
    """Weighs the evidence on each spell of rest, and counts each frame once."""

    def __init__(self, model: TrunkModel, history: FrameHistory) -> None:
        self._history = history
        seated, swaying, inert = (model.probability_of([x]) for x in ("seated", "swaying", "inert"))
        odds = SWAY_WEIGHT * np.log((seated + 0.05) / (swaying + 0.05))
        turning = model.probability_of(["roll", "lie_down", "get_up"]) > 0.5
        table = np.column_stack([np.ones(len(odds)), odds, inert, turning])
        # The last rows are those that MISSING picks.
        self._by_symbol = np.vstack([table, np.zeros(4)])
        self._by_tilt = np.append(np.interp(np.arange(181), *SEAT_BY_TILT), 0)
        self._sums: dict[int, tuple[int, Array]] = {}
        """By a spell's first frame: the frame up to which it has been summed, and the sums."""

    def name(
        self, spell: Segment, before: str | None, after: str | None, site: str | None, down: bool
    ) -> str:
        """`before` and `after` are the neighbours' chains, or None at an end of the stream.

        `down` says that the wearer has fallen, and is not yet on their feet. However still they
        lie, the sensor then counts as worn.
        """
        evidence, label = self._evidence(spell), MOVEMENTS[spell.chain].label
        if not down and _is_off_body(evidence, before, after):
            return NOT_WORN
        if site == WRIST:
            return RESTING
        if label == LYING or spell.chain == "stooping":
            return label
        if site in (POCKET, THIGH) and evidence.measured:  # its tilt is plain evidence
            return STANDING if label == UPRIGHT else label
        odds = _transition_odds(label, before, after)
        least = CLEAR_ODDS if odds or evidence.measured else SWAY_ALONE_ODDS
        if site not in (POCKET, THIGH):
            odds += evidence.sway_odds + evidence.tilt_odds
            odds += LONG_STAND_ODDS * max(evidence.frames / FRAME_RATE - LONG_STAND, 0)
        return UPRIGHT if abs(odds) < least else SITTING if odds > 0 else STANDING

    def forget(self, before: int = 0, since: float = np.inf) -> None:
        """Drop the sums of the spells that start `before` a frame, or run past `since`."""
        self._sums = {x: y for x, y in self._sums.items() if x >= before and y[0] <= since}

    def _evidence(self, spell: Segment) -> RestEvidence:
        counted, sums = self._sums.get(spell.first, (spell.first, np.zeros(6)))
        if counted != spell.stop:
            symbols, tilts, measured = self._history.rows(*sorted((counted, spell.stop))).T
            more = [*self._by_symbol[symbols].sum(axis=0), measured.sum()]
            more.append(self._by_tilt[tilts] @ measured)
            sums = sums + more if spell.stop > counted else sums - more
            self._sums[spell.first] = spell.stop, sums
        return RestEvidence(*sums.tolist())


def _is_off_body(evidence: RestEvidence, before: str | None, after: str | None) -> bool:
    handled = UNKNOWN in (before, after)
    # Gait beside a lifeless spell may be that of someone who carries the sensor.
    moved = any(x not in (None, UNKNOWN, *POSTURES, *GAITS) for x in (before, after))
    limit = ((ALONE, AFTER_MOVEMENT), (AFTER_HANDLING, HALF_HANDLED))[handled][moved]
    return (
        evidence.frames >= limit.seconds * FRAME_RATE
        and evidence.inert >= limit.inert * evidence.frames
        and (handled or evidence.turning < TURNING_FRAMES)
    )


def _transition_odds(label: str, before: str | None, after: str | None) -> float:
    """The log-odds of sitting, from the HMM's own label and the movement that follows."""
    sign = {SITTING: 1, STANDING: -1}
    weights: dict[str | None, float] = {None: 1.0, **dict.fromkeys(GAITS, GAIT_ODDS)}
    odds = sign.get(label, 0) * weights.get(before, TRANSITION_ODDS)
    if after and MOVEMENTS[after].label not in POSTURES and len(MOVEMENTS[after].before) == 1:
        odds += sign.get(MOVEMENTS[after].before[0], 0) * weights.get(after, TRANSITION_ODDS)
    return odds

"""From one person's sightings to bouts."""

from collections import deque
from copy import deepcopy

import numpy as np

from recognition.hmm.viterbi import DecodedFrames, StreamingViterbi
from recognition.hull.bouts import Bout, Tick
from recognition.hull.features import MAX_GAP, OFFSETS, STEP, read_track
from recognition.hull.model import (
    CLASS_OF_STATE,
    NETWORK,
    SECOND_HALF,
    TickClassifier,
    log_likelihoods,
)
from recognition.hull.observations import Layout
from sentient_core.arrays import Array

MAX_DELAY_TICKS, BEAM = 20, 14.0
BATCH_TICKS = 2
SETTLING_TICKS = 15
"""From a track's start, in which the posture is chosen on its looks alone."""
LEAST_TRACK_SECONDS = 0.9
"""A briefer track is taken for a ghost of the carving or a false detection."""
UNSEEN_TICKS = 5
"""Decoded past the last sighting, so that a movement which was cut short can end."""

_CLASSES_OF = {name: np.unique(CLASS_OF_STATE[NETWORK.states_of(name)]) for name in NETWORK.names}
_LATE_STATES = {s for name in NETWORK.names for s in NETWORK.states_of(name)[SECOND_HALF:].tolist()}


class TrackDecoder:
    """Decodes one track. Its results do not depend on how often it is advanced."""

    def __init__(self, classifier: TickClassifier, layout: Layout, start: float) -> None:
        self._classifier, self._layout, self._start = classifier, layout, start
        self._viterbi = StreamingViterbi(NETWORK, MAX_DELAY_TICKS, BATCH_TICKS, BEAM)
        self._times: deque[float] = deque()
        self._rows: deque[Array] = deque()
        self._scored = 0
        self._undecided: deque[Tick] = deque()
        self.last_seen = start
        self.open: Bout | None = None
        """The bout that the latest decided tick is in."""

    def see(self, time: float, row: Array) -> None:
        """Add a sighting, later than all before it."""
        self._times.append(time)
        self._rows.append(row)
        self.last_seen = time

    def advance(self, now: float) -> list[Bout]:
        """Decode as far as the stream's time `now` allows, and return the bouts that have ended."""
        # A short gap may yet be bridged, so it is not known until it has grown too long for that.
        known = now if now - self.last_seen > MAX_GAP else self.last_seen
        stop = self._ticks_until(known - OFFSETS[-1])
        return self._decode(stop) if stop >= self._scored + BATCH_TICKS else []

    def finish(self) -> list[Bout]:
        """Every bout that remains, if the person is not seen again."""
        bouts = self._decode(self._ticks_until(self.last_seen) + UNSEEN_TICKS)
        bouts += self._follow(self._viterbi.finish())
        last, self.open = self.open, None
        return [*bouts, last] if last else bouts

    def preview(self) -> list[Bout]:
        """What `finish` would return, while this goes on as before."""
        shared = {id(part): part for part in (self._classifier, NETWORK)}
        return deepcopy(self, shared).finish()

    def _ticks_until(self, time: float) -> int:
        return int(np.floor((time - self._start) / STEP + 1e-3)) + 1

    def _decode(self, stop: int) -> list[Bout]:
        if stop <= self._scored or self.last_seen - self._start < LEAST_TRACK_SECONDS:
            return []
        numbers, self._scored = np.arange(self._scored, stop), stop
        times = self._start + STEP * numbers
        features, *rest = read_track(
            np.array(self._times), np.array(self._rows), self._layout, times
        )
        while len(self._times) > 1 and self._times[1] < times[-1] + OFFSETS[0]:
            self._times.popleft()
            self._rows.popleft()
        probabilities = self._classifier.probabilities(features)
        self._undecided.extend(map(Tick, times.tolist(), *rest, probabilities))
        fits = log_likelihoods(probabilities, numbers >= SETTLING_TICKS)
        return self._follow(self._viterbi.push(fits))

    def _follow(self, decided: DecodedFrames) -> list[Bout]:
        ended = []
        for state, entered in zip(decided.states.tolist(), decided.entered, strict=True):
            tick, name = self._undecided.popleft(), NETWORK.names[NETWORK.chain_of_state[state]]
            if entered or self.open is None:
                ended += [self.open] if self.open else []
                self.open = Bout(name, tick.time, tick)
            self.open.add(tick, float(tick.probabilities[_CLASSES_OF[name]].sum()))
            self.open.complete = state in _LATE_STATES
        return ended

"""Decodes the trunk's frames into segments, and again when the estimate of up changes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from recognition.body.trunk.grammar import TrunkHmm
from recognition.body.trunk.history import FrameHistory
from recognition.body.trunk.model import FRAME_RATE, TrunkModel
from recognition.body.trunk.up_direction import GAIT_FRAMES, REMOUNTED, UpTracker
from recognition.hmm.viterbi import DecodedFrames, StreamingViterbi
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN

MAX_DELAY = round(8 * FRAME_RATE)
"""Frames for which the best path may still change."""
MAX_HISTORY = round(12 * 3600 * FRAME_RATE)
"""The most frames that a new up can correct: a night that began in bed."""
RECENT = round(60 * FRAME_RATE)
"""Frames that are always kept, for the segments' confidence."""
CHUNK = 4096
UNSEEN_REMOUNT = 6.0
"""The cost, in nats, of supposing that the sensor was moved with no sign of handling."""
MAX_REMOUNTS = 3
"""How many of the latest unknown movements are tried as the time of a remounting."""


class Segment(NamedTuple):
    """A run of frames in one chain of the HMM."""

    chain: str
    first: int
    stop: int


class TrunkDecoder:
    """Streaming Viterbi over symbols and tilt. Frames are numbered on across gaps in the stream."""

    def __init__(self, model: TrunkModel) -> None:
        self.hmm = TrunkHmm(model)
        self.history = FrameHistory()
        self.tracker = UpTracker(model)
        self.segments: list[Segment] = []
        """The decided ones that may yet be revised, and a few before. The last may go on."""
        self.revised_from: int | None = None
        """The first frame that has been decoded again. The caller clears it."""
        self._viterbi = self._new_viterbi()
        self._decided = self._anchor = 0
        """The first frame that is still open, and the first that a new up may change."""

    @property
    def final_before(self) -> int:
        """The frames before this one can no longer change."""
        return min(self._anchor, self._decided)

    def push(self, symbols: Sequence[int], gravity: Array | None) -> None:
        """Take one packet's frames, with its gravity as a unit vector in the sensor's frame."""
        tracker, history = self.tracker, self.history
        first, revise = history.stop, False
        for symbol in symbols:
            revise |= tracker.update(symbol, gravity)
            history.append(symbol, gravity, tracker.tilt(gravity), tracker.measured)
        if revise and tracker.up is not None:
            self._decode_again(tracker.up)
        else:
            self._commit(self._viterbi.push(self.hmm.log_likelihoods(*history.rows(first).T)))
        if tracker.confirmed:
            self._anchor = max(self._anchor, history.stop - GAIT_FRAMES)
        self._anchor = max(self._anchor, history.stop - MAX_HISTORY)

    def end_stream(self) -> None:
        """Decide the open frames. Up is kept for the stream that follows."""
        if self.history.stop > self._decided:
            self._commit(self._viterbi.finish())
        self._viterbi, self._anchor = self._new_viterbi(), self._decided

    def best_path(self, first: int) -> list[Segment]:
        """`segments` from this index on, continued by the best path through the open frames."""
        path = self.segments[first:]
        if self.history.stop > self._decided:
            self._extend(path, self._viterbi.preview(), self._decided)
        return path

    def forget_before(self, frame: int) -> int:
        """Free what ended before `frame` and can no longer change. Gives the first frame kept."""
        frame = min(frame, self.final_before)
        while len(self.segments) > 1 and self.segments[1].stop < frame:
            del self.segments[0]
        self.history.forget_before(min(self._anchor, self.history.stop - RECENT))
        return self.segments[0].first if self.segments else self._decided

    def _new_viterbi(self) -> StreamingViterbi:
        return StreamingViterbi(self.hmm.network, MAX_DELAY, check_every=2)

    def _commit(self, decided: DecodedFrames) -> None:
        self._extend(self.segments, decided, self._decided)
        self._decided += len(decided.states)

    def _extend(self, path: list[Segment], decided: DecodedFrames, frame: int) -> None:
        network = self.hmm.network
        chains = network.chain_of_state[decided.states].tolist()
        for stop, (chain, entered) in enumerate(
            zip(chains, decided.entered, strict=True), frame + 1
        ):
            if entered or not path:
                path.append(Segment(network.names[chain], stop - 1, stop))
            else:
                path[-1] = Segment(path[-1].chain, path[-1].first, stop)

    def _decode_again(self, up: Array) -> None:
        """Find since when the new up has held, by the likeliest path, and adopt that path."""
        history, first = self.history, self.final_before
        since, _ = max(
            self._changes_of_up(first),
            key=lambda x: self._score(history.with_up(first, x[0], up, False)) - x[1],
        )
        rows = history.with_up(first, since, up, self.tracker.measured)
        history.replace(first, rows)
        self.segments = [
            x._replace(stop=min(x.stop, first)) for x in self.segments if x.first < first
        ]
        self._viterbi, self._decided = self._new_viterbi(), first
        for decided in self._passes(self._viterbi, rows):
            self._commit(decided)
        self.revised_from = first

    def _changes_of_up(self, first: int) -> Iterator[tuple[int, float]]:
        """The frames from which a new up may have held, each with its cost in nats."""
        yield first, 0.0
        handled = [x.stop for x in self.best_path(0) if x.chain == UNKNOWN and x.stop > first]
        for frame in handled[-MAX_REMOUNTS:]:
            yield frame, 0.5
        tilts = self.history.rows(first)[:-GAIT_FRAMES, 1]
        for frame in np.flatnonzero((tilts >= 0) & (tilts < REMOUNTED))[-1:].tolist():
            yield first + frame + 1, UNSEEN_REMOUNT

    def _score(self, rows: Array) -> float:
        """The best path's log-likelihood, under the looser tilt costs of an assumed up."""
        rows[:, 2] = 0
        viterbi, network = self._new_viterbi(), self.hmm.network
        parts = [*self._passes(viterbi, rows), viterbi.finish()]
        states, _, fits = (np.concatenate(column) for column in zip(*parts, strict=True))
        links = network.dense()[states[:-1], states[1:]]
        return float(network.log_start[states[0]] + np.log(links).sum() + fits.sum())

    def _passes(self, viterbi: StreamingViterbi, rows: Array) -> Iterator[DecodedFrames]:
        for first in range(0, len(rows), CHUNK):
            yield viterbi.push(self.hmm.log_likelihoods(*rows[first : first + CHUNK].T))

"""Decodes a mote's frames into segments, and again when up or the site proves to be another."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from recognition.body.trunk.grammar import AT_REST, GRAMMARS, LASTING, MOVEMENTS, POSTURES, TrunkHmm
from recognition.body.trunk.history import FrameHistory, Segment, Vector
from recognition.body.trunk.model import FRAME_RATE, TrunkModel
from recognition.body.trunk.sites import HEAD, POCKET, THIGH, TRUNK, WRIST, SiteTracker
from recognition.body.trunk.up_direction import GAIT_FRAMES, REMOUNTED, UpTracker
from recognition.hmm.emissions import MISSING
from recognition.hmm.viterbi import DecodedFrames, StreamingViterbi
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN

MAX_DELAY = round(8 * FRAME_RATE)
"""Frames for which the best path may still change."""
MAX_HISTORY = round(12 * 3600 * FRAME_RATE)
"""The most frames that a new up can correct: a night that began in bed."""
RECENT = round(60 * FRAME_RATE)
"""The last frames of a segment, which give its confidence."""
CHUNK = 4096
UNSEEN_REMOUNT = 6.0
"""The cost, in nats, of supposing that the sensor was moved with no sign of handling."""
MAX_REMOUNTS = 3
"""How many of the latest unknown movements are tried as the time of a remounting."""
STEADY_FRAMES = round(5 * FRAME_RATE)
"""After so many frames of one kind at one tilt, more of the same bring no news."""
STEADY_DEGREES = 6
ASSUMED_UP_CONFIDENCE = 0.75
"""Multiplies the confidence of a posture while up is only assumed."""

_PART_AT = {
    None: "trunk",
    TRUNK: "trunk",
    HEAD: "trunk",
    POCKET: "leg",
    THIGH: "leg",
    WRIST: "wrist",
}


class TrunkDecoder:
    """Streaming Viterbi over symbols and tilt. Frames are numbered on across gaps in the stream."""

    def __init__(self, model: TrunkModel, named_site: str | None = None) -> None:
        self.history = FrameHistory()
        self.tracker = UpTracker(model)
        self.sites = SiteTracker(model, named_site)
        self.hmms = {part: TrunkHmm(model, part) for part in GRAMMARS}
        self.hmm = self.hmms[_PART_AT[named_site]]
        self.segments: list[Segment] = []
        """The decided ones that may yet be revised, and a few before. The last may go on."""
        self.revised_from: int | None = None
        """The first frame that has been decoded again. The caller clears it."""
        self._viterbi = self._new_viterbi()
        self._observed = self._decided = self._anchor = 0
        """The first frame that Viterbi has not seen, that is open, and that a new up may change."""
        self._preview: DecodedFrames | None = None
        self._gravity: Vector | None = None
        self._kinds = _steady_kinds(model)
        self._steady = (0, "", 0)
        """The first frame, the kind and the tilt of the latest run of like frames."""
        self._confidences: dict[Segment, float] = {}

    @property
    def final_before(self) -> int:
        """The frames before this one can no longer change."""
        return min(self._anchor, self._decided)

    @property
    def steady(self) -> bool:
        """Whether the latest frames all show the same lasting activity."""
        return self.history.stop - self._steady[0] > STEADY_FRAMES and self.revised_from is None

    def push(self, symbols: Sequence[int], gravity: Sequence[int] | None) -> None:
        """Take one packet's frames, with the direction of gravity if it has changed."""
        tracker, history, revise = self.tracker, self.history, False
        was_sure = self.sites.sure
        if gravity:
            size = math.hypot(*gravity)
            self._gravity = tuple(x / size for x in gravity)
        for symbol in symbols:
            down = None if symbol == MISSING else self._gravity
            revise |= tracker.update(symbol, down)
            self.sites.update(symbol, tracker.handled)
            tilt, kind = tracker.tilt(down), self._kinds[symbol]
            history.append(symbol, down, tilt, tracker.measured)
            if not kind or kind != self._steady[1] or abs(tilt - self._steady[2]) > STEADY_DEGREES:
                self._steady = history.stop, kind, tilt
        if (hmm := self.hmms[_PART_AT[self.sites.site]]) is not self.hmm or revise:
            if hmm is not self.hmm and was_sure:
                self._anchor = history.stop
            self._decode_again(hmm, tracker.up if revise else None)
        if tracker.confirmed and self.sites.sure:
            self._anchor = max(self._anchor, history.stop - GAIT_FRAMES)
        self._anchor = max(self._anchor, history.stop - MAX_HISTORY)

    def end_stream(self) -> None:
        """Decide the open frames. Up and the site are kept for the stream that follows."""
        self._catch_up()
        if self.history.stop > self._decided:
            self._commit(self._viterbi.finish())
        self._viterbi, self._anchor = self._new_viterbi(), self._decided
        self._gravity, self._steady = None, (self._decided, "", 0)

    def best_path(self, frame: int, earlier: int = 0) -> list[Segment]:
        """The path to the newest frame, from so many segments `earlier` than this frame."""
        self._catch_up()
        path = self.segments[self._index(frame, earlier) :]
        if self.history.stop > self._decided:
            self._preview = self._preview or self._viterbi.preview()
            self._extend(path, self._preview, self._decided)
        return path

    def confidence(self, segment: Segment) -> float:
        """The network's mean probability of the segment's chain, over its last minute."""
        if segment not in self._confidences:
            if len(self._confidences) > CHUNK:
                self._confidences.clear()
            rows = self.history.rows(max(segment.first, segment.stop - RECENT), segment.stop)
            if not len(rows):
                return 0.5
            hmm = self.hmm if segment.chain in self.hmm.support else self.hmms["trunk"]
            support = float(hmm.support[segment.chain][rows[:, 0]].sum()) / len(rows)
            assumed = MOVEMENTS[segment.chain].label in POSTURES and not rows[-1, 2]
            self._confidences[segment] = support * (ASSUMED_UP_CONFIDENCE if assumed else 1)
        return self._confidences[segment]

    def forget_before(self, frame: int, earlier: int) -> int:
        """Free what `best_path` will not need from this frame on. Gives the first frame kept."""
        del self.segments[: self._index(min(frame, self.final_before), earlier)]
        kept = self.segments[0].first if self.segments else self._decided
        self.history.forget_before(min(max(kept, self.history.stop - MAX_HISTORY), self._anchor))
        return kept

    def _index(self, frame: int, earlier: int) -> int:
        """Counts only segments that differ, since decoding again may have cut one."""
        segments = self.segments
        index = min(bisect_left(segments, frame, key=lambda x: x.first), max(len(segments) - 1, 0))
        while index and earlier:
            index -= 1
            earlier -= segments[index].chain != segments[index - 1].chain
        return index

    def _catch_up(self) -> None:
        if self._observed < self.history.stop:
            for decided in self._passes(self._viterbi, self.history.rows(self._observed)):
                self._commit(decided)
            self._observed, self._preview = self.history.stop, None

    def _new_viterbi(self) -> StreamingViterbi:
        return StreamingViterbi(self.hmm.network, MAX_DELAY, check_every=2)

    def _commit(self, decided: DecodedFrames) -> None:
        if len(decided.states):
            self._extend(self.segments, decided, self._decided)
            self._decided += len(decided.states)

    def _extend(self, path: list[Segment], decided: DecodedFrames, frame: int) -> None:
        network, states = self.hmm.network, decided.states
        starts = decided.entered.nonzero()[0].tolist()
        if len(states) and not path and starts[:1] != [0]:
            starts.insert(0, 0)
        edges = [frame + x for x in (*starts, len(states))]
        if edges[0] > frame:
            path[-1] = Segment(path[-1].chain, path[-1].first, edges[0])
        for at, (first, stop) in zip(starts, pairwise(edges), strict=True):
            path.append(Segment(network.names[network.chain_of_state[states[at]]], first, stop))

    def _decode_again(self, hmm: TrunkHmm, up: Vector | None) -> None:
        """Adopt another site's HMM, or a new up from when it has most likely held."""
        history = self.history
        handled = [x.stop for x in self.best_path(0) if x.chain == UNKNOWN]
        self.hmm, first = hmm, self.final_before
        if up is not None:
            since, _ = max(
                self._changes_of_up(first, handled),
                key=lambda x: self._score(history.with_up(first, x[0], up, False)) - x[1],
            )
            history.replace(first, history.with_up(first, since, up, self.tracker.measured))
        self.segments = [
            x._replace(stop=min(x.stop, first)) for x in self.segments if x.first < first
        ]
        self._viterbi, self._observed, self._decided = self._new_viterbi(), first, first
        self._confidences.clear()
        self.revised_from = first if self.revised_from is None else min(self.revised_from, first)

    def _changes_of_up(self, first: int, handled: Sequence[int]) -> Iterator[tuple[int, float]]:
        """The frames from which a new up may have held, each with its cost in nats."""
        yield first, 0.0
        yield from ((frame, 0.5) for frame in handled[-MAX_REMOUNTS:] if frame > first)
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


def _steady_kinds(model: TrunkModel) -> list[str]:
    """For each symbol, the lasting activity that it clearly shows, if any. MISSING shows none."""
    kinds = np.full(len(model.probabilities) + 1, "", object)
    for kind, classes in {"rest": AT_REST, **{x: [x] for x in LASTING[len(POSTURES) :]}}.items():
        kinds[:-1][model.probability_of(classes) > 0.6] = kind
    return list(kinds)

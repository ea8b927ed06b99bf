"""From the trunk mote's packets to events, as they happen.

An event's confidence is the network's mean probability over its frames. A fall that looks like a
stumble waits until the wearer is seen to stay down. Falls hardly depend on which way is up.
"""

import sys
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from recognition.body.alignment import MAX_SILENCE
from recognition.body.trunk.decoder import RECENT, Segment, TrunkDecoder
from recognition.body.trunk.grammar import (
    LASTING,
    LYING,
    MOVEMENTS,
    POSTURES,
    SITTING,
    STANDING,
    UPRIGHT,
    VOCABULARY,
)
from recognition.body.trunk.model import FRAME_RATE, GAITS, TrunkModel
from recognition.hmm.emissions import MISSING
from sentient_core.arrays import Array
from sentient_core.events import Event
from sentient_core.protocols.packet_header import Impact
from sentient_core.protocols.transcripts import DecodedPacket
from sentient_core.revisions import RevisionTracker

SOURCE = "body"
SETTLE = 3
"""Frames of a lasting label, or after an action, before it is announced."""
LONGEST_WAIT = 17
"""Frames after which a movement is announced although it has not ended."""
FALL_FRAMES = 5
"""Frames of a fall before it is announced. They reach a quarter of a second past its impact."""
IMPACT_MARGIN = 0.5
"""Seconds about a fall's segment in which its impact is looked for."""
ASSUMED_UP_CONFIDENCE = 0.75
"""Multiplies the confidence of a posture while up is only assumed."""
ON_FEET_FRAMES = {"sit_to_stand": 4, **dict.fromkeys(GAITS, 8)}
"""The fewest frames of each movement that show a fallen person to be on their feet."""
ON_FEET_CONFIDENCE = 0.5
ON_FEET_TILT = 45
"""Degrees from up within which such a movement must end. Crawling does not."""
REVISABLE = 3
"""Decided segments whose events can still change, since a label depends on its neighbours."""


class TrunkEvents:
    """Follows the best path through the packets, and gives events and their revisions."""

    def __init__(self, model: TrunkModel, person: str = "", source: str = SOURCE) -> None:
        self.posture: str | None = None
        """The latest; None after an unknown movement."""
        self._person, self._source = person, source
        self._decoder = TrunkDecoder(model)
        self._revisions = RevisionTracker(GAITS, POSTURES)
        self._gravity: Array | None = None
        self._streams: list[tuple[int, float]] = []
        """The first frame of each unbroken stream, and its time."""
        self._impacts: list[tuple[float, Impact]] = []
        """With the time of each."""
        self._open_from = 0
        """The first frame whose events are worked out again with each packet."""
        self._flushed = 0
        """The frames before this one have been announced in a flush."""
        self._confidences: dict[Segment, float] = {}
        self._counts: dict[str, list[int]] = {}
        """For each action, the first frames of its occurrences."""

    @property
    def now(self) -> float:
        """The time up to which frames have come, in seconds."""
        return self._time(self._decoder.history.stop) if self._streams else 0.0

    @property
    def up_measured(self) -> bool:
        """Whether up is known from gait, and not only assumed."""
        return self._decoder.tracker.measured

    def push(self, packet: DecodedPacket) -> list[Event]:
        """Take the next packet. One whose time has passed is ignored."""
        events, lost = [], round((packet.time - self.now) * FRAME_RATE)
        if not self._streams or lost > MAX_SILENCE * FRAME_RATE:
            events = self.finish()
            self._streams.append((self._decoder.history.stop, packet.time))
            self._gravity = None
        elif lost < 0:
            return []
        elif lost:
            self._decoder.push([MISSING] * lost, None)
        gravity, impact = packet.header
        if gravity:
            self._gravity = np.array(gravity) / np.linalg.norm(gravity)
        if impact:
            self._impacts.append((packet.time + impact.offset, impact))
        self._decoder.push(packet.symbols, self._gravity)
        return events + self._changed_events(final=False)

    def flush(self, preview: Sequence[DecodedPacket] = ()) -> list[Event]:
        """Announce all of the best path, as it would run on through the `preview` packets."""
        shared = {id(x): x for x in (self._revisions, self._decoder.hmm)}
        ahead = deepcopy(self, shared)
        ahead._flushed = sys.maxsize  # publish nothing on the way
        for packet in preview:
            ahead.push(packet)
        if ahead._decoder.history.stop < self._flushed:
            return []
        self._flushed = ahead._flushed = ahead._decoder.history.stop
        return ahead._changed_events(final=False, forget=False)

    def finish(self) -> list[Event]:
        """The last revisions of a stream."""
        self._decoder.end_stream()
        return self._changed_events(final=True)

    def _changed_events(self, final: bool, forget: bool = True) -> list[Event]:
        decoder = self._decoder
        if decoder.history.stop < self._flushed:  # what the flush showed stands until then
            return []
        if decoder.revised_from is not None:
            self._open_from, decoder.revised_from = min(self._open_from, decoder.revised_from), None
            self._confidences.clear()
        decided = decoder.segments
        first = max(bisect_left(decided, self._open_from, key=lambda x: x.first) - 1, 0)
        while first and self._continues(decided[first - 1], decided[first]):
            first -= 1
        path = self._joined(decoder.best_path(first))
        if not path:
            return []
        events = self._events(path, final)
        news = self._revisions.update(events, self._time(path[0].first))
        if not forget:
            return news

        self._open_from = decided[-REVISABLE:][0].first if decided else 0
        for index, segment in enumerate(path):
            final_path = (x for x in path[index:] if x.first < decoder.final_before)
            if segment.chain == "fall" and not any(map(self._is_on_feet, final_path)):
                self._open_from = min(self._open_from, segment.first)
        kept = self._time(decoder.forget_before(self._open_from))
        self._revisions.forget_before(kept)
        del self._impacts[: bisect_left(self._impacts, (kept - IMPACT_MARGIN,))]
        return news

    def _continues(self, first: Segment, second: Segment) -> bool:
        same = MOVEMENTS[first.chain].label == MOVEMENTS[second.chain].label
        return same and not self._opens_stream(second)

    def _opens_stream(self, segment: Segment) -> bool:
        return self._stream_of(segment.first)[0] == segment.first

    def _stream_of(self, frame: int) -> tuple[int, float]:
        return self._streams[bisect_right(self._streams, frame, key=lambda x: x[0]) - 1]

    def _joined(self, path: Sequence[Segment]) -> list[Segment]:
        """Decoding again cuts the segment in which it starts, and this joins the halves."""
        joined: list[Segment] = []
        for segment in path:
            if joined and self._continues(joined[-1], segment):
                joined[-1] = joined[-1]._replace(stop=segment.stop)
            else:
                joined.append(segment)
        return joined

    def _events(self, path: Sequence[Segment], final: bool) -> list[Event]:
        """An event for each segment of the path that is ready to be announced."""
        over = sum(final or segment.first < self._streams[-1][0] for segment in path)
        ready = [*path[:over], *_settled(path[over:], self._flushed)]
        for starts in self._counts.values():
            del starts[bisect_left(starts, path[0].first) :]
        events, known, self._confidences = [], self._confidences, {}
        for index, segment in enumerate(ready):
            label, later = MOVEMENTS[segment.chain].label, ready[index + 1 :]
            confidence = known[segment] if segment in known else self._confidence(segment)
            self._confidences[segment] = confidence
            start, end = self._time(segment.first), self._time(segment.stop - 1) + 1 / FRAME_RATE
            attributes: dict[str, Any] = {}
            if label in LASTING:
                if later and not self._opens_stream(later[0]):
                    label = _in_hindsight(label, later[0])
                self.posture = label if label in POSTURES else STANDING
                attributes = {"posture": self.posture, "ongoing": index >= over and not later}
            elif label in VOCABULARY.actions:
                if label == "fall":
                    attributes = {**self._impact(start, end), **self._recovery(later)}
                (starts := self._counts.setdefault(label, [])).append(segment.first)
                before, self.posture = VOCABULARY.actions[label]
                attributes |= {"repetition": len(starts), "from": before, "to": self.posture}
            else:
                self.posture = None
            events.append(
                Event(self._source, label, start, end, confidence, attributes, person=self._person)
            )
        return events

    def _confidence(self, segment: Segment) -> float:
        rows = self._decoder.history.rows(max(segment.first, segment.stop - RECENT), segment.stop)
        if not len(rows):
            return 0.5
        support = float(self._decoder.hmm.support[segment.chain][rows[:, 0]].mean())
        assumed = MOVEMENTS[segment.chain].label in POSTURES and not rows[-1, 2]
        return support * (ASSUMED_UP_CONFIDENCE if assumed else 1)

    def _impact(self, start: float, end: float) -> dict[str, Any]:
        near = [x for x in self._impacts if start - IMPACT_MARGIN <= x[0] <= end + IMPACT_MARGIN]
        if not near:  # its packets were lost
            return {"peak": None, "impact": (start + end) / 2, "clipped": None}
        time, impact = max(near, key=lambda x: x[1].peak)
        return {"peak": round(impact.peak, 1), "impact": time, "clipped": impact.clipped}

    def _recovery(self, later: Sequence[Segment]) -> dict[str, Any]:
        on_feet = any(map(self._is_on_feet, later)) if later else None
        return {**self._got_up(later), "on_feet": on_feet}

    def _is_on_feet(self, segment: Segment) -> bool:
        if segment.stop - segment.first < ON_FEET_FRAMES.get(segment.chain, np.inf):
            return False
        tilts = self._decoder.history.rows(segment.stop - 1, segment.stop)[:, 1]
        return self._confidence(segment) >= ON_FEET_CONFIDENCE and all(tilts <= ON_FEET_TILT)

    def _got_up(self, later: Sequence[Segment]) -> dict[str, Any]:
        """The wearer is up after a rise, in gait, or once the trunk has been raised."""
        for segment in later:
            if segment.chain in ("get_up", "sit_to_stand"):
                return {"got_up": True, "got_up_at": self._time(segment.stop - 1) + 1 / FRAME_RATE}
            if segment.chain in GAITS:
                return {"got_up": True, "got_up_at": self._time(segment.first)}
        down = later and MOVEMENTS[later[-1].chain].label == LYING
        return {"got_up": False if down else None, "got_up_at": None}

    def _time(self, frame: int) -> float:
        first, origin = self._stream_of(frame)
        return origin + (frame - first) / FRAME_RATE


def _settled(path: Sequence[Segment], flushed: int) -> list[Segment]:
    """The path without its newest segments, which the next packets would too often overturn."""
    ready = list(path)
    while ready:
        now, (chain, first, stop) = path[-1].stop, ready[-1]
        if first < flushed or now - first >= (FALL_FRAMES if chain == "fall" else LONGEST_WAIT):
            break
        if now - (first if MOVEMENTS[chain].label in LASTING else stop) >= SETTLE:
            break
        ready.pop()
    return ready


def _in_hindsight(label: str, following: Segment) -> str:
    """What a posture was, given the movement that ended it."""
    if label not in (STANDING, SITTING, UPRIGHT):
        return label
    movement = MOVEMENTS[following.chain]
    if movement.label in POSTURES or movement.before not in ((STANDING,), (SITTING,)):
        return label
    return movement.before[0] if label in (UPRIGHT, movement.before[0]) else UPRIGHT

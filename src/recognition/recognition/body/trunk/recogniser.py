"""From one mote's packets to events, as they happen.

A fall that looks like a stumble waits until the wearer is seen to stay down. Falls hardly depend
on which way is up.
"""

import sys
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from recognition.body.alignment import MAX_SILENCE
from recognition.body.trunk.decoder import TrunkDecoder
from recognition.body.trunk.falls import Falls
from recognition.body.trunk.grammar import LASTING, LYING, MOVEMENTS, POSTURES, VOCABULARY
from recognition.body.trunk.history import Segment
from recognition.body.trunk.measures import Kinematics
from recognition.body.trunk.model import FRAME_RATE, GAITS, TrunkModel
from recognition.body.trunk.postures import NOT_WORN, RESTING, RestNamer
from recognition.body.trunk.sites import HEAD, SEES_FALLS, TRUNK
from recognition.hmm.emissions import MISSING
from sentient_core.events import UNKNOWN, Event
from sentient_core.protocols.transcripts import DecodedPacket
from sentient_core.revisions import REVISE_EVERY, RevisionTracker

SOURCE = "body"
SETTLE = 3
"""Frames of a lasting label, or after an action, before it is announced."""
LONGEST_WAIT = 17
"""Frames after which a movement is announced although it has not ended."""
FALL_FRAMES = 5
"""Frames of a fall before it is announced. They reach a quarter of a second past its impact."""
LONGEST_TRANSITION = round(8 * FRAME_RATE)
LONGEST_SILENCE = 10.0
"""Seconds between the renewals of a lasting event, however many packets come at once."""
REVISABLE = 3
"""Decided segments whose events can still change, since a label depends on its neighbours."""
CONTEXT = 2
"""Segments before those, on which their labels depend."""


class TrunkEvents:
    """Follows the best path through the packets, and gives events and their revisions."""

    def __init__(
        self,
        model: TrunkModel,
        person: str = "",
        source: str = SOURCE,
        named_site: str | None = None,
        height: float | None = None,
    ) -> None:
        self.posture: str | None = None
        """The latest; None after an unknown movement."""
        self.kinematics = Kinematics(height)
        self._person, self._source = person, source
        self._decoder = TrunkDecoder(model, named_site)
        self._rests = RestNamer(model, self._decoder.history)
        self._falls = Falls(self._decoder)
        self._revisions = RevisionTracker(GAITS, (*POSTURES, RESTING, NOT_WORN))
        self._streams: list[tuple[int, float]] = []
        """The first frame of each unbroken stream, and its time."""
        self._open_from = 0
        """The first frame whose events are worked out again with each packet."""
        self._flushed = 0
        """The frames before this one have been announced in a flush."""
        self._updated_at = 0.0
        self._outline: tuple[int, list[tuple[str, int]]] = (0, [])
        """The first frame that was open at the last update, and the segments announced from it."""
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

    @property
    def site(self) -> str | None:
        """Where the mote is worn, once that is known."""
        return self._decoder.sites.site

    @property
    def site_is_settled(self) -> bool:
        """Whether it rests on the name or on gait, and not only on the first few movements."""
        sites = self._decoder.sites
        return sites.sure or sites.site == sites.named

    def push(self, packet: DecodedPacket, more_follow: bool = False) -> list[Event]:
        """Take the next packet. One whose time has passed is ignored.

        While no movement begins or ends, the lasting event is renewed once a second. With
        `more_follow`, as in a replay, that may be left to the last of the packets.
        """
        events, lost = [], round((packet.time - self.now) * FRAME_RATE)
        if not self._streams or lost > MAX_SILENCE * FRAME_RATE:
            events = self.finish()
            self._streams.append((self._decoder.history.stop, packet.time))
        elif lost < 0:
            return []
        elif lost:
            self._decoder.push([MISSING] * lost, None)
        gravity, impact = packet.header
        if impact:
            self._falls.add_impact(packet.time, impact)
        self._decoder.tracker.fallen = self._falls.down
        self._decoder.push(packet.symbols, gravity)
        due = self.now - self._updated_at >= (LONGEST_SILENCE if more_follow else REVISE_EVERY)
        if not due and (self._decoder.steady or not self._outline_has_changed()):
            return events
        return events + self._changed_events(final=False)

    def flush(self, preview: Sequence[DecodedPacket] = ()) -> list[Event]:
        """Announce all of the best path, as it would run on through the `preview` packets."""
        shared = {
            id(x): x for x in (self._revisions, self.kinematics, *self._decoder.hmms.values())
        }
        ahead = deepcopy(self, shared)
        ahead._flushed = sys.maxsize  # publish nothing on the way
        for packet in preview:
            ahead.push(packet)
        if ahead._decoder.history.stop < self._flushed:
            return []
        self._flushed = ahead._flushed = ahead._decoder.history.stop
        return self._falls.with_repeats(ahead._update(final=False)[0], self.now)

    def finish(self) -> list[Event]:
        """The last revisions of a stream."""
        self._decoder.end_stream()
        return self._changed_events(final=True)

    def _outline_has_changed(self) -> bool:
        """Whether the best path announces other segments than at the last update."""
        if self._decoder.revised_from is not None or self._falls.down:
            return True
        return self._announced(self._outline[0]) != self._outline

    def _announced(self, first: int) -> tuple[int, list[tuple[str, int]]]:
        return first, [x[:2] for x in _settled(self._decoder.best_path(first), self._flushed)]

    def _changed_events(self, final: bool) -> list[Event]:
        if self._decoder.history.stop < self._flushed:  # what the flush showed stands until then
            return []
        news, path = self._update(final)
        self._updated_at = self.now
        if path:
            self._close(path)
        self._outline = self._announced(self._open_from)
        return self._falls.with_repeats(news, self._updated_at)

    def _update(self, final: bool) -> tuple[list[Event], list[Segment]]:
        """What has changed in the open part of the best path, and that part."""
        decoder = self._decoder
        if decoder.revised_from is not None:
            self._open_from, decoder.revised_from = min(self._open_from, decoder.revised_from), None
            self._rests.forget(since=self._open_from)
        path = self._joined(decoder.best_path(self._open_from, earlier=CONTEXT + 2))
        if not path:
            return [], []
        first = max(bisect_left(path, self._open_from, key=lambda x: x.first) - 1, 0)
        events = self._events(path, first, final)
        return self._revisions.update(events, self._time(path[first].first)), path[first:]

    def _close(self, path: Sequence[Segment]) -> None:
        """Leave open the newest segments, and any fall whose wearer may yet prove to be down."""
        decoder = self._decoder
        self._open_from = decoder.segments[-REVISABLE:][0].first if decoder.segments else 0
        for index, segment in enumerate(path):
            if segment.chain == "fall":
                settled = (x for x in path[index:] if x.first < decoder.final_before)
                if not any(map(self._falls.is_on_feet, settled)):
                    self._open_from = min(self._open_from, segment.first)
        kept = decoder.forget_before(self._open_from, earlier=CONTEXT + 2)
        self._rests.forget(before=kept)
        for holder in (self._revisions, self._falls, self.kinematics):
            holder.forget_before(self._time(kept))

    def _joined(self, path: Sequence[Segment]) -> list[Segment]:
        """Decoding again cuts the segment in which it starts, and this joins the halves."""
        joined: list[Segment] = []
        for segment in path:
            same = joined and MOVEMENTS[joined[-1].chain].label == MOVEMENTS[segment.chain].label
            if same and not self._opens_stream(segment):
                joined[-1] = joined[-1]._replace(stop=segment.stop)
            else:
                joined.append(segment)
        return joined

    def _events(self, path: Sequence[Segment], first: int, final: bool) -> list[Event]:
        """An event for each segment, from this index on, that is ready to be announced."""
        over = sum(final or segment.first < self._streams[-1][0] for segment in path)
        ready = [*path[:over], *_settled(path[over:], self._flushed)]
        labels = self._labels(ready, max(first - 1, 0))
        for starts in self._counts.values():
            del starts[bisect_left(starts, path[first].first) :]
        events = []
        for index, segment in enumerate(ready[first:], first):
            label, (start, end) = labels[index], self._span(segment)
            if MOVEMENTS[segment.chain].label in LASTING:
                attributes = self._of_lasting(label, start, end, over <= index == len(ready) - 1)
            elif label == UNKNOWN:
                self.posture, attributes = None, {}
            else:
                attributes = self._of_action(label, segment, ready[index + 1 :])
            confidence = self._decoder.confidence(segment)
            events.append(
                Event(self._source, label, start, end, confidence, attributes, person=self._person)
            )
        return events

    def _labels(self, path: Sequence[Segment], first: int) -> list[str]:
        """Each segment's label in hindsight; only those from the index `first` on are needed."""
        labels, down = [MOVEMENTS[segment.chain].label for segment in path], False
        for index, segment in enumerate(path):
            down = labels[index] == "fall" or (down and not self._falls.is_on_feet(segment))
            if index >= first and labels[index] in POSTURES:
                before = None if self._opens_stream(segment) else path[index - 1 : index]
                after = [x for x in path[index + 1 : index + 2] if not self._opens_stream(x)]
                chains = [x[0].chain if x else None for x in (before, after)]
                labels[index] = self._rests.name(segment, chains[0], chains[1], self.site, down)
        for index, label in enumerate(labels):
            # What seemed to lay the wearer down, or raise them, only moved the sensor.
            beside = labels[max(index - 1, 0) : index + 2]
            if NOT_WORN in beside and label in VOCABULARY.actions and label != "fall":
                labels[index] = UNKNOWN
            elif label == UNKNOWN and 0 < index < len(labels) - 1 and NOT_WORN not in beside:
                # And a loose sensor that is pushed about on the way to or from a bed seems handled.
                ends = [x == LYING for x in (beside[0], beside[2])]
                brief = path[index].stop - path[index].first <= LONGEST_TRANSITION
                if brief and ends[0] != ends[1] and "fall" not in beside:
                    labels[index] = "get_up" if ends[0] else "lie_down"
        return labels

    def _of_lasting(self, label: str, start: float, end: float, ongoing: bool) -> dict[str, Any]:
        site, measures = self.site, {}
        self.posture = label if label in POSTURES else _POSTURE_IN.get(label)
        if label in GAITS:
            pendulum = label == "walking" and site in (TRUNK, HEAD)
            measures = self.kinematics.of_gait(start, end, pendulum)
        sight = {"site": site, "sees_falls": site in SEES_FALLS and label != NOT_WORN}
        return {**measures, "posture": self.posture, "ongoing": ongoing, **sight}

    def _of_action(self, label: str, segment: Segment, later: Sequence[Segment]) -> dict[str, Any]:
        span, measures = self._span(segment), dict[str, Any]()
        if label == "fall":
            measures = self._falls.impact(*span) | self._falls.recovery(later, self._span)
        elif label == "sit_to_stand":
            measures = self.kinematics.of_rise(*span, on_trunk=self.site in (TRUNK, None))
        (starts := self._counts.setdefault(label, [])).append(segment.first)
        before, self.posture = VOCABULARY.actions[label]
        return measures | {"repetition": len(starts), "from": before, "to": self.posture}

    def _opens_stream(self, segment: Segment) -> bool:
        return self._stream_of(segment.first)[0] == segment.first

    def _stream_of(self, frame: int) -> tuple[int, float]:
        if frame >= self._streams[-1][0]:
            return self._streams[-1]
        return self._streams[bisect_right(self._streams, frame, key=lambda x: x[0]) - 1]

    def _time(self, frame: int) -> float:
        first, origin = self._stream_of(frame)
        return origin + (frame - first) / FRAME_RATE

    def _span(self, segment: Segment) -> tuple[float, float]:
        return self._time(segment.first), self._time(segment.stop - 1) + 1 / FRAME_RATE


_POSTURE_IN = {**dict.fromkeys(GAITS, "standing"), "cycling": "sitting"}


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

"""From frames of symbols to actions and postures, as they happen.

An untrained change of posture tends to be decoded as a detour: standing to sitting, a moment of
sitting, then sitting to lying. If the posture between is `FLEETING`, the `default` recipe revises
the first action into one `unknown` that spans both, with the confidence of the first.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from recognition.body.alignment import AlignedFrames
from recognition.body.evidence import gather_evidence
from recognition.body.model import BodyModel
from recognition.body.rejection import Evidence
from recognition.body.vocabulary import REST
from recognition.hmm.segments import Segment, Segmenter
from recognition.hmm.viterbi import DecodedFrames, StreamingViterbi
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN, Event, EventLog

SOURCE = "body"
MAX_DELAY = 30.0
"""Seconds for which a doubt may stay open. Clear evidence settles a frame at once."""
BEAM = 14.0
"""It must exceed the cost of starting an action, which a rarely taken rest adds to."""
MEMORY = 30.0
"""Seconds at the end of a segment from which its evidence is gathered."""
REVISE_EVERY = 1.0
SETTLE = 0.5
"""Seconds of what follows, on the best path so far, after which an action is first announced."""
FLEETING = 0.5
"""Seconds. A posture no longer than this, between two actions, was only forced by the grammar."""

EvidenceLog = list[tuple[Event, Evidence]]


class Recogniser:
    """Streaming Viterbi over a trained model (Guenterberg et al., 4.5), with rejection (5.4)."""

    def __init__(
        self, model: BodyModel, person: str = "", evidence_log: EvidenceLog | None = None
    ) -> None:
        """Each action and its evidence go into `evidence_log`, for training to set thresholds."""
        self.model = model
        self.posture: str | None = None
        """The latest that has been decided; None after an unknown movement."""
        self.counts = Counter[str]()
        self._person = person
        self._evidence_log = evidence_log
        network, rate = model.network, model.frame_rate
        # Without a chain for the unknown, nothing would lead back from a wrongly pruned path.
        beam = BEAM - np.log(model.rest_weight) if UNKNOWN in model.stay else np.inf
        self._decoder = StreamingViterbi(
            network, round(MAX_DELAY * rate), round(rate / 4) or 1, beam
        )
        self._segmenter = Segmenter(network)
        self._memory = round(MEMORY * rate)
        self._detours: dict[str, set[str]] = {}
        for first, second in model.vocabulary.detours if UNKNOWN in model.stay else ():
            self._detours.setdefault(first, set()).add(second)
        self._sent: dict[str, Event] = {}
        """By id, the last revision of each event that may still change."""
        self._flushed: set[str] = set()
        """The ids of those that only a flush has announced."""
        self.begin(0.0)

    def begin(self, origin: float) -> None:
        """Give the time of a stream's first frame."""
        self._origin = origin
        self._kept_from = self._revised_at = 0
        self._announced = False
        self._symbols = np.empty((0, len(self.model.streams)), np.int64)
        self._states = np.empty(0, np.int64)
        self._before: tuple[str, Event] | None = None
        """The name and event of the segment before the open one."""
        self._on_detour = False

    @property
    def now(self) -> float:
        """The time up to which frames have come, in seconds."""
        return self._time(self._kept_from + len(self._symbols))

    def push(self, symbols: Array) -> list[Event]:
        """Take (frames, streams). A posture that still lasts is given again about once a second."""
        self._symbols = np.concatenate([self._symbols, symbols])
        scores = self.model.scale * self.model.emissions.log_likelihoods(symbols)
        events = self._complete(self._decoder.push(scores))
        if (current := self._segmenter.open) and (event := self._so_far(current)):
            events.append(event)
            self._announced, self._revised_at = True, current.stop
        stale = max(len(self._states) - self._memory, 0)
        self._symbols, self._states = self._symbols[stale:], self._states[stale:]
        self._kept_from += stale
        return self._as_news(events, self._time(current.first) if current else self._origin)

    def push_runs(self, runs: Iterable[AlignedFrames]) -> list[Event]:
        """As `push`, for frames among which a new stream may start."""
        events = []
        for symbols, origin in runs:
            if origin is not None:
                events += self.finish()
                self.begin(origin)
            events += self.push(symbols)
        return events

    def flush(self, runs: Iterable[AlignedFrames]) -> list[Event]:
        """The events as if the stream ended after `runs`. They are revised if it goes on."""
        ahead, log = deepcopy(self, {id(self.model): self.model}), EventLog()
        for event in ahead.push_runs(runs) + ahead.finish():
            log.add(event)
        events, news = log.in_order(), []
        if events and "ongoing" in events[-1].attributes:
            events[-1] = replace(events[-1], attributes=events[-1].attributes | {"ongoing": True})
        for event in events:
            sent = self._sent.get(event.id)
            if sent is None:
                self._flushed.add(event.id)
            if sent is None or replace(event, revision=sent.revision) != sent:
                news.append(self._next_revision(event))
        return news

    def finish(self) -> list[Event]:
        """Decide the open frames, and give the stream's last events."""
        return self._as_news(self._complete(self._decoder.finish(), last=True), np.inf)

    def _as_news(self, events: list[Event], open_from: float) -> list[Event]:
        """Number the revisions, and withdraw what a flush wrongly saw before `open_from`."""
        news = list(map(self._next_revision, events))
        self._flushed -= {event.id for event in events}
        for key, sent in list(self._sent.items()):
            if key in self._flushed and sent.start < open_from:
                self._flushed.remove(key)
                news.append(self._sent.pop(key).withdrawal())
            elif sent.end < open_from - MEMORY:
                del self._sent[key]
        return news

    def _next_revision(self, event: Event) -> Event:
        sent = self._sent.get(event.id)
        self._sent[event.id] = event.as_revision_of(sent) if sent else replace(event, revision=0)
        return self._sent[event.id]

    def _so_far(self, segment: Segment) -> Event | None:
        """News of the segment whose start is decided, and whose end is not."""
        rate, vocabulary = self.model.frame_rate, self.model.vocabulary
        if segment.name in vocabulary.lasting:
            due = not self._announced or segment.stop - self._revised_at >= REVISE_EVERY * rate
            if not due or self._detours_through(segment):
                return None
            return self._lasting_event(segment, ongoing=True)
        if segment.name not in vocabulary.actions or self._announced or self._on_detour:
            return None
        path = self._decoder.preview()
        ends = np.flatnonzero(path.entered)
        if not len(ends) or len(path.states) - ends[0] < SETTLE * rate:
            return None
        whole = replace(segment, stop=segment.stop + int(ends[0]))
        return self._action_event(whole, np.append(self._states, path.states))

    def _complete(self, decided: DecodedFrames, last: bool = False) -> list[Event]:
        self._states = np.concatenate([self._states, decided.states])
        segments = self._segmenter.push(decided) + (self._segmenter.finish() if last else [])
        events = []
        for segment, after in zip(segments, [*segments[1:], self._segmenter.open], strict=False):
            if after is not None and after.name in self._detours_through(segment):
                self._on_detour = True
            elif segment.name != REST:
                events.append(self._final_event(segment))
                self._before, self._on_detour = (segment.name, events[-1]), False
            self._announced = False
        return events

    def _final_event(self, segment: Segment) -> Event:
        if self._on_detour and self._before:
            return self._detour_event(*self._before, segment)
        if segment.name in self.model.vocabulary.actions:
            event = self._action_event(segment, self._states)
            self.counts[event.label] += 1
            return event
        if segment.name == UNKNOWN:
            self.posture = None
            return self._event(segment, UNKNOWN, self._share(segment), {})
        return self._lasting_event(segment, ongoing=False)

    def _detours_through(self, segment: Segment) -> Collection[str]:
        """The actions which, if one came next, would show that this posture was never held."""
        if self._before is None or len(segment) > FLEETING * self.model.frame_rate:
            return ()
        lasts = segment.name in self.model.vocabulary.lasting
        return self._detours.get(self._before[0], ()) if lasts else ()

    def _detour_event(self, name: str, first: Event, second: Segment) -> Event:
        """Revises the first action's event into one unknown movement that spans both."""
        actions = self.model.vocabulary.actions
        self.counts[first.label] -= 1
        self.counts[UNKNOWN] += 1
        self.posture = actions[second.name][1]
        return replace(
            first,
            label=UNKNOWN,
            end=self._time(second.stop),
            attributes={"from": actions[name][0], "to": self.posture},
        )

    def _lasting_event(self, segment: Segment, ongoing: bool) -> Event:
        self.posture = self.model.vocabulary.posture_in(segment.name)
        attributes = {"posture": self.posture, "ongoing": ongoing}
        return self._event(segment, segment.name, self._share(segment), attributes)

    def _share(self, segment: Segment) -> float:
        """The segment's mean probability a frame, against the lasting labels."""
        names = dict.fromkeys([segment.name, *self.model.vocabulary.lasting])
        states = [self.model.network.states_of(name)[0] for name in names]
        scores = self.model.emissions.log_likelihoods(self._symbols[self._rows(segment)])[:, states]
        return float(np.exp(scores[:, 0] - np.logaddexp.reduce(scores, axis=1)).mean())

    def _action_event(self, segment: Segment, states: Array) -> Event:
        label, rejection = segment.name, self.model.rejection
        first, last = (posture or None for posture in self.model.vocabulary.actions[label])
        self.posture = last
        about = {"repetition": self.counts[label] + 1, "from": first, "to": last}
        event, rows = self._event(segment, label, 1.0, about), self._rows(segment)
        if self._evidence_log is not None:
            self._evidence_log.append(
                (event, gather_evidence(self.model, label, self._symbols[rows], states[rows]))
            )
        if rejection is None:
            return event
        evidence = gather_evidence(self.model, label, self._symbols[rows], states[rows])
        measures = {
            "likelihood": round(rejection.likelihood(evidence), 3),
            "entropy": round(evidence.entropy, 3),
        }
        if not rejection.accepts(evidence):
            return self._event(
                segment,
                UNKNOWN,
                rejection.rejection_confidence(evidence),
                {"nearest": label, **measures},
            )
        return self._event(segment, label, rejection.confidence(evidence), {**about, **measures})

    def _rows(self, segment: Segment) -> slice:
        first = max(segment.first, segment.stop - self._memory)
        return slice(first - self._kept_from, segment.stop - self._kept_from)

    def _time(self, frame: int) -> float:
        return self._origin + frame / self.model.frame_rate

    def _event(
        self, segment: Segment, label: str, confidence: float, attributes: dict[str, Any]
    ) -> Event:
        start, end = self._time(segment.first), self._time(segment.stop)
        return Event(
            SOURCE,
            label,
            start,
            end,
            float(confidence),
            attributes,
            person=self._person,
        )


def recognise(
    model: BodyModel, symbols: Array, evidence_log: EvidenceLog | None = None
) -> list[Event]:
    """The final events of a whole stream of (frames, streams), timed from zero."""
    recogniser, log = Recogniser(model, evidence_log=evidence_log), EventLog()
    for event in recogniser.push(symbols) + recogniser.finish():
        log.add(event)
    return log.in_order()

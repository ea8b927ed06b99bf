"""The room's events for one person: decided soon after they end, and revised by late sources.

A source that is over 30 s late adds only events that the room has not yet sent.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fusion.room.association import MIN_OVERLAP, Episode, associate
from fusion.room.falls import is_down
from fusion.room.observations import OPEN_SECONDS, Observation, ObservationBuffer, measures
from fusion.room.reliability import Reliability
from fusion.room.vocabulary import BOUT, MOVEMENT, ROOM, RoomLabel
from sentient_core.events import UNKNOWN, Event
from sentient_core.scores import NONE, overlap_share

# How long a movement waits for the sources that have yet to report it.
WAIT_SECONDS = 1.0
# An ongoing bout that its source has not renewed for this long is over.
RENEWAL_SECONDS = 2.5
# So many older events are remembered, lest a source that was cut off tell them anew.
SETTLED_EVENTS = 500
FOOTFALL_SOURCES, FOOTFALL_TOLERANCE_SECONDS = ("gait", "floor"), 0.25
OFF_THE_FEET = ("sit_down", "lie_down")


@dataclass(eq=False)
class _PublishedEvent:
    event: Event
    ids: frozenset[str]
    received_at: float


class Timeline:
    """Fuses one person's observations into room events. `person` is empty where unclear."""

    def __init__(self, person: str, reliability: Reliability) -> None:
        self.observations = ObservationBuffer()
        self.latest: tuple[Event, RoomLabel] | None = None
        """The room event that ends last."""
        self.falls: Sequence[Event] = ()
        self._person = person
        self._reliability = reliability
        self._published: list[_PublishedEvent] = []
        self._settled: deque[_PublishedEvent] = deque(maxlen=SETTLED_EVENTS)
        self._late_revisions: list[Event] = []
        self._next_update = float("inf")

    def add(self, event: Event, meaning: RoomLabel, now: float) -> None:
        """Take a source's event that arrived at `now`, in stream seconds."""
        settled = event.revision and next((s for s in self._settled if event.id in s.ids), None)
        if settled and meaning.kind == MOVEMENT and meaning.label == settled.event.label:
            # A measure may come long after the movement, as a series' total time does.
            attributes = settled.event.attributes | measures(event)
            if attributes != settled.event.attributes:
                settled.event = settled.event.revised(attributes=attributes)
                self._late_revisions.append(settled.event)
        else:
            self.observations.add(event, meaning, now)
        self._next_update = now

    def retract(self, event: Event, now: float) -> None:
        """Take a revision by which a source withdraws a held event, or calls it `unknown`."""
        self.observations.discard(event)
        self._next_update = now

    def set_falls(self, falls: Sequence[Event], now: float) -> None:
        """Take the person's falls, which `FallFusion` decides and publishes."""
        if falls != self.falls:
            self.falls, self._next_update = falls, now

    def advance(self, now: float, finish: bool = False) -> list[Event]:
        """The events, new or revised, to publish by `now`."""
        if now < self._next_update and not finish:
            return []
        self._forget(now - 2 * OPEN_SECONDS)
        self._next_update = float("inf")
        unclaimed, news, self._late_revisions = list(self._published), self._late_revisions, []
        for episode in associate(self.observations, self._reliability.precision, self.falls):
            published = next((t for t in unclaimed if episode.reference.ids & t.ids), None)
            published = published or next((t for t in unclaimed if episode.ids & t.ids), None)
            if episode.received_at >= now - OPEN_SECONDS:
                decision = self._decide(episode)
                if decision is None or (published is None and self._is_settled(decision[0])):
                    continue
                news += self._publish(
                    episode, *decision, published, float("inf") if finish else now
                )
            if published:
                unclaimed.remove(published)
        return news + [self._withdraw(t) for t in unclaimed if self._stands_open(t, now)]

    def _forget(self, before: float) -> None:
        self.observations.forget(before)
        self._settled += [old for old in self._published if old.received_at < before]
        self._published = [old for old in self._published if old.received_at >= before]

    def _is_settled(self, event: Event) -> bool:
        alike = (old.event for old in self._settled if old.event.label == event.label)
        return any(overlap_share(old, event) >= MIN_OVERLAP for old in alike)

    def _decide(self, episode: Episode) -> tuple[Event, RoomLabel] | None:
        posterior = self._reliability.posterior(episode.evidence(self.observations))
        posterior = self._given_footfalls(episode, posterior)
        label = max(posterior, key=posterior.__getitem__)
        if label == NONE:
            return None
        agreeing = [
            observation for observation in episode.observations if observation.label == label
        ]
        best = agreeing[0]
        attributes: dict[str, Any] = {
            "sources": {
                r.source: {"label": r.event.label, "confidence": round(r.event.confidence, 4)}
                for r in reversed(episode.observations)
            }
        }
        for observation in agreeing:
            if observation.meaning.kind != BOUT or len(observation.ids) == 1:  # one step is no walk
                for name, value in measures(observation.event).items():
                    attributes.setdefault(name, value)
        if any(o.event.label == "stairs" and o.event.confidence > 0.6 for o in agreeing):
            attributes["stairs"] = True
        place = next((r.event.location for r in agreeing if r.event.location), None)
        person = "" if self._may_be_anothers(agreeing) else self._person
        event = Event(
            ROOM, label, best.start, best.end, posterior[label], attributes, place, person
        )
        return event, best.meaning

    def _may_be_anothers(self, agreeing: Sequence[Observation]) -> bool:
        """Someone who is down is not on their feet because the floor or a camera sees feet."""
        best = agreeing[0]
        if best.meaning.posture != "standing" or any(r.worn for r in agreeing):
            return False
        down = any(is_down(fall, best.start) for fall in self.falls)
        return down or self.observations.wearer_lies(best)

    def _given_footfalls(self, episode: Episode, posterior: dict[str, float]) -> dict[str, float]:
        """Nobody sits or lies down while they walk on, though the shoes have no label for it."""
        doubt = max(
            (
                self._reliability.precision(bout.source, bout.label) * bout.event.confidence
                for bout in self.observations.bouts()
                if bout.source in FOOTFALL_SOURCES
                and bout.start <= episode.reference.start
                and bout.end >= episode.reference.end - FOOTFALL_TOLERANCE_SECONDS
            ),
            default=0.0,
        )
        weights = {k: p * (1 - doubt * (k in OFF_THE_FEET)) for k, p in posterior.items()}
        total = sum(weights.values())
        return {label: weight / total for label, weight in weights.items()}

    def _publish(
        self,
        episode: Episode,
        event: Event,
        meaning: RoomLabel,
        published: _PublishedEvent | None,
        now: float,
    ) -> list[Event]:
        due = event.end + WAIT_SECONDS
        if episode.reference.event.attributes.get("ongoing"):
            due = max(due, episode.reference.received_at + RENEWAL_SECONDS)
        if now < due:
            self._next_update = min(self._next_update, due)
        if meaning.kind == BOUT:
            if published and published.event.start < published.received_at - OPEN_SECONDS:
                # The first steps of a long walk are forgotten before it ends.
                event = replace(event, start=min(event.start, published.event.start))
            event = replace(event, attributes={**event.attributes, "ongoing": now < due})
        elif now < due and published is None:
            return []

        if published is None:
            event = event.with_free_id({other.event.id for other in self._published})
            self._published.append(_PublishedEvent(event, episode.ids, episode.received_at))
        else:
            published.ids, published.received_at = episode.ids, episode.received_at
            event = event.as_revision_of(published.event)
            if event == published.event.revised():
                return []
            published.event = event
        last = self.latest and self.latest[0]
        if event.person == self._person and (
            not last or event.end >= last.end or event.id == last.id
        ):
            self.latest = event, meaning
        return [event]

    def _stands_open(self, published: _PublishedEvent, now: float) -> bool:
        return published.received_at >= now - OPEN_SECONDS and published.event.label != UNKNOWN

    def _withdraw(self, published: _PublishedEvent) -> Event:
        if self.latest and self.latest[0].id == published.event.id:
            self.latest = None
        published.event = published.event.withdrawal()
        return published.event

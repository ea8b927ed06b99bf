"""The whole room's fusion: every source's events and places in, events and people out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fusion.room.current_state import CurrentState, current_state
from fusion.room.falls import FallFusion
from fusion.room.locator import (
    FRESH_SECONDS,
    NOBODY,
    UNCLEAR,
    PersonLocator,
    Place,
    Point,
    Sighting,
)
from fusion.room.reliability import Reliability
from fusion.room.timeline import Timeline
from fusion.room.vocabulary import FALL, Vocabulary
from sentient_core.events import Event


@dataclass(frozen=True)
class PersonState:
    """One person now. Places are metres in `map`, and None where unknown."""

    id: str
    place: Place | None
    head: Point | None
    state: CurrentState
    gait: dict[str, Any] = field(default_factory=dict)
    """The attributes of the latest walk."""


class RoomFuser:
    """Keeps a timeline for each person.

    Its clock, `now`, is the newest stamp of any source, so that no source can hold up the rest.
    """

    def __init__(self, resident: str, vocabulary: Vocabulary, reliability: Reliability) -> None:
        self.now = float("-inf")
        self.locator = PersonLocator(resident)
        self.heard: dict[str, float] = {}
        """When each source last sent anything."""
        self._falls = FallFusion(
            reliability, lambda name: self._timeline(name or NOBODY).observations
        )
        self._resident, self._vocabulary, self._reliability = resident, vocabulary, reliability
        self._timelines: dict[str, Timeline] = {}
        self._gait: dict[str, dict[str, Any]] = {}
        self._seen: dict[str, tuple[float, Sighting]] = {}

    def hear(self, source: str, time: float) -> None:
        """Note that a source has sent a message with this stamp."""
        self.heard[source], self.now = time, max(self.now, time)

    def add(self, event: Event) -> None:
        """Take a source's event. One that names no person goes to whoever was at its place."""
        meaning = self._vocabulary.meaning(event)
        holder = next((n for n, t in self._timelines.items() if event.id in t.observations), "")
        is_fall = meaning is not None and meaning.label == FALL
        if not is_fall:
            self._falls.retract(event)
        if holder and (is_fall or meaning is None):
            self._timelines[holder].retract(event, self.now)
        if meaning is None:
            return
        person = holder or event.person or self._person_at(event)
        if is_fall:
            self._falls.add(event, _known(person), self.now)
            return
        self._timeline(person).add(event, meaning, self.now)
        if event.source == "gait":
            known = {name: value for name, value in event.attributes.items() if value is not None}
            self._gait[person] = self._gait.get(person, {}) | known

    def holds_fall(self, event_id: str) -> bool:
        """Whether a source's event of this id is known as a fall."""
        return self._falls.holder(event_id) is not None

    def add_sightings(self, time: float, sightings: Sequence[Sighting]) -> None:
        """Take everyone whom the cameras see at `time`, in seconds."""
        for name, sighting in self.locator.add_sightings(time, sightings).items():
            self._seen[name] = time, sighting

    def advance(self, finish: bool = False) -> list[Event]:
        """The room's events, new or revised, that are due by `now`; with `finish`, all."""
        news = [self._placed(fall.person, fall) for fall in self._falls.advance(self.now, finish)]
        for name, timeline in self._timelines.items():
            timeline.set_falls(self._falls.of(_known(name)), self.now)
            news += [self._placed(name, event) for event in timeline.advance(self.now, finish)]
        return news

    def people(self) -> list[PersonState]:
        """The resident, and then everyone else who is there now."""
        return [self._state_of(name) for name in (self._resident, *self.locator.others(self.now))]

    def _person_at(self, event: Event) -> str:
        if event.location is None and "track" in event.attributes:
            return NOBODY  # one camera sees someone other than the resident
        return self.locator.person_at(event.start, event.end, event.location and event.location[:2])

    def _state_of(self, name: str) -> PersonState:
        time, seen = self._seen.get(name, (float("-inf"), None))
        fresh = self.now - time < FRESH_SECONDS
        head, top = (seen.head, seen.top) if seen and fresh else (None, None)
        state = current_state(self._timeline(name), self._reliability, self.now, top, self.heard)
        place = self.locator.place_of(name, self.now)
        return PersonState(name, place, head, state, self._gait.get(name, {}))

    def _timeline(self, name: str) -> Timeline:
        if name not in self._timelines:
            self._timelines[name] = Timeline(_known(name), self._reliability)
        return self._timelines[name]

    def _placed(self, name: str, event: Event) -> Event:
        if event.location is None and (place := self.locator.place_of(name, event.end)):
            return replace(event, location=(*place, 0.0))
        return event


def _known(name: str) -> str:
    """An event's `person`, which is empty for someone who may or may not be the resident."""
    return "" if name.startswith(UNCLEAR) else name

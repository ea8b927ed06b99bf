"""Each source's recent events for one person, with their labels in the room's vocabulary."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from fusion.room.vocabulary import BOUT, IMPLIED, MOVEMENT, NOT_WORN, POSTURE, RoomLabel
from sentient_core.events import Event
from sentient_core.scores import Span, overlap

# A pause this short, such as a turn on the spot, does not end a bout.
BOUT_GAP_SECONDS = 0.8
PHASE_GAP_SECONDS = 0.3
IMPLIED_SECONDS, IMPLIED_GAP_SECONDS = 2.0, 4.0
# After this, an event is final. Observations are kept twice as long, so no episode is cut short.
OPEN_SECONDS = 15.0
# Sources renew a lasting state about once a second, and decide it a little late.
CURRENT_SECONDS = 3.0
# A source that has renewed nothing for this long has stopped watching.
WATCHING_SECONDS = 10.0

_CAMERA_SOURCES = ("hull", "motion")
# How a source came to its decision, as against what it measured.
_BOOKKEEPING = ("confidence", "likelihood", "entropy")
_COUNTS = ("steps",)


def is_worn(event: Event) -> bool:
    """Whether a sensor on the person gave the event, so that it cannot be someone else's."""
    return bool(event.person) and event.source not in _CAMERA_SOURCES


def measures(event: Event) -> dict[str, Any]:
    """The attributes that say what a source measured, which a room event carries on."""
    return {
        name: value
        for name, value in event.attributes.items()
        if (isinstance(value, float) or (name in _COUNTS and value is not None))
        and not name.endswith(_BOOKKEEPING)
    }


@dataclass(frozen=True)
class Observation:
    """A source's event with its room label. Times are stream seconds."""

    event: Event
    meaning: RoomLabel
    start: float
    end: float
    received_at: float
    ids: frozenset[str]
    """Of the source's events behind it: the steps of a bout, or the phases of a jump."""

    @property
    def source(self) -> str:
        """The system that reported it."""
        return self.event.source

    @property
    def label(self) -> str:
        """The label in the room's vocabulary."""
        return self.meaning.label

    @property
    def worn(self) -> bool:
        """Whether a sensor on the person gave it."""
        return is_worn(self.event) and self.label != NOT_WORN

    @property
    def sees_falls(self) -> bool:
        """False from a sensor that is off the body, or at a site that cannot show a fall."""
        return self.label != NOT_WORN and self.event.attributes.get("sees_falls") is not False

    def joined(self, other: "Observation") -> "Observation":
        """This observation, stretched to cover another."""
        return replace(
            self,
            start=min(self.start, other.start),
            end=max(self.end, other.end),
            received_at=max(self.received_at, other.received_at),
            ids=self.ids | other.ids,
        )


class ObservationBuffer:
    """One person's recent observations, each at its latest revision."""

    def __init__(self) -> None:
        self._by_id: dict[str, Observation] = {}

    def __iter__(self) -> Iterator[Observation]:
        return iter(self._by_id.values())

    def __contains__(self, event_id: str) -> bool:
        return event_id in self._by_id

    def discard(self, event: Event) -> None:
        """Drop the observation that this event revises, unless a later revision is held."""
        if event.revision >= self._by_id[event.id].event.revision:
            del self._by_id[event.id]

    def add(self, event: Event, meaning: RoomLabel, now: float) -> None:
        """Keep an event that arrived at `now`, unless a later revision is held."""
        known = self._by_id.get(event.id)
        if known is None or event.revision >= known.event.revision:
            ids = frozenset([event.id])
            self._by_id[event.id] = Observation(event, meaning, event.start, event.end, now, ids)

    def forget(self, before: float) -> None:
        """Drop what arrived before this time."""
        self._by_id = {key: r for key, r in self._by_id.items() if r.received_at >= before}

    def movements(self) -> list[Observation]:
        """The observed movements, with each phase merged into the movement that it is part of."""
        found = {r.event.id: r for r in self if r.meaning.kind == MOVEMENT}
        for phase in [r for r in found.values() if r.meaning.part_of]:
            wholes = [
                r
                for r in found.values()
                if r.source == phase.source
                and r.label == phase.meaning.part_of
                and overlap(r.event, phase) > -PHASE_GAP_SECONDS
            ]
            if wholes:
                whole = max(wholes, key=lambda r: overlap(r.event, phase))
                found[whole.event.id] = whole.joined(found.pop(phase.event.id))
        return [*found.values(), *self._implied()]

    def bouts(self) -> list[Observation]:
        """The observed bouts, with each source's consecutive steps joined into one."""
        joined: list[Observation] = []
        pieces = (r for r in self if r.meaning.kind == BOUT)
        for piece in sorted(pieces, key=lambda r: (r.source, r.label, r.start)):
            last = joined[-1] if joined else None
            alike = last and (last.source, last.label) == (piece.source, piece.label)
            if last and alike and overlap(last, piece) > -BOUT_GAP_SECONDS:
                joined[-1] = piece.joined(last)
            else:
                joined.append(piece)
        return joined

    def observing_sources(self, span: Span) -> dict[str, float]:
        """The sources whose events cover most of the span, each with its confidence.

        Only their silence is evidence. One that is late or dead has accounted for nothing.
        """
        seconds, sure = defaultdict[str, float](float), defaultdict[str, float](float)
        for observation in self:
            if observation.label != NOT_WORN and (shared := overlap(observation, span)) > 0:
                seconds[observation.source] += shared
                sure[observation.source] += shared * observation.event.confidence
        enough = 0.7 * (span.end - span.start)
        return {source: sure[source] / total for source, total in seconds.items() if total > enough}

    def newest(self, since: float) -> dict[str, Observation]:
        """Each source's last observation, of those that arrived after this time."""
        recent = (r for r in self if r.received_at > since)
        return {r.source: r for r in sorted(recent, key=lambda r: r.end)}

    def watching_for_falls(self, now: float) -> set[str]:
        """The sources that still report on the person, from where they could see a fall."""
        return {s for s, r in self.newest(now - WATCHING_SECONDS).items() if r.sees_falls}

    def wearer_lies(self, span: Span) -> bool:
        """Whether the person's wearables lie throughout the span, as far as they have reported."""
        latest = {
            r.source: r for r in sorted(self, key=lambda r: r.end) if r.worn and r.start < span.end
        }
        return bool(latest) and all(
            r.meaning.kind == POSTURE and r.label == "lying" for r in latest.values()
        )

    def _implied(self) -> Iterator[Observation]:
        """The movements between two postures of a source that named none."""
        for first, second in pairwise(sorted(self, key=lambda r: (r.source, r.start))):
            meaning = IMPLIED.get((first.label, second.label))
            gap = second.start - first.end
            if meaning and first.source == second.source and gap < IMPLIED_GAP_SECONDS:
                margin = max(IMPLIED_SECONDS - gap, 0.0) / 2
                start, end = first.end - margin, second.start + margin
                # The second posture goes on being revised, so the first speaks for the movement.
                event = Event(first.source, second.event.label, start, end, first.event.confidence)
                ids = frozenset([f"after {first.event.id}"])
                yield Observation(event, meaning, start, end, first.received_at, ids)

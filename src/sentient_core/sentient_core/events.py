"""Recognised events and the labels that they are scored against."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sentient_core.block import Block

UNKNOWN = "unknown"
# People other than the resident are this and a number.
VISITOR = "visitor_"

# Times from here on are Unix times. Smaller ones count from the start of some recording.
CALENDAR_FROM = 1e9

# Attributes that are instants on the stream's clock, and so move with the event.
INSTANTS = frozenset(
    {
        "takeoff",
        "landing",
        "heel_contact",
        "toe_off",
        "seat_contact",
        "series_start",
        "impact",
        "got_up_at",
        "on_feet_at",
    }
)


class Label(NamedTuple):
    """A labelled span, in seconds."""

    start: float
    end: float
    label: str


@dataclass(frozen=True)
class Event:
    """See `sentient_msgs/Event`. Times are seconds; attributes hold what JSON can."""

    source: str
    label: str
    start: float
    end: float
    confidence: float = 1.0
    attributes: dict[str, Any] = field(default_factory=dict)
    location: tuple[float, float, float] | None = None
    person: str = ""
    id: str = ""
    revision: int = 0
    previous_id: str = ""
    next_id: str = ""
    trace: Block | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.id:
            place = "@{:.2f},{:.2f}".format(*self.location[:2]) if self.location else ""
            person = f"/{self.person}" if self.person else ""
            object.__setattr__(self, "id", f"{self.source}{person}/{self.start:.3f}{place}")

    @property
    def withdrawn(self) -> bool:
        """Whether later evidence has shown that it did not happen."""
        return "withdrawn" in self.attributes

    def revised(self, **changes: Any) -> "Event":
        """The next revision, with these fields changed."""
        return replace(self, **changes, revision=self.revision + 1)

    def as_revision_of(self, sent: "Event") -> "Event":
        """This event under the id of one that was already sent, as its next revision."""
        return replace(self, id=sent.id, revision=sent.revision + 1)

    def withdrawal(self, reason: str = "") -> "Event":
        """The revision which says that it did not happen, and perhaps why."""
        attributes = {"withdrawn": self.label} | ({"reason": reason} if reason else {})
        return self.revised(label=UNKNOWN, confidence=0.0, attributes=attributes, trace=None)

    def with_free_id(self, taken: Container[str]) -> "Event":
        """This event, under an id that is not `taken`: two events may start together."""
        free = self.id
        while free in taken:
            free += "+"
        return replace(self, id=free)

    def shifted(self, seconds: float) -> "Event":
        """A copy with every time, in the attributes and trace too, moved by `seconds`."""
        attributes = {
            name: value + seconds if name in INSTANTS and value is not None else value
            for name, value in self.attributes.items()
        }
        trace = self.trace and replace(self.trace, times=self.trace.times + seconds)
        start, end = self.start + seconds, self.end + seconds
        return replace(self, start=start, end=end, attributes=attributes, trace=trace)

    def to_json(self) -> dict[str, Any]:
        """The event as the command line prints it."""
        return {
            "label": self.label,
            "start": round(self.start, 6),
            "end": round(self.end, 6),
            "confidence": round(self.confidence, 4),
            "attributes": self.attributes,
            "source": self.source,
            "person": self.person or None,
            "location": self.location and list(self.location),
            "id": self.id,
            "previous": self.previous_id or None,
            "next": self.next_id or None,
        }

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Event":
        """The inverse of `to_json`."""
        plain = ("source", "label", "start", "end", "confidence", "attributes", "id")
        return cls(
            **{key: fields[key] for key in plain},
            location=fields["location"] and tuple(fields["location"]),
            person=fields["person"] or "",
            previous_id=fields["previous"] or "",
            next_id=fields["next"] or "",
        )


class EventLog:
    """Gathers events, keeping the latest revision of each."""

    def __init__(self) -> None:
        self._by_id: dict[str, Event] = {}

    def add(self, event: Event) -> None:
        """Keep an event, unless a later revision is held."""
        known = self._by_id.get(event.id)
        if known is None or event.revision >= known.revision:
            if known and event.trace is None:
                event = replace(event, trace=known.trace)
            self._by_id[event.id] = event

    def in_order(self) -> list[Event]:
        """The events that were not withdrawn, by start time."""
        standing = (event for event in self._by_id.values() if not event.withdrawn)
        return sorted(standing, key=lambda event: (event.start, event.end, event.id))

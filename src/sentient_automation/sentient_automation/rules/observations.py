"""What the rules' state machines take and give. Times are seconds on the engine's clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sentient_automation.rules.config import Condition, Rule
from sentient_automation.rules.hours import Calendar, Hours
from sentient_core.events import CALENDAR_FROM, Event

MEMORY_EVENTS = 2000
# After a restart, what was missed has this long to arrive before anything overdue fires.
CATCH_UP_SECONDS = 4.0


class Arrival(NamedTuple):
    """How a message came."""

    offset: float = 0.0
    """Seconds to add to its times to place them on the engine's clock."""
    delay: float = 0.0
    """Seconds for which it was held up."""
    epoch: int = 0
    """Within one, a source's times can be compared as they are."""
    missed: bool = False
    """It comes from a publisher's history, and so may be old."""
    repeated: bool = False
    """It has come that way already."""


@dataclass(frozen=True)
class Observation:
    """One revision of an event, placed on the engine's clock and among the zones."""

    event: Event
    start: float
    end: float
    decided: float
    zones: Sequence[str] = ()
    epoch: int = 0

    @property
    def ongoing(self) -> bool:
        """Whether its source will revise it again while it lasts."""
        return bool(self.event.attributes.get("ongoing"))

    def matches_any(self, conditions: Sequence[Condition]) -> bool:
        """Whether any condition selects it. A withdrawn event fits none."""
        return not self.event.withdrawn and any(
            condition.source == self.event.source
            and condition.matches(self.event)
            and (not condition.zone or set(condition.zone) & set(self.zones))
            for condition in conditions
        )

    def starts_after(self, other: "Observation") -> float:
        """Seconds from the other's start to this one's."""
        dated = min(self.event.start, other.event.start) >= CALENDAR_FROM
        if self.event.source == other.event.source and (dated or self.epoch == other.epoch):
            return self.event.start - other.event.start
        return self.start - other.start


class StateChange(NamedTuple):
    """A rule goes on or off, because of `cause` where an event is behind it."""

    on: bool
    cause: Observation | None = None
    key: str = ""
    """Tells apart the alarms of a rule that can have several at once."""
    token: str = ""
    """The same whenever this very change is worked out again, as after a crash."""
    overdue: float = 0.0
    reason: str = ""
    """Why it goes off."""
    since: float | None = None
    """When the trouble began, where that is not the start of `cause`."""


class Trigger:
    """Follows events and time for one rule."""

    memory: Any
    """All that it knows, as a dataclass that is kept over a restart."""

    def __init__(self, rule: Rule, calendar: Calendar, now: float) -> None:
        self.rule, self.hours = rule, Hours(rule.between, calendar)
        self.catches_up = True
        """Whether it wants the events that were missed. A lamp does not."""

    def on_event(self, seen: Observation, now: float) -> Iterator[StateChange]:
        """Take one revision of an event."""
        raise NotImplementedError

    def tick(self, now: float) -> Iterator[StateChange]:
        """Take the passing of time."""
        raise NotImplementedError

    def resume(self, now: float) -> None:
        """Go on from a `memory` of before a restart."""

    def finish(self) -> Iterator[StateChange]:
        """Take the end of a recording, after which nothing is revised."""
        return iter(())

    def dismiss(self, key: str) -> None:
        """Take a person's word that an alarm is over."""


def withdrawal_reason(label: str, event: Event) -> str:
    """Why what was once `label` no longer is, in the words of its latest revision."""
    if not event.withdrawn:
        return f"the {label} turned out to be {event.label}"
    why = event.attributes.get("reason")
    return f"the {label} was withdrawn: {why or 'later signals showed that there was none'}"


def remember(memory: dict[str, Any], key: str, value: Any, size: int = MEMORY_EVENTS) -> None:
    """Keep the `size` keys that were set last."""
    memory.pop(key, None)
    memory[key] = value
    if len(memory) > size:
        del memory[next(iter(memory))]

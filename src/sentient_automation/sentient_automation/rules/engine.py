"""Runs rules over a stream of events. It knows nothing of ROS, and sends nothing."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sentient_automation.rules.config import Condition, Rule
from sentient_automation.rules.hours import Calendar
from sentient_automation.rules.observations import Arrival, Observation, StateChange, Trigger
from sentient_automation.rules.timeouts import Case, Evidence, TimeoutMemory, TimeoutTrigger
from sentient_automation.rules.triggers import (
    AbsenceMemory,
    AbsenceTrigger,
    DurationMemory,
    DurationTrigger,
    EventMemory,
    EventTrigger,
    Spell,
)
from sentient_automation.states import FALL
from sentient_automation.zones import Zone, zones_at
from sentient_core.conditions import DelayTimer
from sentient_core.events import Event

ON_FEET = Condition(label=(FALL,), attributes={"on_feet": (True,)})


class Transition(NamedTuple):
    """A rule has gone on or off, at `time` on the engine's clock."""

    rule: Rule
    time: float
    change: StateChange

    @property
    def on(self) -> bool:
        """Whether it has gone on."""
        return self.change.on


@dataclass
class RuleMemory:
    """All that the engine knows for one rule."""

    trigger: Any
    fired_at: float = -math.inf
    on: list[str] = field(default_factory=list)
    """The keys of its alarms."""


KEPT_TYPES = (
    *(RuleMemory, EventMemory, DurationMemory, AbsenceMemory, TimeoutMemory),
    *(Spell, DelayTimer, Case, Evidence, Observation, Event),
)
"""What `RuleEngine.memory` is made of. Their names and fields are a stored format."""


class RuleEngine:
    """Evaluates rules. Call `advance` with events as they come, and at least once a second."""

    def __init__(
        self,
        rules: Sequence[Rule],
        zones: Mapping[str, Zone],
        source: str = "room",
        calendar: Calendar = lambda _time: None,
    ) -> None:
        """`source` is the one that a condition means when it names none."""
        self._rules = [_completed(rule, source) for rule in rules]
        self._zones, self._calendar = zones, calendar
        self._triggers: dict[str, Trigger] = {}
        self.memory: dict[str, RuleMemory] = {}
        self.now = -math.inf

    def resume(self, now: float, memory: Mapping[str, RuleMemory]) -> None:
        """Start, from what was known before a restart of each rule that is still of its kind."""
        self.now = now
        for rule in self._rules:
            trigger = self._triggers[rule.name] = _trigger_type(rule)(rule, self._calendar, now)
            kept = memory.get(rule.name)
            if kept and type(kept.trigger) is type(trigger.memory):
                trigger.memory, self.memory[rule.name] = kept.trigger, kept
                trigger.resume(now)
            else:
                self.memory[rule.name] = RuleMemory(trigger.memory)

    def advance(
        self, now: float, events: Iterable[Event] = (), arrival: Arrival | None = None
    ) -> list[Transition]:
        """Move on to `now`, and take the events of one message."""
        if not self._triggers:
            self.resume(now, {})
        self.now = now = max(self.now, now)
        offset, delay, epoch, missed, repeated = arrival or Arrival()
        observations = [
            Observation(
                *(event, event.start + offset, event.end + offset, now - delay),
                *(zones_at(self._zones, event.location), epoch),
            )
            for event in events
        ]
        transitions: list[Transition] = []
        for trigger in self._triggers.values():
            for seen in () if (repeated if trigger.catches_up else missed) else observations:
                transitions += self._allowed(trigger.rule, trigger.on_event(seen, now))
            transitions += self._allowed(trigger.rule, trigger.tick(now))
        return transitions

    def finish(self) -> list[Transition]:
        """What follows from the end of a recording."""
        return [x for t in self._triggers.values() for x in self._allowed(t.rule, t.finish())]

    def dismiss(self, rule: str, key: str) -> None:
        """Take a person's word that one of a rule's alarms is over."""
        if rule in self.memory and key in self.memory[rule].on:
            self.memory[rule].on.remove(key)
            self._triggers[rule].dismiss(key)

    def _allowed(self, rule: Rule, changes: Iterable[StateChange]) -> Iterator[Transition]:
        """Without what the cooldown holds back, and without an off that follows no on."""
        memory = self.memory[rule.name]
        for change in changes:
            if change.on and self.now >= memory.fired_at + rule.cooldown:
                memory.fired_at, memory.on = self.now, [*dict.fromkeys([*memory.on, change.key])]
                yield Transition(rule, self.now, change)
            elif not change.on and change.key in memory.on:
                memory.on.remove(change.key)
                yield Transition(rule, self.now, change)


def _trigger_type(rule: Rule) -> type[Trigger]:
    if rule.missing:
        return AbsenceTrigger
    if rule.duration or (rule.urgent and rule.about_sensors and not rule.unless):
        return DurationTrigger
    return TimeoutTrigger if rule.unless or rule.urgent else EventTrigger


def _completed(rule: Rule, source: str) -> Rule:
    """With each condition's source, and an end for a fall alarm that names none."""

    def filled(conditions: Sequence[Condition]) -> tuple[Condition, ...]:
        return tuple(c.model_copy(update={"source": c.source or source}) for c in conditions)

    parts = {name: filled(getattr(rule, name)) for name in ("when", "missing", "unless")}
    if rule.about_falls and not rule.unless and _trigger_type(rule) is TimeoutTrigger:
        parts["unless"] = tuple(
            ON_FEET.model_copy(update={"source": c.source}) for c in parts["when"]
        )
    return rule.model_copy(update=parts)

"""An alarm's life: opened, repeated, passed on, answered and ended. It sends nothing itself."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from uuid import uuid4

from sentient_automation.rules.config import Rule
from sentient_automation.rules.engine import Transition
from sentient_automation.rules.hours import Calendar
from sentient_automation.rules.wording import alarm_text
from sentient_core.errors import InputError
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.measures import format_duration
from sentient_core.protocols.alarms import (
    ACKNOWLEDGED,
    ANSWERS,
    ENDED,
    FALSE,
    OPEN,
    Alarm,
    Firing,
)

LATE_SECONDS = 5.0
TEST_SECONDS = 60.0
KEPT_ENDED = 20
ON, REPEAT, ESCALATE, OFF = "on", "repeat", "escalate", "off"


class Notice(NamedTuple):
    """A firing, with the rule's actions that are to tell of it."""

    firing: Firing
    values: dict[str, Any]
    """What the actions' placeholders stand for, and their default payload."""
    slots: tuple[str, ...]
    """Keys of `Rule.actions`."""


@dataclass
class Entry:
    """An alarm, and what is needed to go on with it."""

    alarm: Alarm
    key: str
    values: dict[str, Any]
    opened_at: float
    """On the engine's clock, as is `told_at`."""
    told_at: float
    repeats: int = 0
    escalated: bool = False


@dataclass
class AlarmMemory:
    """Every rule that is on, and the alarms that ended last."""

    entries: list[Entry] = field(default_factory=list)


class AlarmBook:
    """Turns the engine's transitions, the time and people's answers into notices."""

    def __init__(
        self, rules: Sequence[Rule], calendar: Calendar, stamp: Callable[[float], float], live: bool
    ) -> None:
        """`stamp` turns the engine's time into that of the messages."""
        self._rules, self._calendar = {rule.name: rule for rule in rules}, calendar
        self._stamp, self._live = stamp, live
        self.memory = AlarmMemory()

    @property
    def alarms(self) -> list[Alarm]:
        """Oldest first."""
        return [entry.alarm for entry in self.memory.entries]

    def follow(self, transition: Transition) -> Iterator[Notice]:
        """Open, renew or end the alarm that a transition is about."""
        rule, now, change = transition
        entry = next((x for x in self._on(rule.name) if x.key == change.key), None)
        if not change.on:
            if entry:
                entry.values |= _event_values(change.cause.event if change.cause else None)
                yield self._end(entry, now, ENDED, change.reason)
            return
        event = change.cause.event if change.cause else None
        began = change.cause.start if change.cause and change.since is None else change.since
        began = now if began is None else began
        # A firing that is worked out again after a crash must bear the same id.
        lasting = self._live and (event is None or event.start >= CALENDAR_FROM)
        name = _derived_id(rule.name, change.token, "" if lasting else uuid4().hex)
        late = change.overdue > LATE_SECONDS
        text = alarm_text(rule, event, self._calendar(began), self._calendar(now))
        text += f" (this alarm is {format_duration(change.overdue)} late)" * late
        values = {"zone": next(iter(change.cause.zones), None) if change.cause else None}
        values |= _event_values(event)
        alarm = Alarm(
            *(name, rule.name, self._stamp(began), self._stamp(now), rule.urgent, OPEN, text),
            *((event.person, event.label, event.id) if event else ("", "", "")),
            sensor=str(values["sensor"] or ""),
            late=late,
        )
        if entry:  # as when a second morning passes, or a second jump holds the lamp on
            self.memory.entries.remove(entry)
            alarm = replace(alarm, id=entry.alarm.id, opened=entry.alarm.opened)
        fresh = Entry(
            alarm, change.key, values, now, now, escalated=bool(entry and entry.escalated)
        )
        self.memory.entries.append(fresh)
        yield self._notice(fresh, name, ON, now, text, ("do",))

    def tick(self, now: float) -> Iterator[Notice]:
        """Repeat and pass on what nobody has answered, and end what cannot go on."""
        for entry in self._on():
            alarm, rule = entry.alarm, self._rules.get(entry.alarm.rule)
            if rule is None:
                yield self._end(entry, now, ENDED, "its rule was removed")
            elif alarm.test and now >= entry.opened_at + TEST_SECONDS:
                yield self._end(entry, now, ENDED, "the test is over")
            elif alarm.state == OPEN:
                yield from self._remind(entry, rule, now)

    def answer(
        self, now: float, name: str, answer: str, by: str
    ) -> tuple[list[Entry], list[Notice]]:
        """Take a person's word on the alarm whose id begins with `name`, or on all urgent ones."""
        if answer not in ANSWERS:
            raise InputError(f"the answer is one of {', '.join(ANSWERS)}")
        entries, state, by = self._chosen(name), ANSWERS[answer], by[:100] or "someone"
        notices = []
        for entry in entries:
            if not entry.alarm.is_on and state != FALSE:
                raise InputError(f"the alarm {entry.alarm.id[:8]} has ended already")
            entry.alarm = replace(entry.alarm, by=by)
            if state == ACKNOWLEDGED:
                at = entry.alarm.acknowledged or self._stamp(now)
                entry.alarm = replace(entry.alarm, state=state, acknowledged=at)
            elif entry.alarm.is_on:
                reason = f"{by} {'marked it false' if state == FALSE else 'ended it'}"
                notices.append(self._end(entry, now, state, reason))
            else:
                entry.alarm = replace(entry.alarm, state=FALSE)
        return entries, notices

    def test(self, now: float, name: str) -> list[Notice]:
        """Open a test alarm of one rule, or of each urgent one. It goes to every contact."""
        rules = [r for r in self._rules.values() if (r.name == name if name else r.urgent)]
        if not rules:
            wanted = f"named '{name}'" if name else "an alarm"
            raise InputError(f"no rule is {wanted}; name one of: {', '.join(self._rules)}")
        notices = []
        for rule in rules:
            text, at = f"TEST of '{rule.name}': nothing has happened", self._stamp(now)
            alarm = Alarm(uuid4().hex, rule.name, at, at, rule.urgent, text=text, test=True)
            # A payload in the user's own words has no other way to say so.
            event = Event("rules", "test", now, now, person="TEST")
            values = {"zone": None, **_event_values(event)}
            entry = Entry(alarm, alarm.id, values, now, now, escalated=True)
            self.memory.entries.append(entry)
            notices.append(self._notice(entry, alarm.id, ON, now, text, ("do", "escalate.do")))
        return notices

    def note_problem(self, alarm_id: str, problem: str) -> None:
        """Show why an alarm's message has not arrived; or, with no text, that all have."""
        for entry in self.memory.entries:
            if entry.alarm.id == alarm_id:
                entry.alarm = replace(entry.alarm, problem=problem)

    def forget_ended(self) -> None:
        """Keep only the last few. Of a rule that is no alarm, none."""
        ended = [x for x in self.memory.entries if not x.alarm.is_on and x.alarm.urgent]
        kept = {id(entry) for entry in ended[-KEPT_ENDED:]}
        self.memory.entries = [x for x in self.memory.entries if x.alarm.is_on or id(x) in kept]

    def _on(self, rule: str | None = None) -> list[Entry]:
        return [x for x in self.memory.entries if x.alarm.is_on and rule in (None, x.alarm.rule)]

    def _chosen(self, name: str) -> list[Entry]:
        if not name:
            if found := [entry for entry in self._on() if entry.alarm.urgent]:
                return found
            raise InputError("no alarm is open")
        found = [entry for entry in self.memory.entries if entry.alarm.id.startswith(name)]
        if len(found) != 1:
            raise InputError(f"{'several alarms have' if found else 'no recent alarm has'} that id")
        return found

    def _remind(self, entry: Entry, rule: Rule, now: float) -> Iterator[Notice]:
        passes_on = rule.escalate and now >= entry.opened_at + rule.escalate.after
        slots: tuple[str, ...]
        if passes_on and not entry.escalated:
            entry.escalated, kind, slots = True, ESCALATE, ("escalate.do",)
        elif rule.repeat and now >= entry.told_at + rule.repeat and not entry.alarm.test:
            entry.told_at, entry.repeats = now, entry.repeats + 1
            kind, slots = REPEAT, ("do", "escalate.do")[: 1 + entry.escalated]
        else:
            return
        name = _derived_id(entry.alarm.id, entry.opened_at, kind, entry.repeats)
        yield self._notice(entry, name, kind, now, f"Not yet answered: {entry.alarm.text}", slots)

    def _end(self, entry: Entry, now: float, state: str, reason: str) -> Notice:
        alarm = replace(entry.alarm, state=state, ended=self._stamp(now), reason=reason)
        entry.alarm, slots = alarm, ("undo", "escalate.undo")[: 1 + entry.escalated]
        # An all-clear that silences a siren must wait for the last of the rule's real alarms.
        if others := [x for x in self._on(alarm.rule) if not x.alarm.test]:
            others[-1].escalated |= entry.escalated and not alarm.test
            slots = ()
        text = f"All clear for {'the TEST of ' * alarm.test}'{alarm.rule}': {reason}"
        return self._notice(entry, _derived_id(alarm.id, OFF), OFF, now, text, slots)

    def _notice(
        self, entry: Entry, name: str, kind: str, now: float, text: str, slots: tuple[str, ...]
    ) -> Notice:
        alarm, local = entry.alarm, self._calendar(now)
        values = {
            "id": name,
            "rule": alarm.rule,
            "state": OFF if kind == OFF else ON,
            "time": local and local.isoformat(timespec="milliseconds"),
            **entry.values,
            "text": text,
            "alarm": alarm.id,
            "kind": kind,
            "late": alarm.late,
            "test": alarm.test,
            "reason": alarm.reason or None,
        }
        firing = Firing(name, alarm.id, alarm.rule, self._stamp(now), kind, text)
        return Notice(firing, values, slots)


def _event_values(event: Event | None) -> dict[str, Any]:
    known = event or Event("", "", 0.0, 0.0)
    return {
        "label": known.label or None,
        "person": known.person or None,
        "source": known.source or None,
        "sensor": known.attributes.get("sensor"),
        "confidence": event and round(event.confidence, 4),
        "duration": event and round(event.end - event.start, 3),
        "attributes": known.attributes,
    }


def _derived_id(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

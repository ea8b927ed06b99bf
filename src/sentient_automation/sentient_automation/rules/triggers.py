"""The state machines of rules that act on an event, on its lasting, or on its absence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from sentient_automation.rules.config import Rule
from sentient_automation.rules.hours import Calendar
from sentient_automation.rules.observations import (
    CATCH_UP_SECONDS,
    Observation,
    StateChange,
    Trigger,
    remember,
    withdrawal_reason,
)
from sentient_automation.states import SENSORS
from sentient_core.conditions import DelayTimer
from sentient_core.events import CALENDAR_FROM, UNKNOWN
from sentient_core.protocols.sensor_states import FALLS_SEEN, NOT_WORN, WORKING

# A pause this short, as between steps, does not end what lasts.
GAP_SECONDS = 1.5
# Sources renew what is ongoing about once a second. Longer silence ends it.
STALE_SECONDS = 4.0
# How long the sensors' nodes may take to come back after a restart.
RESUME_SECONDS = 30.0
KNOWN_EVENTS = 500


@dataclass
class EventMemory:
    """What an `EventTrigger` knows."""

    known: dict[str, float] = field(default_factory=dict)
    """The start of each event that has fired, by id."""
    over_at: dict[str, float] = field(default_factory=dict)
    cause: Observation | None = None


class EventTrigger(Trigger):
    """Turns on at each new matching event, and off once none has gone on for `release`."""

    def __init__(self, rule: Rule, calendar: Calendar, now: float) -> None:
        super().__init__(rule, calendar, now)
        self.memory, self.catches_up = EventMemory(), rule.about_falls

    def on_event(self, seen: Observation, now: float) -> Iterator[StateChange]:
        """Turn on the first time that an event matches, and off if the only one is withdrawn."""
        memory, fits, name = self.memory, seen.matches_any(self.rule.when), seen.event.id
        if fits and name not in memory.known and self.hours.include(seen.decided):
            memory.cause, memory.over_at[name] = seen, math.inf
            yield StateChange(True, seen, "", f"{name}/{seen.event.end}", now - seen.decided)
        if fits:
            remember(memory.known, name, seen.event.start, KNOWN_EVENTS)
        elif seen.ongoing:  # it may fit again, as when someone comes back into a zone
            memory.known.pop(name, None)
        if name not in memory.over_at:
            return
        going_on = fits and seen.ongoing
        memory.over_at[name] = now + STALE_SECONDS if going_on else min(memory.over_at[name], now)
        if seen.event.withdrawn:
            del memory.over_at[name]
            yield from self._end(withdrawal_reason(seen.event.attributes["withdrawn"], seen.event))

    def tick(self, now: float) -> Iterator[StateChange]:
        """Turn off once `release` has passed since the last event."""
        over_at = self.memory.over_at
        self.memory.over_at = {k: t for k, t in over_at.items() if now < t + self.rule.release}
        yield from self._end("it is over")

    def resume(self, now: float) -> None:
        """Forget the ids without a date, which recur."""
        self.memory.known = {k: t for k, t in self.memory.known.items() if t >= CALENDAR_FROM}

    def _end(self, reason: str) -> Iterator[StateChange]:
        if self.memory.cause and not self.memory.over_at:
            cause, self.memory.cause = self.memory.cause, None
            yield StateChange(False, cause, reason=reason)


@dataclass
class Spell:
    """The fitting events of one person or sensor, joined."""

    timer: DelayTimer
    latest: Observation
    since: float
    counted_to: float
    heard_at: float
    resumed: bool = False
    """The pause after `counted_to` is the room's own restart."""
    followed_by: str = ""
    """The label of something else that has been seen since."""


@dataclass
class DurationMemory:
    """What a `DurationTrigger` knows."""

    spells: dict[str, Spell] = field(default_factory=dict)
    on: dict[str, Spell] = field(default_factory=dict)


class DurationTrigger(Trigger):
    """Turns on once a person's matching events have lasted `for`; off `release` after they end.

    It counts the events' own times, so a late recogniser makes it late but never early.
    An alarm ends only when something else is seen, and not when the events merely stop.
    """

    def __init__(self, rule: Rule, calendar: Calendar, now: float) -> None:
        super().__init__(rule, calendar, now)
        self.memory, self.catches_up = DurationMemory(), False
        self._unfit_to: dict[str, float] = {}

    def on_event(self, seen: Observation, now: float) -> Iterator[StateChange]:
        """Count the part of the event that has not been counted."""
        event, spells = seen.event, self.memory.spells
        of_sensor = event.source == SENSORS
        subject = (of_sensor and event.attributes["sensor"]) or event.person
        spell, fits = spells.get(subject), seen.matches_any(self.rule.when)
        if fits and (self.hours.include(now) or (spell and self._is_held(spell))):
            start = max(seen.start, self._unfit_to.get(event.id, -math.inf))
            if spell is None:
                timer = DelayTimer(self.rule.duration or 0.0, self.rule.release)
                spell = spells[subject] = Spell(timer, seen, start, start, now)
            if start > spell.counted_to + GAP_SECONDS:
                if not spell.resumed and not self._is_held(spell):
                    spell.timer.advance(False, start - spell.counted_to)
                    spell.since = spell.since if spell.timer.on else start
                spell.counted_to = start
                yield from self._changes()
            if seen.end >= spell.counted_to:
                spell.timer.advance(True, seen.end - spell.counted_to)
                spell.latest, spell.counted_to, spell.heard_at = seen, seen.end, now
                spell.resumed, spell.followed_by = False, ""
        else:
            if seen.ongoing:
                # Should it fit later, as on entering a zone, its time so far does not count.
                remember(self._unfit_to, event.id, seen.end)
            telling = of_sensor or event.label not in (UNKNOWN, NOT_WORN)
            later = spell and seen.end > spell.counted_to + GAP_SECONDS
            if spell and later and telling and event.source == spell.latest.event.source:
                spell.followed_by, spell.resumed = event.label, False
        yield from self._changes()

    def tick(self, now: float) -> Iterator[StateChange]:
        """End the spells that no event has extended."""

        def goes_on(spell: Spell) -> bool:
            patience = max(RESUME_SECONDS if spell.resumed else STALE_SECONDS, self.rule.release)
            return now < spell.heard_at + patience or self._is_held(spell)

        self.memory.spells = {k: s for k, s in self.memory.spells.items() if goes_on(s)}
        yield from self._changes()

    def resume(self, now: float) -> None:
        """The time of the restart neither counts nor breaks a spell."""
        for spell in self.memory.spells.values():
            spell.resumed, spell.heard_at = True, now

    def _is_held(self, spell: Spell) -> bool:
        return self.rule.urgent and spell.timer.on and not spell.followed_by

    def _changes(self) -> Iterator[StateChange]:
        lasting = {k if self.rule.urgent else "": s for k, s in self._lasting()}
        before, self.memory.on = self.memory.on, lasting
        for key, spell in lasting.items():
            if key not in before:
                token = f"{spell.latest.event.id}/{spell.since}"
                yield StateChange(True, spell.latest, key, token, since=spell.since)
        for key, spell in before.items():
            if key not in lasting:
                reasons = {FALLS_SEEN: "falls can be seen again", WORKING: f"{key} works again"}
                reason = reasons.get(spell.followed_by, "it is over")
                yield StateChange(False, spell.latest, key, reason=reason)

    def _lasting(self) -> list[tuple[str, Spell]]:
        return [(key, spell) for key, spell in self.memory.spells.items() if spell.timer.on]


@dataclass
class AbsenceMemory:
    """What an `AbsenceTrigger` knows."""

    quiet_since: float
    on: bool = False
    armed: bool = True
    hours_end: float | None = None
    """Unix time at which the present hours end, or else the next."""
    in_hours: bool = False


class AbsenceTrigger(Trigger):
    """Turns on when no event has matched `for` a time, or throughout `between`.

    It turns off at the next matching event. Time in which the room was down counts as quiet,
    and a first start within the hours judges the rest of them: a false alarm is the lesser harm.
    """

    def __init__(self, rule: Rule, calendar: Calendar, now: float) -> None:
        super().__init__(rule, calendar, now)
        self.memory, self._wait_until = AbsenceMemory(now), now

    def on_event(self, seen: Observation, now: float) -> Iterator[StateChange]:
        """Turn off at a matching event. A late revision of an old one changes nothing."""
        memory = self.memory
        if not seen.matches_any(self.rule.missing):
            return
        yield from self._follow_hours(now)
        if seen.end >= memory.quiet_since:
            memory.quiet_since, memory.armed = seen.end, bool(self.rule.duration)
            if memory.on:
                memory.on, who = False, seen.event.person or "someone"
                yield StateChange(False, seen, reason=f"{who} was seen: {seen.event.label}")

    def tick(self, now: float) -> Iterator[StateChange]:
        """Turn on when the time is up, or the hours end."""
        yield from self._follow_hours(now)
        memory, duration = self.memory, self.rule.duration
        applies = memory.armed and (memory.in_hours or not self.rule.between)
        if duration and applies and now >= max(memory.quiet_since + duration, self._wait_until):
            yield self._turn_on(now - memory.quiet_since - duration)

    def resume(self, now: float) -> None:
        """Wait for the events that were missed."""
        self._wait_until = now + CATCH_UP_SECONDS

    def _follow_hours(self, now: float) -> Iterator[StateChange]:
        memory, span = self.memory, self.hours.span(now)
        if span is None:
            return
        unix, start, end = span
        if memory.hours_end is not None and unix >= memory.hours_end:
            if now < self._wait_until:
                return
            if not self.rule.duration and (memory.armed or not memory.in_hours):
                yield self._turn_on(unix - memory.hours_end)
        if end != memory.hours_end:
            memory.hours_end, memory.in_hours = end, False
        if unix >= start and not memory.in_hours:
            memory.in_hours = memory.armed = True
            memory.quiet_since = max(memory.quiet_since, now - (unix - start))

    def _turn_on(self, overdue: float) -> StateChange:
        memory = self.memory
        memory.on, memory.armed = True, False
        token = f"{memory.quiet_since}/{memory.hours_end}"
        return StateChange(True, None, "", token, overdue, since=memory.quiet_since)

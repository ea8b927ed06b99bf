"""The state machine of `when`, `unless` and `within`, and so of the fall alarm.

Each event opens a case, which gathers the evidence against it. An alarm stands exactly while its
case is due and has no evidence: nothing else ends it but a person's word, and evidence that is
withdrawn arms it again.
"""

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
from sentient_automation.rules.recovery import ends_own_fall, is_on_feet, risen_at, weigh_sequel
from sentient_automation.states import FALL, ON_FOOT
from sentient_core.conditions import name_matches
from sentient_core.events import CALENDAR_FROM

# Two sources may place the same boundary this far apart, and the start of the same fall so far.
BOUNDARY_SECONDS, SAME_FALL_SECONDS = 0.5, 3.0
# An event that is held up for longer is part of a backlog, whose rest is awaited for as long.
BACKLOG_SECONDS = 2.0
# A fall's all-clear waits until its evidence has stood this long: the newest is often revised.
SETTLE_SECONDS = 2.0
# A fall's recogniser may have restarted if it pauses for this long, or does not repeat the fall.
PAUSE_SECONDS, UNREPEATED_SECONDS = 2.5, 45.0
# How long a case that is over can still be revised, and is not opened again by a repeat.
KEPT_SECONDS, FALL_KEPT_SECONDS = 600.0, 86_400.0
MOST_CASES, MOST_EVIDENCE, MOST_SEQUELS = 256, 16, 256

WAITING, OPEN, CALLED_OFF, DISMISSED = "waiting", "open", "called off", "dismissed"


@dataclass(frozen=True)
class Evidence:
    """One event that speaks against a case."""

    label: str
    time: float
    reason: str
    sure: bool = True
    """If not, it counts once the fall says `on_feet`."""


@dataclass
class Case:
    """One event that the rule waits on."""

    cause: Observation
    """Its latest fitting revision."""
    due: float
    wait_until: float
    heard_at: float
    state: str = WAITING
    key: str = ""
    """The alarm that it has opened or joined."""
    rounds: int = 0
    called_off: bool = False
    """Once it has been, evidence of any time will do so again."""
    evidence: dict[str, Evidence] = field(default_factory=dict)
    doubted_since: float | None = None
    orphaned: bool = False
    left: bool = False
    """An ongoing event has ceased to fit, so that fitting again is a new case."""

    @property
    def is_fall(self) -> bool:
        """Whether someone is down."""
        return self.cause.event.label == FALL

    def earliest_evidence(self) -> Evidence | None:
        """Of that which counts."""
        confirmed = is_on_feet(self.cause.event)
        counting = (x for x in self.evidence.values() if x.sure or confirmed)
        return min(counting, key=lambda x: x.time, default=None)


@dataclass
class TimeoutMemory:
    """What a `TimeoutTrigger` knows."""

    cases: list[Case] = field(default_factory=list)


class TimeoutTrigger(Trigger):
    """Turns on when no `unless` event of the same person follows an event `within` a time."""

    def __init__(self, rule: Rule, calendar: Calendar, now: float) -> None:
        super().__init__(rule, calendar, now)
        self.memory = TimeoutMemory()
        # One recogniser may report what came after before another reports what came first.
        self._sequels: dict[str, Observation] = {}
        self._source_heard: dict[str, float] = {}

    def on_event(self, seen: Observation, now: float) -> Iterator[StateChange]:
        """Open or revise the event's own case, and weigh it against the others."""
        cases, event = self.memory.cases, seen.event
        heard = self._source_heard.get(event.source, seen.decided)
        self._source_heard[event.source] = seen.decided
        own = next((c for c in cases if c.cause.event.id == event.id and not c.left), None)
        for case in cases:
            if case.is_fall and case.cause.event.source == event.source:
                paused = abs(seen.decided - heard) > PAUSE_SECONDS
                case.orphaned |= paused or seen.decided > case.heard_at + UNREPEATED_SECONDS
            if case is not own:
                self._weigh(case, seen)
        if own is None and seen.matches_any(self.rule.when) and self.hours.include(seen.decided):
            own = self._new_case(seen, now)
        if own is not None:
            self._revise(own, seen, now)
        self._sequels.pop(event.id, None)
        if seen.matches_any(self.rule.unless) or name_matches(event.label, ON_FOOT):
            remember(self._sequels, event.id, seen, MOST_SEQUELS)
        return self.tick(now)

    def tick(self, now: float) -> Iterator[StateChange]:
        """Bring each case's state in line with its evidence and the time."""
        cases = self.memory.cases
        for case in cases:
            if case.state == CALLED_OFF and case.earliest_evidence() is None:
                case.state, case.wait_until, case.called_off = WAITING, now + BACKLOG_SECONDS, True
            if case.state == WAITING:
                yield from self._open_if_due(case, now)
        for case in cases:
            if case.state == OPEN:
                yield from self._close_if_answered(case, now)
        self.memory.cases = [
            case
            for age, case in enumerate(cases, -len(cases))
            if case.state in (WAITING, OPEN) or (age >= -MOST_CASES and _is_recent(case, now))
        ]

    def resume(self, now: float) -> None:
        """Wait for the events that were missed. The recognisers may have restarted too."""
        for case in self.memory.cases:
            case.wait_until, case.orphaned = now + CATCH_UP_SECONDS, True
            case.doubted_since = None

    def finish(self) -> Iterator[StateChange]:
        """Give the all-clears that wait for their evidence to settle."""
        for case in self.memory.cases:
            if case.state == OPEN and case.doubted_since is not None:
                yield from self._close_if_answered(case, math.inf)

    def dismiss(self, key: str) -> None:
        """Close the alarm's cases for good."""
        for case in self.memory.cases:
            if case.key == key and case.state == OPEN:
                case.state = DISMISSED

    def _new_case(self, seen: Observation, now: float) -> Case:
        due = (seen.start if seen.ongoing else seen.end) + (self.rule.within or 0.0)
        backlog = now - min(seen.decided, due) > BACKLOG_SECONDS
        case = Case(seen, due, now + BACKLOG_SECONDS * backlog, seen.decided)
        for sequel in self._sequels.values():
            if sequel.event.id != seen.event.id:
                self._weigh(case, sequel)
        self.memory.cases.append(case)
        return case

    def _revise(self, case: Case, seen: Observation, now: float) -> None:
        event, label = seen.event, case.cause.event.label
        fits, before = seen.matches_any(self.rule.when), case.evidence.pop(event.id, None)
        case.heard_at, case.orphaned = seen.decided, False
        if fits and (case.is_fall or not case.cause.ongoing):
            case.cause = seen
        if not fits and (event.withdrawn or event.label != label):
            case.evidence[event.id] = Evidence(label, -math.inf, withdrawal_reason(label, event))
        elif ends_own_fall(self.rule, seen):
            time = before.time if before and before.time > -math.inf else risen_at(seen)
            case.evidence[event.id] = Evidence(label, time, _recovery(case, seen))
        elif not fits and case.state in (WAITING, CALLED_OFF):
            case.evidence[event.id] = Evidence(label, -math.inf, "it no longer fits the rule")
        case.left = not fits and seen.ongoing

    def _weigh(self, case: Case, seen: Observation) -> None:
        event, before = seen.event, case.evidence.get(seen.event.id)
        if case.state == DISMISSED or (before is None and _has_ample_evidence(case)):
            return
        verdict = self._verdict(case, seen)
        if verdict is not None:
            time = before.time if before else risen_at(seen) if event.label == FALL else seen.start
            sure = verdict or bool(before and before.sure)
            case.evidence[event.id] = Evidence(event.label, time, _recovery(case, seen), sure)
            doubtful = [name for name, x in case.evidence.items() if not x.sure]
            for name in doubtful[MOST_EVIDENCE:]:
                del case.evidence[name]
        elif before and (
            case.state != CALLED_OFF or event.label != before.label or event.label == FALL
        ):
            del case.evidence[event.id]

    def _verdict(self, case: Case, seen: Observation) -> bool | None:
        cause = case.cause
        if seen.event.person != cause.event.person or (case.is_fall and not cause.event.person):
            return None
        after = seen.starts_after(cause)
        if case.is_fall and seen.event.label == FALL:
            # Up after a later fall, or after this one told again, is up.
            return (after > -SAME_FALL_SECONDS and ends_own_fall(self.rule, seen)) or None
        if after < (0.0 if cause.ongoing else cause.end - cause.start) - BOUNDARY_SECONDS:
            return None
        if case.is_fall:
            return weigh_sequel(self.rule, cause.event, seen, case.orphaned)
        return seen.matches_any(self.rule.unless) or None

    def _open_if_due(self, case: Case, now: float) -> Iterator[StateChange]:
        evidence = case.earliest_evidence()
        if evidence is None and (other := self._covering(case)):
            case.state, case.key = other.state, other.key
        elif now < max(case.due, case.wait_until):
            return
        elif evidence and (case.called_off or evidence.time <= case.due + BACKLOG_SECONDS):
            case.state = CALLED_OFF
        else:
            event, case.rounds = case.cause.event, case.rounds + 1
            entry = event.end if case.cause.ongoing else ""
            case.state, case.key = OPEN, f"{event.id}/{entry}/{case.rounds}"
            yield StateChange(True, case.cause, case.key, case.key, now - case.due)

    def _covering(self, case: Case) -> Case | None:
        """An alarm that tells of this fall too: it is the same, or came before that was sent."""
        for other in self.memory.cases if case.is_fall else ():
            if other.is_fall and other.state in (OPEN, DISMISSED):
                people = {case.cause.event.person, other.cause.event.person}
                after = case.cause.starts_after(other.cause)
                same = abs(after) < SAME_FALL_SECONDS and len(people - {""}) < 2
                if same or (len(people) == 1 and 0 < after <= other.due - other.cause.start):
                    return other
        return None

    def _close_if_answered(self, case: Case, now: float) -> Iterator[StateChange]:
        if (evidence := case.earliest_evidence()) is None:
            case.doubted_since = None
            return
        case.doubted_since = now if case.doubted_since is None else case.doubted_since
        if now >= max(case.doubted_since + SETTLE_SECONDS * case.is_fall, case.wait_until):
            case.state, case.doubted_since = CALLED_OFF, None
            case.heard_at = max(case.heard_at, evidence.time)
            if not any(c.state == OPEN and c.key == case.key for c in self.memory.cases):
                yield StateChange(False, case.cause, case.key, reason=evidence.reason)


def _has_ample_evidence(case: Case) -> bool:
    return sum(x.sure for x in case.evidence.values()) >= MOST_EVIDENCE


def _is_recent(case: Case, now: float) -> bool:
    dated_fall = case.is_fall and case.cause.event.start >= CALENDAR_FROM
    return now < max(case.heard_at, case.due) + (FALL_KEPT_SECONDS if dated_fall else KEPT_SECONDS)


def _recovery(case: Case, seen: Observation) -> str:
    who = case.cause.event.person or "someone"
    if case.is_fall and (is_on_feet(seen.event) or name_matches(seen.event.label, ON_FOOT)):
        return f"{who} is on their feet again"
    return f"{who} is up" if seen.event.label == FALL else f"{who} was seen: {seen.event.label}"

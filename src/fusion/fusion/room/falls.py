"""One room event a fall, whoever saw it, kept open until that person is on their feet."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from fusion.room.association import SETTLING_SECONDS
from fusion.room.observations import OPEN_SECONDS, Observation, ObservationBuffer, is_worn, measures
from fusion.room.reliability import Reliability
from fusion.room.vocabulary import BOUT, FALL, ROOM
from sentient_core.events import Event, Label
from sentient_core.scores import NONE, overlap

SAME_FALL_SECONDS = 3.0
"""Two sources' impacts this close together are one fall."""
AFTERMATH_SECONDS = (0.5, 2.5)
"""After the impact. Someone who is upright for most of it did not fall."""
UPRIGHT_SHARE = 0.7
MIN_PROBABILITY = 0.4
"""Under a half, since a missed fall costs more than a false one."""
HOLD_SECONDS = 3.0
"""How long a fall waits for a more reliable source that is watching the person."""
WALK_SECONDS = 3.0
"""Feet that move for less may be those of someone who lies and struggles."""
DOWN_SECONDS = 6 * 3600.0
"""For so long, someone who was never seen to rise is not credited with what others may do."""
REMEMBERED_FALLS = 100

_UPRIGHT = ("standing", "sitting", "upright")
_LIE_DOWN = "lie_down"


@dataclass(eq=False)
class _Fall:
    person: str
    """Empty where it is unclear."""
    heard_at: float
    reports: dict[str, Event]
    """By source."""
    dissent: dict[str, tuple[str, float]] = field(default_factory=dict)
    """What the sources that watched and gave no fall said instead, and how surely."""
    walked: bool = False
    """Whether the person's own wearables have walked since."""
    sent: Event | None = None

    @property
    def stands(self) -> bool:
        return self.sent is not None and not self.sent.withdrawn


class FallFusion:
    """Lets every source that can see a fall vote on it. Silence and doubt never end a fall."""

    def __init__(
        self, reliability: Reliability, observations_of: Callable[[str], ObservationBuffer]
    ) -> None:
        self._reliability, self._observations_of = reliability, observations_of
        self._falls: deque[_Fall] = deque(maxlen=REMEMBERED_FALLS)
        self._revised: set[_Fall] = set()

    def add(self, event: Event, person: str, now: float) -> None:
        """Take a source's fall, or a revision of it however late. `person` may be empty."""
        fall = self.holder(event.id)
        if fall and event.revision < fall.reports[event.source].revision:
            return
        fall = fall or next((f for f in self._falls if _is_same(f, event, person)), None)
        if fall is None:
            self._falls.append(fall := _Fall(person, now, {}))
        if event.source not in fall.reports:
            fall.heard_at = now
            fall.person = person if is_worn(event) else fall.person or person
        fall.reports[event.source] = event
        self._revised.add(fall)

    def retract(self, event: Event) -> None:
        """Take a revision by which a source no longer calls its event a fall."""
        fall = self.holder(event.id)
        if fall and event.revision >= fall.reports[event.source].revision:
            del fall.reports[event.source]
            self._revised.add(fall)

    def advance(self, now: float, finish: bool = False) -> list[Event]:
        """The falls that are new, revised or withdrawn by `now`; with `finish`, none is held."""
        due = [f for f in self._falls if f in self._revised or self._is_open(f, now)]
        self._revised.clear()
        return [event for fall in due if (event := self._next_version(fall, now, finish))]

    def of(self, person: str) -> list[Event]:
        """The falls of this person that stand."""
        return [f.sent for f in self._falls if f.sent and f.stands and f.person == person]

    def holder(self, event_id: str) -> _Fall | None:
        """The fall that a source's event of this id is a report of."""
        return next((f for f in self._falls for r in f.reports.values() if r.id == event_id), None)

    def _is_open(self, fall: _Fall, now: float) -> bool:
        down = fall.sent is not None and fall.stands and is_down(fall.sent, now)
        return down or now <= fall.heard_at + OPEN_SECONDS

    def _next_version(self, fall: _Fall, now: float, finish: bool) -> Event | None:
        reports = sorted(fall.reports.values(), key=lambda report: -self._rank(report.source))
        observations = self._observations_of(fall.person)
        if reports and now <= fall.heard_at + OPEN_SECONDS:
            fall.dissent = dict(self._dissent(fall, reports[0], observations))
        votes = fall.dissent | {report.source: (FALL, report.confidence) for report in reports}
        probability = self._reliability.posterior(votes)[FALL] if reports else 0.0
        if not reports or (probability < MIN_PROBABILITY and fall.dissent.keys() - fall.reports):
            if fall.sent is None or not fall.stands:
                return None
            fall.sent = fall.sent.withdrawal(_reason(fall))
            return fall.sent

        watching = observations.watching_for_falls(now)
        better = [s for s in watching if self._rank(s) > self._rank(reports[0].source)]
        if better and not (fall.stands or finish or now >= fall.heard_at + HOLD_SECONDS):
            return None
        fall.walked = fall.walked or _walks_after(reports[0], observations)
        event = _fused(fall, reports, probability, _on_feet(fall, reports, watching))
        if fall.sent is None or not fall.stands:
            event = event.with_free_id({f.sent.id for f in self._falls if f.sent})
            if (age := now - event.end) > OPEN_SECONDS:
                # It may have been sent before a restart, and must outrank those revisions.
                event = replace(event, revision=int(age))
        elif (event := event.as_revision_of(fall.sent)) == fall.sent.revised():
            return None
        fall.sent = event
        return event

    def _rank(self, source: str) -> float:
        blind = self._reliability.abstains(source, FALL)
        return 0.0 if blind else self._reliability.precision(source, FALL)

    def _dissent(
        self, fall: _Fall, report: Event, observations: ObservationBuffer
    ) -> Iterator[tuple[str, tuple[str, float]]]:
        """The sources that saw the person stay upright, or lie down on purpose."""
        first, last = (_impact(report) + seconds for seconds in AFTERMATH_SECONDS)
        aftermath = Label(first, last, FALL)
        witnesses = [
            r
            for r in observations
            if r.source not in fall.reports and self._rank(r.source) and r.sees_falls
        ]
        if is_worn(report) and not any(r.event.person for r in witnesses if not r.worn):
            # Without the cameras' word, whoever is upright on the floor may be someone else.
            witnesses = [r for r in witnesses if r.worn]
        for source in {r.source for r in witnesses}:
            own = [r for r in witnesses if r.source == source]
            upright = [r for r in own if _is_upright(r) and overlap(r, aftermath) > 0]
            if lying := [r for r in own if r.label == _LIE_DOWN and overlap(r, report) > 0]:
                yield source, (_LIE_DOWN, lying[0].event.confidence)
            elif sum(overlap(r, aftermath) for r in upright) >= UPRIGHT_SHARE * (last - first):
                # Its own confidence is only doubt between sitting and standing.
                yield source, (NONE, 1.0)


def is_down(fall: Event, time: float) -> bool:
    """Whether, by all that is known, the person of a room's fall is still down at this time."""
    return not fall.attributes.get("on_feet") and 0 <= time - fall.start < DOWN_SECONDS


def _impact(report: Event) -> float:
    impact = report.attributes.get("impact")
    return impact if isinstance(impact, int | float) else (report.start + report.end) / 2


def _is_same(fall: _Fall, event: Event, person: str) -> bool:
    """A wearable knows whose fall it is, but the floor and the cameras may be mistaken."""
    reports = fall.reports.values()
    return (
        event.source not in fall.reports
        and any(abs(_impact(report) - _impact(event)) <= SAME_FALL_SECONDS for report in reports)
        and (
            person == fall.person
            or not (person and fall.person)
            or any(map(is_worn, (event, *reports)))
        )
    )


def _is_upright(observation: Observation) -> bool:
    return (observation.meaning.posture or observation.label) in _UPRIGHT


def _walks_after(report: Event, observations: ObservationBuffer) -> bool:
    settled = report.end + SETTLING_SECONDS
    return any(
        r.worn
        and r.meaning.kind == BOUT
        and r.start >= report.end
        and r.end - max(r.start, settled) >= WALK_SECONDS
        for r in observations
    )


def _on_feet(fall: _Fall, reports: list[Event], watching: set[str]) -> bool | None:
    """The word of the most reliable witness that still watches, or that saw the person rise."""
    said = [report.attributes.get("on_feet") for report in reports]
    for report, on_feet in zip(reports, said, strict=True):
        if on_feet:
            return True
        if report.source in watching:
            break
    else:
        if fall.walked:
            return True
    return False if any(on_feet is not None for on_feet in said) else None


def _fused(fall: _Fall, reports: list[Event], probability: float, on_feet: bool | None) -> Event:
    best = reports[0]
    attributes: dict[str, Any] = {
        "sources": {
            r.source: {"label": r.label, "confidence": round(r.confidence, 4)} for r in reports
        }
    }
    for report in reports:
        for name, value in measures(report).items():
            attributes.setdefault(name, value)
    attributes |= {name: best.attributes.get(name) for name in ("got_up", "got_up_at")}
    attributes |= {"impact": _impact(best), "on_feet": on_feet}
    if on_feet:
        attributes["got_up"] = True
    else:
        attributes.pop("on_feet_at", None)  # a lesser witness's
    place = next((report.location for report in reports if report.location), None)
    confidence = round(probability, 2)  # or each renewal of a witness would be a revision
    return Event(ROOM, FALL, best.start, best.end, confidence, attributes, place, fall.person)


def _reason(fall: _Fall) -> str:
    if not fall.reports:
        return "every sensor that saw it took it back"
    seen = {NONE: "stay upright", _LIE_DOWN: "lie down on purpose"}
    return "; ".join(
        f"{source} saw the person {seen[label]}"
        for source, (label, _) in sorted(fall.dissent.items())
    )

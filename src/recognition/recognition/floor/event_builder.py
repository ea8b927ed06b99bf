"""From one body's decoded segments to its events, as they now stand."""

from dataclasses import replace

from recognition.floor import kinetics
from recognition.floor.attributes import attributes_of
from recognition.floor.force_segment import NO_MOVEMENT, ForceSegment
from recognition.floor.grammar import AWAY, BOUNCE, FLIGHT, JUMP, RISE, SIT, STANDING, STATIC, STEP
from recognition.floor.kinetics import POINT_SAMPLES, POINT_SECONDS, Attributes, between
from recognition.floor.model import FloorModel
from recognition.floor.predictions import Prediction, predict
from recognition.floor.rules import jumps, steps, verification
from recognition.floor.rules.limits import JoinLimits
from recognition.floor.sway import Stabilogram
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event

_TOUCHING_SECONDS = 0.03
_MOST_PREDICTIONS = 6


class EventBuilder:
    """Verifies and measures segments. A later one may change or remove the latest `events`."""

    def __init__(self, model: FloorModel, contact: int, feedback: bool = True) -> None:
        """With `feedback`, each movement's predictions weigh in the choice of the next label."""
        self.contact = contact
        self.events: list[Event] = []
        self.predictions: list[Prediction] = []
        self._model, self._feedback = model, feedback
        self._previous, self._steps = "", 0
        self._last = NO_MOVEMENT
        """The last movement. A lone step or a disturbance is none, as it may yet be overruled."""
        self._lone_step: Event | None = None
        self._bounce: ForceSegment | None = None
        self._rest_since: float | None = None
        self._sway, self._sway_until = Stabilogram(), 0.0

    def add(self, segment: ForceSegment) -> None:
        """Take a finished segment."""
        for part in self._verified(self._in_context(segment)):
            if part.name in (STANDING, AWAY):
                self.rest(part, ongoing=False)
            else:
                self._add_movement(part)

    def rest(self, segment: ForceSegment, ongoing: bool) -> None:
        """Begin or lengthen the `static` event, which is `ongoing` until its segment ends."""
        seated = self._last.name == SIT
        trace = between(segment.trace, segment.end - 1, segment.end) if ongoing else segment.trace
        if segment.name == AWAY and not (
            seated and kinetics.peak(trace) > kinetics.CONTACT_NEWTONS
        ):
            self._end_rest()
            return
        if self._rest_since is None:
            self._rest_since = self._sway_until = segment.start
            self._sway = Stabilogram()
        fresh = between(segment.samples, self._sway_until, segment.end)
        self._sway.push(kinetics.pressure_path(fresh, segment.weight))
        self._sway_until += len(fresh) // POINT_SAMPLES * POINT_SECONDS
        if segment.end - self._rest_since >= JoinLimits.adjacent_s:
            posture = "sitting" if seated else "crouching" if self._last.ends_down else "standing"
            attributes = {"posture": posture, "weight": segment.weight, **self._sway.measures()}
            segment = segment._replace(name=STATIC, start=self._rest_since)
            event = self._event(segment, attributes | {"ongoing": ongoing}, trace)
            self.events = [e for e in self.events if (e.label, e.start) != (STATIC, event.start)]
            self.events.append(replace(event, trace=None) if ongoing else event)

    def restart(self) -> None:
        """Begin a new stream of the same body: keep its movements, and forget the rest."""
        self._previous, self._rest_since = AWAY, None

    def _in_context(self, segment: ForceSegment) -> ForceSegment:
        due = (p for p in self.predictions if p.match_cost_at(segment.start, None) is not None)
        labels = {label for prediction in due for label in prediction.labels if self._feedback}
        if self._last.comes_up:
            labels.discard(RISE)
        previous, self._previous = self._previous, segment.name
        self._steps = self._steps + 1 if segment.name == STEP else 0
        return segment._replace(previous=previous, predicted=frozenset(labels), steps=self._steps)

    def _verified(self, segment: ForceSegment) -> list[ForceSegment]:
        if segment.name == BOUNCE and segment.following == FLIGHT:
            self._bounce = segment  # the length of that flight tells a run from a hop
            return []
        if segment.name == FLIGHT:
            contact, self._bounce = self._bounce, None
            return jumps.classify_bounce(contact, segment, self._last) if contact else []
        if self._model.uses_physics and segment.name not in (STANDING, AWAY):
            return verification.verified(segment, self._last)
        return verification.as_decoded(segment, self._last)

    def _add_movement(self, segment: ForceSegment) -> None:
        self._end_rest()
        last, latest = self._last, self.events[-1] if self.events else None
        if (
            latest
            and latest.label == segment.name == UNKNOWN
            and segment.start - latest.end < JoinLimits.adjacent_s
        ):
            segment = segment._replace(start=min(latest.start, segment.start))
        attributes = attributes_of(segment, last)
        if segment.name != STEP:
            self._overrule(segment.start)
        elif segment.running and last.name == JUMP and segment.previous == FLIGHT:
            self._overrule(last.start)  # that was the push into a run's first flight
        if segment.name == RISE and last is NO_MOVEMENT:
            # A body that is first seen to rise was sitting.
            self.events = [
                _with(e, posture="sitting") if e.label == STATIC else e for e in self.events
            ]
        start = min(attributes.get("heel_contact", segment.start), segment.end - 0.02)
        self.events.append(
            event := self._event(segment._replace(start=start), attributes, segment.trace)
        )
        if segment.name == STEP and not (segment.running or steps.is_in_a_walk(segment)):
            self._lone_step = event if self._model.uses_physics else None
            self.predictions = [*self.predictions, *predict(event)][-_MOST_PREDICTIONS:]
        elif segment.name != UNKNOWN:
            self._last, self.predictions = segment, predict(event)
        elif segment.returned or (segment.start <= last.start and last.name != UNKNOWN):
            # The movement that it replaces has gone, and a crouch may yet prove to start within it.
            self._last, self.predictions = segment._replace(end=segment.start), []

    def _overrule(self, start: float) -> None:
        """Remove the events since `start`, and cut short a rest or disturbance that spans it."""
        kept, near = [], start - JoinLimits.adjacent_s
        for event in self.events:
            if event is self._lone_step and event.end > near:
                continue  # taking or leaving a seat begins as a step does
            vague = event.label in (STATIC, UNKNOWN)
            if event.end <= start + _TOUCHING_SECONDS:
                kept.append(event)
            elif event.start < (near if vague else start - _TOUCHING_SECONDS):
                kept.append(replace(event, end=start, trace=None) if vague else event)
        self.events = kept

    def _end_rest(self) -> None:
        self._rest_since = None
        if self.events and self.events[-1].attributes.get("ongoing"):
            self.events[-1] = _with(self.events[-1], ongoing=False)

    def _event(self, segment: ForceSegment, attributes: Attributes, trace: Block) -> Event:
        # A step is where its foot lands, once the other foot has let go.
        placed = trace[len(trace) // 2 :] if segment.name == STEP else trace
        return Event(
            "floor",
            segment.name,
            segment.start,
            segment.end,
            self._model.calibration.confidence(segment.name, segment.posterior),
            {**attributes, "contact": self.contact},
            kinetics.mean_pressure_centre(placed),
            trace=Block(trace.times, trace.values[:, :3], trace.channels[:3]),
        )


def _with(event: Event, **attributes: object) -> Event:
    return replace(event, attributes={**event.attributes, **attributes})

"""The room's topics as one stream of events, in which states appear as ongoing events."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple

from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import FloorState, HullPeople, People, Samples, SensorStates

from sentient_automation.states import (
    PRESENCE,
    PRESENT,
    SENSORS,
    SWITCHES,
    Place,
    States,
    StateSpans,
)
from sentient_automation.zones import Zone
from sentient_core.event_messages import to_event
from sentient_core.events import Event
from sentient_core.host import Host
from sentient_core.protocols.glasses import SWITCHES_TOPIC
from sentient_core.protocols.sensor_states import FALLS_SEEN, FALLS_UNSEEN, SENSORS_TOPIC, WORKING
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.settings import RosName, Settings
from sentient_core.stamps import to_seconds

STATE_SECONDS = 0.2
# These reach `room/events` as bouts, and must not count twice.
_BOUTS = ("walk", "run")


class InputParameters(Settings):
    """What a node that follows the room reads."""

    sources: tuple[str, ...] = ("room",)
    """Whose events to read, from SOURCE/events. The first is the room's account."""
    people: Literal["room/people", "hull/people", "floor/state", ""] = "room/people"
    """The topic that tells where people are."""
    heartbeat: str = ""
    """A sensor's `Samples` topic that tells the time, where there is no such topic."""
    person: RosName = "resident"
    """Whose an event is that names nobody."""
    zones: dict[RosName, Zone] = Field(default_factory=dict)
    """The room file's `zones`."""


class News(NamedTuple):
    """One message, as the events that it holds, if any."""

    topic: str
    stamp: float
    events: list[Event]
    missed: bool = False
    """It comes from a publisher's history."""


class RoomInputs:
    """Subscribes for a stage. With `history`, also to the events that were sent before."""

    def __init__(
        self,
        host: Host,
        parameters: InputParameters,
        on_news: Callable[[News], None],
        history: bool = False,
    ) -> None:
        self._parameters, self._on_news = parameters, on_news
        for source in parameters.sources:
            if source == SWITCHES:
                host.subscribe(SWITCHES_TOPIC, Samples, self._on_switches, Qos.LATCHED)
            elif source == SENSORS:
                host.subscribe(SENSORS_TOPIC, SensorStates, self._on_sensors, Qos.LATCHED)
            else:
                topic, on_event = f"{source}/events", partial(self._on_event, source)
                if history:  # first, or the host would add one that leaves out a restart's
                    host.subscribe(topic, EventMessage, partial(on_event, missed=True), Qos.HISTORY)
                host.subscribe(topic, EventMessage, on_event)
        readers: dict[str, tuple[type, Callable[[Any], States]]] = {
            "room/people": (People, self._fused_states),
            "hull/people": (HullPeople, self._hull_states),
            "floor/state": (FloorState, self._floor_states),
        }
        if parameters.people:
            kind, read = readers[parameters.people]
            host.subscribe(parameters.people, kind, partial(self._on_snapshot, read))
        elif parameters.heartbeat:
            beat = partial(self._on_snapshot, lambda _message: {})
            host.subscribe(parameters.heartbeat, Samples, beat, Qos.SENSOR, optional=True)
        self.reset()

    def reset(self) -> None:
        """Forget the states, as after a jump in time."""
        self._spans, self._snapshot_at = StateSpans(), -math.inf
        self._switches: States = {}

    def _on_event(self, source: str, message: EventMessage, missed: bool = False) -> None:
        event = to_event(message, with_trace=False)
        # The room leaves the person out where it is unclear. A lone system cannot tell at all.
        person = event.person or ("" if source == "room" else self._parameters.person)
        event = replace(event, source=source, person=person)
        self._on_news(News(f"{source}/events", to_seconds(message.header.stamp), [event], missed))

    def _on_sensors(self, message: SensorStates) -> None:
        now, person = to_seconds(message.header.stamp), self._parameters.person

        def state(label: str, since: Any, sensor: str | None, cause: str, remedy: str) -> Event:
            start = to_seconds(since)
            about = {"ongoing": True, "sensor": sensor, "cause": cause, "remedy": remedy}
            name = f"{SENSORS}/{sensor or ''}/{label}/{start:.3f}"
            return Event(SENSORS, label, start, now, 1.0, about, person=person, id=name)

        events = [state(x.state, x.since, x.name, x.cause, x.remedy) for x in message.sensors]
        if message.knows_falls:
            failed = [x for x in message.sensors if x.state != WORKING and not message.sees_falls]
            cause = ", ".join(f"{x.name} is {x.state.replace('_', ' ')}" for x in failed)
            label = FALLS_SEEN if message.sees_falls else FALLS_UNSEEN
            remedy = failed[0].remedy if failed else ""
            if not failed and not message.sees_falls:
                cause, remedy = "no sensor is placed to show a fall", "wear one on the trunk"
            events.append(state(label, message.falls_since, None, cause, remedy))
        self._on_news(News(SENSORS_TOPIC, now, events))

    def _on_switches(self, message: Samples) -> None:
        block, person = to_block(message), self._parameters.person
        on = [name for name in block.channels if len(block) and block.column(name)[-1]]
        self._switches = {(SWITCHES, person, name): None for name in on}

    def _on_snapshot(self, read: Callable[[Any], States], message: Any) -> None:
        time = to_seconds(message.header.stamp)
        if abs(time - self._snapshot_at) >= STATE_SECONDS:
            self._snapshot_at = time
            events = self._spans.update(time, {**read(message), **self._switches})
            self._on_news(News("states", time, events))

    def _fused_states(self, message: People) -> States:
        states: dict[tuple[str, str, str], tuple[float, float, float] | None] = {}
        for person in message.people:
            place = _place(person.position)
            if place:
                states[PRESENCE, person.id, PRESENT] = place
            for label in (person.posture, person.activity):
                if label and label not in _BOUTS:
                    states["room", person.id, label] = place
        return states

    def _hull_states(self, message: HullPeople) -> States:
        people = sorted(message.people, key=lambda person: person.id != message.primary)
        return self._presence([person.centroid for person in people])

    def _floor_states(self, message: FloorState) -> States:
        return self._presence([contact.position for contact in message.contacts])

    def _presence(self, points: list[Any]) -> States:
        """Without fusion, the first body is taken for the room's person."""
        names = [self._parameters.person, *(f"visitor_{n}" for n in range(1, len(points)))]
        pairs = zip(names, points, strict=False)
        return {(PRESENCE, name, PRESENT): _place(point) for name, point in pairs}


def _place(point: Any) -> Place:
    return (point.x, point.y, 0.0) if math.isfinite(point.x + point.y) else None

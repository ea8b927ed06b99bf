"""The room's entities: their discovery messages, and their states."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timezone
from typing import Any, NamedTuple

from sentient_automation.home_assistant.config import HomeAssistant
from sentient_automation.states import FALL, PRESENCE, SENSORS
from sentient_automation.zones import Zone, zones_at
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.protocols.alarms import Alarm
from sentient_core.protocols.sensor_states import (
    FALLS_SEEN,
    FAULTY,
    NOT_WORN,
    SILENT,
    WORKING,
)

UNKNOWN_STATE = "None"
"""The payload that Home Assistant reads as unknown."""
RUNNING = "running"
BUTTONS = {"acknowledge": "Acknowledge alarm", "end": "End alarm", "false": "False alarm"}
ABSENT_AFTER_SECONDS = 3.0
ACTIVITY_SECONDS = 5.0
_POSTURES = ("standing", "sitting", "lying", "upright", "kneeling", "static")


class Entity(NamedTuple):
    """What discovery says of one entity."""

    component: str
    id: str
    name: str
    options: dict[str, Any]
    can_be_unknown: bool = True
    has_attributes: bool = False


def offered_entities(
    zones: Iterable[str], features: Iterable[str], sensors: Iterable[str]
) -> Iterator[Entity]:
    """`features` says which of `presence`, `activity`, `fall`, `gait` and `alarm` to offer."""
    occupancy, safety = {"device_class": "occupancy"}, {"device_class": "safety"}
    speed = {
        "device_class": "speed",
        "state_class": "measurement",
        "unit_of_measurement": "m/s",
        "suggested_display_precision": 2,
    }
    buttons = [Entity("button", answer, name, {}, False) for answer, name in BUTTONS.items()]
    by_feature = {
        "presence": [
            Entity("binary_sensor", "presence", "Presence", occupancy),
            *(Entity("binary_sensor", f"presence_{z}", f"Presence {z}", occupancy) for z in zones),
        ],
        "activity": [Entity("sensor", "activity", "Activity", {"icon": "mdi:human"})],
        "fall": [
            Entity("binary_sensor", "fall", "Fall", safety),
            Entity("sensor", "last_fall", "Last fall", {"device_class": "timestamp"}, False),
            *buttons[1:],
        ],
        "gait": [Entity("sensor", "gait_speed", "Gait speed", speed, False)],
        "alarm": [Entity("binary_sensor", "alarm", "Alarm", safety, True, True), *buttons],
    }
    yield from {entity.id: entity for name in features for entity in by_feature[name]}.values()
    states = {"device_class": "enum", "options": [WORKING, SILENT, FAULTY, NOT_WORN]}
    for name in sensors:
        options = {**states, "entity_category": "diagnostic"}
        yield Entity("sensor", f"sensor_{name}", f"Sensor {name}", options, True, True)


def discovery_message(device: HomeAssistant, entity: Entity) -> dict[str, Any]:
    """An entity's MQTT discovery message."""
    topic = device.state_topic(entity.id)
    available = [device.state_topic(RUNNING), *[f"{topic}/availability"] * entity.can_be_unknown]
    return {
        "name": entity.name,
        "unique_id": f"{device.id}_{entity.id}",
        "command_topic" if entity.component == "button" else "state_topic": topic,
        **({"json_attributes_topic": f"{topic}/attributes"} if entity.has_attributes else {}),
        "availability": [{"topic": name} for name in available],
        "availability_mode": "all",
        "qos": 1,
        "device": {"identifiers": [device.id], "name": device.name, "model": "sentient-room"},
        "origin": {"name": "sentient-room"},
        **entity.options,
    }


def alarm_entity(alarms: Sequence[Alarm]) -> tuple[str, dict[str, Any]]:
    """The state and attributes of `alarm`."""
    on = [alarm for alarm in alarms if alarm.urgent and alarm.is_on]
    names = ("id", "rule", "state", "text", "late", "test", "by", "problem")
    return _switch(bool(on)), {"alarms": [{name: getattr(x, name) for name in names} for x in on]}


class EntityStates:
    """Computes the entities' states from the events.

    Presence is anyone's. Activity and gait speed are those of the room's person.
    """

    def __init__(
        self,
        zones: Mapping[str, Zone],
        person: str,
        account: str,
        locating: Sequence[str] = (),
        activity_source: str = "",
    ) -> None:
        """`account` is the source of falls, and `locating` the sensors that tell places."""
        self._activity_source = activity_source or account
        self._zones, self._person, self._account, self._locating = zones, person, account, locating
        self._now = -math.inf
        self._occupied_at = dict.fromkeys(
            ("presence", *(f"presence_{z}" for z in zones)), -math.inf
        )
        self._doing: dict[bool, tuple[str, float]] = {}
        """The latest posture (True) and other label (False), with when it stops counting."""
        self._sensors: dict[str, Event] = {}
        self._sees_falls: bool | None = None
        self.kept: dict[str, str] = {}
        """The states that stand until the next of their kind."""

    def update(self, now: float, events: Iterable[Event], fresh: bool = True) -> None:
        """Take events that were decided at `now`, in seconds on their own clock."""
        for event in events:
            speed = event.attributes.get("speed")
            if event.person == self._person and event.label == "walk" and type(speed) is float:
                self.kept["gait_speed"] = f"{speed:.2f}"
            if event.source == SENSORS:
                if name := event.attributes["sensor"]:
                    self._sensors[name] = event
                else:
                    self._sees_falls = event.label == FALLS_SEEN
                fresh = False  # these bear another clock
            elif event.source == PRESENCE:
                for name in ("", *(f"_{zone}" for zone in zones_at(self._zones, event.location))):
                    self._occupied_at[f"presence{name}"] = event.end
            elif event.source == self._account and event.label == FALL:
                self._note_fall(event)
            if fresh and event.source == self._activity_source:
                self._follow_activity(event, now)
        self._now = now if fresh else self._now

    def states(self, someone_is_down: bool, has_data: bool) -> dict[str, str | None]:
        """Each entity's payload, or None where it cannot be known.

        Gait speed and the last fall are absent until first known.
        """
        working = {name for name, event in self._sensors.items() if event.label == WORKING}
        watching = has_data and (bool(working) or not self._sensors)
        locating = watching and (not self._locating or bool(working & set(self._locating)))
        sees_falls = watching if self._sees_falls is None else self._sees_falls
        occupied = {
            name: _switch(0 <= self._now - at < ABSENT_AFTER_SECONDS) if locating else None
            for name, at in self._occupied_at.items()
        }
        current = (
            label
            for _, (label, until) in sorted(self._doing.items())
            if 0 < until - self._now <= ACTIVITY_SECONDS + 1
        )
        return {
            **occupied,
            "activity": next(current, UNKNOWN_STATE)[:255] if watching else None,
            "fall": _switch(someone_is_down) if someone_is_down or sees_falls else None,
            **{f"sensor_{name}": event.label for name, event in self._sensors.items()},
            **self.kept,
        }

    def attributes(self) -> dict[str, dict[str, Any]]:
        """Since when each sensor has been as it is, why, and what to do."""
        return {
            f"sensor_{name}": {
                "since": _iso_time(event.start) if event.start >= CALENDAR_FROM else None,
                **{key: event.attributes[key] for key in ("cause", "remedy")},
            }
            for name, event in self._sensors.items()
        }

    def _follow_activity(self, event: Event, now: float) -> None:
        # A fall is told again for as long as the person is down.
        old = event.label == FALL and event.end < now - ACTIVITY_SECONDS
        if event.person == self._person and event.label != "unknown" and not old:
            posture = event.label in _POSTURES
            if event.attributes.get("ongoing") is not False:
                self._doing[posture] = event.label, now + ACTIVITY_SECONDS
            elif self._doing.get(posture, ("",))[0] == event.label:
                del self._doing[posture]

    def _note_fall(self, event: Event) -> None:
        if event.end >= CALENDAR_FROM:
            self.kept["last_fall"] = max(_iso_time(event.end), self.kept.get("last_fall", ""))
        elif not event.revision:
            self.kept["last_fall"] = _iso_time(time.time())


def _switch(on: bool) -> str:
    return "ON" if on else "OFF"


def _iso_time(unix: float) -> str:
    return datetime.fromtimestamp(unix, timezone.utc).isoformat(timespec="seconds")

"""The room now, in words: alarms, people, sensors and rules. Nothing old is told as present."""

import math
from typing import Any

from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.measures import format_duration, format_instant, plain_words
from sentient_core.protocols.alarms import ALARMS_TOPIC, FALSE, OPEN, Alarm
from sentient_core.protocols.sensor_states import SENSORS_TOPIC, WORKING
from sentient_core.stamps import to_seconds
from sentient_viz.days.words import (
    NOTICE,
    URGENT,
    alarm_story,
    capital,
    clock,
    fall_story,
    is_on_feet,
    sentence,
)
from sentient_viz.web.model import RoomModel, TrackedPerson

STARTING_SECONDS = 20.0
"""For so long after the view's start, a node that has not spoken may still be loading."""
FALL_SHOWN_SECONDS = 86_400.0
"""A fall stays for so long after the person is up, and for ever until they are."""
_DOING = {
    "walk": "walking",
    "run": "running",
    "exercise": "exercising",
    "lying": "lying down",
    "upright": "sitting or standing",
}


def status(model: RoomModel) -> dict[str, Any]:
    """All that every page of the view shows of the present, as plain values."""
    settings, known = model.settings, math.isfinite(model.now)
    on = [alarm for alarm in model.alarms if alarm.is_on]
    falls = [fall for fall in model.falls.values() if _is_shown(model, fall)]
    # Whoever is down keeps their card, though a visitor who is not seen is otherwise dropped.
    down = (fall.person for fall in falls if fall.person and _is_down(model, fall))
    for name in (settings.person, *down) if settings.topics else ():
        model.person(name)
    people = sorted(model.people.items(), key=lambda item: (item[1].colour, item[0]))
    sensors = model.sensors.sensors if model.sensors else ()
    return {
        "title": settings.title,
        "now": model.now if known else None,
        "clock": format_instant(model.now, model.zone) if known else "",
        "running": bool(settings.topics),
        "live": model.is_fresh(model.advanced) or _all_sensors_work(model),
        "alarms": [_alarm(model, alarm) for alarm in on if alarm.urgent],
        "people": [_person(model, name, person, falls) for name, person in people],
        "falls": [_fall(model, fall) for fall in reversed(falls) if not _is_down(model, fall)],
        "warnings": _warnings(model),
        "sensors": [_sensor(model, sensor) for sensor in sensors],
        "rules": [{"name": a.rule, "text": f"on since {clock(a.opened, model.zone)}"} for a in on],
        "rulesNote": _rules_note(model, on),
        "nodes": [_node(model, name) for name in sorted(model.nodes)],
    }


def _is_shown(model: RoomModel, fall: Event) -> bool:
    if model.outcomes.get(fall.id) == FALSE:
        return False
    return _is_down(model, fall) or model.now - fall.end < FALL_SHOWN_SECONDS


def _is_down(model: RoomModel, fall: Event) -> bool:
    """Until they are on their feet, or the fall's alarm has closed."""
    return not is_on_feet(fall) and fall.id not in model.outcomes


def _since(model: RoomModel, seconds: float) -> str:
    """Such as `since 14:02 (35 min)`."""
    length = format_duration(max(model.stream_time() - seconds, 0))
    if seconds < CALENDAR_FROM:
        return f"for {length}"
    return f"since {clock(seconds, model.zone)} ({length})"


def _person(
    model: RoomModel, name: str, person: TrackedPerson, falls: list[Event]
) -> dict[str, Any]:
    seen, state = model.is_fresh(person.heard), _DOING.get(person.state, plain_words(person.state))
    own = (fall for fall in falls if (fall.person or model.settings.person) == name)
    fall = next((fall for fall in own if _is_down(model, fall)), None)
    if seen:
        sight = "The room can see them."
    elif model.is_off(name):
        sight = f"The wearable has been off the body {_since(model, person.off_the_body[0])}."
    elif person.last_seen is None:
        sight = "No sensor has seen them yet."
    else:
        sight = f"Last seen {f'{state} ' * bool(state)}at {clock(person.last_seen, model.zone)}."
    if fall:
        doing = "has fallen" if fall.person else "may have fallen"
        unseen = "" if seen else "The room cannot see them. "
        detail, level = f"Not on their feet {_since(model, fall.start)}. {unseen}{sight}", URGENT
    elif seen:
        activity = plain_words(person.activity) if person.activity != person.state else ""
        doing = "is " + (", ".join(filter(None, (state, activity))) or "here")
        detail, level = f"{sentence(_since(model, person.since or 0.0))} {sight}", ""
    else:
        doing, detail, level = "cannot be seen", sight, NOTICE
    return {
        "name": name,
        "colour": person.colour,
        "seen": seen,
        "level": level,
        "headline": f"{capital(plain_words(name))} {doing}",
        "detail": detail,
    }


def _fall(model: RoomModel, fall: Event) -> dict[str, str]:
    whose = f" by {plain_words(fall.person)}" * (fall.person not in ("", model.settings.person))
    return {
        "title": f"Fall{whose}",
        "when": clock(fall.start, model.zone),
        "text": fall_story(fall),
    }


def _alarm(model: RoomModel, alarm: Alarm) -> dict[str, Any]:
    return {
        "id": alarm.id,
        "title": f"{'Test alarm' if alarm.test else 'Alarm'}: {alarm.text or alarm.rule}",
        "text": alarm_story(alarm, model.zone),
        "open": alarm.state == OPEN,
    }


def _has_stopped(model: RoomModel, topic: str) -> bool:
    if topic not in model.heard:
        return model.clock() - model.began > STARTING_SECONDS
    return not model.is_fresh(model.heard[topic])


def _all_sensors_work(model: RoomModel) -> bool:
    """Shoes alone say nothing while nobody walks, and yet the room is watching."""
    if not model.sensors or _has_stopped(model, SENSORS_TOPIC):
        return False
    return all(sensor.state == WORKING for sensor in model.sensors.sensors)


def _warnings(model: RoomModel) -> list[str]:
    settings, sensors, warnings = model.settings, model.sensors, []
    if not settings.topics:
        return ["No system is running, so nothing is known of the present."]
    if not settings.lanes:
        warnings.append("No recogniser is running, so movements and falls are not reported.")
    if settings.live and ALARMS_TOPIC in settings.topics and _has_stopped(model, ALARMS_TOPIC):
        warnings.append("The rules have stopped reporting: no alarm can be raised or ended.")
    if SENSORS_TOPIC in settings.topics and _has_stopped(model, SENSORS_TOPIC):
        warnings.append("The room has stopped reporting on its sensors.")
    elif sensors and sensors.knows_falls and not sensors.sees_falls:
        since = clock(to_seconds(sensors.falls_since), model.zone)
        warnings.append(f"A fall would not be seen now. It has been so since {since}.")
    elif sensors and not sensors.knows_falls:
        warnings.append("No sensor of this room can see a fall.")
    return warnings


def _sensor(model: RoomModel, sensor: Any) -> dict[str, str]:
    if _has_stopped(model, SENSORS_TOPIC):
        return {"name": sensor.name, "state": "not known", "level": NOTICE, "text": ""}
    if sensor.state == WORKING:
        return {"name": sensor.name, "state": WORKING, "level": "good", "text": ""}
    state = f"{plain_words(sensor.state)} since {clock(to_seconds(sensor.since), model.zone)}"
    text = f"{sentence(sensor.cause)} {sentence(sensor.remedy)}".strip()
    return {"name": sensor.name, "state": state, "level": NOTICE, "text": text}


def _rules_note(model: RoomModel, on: list[Alarm]) -> str:
    if ALARMS_TOPIC not in model.settings.topics:
        return "This room has no rules, so nobody is told of a fall."
    if ALARMS_TOPIC not in model.heard:
        return "The rules have not reported yet."
    return "" if on else "No rule is on."


def _node(model: RoomModel, name: str) -> dict[str, str]:
    heard, level, message = model.nodes[name]
    if not model.is_fresh(heard):
        return {"name": name, "state": "has stopped reporting", "level": NOTICE, "text": ""}
    if level:
        state = "error" if level > 1 else "warning"
        return {"name": name, "state": state, "level": NOTICE, "text": message}
    return {"name": name, "state": WORKING, "level": "good", "text": ""}

"""MQTT discovery, against a real Mosquitto."""

import json
import re
from datetime import datetime
from itertools import count

import pytest
from geometry_msgs.msg import Point
from sentient_msgs.msg import People, Person

from sentient_automation.home_assistant import stage
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.stamps import header

ZONES = {"bed": {"min": [-2, -2], "max": [0, 2]}, "door": {"centre": [1, 1], "radius": 0.5}}
STATE = "sentient/sentient_room/"


@pytest.mark.live
def test_entities_are_discovered_and_come_back_after_a_broker_restart(bench, broker, monkeypatch):
    clock = count(10, 0.25)

    def lie_in_bed():
        person = Person(id="resident", position=Point(x=-1.0), posture="lying")
        bench.publish("room/people", People(header=header(next(clock)), people=[person]))

    def shows(**states):
        def shown():
            return all(broker.latest.get(STATE + name) == x for name, x in states.items())

        bench.until(shown, lie_in_bed)

    def configs():
        found = {t: p for t, p in broker.latest.items() if t.endswith("/config") and p}
        return {topic: json.loads(payload) for topic, payload in found.items()}

    stale = "homeassistant/binary_sensor/sentient_room/presence_hall/config"
    broker.client.publish(stale, '{"name": "Presence hall"}', 1, retain=True).wait_for_publish()
    features = ["presence", "activity", "fall", "gait"]
    bench.start(stage.HomeAssistantBridge, mqtt=broker.settings, zones=ZONES, features=features)
    shows(
        availability="online", presence_bed="ON", presence_door="OFF", activity="lying", fall="OFF"
    )
    bench.until(lambda: broker.latest[stale] == "")

    discovered = configs()
    assert len({config["unique_id"] for config in discovered.values()}) == len(discovered) == 9
    for topic, config in discovered.items():
        assert re.fullmatch(
            r"homeassistant/(binary_sensor|sensor|button)/[\w-]+/[\w-]+/config", topic
        )
        assert config["availability"][0] == {"topic": STATE + "running"}
        assert config["device"]["identifiers"] and config["origin"]["name"]

    walk = Event(
        "room", "walk", 1, 5, attributes={"speed": 1.234, "ongoing": False}, person="resident"
    )
    for event in (walk, Event("room", "fall", 6, 7)):
        bench.publish("room/events", to_event_message(event, next(clock)))
    shows(fall="ON", gait_speed="1.23")
    assert datetime.fromisoformat(broker.latest[STATE + "last_fall"]).tzinfo

    broker.close()
    bench.until(lambda: "retrying" in bench.complaint(), lie_in_bed)
    broker.start()
    shows(availability="online", fall="ON", gait_speed="1.23", presence_bed="ON")
    assert configs() == discovered

    broker.messages.clear()
    broker.client.publish("homeassistant/status", "online")
    bench.until(lambda: configs() == discovered, lie_in_bed)

    with monkeypatch.context() as patch:
        patch.setattr(stage, "SILENT_SECONDS", 0.3)
        bench.until(lambda: broker.latest.get(STATE + "availability") == "offline")
        assert broker.latest[STATE + "presence/availability"] == "offline"
        assert broker.latest[STATE + "fall/availability"] == "online"  # someone is down
    broker.client.publish(STATE + "false", "PRESS")
    shows(availability="online", fall="OFF")
    bench.stop_nodes()
    bench.until(lambda: broker.latest[STATE + "running"] == "offline")
    assert broker.latest[STATE + "availability"] == "offline"

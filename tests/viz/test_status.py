"""The view's words for the present, on a clock that the test moves."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from geometry_msgs.msg import Point
from sentient_msgs.msg import Alarms, People, Person, SensorState, SensorStates

from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.protocols.alarms import ALARMS_TOPIC, FALSE, Alarm, to_alarm_message
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from sentient_core.stamps import header, to_stamp
from sentient_viz.web.config import WebViewParameters
from sentient_viz.web.model import MAX_EVENTS
from sentient_viz.web.signals import signals
from sentient_viz.web.stage import WebView
from sentient_viz.web.status import status

EIGHT = 1.8e9  # 08:00 UTC
NOWHERE = Point(x=float("nan"))


class View:
    def __init__(self, *topics, **settings):
        self.now, self._callbacks = EIGHT, {}
        host = SimpleNamespace(subscribe=self._subscribe, client=Mock(), poll=Mock())
        stage = WebView(WebViewParameters(topics=topics, timezone="UTC", **settings), host)
        stage.connect()
        stage._server, self.start = Mock(), stage.start
        stage.start()
        self.model = stage._model
        self.model.clock, self.model.began = (lambda: self.now), self.now

    def _subscribe(self, topic, _kind, callback, _qos):
        self._callbacks[topic] = callback

    def hear(self, topic, message):
        self._callbacks[topic](message)

    def event(self, event):
        self.hear(f"{event.source}/events", to_event_message(event, self.now))

    def holds(self, label, since):
        self.event(Event("body", label, since, self.now, 1, {"ongoing": True}, person="resident"))

    def people(self, *people):
        self.hear("room/people", People(header=header(self.now), people=list(people)))

    def wait(self, seconds):
        self.now += seconds
        self.model.forget_old()

    @property
    def words(self):
        return [f"{p['headline']}. {p['detail']}" for p in status(self.model)["people"]]


def test_a_posture_has_its_start_and_is_not_told_as_present_once_the_sensor_stops():
    view = View("body/events")
    assert view.words == ["Resident cannot be seen. No sensor has seen them yet."]
    view.holds("sitting", EIGHT - 1800)
    assert view.words == ["Resident is sitting. Since 07:30 (30 min). The room can see them."]
    assert status(view.model)["live"]
    view.wait(5)
    assert view.words == ["Resident cannot be seen. Last seen sitting at 08:00."]
    assert not status(view.model)["live"]
    view.holds("not_worn", EIGHT)
    assert "cannot be seen. The wearable has been off the body since 08:00" in view.words[0]


@pytest.mark.parametrize("ending", ["on_feet", "withdrawn", "marked false"])
def test_a_fall_stays_until_something_ends_it(ending):
    view = View(ALARMS_TOPIC, "body/events")
    fall = Event(
        "body", "fall", EIGHT - 2, EIGHT, 1, {"on_feet": False, "got_up": True}, person="resident"
    )
    view.event(fall)
    view.wait(2 * 86_400)
    assert view.words[0].startswith("Resident has fallen. Not on their feet since 07:59 (48 h)")
    if ending == "marked false":
        alarm = Alarm("a", "rule", EIGHT, EIGHT, state=FALSE, event_id=fall.id)
        view.hear(ALARMS_TOPIC, Alarms(alarms=[to_alarm_message(alarm)]))
        view.hear(ALARMS_TOPIC, Alarms())  # the rules list only the last few that ended
    else:
        view.event(fall.revised(attributes={ending: True}))
    assert "fallen" not in view.words[0] and not status(view.model)["falls"]


def test_a_replay_keeps_its_fall_at_its_end_and_drops_it_when_it_loops():
    view = View("body/events")
    view.event(Event("body", "fall", EIGHT - 2, EIGHT, person="resident"))
    view.start()
    view.holds("lying", EIGHT)
    assert "has fallen" in view.words[0]
    view.start()
    view.now -= 60
    view.holds("standing", view.now)
    assert "is standing" in view.words[0]


def test_people_keep_their_place_and_colour_through_a_lapse_and_nobody_walks_lying():
    view = View("room/people", "room/events")
    resident = Person(id="resident", position=NOWHERE, posture="lying", movement="walk")
    resident.sources = ["body"]
    first, second = (Person(id=f"visitor_{n}", position=Point(x=float(n))) for n in (1, 2))
    view.people(resident, first, second)
    before = status(view.model)["people"]
    assert before[0]["headline"] == "Resident is lying down"
    view.wait(2)
    view.people(second, resident)
    after = status(view.model)["people"]
    assert [(p["name"], p["colour"], p["seen"]) for p in after] == [
        (p["name"], colour, True) for colour, p in enumerate(before)
    ]
    view.wait(9)
    view.people(second, resident)
    assert [p["colour"] for p in status(view.model)["people"]] == [0, 2]
    assert [p["name"] for p in signals(view.model)["scene"]["people"]] == ["visitor_2"]


def test_sensors_and_rules_are_told_until_their_reports_stop():
    view = View(ALARMS_TOPIC, SENSORS_TOPIC, "rules/firings", "body/events", live=True)
    waist = SensorState(name="waist", state="silent", since=to_stamp(EIGHT), remedy="charge it")
    view.hear(SENSORS_TOPIC, SensorStates(sensors=[waist], knows_falls=True))
    light = Alarm("a", "night light", EIGHT, EIGHT, urgent=False)
    view.hear(ALARMS_TOPIC, Alarms(alarms=[to_alarm_message(light)]))
    now = status(view.model)
    assert [(s["state"], s["text"]) for s in now["sensors"]] == [
        ("silent since 08:00", "Charge it.")
    ]
    assert now["rules"] == [{"name": "night light", "text": "on since 08:00"}] and not now["alarms"]
    assert "A fall would not be seen" in now["warnings"][0]
    view.wait(5)
    now = status(view.model)
    assert now["sensors"][0]["state"] == "not known" and "rules have stopped" in now["warnings"][0]


def test_the_timeline_keeps_revisions_once_and_stays_bounded():
    view = View("floor/events")
    jump = Event("floor", "jump", EIGHT - 2, EIGHT)
    for event in (jump, jump.revised(label="crouch"), jump):
        view.event(event)
    assert [event["label"] for event in signals(view.model)["events"]] == ["crouch"]
    for number in range(2 * MAX_EVENTS):
        view.model.add_event(Event("floor", "step", EIGHT - number, EIGHT))
    assert len(signals(view.model)["events"]) == MAX_EVENTS

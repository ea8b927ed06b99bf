"""The sensors' states, and what the rules, Home Assistant and the repository make of them."""

import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from benchmarks.data import ROOT
from fusion.repository.store import Repository
from sentient_automation.home_assistant.entities import EntityStates
from sentient_automation.inputs import InputParameters, RoomInputs
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.room import Room
from sentient_core.event_messages import to_event, to_event_message
from sentient_core.events import Event
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from tests.automation.hosts import MARCH, Clock, FakeHost

UNSEEN = yaml.safe_load((ROOT / "examples/rules/fall_alarm.yaml").read_text())["rules"][1]


class Watched:
    """The planned monitor, rules and repository of a room with one mote and two shoes."""

    def __init__(self, path, clock):
        rules = [{**UNSEEN, "for": 10, "do": (), "undo": ()}]
        rules.append({"name": "shoe", "when": {"sensor": "left_foot"}})
        room = {"motes": [{"name": "waist"}], "shoes": {"left": {}, "right": {}}, "rules": rules}
        plan = plan_room(Room.model_validate(room), None, RunOptions(repository=path))
        self.host, self.clock = FakeHost(clock), clock
        self.sensors = next(x for x in plan.nodes if x.name == "sensor_monitor").parameters[
            "sensors"
        ]
        names = ("sensor_monitor", "rules", "repository")
        self.stages = [node.connect(self.host) for node in plan.nodes if node.name in names]
        self.entities, self._relayed = EntityStates({}, "resident", "room"), {}
        inputs = InputParameters(sources=("sensors",), people="")
        RoomInputs(self.host, inputs, lambda news: self.entities.update(news.stamp, news.events))
        for stage in self.stages:
            stage.start()

    def run(self, until, silent=(), problem="", label="standing"):
        """The state of each sensor, and whether falls are seen."""
        while self.clock.now < until:
            now, reports = self.host.now(), []
            for sensor in (x for x in self.sensors if x.name not in silent):
                count = KeyValue(key=f"messages on /{sensor.topics[0]}", value=str(now))
                reports.append(DiagnosticStatus(name=f"/{sensor.readers[0]}", values=[count]))
            trouble = [KeyValue(key="problem", value=problem)] * bool(problem)
            reports.append(DiagnosticStatus(name="/waist_driver", values=trouble))
            self.host.send("/diagnostics", DiagnosticArray(status=reports))
            lasting = Event("body", label, now - 1, now, attributes={"ongoing": True})
            self.host.send("body/events", to_event_message(lasting, now))
            self.host.run_until(self.clock.now + 1)
            for topic in (SENSORS_TOPIC, "rules/log"):
                for message in self.host.published[topic][self._relayed.get(topic, 0) :]:
                    self.host.send(topic, message)
                self._relayed[topic] = len(self.host.published[topic])
        self.states = self.host.published[SENSORS_TOPIC][-1]
        return [sensor.state for sensor in self.states.sensors], self.states.sees_falls

    def close(self):
        for stage in self.stages:
            stage.finish()
            stage.close()


def test_each_sensor_has_one_state_that_is_acted_on_and_stored(tmp_path, monkeypatch):
    path, clock = tmp_path / "m.db", Clock(monkeypatch)
    room, shoes = Watched(path, clock), ["working"] * 2
    assert room.run(10) == (["working", *shoes], True)
    assert room.entities.states(False, True)["fall"] == "OFF"
    assert room.run(30, silent=["waist"]) == (["silent", *shoes], False)
    assert room.states.sensors[0].since.sec == room.states.falls_since.sec == MARCH + 9
    assert [room.entities.states(down, True)["fall"] for down in (False, True)] == [None, "ON"]
    assert room.run(40, problem="it is stuck; shake it") == (["faulty", *shoes], False)
    assert room.entities.attributes()["sensor_waist"]["remedy"] == "shake it"
    assert room.run(50, label="not_worn") == (["not_worn", *shoes], False)
    assert room.run(60, silent=["left_foot"]) == (["working", "silent", "working"], True)
    unseen, shoe = (to_event(x).attributes["text"] for x in room.host.published["rules/firings"])
    assert "falls cannot be seen" in unseen and "waist is silent" in unseen and "left_foot" in shoe
    room.close()

    clock.now = 100
    room = Watched(path, clock)
    room.run(115)
    room.close()
    with Repository(path) as repository:
        gaps = [
            (x.sensor, x.state, round(x.start - MARCH), round(x.end - MARCH))
            for x in repository.gaps()
        ]
        reasons = [alarm.reason for alarm in repository.alarms()]
    assert reasons == ["falls can be seen again", "left_foot works again"]
    assert sorted(gaps) == [
        ("", "falls_unseen", 9, 50),
        ("", "stopped", 59, 100),
        ("left_foot", "silent", 49, 59),
        ("waist", "faulty", 30, 39),
        ("waist", "not_worn", 39, 50),
        ("waist", "silent", 9, 30),
    ]

"""Actions, against real ROS peers, a web server and Mosquitto on loopback."""

import json
import time
from concurrent.futures import Future

import pytest
from geometry_msgs.msg import Twist
from sentient_msgs.msg import Event as EventMessage
from std_msgs.msg import String
from std_srvs.srv import SetBool

from sentient_automation.actions import dispatcher, outbox
from sentient_automation.actions.config import MqttAction, TopicAction
from sentient_automation.actions.dispatcher import topic_message
from sentient_automation.actions.templates import EXAMPLE_VALUES, fill_mqtt_topic, fill_payload
from sentient_automation.rules.stage import RuleRunner
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.secrets import SecretSource
from tests.automation.bench import PATIENCE

ODD = 'a/#+"}, "admin": "{person}\n'
SAY_LABEL = {"topic": "said", "message": {"data": "{label}"}}


def happen(bench, label, stamp=5.0, **attributes):
    event = Event("room", label, stamp - 1, stamp, attributes=attributes)
    bench.publish("room/events", to_event_message(event, stamp))


def start(bench, rule, **more):
    return bench.start(RuleRunner, rules=[{"name": "alarm", **rule}], live=True, **more)


def test_an_events_text_stays_text():
    values = {**EXAMPLE_VALUES, "label": ODD, "attributes": {"height": 0.3}}
    assert fill_mqtt_topic("room/{label}/{attributes.x}", values).count("/") == 2
    assert not set("+#\n") & set(fill_mqtt_topic("room/{label}", values))
    for template in ({"text": "a {label}"}, '{"text": "a {label}"}'):
        payload = MqttAction(mqtt="t", payload=template).payload
        assert json.loads(fill_payload(payload, values)) == {"text": f"a {ODD}"}
    assert (
        fill_payload(["{attributes.height}", "{attributes.height} m"], values) == '[0.3, "0.3 m"]'
    )


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("std_msgs/Bool", {"data": "yes"}, "takes boolean"),
        ("std_msgs/UInt8", {"data": 256}, "takes uint8"),
        ("std_msgs/Bool", {"date": True}, "has no 'date'"),
        ("geometry_msgs/Twist", {"linear": 1}, "takes a mapping of x, y, z"),
        ("sensor_msgs/Imu", {"orientation_covariance": [1]}, "takes double"),
        ("std_msgs/Boolean", {}, "is not installed"),
        ("json/Bool", {}, "is not installed"),
    ],
)
def test_a_message_that_cannot_be_made_is_refused(kind, fields, message):
    with pytest.raises(InputError, match=message):
        topic_message(TopicAction(topic="t", type=kind, message=fields), EXAMPLE_VALUES)


@pytest.mark.parametrize("content", [b"", b"\n", b"hunter2\nmore\n", b"hunter2\xff", None])
def test_a_bad_secret_file_is_refused_without_quoting_it(tmp_path, content):
    if content is not None:
        (tmp_path / "key").write_bytes(content)
    with pytest.raises(InputError, match="the file") as refusal:
        SecretSource(file=str(tmp_path / "key")).read()
    assert "hunter2" not in str(refusal.value)


def test_an_outbox_gives_up_in_time_says_so_and_stays_bounded():
    def fail():
        future = Future()
        future.set_exception(ConnectionError("down"))
        attempts.append(now)
        return future

    box, attempts = outbox.Outbox("it"), []
    box.add(outbox.Message("alarm", fail, expires=100))
    for _ in range(outbox.CAPACITY + 4):
        box.add(outbox.Message("light", fail, expires=10))
    assert (len(box), box.lost) == (outbox.CAPACITY, 5)
    for now in range(100):
        box.poll(now)
    assert "retrying" in box.problem() and "'alarm'" in box.problem() and 8 < len(attempts) < 15
    box.poll(101)
    assert not len(box) and box.problem().startswith("gave up")


def test_an_outbox_tries_a_new_message_at_once_after_it_gave_up():
    failed, done, box = Future(), Future(), outbox.Outbox("it")
    failed.set_exception(ConnectionError("down"))
    done.set_result(None)
    box.add(outbox.Message("alarm", lambda: failed, expires=0))
    box.poll(0.1)
    box.poll(0.2)
    box.add(outbox.Message("alarm", lambda: done, expires=0.3))
    box.poll(0.4)
    assert (box.lost, box.sent, box.problem()) == (1, 1, "")


@pytest.mark.live
def test_a_topic_waits_in_order_for_a_subscriber_that_is_found_late(bench, monkeypatch):
    monkeypatch.setattr(dispatcher, "DISCOVERY_SECONDS", PATIENCE)
    start(bench, {"when": ["jump", "fall"], "do": SAY_LABEL})
    happen(bench, "jump")
    happen(bench, "fall", 9.0)
    bench.until(lambda: "nothing listens to it; retrying (2 waiting" in bench.complaint())
    texts = bench.listen("said", String)
    bench.until(lambda: len(texts) == 2)
    assert [text.data for text in texts] == ["jump", "fall"]


@pytest.mark.live
def test_a_subscriber_that_comes_much_later_gets_no_stale_message(bench, monkeypatch):
    monkeypatch.setattr(dispatcher, "DISCOVERY_SECONDS", 0.2)
    host = start(bench, {"when": ["jump", "fall"], "do": SAY_LABEL})
    happen(bench, "jump")
    bench.until(lambda: "gave up sending rule 'alarm' to the topic said" in bench.complaint())
    texts = bench.listen("said", String)
    bench.until(lambda: host.node.count_subscribers(f"/{bench.namespace}/said"))
    happen(bench, "fall", 9.0)
    assert bench.until(lambda: texts)[0].data == "fall"


@pytest.mark.live
def test_topics_are_published_and_a_service_is_called_once_it_appears(bench):
    texts, twists = bench.listen("said", String), bench.listen("move", Twist)
    twist = {"linear": {"x": "{attributes.height}"}}
    actions = [
        {"service": "lamp/set", "type": "std_srvs/SetBool", "request": {"data": True}},
        {"topic": "said"},
        {"topic": "move", "type": "geometry_msgs/msg/Twist", "message": twist},
    ]
    start(bench, {"when": "jump", "do": actions})
    bench.until(lambda: bench.node.count_publishers(f"/{bench.namespace}/move"))
    happen(bench, "jump", height=0.25)
    bench.until(lambda: texts and twists and "no node offers it" in bench.complaint())
    assert json.loads(texts[0].data)["label"] == "jump" and twists[0].linear.x == 0.25

    asked = []
    answer = SetBool.Response(success=True)
    bench.node.create_service(SetBool, "lamp/set", lambda r, _: asked.append(r.data) or answer)
    assert bench.until(lambda: asked) == [True]


@pytest.mark.live
def test_a_webhook_is_retried_holds_nothing_up_and_keeps_its_key(bench, server, monkeypatch, capfd):
    monkeypatch.setenv("HOOK", f"{server.url}/hunter2?key=hunter2")
    monkeypatch.setenv("TOKEN", "Bearer hunter2")
    hook = {"webhook": {"env": "HOOK"}, "authorization": {"env": "TOKEN"}}
    firings = bench.listen("rules/firings", EventMessage)
    host = start(bench, {"when": "fall", "do": hook})
    server.statuses += [503, 302]
    server.awake.clear()
    happen(bench, "fall")
    bench.until(lambda: server.requests)
    happen(bench, "fall", 9.0)
    bench.until(lambda: len(firings) == 2)
    assert len(server.requests) == 1
    server.awake.set()
    bench.until(lambda: "HTTP" in bench.complaint() and "retrying" in bench.complaint())
    bench.until(lambda: len(server.requests) == 4)

    paths, headers, bodies = zip(*server.requests, strict=True)
    assert (
        set(paths) == {"/hunter2?key=hunter2"} and headers[0]["Authorization"] == "Bearer hunter2"
    )
    assert bodies[0] == bodies[1] == bodies[2] != bodies[3]
    assert headers[2]["Idempotency-Key"] == json.loads(bodies[0])["id"]
    parameters = [p.value for p in host.node.get_parameters_by_prefix("").values()]
    assert "hunter2" not in repr((bench.statuses(), firings, parameters, capfd.readouterr()))


@pytest.mark.live
def test_an_alarm_outlasts_dead_sensors_a_time_jump_and_a_dead_broker(bench, broker):
    rule = {"when": "fall", "unless": "stand_up", "within": 1.5, "do": {"mqtt": "care/{label}"}}
    start(bench, rule, mqtt=broker.settings)
    broker.close()
    began = time.monotonic()
    happen(bench, "fall", 500.0)
    happen(bench, "lying", 2.0)
    bench.until(lambda: "1 waiting, the first of rule 'alarm'" in bench.complaint())
    assert time.monotonic() - began > 1.5
    broker.start()
    bench.until(lambda: broker.messages)
    bench.stop_nodes()
    ((topic, payload),) = broker.messages
    assert (topic, json.loads(payload)["state"]) == ("care/fall", "on")


@pytest.mark.live
def test_an_mqtt_message_is_not_sent_once_retry_for_is_over(bench, broker):
    rule = {"when": ["jump", "fall"], "do": {"mqtt": "{label}"}, "retry_for": 3}
    start(bench, rule, mqtt=broker.settings)
    bench.until(lambda: broker.messages, lambda: happen(bench, "jump", time.monotonic()))
    broker.freeze()
    happen(bench, "fall", time.monotonic())
    bench.until(lambda: "gave up" in bench.complaint())
    broker.close()
    broker.start()
    bench.until(lambda: broker.messages, lambda: happen(bench, "jump", time.monotonic()))
    assert "fall" not in broker.latest


@pytest.mark.live
def test_a_wrong_password_shows_in_the_diagnostics(bench, broker, monkeypatch):
    monkeypatch.setenv("KEY", "hunter2")
    settings = {**broker.settings, "password": {"env": "KEY"}}
    start(bench, {"when": "fall", "do": {"mqtt": "t"}}, mqtt=settings)
    bench.until(lambda: "check the username and password" in bench.complaint())
    assert "hunter2" not in repr(bench.statuses())

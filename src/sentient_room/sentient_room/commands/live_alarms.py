"""`alarms status`, `acknowledge`, `end`, `false` and `test`: talking to a running room."""

import os
import posixpath
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from sentient_msgs.msg import Alarms, Event, SensorStates
from sentient_msgs.srv import AnswerAlarm, TestAlarm

from sentient_automation.rules.stage import RuleRunner
from sentient_bringup.room import load_room
from sentient_bringup.terminal import printable
from sentient_core.errors import GraphError, InputError
from sentient_core.files.plain_json import to_json
from sentient_core.live.node import LiveHost
from sentient_core.live.process import make_executor, ros_session
from sentient_core.live.subscription import qos_profile
from sentient_core.protocols import alarms
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from sentient_core.qos import Qos
from sentient_core.stamps import to_seconds
from sentient_core.wiring import NodeSpec
from sentient_room.commands.stored_alarms import alarm_line, delivery_text, shown_time, user_name

DISCOVERY_SECONDS, DELIVERY_SECONDS = 10.0, 15.0
_NO_ROOM = "no running room answers; check --namespace, --network and ROS_DOMAIN_ID"


class _Caller:
    """A node that asks a room, and waits for what it says."""

    def __init__(self, namespace: str, stopped: Callable[[], bool]) -> None:
        self.node = Node(f"alarms_{os.getpid()}", namespace=namespace)
        self.executor, self._stopped = make_executor(), stopped
        self.executor.add_node(self.node)

    def listen(self, topic: str, kind: type, qos: Qos) -> list[Any]:
        heard: list[Any] = []
        self.node.create_subscription(kind, topic, heard.append, qos_profile(qos))
        return heard

    def wait(self, condition: Callable[[], Any], seconds: float = DISCOVERY_SECONDS) -> bool:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline and not self._stopped():
            self.executor.spin_once(timeout_sec=0.05)
        return bool(condition())

    def call(self, name: str, kind: Any, **values: Any) -> list[alarms.Alarm]:
        client = self.node.create_client(kind, name)
        if not self.wait(client.service_is_ready):
            raise GraphError(f"{_NO_ROOM}, and that it has rules")
        self.wait(lambda: False, 0.5)  # a server drops its answer to a client it has yet to find
        future = client.call_async(kind.Request(**values))
        if not self.wait(future.done):
            raise GraphError("the room did not answer; see `sentient alarms status`")
        if not future.result().success:
            raise InputError(future.result().message)
        return [alarms.to_alarm(message) for message in future.result().alarms]


@contextmanager
def _calling(namespace: str) -> Iterator[_Caller]:
    with ros_session([]) as stop:
        try:
            caller = _Caller(namespace.strip("/"), stop.is_set)
        except InvalidNamespaceException:
            raise InputError(f"'{namespace}' is not a ROS namespace") from None
        try:
            yield caller
        finally:
            caller.executor.shutdown()
            caller.node.destroy_node()


def show_status(namespace: str, as_json: bool) -> None:
    """Print each sensor's state, and the rules that are on or were lately."""
    with _calling(namespace) as caller:
        states = caller.listen(SENSORS_TOPIC, SensorStates, Qos.LATCHED)
        lists = caller.listen(alarms.ALARMS_TOPIC, Alarms, Qos.LATCHED)
        if not caller.wait(lambda: states or lists):
            raise GraphError(_NO_ROOM)
        topics = {caller.node.resolve_topic_name(SENSORS_TOPIC): states}
        topics[caller.node.resolve_topic_name(alarms.ALARMS_TOPIC)] = lists
        caller.wait(lambda: states and lists, 2.0)
        caller.wait(
            lambda: all(x or not caller.node.count_publishers(t) for t, x in topics.items())
        )
    found = [alarms.to_alarm(x) for x in lists[-1].alarms] if lists else []
    sees_falls = states[-1].sees_falls if states else None
    sensors: list[dict[str, Any]] = [
        {name: getattr(x, name) for name in x.get_fields_and_field_types()}
        | {"since": to_seconds(x.since)}
        for x in (states[-1].sensors if states else ())
    ]
    if as_json:
        listed = [asdict(alarm) for alarm in found] if lists else None
        print(to_json({"sees_falls": sees_falls, "sensors": sensors, "alarms": listed}))
        return
    for x in sensors:
        words = f"{x['name']}: {x['state'].replace('_', ' ')} since {shown_time(x['since'])}"
        print(printable("; ".join(filter(None, (words, x["cause"], x["remedy"])))))
    if states:
        print("falls can be seen" if sees_falls else "falls cannot be seen")
    print("\n".join(map(alarm_line, found)) or ("no alarm" if lists else "no rules are running"))


def answer(name: str, word: str, by: str, namespace: str) -> None:
    """Give a person's word on one alarm, or on all that are open."""
    with _calling(namespace) as caller:
        request = {"id": name, "answer": word, "by": by or user_name()}
        for alarm in caller.call(alarms.ANSWER_SERVICE, AnswerAlarm, **request):
            print(alarm_line(alarm))


def send_test(room: Path | None, rule: str, namespace: str) -> None:
    """Open a test alarm and end it again; a `GraphError` unless each action arrives."""
    with _calling(namespace) as caller, ExitStack() as cleanup:
        prefix = f"test_{os.getpid()}/" if room else ""
        if room:
            host = _own_rules(room, caller.node.get_namespace(), prefix.strip("/"))
            cleanup.callback(host.close)
            cleanup.callback(caller.executor.remove_node, host.node)
            caller.executor.add_node(host.node)
        log = caller.listen(prefix + alarms.LOG_TOPIC, Event, Qos.HISTORY)
        tests = [x.id for x in caller.call(prefix + alarms.TEST_SERVICE, TestAlarm, rule=rule)]

        def latest(kind: type) -> list[Any]:
            entries: dict[str, Any] = {
                x.id: x for x in map(alarms.to_log_entry, log) if isinstance(x, kind)
            }
            return [entry for entry in entries.values() if entry.alarm in tests]

        def all_done() -> bool:
            return all(x.state != alarms.WAITING for x in latest(alarms.Delivery))

        def settle(kind: str) -> None:
            caller.wait(lambda: sum(x.kind == kind for x in latest(alarms.Firing)) == len(tests))
            caller.wait(lambda: False, 0.5)
            caller.wait(all_done, DELIVERY_SECONDS)

        settle("on")
        for name in tests:
            caller.call(
                prefix + alarms.ANSWER_SERVICE, AnswerAlarm, id=name, answer="end", by="the test"
            )
        settle("off")
        firings, deliveries = {x.id: x for x in latest(alarms.Firing)}, latest(alarms.Delivery)
    for delivery in deliveries:
        firing = firings[delivery.firing]
        print(printable(f"{firing.rule}, {firing.kind}: {delivery_text(delivery)}"))
    if not deliveries:
        raise InputError("the test reached nobody, since no rule that was tried has an action")
    if failed := sum(delivery.state != alarms.SENT for delivery in deliveries):
        raise GraphError(f"{failed} of {len(deliveries)} messages did not arrive")


def _own_rules(path: Path, namespace: str, folder: str) -> LiveHost:
    """The file's rules, below the room's namespace, where they hear nothing but the test."""
    room = load_room(path)
    if not room.rules:
        raise InputError(f"{path}: has no rules; see docs/how-to/rules.md")
    rules = [rule.model_dump(mode="json", by_alias=True) for rule in room.rules]
    for part in (*rules, *(rule["escalate"] for rule in rules if rule["escalate"])):
        for action in (*part["do"], *part["undo"]):
            for key in action.keys() & {"topic", "service"}:
                action[key] = posixpath.join(namespace, action[key])
    parameters: dict[str, Any] = {"rules": rules, "mqtt": room.mqtt, "timezone": room.timezone}
    parameters |= {"send": True, "clock_offset": time.time()}
    values = NodeSpec("rules", "", parameters).ros_parameters()
    return LiveHost(RuleRunner, "rules", values, posixpath.join(namespace, folder))

"""Carries out rules' actions for a stage."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from typing import Any

from sentient_automation.actions.config import (
    Action,
    MqttAction,
    ServiceAction,
    TopicAction,
    WebhookAction,
)
from sentient_automation.actions.outbox import Message, Outbox, Report
from sentient_automation.actions.ros_types import fill_message, interface_type
from sentient_automation.actions.templates import Values, fill, fill_mqtt_topic, fill_payload
from sentient_automation.actions.webhook import Webhook
from sentient_core.errors import InputError
from sentient_core.host import Client, Host, Publisher
from sentient_core.mqtt import Broker, MqttConnection
from sentient_core.protocols.alarms import LOST

SERVICE_TIMEOUT_SECONDS = 10.0
CLOSING_SECONDS = 3.0
DISCOVERY_SECONDS = 5.0
"""How long a topic's message waits for DDS to find a subscriber. Any later, it may be stale."""


def topic_message(action: TopicAction, values: Values) -> Any:
    """The message that the action publishes for a firing's values."""
    message = interface_type(action.type, "msg")()
    if action.message is not None:
        return fill_message(message, fill(action.message, values))
    is_text = message.get_fields_and_field_types() == {"data": "string"}
    return fill_message(message, {"data": fill_payload(None, values)} if is_text else {})


def service_request(action: ServiceAction, values: Values) -> Any:
    """The request that the action sends for a firing's values."""
    return fill_message(interface_type(action.type, "srv").Request(), fill(action.request, values))


def patience(action: Action, retry_for: float) -> float:
    """Seconds for which an action is tried."""
    return min(retry_for, DISCOVERY_SECONDS) if isinstance(action, TopicAction) else retry_for


class Dispatcher:
    """Each endpoint has its own queue, so a dead one holds up neither the rest nor the graph."""

    def __init__(self, host: Host, actions: Iterable[Action], broker: Broker | None) -> None:
        """Declares the publishers and clients. Reads no secret, and opens no connection."""
        self._host, self._broker = host, broker
        self._publishers: dict[str, Publisher] = {}
        self._clients: dict[str, Client] = {}
        self._webhooks: dict[str, Webhook] = {}
        self._outboxes: dict[str, Outbox] = {}
        self._mqtt: MqttConnection | None = None
        self._unopened = list(actions)
        for action in self._unopened:
            self._declare(action)

    def open(self) -> None:
        """Read the secrets, and connect to the broker if it is needed. Only once."""
        actions, self._unopened = self._unopened, []
        for action in actions:
            if isinstance(action, WebhookAction):
                webhook = self._webhooks[action.model_dump_json()] = Webhook(action)
                self._outboxes[_endpoint(action)] = Outbox(str(webhook))
            elif isinstance(action, MqttAction) and self._broker and self._mqtt is None:
                self._mqtt = MqttConnection(self._broker)
                self._outboxes[_endpoint(action)] = Outbox(str(self._broker))

    def send(self, action: Action, values: Values, retry_for: float, report: Report) -> None:
        """Start an action, and retry it for `retry_for` seconds while it fails."""
        rule, expires = values["rule"], time.monotonic() + retry_for
        try:
            message = Message(rule, self._attempt(action, values), expires, report)
            self._outboxes[_endpoint(action)].add(message)
        except InputError as error:
            self._host.warn(f"rule {rule}", f"rule '{rule}' cannot act: {error}")
            report(LOST, str(error), 0)
        self.poll()

    def poll(self) -> None:
        """Move the queues on, and show what is wrong in the diagnostics."""
        if self._mqtt:
            self._mqtt.poll()
            if self._mqtt.failed:
                self._host.warn("broker", f"{self._broker}: {self._mqtt.problem}")
        boxes = self._outboxes.values()
        for number, outbox in enumerate(boxes):
            outbox.poll(time.monotonic())
            if problem := outbox.problem():
                self._host.warn(f"outbox {number} {bool(outbox)}", problem)
        self._host.report("actions sent", sum(outbox.sent for outbox in boxes))
        self._host.report("actions waiting", sum(map(len, boxes)))
        self._host.report("actions lost", sum(outbox.lost for outbox in boxes))

    def close(self) -> None:
        """Give the queues a last moment, and say what stays unsent."""
        deadline = time.monotonic() + CLOSING_SECONDS
        # Nothing takes a service's answer any more.
        remote = [box for key, box in self._outboxes.items() if not key.startswith("service")]
        while any(remote) and time.monotonic() < deadline:
            self.poll()
            time.sleep(0.02)
        for number, outbox in enumerate(self._outboxes.values()):
            if outbox:
                text = f"ending with {len(outbox)} action(s) not confirmed by {outbox.endpoint}"
                self._host.warn(f"unsent {number}", text)
        if self._mqtt:
            self._mqtt.close()

    def _declare(self, action: Action) -> None:
        key, host = _endpoint(action), self._host
        if isinstance(action, TopicAction) and key not in self._publishers:
            # On demand keeps it out of bags, whose replay would switch things again.
            kind = interface_type(action.type, "msg")
            self._publishers[key] = host.publisher(action.topic, kind, on_demand=True)
            self._outboxes[key] = Outbox(f"the {key}", longest_pause=0.01)
        elif isinstance(action, ServiceAction) and key not in self._clients:
            self._clients[key] = host.client(action.service, interface_type(action.type, "srv"))
            self._outboxes[key] = Outbox(f"the {key}", SERVICE_TIMEOUT_SECONDS)

    def _attempt(self, action: Action, values: Values) -> Callable[[], Any]:
        if isinstance(action, TopicAction):
            publisher = self._publishers[_endpoint(action)]
            return partial(_publish, publisher, topic_message(action, values))
        if isinstance(action, ServiceAction):
            return partial(_call, self._clients[_endpoint(action)], service_request(action, values))
        body = fill_payload(action.payload, values)
        if isinstance(action, WebhookAction):
            return partial(self._webhooks[action.model_dump_json()].post, body, values["id"])
        assert self._mqtt is not None
        return partial(
            self._mqtt.publish, fill_mqtt_topic(action.mqtt, values), body, action.retain
        )


def _endpoint(action: Action) -> str:
    if isinstance(action, TopicAction):
        return f"topic {action.topic}"
    if isinstance(action, ServiceAction):
        return f"service {action.service}"
    return "mqtt" if isinstance(action, MqttAction) else f"webhook {action.webhook}"


def _publish(publisher: Publisher, message: Any) -> "Future[None]":
    outcome: Future[None] = Future()
    if publisher.wanted:
        publisher.publish(message)
        outcome.set_result(None)
    else:
        outcome.set_exception(ConnectionError("nothing listens to it"))
    return outcome


def _call(client: Client, request: Any) -> "Future[None]":
    outcome: Future[None] = Future()

    def on_response(response: Any) -> None:
        if outcome.done():
            return
        if getattr(response, "success", True):
            outcome.set_result(None)
        else:
            outcome.set_exception(ConnectionError("it reports a failure"))

    if not client.call(request, on_response):
        outcome.set_exception(ConnectionError("no node offers it"))
    return outcome

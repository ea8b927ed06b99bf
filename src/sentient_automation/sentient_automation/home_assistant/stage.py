"""The node that publishes the room's state to Home Assistant, and takes its buttons."""

import math
import time
from collections.abc import Iterator
from queue import SimpleQueue
from typing import Any, Literal

from sentient_msgs.msg import Alarms
from sentient_msgs.srv import AnswerAlarm

from sentient_automation.home_assistant.config import HomeAssistant
from sentient_automation.home_assistant.entities import (
    BUTTONS,
    RUNNING,
    UNKNOWN_STATE,
    EntityStates,
    alarm_entity,
    discovery_message,
    offered_entities,
)
from sentient_automation.rules.config import Rule
from sentient_automation.rules.engine import KEPT_TYPES, RuleEngine
from sentient_automation.rules.follower import KEEP_SECONDS, Follower, FollowerParameters
from sentient_automation.rules.observations import Arrival
from sentient_automation.states import FALL, SENSORS
from sentient_core.events import Event
from sentient_core.files.plain_json import to_json
from sentient_core.mqtt import Broker, MqttConnection
from sentient_core.protocols.alarms import ALARMS_TOPIC, ANSWER_SERVICE, Alarm, to_alarm
from sentient_core.qos import Qos
from sentient_core.stage import Stage

POLL_SECONDS = 0.2
# With every sensor silent for this long, "nobody there" would be a guess.
SILENT_SECONDS = 10.0
ONLINE, OFFLINE = "online", "offline"


class BridgeParameters(FollowerParameters):
    """The parameters of `HomeAssistantBridge`."""

    mqtt: Broker
    """The room file's `mqtt`."""
    device: HomeAssistant = HomeAssistant()
    """The room file's `home_assistant`."""
    features: tuple[Literal["presence", "activity", "fall", "gait", "alarm"], ...] = (
        "presence",
        "activity",
    )
    """The entities to offer: those that the room's sensors and rules can tell."""
    sensors: tuple[str, ...] = ()
    """The sensors that get a diagnostic entity."""
    locating: tuple[str, ...] = ()
    """Those of them that tell where people are."""
    activity_source: str = ""
    """The one of `sources` that gives the activity, in place of the first."""


class HomeAssistantBridge(Stage[BridgeParameters]):
    """Shows people, falls, alarms and the sensors' states in Home Assistant, by MQTT discovery."""

    def connect(self) -> None:
        """Declare the inputs."""
        settings, host, device = self.parameters, self.host, self.parameters.device
        self._follower = Follower(host, settings, True, self._on_events)
        self._entities = list(offered_entities(settings.zones, settings.features, settings.sensors))
        self._configs = {
            device.config_topic(entity.component, entity.id): to_json(
                discovery_message(device, entity)
            )
            for entity in self._entities
        }
        account = settings.sources[0]
        self._states = EntityStates(
            settings.zones, settings.person, account, settings.locating, settings.activity_source
        )
        # `fall` is an alarm with no wait, so that the same evidence ends both.
        rule = Rule.model_validate({"name": FALL, "when": FALL, "alarm": True})
        self._falls = RuleEngine([rule], {}, account)
        self._alarms: list[Alarm] = []
        if "alarm" in settings.features:
            host.subscribe(ALARMS_TOPIC, Alarms, self._on_alarms, Qos.LATCHED)
            self._answers = host.client(ANSWER_SERVICE, AnswerAlarm)
        self._birth = f"{device.discovery_prefix}/status"
        self._buttons = {device.state_topic(answer): answer for answer in BUTTONS}
        self._received: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
        self._links: list[MqttConnection] = []
        self._published: dict[str, str] = {}
        self._connections, self._heard_at, self._alarms_at = 0, -math.inf, -math.inf
        host.poll(POLL_SECONDS, self._poll)
        host.poll(KEEP_SECONDS, self._keep)

    def start(self) -> None:
        """Connect to the broker, once. The connection and a fall's state outlast time jumps."""
        self._follower.inputs.reset()
        if self._links:
            return
        broker, device = self.parameters.mqtt, self.parameters.device
        wills = [device.state_topic(name) for name in ("availability", RUNNING)]
        heard = (self._birth, device.config_topic("+", "+"), *wills)
        # A connection has one will, and both topics must say when the room is gone.
        self._links = [
            MqttConnection(
                *(broker, (wills[0], OFFLINE), heard),
                lambda *message: self._received.put(message),
                list(self._buttons),
            ),
            MqttConnection(broker, (wills[1], OFFLINE)),
        ]
        self._follower.open("home_assistant", KEPT_TYPES, self._restore)

    def close(self) -> None:
        """Mark the entities unavailable, and disconnect."""
        if self._links:
            self._keep()
            self._follower.close()
        for link in self._links:
            link.close()

    def _restore(self, state: dict[str, Any]) -> None:
        self._falls.resume(self._follower.clock.now, state.get("falls", {}))
        self._states.kept = state.get("kept", {})

    def _keep(self) -> None:
        self._follower.keep({"falls": self._falls.memory, "kept": self._states.kept})

    def _on_events(self, now: float, events: list[Event], arrival: Arrival) -> None:
        if not arrival.missed and not any(event.source == SENSORS for event in events):
            self._heard_at = time.monotonic()
        self._states.update(now - arrival.offset - arrival.delay, events, not arrival.missed)
        if self._falls.advance(now, events, arrival) or any(x.label == FALL for x in events):
            self._keep()
            self._publish_changes()

    def _on_alarms(self, message: Alarms) -> None:
        self._alarms, self._alarms_at = [to_alarm(x) for x in message.alarms], time.monotonic()
        for alarm in self._alarms:
            if alarm.by and alarm.reason.startswith(alarm.by):  # on a person's word
                self._dismiss_falls(f"{alarm.event_id}/")

    def _dismiss_falls(self, prefix: str = "") -> None:
        for key in [key for key in self._open_falls() if key.startswith(prefix)]:
            self._falls.dismiss(FALL, key)

    def _open_falls(self) -> list[str]:
        return self._falls.memory[FALL].on if self._falls.memory else []

    def _press(self, answer: str) -> None:
        if answer != "acknowledge":
            self._dismiss_falls()
        if "alarm" in self.parameters.features:
            request = AnswerAlarm.Request(answer=answer, by="Home Assistant")
            if not self._answers.call(request, lambda _response: None):
                self.host.warn("answer", "a button was pressed, but the rules do not answer")

    def _poll(self) -> None:
        if (now := self._follower.tick()) is not None:
            self._falls.advance(now)
            self._publish_changes()

    def _publish_changes(self) -> None:
        mqtt = self._links[0]
        mqtt.poll()
        if mqtt.problem:
            if mqtt.failed:
                self.host.warn("broker", f"{self.parameters.mqtt}: {mqtt.problem}; retrying")
            return
        # A restarted broker or Home Assistant may have forgotten everything.
        if self._connections != mqtt.connections:
            self._connections, self._published = mqtt.connections, {}
        while not self._received.empty():
            self._take(*self._received.get())
        for topic, text in self._wanted():
            if self._published.get(topic) != text:
                self._published[topic] = text
                mqtt.publish(topic, text, retain=True)

    def _take(self, topic: str, payload: bytes) -> None:
        if topic == self._birth:
            self._published = {} if payload == b"online" else self._published
        elif topic in self._buttons:
            if payload == b"PRESS":
                self._press(self._buttons[topic])
        elif not topic.endswith("/config"):  # such as the will of a connection that died earlier
            if payload == b"offline" and self._published.get(topic) == ONLINE:
                del self._published[topic]
        elif payload and topic not in self._configs:  # such as a zone that was removed
            self._links[0].publish(topic, "", retain=True)

    def _wanted(self) -> Iterator[tuple[str, str]]:
        """Every retained topic with its payload, in an order that never shows a stale state."""
        topic_of, now = self.parameters.device.state_topic, time.monotonic()
        has_data = now - self._heard_at < SILENT_SECONDS
        states = self._states.states(bool(self._open_falls()), has_data)
        attributes = self._states.attributes()
        if now - self._alarms_at < SILENT_SECONDS:
            states["alarm"], attributes["alarm"] = alarm_entity(self._alarms)
        yield from self._configs.items()
        for entity in self._entities:
            topic, state = topic_of(entity.id), states.get(entity.id)
            if entity.id in attributes:
                yield f"{topic}/attributes", to_json(attributes[entity.id])
            if state is not None:
                yield topic, state
            if entity.can_be_unknown:
                yield f"{topic}/availability", OFFLINE if state is None else ONLINE
                if state is None:
                    yield topic, UNKNOWN_STATE
        yield topic_of("availability"), ONLINE if has_data else OFFLINE
        yield topic_of(RUNNING), ONLINE

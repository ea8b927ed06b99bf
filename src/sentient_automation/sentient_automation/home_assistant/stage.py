"""The node that publishes the room's state to Home Assistant."""

import math
import time
from queue import SimpleQueue
from typing import Literal

from sentient_automation.home_assistant.config import HomeAssistant
from sentient_automation.home_assistant.entities import (
    EntityStates,
    discovery_messages,
)
from sentient_automation.inputs import InputParameters, RoomInputs
from sentient_core.events import Event
from sentient_core.files.plain_json import to_json
from sentient_core.mqtt import Broker, MqttConnection
from sentient_core.stage import Stage

POLL_SECONDS = 0.2
# With every sensor silent for this long, "nobody there" would be a guess.
SILENT_SECONDS = 10.0


class BridgeParameters(InputParameters):
    """The parameters of `HomeAssistantBridge`."""

    mqtt: Broker
    """The room file's `mqtt`."""
    device: HomeAssistant = HomeAssistant()
    """The room file's `home_assistant`."""
    features: tuple[Literal["presence", "activity", "fall", "gait"], ...] = ("presence", "activity")
    """The entities to offer: those that the room's sensors can tell."""


class HomeAssistantBridge(Stage[BridgeParameters]):
    """Shows presence, activity, falls and gait speed in Home Assistant, by MQTT discovery."""

    def connect(self) -> None:
        """Declare the inputs."""
        settings = self.parameters
        self._inputs = RoomInputs(self.host, settings, self._on_events)
        self._configs = discovery_messages(settings.device, settings.zones, settings.features)
        self._states = EntityStates(settings.zones, settings.person, settings.sources[0])
        self._availability = settings.device.state_topic("availability")
        self._birth = f"{settings.device.discovery_prefix}/status"
        self._received: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
        self._mqtt: MqttConnection | None = None
        self._published: dict[str, str] = {}
        self._connections, self._heard_at = 0, -math.inf
        self.host.poll(POLL_SECONDS, self._publish_changes)

    def start(self) -> None:
        """Connect to the broker, once. The connection and a fall's state outlast time jumps."""
        self._inputs.reset()
        if self._mqtt is None:
            self._mqtt = MqttConnection(
                self.parameters.mqtt,
                (self._availability, "offline"),
                (self._birth, self.parameters.device.config_topic("+", "+")),
                lambda *message: self._received.put(message),
            )

    def close(self) -> None:
        """Mark the entities unavailable, and disconnect."""
        if self._mqtt:
            self._heard_at = -math.inf
            self._publish_changes()
            self._mqtt.close()

    def _on_events(self, stamp: float, events: list[Event]) -> None:
        self._heard_at = time.monotonic()
        self._states.update(stamp, events)
        if any(event.label == "fall" for event in events):
            self._publish_changes()

    def _publish_changes(self) -> None:
        if (mqtt := self._mqtt) is None:
            return
        mqtt.poll()
        if mqtt.problem:
            if mqtt.failed:
                self.host.warn("broker", f"{self.parameters.mqtt}: {mqtt.problem}; retrying")
            return
        # A restarted broker or Home Assistant may have forgotten everything.
        if self._connections != mqtt.connections:
            self._connections, self._published = mqtt.connections, {}
        while not self._received.empty():
            topic, payload = self._received.get()
            if topic == self._birth:
                self._published = {} if payload == b"online" else self._published
            elif payload and topic not in self._configs:  # such as a zone that was removed
                mqtt.publish(topic, "", retain=True)
        for topic, text in self._wanted().items():
            if self._published.get(topic) != text:
                self._published[topic] = text
                mqtt.publish(topic, text, retain=True)

    def _wanted(self) -> dict[str, str]:
        """Every retained topic with its payload, in the order in which to publish them."""
        offered = {config["state_topic"] for config in self._configs.values()}
        topic_of = self.parameters.device.state_topic
        states = {topic_of(name): state for name, state in self._states.states().items()}
        available = time.monotonic() - self._heard_at < SILENT_SECONDS
        return {
            **{topic: to_json(config) for topic, config in self._configs.items()},
            **{topic: state for topic, state in states.items() if topic in offered},
            self._availability: "online" if available else "offline",
        }

"""The rules as a node."""

import time
import uuid
from datetime import datetime

from sentient_msgs.msg import Event as EventMessage

from sentient_automation.actions.config import describe_action
from sentient_automation.actions.dispatcher import Dispatcher
from sentient_automation.inputs import InputParameters, RoomInputs
from sentient_automation.rules.config import FIRINGS_TOPIC, Rule
from sentient_automation.rules.engine import Firing, RuleEngine
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.mqtt import Broker
from sentient_core.stage import Stage

POLL_SECONDS = 0.1


class RuleParameters(InputParameters):
    """The parameters of `RuleRunner`."""

    rules: tuple[Rule, ...] = ()
    """The room file's `rules`."""
    mqtt: Broker | None = None
    """The room file's `mqtt`."""
    live: bool = False
    """Time runs on while sensors are silent, and actions are sent. Else it follows the stamps."""
    send: bool = False
    """Send the actions in a replay too."""
    clock_offset: float | None = None
    """In a replay, seconds to add to a stamp to make it Unix time."""


class RuleRunner(Stage[RuleParameters]):
    """Runs the room's rules, and carries out their actions."""

    def connect(self) -> None:
        """Declare the inputs, and the actions' topics and services if they are to be sent."""
        settings = self.parameters
        self._inputs = RoomInputs(self.host, settings, self._on_events)
        self._firings = self.host.publisher(FIRINGS_TOPIC, EventMessage)
        self._sends = settings.live or settings.send
        actions = [a for rule in settings.rules for a in (*rule.do, *rule.undo) if self._sends]
        if settings.mqtt is None and any(hasattr(action, "mqtt") for action in actions):
            raise InputError("a rule sends an MQTT message, but no `mqtt` broker is given")
        self._dispatcher = Dispatcher(self.host, actions, settings.mqtt)
        self._engine: RuleEngine | None = None
        self.host.poll(POLL_SECONDS, self._poll)

    def start(self) -> None:
        """Open the actions' connections.

        Live, the rules keep their state: a sensor that restarts must not call off an alarm.
        """
        settings = self.parameters
        self._inputs.reset()
        if self._engine is None or not settings.live:
            source = settings.sources[0]
            self._engine = RuleEngine(settings.rules, settings.zones, source, self._local_time)
            self._stamp_offset = 0.0
        self._dispatcher.open()

    def close(self) -> None:
        """Send what can still be sent."""
        self._dispatcher.close()

    def _on_events(self, stamp: float, events: list[Event]) -> None:
        # Live, a message counts as decided on arrival, whichever clock stamped it.
        now = time.monotonic() if self.parameters.live else stamp
        self._stamp_offset = now - stamp
        self._advance(now, events)

    def _poll(self) -> None:
        if self.parameters.live:
            self._advance(time.monotonic(), [])
        self._dispatcher.poll()

    def _advance(self, now: float, events: list[Event]) -> None:
        assert self._engine is not None
        for firing in self._engine.advance(now, events, self._stamp_offset):
            self._fire(firing)

    def _fire(self, firing: Firing) -> None:
        rule, values = firing.rule, {"id": uuid.uuid4().hex, **firing.values(self._local_time)}
        actions = rule.do if firing.on else rule.undo
        if self._sends:
            for action in actions:
                self._dispatcher.send(action, values, rule.retry_for)
        if firing.on or actions:
            attributes = {
                "state": values["state"],
                "cause": values["label"],
                "zone": values["zone"],
                "actions": [describe_action(action) for action in actions],
                "sent": self._sends,
            }
            stamp = self.host.now() if self.parameters.live else firing.time
            event = Event("rules", rule.name, stamp, stamp, 1.0, attributes, id=values["id"])
            message = to_event_message(event, stamp)
            message.person = values["person"] or ""
            self._firings.publish(message)

    def _local_time(self, moment: float) -> datetime | None:
        settings = self.parameters
        offset = self.host.now() - time.monotonic() if settings.live else settings.clock_offset
        unix = moment + (offset or 0.0)
        if unix < CALENDAR_FROM and offset is None:
            return None
        return datetime.fromtimestamp(unix).astimezone()

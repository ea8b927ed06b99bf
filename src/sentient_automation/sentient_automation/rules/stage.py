"""The rules as a node."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from sentient_msgs.msg import Alarms
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.srv import AnswerAlarm, TestAlarm

from sentient_automation.actions.config import describe_action
from sentient_automation.actions.dispatcher import Dispatcher
from sentient_automation.rules.alarms import OFF, AlarmBook, AlarmMemory, Entry, Notice
from sentient_automation.rules.config import FIRINGS_TOPIC, Rule
from sentient_automation.rules.deliveries import Deliveries, Unsent
from sentient_automation.rules.engine import KEPT_TYPES, RuleEngine, Transition
from sentient_automation.rules.follower import KEEP_SECONDS, Follower, FollowerParameters
from sentient_automation.rules.observations import Arrival, remember
from sentient_core.conditions import name_matches
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.mqtt import Broker
from sentient_core.protocols.alarms import (
    ALARMS_TOPIC,
    ANSWER_SERVICE,
    LOG_TOPIC,
    TEST_SERVICE,
    Alarm,
    Delivery,
    Firing,
    LogEntry,
    to_alarm_message,
    to_log_message,
)
from sentient_core.qos import Qos
from sentient_core.stage import Stage
from sentient_core.stamps import header
from sentient_core.time_zones import ZoneName, time_zone

POLL_SECONDS, REPEAT_SECONDS = 0.1, 1.0
KEPT_LOG = 40
"""So many entries of the log are sent again after a restart, lest the repository missed them."""
STATE_TYPES = (*KEPT_TYPES, AlarmMemory, Entry, Unsent, Alarm, Firing, Delivery)


class RuleParameters(FollowerParameters):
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
    timezone: ZoneName = ""
    """The room file's `timezone`."""


class RuleRunner(Stage[RuleParameters]):
    """Runs the room's rules, carries out their actions, and takes people's answers to alarms."""

    def connect(self) -> None:
        """Declare the inputs, and the actions' topics and services if they are to be sent."""
        settings, host = self.parameters, self.host
        self._follower = Follower(host, settings, settings.live, self._advance)
        self._firings = host.publisher(FIRINGS_TOPIC, EventMessage)
        # On demand keeps these out of bags, whose replay would show old alarms as open.
        self._alarms = host.publisher(ALARMS_TOPIC, Alarms, Qos.LATCHED, on_demand=True)
        self._log = host.publisher(LOG_TOPIC, EventMessage, on_demand=True)
        host.service(ANSWER_SERVICE, AnswerAlarm, self._answer)
        host.service(TEST_SERVICE, TestAlarm, self._test)
        self._sends = settings.live or settings.send
        actions = [a for rule in settings.rules for a in rule.all_actions if self._sends]
        if settings.mqtt is None and any(hasattr(action, "mqtt") for action in actions):
            raise InputError("a rule sends an MQTT message, but no `mqtt` broker is given")
        self._dispatcher = Dispatcher(host, actions, settings.mqtt)
        self._deliveries = Deliveries(settings.rules, self._dispatcher, self._on_delivery)
        self._rules = {rule.name: rule for rule in settings.rules}
        self._zone, self._started = time_zone(settings.timezone), False
        self._logged: dict[str, LogEntry] = {}
        self._shown: list[Alarm] = []
        awaited = (condition for rule in settings.rules if rule.urgent for condition in rule.when)
        self._awaited = tuple(label for condition in awaited for label in condition.label)
        self._delivered = False
        host.poll(POLL_SECONDS, self._poll)
        host.poll(REPEAT_SECONDS, self._show)
        host.poll(KEEP_SECONDS, self._keep)

    def start(self) -> None:
        """Open the actions' connections.

        Live, the rules keep their state: a sensor that restarts must not call off an alarm.
        """
        settings = self.parameters
        self._follower.inputs.reset()
        self._dispatcher.open()
        if settings.live and self._started:
            return
        self._started, source = True, settings.sources[0]
        self._engine = RuleEngine(settings.rules, settings.zones, source, self._local_time)
        self._book = AlarmBook(settings.rules, self._local_time, self._stamp, settings.live)
        if settings.live:
            self._follower.open("rules", STATE_TYPES, self._restore)

    def finish(self) -> None:
        """At the end of a recording, give the all-clears that only wait for a revision."""
        if not self.parameters.live:
            self._act(self._follow(self._engine.finish()))

    def close(self) -> None:
        """Send what can still be sent, and keep the rest."""
        self._dispatcher.close()
        if self._started:
            self._keep()
        self._follower.close()

    @property
    def _now(self) -> float:
        return max(self._engine.now, 0.0)

    def _restore(self, state: dict[str, Any]) -> None:
        now = self._follower.clock.now
        self._engine.resume(now, state.get("rules", {}))
        self._book.memory = state.get("alarms") or AlarmMemory()
        for entry in state.get("log", ()):
            self._write_log(entry)
        self._deliveries.resume(now, state.get("unsent", ()))
        self._show_and_keep()

    def _keep(self) -> None:
        state = {
            "rules": self._engine.memory,
            "alarms": self._book.memory,
            "unsent": self._deliveries.unsent,
            "log": list(self._logged.values()),
        }
        self._follower.keep(state)

    def _poll(self) -> None:
        if self.parameters.live and (now := self._follower.tick()) is not None:
            self._advance(now, [], Arrival())
        self._dispatcher.poll()
        if self._delivered:
            self._show_and_keep()

    def _advance(self, now: float, events: list[Event], arrival: Arrival) -> None:
        self._act(self._follow(self._engine.advance(now, events, arrival)))
        begun = (event for event in events if not event.attributes.get("ongoing"))
        if self._awaited and any(name_matches(event.label, self._awaited) for event in begun):
            self._keep()

    def _follow(self, transitions: Iterable[Transition]) -> list[Notice]:
        notices = [notice for x in transitions for notice in self._book.follow(x)]
        return [*notices, *self._book.tick(self._now)]

    def _act(self, notices: list[Notice]) -> None:
        if not notices:
            return
        self._log_alarms()
        for notice in notices:
            rule = self._rules.get(notice.firing.rule)
            actions = [action for slot in notice.slots if rule for action in rule.actions[slot]]
            self._write_log(notice.firing)
            if self._sends:
                self._deliveries.send(self._now, notice)
            if notice.firing.kind != OFF or actions:
                self._announce(notice, [describe_action(action) for action in actions])
        self._show_and_keep()

    def _announce(self, notice: Notice, actions: list[str]) -> None:
        firing, values = notice.firing, notice.values
        attributes = {
            "state": values["state"],
            "cause": values["label"],
            "zone": values["zone"],
            "actions": actions,
            "sent": self._sends,
            **{name: values[name] for name in ("alarm", "kind", "late", "test", "reason", "text")},
        }
        event = Event(
            *("rules", firing.rule, firing.time, firing.time, 1.0, attributes),
            person=values["person"] or "",
            id=firing.id,
        )
        self._firings.publish(to_event_message(event, firing.time))

    def _on_delivery(self, delivery: Delivery) -> None:
        self._book.note_problem(delivery.alarm, self._deliveries.problem(delivery))
        self._write_log(replace(delivery, time=self._stamp(self._now)))
        self._delivered = True

    def _write_log(self, entry: LogEntry) -> None:
        remember(self._logged, f"{type(entry).__name__} {entry.id}", entry, KEPT_LOG)
        self._log.publish(to_log_message(entry, self._stamp(self._now)))

    def _log_alarms(self) -> None:
        shown, self._shown = self._shown, self._book.alarms
        for alarm in self._shown:
            if alarm not in shown:
                self._write_log(alarm)

    def _show_and_keep(self) -> None:
        self._delivered = False
        self._show()
        self._keep()

    def _show(self) -> None:
        if self.parameters.live and not self._follower.clock.is_set:
            return
        self._log_alarms()
        self._book.forget_ended()
        alarms = [to_alarm_message(alarm) for alarm in self._book.alarms]
        self._alarms.publish(Alarms(header=header(self._stamp(self._now)), alarms=alarms))

    def _answer(self, request: AnswerAlarm.Request, response: AnswerAlarm.Response) -> None:
        try:
            entries, notices = self._book.answer(self._now, request.id, request.answer, request.by)
        except InputError as error:
            response.message = str(error)
            return
        for entry in entries:
            if not entry.alarm.is_on and any(x.firing.alarm == entry.alarm.id for x in notices):
                self._engine.dismiss(entry.alarm.rule, entry.key)
        response.success, response.alarms = True, [to_alarm_message(x.alarm) for x in entries]
        self._act(notices)
        self._show_and_keep()

    def _test(self, request: TestAlarm.Request, response: TestAlarm.Response) -> None:
        try:
            if not self._sends:
                raise InputError("a replay sends nothing without --send")
            notices = self._book.test(self._now, request.rule)
        except InputError as error:
            response.message = str(error)
            return
        response.alarms = [to_alarm_message(x) for x in self._book.alarms[-len(notices) :]]
        response.success = True
        self._act(notices)

    def _stamp(self, moment: float) -> float:
        return self._follower.clock.ros_time(moment) if self.parameters.live else moment

    def _local_time(self, moment: float) -> datetime | None:
        offset = 0.0 if self.parameters.live else self.parameters.clock_offset
        unix = self._stamp(moment) + (offset or 0.0)
        if unix < CALENDAR_FROM and offset is None:
            return None
        return datetime.fromtimestamp(max(unix, 0.0), self._zone)

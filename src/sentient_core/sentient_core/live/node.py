"""The live host: one stage as one rclpy node."""

import json
import math
import time
import traceback
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy
from sentient_msgs.msg import Event
from sentient_msgs.srv import GetStatus
from std_srvs.srv import Trigger

from sentient_core.errors import InputError
from sentient_core.frames import ROOM_FRAME, name_room_frame
from sentient_core.lifecycle import StageLifecycle
from sentient_core.live.diagnostics import NodeDiagnostics
from sentient_core.live.direct import Reader
from sentient_core.live.missed_events import MissedEvents
from sentient_core.live.node_group import NodeGroup
from sentient_core.live.silence import SilenceWatch
from sentient_core.live.subscription import (
    OVERRIDABLE,
    AdaptiveSubscription,
    publisher_profile,
    qos_profile,
    subscribe_to_history,
)
from sentient_core.qos import Qos
from sentient_core.time_jumps import JumpGuard, restart
from sentient_core.wiring import connect_stage, ros_value

__all__ = ["LiveHost", "qos_profile", "wait_until_delivered"]


@dataclass
class _LivePublisher:
    publisher: Any
    send: Callable[[Any], None]
    frame: str
    on_publish: Callable[[], None] = lambda: None

    def publish(self, message: Any) -> None:
        """Send a message."""
        if self.frame != ROOM_FRAME:
            name_room_frame(message, self.frame)
        self.on_publish()
        self.send(message)

    @property
    def wanted(self) -> bool:
        """Whether anyone subscribes."""
        return self.publisher.get_subscription_count() > 0


@dataclass
class _LiveClient:
    client: Any

    def call(self, request: Any, on_response: Callable[[Any], None]) -> bool:
        if ready := self.client.service_is_ready():
            future = self.client.call_async(request)
            future.add_done_callback(lambda done: on_response(done.result()))
        return ready


class LiveHost:
    """Gives a stage parameters, QoS and diagnostics, a flush on silence, and a start after a fault.

    A `lossless` node never flushes by the wall clock, so a slow replay gives the same results.
    """

    def __init__(
        self,
        stage_type: type[StageLifecycle],
        name: str,
        overrides: Mapping[str, Any],
        namespace: str = "",
        group: NodeGroup | None = None,
    ) -> None:
        given = [Parameter(key, value=value) for key, value in overrides.items()]
        self.node = Node(name, namespace=namespace, parameter_overrides=given)
        self.namespace = self.node.get_namespace()
        self._status = NodeDiagnostics()
        self._guard = JumpGuard()
        self._group = group or NodeGroup()
        self._inputs: list[AdaptiveSubscription] = []
        self._input_topics: list[str] = []
        self._outputs: list[Any] = []
        self._streams: list[_LivePublisher] = []
        self._with_history: set[str] = set()
        self._silence = SilenceWatch(self._flush, self._announce_silence)
        self._input_error = self._fault = ""
        self._polls = self._started = False
        self._lossless = self._declare(
            "lossless", False, "Hear only reliable publishers, as a replay does."
        )
        self._ticks = [] if self._lossless else [self._silence.tick]
        self._frame = self._declare("room_frame", ROOM_FRAME, "The name of the room's frame.")
        self.stage = connect_stage(stage_type, name, self._read_parameters(stage_type), self)
        if self._polls:
            self._watch_device()
        try:
            self._start()
        except OSError:  # such as a full disk: live, it is tried again, and shown then
            if self._lossless:
                raise
        self._group.join(self)
        self.node.create_service(Trigger, "~/finish", self._finish)
        self.node.create_service(GetStatus, "~/get_status", self._get_status)

    def subscribe(
        self,
        topic: str,
        message_type: type,
        callback: Callable[[Any], None],
        qos: Qos = Qos.RELIABLE,
        *,
        optional: bool = False,
    ) -> None:
        """See `Host.subscribe`. Reliable and best-effort publishers are both heard."""
        full_name = self.node.resolve_topic_name(topic)
        self._input_topics.append(full_name)
        if qos is Qos.HISTORY:  # its old stamps are no jump in time
            self._with_history.add(full_name)
            subscribe_to_history(self.node, topic, message_type, partial(self._call, callback))
            return
        # A replay waits for its nodes and ends by itself, so silence is no fault there.
        if qos.value.from_sensor and not optional and not self._lossless:
            self._status.expect(full_name)

        self._silence.add(full_name, qos.value.from_sensor)

        def deliver(message: Any) -> None:
            self._status.count_message(full_name)
            self._silence.heard(full_name)
            self._call(self._guard.deliver, self.stage, full_name, qos, callback, message)

        receive: Callable[[Any], None] = deliver
        warn = self.warn
        if message_type is Event and not self._lossless and full_name not in self._with_history:
            # Simulated time reads zero until /clock is heard.
            missed = MissedEvents(deliver, self.now() or math.inf)
            subscribe_to_history(self.node, topic, Event, missed.on_history)
            self._ticks.append(missed.tick)
            receive, warn = missed.on_message, self._warn_unless_lost

        def from_dds(message: Any) -> None:
            reader.arrived()
            receive(message)

        def directly(message: Any) -> None:
            subscription.received += 1
            receive(message)

        subscription = AdaptiveSubscription(
            self.node, topic, message_type, from_dds, qos, warn, strict=self._lossless
        )
        self._inputs.append(subscription)
        self._group.topics.readers(full_name, message_type).append(reader := Reader(directly))

    def publisher(
        self, topic: str, message_type: type, qos: Qos = Qos.RELIABLE, *, on_demand: bool = False
    ) -> _LivePublisher:
        """See `Host.publisher`."""
        publisher = self.node.create_publisher(
            message_type,
            topic,
            publisher_profile(message_type, qos),
            qos_overriding_options=OVERRIDABLE,
        )
        self._outputs.append(publisher)
        send, topics = publisher.publish, self._group.topics
        # What is kept for those who come later has to go through DDS.
        if publisher.qos_profile.durability == DurabilityPolicy.VOLATILE:
            readers = topics.readers(publisher.topic_name, message_type)
            send = partial(topics.send, publisher, readers)
        live = _LivePublisher(publisher, send, self._frame)
        if qos.value.from_sensor:
            self._streams.append(live)
        return live

    def service(self, name: str, service_type: type, callback: Callable[[Any, Any], Any]) -> None:
        """See `Host.service`."""

        def answer(request: Any, response: Any) -> Any:
            self._call(callback, request, response)
            return response

        self.node.create_service(service_type, name, answer)

    def client(self, name: str, service_type: type) -> _LiveClient:
        """See `Host.client`."""
        return _LiveClient(self.node.create_client(service_type, name))

    def poll(self, period: float, callback: Callable[[], None]) -> None:
        """Call back every `period` seconds of wall time, whatever `use_sim_time` says."""
        self._polls = True
        # A clock each, since the events executor warns of one that has many timers.
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.node.create_timer(period, lambda: self._call(callback), clock=clock)

    def now(self) -> float:
        """The ROS clock in seconds."""
        return self.node.get_clock().now().nanoseconds / 1e9

    def warn(self, key: str, text: str) -> None:
        """Show a condition in /diagnostics while it recurs, and log its onset."""
        if self._status.note(key, DiagnosticStatus.WARN, text):
            self.node.get_logger().warning(str(text))

    def report(self, key: str, value: object) -> None:
        """Show a figure in /diagnostics."""
        self._status.figures[key] = value

    def tick(self) -> None:
        """Count a quarter of a second towards silence."""
        for tick in self._ticks:
            tick()

    def on_silence(self, topics: Collection[str]) -> None:
        """Flush, if the stage reads one of these topics."""
        if not self._lossless:
            self._silence.notice(topic for topic in self._input_topics if topic in topics)

    def diagnose(self) -> DiagnosticStatus:
        """Check the inputs, and give the node's status."""
        if not self._started:
            self._run_guarded(self._start, restart_stage=False)
        for subscription in self._inputs:
            subscription.check()
            if subscription.lost:
                self.report(f"messages lost on {subscription.topic}", subscription.lost)
        for topic in self._status.silent_topics():
            # Tells the topic that the user must feed from those that wait for our own nodes.
            cause = "" if self.node.count_publishers(topic) else ", which nothing publishes"
            self.warn(topic, f"no data on {topic}{cause}")
        return self._status.status(self.node.get_fully_qualified_name())

    def close(self) -> None:
        """Let the stage publish what it holds, release its devices, and destroy the node."""
        if self._started:
            self._run_guarded(self.stage.finish, restart_stage=False)
        self._started = False
        self._group.topics.drain()
        self._run_guarded(self.stage.close, restart_stage=False)
        self.node.destroy_node()

    def _declare(self, name: str, default: Any, description: str) -> Any:
        # Dynamic typing lets `rate:=100` stand for 100.0; pydantic does the checking.
        about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        return self.node.declare_parameter(name, default, about).value

    def _read_parameters(self, stage_type: type[StageLifecycle]) -> dict[str, Any]:
        values = {}
        for name, field in stage_type.parameters_type().model_fields.items():
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            shown = None if default is None else ros_value(default)
            value = self._declare(name, shown, field.description or "")
            if value is None or value == shown:
                continue
            if isinstance(value, str) and field.annotation is not str and value[:1] in ("[", "{"):
                with suppress(ValueError):
                    value = json.loads(value)
            values[name] = value
        return values

    def _warn_unless_lost(self, key: str, text: str) -> None:
        if not key.startswith("lost"):  # the history brings those events
            self.warn(key, text)

    def _start(self) -> None:
        self.stage.start()
        self._started = True

    def _watch_device(self) -> None:
        """A driver's input is its device, whose silence shows only in what it publishes."""
        for stream in self._streams:
            self._silence.add(stream.publisher.topic_name, is_stream=True)
            stream.on_publish = partial(self._silence.heard, stream.publisher.topic_name)

    def _flush(self) -> None:
        self._call(self.stage.flush)

    def _announce_silence(self) -> None:
        self._group.announce_silence([publisher.topic_name for publisher in self._outputs])

    def _call(self, callback: Callable[..., Any], *arguments: Any) -> None:
        if self._started:
            self._run_guarded(partial(callback, *arguments))
            self._group.topics.drain()

    def _run_guarded(self, work: Callable[[], Any], restart_stage: bool = True) -> None:
        """A room runs for months: show a failure, and carry on with the next message."""
        try:
            work()
        except InputError as error:
            self._input_error = str(error)
            self._show_error("input", self._input_error, self._input_error)
        except Exception as error:
            self._fault = f"{type(error).__name__}: {error}"
            expected = isinstance(error, OSError)
            self._show_error(
                "fault", self._fault, self._fault if expected else traceback.format_exc()
            )
            if restart_stage and not expected:
                self._run_guarded(self.stage.start, restart_stage=False)

    def _show_error(self, key: str, text: str, detail: str) -> None:
        if self._status.note(key, DiagnosticStatus.ERROR, text):
            self.node.get_logger().error(detail)

    def _finish(self, _request: Any, response: Any) -> Any:
        self._call(restart, self.stage)
        response.success = wait_until_delivered(self._outputs)
        return response

    def _get_status(self, _request: Any, response: Any) -> Any:
        response.inputs = self._input_topics
        response.outputs = [publisher.topic_name for publisher in self._outputs]
        response.listeners = [publisher.get_subscription_count() for publisher in self._outputs]
        response.handled = self._status.handled
        response.input_error, response.fault = self._input_error, self._fault
        return response


def wait_until_delivered(publishers: list[Any], seconds: float = 5.0) -> bool:
    """Whether reliable subscribers acknowledge all that was published, within `seconds`."""
    deadline = time.monotonic() + seconds
    return all(
        publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.001)))
        for publisher in publishers
    )

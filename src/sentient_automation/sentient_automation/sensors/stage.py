"""The node that says which sensors work."""

import math
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sentient_msgs import msg

from sentient_automation.clocks import RoomClock
from sentient_automation.sensors.config import WatchedSensor
from sentient_automation.sensors.watch import SensorStatus, SensorWatch
from sentient_core.event_messages import to_event
from sentient_core.protocols.sensor_states import (
    FAULTY,
    FIGURE_PREFIX,
    SENSORS_TOPIC,
    SILENT,
    WORKING,
)
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.settings import Settings
from sentient_core.signals.faults import FAULTS, Fault, fault_flags
from sentient_core.stage import Stage
from sentient_core.stamps import header, to_seconds, to_stamp

POLL_SECONDS, REPEAT_SECONDS = 0.25, 1.0
STREAM_TYPES = {
    "samples": msg.Samples,
    "grf": msg.Samples,
    "transcript": msg.Transcript,
    "people": msg.HullPeople,
    "skeletons": msg.Skeletons,
}
"""By the last part of a topic's name."""


class MonitorParameters(Settings):
    """The parameters of `SensorMonitor`."""

    sensors: tuple[WatchedSensor, ...] = ()
    """The room's sensors."""
    live: bool = False
    """Time runs on while sensors are silent, and diagnostics count. Else it follows the stamps."""


class SensorMonitor(Stage[MonitorParameters]):
    """Says of each sensor whether it works, is silent, is faulty or is not worn."""

    def connect(self) -> None:
        """Read the sensors' streams, and publish room/sensors."""
        host, sensors = self.host, self.parameters.sensors
        # Live, the readers' diagnostics count the fast streams, which then stay where they are.
        direct = [x for x in sensors if not (self.parameters.live and x.readers) or x.is_camera]
        for topic in dict.fromkeys(topic for sensor in direct for topic in sensor.topics):
            kind = STREAM_TYPES[topic.rpartition("/")[2]]
            host.subscribe(topic, kind, partial(self._on_stream, topic), Qos.SENSOR, optional=True)
        for source in dict.fromkeys(source for sensor in sensors for source in sensor.sources):
            host.subscribe(f"{source}/events", msg.Event, partial(self._on_event, source))
        if self.parameters.live:
            host.subscribe("/diagnostics", DiagnosticArray, self._on_diagnostics)
            host.poll(POLL_SECONDS, self._poll)
        self._states = host.publisher(SENSORS_TOPIC, msg.SensorStates, Qos.LATCHED, on_demand=True)
        self._clock: RoomClock | None = None

    def start(self) -> None:
        """Begin to watch. Live, a jump in one sensor's stamps changes nothing."""
        if self._clock is None:
            self._watch: SensorWatch | None = None
            self._now = self._published_at = -math.inf
            self._stamps: dict[float, float] = {}
            self._counts: dict[tuple[str, str], str] = {}
            if self.parameters.live:
                self._clock = RoomClock(self.host.now, follows_simulation=False)

    def _statuses(self, stamp: float | None = None) -> list[SensorStatus]:
        """Move the time on. A replay judges the gap before the message that ends it."""
        if self._clock:
            self._now = self._clock.tick()
        elif stamp is not None:
            self._now = max(self._now, stamp)
        if self._watch is None and (self._clock.is_set if self._clock else stamp is not None):
            self._watch = SensorWatch(self.parameters.sensors, self._now)
        if not self._clock:
            self._publish()
        return self._watch.statuses if self._watch else []

    def _on_stream(self, topic: str, message: Any) -> None:
        marked = FAULTS in getattr(message, "channels", ())
        frozen = marked and bool((fault_flags(to_block(message)) & Fault.FROZEN).all())
        offsets: Any = getattr(message, "offsets", ())
        stamp = to_seconds(message.header.stamp)
        last = stamp + (offsets[-1] / 1e9 if len(offsets) else 0.0)
        for status in self._statuses(stamp):
            if topic in status.sensor.topics:
                status.heard_at = self._now if self._clock else last
                if status.sensor.is_camera:
                    status.well_placed = _cameras_see(message)
                if topic == status.sensor.topics[0]:
                    status.frozen_since = (
                        min(status.frozen_since, self._now) if frozen else math.inf
                    )

    def _on_event(self, source: str, message: msg.Event) -> None:
        event = to_event(message, with_trace=False)
        for status in self._statuses():
            if source in status.sensor.sources:
                status.take_event(event, self._now)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for report in message.status:
            namespace, _, node = report.name.rpartition("/")
            if namespace.strip("/") == self.host.namespace.strip("/"):
                grown = self._grown_topics(node, report)
                for status in self._statuses():
                    if not status.sensor.is_camera and grown & set(status.sensor.topics):
                        status.heard_at = self._now
                    if verdict := _verdict(status.sensor, node, report):
                        status.reports[node] = self._now, *verdict

    def _grown_topics(self, node: str, report: DiagnosticStatus) -> set[str]:
        """The topics on which the node has had messages since its last report."""
        prefix, grown = f"messages on {self.host.namespace.rstrip('/')}/", set()
        for pair in report.values:
            if pair.key.startswith(prefix):
                if self._counts.get((node, pair.key), pair.value) != pair.value:
                    grown.add(pair.key.removeprefix(prefix))
                self._counts[node, pair.key] = pair.value
        return grown

    def _poll(self) -> None:
        self._statuses()
        self._publish()

    def _publish(self) -> None:
        if (watch := self._watch) is None:
            return
        due = watch.update(self._now) or self._now >= self._published_at + REPEAT_SECONDS - 0.05
        if not due or watch.sees_falls is None:
            return
        self._published_at, known, self._stamps = self._now, self._stamps, {}

        def stamp(moment: float) -> Any:
            """The same for the same moment, however the ROS clock is adjusted."""
            fresh = self._clock.ros_time(moment) if self._clock else moment
            self._stamps[moment] = known.get(moment, max(fresh, 0.0))
            return to_stamp(self._stamps[moment])

        sensors = [
            msg.SensorState(
                name=x.sensor.name,
                state=x.state,
                since=stamp(x.since),
                cause=x.cause,
                remedy=x.remedy,
                sees_falls=x.sees_falls,
            )
            for x in watch.statuses
        ]
        states = msg.SensorStates(
            header=header(to_seconds(stamp(self._now))),
            started=stamp(watch.started),
            sensors=sensors,
            knows_falls=any(sensor.sees_falls for sensor in self.parameters.sensors),
            sees_falls=watch.sees_falls,
            falls_since=stamp(watch.falls_since),
        )
        self._states.publish(states)


def _cameras_see(message: Any) -> bool:
    return message.cameras >= 2 if isinstance(message, msg.HullPeople) else message.can_see


def _verdict(sensor: WatchedSensor, node: str, report: DiagnosticStatus) -> tuple[str, str] | None:
    """The state that a node's diagnostics imply for a sensor, or none; and the node's words."""
    if node not in (*sensor.drivers, *sensor.readers):
        return None
    figures = {pair.key: pair.value for pair in report.values}
    if report.level == DiagnosticStatus.ERROR:
        return FAULTY, report.message
    if (own := figures.get(FIGURE_PREFIX + sensor.name)) not in (None, WORKING):
        return (SILENT, "") if own == SILENT else (FAULTY, own)
    if node in sensor.readers or own:
        return WORKING, ""
    if "problem" in figures:
        return FAULTY, figures["problem"]
    return ("", report.message) if report.level == DiagnosticStatus.WARN else (WORKING, "")

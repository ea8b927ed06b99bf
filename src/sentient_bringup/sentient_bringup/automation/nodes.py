"""The nodes that act on a room."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from sentient_automation.rules.config import Condition, Rule
from sentient_automation.states import FALL, PRESENCE, SENSORS, SWITCHES
from sentient_bags.recording import Recording
from sentient_bringup.automation.labels import SourceLabels
from sentient_bringup.automation.sensors import FLOOR_TOPIC
from sentient_bringup.room import Room
from sentient_bringup.system import System
from sentient_core.events import CALENDAR_FROM
from sentient_core.offline import OfflineGraph, Ports
from sentient_core.protocols.glasses import SWITCHES_TOPIC
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from sentient_core.wiring import NodeSpec

log = logging.getLogger("sentient")

PEOPLE_TOPICS = ("room/people", "hull/people", "floor/state")
"""What tells where people are, the best first."""


def automation_nodes(
    room: Room,
    system: System | None,
    sensing: Sequence[NodeSpec],
    recording: Recording | None = None,
    send: bool = False,
    starts_at: float | None = None,
    repository: Path | None = None,
) -> list[NodeSpec]:
    """The nodes that watch `sensing`, the nodes of `system`, and act on its events.

    A replay sends nothing without `send`. `starts_at` is the Unix time of its first second.
    A live room keeps its pending alarms beside its `repository`.
    """
    if system is None:
        if room.rules or room.home_assistant or room.joy:
            log.warning("no system runs, so the room's rules, home_assistant and joy do nothing")
        return []
    ports = node_ports(sensing)
    labels = SourceLabels(room, system, ports)
    topics, nodes = labels.topics, []
    live: dict[str, Any] = {} if recording else {"live": True}
    kept = {"state": str(state_folder(repository))} if repository and not recording else {}
    if labels.sensors:
        stage = "sentient_automation.sensors.stage:SensorMonitor"
        # In a replay it reads every fast stream, which costs little only within their process.
        beside = [node.process for node in sensing if node.process in ("floor", "wearables")]
        process = beside[-1] if recording and beside else "room"
        nodes.append(NodeSpec("sensor_monitor", stage, {"sensors": labels.sensors}, live, process))
    if room.rules:
        rules = [_with_own_words(rule, labels) for rule in room.rules]
        for finding in (finding for rule in room.rules for finding in labels.problems(rule)):
            log.warning("%s; %s", finding.text, finding.remedy)
        parameters = {
            **_inputs(room, system, topics, [c.source for r in rules for c in r.conditions]),
            "rules": rules,
            "mqtt": room.mqtt,
            "send": send,
            "clock_offset": recording and _clock_offset(room, recording, starts_at),
            "timezone": room.timezone,
        }
        stage = "sentient_automation.rules.stage:RuleRunner"
        nodes.append(NodeSpec("rules", stage, parameters, live | kept))
    if room.home_assistant and (recording is None or send):
        located = [x.name for x in labels.sensors if x.topics[0] in (FLOOR_TOPIC, "hull/people")]
        offered = {
            "presence": bool({"hull/people", "floor/state"} & set(topics)),
            "activity": f"{system.name}/events" in topics,
            "fall": f"{system.name}/events" in topics and labels.can_report(system.name, FALL),
            "gait": "gait/events" in topics,
            "alarm": any(rule.urgent for rule in room.rules),
        }
        parameters = {
            **_inputs(room, system, topics, ["gait", SENSORS, labels.lone]),
            "mqtt": room.mqtt,
            "device": room.home_assistant,
            "features": [name for name, present in offered.items() if present],
            "sensors": [sensor.name for sensor in labels.sensors],
            "locating": located,
            "activity_source": labels.lone,
        }
        stage = "sentient_automation.home_assistant.stage:HomeAssistantBridge"
        nodes.append(NodeSpec("home_assistant", stage, parameters, kept))
    if room.joy and "floor/grf" in topics:
        stage = "sentient_automation.joy.stage:FloorJoy"
        # Beside the floor's own nodes, where nothing slower can hold it up.
        nodes.append(NodeSpec("floor_joy", stage, dict(room.joy), process="floor"))
    elif room.joy:
        log.warning("joy does nothing, since the floor does not run")
    return nodes


def state_folder(repository: Path) -> Path:
    """Where a live room keeps what must outlast a restart."""
    return repository.resolve().with_name(f"{repository.name}-state")


def node_ports(nodes: Sequence[NodeSpec]) -> dict[str, Ports]:
    """What each of the nodes reads and publishes."""
    return OfflineGraph([node.for_replay() for node in nodes]).ports


def _inputs(
    room: Room, system: System, topics: Collection[str], others: Sequence[str | None]
) -> dict[str, Any]:
    def exists(source: str) -> bool:
        special = {SWITCHES: SWITCHES_TOPIC, SENSORS: SENSORS_TOPIC}
        return special.get(source, f"{source}/events") in topics

    more = (source for source in others if source and source != PRESENCE and exists(source))
    return {
        "sources": list(dict.fromkeys([system.name, *more])),
        "people": next((topic for topic in PEOPLE_TOPICS if topic in topics), ""),
        "heartbeat": next((topic for topic in topics if topic.endswith("/imu/samples")), ""),
        "person": room.person,
        "zones": room.zones,
    }


def _with_own_words(rule: Rule, labels: SourceLabels) -> Rule:
    """A rule in the room's words also works where one system runs alone."""

    def widened(condition: Condition) -> Condition:
        condition = labels.with_source(condition)
        return condition.model_copy(update={"label": labels.synonyms(condition)})

    parts = ("when", "missing", "unless")
    return rule.model_copy(update={p: tuple(map(widened, getattr(rule, p))) for p in parts})


def _clock_offset(room: Room, recording: Recording, starts_at: float | None) -> float | None:
    """Seconds from the recording's stamps to Unix time, where those are not Unix time already."""
    first = max(recording.origin, recording.start)
    dated = recording.dated or first >= CALENDAR_FROM
    if starts_at is not None:
        return starts_at - (first if dated else recording.origin)
    if not dated and (timed := [f"'{rule.name}'" for rule in room.rules if rule.between]):
        log.warning(
            "the recording has no time of day, so %s cannot fire; "
            "give one with `sentient rules --starts-at`",
            ", ".join(timed),
        )
    return None

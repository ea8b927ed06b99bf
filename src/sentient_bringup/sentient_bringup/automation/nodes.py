"""The nodes that act on a room."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from sentient_automation.rules.config import Condition, Rule
from sentient_automation.states import PRESENCE, SWITCHES
from sentient_bags.recording import Recording
from sentient_bringup.automation.labels import SourceLabels
from sentient_bringup.room import Room
from sentient_bringup.system import System
from sentient_core.events import CALENDAR_FROM
from sentient_core.offline import OfflineGraph
from sentient_core.protocols.glasses import SWITCHES_TOPIC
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
    """The automation nodes that follow `sensing`, the nodes of `system`, and read its events.

    A replay sends nothing without `send`. `starts_at` is the Unix time of its first second.
    """
    if not (room.rules or room.home_assistant or room.joy):
        return []
    if system is None:
        log.warning("no system runs, so the room's rules, home_assistant and joy do nothing")
        return []
    topics = published_topics(sensing)
    labels, nodes = SourceLabels(room, system, topics), []
    if room.rules:
        for rule in room.rules:
            for finding in labels.problems(rule):
                log.warning("%s; %s", finding.text, finding.remedy)
        offset = None if starts_at is None or not recording else starts_at - recording.origin
        if recording and offset is None and recording.origin < CALENDAR_FROM:
            _warn_of_hours(room.rules)
        parameters = {
            **_inputs(room, system, topics, [c.source for r in room.rules for c in r.conditions]),
            "rules": [_with_own_words(rule, labels) for rule in room.rules],
            "mqtt": room.mqtt,
            "send": send,
            "clock_offset": offset,
        }
        stage = "sentient_automation.rules.stage:RuleRunner"
        nodes.append(NodeSpec("rules", stage, parameters, {} if recording else {"live": True}))
    if room.home_assistant and (recording is None or send):
        offered = {
            "presence": bool({"hull/people", "floor/state"} & set(topics)),
            "activity": f"{system.name}/events" in topics,
            "fall": f"{system.name}/events" in topics and labels.can_report(system.name, "fall"),
            "gait": "gait/events" in topics,
        }
        parameters = {
            **_inputs(room, system, topics, ["gait"]),
            "mqtt": room.mqtt,
            "device": room.home_assistant,
            "features": [name for name, present in offered.items() if present],
        }
        stage = "sentient_automation.home_assistant.stage:HomeAssistantBridge"
        nodes.append(NodeSpec("home_assistant", stage, parameters))
    if room.joy and "floor/grf" in topics:
        stage = "sentient_automation.joy.stage:FloorJoy"
        # Beside the floor's own nodes, where nothing slower can hold it up.
        nodes.append(NodeSpec("floor_joy", stage, dict(room.joy), process="floor"))
    elif room.joy:
        log.warning("joy does nothing, since the floor does not run")
    return nodes


def published_topics(nodes: Sequence[NodeSpec]) -> list[str]:
    """The topics that the nodes publish."""
    ports = OfflineGraph([node.for_replay() for node in nodes]).ports
    return [topic for own in ports.values() for topic in own.outputs]


def _inputs(
    room: Room, system: System, topics: Collection[str], others: Sequence[str | None]
) -> dict[str, Any]:
    def exists(source: str) -> bool:
        return (SWITCHES_TOPIC if source == SWITCHES else f"{source}/events") in topics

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
        return condition.model_copy(update={"label": labels.synonyms(condition)})

    parts = ("when", "missing", "unless")
    return rule.model_copy(update={p: tuple(map(widened, getattr(rule, p))) for p in parts})


def _warn_of_hours(rules: Sequence[Rule]) -> None:
    if timed := [f"'{rule.name}'" for rule in rules if rule.between]:
        log.warning(
            "the recording has no time of day, so %s cannot fire; "
            "give one with `sentient rules --starts-at`",
            ", ".join(timed),
        )

"""Adds the repository's node to a node list."""

import os
from collections.abc import Mapping
from pathlib import Path
from uuid import uuid4

from sentient_msgs.msg import Event

from fusion.repository.config import SIMULATED
from sentient_bringup.room import Room
from sentient_core.offline import Ports
from sentient_core.protocols.alarms import LOG_TOPIC
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from sentient_core.wearables import sensor_of_samples
from sentient_core.wiring import NodeSpec


def repository_nodes(
    ports: Mapping[str, Ports], path: Path, input_name: str, room: Room
) -> list[NodeSpec]:
    """The repository's node, storing at `path`; none if no node in `ports` publishes events."""
    outputs = {topic: port for own in ports.values() for topic, port in own.outputs.items()}
    topics = [
        t for t, port in outputs.items() if port.message_type is Event and t.endswith("/events")
    ]
    sensors = {t: "floor" if t == "floor/grf" else sensor_of_samples(t) for t in outputs}
    # A file's name need not be UTF-8, which SQLite and ROS insist on.
    name = os.fsencode(input_name).decode(errors="backslashreplace")
    parameters = {
        "path": str(path.resolve()),
        "topics": topics,
        "input": name + (SIMULATED if room.simulated else ""),
        "session": f"graph-{uuid4().hex}",
        "retention": room.retention,
        "timezone": room.timezone,
        "alarms": LOG_TOPIC in outputs,
        "gaps": SENSORS_TOPIC in outputs,
        "signals": {s: topic for topic, s in sensors.items() if s and LOG_TOPIC in outputs} or None,
    }
    stage = "fusion.repository.stage:MovementRepository"
    return [NodeSpec("repository", stage, parameters)] if topics else []

"""Adds the repository's node to a node list."""

from collections.abc import Mapping
from pathlib import Path
from uuid import uuid4

from sentient_msgs.msg import Event

from sentient_bringup.room import Room
from sentient_core.offline import Ports
from sentient_core.wiring import NodeSpec

SIMULATED = " (simulated)"


def repository_nodes(
    ports: Mapping[str, Ports], path: Path, input_name: str, room: Room
) -> list[NodeSpec]:
    """The repository's node, storing at `path`; none if no node in `ports` publishes events."""
    outputs = {topic: port for own in ports.values() for topic, port in own.outputs.items()}
    topics = [
        t for t, port in outputs.items() if port.message_type is Event and t.endswith("/events")
    ]
    parameters = {
        "path": str(path.resolve()),
        "topics": topics,
        "input": input_name + (SIMULATED if room.simulated else ""),
        "session": f"graph-{uuid4().hex}",
        "retention": room.retention,
    }
    stage = "fusion.repository.stage:MovementRepository"
    return [NodeSpec("repository", stage, parameters)] if topics else []

"""Which sensors a graph has, and where each shows that it works."""

from collections.abc import Collection, Iterator, Mapping

from sentient_automation.sensors.config import WatchedSensor
from sentient_bringup.room import Room
from sentient_core.offline import Ports
from sentient_core.protocols.transcripts import transcript_topic
from sentient_core.wearables import HEAD, sensor_of_samples

FLOOR_TOPIC = "floor/grf"
CAMERA_TOPICS = ("hull/people", "hull/skeletons")
_FUSED = "room/events"


def watched_sensors(
    room: Room, ports: Mapping[str, Ports], fall_sources: Collection[str]
) -> list[WatchedSensor]:
    """The sensors that the nodes with these `ports` read. `fall_sources` can say `fall`."""
    ports = {node: own for node, own in ports.items() if _FUSED not in own.outputs}
    published = [topic for own in ports.values() for topic in own.outputs]
    sensors = []
    for name, topics, remedy in _streams(room, published):
        readers = _downstream(ports, topics[0])
        events = [t for node in readers for t in ports[node].outputs if t.endswith("/events")]
        sources = dict.fromkeys(topic.removesuffix("/events") for topic in events)
        # A wearable tells the cameras who is who, but shows them no fall.
        own = [s for s in sources if s != "hull" or topics[0] in CAMERA_TOPICS]
        sensors.append(
            WatchedSensor(
                name=name,
                topics=topics,
                drivers=tuple(_upstream(ports, topics[0])),
                readers=tuple(readers),
                sources=tuple(source for source in own if source.startswith("body")),
                sees_falls=any(source in fall_sources for source in own),
                remedy=remedy,
            )
        )
    return sensors


def _streams(room: Room, published: Collection[str]) -> Iterator[tuple[str, tuple[str, ...], str]]:
    """Each sensor's name in the room file, its topics, and what to do when it is silent."""
    if FLOOR_TOPIC in published:
        yield "floor", (FLOOR_TOPIC,), "check the floor's power and cable"
    for topic in published:
        if name := sensor_of_samples(topic):
            # A real mote may send its transcript alone.
            topics = tuple(t for t in (topic, transcript_topic(name)) if t in published)
            remedy = "charge it, switch it on, and check its connection"
            yield "glasses" if name == HEAD else name, topics, remedy
    if seen := [topic for topic in CAMERA_TOPICS if topic in published]:
        for camera in room.cameras:
            yield camera.name, (seen[0],), "check the camera's power and connection"


def _upstream(ports: Mapping[str, Ports], topic: str) -> list[str]:
    """The nodes that a topic comes from. `ports` has each after those that it reads from."""
    topics, nodes = {topic}, []
    for node, own in reversed(list(ports.items())):
        if topics & set(own.outputs):
            topics |= set(own.inputs)
            nodes.append(node)
    return nodes


def _downstream(ports: Mapping[str, Ports], topic: str) -> list[str]:
    topics, nodes = {topic}, []
    for node, own in ports.items():
        if topics & set(own.inputs):
            topics |= set(own.outputs)
            nodes.append(node)
    return nodes

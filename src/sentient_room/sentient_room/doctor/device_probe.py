"""`sentient doctor`'s check of a room's boards: it listens to each for a few seconds."""

import os
from collections.abc import Iterator
from pathlib import Path

from floor_driver.config import Floor
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.live.plan import with_broker
from sentient_bringup.room import Room
from sentient_bringup.system import imu_driver
from sentient_bringup.systems import system_named
from sentient_core.devices.line_device import baud_problem, least_line_bytes
from sentient_core.devices.links import is_serial
from sentient_core.findings import Finding, from_warning
from sentient_core.offline import OfflineGraph
from sentient_core.warning_log import Problem
from sentient_core.wearables import EAR, HEAD, Wearable, foot_sensor, samples_topic
from sentient_core.wiring import NodeSpec
from sentient_room.doctor.rig_description import TopicSurvey, describe_floor

# An Arduino restarts for 2 s when its port is opened, and a rate takes 2 s more to measure.
LISTENING_SECONDS = 5.0


def probe_devices(room: Room) -> Iterator[Finding]:
    """Describe what each board or phone sends. The drivers' checks log their warnings."""
    nodes: list[NodeSpec] = []
    surveys = {}
    if room.floor is not None:
        yield Finding(f"the room file's floor has {describe_floor(room.floor.line_fields, room)}")
    for topic, sensor, readers in _boards(room):
        if problems := list(_port_problems(sensor)):
            yield from problems
        else:
            nodes += readers
            surveys[sensor.source] = TopicSurvey(topic)
    if not nodes:
        return
    graph = OfflineGraph(with_broker(nodes, room))
    for survey in surveys.values():
        graph.listen(survey.topic, survey.add)
    graph.run_devices(LISTENING_SECONDS)
    for source, survey in surveys.items():
        if survey.messages:
            yield Finding(f"{source} sends {survey.describe(room)}")
        else:
            yield Finding(f"{source} sent no sample in {LISTENING_SECONDS:g} s", warning=True)


def _boards(room: Room) -> Iterator[tuple[str, Floor | Wearable, list[NodeSpec]]]:
    """Each board's topic and settings, and the nodes that read and check it."""
    if room.floor and room.floor.source:
        nodes = system_named("floor").nodes(room)
        yield FLOOR_TOPIC, room.floor, [node for node in nodes if node.package == "floor_driver"]
    worn: dict[str, Wearable | None] = {HEAD: room.glasses, EAR: room.ear}
    worn |= {mote.name: mote for mote in room.motes}
    worn |= {foot_sensor(foot): shoe for foot, shoe in room.shoes.items()}
    for name, sensor in worn.items():
        if sensor and sensor.source:
            yield samples_topic(name), sensor, [imu_driver(name, sensor, "")]


def _port_problems(sensor: Floor | Wearable) -> Iterator[Finding]:
    source = sensor.source
    if not is_serial(source):
        return
    if not Path(source).exists():
        yield Finding(
            f"{source} does not exist", "plug it in; /dev/serial/by-id has names that last"
        )
    elif not os.access(source, os.R_OK | os.W_OK):
        yield Finding(f"{source} may not be opened", "join its group, usually dialout")
    fields = sensor.line_fields if isinstance(sensor, Floor) else sensor.columns
    rate = None if "time" in fields else sensor.rate
    if problem := baud_problem(source, sensor.baud, least_line_bytes(len(fields)), rate):
        yield from_warning(Problem(f"{source}: {problem}"))

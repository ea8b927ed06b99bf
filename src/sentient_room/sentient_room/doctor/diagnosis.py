"""`sentient doctor`'s checks of a room file or a recording."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sentient_bags.labels.coverage import check_labels_overlap
from sentient_bags.recording import Recording
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import (
    check_is_read,
    merge_feeds,
    open_room,
    open_with_room,
    play_offline,
)
from sentient_bringup.room import Room
from sentient_bringup.sensor_clocks import clock_nodes
from sentient_bringup.system import RoomRecording, System, imu_driver
from sentient_bringup.systems import ROOM_PARTS, system_named
from sentient_bringup.systems.room import SYSTEM as WHOLE
from sentient_core.errors import InputError
from sentient_core.findings import Finding, from_warning
from sentient_core.offline import OfflineGraph
from sentient_core.warning_log import Problem, collect_warnings
from sentient_room.doctor.automation import check_automation
from sentient_room.doctor.device_probe import probe_devices
from sentient_room.doctor.rig_description import TopicSurvey

_MEND = "mend that, and run the doctor again"


def diagnose(path: Path, input_options: InputOptions, pictures: Path | None) -> Iterator[Finding]:
    """Describe a room file's devices or a recording's sensors, and what is wrong with them.

    The signals go through the same stages as in `analyse`, and each warning becomes a finding.
    """
    with collect_warnings(shown=False) as warnings:
        told = 0
        for finding in _findings(path, input_options, pictures):
            yield finding
            yield from map(from_warning, warnings[told:])
            told = len(warnings)
        yield from map(from_warning, warnings[told:])


def _findings(path: Path, input_options: InputOptions, pictures: Path | None) -> Iterator[Finding]:
    try:
        recording = None
        if path.suffix.lower() in (".yaml", ".yml") and path.name != "metadata.yaml":
            room = open_room(path, input_options, WHOLE)
            yield from probe_devices(room)
        else:
            recording, room = open_with_room(path, WHOLE, input_options)
            feeds = {tuple(f.topics): f for system in _systems(room) for f in system.feeds(room)}
            recording = merge_feeds(recording, list(feeds.values()))
            yield from _contents(recording, room)
    except InputError as error:
        yield Finding(str(error), _MEND)
        return
    systems = _systems(room)
    if not systems:
        yield Finding(
            "there is no sensor that a system reads",
            "see docs/reference/recordings.md for the names that are looked for",
        )
    for system in systems:
        yield from _system(system, room, recording, pictures)
    if recording is not None:
        _compare_clocks(recording, room)
    yield from check_automation(room)


def _systems(room: Room) -> list[System]:
    return [system for system in map(system_named, ROOM_PARTS) if system.present(room)]


def _system(
    system: System, room: Room, recording: Recording | None, pictures: Path | None
) -> Iterator[Finding]:
    try:
        nodes = system.nodes(room)
    except InputError as error:
        # A room may well use its cameras without naming motions.
        optional = system.name == "motion" and "motion" not in room.models
        yield Finding(f"{system.name} cannot run: {error}", "" if optional else _MEND)
        return
    try:
        graph = OfflineGraph([node.for_replay() for node in nodes])
        if recording is not None:
            check_is_read(recording, graph)
        yield Finding(f"{system.name}: {', '.join(node.name for node in nodes)} connect")
        yield from system.check(room, pictures)
        if recording is not None:
            if not _reads_images(graph):
                play_offline(nodes, recording, {}, block_seconds=system.block_seconds)
            yield from system.check_recording(RoomRecording(recording, room), pictures)
    except InputError as error:
        yield Finding(f"{system.name}: {error}", _MEND)


def _compare_clocks(recording: Recording, room: Room) -> None:
    """Warns as `analyse room` does. A sensor that cannot be read has been reported already."""
    if monitor := clock_nodes(room):
        drivers = [imu_driver(name, sensor, "") for name, sensor in room.wearables.items()]
        with suppress(InputError):
            floor = system_named("floor").nodes(room) if room.floor else []
            forces = [node for node in floor if node.name == "grf_extractor"]
            play_offline([*drivers, *forces, *monitor], recording, {})


def _reads_images(graph: OfflineGraph) -> bool:
    """Video takes long to play in full, so a camera system samples it in `check_recording`."""
    kinds = (port.message_type for own in graph.ports.values() for port in own.inputs.values())
    return any(kind.__name__.endswith("Image") for kind in kinds)


def _contents(recording: Recording, room: Room) -> Iterator[Finding]:
    """Reads to the end, which is where a damaged file shows."""
    surveys, first, last = {topic: TopicSurvey(topic) for topic in recording.topics}, None, 0.0
    for record in recording.records(block_seconds=0.1):
        surveys[record.topic].add(record.message)
        first, last = record.time if first is None else first, record.time
    yield Finding(
        f"reads to its end: {last - (first or 0.0):.1f} s, {len(recording.labels)} labels"
    )
    yield from (Finding(survey.describe(room)) for survey in surveys.values())
    try:
        check_labels_overlap(recording)
    except InputError as error:
        yield from_warning(Problem(error))

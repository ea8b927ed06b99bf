"""Opens an INPUT together with its room, and plays it through stages offline."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from sentient_bags.memory import in_time_order
from sentient_bags.recording import OFFLINE_BLOCK_SECONDS, ReadOptions, Recording
from sentient_bags.stated_rate import check_stated_rate
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import Room, load_room
from sentient_bringup.room_recording import Feed, RoomRecording
from sentient_bringup.sensor_clocks import with_time_offsets
from sentient_core.errors import InputError
from sentient_core.files.model_file import read_model
from sentient_core.offline import Listener, OfflineGraph, Record
from sentient_core.wiring import NodeSpec

log = logging.getLogger("sentient")


class SystemLike(Protocol):
    """The part of `System` that opening an input needs. Importing `System` would be a cycle."""

    name: str
    needs: str
    sensor: str | None

    @property
    def model_kinds(self) -> tuple[str, ...]:
        """The systems whose models `--model` may name."""

    def adopt(self, room: Room, recording: Recording) -> Room:
        """The room, with this system's recorded sensors added."""

    def present(self, room: Room) -> bool:
        """Whether the room has this system's sensors."""


def open_room(path: Path | None, input_options: InputOptions, system: SystemLike) -> Room:
    """The room file at `path`, or an empty room, with the command line's models and recipe."""
    room = (load_room(path) if path else Room()).overridden(input_options.room_keys)
    models = dict[str, str](room.models.items())
    for model in input_options.models:
        kind = read_model(model).system
        if kind not in system.model_kinds:
            raise InputError(f"{model}: is a {kind} model, which {system.name} has no use for")
        models[kind] = str(model.resolve())
    if input_options.recipe and system.name not in ("gait", "motion", "room"):
        log.warning("--recipe is ignored: it is for gait and motion, and a model carries its own")
    recipes = (
        dict.fromkeys(("gait", "motion"), input_options.recipe)
        if input_options.recipe
        else room.recipes
    )
    return room.changed(models=models, recipes=recipes)


def open_with_room(
    path: Path, system: SystemLike, input_options: InputOptions, checked: bool = True
) -> RoomRecording:
    """Open an INPUT, with its signals `checked`, and a room that has the sensors found in it."""
    from sentient_bags.open_input import open_recording
    from sentient_bringup.checked_recording import with_signal_checks

    options = ReadOptions(
        input_options.rate,
        system.sensor,
        input_options.remap,
        input_options.hints,
        input_options.room,
        imu_runs=True,
        timezone=input_options.timezone,
    )
    recording = open_recording(path, options)
    check_stated_rate(recording, input_options.rate)
    if checked:
        recording = with_signal_checks(recording)
    room = system.adopt(
        open_room(input_options.room or recording.room_file, input_options, system), recording
    )
    recording, room = with_time_offsets(recording, room)
    room = room.changed(timezone=room.timezone or recording.timezone)
    # `--rate` also times the messages of a bag whose stamps stand still.
    return RoomRecording(
        recording, room.with_wearable_rate(input_options.rate) if input_options.rate else room
    )


def open_for_system(path: Path, system: SystemLike, input_options: InputOptions) -> RoomRecording:
    """As `open_with_room`, but refuses a recording that has nothing for the system."""
    recording, room = open_with_room(path, system, input_options)
    if not system.present(room):
        raise InputError(f"{path}: has no {system.needs} (it holds {_topic_list(recording)})")
    return RoomRecording(recording, room)


def merge_feeds(recording: Recording, feeds: Sequence[Feed]) -> Recording:
    """The recording, merged in time order with the feeds whose topics it does not hold itself."""
    feeds = [feed for feed in feeds if not set(feed.topics) & set(recording.topics)]

    def read(topics: Collection[str], seconds: float) -> Iterator[Record]:
        streams = [feed.read() for feed in feeds if set(feed.topics) & set(topics)]
        own = [topic for topic in topics if topic in recording.topics]
        return in_time_order([recording.records(own, seconds), *streams])

    fed = {topic: kind for feed in feeds for topic, kind in feed.topics.items()}
    return replace(recording, topics={**recording.topics, **fed}, read=read)


def check_is_read(recording: Recording, graph: OfflineGraph) -> None:
    """Raise `InputError` if no node reads the recording, where "nothing found" would mislead."""
    ports = graph.ports.values()
    used = [topic.lstrip("/") for own in ports for topic in (*own.inputs, *own.outputs)]
    if used and not set(used) & set(recording.topics):
        raise InputError(
            f"{recording.path}: has no data from the room's sensors, such as {used[0]} "
            f"(it holds {_topic_list(recording)})"
        )


def _topic_list(recording: Recording) -> str:
    return ", ".join(sorted(recording.topics)[:12]) or "nothing"


def play_offline(
    nodes: Sequence[NodeSpec],
    recording: Recording,
    listeners: Mapping[str, Listener],
    feeds: Sequence[Feed] = (),
    block_seconds: float = OFFLINE_BLOCK_SECONDS,
) -> None:
    """Play a recording through the nodes, calling a listener for each message on its topic.

    Training calls this with the nodes up to its features, and listens to those.
    """
    recording = merge_feeds(recording, feeds)
    graph = OfflineGraph([node.for_replay() for node in nodes])
    check_is_read(recording, graph)
    for topic, listener in listeners.items():
        graph.listen(topic, listener)
    derived = graph.derived(recording.topics)
    topics = [
        topic for topic in recording.topics if graph.has_listener(topic) and topic not in derived
    ]
    try:
        graph.run(recording.records(topics, block_seconds))
    except InputError as error:
        if str(recording.path) in str(error):
            raise
        raise InputError(f"{recording.path}: {error}") from None

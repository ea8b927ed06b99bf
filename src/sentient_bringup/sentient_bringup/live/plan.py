"""From a room and the user's options to the one node list that `sentient run` and launch start."""

import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from sentient_bags.limits import BagLimits
from sentient_bags.message_types import type_name
from sentient_bags.recording import Recording
from sentient_bringup.automation.nodes import automation_nodes
from sentient_bringup.followers.repository_nodes import repository_nodes
from sentient_bringup.followers.rviz_view import rviz_view_node
from sentient_bringup.followers.web_view import ViewOptions, web_view_node
from sentient_bringup.input_options import InputOptions
from sentient_bringup.live.forking import call_in_child
from sentient_bringup.pipeline import check_is_read, merge_feeds, open_room, open_with_room
from sentient_bringup.registry import ROOM_PARTS
from sentient_bringup.room import Room, room_text
from sentient_bringup.sensor_clocks import without_time_offsets
from sentient_bringup.system import System, imu_driver
from sentient_bringup.systems.room import RoomSystem
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output
from sentient_core.offline import OfflineGraph, Port, Ports
from sentient_core.qos import Qos
from sentient_core.wearables import EAR, Wearable, raw_samples_topic, sensor_of_samples
from sentient_core.wiring import NodeSpec

RECORDER, REPOSITORY = "recorder", "repository"
_IMAGES = ("Image", "CompressedImage")


@dataclass(frozen=True)
class RunOptions:
    """The flags of `sentient run`, or the launch arguments, that shape the node list."""

    play: Path | None = None
    record: Path | None = None
    record_images: bool = False
    force: bool = False
    repository: Path | None = None
    systems: Sequence[str] = ()
    only: Sequence[str] = ()
    """Names of nodes or groups: this host's share of a room that spans several."""
    bag_limits: BagLimits = field(default_factory=BagLimits)
    send: bool = False
    """Carry out the rules' actions in a replay too."""
    view: ViewOptions | None = None


@dataclass(frozen=True)
class Plan:
    """The nodes to start, with their topics and the recording that feeds them, if any."""

    room: Room
    system: System | None
    """Whose result the run gives: the only system that runs, or else the fused room."""
    nodes: Sequence[NodeSpec]
    ports: Mapping[str, Ports]
    recording: Recording | None
    played: Sequence[str]
    """The recording's topics, less those that the nodes compute afresh."""
    repository: Path
    unchecked: bool = False
    """Whether the recording's wearables have yet to pass the signal checks."""

    def driver_inputs(self, running: Collection[str]) -> dict[str, str]:
        """For each played topic that a `running` driver can check, the topic that it reads.

        That spares the player Numba, which is 125 MB.
        """
        read = {t for name, own in self.ports.items() if name in running for t in own.inputs}
        inputs = _raw_topics(self.played) if self.unchecked else {}
        return {played: raw for played, raw in inputs.items() if raw in read}

    def common_parameters(self, use_sim_time: bool) -> dict[str, bool | str]:
        """The parameters that every node is given."""
        return {
            "lossless": self.recording is not None,
            "room_frame": self.room.frame.name,
            "use_sim_time": use_sim_time,
        }

    @property
    def outputs(self) -> dict[str, Port]:
        """Every topic that the room's nodes publish, on this host or another."""
        return {t: port for ports in self.ports.values() for t, port in ports.outputs.items()}


def plan_graph(opening: InputOptions, options: RunOptions) -> Plan:
    """Open the room file or the recording, and plan its graph."""
    whole = RoomSystem(options.systems)
    if options.send and not (options.play and opening.room):
        raise InputError("--send is for a replay with your own room file: ROOM.yaml --play BAG")
    if options.play is None:
        if opening.room is None:
            raise InputError("give a room file, or a recording to play")
        if opening.room.is_dir():
            raise InputError(f"{opening.room}: is a folder; to replay it, put --play before it")
        room = open_room(opening.room, opening, whole)
        if not whole.present(room):
            raise InputError(f"{opening.room}: names no sensor, such as 'floor:' or 'cameras:'")
        return plan_room(room, None, options)
    recording, room = open_with_room(options.play, whole, opening, checked=False)
    return replace(plan_room(room, recording, options), unchecked=True)


def plan_room(room: Room, recording: Recording | None, options: RunOptions) -> Plan:
    """Plan an open room. Each stage is connected once, so that bad settings are refused early."""
    if options.bag_limits != BagLimits() and not options.record:
        raise InputError("the limits on a bag are for a recording; name it with --record")
    whole = RoomSystem(options.systems, may_idle=options.record is not None)
    system = whole.effective_system(room)
    nodes = system.nodes(room) if system else []
    if options.record and not options.systems:
        nodes = [*_idle_drivers(room, nodes), *nodes]
    if recording is not None:
        recording = merge_feeds(recording, whole.feeds(room))
        nodes = [node.for_replay() for node in nodes]
    nodes = with_broker(nodes, room)
    repository = options.repository or Path(room.repository or "movements.db")
    connect = partial(_connect, room, system, nodes, recording, repository, options)
    # Connecting imports Numba and OpenCV: 150 MB that this process would hold for the whole run.
    # A fork gains nothing once Numba is here, and would inherit Polars without its threads.
    in_process = "numba" in sys.modules or "polars" in sys.modules
    chosen, ports, played = connect() if in_process else call_in_child(connect)
    return Plan(room, system, chosen, ports, recording, played, repository)


def _connect(
    room: Room,
    system: System | None,
    nodes: Sequence[NodeSpec],
    recording: Recording | None,
    repository: Path,
    options: RunOptions,
) -> tuple[list[NodeSpec], dict[str, Ports], list[str]]:
    """Add the nodes that follow from the systems' topics; give nodes, ports and played topics."""
    acting = automation_nodes(room, system, nodes, recording, options.send, repository=repository)
    nodes = [*nodes, *acting]
    graph = OfflineGraph(nodes)
    if recording is not None:
        check_is_read(recording, graph)
    derived = graph.derived(recording.topics) if recording else set()
    followers = []
    if system:
        name = str(recording.path) if recording else "live"
        followers += repository_nodes(graph.ports, repository, name, room)
        if system.name in ROOM_PARTS:  # nothing to fuse, but robots still read the room's topics
            own = {node.name for node in nodes}
            followers += [n for n in RoomSystem([system.name]).nodes(room) if n.name not in own]
        following = [t for own in OfflineGraph(followers).ports.values() for t in own.outputs]
        derived.update(topic.lstrip("/") for topic in following)
        published = [*(topic for own in graph.ports.values() for topic in own.outputs), *following]
        followers.append(rviz_view_node(room, published, f"{system.name}/events"))
    played = [t for t in recording.topics if t not in {*derived, "clock"}] if recording else []
    ports = graph.ports | OfflineGraph(followers).ports
    if options.record:
        replayed = {topic: recording.topics[topic] for topic in played} if recording else {}
        followers.append(_recorder_node(room, ports, replayed, options))
    if options.view:  # after the recorder, which would record what the view reads
        shown = [topic for own in graph.ports.values() for topic in own.outputs]
        followers.append(web_view_node(room, shown, options.view, repository, recording is None))
    return _selected_nodes([*nodes, *followers], options.only), ports, played


def with_broker(nodes: Iterable[NodeSpec], room: Room) -> list[NodeSpec]:
    """The nodes, with the room's broker given to each driver whose source is an MQTT topic."""
    return [
        replace(node, devices={**node.devices, "mqtt": room.mqtt})
        if str(node.devices.get("source")).startswith("mqtt://")
        else node
        for node in nodes
    ]


def _raw_topics(topics: Iterable[str]) -> dict[str, str]:
    return {t: raw_samples_topic(name) for t in topics if (name := sensor_of_samples(t))}


def _idle_drivers(room: Room, nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """For the wearables whose system has no model yet, so that its examples can be recorded."""
    worn: dict[str, Wearable] = {mote.name: mote for mote in room.motes}
    worn |= {EAR: room.ear} if room.ear else {}
    drivers = [imu_driver(name, sensor, "wearables") for name, sensor in worn.items()]
    return [driver for driver in drivers if all(node.name != driver.name for node in nodes)]


def _recorder_node(
    room: Room, ports: Mapping[str, Ports], replayed: Mapping[str, type], options: RunOptions
) -> NodeSpec:
    assert options.record is not None
    if options.play and options.play.resolve().is_relative_to(options.record.resolve()):
        raise InputError(f"{options.record}: already exists, and is being played; record elsewhere")
    check_output(options.record, options.force)
    topics = {topic: Port(kind, Qos.SENSOR) for topic, kind in replayed.items()}
    for own in ports.values():
        topics |= own.inputs
    for own in ports.values():
        topics |= own.outputs

    def wanted(port: Port) -> bool:
        return (
            options.record_images if port.message_type.__name__ in _IMAGES else not port.on_demand
        )

    left_out = {"/diagnostics", *_raw_topics(replayed).values()}
    kept = {topic: port for topic, port in topics.items() if wanted(port) and topic not in left_out}
    parameters = {
        "path": str(options.record.resolve()),
        "topics": {topic: type_name(port.message_type) for topic, port in kept.items()},
        "latched": [topic for topic, port in kept.items() if port.qos is Qos.LATCHED],
        "room": room_text(without_time_offsets(room, only_devices=True)),
        "overwrite": options.force,
        **options.bag_limits.model_dump(),
    }
    return NodeSpec(RECORDER, "sentient_bags.recorder:Recorder", parameters, process=RECORDER)


def after_restart(node: NodeSpec, restarts: int) -> NodeSpec:
    """A restarted recorder starts a bag beside the one that it left."""
    if node.name != RECORDER or not restarts:
        return node
    fresh = {"path": f"{node.parameters['path']}_{restarts + 1}", "overwrite": False}
    return replace(node, parameters={**node.parameters, **fresh})


def _selected_nodes(nodes: Sequence[NodeSpec], only: Sequence[str]) -> list[NodeSpec]:
    known = list(dict.fromkeys(name for node in nodes for name in (node.process, node.name)))
    for name in only:
        if name not in known:
            raise InputError(
                f"there is no node or process '{name}'; this room has {', '.join(known)}"
            )
    return [n for n in nodes if not only or {n.name, n.process} & set(only) or n.name == RECORDER]

"""What the command line, the launch files and the report need to know of a sensing system."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rich.console import Console
from sentient_msgs.msg import Event as EventMessage

from sentient_bags.recording import OFFLINE_BLOCK_SECONDS, Recording
from sentient_bringup.aliases import Opening, Take  # noqa: F401
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import open_for_system, play_offline
from sentient_bringup.room import Room
from sentient_bringup.room_recording import Feed, RoomRecording
from sentient_bringup.terminal import event_table
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event
from sentient_core.events import EventLog
from sentient_core.files.model_file import ModelFile
from sentient_core.findings import Finding
from sentient_core.offline import Listener
from sentient_core.settings import Settings
from sentient_core.time_zones import time_zone
from sentient_core.wearables import Wearable
from sentient_core.wiring import NodeSpec

Result = dict[str, Any]
Listeners = Mapping[str, tuple[type, Listener]]


@dataclass(frozen=True)
class Training:
    """The options of `sentient train`."""

    recipe: str = "default"
    actions: Path | None = None
    """body: the table of each action's first and last posture."""
    extend: Path | None = None
    """A model to add to, without its old recordings."""
    progress: Callable[[str], None] = field(default=lambda _step: None)
    reject: float | None = None
    """body: the share of known actions to give up, so as to reject more unknown ones."""
    any_mounting: bool = False
    """body: learn from features that do not depend on how the motes are turned."""
    baselines: bool = True
    """body: also train the two baselines that only `evaluate` uses."""


class Collector:
    """Gathers a system's topics into its JSON, from the live graph and offline alike."""

    def listeners(self) -> Mapping[str, tuple[type, Listener]]:
        """Each topic to hear, with its message type and callback."""
        raise NotImplementedError

    def result(self, origin: float) -> Result:
        """The fields of the JSON line, with `origin` taken off every time."""
        raise NotImplementedError


def merged_listeners(groups: Sequence[Listeners]) -> Listeners:
    """One listener a topic, which calls that of each group."""

    def call_all(topic: str) -> Listener:
        listeners = [group[topic][1] for group in groups if topic in group]

        def listen(message: Any) -> None:
            for listener in listeners:
                listener(message)

        return listen

    types = {topic: kind for group in groups for topic, (kind, _) in group.items()}
    return {topic: (kind, call_all(topic)) for topic, kind in types.items()}


class EventCollector(Collector):
    """Keeps the latest revision of every event on the given topics."""

    def __init__(self, *topics: str, traces: bool = False) -> None:
        self._topics, self._traces = topics, traces
        self.log = EventLog()

    def listeners(self) -> Mapping[str, tuple[type, Listener]]:
        """One listener for each event topic."""
        return dict.fromkeys(self._topics, (EventMessage, self._add))

    def result(self, origin: float) -> Result:
        """`events`, in time order."""
        return {"events": [event.shifted(-origin).to_json() for event in self.log.in_order()]}

    def _add(self, message: EventMessage) -> None:
        self.log.add(to_event(message, with_trace=self._traces))


class System:
    """One kind of sensor and its recognisers, as the commands and the launch files see it.

    Importing a system loads no algorithm: stages are named in text, the rest on first use.
    """

    name: str
    needs: str
    """What a recording must hold, to finish the sentence "it has no ..."."""
    sensor: str | None = None
    """Whose data a lone table or `Imu` topic is, when this system is asked for by name."""
    block_seconds = OFFLINE_BLOCK_SECONDS
    settings_type: type[Settings] = Settings
    """What a registered system takes under its own key in the room file."""

    @property
    def model_kinds(self) -> tuple[str, ...]:
        """The systems whose models `--model` may name."""
        return (self.name,)

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Add to the room the sensors of this system that the recording holds and it lacks."""
        return room

    def present(self, room: Room) -> bool:
        """Whether the room has this system's sensors: by default, whether it has its key."""
        return room.section(self.name) is not None

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The system's nodes, from drivers to recognisers, each after those that it reads from."""
        raise NotImplementedError

    def labels(self, room: Room) -> Collection[str] | None:
        """The labels that its events can have in this room, or None where that is not known."""
        return None

    def feeds(self, room: Room) -> list[Feed]:
        """The files that the room names as this system's input, such as videos."""
        return []

    def collector(self, room: Room) -> Collector:
        """What makes this system's JSON: by default, the events on `NAME/events`."""
        return EventCollector(f"{self.name}/events")

    def analyse(self, take: RoomRecording) -> Result:
        """The JSON fields for one recording."""
        return self.collect(take, self.collector(take.room))

    def collect(
        self,
        take: RoomRecording,
        collector: Collector,
        more: Sequence[NodeSpec] = (),
        block_seconds: float | None = None,
    ) -> Result:
        """Play a recording offline, through this system's nodes and any `more`.

        Give short `block_seconds` where it matters when each result is published.
        """
        listeners = {topic: listen for topic, (_, listen) in collector.listeners().items()}
        nodes = [*self.nodes(take.room), *more]
        seconds = block_seconds or self.block_seconds
        play_offline(nodes, take.recording, listeners, self.feeds(take.room), seconds)
        return collector.result(take.recording.origin)

    def show(self, result: Result, console: Console) -> None:
        """Print a result for people. Its `timezone`, if any, is that in which to show dates."""
        console.print(event_table(result["events"], time_zone(result.get("timezone"))))

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """Fit a model to labelled recordings."""
        raise InputError(f"{self.name} has nothing to train")

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """Scores against the labels, with a `confusion` from `sentient_core.scores`."""
        raise InputError(f"{self.name} has no labels to be scored against")

    def check(self, room: Room, pictures: Path | None) -> list[Finding]:
        """What `sentient doctor` should say, beyond that the nodes connect."""
        return []

    def check_recording(self, take: RoomRecording, pictures: Path | None) -> list[Finding]:
        """What `sentient doctor` should say of this system's data in a recording."""
        return []

    def open(self, path: Path, opening: InputOptions) -> RoomRecording:
        """Open an INPUT with its room; an `InputError` where it has nothing for this system."""
        return open_for_system(path, self, opening)


def imu_driver(name: str, sensor: Wearable, process: str) -> NodeSpec:
    """The node that turns a wearable's device or `Imu` topic into blocks of samples."""
    settings = {key: getattr(sensor, key) for key in Wearable.model_fields}
    devices = {key: settings.pop(key) for key in ("source", "boot_clock")}
    stage = "sentient_core.devices.imu_driver:ImuDriver"
    return NodeSpec(f"{name}_driver", stage, {"sensor": name, **settings}, devices, process)

"""The whole room: every system that has its sensors, joined by fusion."""

import logging
from collections.abc import Collection, Mapping, Sequence
from copy import copy

from fusion.room.reliability import SIMULATED_MODEL, Reliability
from fusion.room.scoring import RoomScores, labelled_episodes, true_movements
from fusion.room.vocabulary import read_vocabulary
from recognition.body.trunk.model import LABELS as TRUNK_LABELS
from sentient_bags.recording import LIVE_BLOCK_SECONDS, Recording
from sentient_bringup.room import Room
from sentient_bringup.sensor_clocks import clock_nodes
from sentient_bringup.system import (
    Collector,
    EventCollector,
    Feed,
    Result,
    RoomRecording,
    System,
    Training,
    merged_listeners,
)
from sentient_bringup.systems import ROOM_PARTS, system_named
from sentient_bringup.systems.body.wiring import witness_nodes
from sentient_bringup.systems.identity import identifier_node
from sentient_core.errors import InputError
from sentient_core.events import Event
from sentient_core.files.model_file import ModelFile
from sentient_core.offline import Listener
from sentient_core.wiring import NodeSpec

log = logging.getLogger("sentient")


class RoomCollector(Collector):
    """The fused events, with each system's own result under `systems`."""

    def __init__(self, parts: Mapping[str, Collector]) -> None:
        self._fused = EventCollector("room/events")
        self._parts = parts

    def listeners(self) -> Mapping[str, tuple[type, Listener]]:
        """The listeners of the fused events and of every system."""
        return merged_listeners([c.listeners() for c in (self._fused, *self._parts.values())])

    def result(self, origin: float) -> Result:
        """The fused `events`, and each system's result under `systems`."""
        systems = {name: part.result(origin) for name, part in self._parts.items()}
        return {**self._fused.result(origin), "systems": systems}


class _LoneCollector(RoomCollector):
    """A live run of one system prints that system's own fields, even where fusion follows it."""

    def result(self, origin: float) -> Result:
        result = super().result(origin)
        ((name, own),) = result["systems"].items()
        return {**own, **result} if name == "hull" else {**result, **own}


class RoomSystem(System):
    """Every system whose sensors the room has, and the fusion of their events."""

    name = "room"
    needs = "floor, wearable or camera data"
    # Fusion waits only briefly for a late source, so all must advance together, as they do live.
    block_seconds = LIVE_BLOCK_SECONDS

    def __init__(self, chosen: Sequence[str] = (), may_idle: bool = False) -> None:
        """`chosen` names the systems to run; by default, all that can.

        With `may_idle` it is no error that none can, as when a first model's examples are recorded.
        """
        for name in chosen:
            if name not in ROOM_PARTS:
                raise InputError(f"'{name}' is none of the systems {', '.join(ROOM_PARTS)}")
        self._chosen, self._may_idle = chosen, may_idle
        self.lone = ""
        """The only system, where a graph fuses nothing but its further motes or its people."""
        self._told: set[str] = set()
        self._planned: tuple[Room, dict[System, list[NodeSpec]]] | None = None

    @property
    def model_kinds(self) -> tuple[str, ...]:
        """The room's own model, and those of its systems."""
        return "room", *(kind for system in self._candidates() for kind in system.model_kinds)

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Add every system's recorded sensors to the room."""
        for system in self._candidates():
            room = system.adopt(room, recording)
        return room

    def present(self, room: Room) -> bool:
        """Whether the room has the sensors of any system."""
        return any(system.present(room) for system in self._candidates())

    def parts(self, room: Room) -> list[System]:
        """The systems that will run. One that lacks its model is left out, unless it was chosen."""
        return list(self._plan(room))

    def effective_system(self, room: Room) -> System | None:
        """This system if it has several sources, or several people, to fuse; else its only part."""
        parts = self.parts(room)
        if len(parts) == 1 and (parts[0].name == "hull" or self._witnesses(room)):
            fused = copy(self)
            fused.lone = parts[0].name
            return fused
        return self if len(parts) > 1 else next(iter(parts), None)

    def sources(self, room: Room) -> dict[str, Collection[str] | None]:
        """Each source of events, with its labels where they are known."""
        own = {system.name: system.labels(room) for system in self.parts(room)}
        return own | dict.fromkeys(self._witnesses(room), TRUNK_LABELS)

    def sensing_nodes(self, room: Room) -> list[NodeSpec]:
        """Every system's nodes, each once, without the fusion."""
        groups = (*self._plan(room).values(), *self._witnesses(room).values())
        nodes = [node for own in groups for node in own]
        if any(system.name == "hull" for system in self.parts(room)):
            nodes.append(identifier_node(nodes))
        # Motion lists the hull's nodes again, with optical flow turned on: the later one counts.
        return list({node.name: node for node in nodes}.values())

    def nodes(self, room: Room) -> list[NodeSpec]:
        """Every system's nodes, and then the fusion."""
        sources = self.sources(room)
        parameters = {
            "sources": list(sources),
            "frame": room.frame,
            "person": room.person,
            "vocabulary": room.vocabulary,
            "model": _model_of(room),
            "labels": {name: sorted(own) for name, own in sources.items() if own is not None},
        }
        fusion = NodeSpec("room_fusion", "fusion.room.stage:RoomFusion", parameters)
        return [*self.sensing_nodes(room), *clock_nodes(room), fusion]

    def feeds(self, room: Room) -> list[Feed]:
        """Every system's files, each once."""
        feeds = [feed for system in self.parts(room) for feed in system.feeds(room)]
        return list({tuple(feed.topics): feed for feed in feeds}.values())

    def collector(self, room: Room) -> Collector:
        """Gathers the fused events and each system's own result."""
        parts = {system.name: system.collector(room) for system in self.parts(room)}
        return _LoneCollector(parts) if self.lone else RoomCollector(parts)

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """Measure each system's reliability, by which fusion weighs it."""
        episodes = []
        for take in takes:
            training.progress(f"reading {take.recording.path}")
            vocabulary = read_vocabulary(take.room.vocabulary)
            truth, events = true_movements(take.required_labels(), vocabulary), self.events(take)
            episodes += labelled_episodes(
                [e for e in events if e.source != "room"], truth, vocabulary
            )
        return Reliability.fit(episodes).to_file()

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """The fused events' scores, and under `sources` each system's F1 on the same labels."""
        scores = RoomScores()
        for take in takes:
            vocabulary, labels = read_vocabulary(take.room.vocabulary), take.required_labels()
            scores.add(labels, self.events(take), self.sources(take.room), vocabulary)
        return scores.result()

    def events(self, take: RoomRecording) -> list[Event]:
        """The events of every source and of the fusion, timed on the stream's clock."""
        collector = EventCollector(*(f"{s}/events" for s in (*self.sources(take.room), "room")))
        self.collect(take, collector)
        return collector.log.in_order()

    def _plan(self, room: Room) -> dict[System, list[NodeSpec]]:
        """Kept for the latest room, since a system may load its models to work out its nodes."""
        if self._planned is None or self._planned[0] is not room:
            self._planned = room, self._nodes_by_part(room)
        return self._planned[1]

    def _nodes_by_part(self, room: Room) -> dict[System, list[NodeSpec]]:
        parts, refusals = {}, []
        for system in self._candidates():
            if not system.present(room):
                if self._chosen:
                    raise InputError(f"{system.name} was chosen, but there is no {system.needs}")
                continue
            try:
                parts[system] = system.nodes(room)
            except InputError as error:
                if self._chosen or system.name in room.models:
                    raise
                refusals.append((system.name, error))
        if refusals and not parts and not self._may_idle:
            raise refusals[0][1]
        for name, cause in refusals:
            if name not in self._told:
                self._told.add(name)
                log.warning("%s is left out: %s", name, cause)
        return parts

    def _witnesses(self, room: Room) -> dict[str, list[NodeSpec]]:
        """The further motes and the head, each a source of its own beside the first mote."""
        running = {system.name for system in self.parts(room)}
        if not running & {"body", "glasses"} or running == {"glasses"}:
            return {}
        motes, glasses = room.motes * ("body" in running), "glasses" in running and room.glasses
        return witness_nodes(room.changed(motes=motes, glasses=glasses or None))

    def _candidates(self) -> list[System]:
        names = [name for name in ROOM_PARTS if name in self._chosen or not self._chosen]
        return [system_named(name) for name in names]


def _model_of(room: Room) -> str:
    return room.models.get("room") or (str(SIMULATED_MODEL) if room.simulated else "")


SYSTEM = RoomSystem()

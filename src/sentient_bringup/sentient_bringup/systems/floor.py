"""The Active Floor (Headon): its nodes, and the wiring of its training and scoring."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Console

from floor_driver.config import Floor, Tiling
from sentient_bags.recording import FLOOR_TOPIC, Recording
from sentient_bringup.room import Room
from sentient_bringup.system import EventCollector, Result, RoomRecording, System, Training
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Event, Label
from sentient_core.files.model_file import ModelFile
from sentient_core.measures import describe
from sentient_core.wiring import NodeSpec

if TYPE_CHECKING:
    from recognition.floor.streams import Stream


class FloorCollector(EventCollector):
    """The floor's JSON: `events`, and a `summary` of their clinical measures."""

    def result(self, origin: float) -> Result:
        """The fields of the JSON line, with `origin` taken off every time."""
        from fusion.relations.summary import clinical_summary

        return {**super().result(origin), "summary": clinical_summary(self.log.in_order())}


class FloorSystem(System):
    """Load cells or force plates, to recognised and related movements."""

    name = sensor = "floor"
    needs = "floor forces"

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Give the room a floor if the recording has one, with the zeros that its plates show."""
        if FLOOR_TOPIC not in recording.topics or (room.floor and room.floor.plate_zeros):
            return room
        first = next(iter(recording.records([FLOOR_TOPIC])), None)
        if first is None or not any(name.startswith("force") for name in first.message.channels):
            return room.changed(floor=room.floor or Floor())  # which spares a player Numba
        from floor_driver.tare import plate_zeros
        from sentient_core.samples import to_block

        zeros = plate_zeros(to_block(record.message) for record in recording.records([FLOOR_TOPIC]))
        return room.changed(floor=(room.floor or Floor()).model_copy(update={"plate_zeros": zeros}))

    def present(self, room: Room) -> bool:
        """Whether the room has a floor."""
        return room.floor is not None

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The driver, where there is a device; then the extractor, recogniser and relator."""
        settings = (room.floor or Floor()).model_dump()
        devices = {"source": settings.pop("source")}
        tiling = {key: settings[key] for key in (*Tiling.model_fields, "time_offset")}
        model = {"model": room.models.get("floor")}
        driver = NodeSpec(
            "floor_driver", "floor_driver.stages:FloorDriver", settings, devices, "floor"
        )
        return [
            *([driver] if devices["source"] else []),
            NodeSpec("grf_extractor", "floor_driver.stages:GrfExtractor", tiling, {}, "floor"),
            NodeSpec(
                "floor_recogniser", "recognition.floor.stage:FloorRecogniser", model, {}, "floor"
            ),
            NodeSpec("movement_relator", "fusion.relations.stage:MovementRelator", {}, {}, "floor"),
        ]

    def labels(self, room: Room) -> Collection[str]:
        """The seven movements, and `fall` where the floor can see one."""
        from recognition.floor.grammar import FALL, LABELS

        return (*LABELS, FALL) if room.floor and room.floor.sees_falls else LABELS

    def collector(self, room: Room) -> FloorCollector:
        """Gathers `floor/events`, and summarises their clinical measures."""
        return FloorCollector("floor/events")

    def show(self, result: Result, console: Console) -> None:
        """Print the events, and then the clinical measures that are known."""
        super().show(result, console)
        known = {name: value for name, value in result["summary"].items() if value is not None}
        if known:
            console.print(", ".join(describe(known, len(known))))

    def forces(self, take: RoomRecording) -> list[Block]:
        """The take's `floor/grf`, as the recogniser would receive it."""
        from sentient_bringup.pipeline import play_offline
        from sentient_core.samples import to_block
        from sentient_core.signals.faults import without_faults

        messages: list[Any] = []
        extractor = [node for node in self.nodes(take.room) if node.name == "grf_extractor"]
        play_offline(extractor, take.recording, {"floor/grf": messages.append})
        return [without_faults(to_block(message)) for message in messages]

    def streams(self, take: RoomRecording) -> list["Stream"]:
        """Each body's force, with the take's labels."""
        from recognition.floor.grammar import FALL
        from recognition.floor.streams import labelled_streams

        # The decoder learns nothing from a fall.
        labels = [x._replace(label=UNKNOWN) if x.label == FALL else x for x in _labels_of(take)]
        return labelled_streams(self.forces(take), labels)

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """A floor model from labelled takes."""
        from recognition.floor.training import train_floor

        streams = [stream for take in takes for stream in self.streams(take)]
        return train_floor(streams, training.recipe, training.progress)

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """Event scores against the labels, with each label's recall."""
        from recognition.floor.scoring import floor_scores

        return floor_scores((_labels_of(take), self._events(take)) for take in takes)

    def _events(self, take: RoomRecording) -> list[Event]:
        collector = EventCollector("floor/events")
        self.collect(take, collector)
        return collector.log.in_order()


def _labels_of(take: RoomRecording) -> Sequence[Label]:
    from recognition.floor.grammar import FALL, LABELS

    path, labels = take.recording.path, take.required_labels()
    for label in labels:
        if label.label not in (*LABELS, FALL, UNKNOWN):
            raise InputError(
                f"{path}: has the label '{label.label}'; use {', '.join(LABELS)} or {FALL}"
            )
    return labels


SYSTEM = FloorSystem()

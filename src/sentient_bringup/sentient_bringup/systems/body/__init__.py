"""The body sensor network: motes, their transcripts, and the base station."""

import logging
import re
from collections.abc import Sequence
from copy import copy
from pathlib import Path

from rich.console import Console

from recognition.body.trunk.sites import SITES, has_no_model, named_site
from sentient_bags.recording import Recording
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import Room
from sentient_bringup.system import (
    Result,
    RoomRecording,
    System,
    Training,
)
from sentient_bringup.systems.body.collector import BodyCollector
from sentient_bringup.systems.body.wiring import (
    LONE_MOTE,
    added_labels,
    drivers,
    model_path,
    recognising_nodes,
    summary_of,
    witness_nodes,
)
from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile
from sentient_core.wearables import EAR, HEAD, LEFT_FOOT, RIGHT_FOOT, Mote
from sentient_core.wiring import NodeSpec

__all__ = ["SYSTEM", "BodySystem", "witness_nodes"]

log = logging.getLogger("sentient")

MAX_MOTES = 64


class BodySystem(System):
    """Motes and their base station, with a trained model or the shipped one."""

    name = "body"
    needs = "motes: tables such as waist.csv, or topics such as waist/imu/data_raw"
    sensor = LONE_MOTE

    def __init__(self, alone: bool = False) -> None:
        """With `alone`, the shipped model adds nothing to a room's own, as when that is scored."""
        self.alone = alone

    def open(self, path: Path, opening: InputOptions) -> RoomRecording:
        """A lone table that is named after a site, or a mote of the model, takes that name."""
        from sentient_bags.tables.sensors import sensor_name

        take = super().open(path, opening)
        if not path.is_file() or LONE_MOTE not in (mote.name for mote in take.room.motes):
            return take
        model, name = summary_of(model_path(take.room)), sensor_name(path)
        if model.is_trunk:
            if has_no_model(name) or named_site(name) == HEAD:
                log.warning(
                    "%s: the shipped model knows the trunk, a pocket, the thigh and the wrist; for "
                    "another site, make a model with `sentient train body`, and give --model",
                    path.name,
                )
            name = named_site(name) or ""
        if name not in (SITES if model.is_trunk else model.motes):
            return take
        named = copy(self)
        named.sensor = name
        return System.open(named, path, opening)

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Every IMU of the recording that is no other system's is a mote."""
        pattern = re.compile(
            r"([A-Za-z](?:_?[A-Za-z0-9])*)/(?:imu/samples|imu/data_raw|transcript)"
        )
        held = {found[1] for topic in recording.topics if (found := pattern.fullmatch(topic))}
        renamed = {mote.topic.lstrip("/").partition("/")[0] for mote in room.motes}
        taken = {HEAD, EAR, LEFT_FOOT, RIGHT_FOOT, *(mote.name for mote in room.motes), *renamed}
        motes = (*room.motes, *(Mote(name=name) for name in sorted(held - taken)))
        if len(motes) > MAX_MOTES:
            raise InputError(f"{recording.path}: has {len(motes)} motes; the limit is {MAX_MOTES}")
        return room.changed(motes=motes)

    def present(self, room: Room) -> bool:
        """Whether the room has a mote."""
        return bool(room.motes)

    def labels(self, room: Room) -> list[str]:
        """The labels of the room's model, and those that the shipped one adds."""
        return [*summary_of(model_path(room)).labels, *added_labels(room)]

    def nodes(self, room: Room) -> list[NodeSpec]:
        """A driver for each mote, a transcriber for each that is read, and the base station."""
        return [*drivers(room), *recognising_nodes(room, self.alone)]

    def collector(self, room: Room) -> BodyCollector:
        """Gathers the JSON of `analyse body`."""
        return BodyCollector(room)

    def show(self, result: Result, console: Console) -> None:
        """Print the events and the payload."""
        super().show(result, console)
        if result["bytes_per_second"] is not None:
            console.print(f"payload: {result['bytes_per_second']:.2f} B/s a mote")

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """Train each mote's labeller, and then the base station."""
        from recognition.body.vocabulary import read_actions
        from sentient_bringup.systems.body.training import train_body

        table = read_actions(training.actions) if training.actions else None
        return train_body(
            takes,
            table,
            training.recipe,
            training.progress,
            baselines=training.baselines,
            reject=training.reject,
            any_mounting=training.any_mounting,
        )

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """Score the events against the labels, by the paper's rule and by time."""
        from sentient_bringup.systems.body.evaluation import evaluate_body

        return evaluate_body(BodySystem(alone=True), takes)


SYSTEM = BodySystem()

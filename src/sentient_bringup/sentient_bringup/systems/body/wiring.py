"""Which model reads a room's motes, and under which names."""

from pathlib import Path
from typing import NamedTuple

import recognition
from recognition.body.trunk.model import LABELS, MOTE, SHIPPED_MODEL
from recognition.body.trunk.sites import is_limb, trunk_mote
from sentient_bringup.room import Room
from sentient_bringup.system import (
    imu_driver,
)
from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.transcripts import TranscriptCode
from sentient_core.wearables import HEAD
from sentient_core.wiring import NodeSpec

LONE_MOTE = "mote"
"""The name of a sensor that comes without one. It stands for a model's only mote."""
PROCESS = "wearables"
SIMULATED_MODEL = Path(recognition.__file__).parent / "data" / "body_simulated.model"


def model_path(room: Room) -> str:
    """The room's own model; else the simulated room's; else the shipped one for the trunk."""
    if "body" in room.models:
        return room.models["body"]
    return str(SIMULATED_MODEL if room.simulated else SHIPPED_MODEL)


class ModelSummary(NamedTuple):
    """What the wiring needs to know of a body model."""

    motes: list[str]
    labels: list[str]
    packet_seconds: float
    is_trunk: bool
    """Whether it is the shipped kind, which `TrunkRecogniser` reads."""


def summary_of(model: Path | str) -> ModelSummary:
    """Read a model file's summary. Raises InputError for a damaged one."""

    def summarise(file: ModelFile) -> ModelSummary:
        motes, is_trunk = list(file.settings["motes"]), "trunk" in file.settings
        base = file.settings["trunk" if is_trunk else "base"]
        labels = (
            LABELS if is_trunk else [*base["vocabulary"]["actions"], *base["vocabulary"]["lasting"]]
        )
        seconds = TranscriptCode.of_mote(file, motes[0]).frames / base["frame_rate"]
        return ModelSummary(motes, list(labels), seconds, is_trunk)

    return load_model(model, "body", summarise)


def codebook_names(room: Room) -> dict[str, str]:
    """Map the room's name of each mote that is read to its name in the model."""
    names, model = [mote.name for mote in room.motes], summary_of(model_path(room))
    if model.is_trunk:
        return {trunk_mote(names): model.motes[0]}
    nameless = len(names) == len(model.motes) == 1 and LONE_MOTE in (*names, *model.motes)
    return {name: model.motes[0] if nameless else name for name in names}


def drivers(room: Room) -> list[NodeSpec]:
    """An IMU driver for each mote."""
    return [imu_driver(mote.name, mote, PROCESS) for mote in room.motes]


def transcriber(mote: str, model: str, codebook: str) -> NodeSpec:
    """The node that does a mote's own work."""
    parameters = {"mote": mote, "model": model, "codebook": codebook}
    stage = "bsn_nodes.motes.stage:MoteTranscriber"
    return NodeSpec(f"{mote}_transcriber", stage, parameters, process=PROCESS)


def trunk_nodes(room: Room, mote: str, model: str, source: str = "body") -> list[NodeSpec]:
    """One sensor's transcriber and recogniser, for a model of the shipped kind."""
    parameters = {"model": model, "person": room.person, "mote": mote, "source": source}
    name = "trunk_recogniser" if source == "body" else f"{source}_recogniser"
    stage = "recognition.body.trunk.stage:TrunkRecogniser"
    return [transcriber(mote, model, MOTE), NodeSpec(name, stage, parameters, process=PROCESS)]


def witness_nodes(room: Room) -> dict[str, list[NodeSpec]]:
    """By source, the shipped model's nodes for the head and each mote that `body` does not read.

    Each publishes on SOURCE/events. The sensors' drivers are those of `body` and `glasses`.
    """
    if room.simulated:
        return {}
    try:
        read = set(codebook_names(room))
    except InputError:
        read = set()
    sensors = [x.name for x in room.motes if x.name not in read and not is_limb(x.name)]
    return {
        f"body_{name}": trunk_nodes(room, name, str(SHIPPED_MODEL), f"body_{name}")
        for name in [*sensors, *([HEAD] if room.glasses else [])]
    }

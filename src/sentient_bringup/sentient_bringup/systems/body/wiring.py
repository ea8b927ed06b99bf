"""Which model reads a room's motes, and under which names."""

from pathlib import Path
from typing import Any, NamedTuple

import recognition
from recognition.body.trunk.model import LABELS, MOTE, SHIPPED_MODEL
from recognition.body.trunk.sites import SEES_FALLS, best_mote, has_no_model, named_site
from sentient_bringup.room import Room
from sentient_bringup.system import imu_driver
from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.transcripts import TranscriptCode
from sentient_core.wearables import HEAD
from sentient_core.wiring import NodeSpec

LONE_MOTE = "mote"
"""The name of a sensor that comes without one. It stands for a model's only mote."""
PROCESS = "wearables"
SIMULATED_MODEL = Path(recognition.__file__).parent / "data" / "body_simulated.model"
TAUGHT = "taught"
"""The setting of a model that adds its movements to the shipped ones."""
BESIDE = "body_shipped"
"""Leads the topics of the shipped model, where it runs beside the room's own."""


def model_path(room: Room) -> str:
    """The room's own model; else the simulated room's; else the shipped one."""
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
    is_taught: bool


def summary_of(model: Path | str) -> ModelSummary:
    """Read a model file's summary. Raises InputError for a damaged one."""

    def summarise(file: ModelFile) -> ModelSummary:
        motes, is_trunk = list(file.settings["motes"]), "trunk" in file.settings
        base = file.settings["trunk" if is_trunk else "base"]
        labels = (
            LABELS if is_trunk else [*base["vocabulary"]["actions"], *base["vocabulary"]["lasting"]]
        )
        seconds = TranscriptCode.of_mote(file, motes[0]).frames / base["frame_rate"]
        return ModelSummary(motes, list(labels), seconds, is_trunk, TAUGHT in file.settings)

    return load_model(model, "body", summarise)


def codebook_names(room: Room) -> dict[str, str]:
    """Map the room's name of each mote that is read to its name in the model."""
    names, model = [mote.name for mote in room.motes], summary_of(model_path(room))
    if model.is_trunk:
        return {best_mote(names): model.motes[0]}
    nameless = len(names) == len(model.motes) == 1 and LONE_MOTE in (*names, *model.motes)
    return {name: model.motes[0] if nameless else name for name in names}


def added_labels(room: Room) -> list[str]:
    """What the shipped model adds to the room's own: all that it knows if that was taught.

    A trained model describes the whole day itself, so it gains only falls.
    """
    own = summary_of(model_path(room))
    if "body" not in room.models or own.is_trunk or not (mote := _mote_beside(room)):
        return []
    labels = LABELS if own.is_taught else ["fall"] * _may_see_falls(codebook_names(room)[mote])
    return [label for label in labels if label not in own.labels]


def drivers(room: Room) -> list[NodeSpec]:
    """An IMU driver for each mote."""
    return [imu_driver(mote.name, mote, PROCESS) for mote in room.motes]


def recognising_nodes(room: Room, alone: bool = False) -> list[NodeSpec]:
    """The transcribers and the base station. `alone` leaves out what the shipped model adds."""
    model, names = model_path(room), codebook_names(room)
    if summary_of(model).is_trunk:
        return _trunk_nodes(room, next(iter(names)), model, "body")
    nodes = [_transcriber(name, name, model, codebook) for name, codebook in names.items()]
    parameters: dict[str, Any] = {"model": model, "person": room.person}
    parameters |= {"motes": list(names), "codebooks": list(names.values())}
    if not alone and (labels := added_labels(room)):
        mote = _mote_beside(room)
        nodes += _trunk_nodes(room, mote, str(SHIPPED_MODEL), BESIDE, f"{mote}_shipped")
        parameters |= {"beside": BESIDE, "beside_labels": labels}
    stage = "recognition.body.stage:BodyRecogniser"
    return [*nodes, NodeSpec("body_recogniser", stage, parameters, process=PROCESS)]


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
    sensors = [x.name for x in room.motes if x.name not in read and _may_see_falls(x.name)]
    return {
        f"body_{name}": _trunk_nodes(room, name, str(SHIPPED_MODEL), f"body_{name}")
        for name in [*sensors, *([HEAD] if room.glasses else [])]
    }


def _may_see_falls(mote: str) -> bool:
    return named_site(mote) in SEES_FALLS and not has_no_model(mote)


def _mote_beside(room: Room) -> str:
    """The mote that the shipped model reads beside the room's own; empty if none suits it."""
    names = [mote.name for mote in room.motes if not has_no_model(mote.name)]
    try:
        return best_mote(names)
    except InputError:  # no name says where it is worn, so the signal must
        return names[0] if names else ""


def _transcriber(mote: str, sender: str, model: str, codebook: str) -> NodeSpec:
    parameters = {"mote": mote, "model": model, "codebook": codebook}
    parameters |= {"sender": sender} if sender != mote else {}
    stage = "bsn_nodes.motes.stage:MoteTranscriber"
    return NodeSpec(f"{sender}_transcriber", stage, parameters, process=PROCESS)


def _trunk_nodes(
    room: Room, mote: str, model: str, source: str, sender: str = ""
) -> list[NodeSpec]:
    """One sensor's transcriber and recogniser, for a model of the shipped kind."""
    parameters = {"model": model, "person": room.person, "height": room.height}
    parameters |= {"mote": mote, "source": source, **({"sender": sender} if sender else {})}
    name = "trunk_recogniser" if source == "body" else f"{source}_recogniser"
    stage = "recognition.body.trunk.stage:TrunkRecogniser"
    recogniser = NodeSpec(name, stage, parameters, process=PROCESS)
    return [_transcriber(mote, sender or mote, model, MOTE), recogniser]

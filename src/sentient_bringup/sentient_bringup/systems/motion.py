"""Cameras and an ear-worn sensor: motions such as reaching for something, or dressing."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sentient_bags.recording import Recording
from sentient_bringup.room import Room
from sentient_bringup.system import (
    EventCollector,
    Feed,
    Result,
    RoomRecording,
    System,
    Training,
    imu_driver,
)
from sentient_bringup.systems.hull import SYSTEM as HULL
from sentient_bringup.systems.identity import identifier_node
from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile, load_model, read_model
from sentient_core.offline import Listener
from sentient_core.wearables import EAR, Wearable, imu_topic, samples_topic
from sentient_core.wiring import NodeSpec

if TYPE_CHECKING:
    from fusion.motion.training import LabelledFeatures

SIMULATED_MODEL = Path(str(files("recognition"))) / "data" / "motion_simulated.model"


class MotionSystem(System):
    """Motions of the user's choosing, after McIlwraith, Pansiot and Yang."""

    name = "motion"
    needs = "calibrated cameras (`cameras:` in a room file) or ear sensor (ear.csv)"
    sensor = EAR

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Add a recorded ear sensor and cameras to the room."""
        if room.ear is None and {imu_topic(EAR), samples_topic(EAR)} & recording.topics.keys():
            room = room.changed(ear=Wearable())
        return HULL.adopt(room, recording)

    def present(self, room: Room) -> bool:
        """Whether the room has a rig of cameras or an ear sensor."""
        return _has_rig(room) or room.ear is not None

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The hull with optical flow, the ear's driver, the recogniser and its fusion."""
        model = {"model": _model_of(room)}
        fusion = {**model, "recipe": room.recipes.get("motion"), "person": room.person}
        recogniser = "recognition.motion.stages:MotionRecogniser"
        return [
            *self._feature_nodes(room),
            NodeSpec("motion_recogniser", recogniser, model, process="wearables"),
            NodeSpec("motion_fusion", "fusion.motion.stage:MotionFusion", fusion, {}, "wearables"),
        ]

    def labels(self, room: Room) -> Sequence[str]:
        """The model's motions."""
        return list(read_model(_model_of(room)).settings["labels"])

    def feeds(self, room: Room) -> list[Feed]:
        """The cameras' videos."""
        return HULL.feeds(room) if _has_rig(room) else []

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """Fit a model to the features that the live nodes would give."""
        from fusion.motion.training import train_model

        for take in takes:  # before any of the long work
            take.required_labels()
        recordings = []
        for take in takes:
            training.progress(f"reading {take.recording.path}")
            recordings.append(self.features(take))
        return train_model(recordings, training.recipe, training.progress)

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """Accuracy within the labels' boundaries, and scores for the whole stream."""
        from fusion.motion.scoring import SegmentScorer, classification_scores, stream_scores

        for take in takes:  # before any of the long work
            take.required_labels()
        decisions, streams = [], []
        for take in takes:
            rule = take.room.recipes.get("motion")
            scorer = load_model(_model_of(take.room), self.name, partial(SegmentScorer, rule=rule))
            events = EventCollector("motion/events")
            listeners = {topic: listen for topic, (_, listen) in events.listeners().items()}
            decisions += scorer.decisions(self._play(take, self.nodes(take.room), listeners))
            streams.append((take.recording.labels, events.log.in_order()))
        return {**classification_scores(decisions), "stream": stream_scores(streams)}

    def features(self, take: RoomRecording) -> "LabelledFeatures":
        """The rows of `motion/features` that the recogniser would receive, with their labels."""
        return self._play(take, self._feature_nodes(take.room), {})

    def _feature_nodes(self, room: Room) -> list[NodeSpec]:
        sensors = {"cameras": _has_rig(room), "ear": room.ear is not None}
        features = "recognition.motion.stages:MotionFeatures"
        nodes = [
            *(HULL.nodes(room, flow=True) if _has_rig(room) else []),
            *([] if room.ear is None else [imu_driver(EAR, room.ear, "wearables")]),
        ]
        return [
            *nodes,
            *([identifier_node(nodes)] if _has_rig(room) else []),
            NodeSpec("motion_features", features, sensors, process="wearables"),
        ]

    def _play(
        self, take: RoomRecording, nodes: Sequence[NodeSpec], listeners: dict[str, Listener]
    ) -> "LabelledFeatures":
        from fusion.motion.training import LabelledFeatures
        from recognition.motion.messages import FEATURES_TOPIC, OTHERS_TOPIC
        from sentient_bringup.pipeline import play_offline
        from sentient_core.block import Block, join_blocks
        from sentient_core.samples import to_block

        recording, streams = take.recording, defaultdict[str, list[Block]](list)

        def keep(rows: Any) -> None:
            streams[rows.header.frame_id].append(to_block(rows))

        listeners = {**listeners, FEATURES_TOPIC: keep}
        if take.room.ear is None:
            listeners[OTHERS_TOPIC] = keep
        play_offline(nodes, recording, listeners, self.feeds(take.room))
        if not streams:
            raise InputError(
                f"{recording.path}: the cameras see nobody, and no ear sensor sends; "
                "check it with 'sentient doctor'"
            )
        # The labels are the ear's wearer's, or else those of whoever is in view longest.
        rows = max(map(join_blocks, streams.values()), key=len)
        return LabelledFeatures(recording.path, rows, recording.labels)


def _has_rig(room: Room) -> bool:
    """A lone camera carves no hull."""
    return len(room.cameras) > 1


def _model_of(room: Room) -> str:
    if "motion" in room.models:
        return room.models["motion"]
    if room.simulated:
        return str(SIMULATED_MODEL)
    raise InputError(
        "motion needs a model of your own motions: make one with 'sentient train motion', and "
        "name it with --model, or under `models:` in the room file"
    )


SYSTEM = MotionSystem()

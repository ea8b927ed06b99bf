"""Activities and surroundings from sensor glasses, with the wearer's switches and diary."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import get_args

import numpy as np
from rich.console import Console
from sentient_msgs.msg import Samples

from imu_glasses.config import FeatureGroup, Glasses
from recognition.glasses.activities import (
    MAX_ACTIVITIES,
    SHIPPED_MODEL,
    SIMULATED_MODEL,
    ActivityModel,
)
from recognition.glasses.examples import labelled_windows, timed_pairs
from recognition.glasses.recipes import RECIPES, groups_of, in_groups
from recognition.glasses.scenes import SceneModel
from sentient_bringup.pipeline import play_offline
from sentient_bringup.room import Room
from sentient_bringup.system import EventCollector, Feed, Finding, Result, RoomRecording, Training
from sentient_bringup.systems.orientation import PROCESS, HeadSystem
from sentient_bringup.systems.scene import SYSTEM as SCENE
from sentient_bringup.terminal import plain_table
from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.model_file import ModelFile
from sentient_core.offline import Listener
from sentient_core.protocols.glasses import EVENTS_TOPIC, FEATURES_TOPIC, SWITCHES_TOPIC
from sentient_core.samples import to_block
from sentient_core.scores import label_scores
from sentient_core.wiring import NodeSpec

SHIPPED = Path("shipped")
"""What `--extend` takes for the model that comes with the product."""
_STAGES = "recognition.glasses.stages"
_ENOUGH_WINDOWS = 20
# The simulated room's activities last only seconds, so waiting gains nothing there.
_SIMULATED_LOOKAHEAD = 1


class GlassesCollector(EventCollector):
    """Gathers the events, the diary and the changes of the switches."""

    def __init__(self) -> None:
        super().__init__(EVENTS_TOPIC)
        self._on: dict[str, bool] = {}
        self._changes: list[tuple[float, str, bool]] = []

    def listeners(self) -> Mapping[str, tuple[type, Listener]]:
        """The events and the switches."""
        return {**super().listeners(), SWITCHES_TOPIC: (Samples, self._add_switches)}

    def result(self, origin: float) -> Result:
        """`events`, `diary` (seconds an activity) and `switches`."""
        diary: dict[str, float] = {}
        for event in self.log.in_order():
            diary[event.label] = round(diary.get(event.label, 0.0) + event.end - event.start, 3)
        switches = [
            {"time": round(time - origin, 6), "switch": name, "on": on}
            for time, name, on in self._changes
        ]
        return {**super().result(origin), "diary": diary, "switches": switches}

    def _add_switches(self, message: Samples) -> None:
        block = to_block(message)
        for name, value in zip(block.channels, block.values[0], strict=True):
            if bool(value) != self._on.get(name, False):
                self._on[name] = bool(value)
                self._changes.append((float(block.times[0]), name, bool(value)))


class GlassesSystem(HeadSystem):
    """The glasses system: orientation, features, both classifiers, the HMM and the profile."""

    name = "glasses"

    @property
    def model_kinds(self) -> tuple[str, ...]:
        """An activity model, and a scene model for the camera."""
        return "glasses", "scene"

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The camera's nodes are included only where the room has a scene model."""
        glasses, path = room.glasses or Glasses(), _model_path(room)
        model, environments = ActivityModel.load(path), _environments(room)
        _check_names(glasses, model.labels, environments)
        brisk = path == SIMULATED_MODEL and "lookahead" not in glasses.model_fields_set
        recognising = {
            "model": "" if path == SHIPPED_MODEL else str(path),
            "environments": environments or None,
            "places": glasses.places or None,
            "lookahead": _SIMULATED_LOOKAHEAD if brisk else glasses.lookahead,
            "person": room.person,
        }
        rules = {"rules": glasses.rules or None}
        return [
            *self.feature_nodes(room, model.window, groups_of(model.features)),
            *(SCENE.nodes(room) if environments else ()),
            NodeSpec("situation", f"{_STAGES}:SituationRecogniser", recognising, process=PROCESS),
            NodeSpec("wearer_profile", f"{_STAGES}:WearerProfile", rules, process=PROCESS),
        ]

    def feature_nodes(self, room: Room, window: float, groups: Sequence[str]) -> list[NodeSpec]:
        """The nodes up to the features of `groups`, in windows of so many seconds."""
        sight_axis = (room.glasses or Glasses()).sight_axis
        known = [group for group in groups if group in get_args(FeatureGroup)]
        settings = {"window": window, "sight_axis": sight_axis, "groups": known or None}
        stage = "imu_glasses.stages:HeadFeatures"
        return [*super().nodes(room), NodeSpec("head_features", stage, settings, process=PROCESS)]

    def features(self, take: RoomRecording, window: float, groups: Sequence[str] = ()) -> Block:
        """The features of every window in the recording: of `groups`, or else of all."""
        blocks: list[Block] = []
        listeners = {FEATURES_TOPIC: lambda message: blocks.append(to_block(message))}
        play_offline(self.feature_nodes(take.room, window, groups), take.recording, listeners)
        if not blocks:
            raise InputError(f"{take.recording.path}: is shorter than one window of {window:g} s")
        return join_blocks(blocks)

    def feeds(self, room: Room) -> list[Feed]:
        """The camera's file, if a scene model will read it."""
        return SCENE.feeds(room) if "scene" in room.models else []

    def labels(self, room: Room) -> Collection[str]:
        """The activities of the room's model."""
        return ActivityModel.load(_model_path(room)).activities

    def collector(self, room: Room) -> GlassesCollector:
        """Gathers events, diary and switches."""
        return GlassesCollector()

    def show(self, result: Result, console: Console) -> None:
        """Print the events, the diary and the switches."""
        super().show(result, console)
        diary = plain_table("activity", "time (min:s)")
        for activity, seconds in sorted(result["diary"].items(), key=lambda item: -item[1]):
            diary.add_row(activity, "{}:{:02}".format(*divmod(round(seconds), 60)))
        switches = plain_table("time (s)", "switch", "state")
        for at in result["switches"]:
            switches.add_row(f"{at['time']:.1f}", at["switch"], "on" if at["on"] else "off")
        for table in (diary, switches):
            if table.rows:
                console.print()
                console.print(table)

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """An activity model from labelled recordings, or `training.extend` with more examples."""
        model = _model_to_extend(training)
        window = model.window if model else (takes[0].room.glasses or Glasses()).window
        groups = groups_of(model.features) if model else RECIPES[training.recipe].activity_features
        for take in takes:
            training.progress(f"reading {take.recording.path}")
            features = self.features(take, window, groups)
            if model is None:
                names = in_groups(features.channels, groups)
                model = ActivityModel(training.recipe, window, names, {})
            model = model.with_examples(_examples(take, features, model, training))
            if len(model.activities) > MAX_ACTIVITIES:
                raise InputError(
                    f"{take.recording.path}: a model holds up to {MAX_ACTIVITIES} activities"
                )
        assert model is not None
        if len(model.activities) < 2:
            raise InputError(
                f"{takes[0].recording.path}: shows only {model.activities[0]}; a model needs two "
                f"activities or more, or add this one to another with --extend {SHIPPED}"
            )
        return model.to_file()

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """The share of labelled seconds that are right, and the confusion matrix."""
        pairs = []
        for take in takes:
            collector = self.collector(take.room)
            labels = take.required_labels()
            self.collect(take, collector)
            pairs += timed_pairs(labels, collector.log.in_order())
        return {"seconds": len(pairs), **label_scores(pairs)}

    def check(self, room: Room, pictures: Path | None) -> list[Finding]:
        """Lists the model's activities, and finds a camera that is unused or missing."""
        glasses, model = room.glasses or Glasses(), ActivityModel.load(_model_path(room))
        findings = [Finding(f"the glasses know {', '.join(model.activities)}")]
        if glasses.camera and "scene" not in room.models:
            remedy = "make one with `sentient train scene`, and name it under models: scene"
            findings.append(Finding("the glasses' camera is unused without a scene model", remedy))
        if glasses.camera_file and not glasses.camera_file.exists():
            remedy = "mend the path; for an image topic, use camera_topic"
            findings.append(Finding(f"the glasses' camera {glasses.camera} is missing", remedy))
        return findings


def _model_path(room: Room) -> Path:
    return Path(
        room.models.get("glasses") or (SIMULATED_MODEL if room.simulated else SHIPPED_MODEL)
    )


def _environments(room: Room) -> tuple[str, ...]:
    return SceneModel.load(room.models["scene"]).environments if "scene" in room.models else ()


def _check_names(glasses: Glasses, activities: Sequence[str], environments: Sequence[str]) -> None:
    """A misspelt name would make a rule that silently never holds."""
    named = [*glasses.places, *(name for rule in glasses.rules for name in rule.activity)]
    places = [name for rule in glasses.rules for name in rule.environment]
    if environments:
        places += [name for names in glasses.places.values() for name in names]
    for names, known, kind in ((named, activities, "glasses"), (places, environments, "scene")):
        if unknown := [name for name in names if name not in known]:
            has = (
                f"knows only {', '.join(known)}" if known else "is not given; pass it with --model"
            )
            raise InputError(f"the room's glasses name '{unknown[0]}', but the {kind} model {has}")


def _model_to_extend(training: Training) -> ActivityModel | None:
    path = training.extend
    if path is None:
        return None
    model = ActivityModel.load(SHIPPED_MODEL if path == SHIPPED and not path.exists() else path)
    if training.recipe == "paper" and model.recipe != "paper":
        raise InputError(f"{path}: has the {model.recipe} recipe, which --extend keeps")
    return model


def _examples(
    take: RoomRecording, features: Block, model: ActivityModel, training: Training
) -> dict[str, Array]:
    path = take.recording.path
    if missing := set(model.features) - set(features.channels):
        raise InputError(f"{training.extend}: needs '{min(missing)}', which this release lacks")
    if training.extend and not take.recording.labels:
        name = path.resolve().name if path.is_dir() else path.name.partition(".")[0]
        labels: Sequence[Label] = [Label(-np.inf, np.inf, name)]
    else:
        labels = take.required_labels()
    rows = labelled_windows(labels, features.times, model.window)
    if not rows:
        span = f"{features.times[0] - model.window:.1f} to {features.times[-1]:.1f} s"
        raise InputError(f"{path}: no label lies within its samples, which run from {span}")
    for name in dict.fromkeys(label.label for label in labels):
        count = len(rows.get(name, ()))
        advice = "" if count >= _ENOUGH_WINDOWS else " (a minute of it would do better)"
        training.progress(f"  {name}: {count} windows{advice}")
    values = features.columns(model.features)
    return {name: values[own] for name, own in rows.items()}


SYSTEM = GlassesSystem()

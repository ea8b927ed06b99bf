"""The surroundings that a picture shows, among whichever classes the user has taught."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from rich.console import Console
from sensor_msgs.msg import CompressedImage, Image
from sentient_msgs.msg import Samples

from imu_glasses.config import Glasses
from sentient_bags.folder import BAG_SUFFIXES, bag_files_in, stem_and_suffix
from sentient_bags.recording import Recording
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import open_room, play_offline
from sentient_bringup.room import Room
from sentient_bringup.system import Collector, Feed, Result, RoomRecording, System, Training
from sentient_bringup.terminal import plain_table
from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Label
from sentient_core.files.model_file import ModelFile
from sentient_core.offline import Listener, Record
from sentient_core.protocols.glasses import CAMERA_TOPIC, GIST_TOPIC, SCENE_TOPIC
from sentient_core.samples import to_block
from sentient_core.scores import label_scores, labels_at
from sentient_core.stamps import header, message_time
from sentient_core.wearables import HEAD
from sentient_core.wiring import NodeSpec

PROCESS = "vision"

Pictures = Callable[[], Iterator[tuple[float, Array]]]


class SceneCollector(Collector):
    """Gathers each image's probabilities of the environments."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []

    def listeners(self) -> Mapping[str, tuple[type, Listener]]:
        """The scene classifier's output."""
        return {SCENE_TOPIC: (Samples, lambda message: self.blocks.append(to_block(message)))}

    def result(self, origin: float) -> Result:
        """The class of all images together, and of each where there are several."""
        if not self.blocks:
            return {"label": UNKNOWN, "confidence": 0.0}
        scenes = join_blocks(self.blocks)
        result = _best_class(scenes.channels, scenes.values.mean(axis=0))
        if len(scenes) > 1:
            result["images"] = [
                {"time": round(time - origin, 6), **_best_class(scenes.channels, row)}
                for time, row in zip(scenes.times.tolist(), scenes.values, strict=True)
            ]
        return result


class SceneSystem(System):
    """The glasses' scene classifier alone, for images, folders, videos and bags."""

    name = "scene"
    needs = f"images on {CAMERA_TOPIC}; give another topic that name with --remap"

    def open(self, path: Path, opening: InputOptions) -> RoomRecording:
        """Open a bag, an image, a video, or a folder of images with a subfolder a class."""
        if bag_files_in(path) if path.is_dir() else stem_and_suffix(path)[1] in BAG_SUFFIXES:
            return super().open(path, opening)
        pictures, labels = _pictures_in(path, opening.rate)
        room = open_room(opening.room, opening, self).changed(glasses=Glasses())
        return RoomRecording(picture_recording(path, pictures, labels), room)

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Take the glasses' camera topic, or else the recording's only image topic."""
        kinds = (Image, CompressedImage)
        found = [topic for topic, kind in recording.topics.items() if kind in kinds]
        own = (room.glasses or Glasses()).camera_topic.lstrip("/")
        topics = [topic for topic in found if topic.startswith(own)] or found
        if len({topic.removesuffix("/compressed") for topic in topics}) != 1:
            return room.changed(glasses=None)
        return room.changed(glasses=Glasses(camera_topic=topics[0]))

    def present(self, room: Room) -> bool:
        """Whether a camera was found."""
        return room.glasses is not None

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The image descriptor and the classifier. Raises InputError without a scene model."""
        if "scene" not in room.models:
            raise InputError(
                "no scene model ships; make one with `sentient train scene FOLDER --out M`, "
                "and name it with --model"
            )
        stage, model = "recognition.glasses.stages:SceneRecogniser", room.models["scene"]
        recogniser = NodeSpec("scene_recogniser", stage, {"model": model}, process=PROCESS)
        return [_camera_node(room), recogniser]

    def feeds(self, room: Room) -> list[Feed]:
        """The frames of the video or folder that the room names as the camera."""
        glasses = room.glasses or Glasses()
        if (path := glasses.camera_file) is None:
            return []
        topic = glasses.camera_topic.lstrip("/").removesuffix("/compressed")
        pictures = _video_frames(path, glasses.camera_rate)
        return [Feed({topic: Image}, lambda: _image_records(topic, pictures))]

    def collector(self, room: Room) -> Collector:
        """Gathers the probabilities."""
        return SceneCollector()

    def show(self, result: Result, console: Console) -> None:
        """Print each image's class, and that of all together."""
        table = plain_table("time (s)", "label", "confidence")
        for image in result.get("images", ()):
            table.add_row(f"{image['time']:.1f}", image["label"], f"{image['confidence']:.2f}")
        if table.rows:
            console.print(table)
        console.print(f"{result['label']} (confidence {result['confidence']:.2f})")

    def train(self, takes: Sequence[RoomRecording], training: Training) -> ModelFile:
        """A scene model from labelled images."""
        from imu_glasses.scene_features import SCENE_CHANNELS
        from recognition.glasses.recipes import RECIPES, in_groups
        from recognition.glasses.scenes import SceneModel, check_class_limits, check_classes

        path = takes[0].recording.path
        check_class_limits(path, Counter(x.label for take in takes for x in _labels_of(take)))
        recipe = RECIPES[training.recipe]
        features = in_groups(SCENE_CHANNELS, recipe.scene_features)
        views, labels = [], []
        for take in takes:
            training.progress(f"describing the images of {take.recording.path}")
            sides = [take, _mirrored(take)] if recipe.mirrors else [take]
            seen = [_labelled_rows(side, [_camera_node(side.room)], GIST_TOPIC) for side in sides]
            for pairs in zip(*seen, strict=False):
                views.append([block.columns(features)[0] for _, block in pairs])
                labels.append(pairs[0][0])
        check_classes(path, Counter(labels))
        examples = np.array(views).transpose(1, 0, 2)
        return SceneModel.train(training.recipe, features, examples, labels).to_file()

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """The share of labelled images that are right, and the confusion matrix."""
        pairs = [
            (label, block.channels[block.values.argmax()])
            for take in takes
            for label, block in _labelled_rows(take, self.nodes(take.room), SCENE_TOPIC)
        ]
        return {"images": len(pairs), **label_scores(pairs)}


def picture_recording(path: Path, pictures: Pictures, labels: Sequence[Label] = ()) -> Recording:
    """A recording of the camera topic; `pictures` yields times (s) and grey images."""

    def read(topics: Collection[str], _seconds: float) -> Iterator[Record]:
        return _image_records(CAMERA_TOPIC, pictures) if topics else iter(())

    return Recording(path, {CAMERA_TOPIC: Image}, read, labels=labels)


def _image_records(topic: str, pictures: Pictures) -> Iterator[Record]:
    from imu_glasses.scene_features import central_square
    from sentient_core.devices.images import to_image

    for time, grey in pictures():
        yield Record(time, topic, to_image(central_square(grey), header(time, HEAD)))


def _pictures_in(path: Path, rate: float | None) -> tuple[Pictures, list[Label]]:
    """A folder's images follow each other at one a second, labelled by their subfolders."""
    from sentient_core.devices.capture import image_files, read_image

    if not path.is_dir():
        return _video_frames(path, rate), []
    folders = sorted(x for x in path.iterdir() if x.is_dir() and not x.name.startswith((".", "__")))
    files = [file for folder in folders or [path] for file in image_files(folder)]
    labels = [Label(n, n + 1, file.parent.name) for n, file in enumerate(files) if folders]
    return lambda: ((n, read_image(file, grey=True)) for n, file in enumerate(files)), labels


def _video_frames(path: Path, rate: float | None) -> Pictures:
    """Those frames of a video, an image or a folder that the camera's stage would describe."""

    def pictures() -> Iterator[tuple[float, Array]]:
        from imu_glasses.scene_features import image_slot
        from sentient_core.devices.capture import read_frames

        slot = None
        for time, grey in read_frames(path, rate, grey=True):
            if image_slot(time) != slot:
                slot = image_slot(time)
                yield time, grey

    return pictures


def _camera_node(room: Room) -> NodeSpec:
    glasses = room.glasses or Glasses()
    parameters = {"topic": glasses.camera_topic, "rate": glasses.camera_rate}
    stage = "imu_glasses.camera:HeadCamera"
    return NodeSpec("head_camera", stage, parameters, {"source": glasses.camera}, PROCESS)


def _mirrored(take: RoomRecording) -> RoomRecording:
    from sentient_core.devices.images import to_pixels

    topic = (take.room.glasses or Glasses()).camera_topic

    def pictures() -> Iterator[tuple[float, Array]]:
        for record in take.recording.records([topic]):
            grey = to_pixels(record.message, grey=True)
            yield message_time(record.message) or 0.0, np.ascontiguousarray(grey[:, ::-1])

    recording = replace(picture_recording(take.recording.path, pictures), labels=_labels_of(take))
    return RoomRecording(recording, take.room.changed(glasses=Glasses()))


def _labels_of(take: RoomRecording) -> Sequence[Label]:
    if not take.recording.labels:
        raise InputError(
            f"{take.recording.path}: needs one subfolder of images a class, "
            "such as indoor/ and outdoor/"
        )
    return take.recording.labels


def _labelled_rows(
    take: RoomRecording, nodes: Sequence[NodeSpec], topic: str
) -> list[tuple[str, Block]]:
    """The label and the message on `topic` of each image that has both."""
    labels, blocks = sorted(_labels_of(take)), list[Block]()
    play_offline(nodes, take.recording, {topic: lambda message: blocks.append(to_block(message))})
    names = labels_at(labels, (block.times[0] for block in blocks))
    return [(name, block) for name, block in zip(names, blocks, strict=True) if name is not None]


def _best_class(names: Sequence[str], probabilities: Array) -> Result:
    return {
        "label": names[int(probabilities.argmax())],
        "confidence": round(float(probabilities.max()), 4),
        "probabilities": dict(zip(names, probabilities.round(4).tolist(), strict=True)),
    }


SYSTEM = SceneSystem()

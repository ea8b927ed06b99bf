"""The one stage that sees images, from decoding to the signature."""

import math
from collections.abc import Collection, Iterable
from functools import partial

from pydantic import Field
from sensor_msgs.msg import CameraInfo, CompressedImage, PointCloud2
from sentient_msgs.msg import HullFrame, HullPeople, Skeletons

from sentient_core.devices.capture import Frame
from sentient_core.devices.images import to_halved_pixels
from sentient_core.errors import InputError
from sentient_core.qos import Qos
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.warning_log import Problem
from visual_hull.cameras.camera_input import CameraInput
from visual_hull.cameras.reader import CameraReader, Picture
from visual_hull.cameras.synchroniser import FrameSet, Synchroniser
from visual_hull.config import (
    CLOUD_TOPIC,
    FRAMES_TOPIC,
    PEOPLE_TOPIC,
    SKELETONS_TOPIC,
    Camera,
    Volume,
)
from visual_hull.flow.meter import FlowMeter
from visual_hull.messages import to_cloud, to_messages
from visual_hull.pipeline import HullPipeline
from visual_hull.pose import weights
from visual_hull.pose.blazepose import BlazePose, load
from visual_hull.pose.messages import to_rig_skeletons
from visual_hull.rig.loading import check_shared_volume
from visual_hull.warm_up import warm_up

MODEL_WIDTH = 640
"""The least width to which an image is reduced for the person model."""
AGREEMENT_KEY = "agreement of the views"


class VisualHullParameters(Settings):
    """The parameters of the `visual_hull` node."""

    volume: Volume = Field(default_factory=Volume)
    """The room file's `volume`."""
    cameras: tuple[Camera, ...] = Field((), max_length=64)
    """The room file's `cameras`."""
    capture: bool = False
    """Open the cameras' devices and files. Otherwise every camera is read from its topics."""
    flow: bool = False
    """Measure optical flow, which motion recognition uses."""
    repair: bool = True
    """Outvote faults in one camera's silhouette. Without it, the fusion is the paper's."""
    person_model: bool = True
    """Use the person model, where it is installed."""
    cloud_period: float = Field(0.1, ge=0)
    """The least seconds between point clouds."""


class VisualHull(Stage[VisualHullParameters]):
    """Fuses calibrated cameras into each person's hull, head position and posture signature."""

    def connect(self) -> None:
        """Publish the hull's topics, and read each camera from its topics, device or file."""
        settings = self.parameters
        if len(settings.cameras) < 2:
            names = "".join(f"only camera {camera.name}" for camera in settings.cameras)
            raise InputError(f"a hull needs two or more cameras; the room has {names or 'none'}")
        self._frames = self.host.publisher(FRAMES_TOPIC, HullFrame)
        self._people = self.host.publisher(PEOPLE_TOPIC, HullPeople)
        self._skeletons = self.host.publisher(SKELETONS_TOPIC, Skeletons)
        self._cloud = self.host.publisher(CLOUD_TOPIC, PointCloud2, Qos.DISPLAY, on_demand=True)
        self._inputs = {
            c.name: CameraInput(c, settings.volume, not settings.capture) for c in settings.cameras
        }
        self._reader = CameraReader(settings.cameras, self.host, settings.capture, self._on_picture)
        for feed in self._inputs.values():
            if feed.awaits_lens:
                on_info = partial(self._on_info, feed)
                self.host.subscribe(feed.camera.topics[2], CameraInfo, on_info, Qos.IMAGE)

    def start(self) -> None:
        """Compile or load the kernels, and forget the backgrounds and the tracks."""
        warm_up(self.parameters.flow)
        self._model = self._load_model()
        names = [camera.name for camera in self.parameters.cameras]
        self._synchroniser = Synchroniser(names, self.host.warn)
        self._pipeline: HullPipeline | None = None
        self._cloud_sent = -math.inf
        self._missing_since: dict[str, float] = {}
        self._heard = self._published = False
        for feed in self._inputs.values():
            feed.start()

    def flush(self) -> None:
        """Process the last images before a silence."""
        self._process(self._synchroniser.flush())

    def finish(self) -> None:
        """Process the images still held; an `InputError` if no two cameras ever coincided."""
        self._process(self._synchroniser.finish())
        for feed in self._inputs.values():
            feed.finish()
        if self._pipeline is not None:
            self._pipeline.monitor.finish()
            self._report(self._pipeline, ending=True)
        if self._heard and not self._published:
            silent = ", ".join(name for name, i in self._inputs.items() if i.view is None)
            cause = f"camera {silent} sent no images" if silent else "their clocks differ"
            raise InputError(f"no two cameras have images of the same instant: {cause}")

    def close(self) -> None:
        """Release the devices and files."""
        self._reader.close()

    def _load_model(self) -> BlazePose | None:
        pictures = sum(not camera.masks for camera in self.parameters.cameras)
        if not self.parameters.person_model or pictures < 2 or weights.missing_step():
            return None
        return load(weights.weights_folder())

    def _advise_model(self) -> None:
        cameras = self.parameters.cameras
        names = ", ".join(c.name for c in cameras if not (c.masks or c.background))
        if names and self.parameters.person_model and not (self._model or weights.is_turned_off()):
            text = f"without a `background` for {names}, someone who keeps still from the start"
            self.host.warn("person model", f"{text} is missed. {weights.MODEL_HELPS}")

    def _on_info(self, feed: CameraInput, info: CameraInfo) -> None:
        for frame in feed.set_camera_info(info):
            self._on_frame(feed, frame)

    def _on_picture(self, camera: Camera, time: float, picture: Picture) -> None:
        feed = self._inputs[camera.name]
        half = feed.view and feed.view.half_shape
        if (
            isinstance(picture, CompressedImage)
            and half
            and (not self._model or half[1] >= MODEL_WIDTH)
        ):
            halved = to_halved_pixels(picture)
            if halved is not None and halved.shape == half:
                self._process(self._synchroniser.push(camera.name, Frame(time, halved)))
                return
        if (pixels := self._reader.pixels(camera, picture)) is not None:
            self._on_frame(feed, Frame(time, pixels))

    def _on_frame(self, feed: CameraInput, frame: Frame) -> None:
        self._heard = True
        if feed.admit(frame):
            self._process(self._synchroniser.push(feed.camera.name, frame))

    def _process(self, sets: Iterable[FrameSet]) -> None:
        for time, images in sets:
            self._note_missing(time, images)
            if len(images) > 1 and time >= 0:
                self._publish(self._current_pipeline(), FrameSet(time, images))

    def _note_missing(self, time: float, present: Collection[str]) -> None:
        """Shifted videos start and end apart, so that much of an absence is no fault."""
        offsets = [camera.time_offset for camera in self.parameters.cameras]
        excused = 1.1 * (max(offsets) - min(offsets))
        for camera in self.parameters.cameras:
            if camera.name in present:
                self._missing_since.pop(camera.name, None)
            elif time - self._missing_since.setdefault(camera.name, time) >= excused:
                text = f"camera {camera.name} has no image for some instants"
                self.host.warn(f"missing {camera.name}", text)

    def _current_pipeline(self) -> HullPipeline:
        """A camera joins with its first image, since only that tells its size."""
        views = [feed.view for feed in self._inputs.values() if feed.view is not None]
        if self._pipeline is None or self._pipeline.views != views:
            volume = self.parameters.volume
            if len(views) == len(self._inputs):
                check_shared_volume(volume, {v.camera.name: v.calibration for v in views})
            self._flow = FlowMeter()
            if self._pipeline is None:
                self._pipeline = HullPipeline(volume, views, self.parameters.repair, self._model)
                self._advise_model()
            else:
                self._pipeline.set_views(views)
        return self._pipeline

    def _publish(self, pipeline: HullPipeline, frames: FrameSet) -> None:
        time, images = frames.time, [frames.images.get(v.camera.name) for v in pipeline.views]
        scene = pipeline.push(time, images)
        flows = [math.nan] * len(scene.people)
        if self.parameters.flow:
            self._flow.advance(time, images)
            for number, person in enumerate(scene.people):
                points, pairs = (
                    pipeline.points([person], 0.04),
                    zip(pipeline.views, images, strict=True),
                )
                flows[number] = self._flow.measure([v.region(points, image) for v, image in pairs])
        people, frame = to_messages(time, scene, flows, 0.0 if self.parameters.flow else math.nan)
        self._people.publish(people)
        self._frames.publish(frame)
        if scene.skeletons is not None:
            self._skeletons.publish(to_rig_skeletons(time, scene.skeletons))
        self._published = True
        self._report(pipeline)
        if time - self._cloud_sent >= self.parameters.cloud_period and self._cloud.wanted:
            self._cloud_sent = time
            self._cloud.publish(to_cloud(time, *pipeline.surface()))

    def _report(self, pipeline: HullPipeline, ending: bool = False) -> None:
        # Until every camera has joined, the rig's geometry is not yet the room's.
        whole = ending or len(pipeline.views) == len(self._inputs)
        for key, (text, remedy, _) in pipeline.monitor.findings.items():
            if whole or key != "coverage":
                self.host.warn(key, Problem(f"{text}; {remedy}") if remedy else text)
        self._reader.faults = pipeline.monitor.left_out
        if (coherence := pipeline.monitor.coherence) is not None:
            self.host.report(AGREEMENT_KEY, round(coherence, 2))

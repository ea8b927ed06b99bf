"""The one stage that sees images, from decoding to the signature."""

import math
from collections.abc import Collection, Iterable
from functools import partial

from pydantic import Field
from sensor_msgs.msg import CameraInfo, CompressedImage, PointCloud2
from sentient_msgs.msg import HullFrame, HullPeople, Skeletons

from sentient_core.arrays import Array
from sentient_core.devices.capture import Frame
from sentient_core.errors import InputError
from sentient_core.qos import Qos
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.warning_log import Problem
from visual_hull.cameras.camera_input import CameraInput
from visual_hull.cameras.reader import CameraReader, Picture
from visual_hull.cameras.standby import Standby
from visual_hull.cameras.synchroniser import FrameSet, Synchroniser
from visual_hull.config import (
    CLOUD_TOPIC,
    FRAMES_TOPIC,
    MODEL_HELPS,
    PEOPLE_TOPIC,
    SKELETONS_TOPIC,
    Camera,
    Volume,
)
from visual_hull.flow.meter import THUMBNAIL, FlowMeter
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
        self._standby = Standby(self._decode)
        self._cloud_sent = -math.inf
        self._missing_since: dict[str, float] = {}
        self._heard = self._published = False
        for feed in self._inputs.values():
            feed.start()

    def flush(self) -> None:
        """Process the last images before a silence."""
        self._process(self._synchroniser.flush())
        self._work(self._standby.release())

    def finish(self) -> None:
        """Process the images still held; an `InputError` if no two cameras ever coincided."""
        self._process(self._synchroniser.finish())
        self._work(self._standby.release())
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
            self.host.warn("person model", f"{text} is missed. {MODEL_HELPS}")

    def _on_info(self, feed: CameraInput, info: CameraInfo) -> None:
        for frame in feed.set_camera_info(info):
            self._on_frame(feed, frame)

    def _on_picture(self, camera: Camera, time: float, picture: Picture) -> None:
        feed = self._inputs[camera.name]
        if isinstance(picture, CompressedImage) and feed.view is not None:
            self._process(self._synchroniser.push(camera.name, Frame(time, picture)))
        elif (pixels := self._reader.pixels(camera, picture)) is not None:
            self._on_frame(feed, Frame(time, pixels))

    def _decode(self, frames: FrameSet) -> FrameSet:
        """Compressed images wait until they are known to be needed. Damaged ones are dropped."""
        least_width = MODEL_WIDTH if self._model else THUMBNAIL * self.parameters.flow
        images = {}
        for name, picture in frames.images.items():
            if isinstance(picture, CompressedImage):
                feed, image = self._inputs[name], picture
                if (picture := feed.reduced(image, least_width)) is None:
                    picture = self._reader.pixels(feed.camera, image)
                    if picture is None or not feed.admit(Frame(frames.time, picture)):
                        continue
            images[name] = picture
        return FrameSet(frames.time, images)

    def _on_frame(self, feed: CameraInput, frame: Frame) -> None:
        self._heard = True
        if feed.admit(frame):
            self._process(self._synchroniser.push(feed.camera.name, frame))

    def _process(self, sets: Iterable[FrameSet]) -> None:
        for time, images in sets:
            self._note_missing(time, images)
            if len(images) > 1 and time >= 0:
                is_empty = self._published and self._current_pipeline().is_empty
                self._work(self._standby.push(FrameSet(time, images), is_empty))

    def _work(self, sets: Iterable[tuple[FrameSet, bool]]) -> None:
        for frames, is_needed in sets:
            pipeline = self._current_pipeline()
            images = [frames.images.get(view.camera.name) for view in pipeline.views]
            if is_needed:
                self._scene = pipeline.push(frames.time, images)
                self._publish(pipeline, frames.time, self._flows(pipeline, frames.time, images))
            else:
                self._scene = self._scene._replace(skeletons=None)
                self._publish(pipeline, frames.time, [])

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

    def _flows(
        self, pipeline: HullPipeline, time: float, images: list[Array | None]
    ) -> list[float]:
        if not self.parameters.flow:
            return [math.nan] * len(self._scene.people)
        self._flow.advance(time, images)
        flows = []
        for person in self._scene.people:
            points = pipeline.points([person], 0.04)
            pairs = zip(pipeline.views, images, strict=True)
            flows.append(self._flow.measure([view.region(points, image) for view, image in pairs]))
        return flows

    def _publish(self, pipeline: HullPipeline, time: float, flows: list[float]) -> None:
        scene = self._scene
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

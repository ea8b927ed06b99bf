"""The stage of a room with one camera, which has no hull."""

from pydantic import Field
from sentient_msgs.msg import Skeletons

from sentient_core.errors import InputError
from sentient_core.findings import Finding
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import header
from sentient_core.warning_log import Problem
from visual_hull.cameras.reader import CameraReader, Picture
from visual_hull.config import SKELETONS_TOPIC, Camera, optical_frame
from visual_hull.pose import blazepose, weights
from visual_hull.pose.lone_camera import LoneCamera
from visual_hull.pose.messages import to_skeleton


class SkeletonTrackerParameters(Settings):
    """The parameters of the `skeleton_tracker` node."""

    cameras: tuple[Camera, ...] = Field((), max_length=1)
    """The room file's `cameras`, of which there is one."""
    capture: bool = False
    """Open the camera's device or file. Otherwise it is read from its topics."""


class SkeletonTracker(Stage[SkeletonTrackerParameters]):
    """Follows each person's joints in one uncalibrated camera, with the person model."""

    def connect(self) -> None:
        """Publish the skeletons, and read the camera from its topics, device or file."""
        cameras = self.parameters.cameras
        if not cameras:
            raise InputError("the parameter `cameras` names no camera")
        self._skeletons = self.host.publisher(SKELETONS_TOPIC, Skeletons)
        self._reader = CameraReader(cameras, self.host, self.parameters.capture, self._on_picture)
        self._obstacle = lone_camera_problem(cameras[0])

    def start(self) -> None:
        """Load the person model, and forget the tracks."""
        model = None if self._obstacle else blazepose.load(weights.weights_folder())
        self._tracker = LoneCamera(model) if model else None

    def close(self) -> None:
        """Release the device or file."""
        self._reader.close()

    def _on_picture(self, camera: Camera, time: float, picture: Picture) -> None:
        if self._tracker is None:
            self._show_fault(camera, self._obstacle)
            return
        wanted = time >= 0 and self._tracker.is_due(time)
        if not wanted or (pixels := self._reader.pixels(camera, picture)) is None:
            return
        people = self._tracker.push(time, pixels)
        message = Skeletons(header=header(time, optical_frame(camera.name)), camera=camera.name)
        message.height, message.width = pixels.shape[:2]
        message.can_see = self._tracker.can_see
        message.people = [
            to_skeleton(number, seen.confidence, seen.points, seen.visibility, seen.pixels)
            for number, seen in people.items()
        ]
        self._skeletons.publish(message)
        self._show_fault(camera, None if message.can_see else blank_picture(camera))

    def _show_fault(self, camera: Camera, fault: Finding | None) -> None:
        self._reader.faults = {camera.name: fault} if fault else {}
        if fault:
            self.host.warn(f"blind {camera.name}", Problem(f"{fault.text}; {fault.remedy}"))


def blank_picture(camera: Camera) -> Finding:
    """What to say of a camera whose picture shows nothing."""
    return Finding(f"camera {camera.name} is dark or covered", "uncover it, or light the room")


def lone_camera_problem(camera: Camera) -> Finding | None:
    """Why this camera can see nobody on its own, if it cannot."""
    if camera.masks:
        text = f"camera {camera.name} sees nobody: one camera's silhouettes make no hull"
        return Finding(text, "add a second calibrated camera, or give it the pictures themselves")
    if step := weights.missing_step():
        return Finding(f"camera {camera.name} sees nobody: one camera needs the person model", step)
    return None

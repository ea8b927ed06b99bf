"""Cameras: each person's hull, head and posture signature."""

import logging
from collections.abc import Collection
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from rich.console import Console
from sensor_msgs.msg import Image

from recognition.hull import LABELS
from sentient_bags.memory import in_time_order
from sentient_bags.recording import Recording
from sentient_bringup.room import Room
from sentient_bringup.system import Collector, Feed, Finding, Result, RoomRecording, System
from sentient_bringup.systems.hull.collector import HullCollector
from sentient_bringup.terminal import format_number, plain_table
from sentient_core.errors import InputError
from sentient_core.wiring import NodeSpec
from visual_hull.config import FRAMES_TOPIC, SKELETONS_TOPIC, Camera, Pose, Volume, image_topic

log = logging.getLogger("sentient")

SHOWN_ROWS = 20


class HullSystem(System):
    """The visual hull, as the commands and the launch files see it."""

    name = "hull"
    needs = "cameras; list them under `cameras:` in a room file, and pass it with --room"

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Read each camera from the recording, where that holds it, and not from its `source`."""

        def recorded(camera: Camera) -> Camera:
            if _has_images(recording, camera) and camera.source_kind == "topic":
                return camera
            # A file's images were shifted as they were recorded.
            offset = 0.0 if camera.source_kind == "file" else camera.time_offset
            own = camera.model_copy(update={"source": "", "time_offset": offset})
            return own if _has_images(recording, own) or _has_people(recording) else camera

        return room.changed(cameras=tuple(map(recorded, room.cameras))) if room.cameras else room

    def present(self, room: Room) -> bool:
        """Whether the room has cameras."""
        return bool(room.cameras)

    def nodes(self, room: Room, flow: bool = False) -> list[NodeSpec]:
        """The nodes that read the cameras, and the recogniser of its people's movements.

        With `flow`, for a taught motion model, optical flow takes the recogniser's place.
        """
        is_lone = len(room.cameras) == 1
        stage = "visual_hull.stage:VisualHull"
        name, parameters = "visual_hull", {**_rig_parameters(room), "flow": flow}
        if is_lone:
            stage = "visual_hull.pose.stage:SkeletonTracker"
            name, parameters = "skeleton_tracker", {"cameras": room.cameras}
        nodes = [*_drivers(room), NodeSpec(name, stage, parameters, {"capture": True}, "vision")]
        if not flow:
            stage = "recognition.hull.stage:HullRecogniser"
            parameters = {"person": room.person, "one_camera": is_lone}
            nodes.append(NodeSpec("hull_recogniser", stage, parameters, process="wearables"))
        return nodes

    def labels(self, room: Room) -> Collection[str]:
        """Those of the shipped model."""
        return LABELS

    def feeds(self, room: Room) -> list[Feed]:
        """The images of the cameras that are videos or folders."""
        files = [camera for camera in room.cameras if camera.source_kind == "file"]
        if not files:
            return []
        from visual_hull.cameras.file_cameras import image_records

        return [Feed({image_topic(c.name): Image}, partial(image_records, c)) for c in files]

    def collector(self, room: Room, outlines: bool = False) -> Collector:
        """Gathers the hull's frames and, with `outlines`, side views for the report."""
        return HullCollector(outlines)

    def poses(self, room: Room) -> dict[str, Pose]:
        """Where each camera's `optical_frame` is in `map`, by the camera's name."""
        from visual_hull.rig.loading import calibration_of

        if len(room.cameras) == 1:
            return {camera.name: camera.pose for camera in room.cameras if camera.pose}
        poses = {}
        for camera in room.cameras:
            gone = camera.calibration_gone
            calibration = None if gone else calibration_of(camera, room.volume or Volume())
            if pose := calibration.pose if calibration else camera.pose:
                poses[camera.name] = pose
        return poses

    def analyse(self, take: RoomRecording) -> Result:
        """The hull's `frames` and `events`. Refuses a recording that lacks too many cameras."""
        recording, cameras = take.recording, take.room.cameras
        absent = [c for c in cameras if c.source_kind != "file" and not _has_images(recording, c)]
        if absent and len(cameras) - len(absent) < 2 and not _has_people(recording):
            camera = absent[0]
            raise InputError(
                f"{recording.path}: camera {camera.name} has no images: "
                f"'{camera.source or camera.topics[0]}' is no file, folder or recorded topic"
            )
        result = super().analyse(take)
        if len(cameras) > 1 and not any(frame["people"] for frame in result["frames"]):
            log.warning(
                "%s: nobody was found; check the cameras with `sentient doctor`, and give each a "
                "`background` if the person never moves",
                recording.path,
            )
        return result

    def show(self, result: Result, console: Console) -> None:
        """Print the events, a table of evenly spaced frames, and how many of all show a person."""
        frames = result["frames"]
        if result["events"] or not frames:
            super().show(result, console)
        if not frames:
            return
        seen = [frame for frame in frames if frame["volume"]]
        table = plain_table("time (s)", "cameras", "people", "volume (m^3)", "top (m)", "head (m)")
        for frame in frames[:: max(-(-len(frames) // SHOWN_ROWS), 1)]:
            head = "  ".join(f"{axis:.2f}" for axis in frame["head"] or ()) or "-"
            ids = " ".join(str(person["id"]) for person in frame["people"]) or "-"
            figures = (format_number(frame[key]) for key in ("volume", "top"))
            table.add_row(
                f"{frame['time']:.2f}", format_number(frame["cameras"]), ids, *figures, head
            )
        console.print(table)
        usual = f", {median(frame['volume'] for frame in seen):.3f} m^3" if seen else ""
        console.print(f"a person in {len(seen)} of {len(frames)} frames{usual}")
        if (most := max((len(frame["people"]) for frame in frames), default=0)) > 1:
            tracks = {person["id"] for frame in frames for person in frame["people"]}
            console.print(f"up to {most} people at once, on {len(tracks)} tracks")

    def check(self, room: Room, pictures: Path | None) -> list[Finding]:
        """Check the calibrations and, where every camera is a file, the footage."""
        from visual_hull.diagnosis import check_footage, check_lone_camera, check_rig

        if len(room.cameras) == 1:
            return check_lone_camera(room.cameras[0])
        volume = room.volume or Volume()
        findings = check_rig(room.cameras, volume, pictures)
        files = self.feeds(room)
        if len(files) == len(room.cameras) and not any(finding.remedy for finding in findings):
            findings += check_footage(
                _rig_parameters(room), in_time_order([f.read() for f in files])
            )
        return findings

    def check_recording(self, take: RoomRecording, pictures: Path | None) -> list[Finding]:
        """Check the footage of the cameras that the recording holds."""
        recording, room = take
        recorded = (c.source_kind == "topic" and _has_images(recording, c) for c in room.cameras)
        if len(room.cameras) < 2 or not any(recorded):
            return []
        from sentient_bringup.pipeline import merge_feeds
        from visual_hull.diagnosis import check_footage

        recording = merge_feeds(recording, self.feeds(room))
        wanted = {topic.lstrip("/") for camera in room.cameras for topic in camera.topics}
        records = recording.records([topic for topic in recording.topics if topic in wanted])
        return check_footage(_rig_parameters(room), records)


def _drivers(room: Room) -> list[NodeSpec]:
    """A node for each camera that is published, so that each can run on its own host."""
    earliest = min((c.time_offset for c in room.cameras if c.source_kind == "file"), default=0)
    stage, nodes = "visual_hull.cameras.driver:CameraDriver", []
    for camera in room.cameras:
        if camera.publish and camera.source_kind != "topic":
            delay = camera.time_offset - earliest if camera.source_kind == "file" else 0.0
            parameters = {"camera": camera, "delay": delay, "capture": False}
            name = f"{camera.name}_camera"
            nodes.append(NodeSpec(name, stage, parameters, {"capture": True}, "cameras"))
    return nodes


def _rig_parameters(room: Room) -> dict[str, Any]:
    # The person model knows real people only.
    return {"volume": room.volume, "cameras": room.cameras, "person_model": not room.simulated}


def _has_people(recording: Recording) -> bool:
    return FRAMES_TOPIC in recording.topics or SKELETONS_TOPIC in recording.topics


def _has_images(recording: Recording, camera: Camera) -> bool:
    return any(topic.lstrip("/") in recording.topics for topic in camera.topics[:2])


SYSTEM = HullSystem()

"""The hull on real footage, and its head track and signature on simulated cameras."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml

from benchmarks.datasets import cameras
from benchmarks.hull_common import RATE, VOLUME, clips, pipeline_for
from benchmarks.hull_iou import spoilt
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems.hull import SYSTEM
from sentient_core.devices.capture import read_image
from sentient_sim.motion import Motion
from sentient_sim.vision.cameras import RoomCamera
from sentient_sim.vision.lens import corner_lenses
from visual_hull.config import Camera
from visual_hull.pipeline import HullPipeline
from visual_hull.rig.loading import calibration_of
from visual_hull.silhouettes.view import View

JUMP = 0.08  # m between frames, beyond the true head's own step
TURN = np.radians(37)


def real(name: str, room: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "room.yaml")
        path.write_text(yaml.safe_dump(room))
        frames = SYSTEM.analyse(SYSTEM.open(path, InputOptions()))["frames"]
    volumes = [frame["volume"] for frame in frames]
    steps = np.linalg.norm(np.diff([frame["head"] for frame in frames], axis=0), axis=1)
    print(
        f"{name}: {len(frames)} frames, volume {min(volumes):.3f} to {max(volumes):.3f} m^3 "
        f"(first {volumes[0]:.3f}, last {volumes[-1]:.3f}), last top {frames[-1]['top']:.2f} m, "
        f"longest head step {steps.max(initial=0):.3f} m"
    )


def turned_dancer(voxel: float) -> None:
    volume, signatures = VOLUME.model_copy(update={"voxel": voxel}), []
    entries = [Camera(**entry) for entry in cameras.dancer()["cameras"]]
    images = [read_image(Path(entry.source), grey=True) for entry in entries]
    for angle in np.radians([0, 10, 23, 37, 45, 90, 118, 200, 305]):
        axes, views = cv2.Rodrigues(np.array([0, 0, angle]))[0], []
        for entry, image in zip(entries, images, strict=True):
            placed = calibration_of(entry, volume)
            assert placed is not None
            placed = replace(placed, rotation=placed.rotation @ axes)
            views.append(View(entry, placed, image.shape[::-1], volume))
        signatures.append(HullPipeline(volume, views).push(0, images).primary.signature.ravel())
    first, *turned = signatures
    change = np.linalg.norm(turned - first, axis=1).max() / np.linalg.norm(first)
    print(f"dancer, {voxel} m voxels, eight turns: signature moves {change:.1%} at most")


def tracked(motions: Iterable[Motion], count: int, masks: bool) -> None:
    """From pictures, or from silhouettes of which a fifth have a fault at any time."""
    lenses = corner_lenses(count)
    rig, random = [RoomCamera(lens) for lens in lenses], np.random.default_rng(2)
    errors, steps, volumes, changes = [], [], [], []
    for motion in motions:
        pipelines = [pipeline_for(lenses, masks, turn=turn) for turn in (0, TURN)]
        if not masks:
            for pipeline in pipelines:
                pipeline.push(-1, [camera.frame([], 0) for camera in rig])
        misses = []
        for time in np.arange(0, motion.duration, 1 / RATE):
            if masks:
                faults = random.choice(["none"] * 12 + ["patch", "band", "top"], count)
                seen = (camera.silhouette([motion], time) for camera in rig)
                images = [spoilt(*pair, random) for pair in zip(seen, faults, strict=True)]
            else:
                images = [camera.frame([motion], time) for camera in rig]
            hull, turned = (pipeline.push(time, images).primary for pipeline in pipelines)
            misses.append(hull.head - motion.head_at(time))
            errors.append(np.linalg.norm(misses[-1]))
            volumes.append(hull.volume)
            change = np.linalg.norm(hull.signature - turned.signature)
            changes.append(change / np.linalg.norm(hull.signature))
        steps.extend(np.linalg.norm(np.diff(misses, axis=0), axis=1))
    low, high = np.percentile(volumes, (1, 99))
    print(
        f"{count} cameras, {'faulty silhouettes' if masks else 'pictures'}, {len(errors)} frames: "
        f"volume {low:.3f} to {high:.3f} m^3 (1st to 99th percentile); "
        f"head error {np.median(errors):.3f} m (median), "
        f"under 0.15 m in {np.mean(np.array(errors) < 0.15):.1%}, "
        f"no jump in {np.mean(np.array(steps) < JUMP):.1%}; signature moves "
        f"{np.median(changes):.1%} (median), {np.percentile(changes, 95):.1%} (95th percentile)"
    )


def main() -> None:
    real("dancer", cameras.dancer())
    turned_dancer(0.02)
    turned_dancer(0.04)
    real("utrecht", cameras.utrecht())
    real("pose2sim", cameras.pose2sim())
    real("pose2sim, with backgrounds", cameras.pose2sim(background=True))
    tracked(clips(), 4, masks=False)
    tracked(clips(["dg"]), 10, masks=True)


if __name__ == "__main__":
    main()

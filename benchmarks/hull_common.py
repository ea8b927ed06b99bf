"""Real footage, and real motion capture before simulated cameras, for the hull's benchmarks."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import DATA
from sentient_core.arrays import Array
from sentient_core.devices.capture import read_frames
from sentient_sim.mocap import load_mocap
from sentient_sim.motion import Motion
from sentient_sim.vision.lens import Lens
from visual_hull.config import Camera, Volume
from visual_hull.pipeline import HullPipeline
from visual_hull.rig.loading import calibration_of
from visual_hull.silhouettes.view import View

VOLUME = Volume(min=(-2, -2, 0), max=(2, 2, 2.4), voxel=0.02)
RATE = 25
REPORTED_ACTORS = ("dg", "mm", "tr")
"""HDM05's other two actors, bd and bk, served to choose the constants."""


def clips(actors: Sequence[str] = REPORTED_ACTORS) -> Iterator[Motion]:
    """Each actor's first clip of each motion, at a random place and heading."""
    random = np.random.default_rng(0)
    for actor in actors:
        paths = sorted((DATA / "mocap" / "hdm05").rglob(f"HDM_{actor}_*.amc.gz"), reverse=True)
        for path in {path.name.split("_")[2]: path for path in paths}.values():
            motion = load_mocap(path, seed=int(random.integers(1000)))
            yield motion.placed(tuple(random.uniform(-0.5, 0.5, 2)), random.uniform(0, 2 * np.pi))


def pipeline_for(
    lenses: Sequence[Lens], masks: bool, repair: bool = True, turn: float = 0.0
) -> HullPipeline:
    """`turn` is by how many radians the room's axes are turned about the vertical."""
    axes = np.eye(4)
    axes[:2, :2] = [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
    views = []
    for number, lens in enumerate(lenses):
        camera = Camera(
            name=f"c{number}", projection=(lens.projection @ axes).tolist(), masks=masks
        )
        views.append(View(camera, calibration_of(camera, VOLUME), lens.size, VOLUME))
    return HullPipeline(VOLUME, views, repair)


class Footage(NamedTuple):
    """A room's videos, decoded."""

    volume: Volume
    cameras: list[Camera]
    times: list[float]
    sets: list[list[Array]]

    @classmethod
    def read(cls, room: dict[str, Any], frames: int | None = None, step: int = 1) -> "Footage":
        """Of a room file's content: every `step`-th of its first `frames`."""
        cameras = [Camera(**entry) for entry in room["cameras"]]
        videos = [read_frames(Path(c.source), c.rate, bool(c.masks)) for c in cameras]
        sets = list(islice(zip(*videos, strict=False), 0, frames, step))
        images = [[frame.pixels for frame in frames] for frames in sets]
        return cls(Volume(**room["volume"]), cameras, [frames[0].time for frames in sets], images)

    def changed(self, **keys: Any) -> "Footage":
        """With these keys replaced in every camera."""
        return self._replace(cameras=[camera.model_copy(update=keys) for camera in self.cameras])

    def pipeline(self, **options: Any) -> HullPipeline:
        """A fresh one for these cameras."""
        views = [
            View(camera, calibration_of(camera, self.volume), image.shape[1::-1], self.volume)
            for camera, image in zip(self.cameras, self.sets[0], strict=True)
        ]
        return HullPipeline(self.volume, views, **options)

"""The hull's CPU time against MOG2 and a compiled lookup-table carve, and with four people.

Both get the same decoded frames, work at the same resolution and voxels, and use one thread. The
baseline stops at the voxels; ours goes on to tracks, heads and signatures, and checks the rig.
Given another release's `sentient` command, it compares `analyse hull` with that instead.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, product
from pathlib import Path
from statistics import median

import cv2
import numpy as np
import yaml
from numba import njit
from threadpoolctl import threadpool_limits

from benchmarks.datasets.cameras import CAMERAS, utrecht
from benchmarks.hull_common import RATE, VOLUME, Footage, pipeline_for
from sentient_bringup.room import Room
from sentient_bringup.systems.hull import SYSTEM
from sentient_core.arrays import Array
from sentient_core.devices.capture import read_frames
from sentient_core.devices.images import to_compressed_image, to_pixels
from sentient_core.offline import OfflineGraph, Record
from sentient_core.stamps import header
from sentient_sim.person import Person
from sentient_sim.script import Script
from sentient_sim.vision.cameras import RoomCamera
from sentient_sim.vision.lens import Lens, corner_lenses
from visual_hull.carving.voxel_runs import voxel_centres
from visual_hull.config import compressed_topic
from visual_hull.pipeline import HullPipeline
from visual_hull.pose.weights import SETTING

FRAMES, ROUNDS = 25, 7
WALKERS = (((-1.0, -0.4), 0), ((1.0, 0.5), 180), ((0.9, -1.3), 180), ((-1.1, 1.3), 0))
"""Where each starts, and their heading in degrees."""

Sets = Sequence[Sequence[Array]]
Work = Callable[[], object]


@njit
def carve_by_table(tables: Array, masks: Array, full: Array) -> None:
    """Each voxel stops at the first camera that shows it as background."""
    for voxel in range(len(full)):
        camera = 0
        while camera < len(tables) and masks[camera, tables[camera, voxel]]:
            camera += 1
        full[voxel] = camera == len(tables)


def ours(pipeline: HullPipeline, sets: Sets, people: int = 1) -> Work:
    clock = count(1)

    def work() -> None:
        for images in sets:
            scene = pipeline.push(next(clock) / RATE, images)
        assert len(scene.people) == people

    return work


def baseline(pipeline: HullPipeline, empty: Sequence[Array], sets: Sets) -> Work:
    sizes = [view.calibration.size for view in pipeline.views]
    points = voxel_centres(VOLUME, np.indices(VOLUME.shape, np.int16).reshape(3, -1))
    tables = np.array([view.calibration.pixels(points) + 1 for view in pipeline.views], np.uint32)
    masks = np.zeros((len(sizes), 1 + max(width * height for width, height in sizes)), bool)
    full = np.empty(tables.shape[1], bool)
    subtractors = [cv2.createBackgroundSubtractorMOG2() for _ in sizes]

    def subtract(images: Sequence[Array], learning_rate: float) -> None:
        for image, size, subtractor, mask in zip(images, sizes, subtractors, masks, strict=True):
            while image.shape[1] > size[0]:  # halving is OpenCV's quickest way
                even = image[: image.shape[0] // 2 * 2, : image.shape[1] // 2 * 2]
                image = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            labels = subtractor.apply(image, learningRate=learning_rate)
            np.equal(labels.ravel(), 255, out=mask[1 : 1 + labels.size])

    def work() -> None:
        for images in sets:
            subtract(images, 1e-5)
            carve_by_table(tables, masks, full)
        assert full.any()

    subtract(empty, 1)
    return work


def stage(lenses: Sequence[Lens], empty: Sequence[Array], sets: Sets) -> Callable[[int], None]:
    """Plays so many sets through the whole node, from JPEG messages and with optical flow."""
    cameras = [{"name": f"c{n}", "projection": x.projection.tolist()} for n, x in enumerate(lenses)]
    nodes = SYSTEM.nodes(Room(volume=VOLUME, cameras=cameras), flow=True)
    first, *packed = [[to_compressed_image(i, header(0)) for i in s] for s in (empty, *sets)]
    instants = [first, *packed]

    def records(length: int) -> Iterator[Record]:
        for frame, images in enumerate(instants[:length]):
            for number, image in enumerate(images):
                image.header = header(frame / RATE)
                yield Record(0, compressed_topic(f"c{number}"), image)

    return lambda length: OfflineGraph(nodes).run(records(length))


def milliseconds(works: dict[str, Work], sets: int) -> dict[str, float]:
    """A set. The works take turns, so that all meet the same load; each one's best round counts."""
    spans: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(ROUNDS):
        for name, work in works.items():
            begun = time.process_time()
            work()
            spans[name].append(time.process_time() - begun)
    return {name: 1e3 * min(times[1:]) / sets for name, times in spans.items()}


def compare(name: str, pipeline: HullPipeline, empty: Sequence[Array], sets: Sets) -> None:
    packed = [to_compressed_image(image, header(0)) for images in sets[:5] for image in images]
    works = {
        "ours": ours(pipeline, sets),
        "baseline": baseline(pipeline, empty, sets),
        "read": lambda: [image.max() for images in sets for image in images],
    }
    ms = milliseconds(works, len(sets))
    ms |= milliseconds({"decode": lambda: [to_pixels(image) for image in packed]}, 5)
    print(
        f"{name}: ours {ms['ours']:.2f} ms a set, baseline {ms['baseline']:.2f} ms, ratio "
        f"{ms['baseline'] / ms['ours']:.1f}; to read the pixels {ms['read']:.2f} ms, and to "
        f"decode them from JPEG {ms['decode']:.2f} ms"
    )


def there_and_back(sets: Sets) -> Sets:
    return [*sets, *sets[::-1]]


def simulated() -> None:
    lenses = corner_lenses(4)
    rig = [RoomCamera(lens) for lens in lenses]
    walk = Script(Person()).do("walk", distance=2).perform().motion
    motions = [walk.placed(place, np.radians(heading)) for place, heading in WALKERS]
    empty, works = [camera.frame([], 0) for camera in rig], {}
    for people in (1, 4):
        times = 1 + np.arange(FRAMES) / RATE
        sets = there_and_back([[c.frame(motions[:people], t) for c in rig] for t in times])
        pipeline = pipeline_for(lenses, masks=False)
        pipeline.push(0, empty)
        if people == 1:
            compare("simulated walk", pipeline, empty, sets)
            pipeline = pipeline_for(lenses, masks=False)
            pipeline.push(0, empty)
        works[f"pipeline {people}"] = ours(pipeline, sets, people)
        play = stage(lenses, empty, sets)
        works[f"node {people}"] = partial(play, 1 + len(sets))
    works["setup"] = partial(play, 1)
    nobody = [[c.frame([], t) for c in rig] for t in times]
    works["node 0"] = partial(stage(lenses, empty, there_and_back(nobody)), 1 + 2 * FRAMES)
    ms = milliseconds(works, 2 * FRAMES)
    for kind, setup in (("pipeline", 0), ("node", ms["setup"])):
        one, four = ms[f"{kind} 1"] - setup, ms[f"{kind} 4"] - setup
        print(f"{kind}: one person {one:.2f} ms a set, four {four:.2f} ms, ratio {four / one:.1f}")
    print(f"node: an empty room {ms['node 0'] - ms['setup']:.2f} ms a set")


def seated() -> None:
    footage = Footage.read(utrecht(), 2 * FRAMES, 2)._replace(volume=VOLUME)
    empty = [next(read_frames(Path(camera.background))).pixels for camera in footage.cameras]
    sets = there_and_back(footage.sets)
    compare("utrecht", footage.pipeline(), empty, sets)
    compare("utrecht, every set carved", footage.pipeline(still_seconds=0), empty, sets)


def against(command: Sequence[str]) -> None:
    """`analyse hull` on Utrecht's videos, in turn with another release's `command`."""
    spans: list[list[float]] = [[], []]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "room.yaml").write_text(yaml.safe_dump(utrecht()))
        for _, (own, program) in product(
            range(4), zip(spans, (["sentient"], command), strict=True)
        ):
            begun = sum(os.times()[2:4])
            subprocess.run(
                [*program, "analyse", "hull", folder, "--json"], capture_output=True, check=True
            )
            own.append(sum(os.times()[2:4]) - begun)
    new, old = (median(own[1:]) for own in spans)
    print(f"analyse hull: {new:.2f} CPU s against {old:.2f}, ratio {new / old:.2f}")


def main() -> None:
    os.environ[SETTING] = "off"  # `benchmarks.hull_rooms` measures the person model
    if sys.argv[1:]:
        against(sys.argv[1:])
        return
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        simulated()
        if (CAMERAS / "utrecht").exists():
            seated()


if __name__ == "__main__":
    main()

"""The hull's overlap with a simulated body, for 2 to 4 cameras, with one silhouette wrong."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from benchmarks.hull_common import VOLUME, clips, pipeline_for
from sentient_core.arrays import Array
from sentient_sim.motion import Motion
from sentient_sim.vision.cameras import RoomCamera
from sentient_sim.vision.lens import corner_lenses
from sentient_sim.vision.shape import occupancy
from visual_hull.carving.carve import Carver, VotingRule
from visual_hull.carving.occupancy import Occupancy
from visual_hull.carving.voxel_runs import to_indices
from visual_hull.config import Camera
from visual_hull.people.tracking import PeopleTracker
from visual_hull.rig.loading import calibration_of, fit_lens

FAULTS = ("none", "patch", "band", "top", "speckle", "extra")
METHODS = ("binary", "paper", "default")


def spoilt(silhouette: Array, fault: str, random: np.random.Generator) -> Array:
    """A byte mask in which as many pixels as a tenth of the silhouette are wrong."""
    rows, columns = np.nonzero(silhouette)
    count, seed = len(rows) // 10, random.integers(len(rows))
    row, column = rows[seed], columns[seed]
    if fault == "extra":
        rows, columns = np.nonzero(~silhouette)
    order = {
        "patch": lambda: np.hypot(rows - row, columns - column),
        "extra": lambda: np.hypot(rows - row, columns - column),
        "band": lambda: abs(rows - row),
        "top": lambda: rows,
        "speckle": lambda: random.random(len(rows)),
    }
    mask = silhouette.astype(np.uint8) * 255
    if fault != "none":
        wrong = np.argpartition(order[fault](), count)[:count]
        mask[rows[wrong], columns[wrong]] ^= 255
    return mask


def overlaps(motions: Iterable[Motion], count: int) -> dict[tuple[str, str], list[float]]:
    """By fault and method. The binary hull is spared stray voxels in the same way as ours."""
    lenses = corner_lenses(4)[:count]
    cameras = [RoomCamera(lens) for lens in lenses]
    calibrations = []
    for lens in lenses:
        entry = Camera(name="camera", projection=lens.projection.tolist())
        found = calibration_of(entry, VOLUME)
        calibrations.append(found.with_lens(fit_lens(entry, found.lens, lens.size)))
    carver = Carver(VOLUME, calibrations)
    binary = VotingRule(np.int32([-9] * 255 + [1]), np.int32([99, 99] + [0] * (count - 1)))
    views = pipeline_for(lenses, masks=True).views
    working = [view.calibration for view in views]
    fusions = {name: Occupancy(VOLUME, working, name == "default") for name in METHODS[1:]}
    scales = [calibration.pixels_a_metre(VOLUME.centre) for calibration in working]

    def foreground(masks: list[Array]) -> list[Array | None]:
        return [v.probability(0, m.view(np.uint8)) for v, m in zip(views, masks, strict=True)]

    random, scores = np.random.default_rng(1), defaultdict(list)
    for motion in motions:
        for time in np.array([0.2, 0.6]) * motion.duration:
            truth = occupancy(motion, time, np.array(VOLUME.min), VOLUME.shape, VOLUME.voxel)
            size = np.count_nonzero(truth)
            silhouettes = [camera.silhouette([motion], time) for camera in cameras]
            for fault in FAULTS:
                victim = random.integers(count)
                masks = [
                    spoilt(mask, fault if n == victim else "none", random)
                    for n, mask in enumerate(silhouettes)
                ]
                hulls = {}
                for name, fusion in fusions.items():
                    fusion.fuse(foreground(silhouettes), scales)  # so that faults come singly
                    hulls[name] = fusion.fuse(foreground(masks), scales)
                carver.clear()
                for slot, mask in zip(carver.images, masks, strict=True):
                    slot[:] = mask
                carver.carve(np.arange(count), binary)
                hulls["binary"] = carver.runs()
                for method, runs in hulls.items():
                    body = PeopleTracker(VOLUME, True).push(0, runs, calibrations)[1]
                    indices = to_indices(body, 1)[0]
                    shared = np.count_nonzero(truth[tuple(indices)])
                    scores[fault, method].append(shared / (size + indices.shape[1] - shared))
    return scores


def main(motions: list[Motion]) -> None:
    print("cameras  fault     " + "  ".join(f"{method:>7}" for method in METHODS))
    for count in (2, 3, 4):
        scores = overlaps(motions, count)
        for method in METHODS:
            scores["any", method] = [scores[fault, method] for fault in FAULTS[1:]]
        for fault in (*FAULTS, "any"):
            means = "  ".join(f"{np.mean(scores[fault, method]):7.3f}" for method in METHODS)
            print(f"{count:7}  {fault:8}  {means}")


if __name__ == "__main__":
    main(list(clips()))

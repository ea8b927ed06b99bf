"""What the rig's checks say of real footage: as it is, and with a fault put in."""

from collections.abc import Sequence

import cv2
import numpy as np

from benchmarks.datasets import cameras
from benchmarks.hull_common import Footage
from sentient_core.arrays import Array
from visual_hull.rig.loading import calibration_of


def report(name: str, footage: Footage) -> None:
    pipeline, findings, counts = footage.pipeline(), {}, []
    for time, images in zip(footage.times, footage.sets, strict=True):
        counts.append(len(pipeline.push(time, images).people))
        findings.update(pipeline.monitor.findings)
    pipeline.monitor.finish()
    findings.update(pipeline.monitor.findings)
    said = [f.remedy if key == "out of step" else key for key, f in findings.items()]
    print(
        f"{name}: coherence {pipeline.monitor.coherence or 0:.2f}; frames by count of people "
        f"{np.bincount(counts).tolist()}; {', '.join(said) or 'no finding'}"
    )


def turned(footage: Footage, camera: int, degrees: float, after: float = 0.0) -> Footage:
    """As if the camera had been panned, `after` so many seconds."""
    focal = calibration_of(footage.cameras[camera], footage.volume).lens.matrix[0, 0]
    shift = np.array([[1, 0, focal * np.radians(degrees)], [0, 1, 0]])

    def pan(image: Array) -> Array:
        return cv2.warpAffine(image, shift, image.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)

    sets = [
        [pan(image) if n == camera and time >= after else image for n, image in enumerate(images)]
        for time, images in zip(footage.times, footage.sets, strict=True)
    ]
    return footage._replace(sets=sets)


def started_late(footage: Footage, frames: Sequence[int]) -> Footage:
    """As if each camera had been started so many frames late."""
    length = len(footage.sets) - max(frames)
    sets = [[footage.sets[at + late][n] for n, late in enumerate(frames)] for at in range(length)]
    return footage._replace(sets=sets, times=footage.times[:length])


def blinded(footage: Footage, camera: int) -> Footage:
    sets = [[image * (n != camera) for n, image in enumerate(images)] for images in footage.sets]
    return footage._replace(sets=sets)


def main() -> None:
    four = Footage.read(cameras.described("utrecht4"))
    report("utrecht4", four)
    for camera, degrees in ((0, 1), (1, 2), (3, 5)):
        report(f"utrecht4, cam{camera + 1} turned {degrees} degrees", turned(four, camera, degrees))
    for frames in ((0, 1, 0, 0), (0, 0, 3, 0), (2, 5, 7, 0)):
        report(f"utrecht4, started {frames} frames of 0.2 s late", started_late(four, frames))
    report("utrecht4, cam2 blind", blinded(four, 1))
    seated = Footage.read(cameras.utrecht(), step=10)
    report("utrecht", seated)
    for degrees in (1, 3):
        report(f"utrecht, cam2 turned {degrees} degrees at 2 s", turned(seated, 1, degrees, 2))
    report("pose2sim", Footage.read(cameras.pose2sim(), step=5))
    report("pose2sim, with backgrounds", Footage.read(cameras.pose2sim(True), step=5))
    report("dancer", Footage.read(cameras.dancer()))
    report("opencap", Footage.read(cameras.described("opencap"), step=15))


if __name__ == "__main__":
    main()

"""Google's BlazePose: a detector that proposes people, and a network for one person's joints."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.pose.weights import DETECTOR, LANDMARKER

TRUNK = [5, 6, 11, 12]
"""The shoulders and the hips, among COCO's joints."""
CROP_MARGIN = 1.25
"""A crop's side over the diameter of the circle round the body, as the network was trained."""
LEAST_DETECTION = 0.5
MOST_DETECTIONS = 6
HOPELESS, SURE = 0.1, 0.8
"""Confidences between which a second look may change the answer."""
OFF_CENTRE = 0.06
"""Sides of a crop by which a body may lie off its centre, and still be measured exactly."""

_DETECTOR_SIDE, _LANDMARKER_SIDE = 224, 256
_COCO_JOINTS = [0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]
_LIMBS, _LIMBS_MIRRORED = list(range(5, 17)), [6, 5, 8, 7, 10, 9, 12, 11, 14, 13, 16, 15]
_CROP_CENTRE, _CROP_TOP = 33, 34
_ANCHOR_GRIDS = ((28, 2), (14, 2), (7, 6))  # cells a side, and anchors a cell


class Strictness(NamedTuple):
    """What it takes for a mirror image to confirm a person."""

    confidence: float
    apart: float
    """The joints' greatest mean disagreement, in sides of the crop."""


LENIENT, STRICT = Strictness(0.8, 0.07), Strictness(0.95, 0.05)
"""With some other sign of a person, such as movement; and with none."""


class Crop(NamedTuple):
    """A turned square of an image, in pixels."""

    x: float
    y: float
    side: float
    angle: float = 0.0
    """Radians clockwise from the image's up to the square's."""

    @classmethod
    def round_body(cls, hips: Array, top: Array) -> "Crop":
        """For someone with these hips, who reaches as far as `top` beyond their head."""
        right, down = (top - hips).tolist()
        side = 2 * CROP_MARGIN * max(math.hypot(right, down), 1.0)
        return cls(float(hips[0]), float(hips[1]), side, math.atan2(right, -down))

    def to_image(self, pixels: int) -> Array:
        """(2, 3): from this square, drawn `pixels` wide, to the image."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        linear = np.array([[cos, -sin], [sin, cos]]) * self.side / pixels
        return np.column_stack([linear, (self.x, self.y) - linear.sum(axis=1) * pixels / 2])

    def distance(self, other: "Crop") -> float:
        """Between the centres, in sides of the larger."""
        return math.hypot(self.x - other.x, self.y - other.y) / max(self.side, other.side)


class Sighting(NamedTuple):
    """What the network makes of one crop."""

    confidence: float
    """That the crop holds a person."""
    pixels: Array
    """(17, 2): COCO's joints in the image."""
    points: Array
    """(17, 3) metres from between the hips, along the camera's optical axes."""
    visibility: Array
    """(17,), from 0 to 1."""
    logits: Array
    """(256, 256): the log odds that each pixel of `crop` shows the person."""
    crop: Crop
    next_crop: Crop
    """Where to look for this person in the next image."""

    def mask(self, shape: tuple[int, int], shrink: float) -> Array:
        """255 where the person is, in an image of `shape`, `shrink` times smaller."""
        person = cv2.threshold(self.logits, 0, 255, cv2.THRESH_BINARY)[1].astype(np.uint8)
        matrix = self.crop.to_image(_LANDMARKER_SIDE) / shrink
        # Smoothed first, since a pixel of the mask may span many of the crop's.
        span = max(round(_LANDMARKER_SIDE * shrink / self.crop.side), 1) | 1
        matrix[:, 2] += 0.5 / shrink - 0.5
        return cv2.warpAffine(cv2.blur(person, (span, span)), matrix, shape[::-1])


class BlazePose:
    """Runs on one thread, and keeps no image between calls. Images are BGR bytes."""

    def __init__(self, folder: Path) -> None:
        self._detector = _Network(folder / DETECTOR)
        self._landmarker = _Network(folder / LANDMARKER)
        self._anchors = np.concatenate([_anchors(*grid) for grid in _ANCHOR_GRIDS])
        self.runs = 0
        """Of either network so far. Each costs about the same."""

    def detect(self, image: Array, window: Crop) -> list[Crop]:
        """People who are large and roughly upright in `window`, the likeliest first."""
        self.runs += 1
        offsets, logits = self._detector.run(_cut(image, window, _DETECTOR_SIDE) / 127.5 - 1)
        scores = _sigmoid(logits[:, 0])
        left = np.flatnonzero(scores > LEAST_DETECTION)
        # Each row is a face's centre, its size, and then the hips and the top of the body.
        faces, matrix = offsets[:, :2] + self._anchors, window.to_image(_DETECTOR_SIDE)
        crops: list[Crop] = []
        while len(left) and len(crops) < MOST_DETECTIONS:
            best = left[scores[left].argmax()]
            same = np.linalg.norm(faces[left] - faces[best], axis=1) <= 0.6 * abs(offsets[best, 2])
            rows, left = left[same], left[~same]
            ends = offsets[rows, 4:8].reshape(-1, 2, 2) + self._anchors[rows, None]
            hips, top = _moved(np.average(ends, axis=0, weights=scores[rows]), matrix)
            crops.append(Crop.round_body(hips, top))
        return crops

    def look(self, image: Array, crop: Crop) -> Sighting:
        """The joints and the mask of the one person whom `crop` is centred on."""
        self.runs += 1
        marks, flag, logits, _, world = self._landmarker.run(
            _cut(image, crop, _LANDMARKER_SIDE) / 255
        )
        marks, matrix = marks.reshape(-1, 5), crop.to_image(_LANDMARKER_SIDE)
        pixels = _moved(marks[:, :2], matrix)
        points = world.reshape(-1, 3)[_COCO_JOINTS]
        points[:, :2] = points[:, :2] @ matrix[:, :2].T * (_LANDMARKER_SIDE / crop.side)
        joints = pixels[_COCO_JOINTS]
        inside = ((joints >= 0) & (joints < image.shape[1::-1])).all(axis=1)
        visibility = _sigmoid(marks[_COCO_JOINTS, 3]) * inside
        following = Crop.round_body(pixels[_CROP_CENTRE], pixels[_CROP_TOP])
        return Sighting(float(flag[0]), joints, points, visibility, logits[..., 0], crop, following)

    def look_centred(self, image: Array, crop: Crop) -> Sighting:
        """As `look`, with a second try where the body was doubtful or off the crop's centre."""
        first = self.look(image, crop)
        exact = first.confidence >= SURE and crop.distance(first.next_crop) < OFF_CENTRE
        if exact or first.confidence < HOPELESS:
            return first
        return max(self.look(image, first.next_crop), first, key=lambda seen: seen.confidence)

    def confirms(self, image: Array, sighting: Sighting, strictness: Strictness) -> bool:
        """Whether the mirror image shows the same person.

        The network also sees people in furniture, but not the same ones in a mirror.
        """
        if (
            sighting.confidence < strictness.confidence
            or np.sum(sighting.visibility[TRUNK] > 0.5) < 2
        ):
            return False
        x, y, side, angle = sighting.next_crop
        last = image.shape[1] - 1
        mirrored = self.look(cv2.flip(image, 1), Crop(last - x, y, side, -angle))
        joints = mirrored.pixels * (-1, 1) + (last, 0)
        # Seen from the side, left and right are easily exchanged.
        gaps = (joints[order] - sighting.pixels[_LIMBS] for order in (_LIMBS, _LIMBS_MIRRORED))
        apart = min(float(np.linalg.norm(gap, axis=1).mean()) for gap in gaps)
        return mirrored.confidence >= strictness.confidence and apart <= strictness.apart * side


@cache
def load(folder: Path) -> BlazePose:
    """One model a process, whatever the number of cameras."""
    return BlazePose(folder)


class _Network:
    def __init__(self, path: Path) -> None:
        from ai_edge_litert.interpreter import Interpreter

        with _without_stderr():
            self._interpreter = Interpreter(str(path), num_threads=1)
            self._interpreter.allocate_tensors()
        self._input = self._interpreter.get_input_details()[0]["index"]
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]

    def run(self, image: Array) -> list[Array]:
        self._interpreter.set_tensor(self._input, image[None])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]


@contextmanager
def _without_stderr() -> Iterator[None]:
    """The runtime announces itself there, and has no setting against it."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _anchors(cells: int, repeats: int) -> Array:
    rows, columns = np.mgrid[:cells, :cells].reshape(2, -1)
    return np.repeat((np.column_stack([columns, rows]) + 0.5) * _DETECTOR_SIDE / cells, repeats, 0)


def _cut(image: Array, crop: Crop, pixels: int) -> Array:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    square = cv2.warpAffine(image, crop.to_image(pixels), (pixels, pixels), flags=flags)
    return cv2.cvtColor(square, cv2.COLOR_BGR2RGB).astype(np.float32)


def _moved(points: Array, matrix: Array) -> Array:
    return points @ matrix[:, :2].T + matrix[:, 2]


def _sigmoid(logits: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))

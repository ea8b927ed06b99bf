"""One camera's way from an image to foreground probabilities, at the size that voxels need.

Without a given background, a device or topic takes its first frame as the empty room. A file takes
its first half second if that is still, less whoever later moves away, and otherwise pieces the room
together from its first 20 s. Someone who was there from the start appears once they move.
"""

from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_core.devices.capture import Frame, read_frames
from sentient_core.errors import InputError
from sentient_core.findings import Finding
from visual_hull.config import Camera, Volume
from visual_hull.rig.calibration import Calibration, Size
from visual_hull.rig.loading import fit_lens, letterbox, naming_camera, size_warning
from visual_hull.silhouettes.background import MOST_FOREGROUND, BackgroundModel, foreground_share
from visual_hull.silhouettes.camera_motion import image_shift, is_widespread
from visual_hull.silhouettes.empty_room import empty_room, is_still
from visual_hull.silhouettes.relighting import COLOURED, GREY, LEAST_SHARE, chroma

PIXELS_A_VOXEL = 0.9
"""Images are halved for as long as a voxel in mid-room keeps this many pixels across."""
SAMPLES = 16
OPENING_SECONDS = 0.5
LOOK_AHEAD_SECONDS = 20.0
SHIFT_CHECK_SECONDS = 0.5
SPARED = 0.07
"""Metres round a person within which the background does not adapt."""
ROUND_PEOPLE = 0.2
"""Metres round a person within which a change is not taken for light: they may have moved."""
JUMP = 0.02
"""The share of a view that turns to foreground between two images, when its light may change."""
MOST_SHRINK = 16

# The share of a pixel that a silhouette covers, sharpened: it is no measure of doubt.
_SHARPEN = np.rint(255 / (1 + np.exp((150 - np.arange(256)) / 12))).astype(np.uint8)


class View:
    """One camera's foreground, for images of `size`. `calibration` is for the working size.

    Without `background`, the room is learnt from the source file, or from the first frame.
    """

    def __init__(
        self, camera: Camera, calibration: Calibration, size: Size, volume: Volume
    ) -> None:
        self.camera = camera
        self.size = size
        self._voxel = volume.voxel
        lens = fit_lens(camera, calibration.lens, size)
        across = volume.voxel * calibration.with_lens(lens).pixels_a_metre(np.array(volume.centre))
        halvings = np.log2(min(across / PIXELS_A_VOXEL, min(size) / 60))
        self._shrink = 2 ** max(int(halvings), 0)
        small = (size[0] // self._shrink, size[1] // self._shrink)
        self.calibration = calibration.with_lens(lens.resized(small, 1 / self._shrink))
        unsized = calibration.lens.size is None
        self.doubt = size_warning(camera.name, self.calibration) if unsized else None
        """Why the calibration may not suit these images, if it may not."""
        self._dark_person = {"light": False, "dark": True}.get(str(camera.masks))
        self._model: BackgroundModel | None = None
        self._shift, self._next_shift_check, self._can_learn = 0.0, -np.inf, False
        self._steady_amount = 0.0
        self.share = 0.0
        """How much of the latest image is foreground."""
        self.has_jumped = self.is_grey = False
        """Whether much of it turned so at once; and whether it has lost its colours."""
        self.is_frozen = False
        """Whether its picture is the same as half a second ago, noise and all."""
        self._samples = np.empty(0)
        self.fault: Finding | None = None
        """Why the latest image was of no use, if it was not."""
        with naming_camera(camera):
            if camera.background:
                self._model = self._learn_room(Path(camera.background))
            elif camera.source_kind == "file" and not camera.masks:
                self._model = self._learn_room(Path(camera.source))
        self._had_colour = self._model is not None and chroma(self._model.background) > COLOURED
        self._has_flipped = False

    def spare_shrink(self, least_width: int = 0) -> int:
        """By how much, up to 8, an image can be reduced as it is decoded, and still serve."""
        shrink = 1 if self.camera.masks or self.camera.rotate else min(self._shrink, 8)
        while shrink > 1 and self.size[0] < shrink * least_width:
            shrink //= 2
        return shrink

    def probability(self, time: float, pixels: Array) -> Array | None:
        """Bytes at the working size, 255 for certain foreground; None while there is a `fault`."""
        probability = self._silhouette(pixels) if self.camera.masks else self._subtract(pixels)
        before, self.share = (
            self.share,
            0.0 if probability is None else foreground_share(probability),
        )
        self.has_jumped = self._model is not None and self.share > before + JUMP
        is_due = probability is not None and time >= self._next_shift_check
        if self._model is not None and pixels.ndim == 3 and (is_due or self.has_jumped):
            self._check_colour(self._model, chroma(pixels))
        if probability is not None and is_due:
            self._next_shift_check = time + SHIFT_CHECK_SECONDS
            self._check_shift(probability)
            samples, self._samples = self._samples, pixels[::16, ::16].copy()
            self.is_frozen = np.array_equal(samples, self._samples)
        self.fault = self._fault(probability)
        self._can_learn = probability is not None and not self._shift
        if probability is None or self.fault:
            return None
        # Halving an image has already averaged its specks away.
        return probability if self._shrink > 1 else cv2.medianBlur(probability, 3)

    def due(self, time: float) -> bool:
        """Whether `learn` should be called after the image of `time` (s)."""
        return self._model is not None and self._can_learn and self._model.due(time)

    def learn(self, time: float, people: Array) -> None:
        """Adapt to the latest image, but never where the (3, n) points of people are."""
        assert self._model is not None
        spared = self._round(people, max(self._voxel, SPARED))
        is_wide = self.share - foreground_share(spared) / 2 > LEAST_SHARE
        if not (is_wide and self.follow_light(people)):
            self._model.learn(time, spared)

    def follow_light(self, people: Array) -> bool:
        """Learn a change of light beside the (3, n) points of people; gives whether it was one."""
        assert self._model is not None
        flipped, self._has_flipped = self._has_flipped, False
        spared = self._round(people, ROUND_PEOPLE)
        return not self._shift and self._model.follow_light(spared, flipped)

    def relight(self, patch: Array) -> None:
        """Learn the byte mask `patch` of the latest image as a change of light."""
        assert self._model is not None
        self._model.relight(patch)

    def region(self, person: Array, pixels: Array | None) -> tuple[int, int, int, int] | None:
        """Left, top, right and bottom of the (3, n) points, in this view's image `pixels`."""
        found = self.calibration.pixels(person)
        rows, columns = np.divmod(found[found >= 0], self.size[0] // self._shrink)
        if pixels is None or not len(rows):
            return None
        edges = (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1)
        left, top, right, bottom = (int(edge) * self._shrink_of(pixels) for edge in edges)
        return left, top, right, bottom

    def _round(self, people: Array, metres: float) -> Array:
        scale = self.calibration.pixels_a_metre(people.mean(axis=1)) if people.size else 0
        return self.calibration.splat(people, metres * scale)

    def _subtract(self, pixels: Array) -> Array | None:
        self._model = self._model or BackgroundModel(empty_room([self._reduced(pixels)]))
        if pixels.ndim == 2 or self._shrink_of(pixels) > MOST_SHRINK:
            pixels = self._reduced(pixels)
        return self._model.probability(pixels, self._shrink_of(pixels))

    def _check_colour(self, model: BackgroundModel, amount: float) -> None:
        """In night mode the only lamp is beside the lens, so no shadow is seen."""
        self._had_colour |= amount > COLOURED
        if self._had_colour and self.is_grey != (amount < (COLOURED if self.is_grey else GREY)):
            self.is_grey = not self.is_grey
            self.has_jumped = self._has_flipped = True
            model.shadows = not self.is_grey

    def _check_shift(self, probability: Array) -> None:
        """Foreground that has been found to be no shift is not tried again until it grows."""
        amount = self.share
        self._steady_amount = min(self._steady_amount, amount)
        if self._model is None or not is_widespread(probability):
            self._shift = 0.0
        elif self._shift or amount > 1.2 * self._steady_amount:
            self._shift = image_shift(self._model.background, self._model.image)
            self._steady_amount = 0.0 if self._shift else amount

    def _fault(self, probability: Array | None) -> Finding | None:
        name = self.camera.name
        if probability is None:
            text = f"camera {name} is dark or covered, and is left out"
            return Finding(text, "uncover it, or light the room")
        if self._shift:
            degrees = np.degrees(self._shift / self.calibration.lens.matrix[1, 1])
            text = f"camera {name} has been moved by about {degrees:.1f} degrees, and is left out"
            return Finding(text, "put it back, or calibrate it again and renew its `background`")
        if self.share > MOST_FOREGROUND:
            text = (
                f"camera {name} is covered or moved: most of its view changed, and it is left out"
            )
            return Finding(text, "uncover it, or calibrate it again and renew its `background`")
        return None

    def _silhouette(self, pixels: Array) -> Array:
        grey = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)
        brightest = int(grey.max())
        if 0 < brightest < 224:  # labels such as 0 and 1, or a colour
            grey = cv2.convertScaleAbs(grey, alpha=255 / brightest)
        light = self._halved(grey)
        dark_person = self._dark_person
        if dark_person is None:
            dark_person = cv2.mean(light)[0] > 127
        return cv2.LUT(cv2.bitwise_not(light) if dark_person else light, _SHARPEN)

    def _reduced(self, pixels: Array) -> Array:
        small = self._halved(pixels)
        return small if small.ndim == 3 else cv2.cvtColor(small, cv2.COLOR_GRAY2BGR)

    def _halved(self, pixels: Array) -> Array:
        shrink = self._shrink_of(pixels)
        width, height = (side // self._shrink for side in self.size)
        pixels = pixels[: height * shrink, : width * shrink]
        while pixels.shape[1] > width:
            pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return np.ascontiguousarray(pixels)

    def _shrink_of(self, pixels: Array) -> int:
        return round(self._shrink * pixels.shape[1] / self.size[0])

    def _learn_room(self, path: Path) -> BackgroundModel:
        """From the file's opening if that is still; otherwise from well-spread frames.

        In a camera's own `source`, whoever keeps still through the opening is then taken out.
        """
        opening = self._sample(path, OPENING_SECONDS)
        is_lone = len(opening) == 1 and not self.camera.background  # which shows no stillness
        if is_lone or not is_still(opening):
            return BackgroundModel(empty_room(self._sample(path, LOOK_AHEAD_SECONDS)))
        model = BackgroundModel(empty_room(opening[:: len(opening) // 8 + 1]))
        if not self.camera.background:
            later = empty_room(self._sample(path, LOOK_AHEAD_SECONDS))
            model.uncover(cv2.convertScaleAbs(later.colour))
        return model

    def _sample(self, path: Path, seconds: float) -> list[Array]:
        frames = takewhile(lambda frame: frame.time <= seconds, read_frames(path, self.camera.rate))
        return [
            self._reduced(self._fit(self.camera.rotate_image(frame.pixels), path))
            for frame in _spread(frames)
        ]

    def _fit(self, pixels: Array, path: Path) -> Array:
        size = (pixels.shape[1], pixels.shape[0])
        if size == self.size:
            return pixels
        if self.camera.fit == "exact":
            raise InputError(
                f"the size of {path} is {size[0]}x{size[1]}, but that of its images is "
                f"{self.size[0]}x{self.size[1]}; add `fit: scale` if one was only resized"
            )
        scale, (x, y) = letterbox(size, self.size)
        change = np.array([[scale, 0, x + (scale - 1) / 2], [0, scale, y + (scale - 1) / 2]])
        return cv2.warpAffine(pixels, change, self.size, borderMode=cv2.BORDER_REPLICATE)


def _spread(frames: Iterable[Frame]) -> list[Frame]:
    """Between SAMPLES and twice as many, evenly spaced, of however many there are."""
    kept: list[Frame] = []
    stride = 1
    for count, frame in enumerate(frames):
        if count % stride == 0:
            kept.append(frame)
        if len(kept) == 2 * SAMPLES:
            kept, stride = kept[::2], 2 * stride
    return kept

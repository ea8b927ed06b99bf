"""Estimates how far the cameras' clocks are apart, from someone who moves.

Silhouettes of one instant meet in a body, and those of different instants in less. So the offsets
are those with the largest hull, on a coarse lattice. They count only if the views then agree.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.kernels import kernel
from visual_hull.rig.calibration import Calibration
from visual_hull.rig.coherence import coherence

LONGEST = 3.0  # s, either way
COARSE = 0.15  # s between the offsets that are tried first
FINEST = 1 / 31  # s between the instants that are kept
LEAST_OVERLAP = 0.4
"""The share of the history in which all the shifted cameras must have images."""
LATTICE_POINTS = 40_000
CHECKS = 12
STILL_SHARE = 0.8
"""Where this share of all that was ever foreground always is, nobody has moved."""
LEAST_GAIN, REMAINDER = 0.03, 0.45
"""The offsets must raise the coherence by the first, and leave this share of the incoherence."""


class SilhouetteHistory:
    """Some seconds of every camera's silhouettes, a bit a pixel."""

    def __init__(self, volume: Volume, calibrations: Sequence[Calibration]) -> None:
        self._volume = volume
        self._calibrations = calibrations
        self._times: list[float] = []
        self._packed: list[list[Array]] = []

    @property
    def seconds(self) -> float:
        """How long a span it holds."""
        return self._times[-1] - self._times[0] if self._times else 0.0

    def add(self, time: float, probabilities: Sequence[Array | None]) -> None:
        """Keep one foreground image a camera, unless one is missing or the last were too recent."""
        images = [image for image in probabilities if image is not None]
        if len(images) == len(probabilities) and time >= (self._times or [-np.inf])[-1] + FINEST:
            self._times.append(time)
            self._packed.append([np.packbits(image >= 128) for image in images])

    def offsets(self) -> Array | None:
        """(cameras,) seconds to add to each one's stamps: all 0 where none would help.

        It is None while the history is too short, or nobody moves in it.
        """
        if len(self._times) < 2 * CHECKS or not self._shows_movement():
            return None
        times = np.array(self._times)
        period = float(np.median(np.diff(times)))
        even = np.arange(times[0], times[-1] + period / 2, period)
        frames = np.rint(np.interp(even, times, np.arange(len(times)))).astype(int)
        lags = _best_lags(self._lattice_bits()[:, frames], period)
        before, after = self._coherence(frames, 0 * lags), self._coherence(frames, lags)
        if after < max(before + LEAST_GAIN, 1 - REMAINDER * (1 - before)):
            return np.zeros(len(lags))
        # The reference is the camera that most others are in step with.
        alike = abs(lags[:, None] - lags) * period <= 1.1 * FINEST
        reference = alike.sum(axis=1).argmax()
        return np.where(alike[reference], 0.0, (lags[reference] - lags) * period)

    def _shows_movement(self) -> bool:
        some = np.array(
            [np.concatenate(images) for images in self._packed[:: len(self._times) // CHECKS]]
        )
        always, ever = (
            np.unpackbits(join.reduce(some)).sum() for join in (np.bitwise_and, np.bitwise_or)
        )
        return bool(always < STILL_SHARE * ever)

    def _image(self, frame: int, camera: int) -> Array:
        width, height = self._calibrations[camera].size
        return np.unpackbits(self._packed[frame][camera], count=width * height).reshape(height, -1)

    def _lattice_bits(self) -> Array:
        """(cameras, frames, words): a bit for each lattice point that a view leaves uncarved."""
        low, high = np.array(self._volume.min), np.array(self._volume.max)
        pitch = (np.prod(high - low) / LATTICE_POINTS) ** (1 / 3)
        axes = [np.arange(a + pitch / 2, b, pitch) for a, b in zip(low, high, strict=True)]
        points = np.array(np.meshgrid(*axes)).reshape(3, -1)
        pixels = np.array([calibration.pixels(points) for calibration in self._calibrations])
        views = (pixels >= 0).sum(axis=0)
        pixels = pixels[:, views >= 0.8 * views.max(initial=0)]
        bits = np.zeros((len(pixels), len(self._times), -(-pixels.shape[1] // 64) * 8), np.uint8)
        for (camera, found), frame in product(enumerate(pixels), range(len(self._times))):
            packed = np.packbits(self._image(frame, camera).take(found) | (found < 0))
            bits[camera, frame, : len(packed)] = packed
        return bits.view(np.uint64)

    def _coherence(self, frames: Array, lags: Array) -> float:
        found = []
        for at in np.linspace(-lags.min(), len(frames) - 1 - lags.max(), CHECKS).astype(int):
            images = [
                self._image(frames[at + lag], n) * np.uint8(255) for n, lag in enumerate(lags)
            ]
            if measured := coherence(self._volume, self._calibrations, images):
                found.append(measured.overall)
        return float(np.mean(found)) if found else 0.0


def _best_lags(bits: Array, period: float) -> Array:
    """(cameras,) how many frames later than the first each camera shows an instant."""
    bits = np.ascontiguousarray(bits)
    stride = max(round(COARSE / period), 1)
    reach = int(LONGEST / period) // stride
    coarse = stride * np.arange(-reach, reach + 1)

    def best(trials: list[list[int]], step: int) -> list[int]:
        return max(trials, key=lambda trial: _hull_size(bits, np.array(trial, np.int64), step))

    # Two views meet whatever their lag, so the first three are searched together.
    lags = best(
        [[0, *map(int, pair)] for pair in product(coarse, repeat=min(len(bits), 3) - 1)], stride
    )
    while len(lags) < len(bits):
        lags = best([[*lags, int(lag)] for lag in coarse], stride)
    for _, camera in product(range(4), range(len(bits))):
        nearby = sorted(range(-2 * stride, 2 * stride + 1), key=abs)
        lags = best([[*lags[:camera], lags[camera] + n, *lags[camera + 1 :]] for n in nearby], 1)
    return np.array(lags) - lags[0]


@kernel
def _hull_size(bits: Array, lags: Array, step: int) -> float:
    """The mean number of lattice points that the first len(lags) cameras all leave uncarved."""
    first, last = -lags[0], bits.shape[1] - lags[0]
    for lag in lags:
        first, last = max(first, -lag), min(last, bits.shape[1] - lag)
    if last - first < LEAST_OVERLAP * bits.shape[1]:
        return 0.0
    total = 0
    for frame in range(first, last, step):
        for word in range(bits.shape[2]):
            shared = bits[0, frame + lags[0], word]
            for camera in range(1, len(lags)):
                shared &= bits[camera, frame + lags[camera], word]
            while shared:
                shared &= shared - np.uint64(1)
                total += 1
    return total / len(range(first, last, step))

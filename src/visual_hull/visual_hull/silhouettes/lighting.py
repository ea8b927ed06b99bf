"""Changes of light in one view: even ones, and smooth ones such as a lamp's."""

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.kernels import kernel

SAMPLES = 17
"""Along each side of the grid of pixels that measures the light."""
TOLERANCE = 0.08
"""The share by which a sample's brightness may differ from what the lighting predicts."""
UNEVEN_SHARE = 0.25
"""With more of the samples beyond that tolerance, the light may have changed unevenly."""
FIELD_DEGREE = 4
FIELD_INLIERS, FIELD_BENEFIT = 0.7, 0.15
"""The share of samples that a gain field must explain, and how many more than an even gain."""

_BINS = 1024
_GAIN_STEP = 4 / _BINS


@kernel
def measure_lighting(
    rows: Array, shrink: int, mean: Array, gain: Array
) -> tuple[float, float, Array]:
    """Set `gain` (3,) to the median ratio of an image to the background, a colour.

    `rows` is the image as (height, 3 * width) BGR bytes, `shrink` times the size of the planes
    `mean`. Gives the share of the background's contrast that the image keeps, the share of
    samples that the gain does not explain, and the samples' remaining ratios (SAMPLES, SAMPLES).
    """
    count = SAMPLES**2
    seen, usual = np.empty((3, count), np.float32), np.empty((3, count), np.float32)
    for i in range(count):
        row = (2 * (i // SAMPLES) + 1) * mean.shape[1] // (2 * SAMPLES)
        column = (2 * (i % SAMPLES) + 1) * mean.shape[2] // (2 * SAMPLES)
        for channel in range(3):
            seen[channel, i] = rows[row * shrink, 3 * column * shrink + channel] + 1
            usual[channel, i] = mean[channel, row, column] + 1
    bright, expected = np.zeros(count, np.float32), np.zeros(count, np.float32)
    values = np.empty(count, np.float32)
    for channel in range(3):
        for i in range(count):
            values[i] = seen[channel, i] / usual[channel, i] / _GAIN_STEP
        gain[channel] = _quantile(values, 0.5) * _GAIN_STEP
        for i in range(count):
            bright[i] += seen[channel, i]
            expected[i] += min(usual[channel, i] * gain[channel], 256)
    uneven = 0
    for i in range(count):
        values[i] = bright[i] / max(expected[i], 1)
        uneven += abs(values[i] - 1) > TOLERANCE
    contrast = (_contrast(bright) + 1) / (_contrast(expected) + 1)
    return contrast, uneven / count, values.reshape(SAMPLES, SAMPLES)


def gain_field(ratios: Array, shape: tuple[int, ...]) -> Array | None:
    """A smooth gain (height, width) that explains the ratios from `measure_lighting`, or None.

    It is a polynomial in the log ratio, fitted robustly so that people do not bend it.
    """
    logs = np.log(ratios.ravel().astype(float))
    terms = _polynomial((np.arange(SAMPLES) + 0.5) / SAMPLES)
    weights = np.ones(len(logs))
    for scale in TOLERANCE * np.array([8, 4, 2, 1, 1, 1]):
        fit = np.linalg.lstsq(terms * weights[:, None], logs * weights, rcond=None)[0]
        weights = 1 / (1 + ((logs - terms @ fit) / scale) ** 2)
    inliers, before = np.mean(abs(logs - terms @ fit) < TOLERANCE), np.mean(abs(logs) < TOLERANCE)
    if inliers < max(FIELD_INLIERS, before + FIELD_BENEFIT):
        return None
    side = 2 * SAMPLES
    field = np.exp(_polynomial((np.arange(side) + 0.5) / side) @ fit).reshape(side, side)
    return cv2.resize(field.astype(np.float32), (shape[1], shape[0]))


def _polynomial(steps: Array) -> Array:
    """(n * n, terms) over a square grid whose sides have the `steps` (n,), from 0 to 1."""
    y, x = (2 * axis.ravel() - 1 for axis in np.meshgrid(steps, steps, indexing="ij"))
    degrees = range(FIELD_DEGREE + 1)
    return np.column_stack([x**a * y**b for a in degrees for b in degrees[: len(degrees) - a]])


@kernel
def _quantile(values: Array, share: float) -> int:
    """To the nearest whole number, of values from 0 to _BINS."""
    counts = np.zeros(_BINS, np.int16)
    for value in values:
        counts[min(int(value + 0.5), _BINS - 1)] += 1
    level, passed = 0, counts[0]
    while passed < share * len(values):
        level += 1
        passed += counts[level]
    return level


@kernel
def _contrast(brightness: Array) -> int:
    """The oddest fifth is left out, as it may be a person."""
    middle, deviations = _quantile(brightness, 0.5), np.empty_like(brightness)
    for i in range(len(brightness)):
        deviations[i] = abs(brightness[i] - middle)
    return _quantile(deviations, 0.8)

"""Finds the head in a hull, and follows it with a Kalman filter (section III-B)."""

import math
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.voxel_runs import BOTTOM, TOP, X, Y, bounds, moments
from visual_hull.config import Volume
from visual_hull.kernels import fast_kernel, kernel, subroutine

CELL = 0.04  # m
VOLUMES, BLURS = (0.06, 0.105), (0.039, 0.051)
"""Metres of blur by the hull's cubic metres: a head stays about 0.7 full, an arm under 0.5."""
THICK = (0.52, 0.68)
"""Between these fills a cell comes to count as trunk or head, and surely as no hand."""
SLIGHT = (0.24, 0.62)
"""The same for a head that poor calibration has worn down; joined hands may count too."""
NECK = 0.26  # m beyond the thick parts, within which such a head is looked for
THICK_TIP, SLIGHT_TIP = 0.0005, 0.0003  # m^3 that count, beyond the middle of a head
TIP = 0.035  # m: how quickly a cell counts for less, away from that middle
SETTLING = 0.045  # m: half a head's radius
UPRIGHT = 0.4  # m from the centroid up to a narrow top that can only be the head
ERECT, LEAN = 0.52, 0.45
"""A top this many metres above the centroid, and within this slope of it, is the head however broad
it is: few views draw a head out."""
NARROW = 0.09  # m, root mean square
SEARCH = 0.25  # m round the predicted head

MEASUREMENT_NOISE = 0.03  # m
ACCELERATION_NOISE = 6.0  # m^2/s^3
GATE = 1.75  # deviations from the prediction, at which a measurement counts for half
TOP_SPEED = 3.5  # m/s
COAST_SECONDS = 0.5


class _Body(NamedTuple):
    """The hull in cells, without its thinnest parts."""

    points: Array
    """(3, n) metres from the hull's centroid."""
    thick: Array
    """(n,) the cubic metres that each counts for, by THICK."""
    slight: Array
    """The same by SLIGHT."""


class HeadTracker:
    """Takes the top of an upright body, and otherwise stays with the end that it was on."""

    def __init__(self, volume: Volume) -> None:
        self._volume = volume
        self._filter: _Kalman | None = None
        self._last_seen = -np.inf

    def push(self, time: float, runs: Array) -> Array | None:
        """The head's centre in metres, given one person's runs; None once it is lost.

        With no runs, the head coasts for COAST_SECONDS.
        """
        if time - self._last_seen > COAST_SECONDS:
            self._filter = None
        if self._filter is not None:
            self._filter.predict(time)
        if len(runs):
            self._last_seen = time
            expected = None if self._filter is None else self._filter.position
            found = _find_head(runs, self._volume, expected)
            if self._filter is None:
                self._filter = _Kalman(time, found)
            else:
                self._filter.correct(found)
        return None if self._filter is None else self._filter.position


def _find_head(runs: Array, volume: Volume, expected: Array | None) -> Array:
    count, *middle = moments(runs)
    centroid = np.multiply(middle, volume.voxel) + volume.min
    side = max(round(CELL / volume.voxel), 1)
    blur = np.interp(count * volume.voxel**3, VOLUMES, BLURS) / (side * volume.voxel)
    cells = np.ascontiguousarray(_cells(runs, side, blur, volume.voxel, *middle))
    body = _Body(cells[:3], cells[3], cells[4])
    top = _tip(*body, body.points[2])
    erect = top[2] > ERECT and math.hypot(top[0], top[1]) < LEAN * top[2]
    if erect or (top[2] > UPRIGHT and _is_narrow(top, body.points, body.slight)):
        return centroid + top
    if expected is None:
        reach = _towards_heavy_end(body.points, body.thick) @ body.points
    else:
        strays = np.sqrt(_squared_distances(body.points, expected - centroid))
        beyond = np.maximum(strays - max(SEARCH, strays.min() + CELL), 0)
        reach = np.sqrt(_squared_distances(body.points, np.zeros(3))) - 3 * beyond
    return centroid + _tip(*body, reach)


@fast_kernel
def _cells(
    runs: Array, side: int, blur: float, voxel: float, x: float, y: float, z: float
) -> Array:
    """A `_Body`'s rows: cubes of `side` voxels, blurred by `blur` cubes, about voxel x, y, z."""
    left, near, low, right, far, high = bounds(runs)
    across, deep, tall = -((left - right) // side), -((near - far) // side), -((low - high) // side)
    pad = int(2.5 * blur + 0.5)
    # Each axis is padded with zeros, so that a blur is a sum of shifted copies of one flat array.
    row = tall + pad
    plane = (deep + pad) * row
    margin = pad * plane
    fill = np.zeros(across * plane + 2 * margin, np.float32)
    level_of = np.empty(high - low, np.int64)
    for layer in range(len(level_of)):
        level_of[layer] = layer // side
    for i in range(len(runs)):
        column = margin + (runs[i, X] - left) // side * plane + (runs[i, Y] - near) // side * row
        for level in level_of[runs[i, BOTTOM] - low : runs[i, TOP] - low]:
            fill[np.uint64(column + level)] += np.float32(1)
    blurred = np.zeros(len(fill), np.float32)
    for stride in (np.int64(1), row, plane):
        out = blurred[margin : len(fill) - margin]
        for i in range(len(out)):
            out[i] = 0
        for shift in range(-pad, pad + 1):
            weight = np.float32(np.exp(-0.5 * (shift / blur) ** 2) / (blur * np.sqrt(2 * np.pi)))
            source = fill[margin + shift * stride :]
            for i in range(len(out)):
                out[i] += weight * source[i]
        fill, blurred = blurred, fill
    # A slight or badly carved body is judged against its own thickest part.
    full = np.float32(0)
    for value in fill:
        full = max(full, value)
    full = min(full / 0.95, side**3)  # type: ignore[arg-type]
    found, count = np.empty((5, across * deep * tall)), 0
    cube, middle = (side * voxel) ** 3, side / 2
    for i in range(across):
        for j in range(deep):
            column_fill = fill[margin + i * plane + j * row :]
            for k in range(tall):
                if column_fill[k] > SLIGHT[0] * full:
                    share = column_fill[k] / full
                    found[0, count] = (left + i * side + middle - x) * voxel
                    found[1, count] = (near + j * side + middle - y) * voxel
                    found[2, count] = (low + k * side + middle - z) * voxel
                    found[3, count] = _ramp(share, THICK[0], THICK[1]) ** 2 * cube
                    found[4, count] = _ramp(share, SLIGHT[0], SLIGHT[1]) ** 2 * cube
                    count += 1
    return found[:, :count]


@subroutine
def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


@fast_kernel
def _tip(points: Array, thick: Array, slight: Array, reach: Array) -> Array:
    """The middle of the end that reaches furthest, passing over anything as small as hands."""
    limit = _level(reach, thick, THICK_TIP, 1e9) + NECK
    level = _level(reach, slight, SLIGHT_TIP, limit)
    pull, strongest = np.zeros(len(reach)), 0
    for i in range(len(reach)):
        if level - 7 * TIP < reach[i] <= limit:
            pull[i] = slight[i] * np.exp(-abs(reach[i] - level) / TIP)
            strongest = i if pull[i] > pull[strongest] else strongest
    seed = np.empty(3)
    seed[0], seed[1], seed[2] = points[0, strongest], points[1, strongest], points[2, strongest]
    squares = _squared_distances(points, seed)
    for i in range(len(pull)):
        pull[i] *= squares[i] < SEARCH**2
    # Then towards the bulk nearby, off the crown that forearms overhead draw a tip to.
    squares = _squared_distances(points, _weighted_mean(points, pull))
    near = _extremes(squares)[0] + (3 * SETTLING) ** 2
    for i in range(len(pull)):
        pull[i] = 0
        if squares[i] <= near:
            pull[i] = (slight[i] + thick[i]) * np.exp((near - squares[i]) / (2 * SETTLING**2))
    return _weighted_mean(points, pull)


@kernel
def _level(reach: Array, volumes: Array, beyond: float, limit: float) -> float:
    """The reach, to a millimetre, that `beyond` cubic metres pass, of cells up to `limit`."""
    least, furthest = _extremes(reach)
    layers, total = np.zeros(int((furthest - least) * 1000) + 2), 0.0
    for i in range(len(reach)):
        if reach[i] <= limit:
            layers[int((furthest - reach[i]) * 1000)] += volumes[i]
            total += volumes[i]
    layer, passed = 0, layers[0]
    while passed < min(beyond, total / 2):
        layer += 1
        passed += layers[layer]
    return furthest - layer / 1000


@subroutine
def _extremes(values: Array) -> tuple[float, float]:
    least, greatest = values[0], values[0]
    for i in range(len(values)):
        least, greatest = min(least, values[i]), max(greatest, values[i])
    return least, greatest


@fast_kernel
def _squared_distances(points: Array, place: Array) -> Array:
    squares = np.zeros(points.shape[1])
    for axis in range(3):
        along, origin = points[axis], place[axis]
        for i in range(len(squares)):
            squares[i] += (along[i] - origin) ** 2
    return squares


@fast_kernel
def _weighted_mean(points: Array, weights: Array) -> Array:
    mean = np.empty(3)
    for axis in range(3):
        along, moment, total = points[axis], 0.0, 0.0
        for i in range(len(weights)):
            moment += weights[i] * along[i]
            total += weights[i]
        mean[axis] = moment / total
    return mean


@kernel
def _is_narrow(top: Array, points: Array, volumes: Array) -> bool:
    """Whether the top is narrow like a head, and not broad like a bent back."""
    excess = 0.0
    for i in range(len(volumes)):
        if abs(points[2, i] - top[2]) < 0.1:
            spread = (points[0, i] - top[0]) ** 2 + (points[1, i] - top[1]) ** 2
            excess += volumes[i] * (spread - NARROW**2)
    return excess < 0


def _towards_heavy_end(spokes: Array, volumes: Array) -> Array:
    """Along the body: upward if it is steep, and otherwise away from the legs, which are thin."""
    along = np.linalg.eigh((spokes * volumes) @ spokes.T)[1][:, -1]
    sign = along[2] if abs(along[2]) > 0.5 else along @ spokes @ volumes
    return along if sign >= 0 else -along


class _Kalman:
    """Constant velocity, alike on each axis."""

    def __init__(self, time: float, position: Array) -> None:
        self._time = time
        self._step = 0.0
        self._state = np.array([position, np.zeros(3)])
        self._covariance = np.diag([MEASUREMENT_NOISE**2, 1.0])

    @property
    def position(self) -> Array:
        return self._state[0].copy()

    def predict(self, time: float) -> None:
        step = self._step = time - self._time
        self._time = time
        motion = np.array([[1, step], [0, 1]])
        noise = np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]]) * ACCELERATION_NOISE
        self._state = motion @ self._state
        self._covariance = motion @ self._covariance @ motion.T + noise

    def correct(self, measured: Array) -> None:
        """A far measurement hardly counts, until it persists: then the track glides to it."""
        surprise = measured - self._state[0]
        variance = self._covariance[0, 0] + MEASUREMENT_NOISE**2
        trust = 1 / (1 + (surprise @ surprise / (variance * GATE**2)) ** 2)
        gain = trust * self._covariance[0] / variance
        before, stride = self._state[0] - self._step * self._state[1], TOP_SPEED * self._step
        self._state += gain[:, None] * surprise
        self._state[0] = before + _at_most(self._state[0] - before, stride)
        self._state[1] = _at_most(self._state[1], TOP_SPEED)
        self._covariance -= gain[:, None] * self._covariance[0]


def _at_most(vector: Array, length: float) -> Array:
    return vector * min(length / max(math.hypot(*vector.tolist()), 1e-9), 1)

"""The compiled kernels of background subtraction, which work only where something changed.

An image is cut into tiles of TILE by TILE working pixels. A tile is reduced and compared with the
background anew when sampled rows of it or of a neighbour have changed. Otherwise that is done once
in REFRESH frames, or in ACTIVE_REFRESH frames where it or a neighbour holds foreground.
Colour planes are (3, height, width), in BGR order.
"""

from typing import Any

import numpy as np

from sentient_core.arrays import Array
from visual_hull.kernels import kernel, subroutine

TILE = 8
SAMPLED_ROWS = 2
"""Of each tile, that are watched for change."""
REFRESH = 32
ACTIVE_REFRESH = 5
CHANGE_NOISE, CHANGE_SUM = 7, 10
"""A tile has changed when its samples' differences beyond the first sum to over the second."""
ACTIVE = 64
"""The probability byte from which a tile holds foreground."""

EVEN_ODDS = 14.0
"""The squared Mahalanobis distance at which foreground is as likely as background."""
DEEPEST_SHADOW = 0.45
SHADOW_DISTANCE = 10.5
"""What the deepest shadow adds to that distance: it leans to background, but is no veto."""

_STEPS = 8  # a unit of distance, in the table's rows
_PROBABILITY = np.rint(255 / (1 + np.exp((EVEN_ODDS - np.arange(256) / _STEPS) / 2))).astype("u1")

Colour = tuple[Any, Any, Any]


@kernel
def find_stale_tiles(
    rows: Array, shrink: int, seen: Array, active: Array, frame: int, period: int
) -> Array:
    """Which tiles need work, as booleans like `active`, which says which hold foreground.

    `rows` is the camera's image as (height, 3 * width), `shrink` times the working size. `seen`
    (bands * SAMPLED_ROWS, 3 * width) has its sampled rows as they were when last worked on.
    Unchanged foreground is worked on once in `period` frames.
    """
    bands, across = active.shape
    span, stale = 3 * TILE * shrink, np.zeros(active.shape, np.bool_)
    excess = np.empty(span * across, np.uint8)
    for band in range(bands):
        for i in range(len(excess)):
            excess[i] = 0
        for sample in range(band * SAMPLED_ROWS, (band + 1) * SAMPLED_ROWS):
            now, then = rows[_sampled_row(sample, shrink, len(rows))], seen[sample]
            for i in range(min(len(now), len(excess))):
                change = np.uint8(max(now[i], then[i]) - min(now[i], then[i]))
                excess[i] = max(excess[i], change)
        for i in range(len(excess)):
            excess[i] = np.uint8(max(excess[i], np.uint8(CHANGE_NOISE)) - np.uint8(CHANGE_NOISE))
        for tile in range(across):
            total, part = np.uint32(0), excess[tile * span : (tile + 1) * span]
            for i in range(span):
                total = np.uint32(total + part[i])
            stale[band, tile] |= (band + frame) % REFRESH == 0
            if total > CHANGE_SUM or (active[band, tile] and (band + frame) % period == 0):
                for row in range(max(band - 1, 0), min(band + 2, bands)):
                    for column in range(max(tile - 1, 0), min(tile + 2, across)):
                        stale[row, column] = True
    return stale


@kernel
def update_tiles(
    rows: Array,
    shrink: int,
    stale: Array,
    mean: Array,
    precision: Array,
    gain: Array,
    deepest_shadow: float,
    seen: Array,
    planes: Array,
    probability: Array,
    active: Array,
) -> None:
    """Bring the last four arrays up to date in the `stale` tiles.

    `mean` is the background's colour planes, and `precision` (2, height, width) the inverse
    variances of its brightness and colour. `gain` (3,) is the lighting relative to it, and
    `deepest_shadow` the least share of it that a shadow leaves.
    """
    height, width = probability.shape
    bands, across = stale.shape
    sums, gains = np.empty(rows.shape[1], np.uint16), (gain[0], gain[1], gain[2])
    peaks = np.empty(width, np.uint8)
    for band in range(bands):
        last = 0
        for first in range(across):
            if first < last or not stale[band, first]:
                continue
            last = first
            while last < across and stale[band, last]:
                last += 1
            left, right = first * TILE, min(last * TILE, width)
            start, stop = 3 * shrink * left, 3 * shrink * last * TILE
            for sample in range(band * SAMPLED_ROWS, (band + 1) * SAMPLED_ROWS):
                now = rows[_sampled_row(sample, shrink, len(rows)), start:stop]
                then = seen[sample, start:stop]
                for i in range(len(now)):
                    then[i] = now[i]
            for i in range(right - left):
                peaks[i] = 0
            for row in range(band * TILE, min((band + 1) * TILE, height)):
                _reduce_row(rows, shrink, row, left, right, sums, planes)
                out = probability[row, left:right]
                _compare_row(planes, mean, precision, gains, deepest_shadow, row, left, out)
                for i in range(len(out)):
                    peaks[i] = max(peaks[i], out[i])
            for tile in range(first, last):
                peak = np.uint8(0)
                for column in range(tile * TILE, min((tile + 1) * TILE, width)):
                    peak = max(peak, peaks[np.uint64(column - left)])
                active[band, tile] = peak >= ACTIVE


@subroutine
def compare(seen: Colour, mean: Colour, gain: Colour) -> tuple[Any, Any, Any]:
    """Squared differences along and across the background's colour, and the part gained."""
    one, white = np.float32(1), np.float32(255)  # single precision fills the vector registers
    b = min(mean[0] * gain[0], white) + one
    g = min(mean[1] * gain[1], white) + one
    r = min(mean[2] * gain[2], white) + one
    db = np.float32(seen[0]) + one - b
    dg = np.float32(seen[1]) + one - g
    dr = np.float32(seen[2]) + one - r
    dot = db * b + dg * g + dr * r
    gained = dot / (b * b + g * g + r * r)
    along = dot * gained
    return along, db * db + dg * dg + dr * dr - along, gained


@subroutine
def _sampled_row(sample: int, shrink: int, height: int) -> int:
    return min((2 * sample + 1) * TILE * shrink // (2 * SAMPLED_ROWS), height - 1)


@subroutine
def _reduce_row(
    rows: Array, shrink: int, row: int, left: int, right: int, sums: Array, planes: Array
) -> None:
    """Average squares of `shrink` pixels, a power of two, into part of one row of `planes`."""
    count = right - left
    for i in range(3 * shrink * count):
        sums[i] = 0
    for source in range(row * shrink, (row + 1) * shrink):
        line = rows[source, 3 * shrink * left : 3 * shrink * right]
        for i in range(len(line)):
            sums[i] += line[i]
    blue, green, red = planes[0, row, left:], planes[1, row, left:], planes[2, row, left:]
    # The common sizes are written out, since only constant strides are vectorised.
    if shrink == 1:
        for i in range(count):
            blue[i], green[i], red[i] = sums[3 * i], sums[3 * i + 1], sums[3 * i + 2]
    elif shrink == 2:
        for i in range(count):
            blue[i] = (sums[6 * i] + sums[6 * i + 3] + 2) >> 2
            green[i] = (sums[6 * i + 1] + sums[6 * i + 4] + 2) >> 2
            red[i] = (sums[6 * i + 2] + sums[6 * i + 5] + 2) >> 2
    else:
        share = 1 / shrink**2
        for i in range(count):
            b = g = r = shrink**2 // 2
            for pixel in range(i * shrink, (i + 1) * shrink):
                b, g, r = b + sums[3 * pixel], g + sums[3 * pixel + 1], r + sums[3 * pixel + 2]
            blue[i], green[i], red[i] = int(b * share), int(g * share), int(r * share)


@subroutine
def _compare_row(
    planes: Array,
    mean: Array,
    precision: Array,
    gains: Colour,
    deepest_shadow: float,
    row: int,
    left: int,
    out: Array,
) -> None:
    """Fill `out` by the distance to the background or to a shadow on it, whichever is less."""
    b, g, r = planes[0, row, left:], planes[1, row, left:], planes[2, row, left:]
    mean_b, mean_g, mean_r = mean[0, row, left:], mean[1, row, left:], mean[2, row, left:]
    brightness, colour = precision[0, row, left:], precision[1, row, left:]
    for i in range(len(out)):
        usual = (mean_b[i], mean_g[i], mean_r[i])
        along, across, gained = compare((b[i], g[i], r[i]), usual, gains)
        lit = along * brightness[i]
        shaded = np.float32(SHADOW_DISTANCE) * min(np.float32(0.5) - gained, np.float32(1))
        in_shadow = (gained > np.float32(deepest_shadow - 1)) & (gained < np.float32(0))
        distance = min(lit, shaded if in_shadow else lit) + across * colour[i]
        out[i] = np.int32(min(abs(distance) * np.float32(_STEPS), np.float32(255)))
    for i in range(len(out)):
        out[i] = _PROBABILITY[out[i]]

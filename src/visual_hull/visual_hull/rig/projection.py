"""From points in the room to pixels, through a distorting lens."""

import numpy as np

from sentient_core.arrays import Array
from visual_hull.kernels import kernel

WIDTH = 26
"""Where the image's width is in `Calibration.packed`."""
NEAREST = np.float32(0.05)  # m


@kernel
def pixel_indices(camera: Array, points: Array, found: Array) -> None:
    """Fill `found` (n,) with row * width + column of `points` (3, n), or -1 where out of view.

    All in single precision, and without branches, so that the loop is vectorised.
    """
    xx, xy, xz, x0, yx, yy, yz, y0, zx, zy, zz, z0 = camera[:12]
    fx, skew, cx, fy, cy = camera[12:17]
    k1, k2, p1, p2, k3, k4, k5, k6 = camera[17:25]
    reach, width, height = camera[25:28]
    half, one = np.float32(0.5), np.float32(1)
    for i in range(len(found)):
        px, py, pz = points[0, i], points[1, i], points[2, i]
        depth = zx * px + zy * py + zz * pz + z0
        shrink = one / depth
        x = (xx * px + xy * py + xz * pz + x0) * shrink
        y = (yx * px + yy * py + yz * pz + y0) * shrink
        r2 = x * x + y * y
        radial = (one + r2 * (k1 + r2 * (k2 + r2 * k3))) / (one + r2 * (k4 + r2 * (k5 + r2 * k6)))
        stretch = radial + (p1 + p1) * y + (p2 + p2) * x
        bent_x, bent_y = x * stretch + p2 * r2, y * stretch + p1 * r2
        column, row = fx * bent_x + skew * bent_y + (cx + half), fy * bent_y + (cy + half)
        inside = (column >= np.float32(0)) & (column < width) & (row >= np.float32(0))
        seen = inside & (row < height) & (depth > NEAREST) & (r2 < reach)
        pixel = np.int32(row) * np.int32(width) + np.int32(column)
        found[i] = pixel if seen else -1

"""Sets the floor of a calibration whose world has none, from the cameras' measured heights."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from visual_hull.rig.calibration import Calibration

HEIGHT_NOISE = 0.02  # m, of a tape measure to the lens
ROLL_NOISE = np.radians(4)
"""How far a camera's rows are usually from level. It settles what the heights leave open."""
WORST_HEIGHT = 0.1  # m
WORST_TILT = np.radians(10)
"""The greatest standard deviation of the floor's tilt that is accepted."""


def level(calibrations: Sequence[Calibration], heights: Sequence[float]) -> list[Calibration]:
    """The same cameras, in a world where each is its height in metres above the plane z = 0.

    The origin is under the point that they look at, and the first camera looks along y.
    """
    places = np.array([calibration.position for calibration in calibrations])
    rights, downs, aheads = np.array([c.rotation for c in calibrations]).transpose(1, 0, 2)
    spread, rise = places - places.mean(axis=0), np.subtract(heights, np.mean(heights))

    def misfit(up: Array) -> Array:
        unit = up / np.linalg.norm(up)
        rolls = np.arcsinh(rights @ unit / ROLL_NOISE)  # one camera on its side must not rule
        return np.r_[(spread @ unit - rise) / HEIGHT_NOISE, rolls, (up @ up - 1) * 1e3]

    # Three heights also fit the floor's mirror image, so start from the pictures' own up.
    guess = -(downs + 0.3 * aheads).sum(axis=0)
    fit = least_squares(misfit, guess / np.linalg.norm(guess))
    up = fit.x / np.linalg.norm(fit.x)
    if (worst := abs(spread @ up - rise).max()) > WORST_HEIGHT:
        raise InputError(
            f"the heights miss the cameras' calibrated places by {worst:.2f} m; give them in "
            "metres and in the room file's order, and check each camera's `units`"
        )
    if np.linalg.svd(fit.jac, compute_uv=False)[-1] < 1 / WORST_TILT:
        raise InputError("the cameras' places leave the floor's tilt open; use --board instead")
    origin = _nearest_to_lines(places, aheads)
    origin += up * (np.mean((places - origin) @ up) - np.mean(heights))
    across = rights[0] - up * (rights[0] @ up)
    across /= np.linalg.norm(across)
    axes = np.column_stack([across, np.cross(up, across), up])
    return [
        Calibration(c.lens, c.rotation @ axes, c.translation + c.rotation @ origin)
        for c in calibrations
    ]


def _nearest_to_lines(places: Array, directions: Array) -> Array:
    """Where they are nearly parallel, it stays about 3 m along them."""
    across = np.eye(3) - directions[:, :, None] * directions[:, None] * 0.99
    return np.linalg.solve(
        across.sum(axis=0), np.einsum("nij,nj->i", across, places + 3 * directions)
    )

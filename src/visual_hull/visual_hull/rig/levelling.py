"""Sets the floor of a calibration whose world has none, from a board or the cameras' heights."""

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
FLAT_TILT = np.radians(35)
"""From the pictures' own up, which is rough, within which a board may be lying flat."""
UNDER_FLOOR = 0.1  # m


def lies_on_floor(calibrations: Sequence[Calibration], board: Array, places: Array) -> bool:
    """Whether a board of pose `board` (4, 4) faces up, with none of `places` (n, 3) under it."""
    normal = board[:3, 2]
    is_lowest = ((places - board[:3, 3]) @ normal).min() > -UNDER_FLOOR
    return bool(is_lowest and normal @ _up_in_pictures(calibrations) > np.cos(FLAT_TILT))


def in_frame(calibration: Calibration, frame: Array) -> Calibration:
    """The same camera, in the world whose pose in the old one is `frame` (4, 4)."""
    turn, shift = calibration.rotation, calibration.translation
    return Calibration(calibration.lens, turn @ frame[:3, :3], shift + turn @ frame[:3, 3])


def level(calibrations: Sequence[Calibration], heights: Sequence[float]) -> list[Calibration]:
    """The same cameras, in a world where each is its height in metres above the plane z = 0.

    The origin is under the point that they look at, and the first camera looks along y.
    """
    places = np.array([calibration.position for calibration in calibrations])
    rights, _, aheads = np.array([c.rotation for c in calibrations]).transpose(1, 0, 2)
    spread, rise = places - places.mean(axis=0), np.subtract(heights, np.mean(heights))

    def misfit(up: Array) -> Array:
        unit = up / np.linalg.norm(up)
        rolls = np.arcsinh(rights @ unit / ROLL_NOISE)  # one camera on its side must not rule
        return np.r_[(spread @ unit - rise) / HEIGHT_NOISE, rolls, (up @ up - 1) * 1e3]

    # Three heights also fit the floor's mirror image, so start from the pictures' own up.
    fit = least_squares(misfit, _up_in_pictures(calibrations))
    up = fit.x / np.linalg.norm(fit.x)
    if (worst := abs(spread @ up - rise).max()) > WORST_HEIGHT:
        raise InputError(
            f"the heights miss the cameras' calibrated places by {worst:.2f} m; give them in "
            "metres and in the room file's order, and check each camera's `units`"
        )
    if np.linalg.svd(fit.jac, compute_uv=False)[-1] < 1 / WORST_TILT:
        raise InputError(
            "the cameras' places leave the floor's tilt open; lay a board on it instead"
        )
    origin = _nearest_to_lines(places, aheads)
    origin += up * (np.mean((places - origin) @ up) - np.mean(heights))
    across = rights[0] - up * (rights[0] @ up)
    across /= np.linalg.norm(across)
    frame = np.column_stack([across, np.cross(up, across), up, origin])
    return [in_frame(calibration, frame) for calibration in calibrations]


def _up_in_pictures(calibrations: Sequence[Calibration]) -> Array:
    """A unit vector, for cameras that are about level and look a little down."""
    up = -np.sum([c.rotation[1] + 0.3 * c.rotation[2] for c in calibrations], axis=0)
    return up / np.linalg.norm(up)


def _nearest_to_lines(places: Array, directions: Array) -> Array:
    """Where they are nearly parallel, it stays about 3 m along them."""
    across = np.eye(3) - directions[:, :, None] * directions[:, None] * 0.99
    return np.linalg.solve(
        across.sum(axis=0), np.einsum("nij,nj->i", across, places + 3 * directions)
    )

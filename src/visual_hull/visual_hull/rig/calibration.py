"""A camera's lens and place in the room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Axis, Pose
from visual_hull.rig.projection import pixel_indices

Size = tuple[int, int]
"""Width and height in pixels."""

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
# Each turns a frame with that axis up into one with z up, and keeps it right-handed.
_TO_Z_UP: dict[Axis, list[list[int]]] = {
    "z": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "-z": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
    "y": [[1, 0, 0], [0, 0, -1], [0, 1, 0]],
    "-y": [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
    "x": [[0, 0, -1], [0, 1, 0], [1, 0, 0]],
    "-x": [[0, 0, 1], [0, 1, 0], [-1, 0, 0]],
}
_WIDEST_ANGLE = np.radians(80)


@dataclass(frozen=True, eq=False)
class Lens:
    """A camera's intrinsics, in OpenCV's rational model."""

    matrix: Array
    """(3, 3). A pixel's centre has whole coordinates."""
    distortion: Array
    """(8,): OpenCV's k1, k2, p1, p2, k3, k4, k5, k6."""
    size: Size | None = None

    @classmethod
    def of(
        cls, matrix: object, distortion: object, size: Size | None = None, fisheye: bool = False
    ) -> "Lens":
        """From numbers as files give them. Raises ValueError for what is no lens."""
        inner = np.array(matrix, np.float64).reshape(3, 3)
        given = np.array(() if distortion is None else distortion, np.float64).ravel()
        if not (np.isfinite(inner).all() and np.isfinite(given).all()):
            raise ValueError("its lens holds a value that is not a number")
        if min(inner[0, 0], inner[1, 1]) <= 0 or not np.allclose(inner[2], (0, 0, 1)):
            raise ValueError("its camera matrix needs focal lengths above 0 and a last row 0 0 1")
        if given[4 if fisheye else 8 :].any():
            raise ValueError(
                "its distortion has thin-prism, tilt or other terms, which are not supported"
            )
        padded = np.concatenate([given, np.zeros(8)])[:8]
        return cls(inner, _fisheye_as_rational(padded[:4]) if fisheye else padded, size)

    def resized(self, size: Size, scale: float, shift: tuple[float, float] = (0, 0)) -> "Lens":
        """For images that are scaled about their corner, then shifted by pixels."""
        x, y = (offset + (scale - 1) / 2 for offset in shift)
        change = np.array([[scale, 0, x], [0, scale, y], [0, 0, 1]])
        return Lens(change @ self.matrix, self.distortion, size)

    def binned(self, roi: tuple[int, int, int, int], binning: tuple[int, int]) -> "Lens":
        """For images cut to `roi` (left, top, width, height), then binned across and down."""
        (left, top, width, height), (across, down) = roi, binning
        x, y = (0.5 - left) / across - 0.5, (0.5 - top) / down - 0.5
        change = np.array([[1 / across, 0, x], [0, 1 / down, y], [0, 0, 1]])
        return Lens(change @ self.matrix, self.distortion, (width // across, height // down))

    def reach(self) -> float:
        """The tangent of the angle beyond which the distortion folds rays back into the image."""
        k1, k2, _, _, k3, k4, k5, k6 = self.distortion
        radius = np.tan(np.linspace(0, _WIDEST_ANGLE, 800))
        r2 = radius**2
        bent = radius * np.polyval([k3, k2, k1, 1], r2) / np.polyval([k6, k5, k4, 1], r2)
        folds = np.flatnonzero(np.diff(bent) <= 0)
        return float(radius[folds[0] if len(folds) else -1])


@dataclass(frozen=True, eq=False)
class Calibration:
    """A camera's intrinsics and extrinsics. Lengths are metres once it is `in_room`."""

    lens: Lens
    rotation: Array
    """(3, 3), from the room to the optical frame."""
    translation: Array
    """(3,): the room's origin in the optical frame."""

    @classmethod
    def from_pose(cls, lens: Lens, pose: Pose) -> "Calibration":
        """With the optical frame at `pose` in the room."""
        *axis, w = np.array(pose.orientation) / np.linalg.norm(pose.orientation)
        cross = np.cross(np.eye(3), axis)
        rotation = (np.eye(3) + 2 * w * cross + 2 * cross @ cross).T
        return cls(lens, rotation, -rotation @ pose.position)

    @classmethod
    def from_projection(cls, projection: Array) -> "Calibration":
        """Of a (3, 4) matrix at any scale. Its sign is kept: points ahead have positive depth."""
        if not np.isfinite(projection).all() or np.linalg.cond(projection[:, :3]) > 1e9:
            raise ValueError("its projection is singular")
        turned, upper = np.linalg.qr(projection[::-1, :3].T)
        inner, rotation = upper.T[::-1, ::-1], turned.T[::-1]
        signs = np.sign(np.diag(inner))
        inner, rotation = inner * signs, rotation * signs[:, None]
        translation = np.linalg.solve(inner, projection[:, 3])
        return cls(Lens.of(inner / inner[2, 2], None), rotation, translation)

    @cached_property
    def position(self) -> Array:
        """(3,) of the optical centre, in the room."""
        return -self.rotation.T @ self.translation

    @property
    def size(self) -> Size:
        """Of the images, once the lens has been fitted to them."""
        assert self.lens.size is not None
        return self.lens.size

    @property
    def mirrored(self) -> bool:
        """Whether the room's axes are left-handed, as a projection allows."""
        return bool(np.linalg.det(self.rotation) < 0)

    @property
    def pose(self) -> Pose:
        """Of the optical frame, in the room."""
        proper = self.rotation * [[-1], [1], [1]] if self.mirrored else self.rotation
        vector = cv2.Rodrigues(proper.T)[0].ravel()
        angle = np.linalg.norm(vector)
        axis = vector * np.sinc(angle / 2 / np.pi) / 2
        return Pose(position=self.position.tolist(), orientation=(*axis, np.cos(angle / 2)))

    def in_room(self, units: str, up: Axis) -> "Calibration":
        """From a file's own units and axes to metres with z up."""
        rotation = self.rotation @ np.transpose(_TO_Z_UP[up])
        return Calibration(self.lens, rotation, self.translation * METRES[units])

    def with_lens(self, lens: Lens) -> "Calibration":
        """The same pose with other intrinsics."""
        return replace(self, lens=lens)

    def pixels_a_metre(self, point: Sequence[float] | Array) -> float:
        """How large things at `point` appear."""
        distance = max(math.dist(point, self.position.tolist()), 0.5)
        return float(self.lens.matrix[1, 1]) / distance

    @cached_property
    def packed(self) -> Array:
        """The numbers that the kernels of `visual_hull.rig.projection` read."""
        (fx, skew, cx), (_, fy, cy), _ = self.lens.matrix
        placement = np.column_stack([self.rotation, self.translation]).ravel()
        limits = (self.lens.reach() ** 2, *self.size)
        return np.array(
            [*placement, fx, skew, cx, fy, cy, *self.lens.distortion, *limits], np.float32
        )

    def pixels(self, points: Array) -> Array:
        """For (3, n) points, (n,) indices into the flattened image; -1 where out of view."""
        found = np.empty(points.shape[1], np.int32)
        pixel_indices(self.packed, np.ascontiguousarray(points, np.float32), found)
        return found

    def project(self, points: Array) -> Array:
        """(n, 2) columns and rows of (n, 3) points that are in view, or nearly so."""
        ahead, still = points @ self.rotation.T + self.translation, np.zeros(3)
        return cv2.projectPoints(ahead, still, still, self.lens.matrix, self.lens.distortion)[0][
            :, 0
        ]

    def rays(self, pixels: Array) -> Array:
        """(n, 3) unit vectors in the room, through the pixels with flat indices (n,)."""
        return self.rays_through(np.column_stack(np.divmod(pixels, self.size[0])[::-1]))

    def rays_through(self, pixels: Array) -> Array:
        """(n, 3) unit vectors in the room, through (n, 2) columns and rows."""
        columns, rows = pixels.T
        (fx, skew, cx), (_, fy, cy), _ = self.lens.matrix.tolist()
        rays = np.ones((len(pixels), 3))
        rays[:, 1] = (rows - cy) / fy
        rays[:, 0] = (columns - cx - skew * rays[:, 1]) / fx
        if self.lens.distortion.any():
            bent, same, stop = rays[:, None, :2].copy(), np.eye(3), (cv2.TERM_CRITERIA_COUNT, 20, 0)
            rays[:, :2] = cv2.undistortPointsIter(
                bent, same, self.lens.distortion, same, same, stop
            )[:, 0]
        return rays @ self.rotation / np.sqrt((rays**2).sum(axis=1, keepdims=True))

    def splat(self, points: Array, radius: float = 0) -> Array:
        """A byte image that is 255 within `radius` pixels of where the (3, n) points appear."""
        width, height = self.size
        marks = np.zeros(width * height + 1, np.uint8)  # points out of view land on the spare one
        marks[self.pixels(points).astype(np.intp)] = 255
        side = 2 * round(radius) + 1
        return cv2.dilate(marks[:-1].reshape(height, width), np.ones((side, side), np.uint8))


def _fisheye_as_rational(terms: Array) -> Array:
    """The equidistant model, fitted by the rational one so that one kernel serves both."""
    angle = np.linspace(1e-3, _WIDEST_ANGLE, 200)
    ratio = angle * np.polyval([*terms[::-1], 1], angle**2) / np.tan(angle)
    powers = np.tan(angle)[:, None] ** np.array([2, 4, 6])
    weight = np.cos(angle) ** 4
    design = np.hstack([powers, -powers * ratio[:, None]]) * weight[:, None]
    k1, k2, k3, k4, k5, k6 = np.linalg.lstsq(design, (ratio - 1) * weight, rcond=None)[0]
    return np.array([k1, k2, 0, 0, k3, k4, k5, k6])

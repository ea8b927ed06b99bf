"""Cameras' poses from one checkerboard on the floor, whose middle becomes the room's origin."""

from collections.abc import Mapping
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from visual_hull.rig.calibration import Calibration, Lens

WORST_ERROR = 2.0  # pixels
CLEAR_MATCH = 0.1
"""By how much of a correlation one way round must beat the other."""
_FLOOR_SAMPLES = 96


class Board(NamedTuple):
    """A checkerboard."""

    columns: int
    """Inner corners along x."""
    rows: int
    square: float
    """Metres."""

    def corners(self) -> Array:
        """The inner corners (n, 3) in metres about the board's middle, row by row."""
        y, x = np.indices((self.rows, self.columns)).reshape(2, -1)
        centred = [x - (self.columns - 1) / 2, y - (self.rows - 1) / 2, np.zeros(len(x))]
        return np.column_stack(centred) * self.square


class BoardImage(NamedTuple):
    """One camera's picture of the board."""

    pixels: Array
    """The BGR image."""
    lens: Lens
    """For images of that size."""


class PoseEstimate(NamedTuple):
    """A camera's pose, and how well it fits what was measured."""

    calibration: Calibration
    error: float
    """For a board, the corners' root-mean-square distance from the pose's, in pixels."""


def locate_cameras(board: Board, images: Mapping[str, BoardImage]) -> dict[str, PoseEstimate]:
    """The first camera fixes the board's direction. The others are turned to agree with it."""
    located: dict[str, PoseEstimate] = {}
    floors: list[Array] = []
    for name, (pixels, lens) in images.items():
        grey = cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)
        ways = _poses(board, _find_corners(board, grey, name), lens)
        if ways[0].error > WORST_ERROR:
            raise InputError(
                f"camera {name}: the board's corners lie {ways[0].error:.1f} pixels from any pose "
                "that fits; check the lens's calibration, and that the board is flat"
            )
        shades = [_first_square_shade(board, grey, way.calibration) for way in ways]
        ways = [way for way, shade in zip(ways, shades, strict=True) if shade * min(shades) > 0]
        views = [_floor_round(board, grey, way.calibration) for way in ways]
        best = _best_match(views, floors, name) if floors and len(ways) > 1 else 0
        located[name] = ways[best]
        floors.append(views[best])
    return located


def _find_corners(board: Board, grey: Array, name: str) -> Array:
    """(rows, columns, 2). A far board is small and foreshortened, so also try it enlarged."""
    pattern = (board.columns, board.rows)
    for stretch in ((1, 1), (2, 2), (2, 4))[: 3 if grey.size < 2_500_000 else 1]:
        image = cv2.resize(grey, None, fx=stretch[0], fy=stretch[1], interpolation=cv2.INTER_CUBIC)
        flags = cv2.CALIB_CB_EXHAUSTIVE | cv2.CALIB_CB_ACCURACY | cv2.CALIB_CB_LARGER
        found, corners, layout = cv2.findChessboardCornersSBWithMeta(image, pattern, flags)
        if not found:
            continue
        grid = (corners.reshape(*layout.shape, 2).astype(np.float64) + 0.5) / stretch - 0.5
        if sorted(layout.shape) != sorted(pattern):
            raise InputError(
                f"camera {name} sees a board of {layout.shape[1]}x{layout.shape[0]} inner corners, "
                f"not {board.columns}x{board.rows}"
            )
        return grid if layout.shape == pattern[::-1] else grid.transpose(1, 0, 2)
    raise InputError(
        f"camera {name} sees no checkerboard of {board.columns}x{board.rows} inner corners; "
        "all of it must be in view, with squares at least 6 pixels across"
    )


def _poses(board: Board, grid: Array, lens: Lens) -> list[PoseEstimate]:
    """One for each way round that the board could lie, all with the camera above it."""
    turns = range(0, 4, 1 if board.rows == board.columns else 2)
    if _solve(board, grid, lens).calibration.position[2] < 0:
        grid = grid[::-1]
    return [_solve(board, np.rot90(grid, turn), lens) for turn in turns]


def _solve(board: Board, grid: Array, lens: Lens) -> PoseEstimate:
    model = (board.corners(), np.ascontiguousarray(grid.reshape(-1, 2)))
    optics = (lens.matrix, lens.distortion)
    _, turn, shift = cv2.solvePnP(*model, *optics, flags=cv2.SOLVEPNP_SQPNP)
    turn, shift = cv2.solvePnPRefineLM(*model, *optics, turn, shift)
    misses = cv2.projectPoints(model[0], turn, shift, *optics)[0][:, 0] - model[1]
    calibration = Calibration(lens, cv2.Rodrigues(turn)[0], shift.ravel())
    return PoseEstimate(calibration, float(np.sqrt((misses**2).sum(axis=1).mean())))


def _first_square_shade(board: Board, grey: Array, calibration: Calibration) -> float:
    """Below 0 where the first square, and those of its colour, are the dark ones."""
    corners = board.corners().reshape(board.rows, board.columns, 3)
    middles = ((corners[:-1, :-1] + corners[1:, 1:]) / 2).reshape(-1, 3)
    shades = grey.take(calibration.pixels(middles.T)).astype(float)
    alike = np.indices((board.rows - 1, board.columns - 1)).sum(axis=0).ravel() % 2 == 0
    return float(shades[alike].mean() - shades[~alike].mean())


def _floor_round(board: Board, grey: Array, calibration: Calibration) -> Array:
    """The fine pattern of the floor beside the board, seen from above; NaN where unseen."""
    half = (np.array([board.columns, board.rows]) + 1) * board.square / 2
    steps = np.linspace(-1, 1, _FLOOR_SAMPLES) * (half.max() + 0.5)
    x, y = np.meshgrid(steps, steps)
    found = calibration.pixels(np.array([x.ravel(), y.ravel(), np.zeros(x.size)])).reshape(x.shape)
    floor = grey.take(found).astype(np.float32)
    pattern = cv2.GaussianBlur(floor, (0, 0), 1.5) - cv2.GaussianBlur(floor, (0, 0), 6)
    on_board = (abs(x) < half[0] + board.square / 2) & (abs(y) < half[1] + board.square / 2)
    return np.where(on_board | (found < 0), np.nan, pattern)


def _best_match(views: list[Array], floors: list[Array], name: str) -> int:
    def correlation(first: Array, second: Array) -> float:
        both = np.isfinite(first + second)
        a, b = first[both], second[both]
        return float(a @ b / max(np.linalg.norm(a) * np.linalg.norm(b), 1e-6))

    matches = np.array([np.mean([correlation(view, floor) for floor in floors]) for view in views])
    if np.diff(np.sort(matches))[-1] < CLEAR_MATCH:
        raise InputError(
            f"camera {name}: the board looks the same when turned round; lay a sheet of paper "
            "flat beside one corner, or use a board with an odd and an even count, such as 9x6"
        )
    return int(matches.argmax())

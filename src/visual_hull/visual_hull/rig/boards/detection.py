"""Finds a board's corners in a picture, even where it is small and seen at a slant.

OpenCV's detectors want squares that are roughly square and a dozen pixels wide. So each cluster of
saddle points is cut out and stretched until it is, and searched on its own.
"""

from collections.abc import Iterator

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from sentient_core.arrays import Array
from visual_hull.rig.boards.pattern import Board, Sighting

SQUARE_PIXELS = 28
"""The side of a square in a cut-out."""
WHOLE_PIXELS = 1_000_000
"""A larger picture is shrunk to this before it is searched whole."""
MOST_CLUSTERS = 3
LEAST_MARKED_CORNERS = 8
LEAST_REFINED_PIXELS = 14
"""Between corners. Nearer ones are better placed in the stretched cut-out."""
_SADDLE_BLURS = (1.0, 2.0, 4.0)  # pixels
_LINK_SPACINGS = (2.5, 4.0)
"""Saddle points within so many times the distance to their nearest neighbours form a cluster."""
_GLARE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
"""Overexposed light squares eat into the dark ones until corners no longer meet. This undoes it."""
_FLAGS = cv2.CALIB_CB_EXHAUSTIVE | cv2.CALIB_CB_ACCURACY | cv2.CALIB_CB_LARGER


class BoardFinder:
    """Looks for one board, with ChArUco markers or without."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._markers = cv2.aruco.CharucoDetector(board.charuco())
        self.other_size: tuple[int, int] | None = None
        """The inner corners of the latest board found that was not the one asked for."""

    def find(self, grey: Array, thorough: bool = True) -> Sighting | None:
        """The board in a byte image. Only a ChArUco board may be partly hidden.

        A `thorough` search that fails takes seconds, which is too long for each frame of a video.
        """
        if marked := self._by_markers(grey):
            return marked
        for warp, size in _cut_outs(self._board, grey, MOST_CLUSTERS if thorough else 1):
            image = cv2.warpAffine(grey, warp, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
            grid = self._grid(image)
            if grid is None and thorough:
                grid = self._grid(cv2.erode(image, _GLARE))
            if grid is not None:
                return self._oriented(grey, cv2.transform(grid, cv2.invertAffineTransform(warp)))
        return None

    def _by_markers(self, grey: Array) -> Sighting | None:
        pixels, ids, *_ = self._markers.detectBoard(grey)
        if ids is None or len(ids) < LEAST_MARKED_CORNERS:
            return None
        columns, rows, _ = self._board
        down, across = np.divmod(ids.ravel(), columns)
        if min(len(set(down)), len(set(across))) < 3:
            return None
        indices = (rows - 1 - down) * columns + across
        # Turned as a view that sees only squares will turn it: with the first square dark.
        if rows % 2 and not columns % 2:
            indices = rows * columns - 1 - indices
        return Sighting(_refined(grey, pixels.reshape(-1, 2)), [indices])

    def _grid(self, image: Array) -> Array | None:
        """(rows, columns, 2) pixels."""
        pattern = self._board[:2]
        cv2.setRNGSeed(0)  # the detector draws at random, and a calibration should repeat
        found, corners, layout = cv2.findChessboardCornersSBWithMeta(image, pattern, _FLAGS)
        if not found:
            return None
        if sorted(layout.shape) != sorted(pattern):
            self.other_size = max(layout.shape), min(layout.shape)
            return None
        grid = corners.reshape(*layout.shape, 2).astype(np.float64)
        return grid if layout.shape == pattern[::-1] else grid.transpose(1, 0, 2)

    def _oriented(self, grey: Array, grid: Array) -> Sighting:
        """With the board's face to the camera, and if it can be, its first square dark."""
        (across_x, across_y), (up_x, up_y) = grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]
        if across_x * up_y - across_y * up_x > 0:
            grid = grid[::-1]
        middles = np.rint((grid[:-1, :-1] + grid[1:, 1:]) / 2).astype(int)
        shades = grey[middles[..., 1], middles[..., 0]].astype(float)
        signs = 1 - 2 * (np.indices(shades.shape).sum(axis=0) % 2)
        indices = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
        turns = range(0, 4, 1 if self._board.rows == self._board.columns else 2)
        dark = [n for n in turns if (np.rot90(signs, n) * (shades - shades.mean())).sum() < 0]
        ways = [np.rot90(indices, n).ravel() for n in dark or turns]
        return Sighting(_refined(grey, grid.reshape(-1, 2), LEAST_REFINED_PIXELS), ways)


def _refined(grey: Array, pixels: Array, least_spacing: float = 0.0) -> Array:
    """Corners found again in the picture itself, since either detector can be a pixel out."""
    spacing = KDTree(pixels).query(pixels, 2)[0][:, 1].min()
    if spacing < least_spacing:
        return pixels.astype(np.float64)
    reach, stop = max(int(spacing / 8), 2), (cv2.TERM_CRITERIA_COUNT, 20, 0)
    start = pixels.astype(np.float32)
    return cv2.cornerSubPix(grey, start, (reach, reach), (-1, -1), stop).astype(np.float64)


def _cut_outs(board: Board, grey: Array, clusters: int) -> Iterator[tuple[Array, tuple[int, int]]]:
    """Affine warps that may show the board well, each with its image's size, best first."""
    count = board.rows * board.columns
    spread = SQUARE_PIXELS * np.sqrt(count / 12)
    side = int(SQUARE_PIXELS * (1.5 * max(board[:2]) + 6))
    for blur in _SADDLE_BLURS:
        for points in _clusters(*_saddles(grey, blur, 6 * count), count)[:clusters]:
            # Whitening the cluster's scatter undoes the slant.
            sizes, axes = np.linalg.eigh(np.cov(points.T))
            stretch = axes @ np.diag(spread / np.sqrt(sizes + 1)) @ axes.T
            if np.linalg.det(stretch) > 0.25:  # else it is large enough for the whole picture
                yield np.column_stack([stretch, side / 2 - stretch @ points.mean(0)]), (side, side)
    scale = min(np.sqrt(WHOLE_PIXELS / grey.size), 1.0)
    yield scale * np.eye(2, 3), (round(grey.shape[1] * scale), round(grey.shape[0] * scale))


def _saddles(grey: Array, blur: float, most: int) -> tuple[Array, Array]:
    """The strongest saddle points (n, 2) of the shading, and their strengths."""
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), blur)
    xx, xy, yy = (cv2.Sobel(smooth, -1, 2 - n, n) for n in range(3))
    strength = xy * xy - xx * yy
    rows, columns = np.nonzero((strength == cv2.dilate(strength, np.ones((5, 5)))) & (strength > 1))
    best = np.argsort(-strength[rows, columns])[:most]
    return np.column_stack([columns, rows])[best].astype(float), strength[rows, columns][best]


def _clusters(points: Array, strengths: Array, count: int) -> list[Array]:
    """Groups of about a board's `count` of points, the strongest first."""
    if len(points) < count / 2:
        return []
    apart = cdist(points, points)
    spacing = np.sort(apart, axis=1)[:, 1]
    alike = abs(np.log(strengths[:, None] / strengths)) < 1
    groups = {}
    for links in _LINK_SPACINGS:
        near = apart < links * np.minimum(spacing[:, None], spacing)
        total, labels = connected_components(near & alike)
        for label in range(total):
            members = np.flatnonzero(labels == label)[:count]
            if len(members) >= count / 2:
                groups[members.tobytes()] = strengths[members].sum(), points[members]
    return [group for _, group in sorted(groups.values(), key=lambda g: -g[0])]

"""A calibration board's geometry, and its ChArUco picture to print."""

import zlib
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array

MARKERS = cv2.aruco.DICT_4X4_1000
CELLS = 8
"""To a square's side. A marker with its border takes the middle six."""
MARGIN_CELLS = 4
_POINTS_A_METRE = 72 / 0.0254


class Board(NamedTuple):
    """A checkerboard. Its frame is at its middle, with z out of its face."""

    columns: int
    """Inner corners along x."""
    rows: int
    square: float
    """Metres."""

    def corners(self) -> Array:
        """The inner corners (n, 3) in metres, row by row from the least x and y."""
        y, x = np.indices((self.rows, self.columns)).reshape(2, -1)
        centred = [x - (self.columns - 1) / 2, y - (self.rows - 1) / 2, np.zeros(len(x))]
        return np.column_stack(centred) * self.square

    def charuco(self) -> "cv2.aruco.CharucoBoard":
        """The same squares, with a marker in each light one."""
        markers = cv2.aruco.getPredefinedDictionary(MARKERS)
        return cv2.aruco.CharucoBoard((self.columns + 1, self.rows + 1), CELLS, CELLS - 2, markers)

    def picture(self) -> Array:
        """The ChArUco board with its margin, as bytes, `CELLS` pixels to a square."""
        size = (CELLS * (self.columns + 1), CELLS * (self.rows + 1))
        return np.pad(self.charuco().generateImage(size), MARGIN_CELLS, constant_values=255)


class Sighting(NamedTuple):
    """A board's corners in one picture."""

    pixels: Array
    """(n, 2)."""
    ways: list[Array]
    """For each way round that the board could be, (n,) indices into `Board.corners`."""


def to_pdf(board: Board) -> bytes:
    """One page of the board's true size. It is drawn as rectangles, so that edges stay sharp."""
    picture, cell = board.picture()[::-1], board.square / CELLS * _POINTS_A_METRE
    boxes = " ".join(f"{x} {y} 1 1 re" for y, x in np.argwhere(picture == 0).tolist())
    drawing = zlib.compress(f"{cell:.5f} 0 0 {cell:.5f} 0 0 cm {boxes} f".encode())
    height, width = np.multiply(picture.shape, cell)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R/ViewerPreferences<</PrintScaling/None>>>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/Resources<<>>/MediaBox[0 0 %.2f %.2f]/Contents 4 0 R>>"
        % (width, height),
        b"<</Length %d/Filter/FlateDecode>>\nstream\n%s\nendstream" % (len(drawing), drawing),
    ]
    file, index = b"%PDF-1.6\n", b"xref\n0 5\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    return file + index + b"trailer\n<</Size 5/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % len(file)

"""What one camera's footage shows of a board."""

from collections.abc import Iterable
from functools import cached_property

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_core.devices.capture import DEFAULT_RATE, Frame
from sentient_core.errors import InputError
from visual_hull.rig.boards.detection import BoardFinder
from visual_hull.rig.boards.pattern import Board, Sighting

MOST_SEARCHED, MOST_AVERAGED = 96, 9
UNCHANGED_LEVELS = 12
"""Grey levels by which no part of a picture differs from the last, if nothing has moved."""


class _EvenSample:
    """At most so many frames, evenly spread, at instants that every camera's sample shares."""

    def __init__(self, most: int) -> None:
        self._most, self._stride = most, 1
        self.frames: dict[int, Array] = {}

    def add(self, time: float, pixels: Array) -> None:
        instant = round(time * DEFAULT_RATE)
        self.frames.setdefault(instant - instant % self._stride, pixels)
        while len(self.frames) > self._most:
            self._stride *= 2
            self.frames = {at: kept for at, kept in self.frames.items() if not at % self._stride}


class Footage:
    """A picture, or a video in which the board may move."""

    def __init__(self, name: str, board: Board, frames: Iterable[Frame]) -> None:
        self._name, self._board, self._finder = name, board, BoardFinder(board)
        searched, averaged = _EvenSample(MOST_SEARCHED), _EvenSample(MOST_AVERAGED)
        shapes = set()
        for time, pixels in frames:
            searched.add(time, cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY))
            averaged.add(time, pixels)
            shapes.add(pixels.shape[1::-1])
        if len(shapes) != 1:
            raise InputError(f"camera {name}: its pictures must all have one size")
        self._frames = searched.frames
        self.size: tuple[int, int] = shapes.pop()
        self.still: Array = np.median(list(averaged.frames.values()), axis=0).astype(np.uint8)
        """The room without noise or passers-by, in BGR."""

    @cached_property
    def resting(self) -> Sighting | None:
        """The board, if it stays in one place for most of the footage."""
        return self._finder.find(cv2.cvtColor(self.still, cv2.COLOR_BGR2GRAY))

    @cached_property
    def sightings(self) -> dict[int, Sighting]:
        """The board at each sampled instant. Raises `InputError` if it is never found."""
        sightings, found, searched = {}, None, None
        for instant, grey in self._frames.items():
            small = cv2.resize(grey, (160, 120), interpolation=cv2.INTER_AREA)
            if searched is None or cv2.absdiff(small, searched).max() > UNCHANGED_LEVELS:
                alone = len(self._frames) == 1
                found = self.resting if alone else self._finder.find(grey, thorough=not instant)
                searched = small
            if found:
                sightings[instant] = found
        if not sightings:
            raise InputError(self._why_unseen())
        return sightings

    def _why_unseen(self) -> str:
        wanted = f"{self._board.columns}x{self._board.rows}"
        if other := self._finder.other_size:
            return (
                f"camera {self._name} sees a board of {other[0]}x{other[1]} inner corners, "
                f"not {wanted}"
            )
        return (
            f"camera {self._name} sees no checkerboard of {wanted} inner corners; all of it must "
            "be in view, with squares at least 4 pixels across"
        )

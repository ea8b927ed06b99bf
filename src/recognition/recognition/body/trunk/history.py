"""The frames since up was last confirmed, kept so that they can be decoded again."""

from array import array
from typing import NamedTuple

import numpy as np

from recognition.hmm.emissions import MISSING
from sentient_core.arrays import Array

Vector = tuple[float, ...]


class Segment(NamedTuple):
    """A run of frames in one chain of the HMM."""

    chain: str
    first: int
    stop: int


class FrameHistory:
    """Each frame's symbol, gravity and tilt, by the frame's number. It takes 20 bytes a frame."""

    def __init__(self) -> None:
        self.first = 0
        """The number of the oldest frame kept."""
        self._rows = array("h")
        self._gravity = array("f")

    @property
    def stop(self) -> int:
        """The number of the next frame."""
        return self.first + len(self._rows) // 3

    def append(self, symbol: int, gravity: Vector | None, tilt: int, measured: bool) -> None:
        """Add a frame. `gravity` is a unit vector, and `tilt` its degrees from up."""
        self._rows.extend((symbol, tilt, measured))
        self._gravity.extend((np.nan,) * 3 if gravity is None else gravity)

    def forget_before(self, frame: int) -> None:
        """Free the frames before this one."""
        count = max(frame - self.first, 0)
        del self._rows[: 3 * count], self._gravity[: 3 * count]
        self.first += count

    def rows(self, first: int, stop: int | None = None) -> Array:
        """(frames, 3): the symbol, tilt and `measured` that `TrunkHmm.log_likelihoods` takes."""
        stop = self.stop if stop is None else stop
        own = self._rows[3 * max(first - self.first, 0) : 3 * max(stop - self.first, 0)]
        return np.frombuffer(own, np.int16).reshape(-1, 3)

    def with_up(self, first: int, since: int, up: Vector, measured: bool) -> Array:
        """The `rows` from `first` on, had this up been in use from the frame `since`."""
        rows = self.rows(first)
        gravity = np.frombuffer(self._gravity[3 * (since - self.first) :], np.float32)
        tilts = np.degrees(np.arccos(np.clip(gravity.reshape(-1, 3) @ up, -1, 1)))
        rows[since - first :, 1] = np.nan_to_num(np.rint(tilts), nan=MISSING)
        rows[since - first :, 2] = measured
        return rows

    def replace(self, first: int, rows: Array) -> None:
        """Overwrite the `rows` from `first` on."""
        self._rows[3 * (first - self.first) :] = array("h", rows.tobytes())

"""From the channels of `floor/strain` to the force, and its place, on each tile or plate."""

import re
from typing import NamedTuple

import numpy as np

from floor_driver.config import Tiling
from floor_driver.geometry import cell_places, cells_of_tiles
from sentient_core.arrays import Array
from sentient_core.errors import InputError

MAX_PLATES = 64


class Patches(NamedTuple):
    """The smallest parts of a floor whose loads can be told apart."""

    forces: Array
    """(n, patches) newtons."""
    placed: Array
    """(n, patches): the newtons whose place is known."""
    moments: Array
    """(2, n, patches): those newtons times their x and y."""


class LoadCells:
    """A tiled floor. A patch is a tile on its own four cells, or else a cell that tiles share."""

    def __init__(self, tiling: Tiling, channels: tuple[str, ...]) -> None:
        names = [f"cell_{index}" for index in range(tiling.cell_count)]
        found = sum(channel.startswith("cell_") for channel in channels)
        if found != len(names) or not set(names) <= set(channels):
            raise InputError(
                f"the floor has {found} load cells, and the room describes {len(names)}, cell_0 to "
                f"{names[-1]}; set the floor's 'tiles' and 'cells' in the room file"
            )
        self._columns = np.array([channels.index(name) for name in names])
        self._gains = np.full(len(names), tiling.gains or 1.0)
        self._zeros = np.full(len(names), tiling.zeros or 0.0)
        under = np.eye(len(names))[cells_of_tiles(tiling)].sum(axis=1).T
        self.members = under if tiling.cells == "own" else np.eye(len(names))
        """(cells, patches): which cells carry each patch."""
        self.to_tiles = self.members.T @ (under / under.sum(axis=1, keepdims=True))
        self.to_tiles /= self.members.sum(axis=0)[:, None]
        places = cell_places(tiling)
        self.centres: Array = self.members.T @ places / self.members.sum(axis=0)[:, None]
        offsets = places[self.members[:, 0] > 0] - self.centres[0]
        self._levers = np.vstack([np.ones(len(offsets)), offsets.T])
        """(3, cells a patch): from their newtons to the patch's force, and its moments."""
        apart = np.abs(self.centres[:, None] - self.centres)
        self.neighbours = (apart < 1.5 * np.array(tiling.tile_size)).all(axis=2)
        self.footprint = 0.0 if tiling.cells == "own" else 1.05 * max(tiling.tile_size)
        """How far apart the patches under a single foot may lie, in metres."""

    def readings(self, values: Array) -> Array:
        """(n, cells) newtons, before the tare."""
        readings = values.take(self._columns, axis=1) - self._zeros
        readings *= self._gains
        return readings

    def patches(self, readings: Array) -> Patches:
        """Each patch's force and moments, from tared (n, cells) newtons."""
        by_patch = readings.reshape(-1, self._levers.shape[1])
        sums = (self._levers @ by_patch.T).reshape(3, len(readings), -1)
        sums[1:] += sums[0] * self.centres.T[:, None]
        return Patches(sums[0], sums[0], sums[1:])


class ForcePlates:
    """Force plates. A patch is one plate, which may or may not give its centre of pressure."""

    centres = neighbours = None
    footprint = 0.7

    def __init__(self, channels: tuple[str, ...]) -> None:
        suffixes = [name[5:] for name in channels if re.fullmatch(r"force(_\d+)?", name)]
        if not 1 <= len(suffixes) <= MAX_PLATES:
            raise InputError(
                f"the floor needs load cells (cell_0, ...) or 1 to {MAX_PLATES} plates (force, or "
                f"force_1, ...), and its channels are: {', '.join(channels[:12]) or 'none'}"
            )
        self._columns = [
            channels.index(name + suffix) if name + suffix in channels else len(channels)
            for name in ("force", "x", "y")
            for suffix in suffixes
        ]
        self.members = self.to_tiles = np.eye(len(suffixes))

    def readings(self, values: Array) -> Array:
        """(n, 4 * plates): newtons, x, y, and 1 where the place is known. Only forces hold NaN."""
        padded = np.column_stack([values, np.full(len(values), np.nan)])
        force, x, y = np.split(padded[:, self._columns], 3, axis=1)
        known = np.isfinite(x) & np.isfinite(y)
        return np.hstack([force, np.where(known, x, 0), np.where(known, y, 0), known])

    def patches(self, readings: Array) -> Patches:
        """Each plate's force and moments, from tared `readings`."""
        force, x, y, known = np.split(readings, 4, axis=1)
        placed = np.where(known > 0.999, np.maximum(force, 0), 0)
        return Patches(force, placed, np.stack([placed * x, placed * y]))


def sensors_of(tiling: Tiling, channels: tuple[str, ...]) -> LoadCells | ForcePlates:
    """The kind of floor that these channels of `floor/strain` come from."""
    has_cells = any(channel.startswith("cell_") for channel in channels)
    return LoadCells(tiling, channels) if has_cells else ForcePlates(channels)

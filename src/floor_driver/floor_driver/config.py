"""The `floor` section of a room file."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sentient_core.secrets import Secret
from sentient_core.settings import Settings

MAX_TILES = 1024
# Metres: the narrowest floor, and the largest tile, on which a fall is seen.
LYING_METRES, LARGEST_TILE = 1.5, {"own": 1.0, "shared": 0.5}

Count = Annotated[int, Field(ge=1, le=MAX_TILES)]
Length = Annotated[float, Field(ge=0.05, le=10)]
TimeOffset = Annotated[float, Field(ge=-86400, le=86400)]


class Tiling(Settings):
    """The layout of a floor's tiles and load cells, and the cells' calibration.

    Tiles and cells are numbered from the corner with the least x and y, along x first.
    """

    tiles: tuple[Count, Count] = (3, 3)
    """How many tiles lie along x and along y."""
    tile_size: tuple[Length, Length] = (0.5, 0.5)
    """A tile's sides in metres."""
    centre: tuple[float, float] = (0.0, 0.0)
    """The middle of the floor in `map`, in metres."""
    cells: Literal["own", "shared"] = "own"
    """`own`: four load cells a tile, listed tile by tile. `shared`: one wherever corners meet."""
    cell_inset: float = Field(0.0, ge=0)
    """How far a tile's own cells lie inside its edges, in metres."""
    gains: tuple[float, ...] = ()
    """Newtons a unit of reading: one value for all cells, or one a cell. Empty for newtons."""
    zeros: tuple[float, ...] = ()
    """Each cell's reading on an empty floor. The tare starts from these."""
    plate_zeros: tuple[float, ...] = ()
    """For force plates: the newtons that each reads when empty. A recording gives its own."""

    @property
    def tile_count(self) -> int:
        """How many tiles the floor has."""
        return self.tiles[0] * self.tiles[1]

    @property
    def cell_count(self) -> int:
        """How many load cells the floor has."""
        if self.cells == "own":
            return 4 * self.tile_count
        return (self.tiles[0] + 1) * (self.tiles[1] + 1)

    @model_validator(mode="after")
    def _check_tiling(self) -> "Tiling":
        if self.tile_count > MAX_TILES:
            raise ValueError(f"{self.tile_count} tiles are over the limit of {MAX_TILES}")
        if self.cell_inset >= min(self.tile_size) / 2:
            raise ValueError("cell_inset must be under half of a tile's side")
        if self.cell_inset and self.cells == "shared":
            raise ValueError("shared cells lie at the corners, so they have no cell_inset")
        if len(self.gains) not in (0, 1, self.cell_count) or 0 in self.gains:
            raise ValueError(f"gains needs one value or {self.cell_count}, none of them zero")
        if len(self.zeros) not in (0, self.cell_count):
            raise ValueError(f"zeros needs {self.cell_count} values, one a cell")
        return self


class Floor(Tiling):
    """The floor's layout, and the board that reads it."""

    source: str = ""
    """A serial device, or a tcp://, udp://, mqtt:// or http:// address: a line a sample."""
    token: Secret | None = None
    """Where the token of an http:// source is: `{env: NAME}` or `{file: PATH}`."""
    baud: int = Field(921600, gt=0)
    """The serial line's speed."""
    columns: tuple[str, ...] = ()
    """A line's fields, from time, cells, force, x, y, force_1, ... and skip. Empty for cells."""
    rate: float = Field(1000.0, ge=5, le=10_000)
    """Samples a second, for lines that carry no time."""
    time_offset: TimeOffset = 0.0
    """Seconds added to the floor's times: -2.4 for a clock that has gained 2.4 s."""

    @property
    def sees_falls(self) -> bool:
        """Whether it is tiled, with room for a lying body and tiles small enough to show one."""
        plates = self.plate_zeros or any(name.startswith("force") for name in self.columns)
        side = min(count * size for count, size in zip(self.tiles, self.tile_size, strict=True))
        return (
            not plates and side >= LYING_METRES and max(self.tile_size) <= LARGEST_TILE[self.cells]
        )

    @property
    def line_fields(self) -> list[str]:
        """The name of each field in a line from the board, with `cells` spelt out."""
        cells = [f"cell_{index}" for index in range(self.cell_count)]
        columns = self.columns or ("cells",)
        return [field for name in columns for field in (cells if name == "cells" else [name])]

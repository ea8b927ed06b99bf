"""Force plates in the `map` frame, whichever way their maker's axes point."""

from collections.abc import Sequence

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block

# Newtons under which a centre of pressure is noise.
UNLOADED = 10.0
# Newtons that tell a person from an offset.
LOADED = 200.0


def vertical_axis(totals: Array) -> tuple[int, float]:
    """From (n, axes) forces, the axis that carries the weight, and its sign when it does."""
    low, high = np.percentile(np.nan_to_num(totals), [1, 99], axis=0)
    axis = int(np.argmax(np.maximum(-low, high)))
    return axis, -1.0 if -low[axis] > max(high[axis], 100.0) else 1.0


def plate_signs(forces: Array) -> Array:
    """(plates,) the sign of each of (n, plates) vertical forces under load.

    A plate that nobody stands on takes the sign of their sum, whatever its offset.
    """
    low, high = np.percentile(forces, [1, 99], axis=0)
    stood_on = (high - low > LOADED) | (np.maximum(-low, high) > 1.25 * LOADED)
    common = vertical_axis(forces.sum(axis=1, keepdims=True))[1]
    return np.where(stood_on, np.where(-low > high, -1.0, 1.0), common)


def floor_place(position: Array, axis: int) -> Array:
    """(n, 2) x and y seen from above, from (n, 3) positions whose `axis` is vertical."""
    x, y, z = position.T
    return np.column_stack(((y, z), (x, -z), (x, y))[axis])


def plate_block(times: Array, plates: Sequence[tuple[Array, Array | None]]) -> Block:
    """A floor's block, from each plate's (n,) upward newtons and any (n, 2) metres in `map`."""
    columns, channels = [], []
    placed = any(place is not None for _, place in plates)
    for number, (force, place) in enumerate(plates, 1):
        suffix = f"_{number}" if len(plates) > 1 else ""
        columns.append(force)
        channels.append(f"force{suffix}")
        if placed:
            known = np.full((len(times), 2), np.nan) if place is None else place
            columns.append(np.where(force[:, None] >= UNLOADED, known, np.nan))
            channels += [f"x{suffix}", f"y{suffix}"]
    return Block(times, np.column_stack(columns), tuple(channels))

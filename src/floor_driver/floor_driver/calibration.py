"""Load-cell gains from a recording in which one known weight is moved about the floor."""

from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError

# How hard each gain is drawn to the common one, which settles cells that the weight missed.
PULL = 0.01


class LoadCellGains(NamedTuple):
    """The fitted zeros and gains, and how well they fit."""

    zeros: Array
    """(cells,) readings of the empty floor."""
    gains: Array
    """(cells,) newtons a unit of reading."""
    placings: int
    """How many times the weight came to rest."""
    error: float
    """The root mean square error over the placings, in newtons."""
    unvisited: list[int]
    """Cells that never bore a fifth of the weight."""


def calibrate(levels: Array, newtons: float) -> LoadCellGains:
    """Fit the gains by least squares, so that every placing of the weight sums to `newtons`.

    `levels` is (n, cells): mean readings over each half second, the first with no weight.
    """
    changes = levels - levels[:1]
    sizes = np.abs(changes).sum(axis=1)
    moved = np.abs(np.diff(levels, axis=0)).sum(axis=1)
    steady = np.flatnonzero(np.maximum(moved[:-1], moved[1:]) < 0.1 * sizes[1:-1]) + 1
    if not len(steady):
        raise InputError(
            "the weight never rests on the floor; start with the floor empty, "
            "then leave the weight for 3 s near each load cell"
        )
    steady = steady[sizes[steady] > 0.5 * sizes[steady].max()]
    rests = np.split(steady, np.flatnonzero(np.diff(steady) > 1) + 1)
    placings = np.array([changes[rest].mean(axis=0) for rest in rests])

    # A cell that is wired the other way round reads less under load.
    signs = np.where(placings.max(axis=0) < -placings.min(axis=0), -1.0, 1.0)
    visited = np.abs(placings).max(axis=0) > 0.2 * np.median(sizes[steady])
    signs[~visited] = 1.0 if signs[visited].sum() >= 0 else -1.0
    common = signs * newtons / np.median(placings @ signs)
    shares = placings * common / newtons
    pulled = np.vstack([shares, PULL * np.eye(len(common))])
    wanted = np.append(np.ones(len(shares)), np.full(len(common), PULL))
    gains = common * np.linalg.lstsq(pulled, wanted, rcond=None)[0]
    error = float(np.sqrt(np.mean((placings @ gains - newtons) ** 2)))
    return LoadCellGains(levels[0], gains, len(placings), error, np.flatnonzero(~visited).tolist())

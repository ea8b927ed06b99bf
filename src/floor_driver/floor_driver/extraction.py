"""Ground reaction force extraction (Headon, III): from strain to each body's force and place."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from floor_driver.config import Tiling
from floor_driver.contacts import LOADED_NEWTONS, ContactTracker, Loads, Places
from floor_driver.sensors import LoadCells, Patches, sensors_of
from floor_driver.tare import CellTare, PlateTare, Tare
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.signals.resampling import Resampler

RATE = 1000.0
FRAME = 20
"""Samples between decisions on whose load is whose."""
MAX_GAP = 0.25
_PIECE_VALUES = 1 << 17
_FRAME_MEAN = np.full(FRAME, 1 / FRAME)


class ForceFrames(NamedTuple):
    """Whole frames during which the same bodies are on the floor."""

    times: Array
    bodies: dict[int, Array]
    """By id, (n, 3): newtons, x and y."""
    tile_loads: Array
    """(frames, tiles) newtons."""
    extras: dict[str, Array]
    """(n,) values by channel. Several plates give `second_N`, the newtons on body N's second most
    loaded one. Load cells give `spread_N`, the metres over which its load is drawn out."""

    def continues(self, earlier: "ForceFrames") -> bool:
        """Whether these frames follow on from `earlier`, with the same bodies."""
        unbroken = self.times[0] - earlier.times[-1] < MAX_GAP / 2
        return unbroken and self.bodies.keys() == earlier.bodies.keys()

    def block(self) -> Block:
        """The frames with `floor/grf`'s channels: `force_N`, `x_N`, `y_N`, then the extras.

        N is a body's number. Forces are newtons, and places metres in `map`.
        """
        channels = tuple(f"{name}_{body}" for body in self.bodies for name in ("force", "x", "y"))
        channels += tuple(self.extras)
        columns = (*self.bodies.values(), *self.extras.values())
        values = np.column_stack([np.empty((len(self.times), 0)), *columns])
        return Block(self.times, values, channels)


class ForceExtractor:
    """Calibrates, resamples to 1 kHz, tares, and shares the load out among the bodies."""

    def __init__(self, tiling: Tiling, channels: tuple[str, ...]) -> None:
        self.channels = channels
        self.resampler = Resampler(RATE, MAX_GAP, frame=FRAME)
        self._sensors = sensors = sensors_of(tiling, channels)
        self._plate_zeros = tiling.plate_zeros
        self.tare: Tare | None = None
        patches = sensors.members.shape[1]
        self._tracker = ContactTracker(patches, sensors.centres, sensors.footprint, FRAME / RATE)

    def push(self, block: Block) -> Iterator[ForceFrames]:
        """Take a block of `floor/strain`, and return the frames that it completes."""
        # In pieces that fit the processor's cache, since each step goes over all the cells.
        rows = _PIECE_VALUES // len(block.channels) + 1
        pieces = (block[first : first + rows] for first in range(0, len(block), rows))
        groups: list[list[ForceFrames]] = []
        for part in (part for piece in pieces for part in self._extract(piece)):
            if not groups or not part.continues(groups[-1][-1]):
                groups.append([])
            groups[-1].append(part)
        return map(_joined, groups)

    def total_load(self, block: Block) -> Array:
        """(1,) newtons on the whole floor at the end of a block of `floor/strain`, untared."""
        readings = self._sensors.readings(block.values[-FRAME:].mean(axis=0, keepdims=True))
        return readings[:, : len(self._sensors.members)].sum(axis=1)

    def _extract(self, block: Block) -> Iterator[ForceFrames]:
        for run in self.resampler.push(block.times, self._sensors.readings(block.values)):
            readings = run.values[:, : len(self._sensors.members)]
            self.tare = self.tare or self._first_tare(readings[:FRAME].mean(axis=0))
            self.tare.remove(readings)
            yield from self._separate(run.times, self._sensors.patches(run.values))

    def _first_tare(self, first: Array) -> Tare:
        if isinstance(self._sensors, LoadCells):
            return CellTare(self._sensors.members, self._sensors.neighbours, first)
        if len(self._plate_zeros) not in (0, len(first)):
            raise InputError(f"the floor's plate_zeros needs {len(first)} values, one a plate")
        return PlateTare(np.full(len(first), self._plate_zeros or 0.0))

    def _separate(self, times: Array, patches: Patches) -> Iterator[ForceFrames]:
        forces, placed, moments = (
            _FRAME_MEAN @ part.reshape(*part.shape[:-2], -1, FRAME, part.shape[-1])
            for part in patches
        )
        centres = _centre(moments, placed)
        loaded = _loaded(forces, centres)
        tracker, owners, present = self._tracker, [], []
        ids = [body.id for body in tracker.bodies]
        for time, (loads, places) in zip(times[::FRAME].tolist(), loaded, strict=True):
            if tracker.update(time, loads, places):
                ids = [body.id for body in tracker.bodies]
            owners.append(tracker.owners)
            present.append(ids)

        first = 0
        for ids, frames in groupby(present):
            stop = first + len(list(frames))
            rows, owned = slice(first * FRAME, stop * FRAME), np.array(owners[first:stop])
            bodies = {body: _total(patches, rows, owned == body) for body in ids}
            extras, own = {}, forces[first:stop]
            for body in ids:
                if isinstance(self._sensors, LoadCells):
                    extras[f"spread_{body}"] = _spread(
                        own * (owned == body), centres[:, first:stop]
                    )
                elif len(self._sensors.members) > 1:
                    extras[f"second_{body}"] = _second_load(patches.forces[rows], owned == body)
            yield ForceFrames(times[rows], bodies, own @ self._sensors.to_tiles, extras)
            first = stop


def _joined(parts: list[ForceFrames]) -> ForceFrames:
    times, bodies, tile_loads, extras = zip(*parts, strict=True)
    forces = {body: np.concatenate([own[body] for own in bodies]) for body in bodies[0]}
    others = {name: np.concatenate([own[name] for own in extras]) for name in extras[0]}
    return ForceFrames(np.concatenate(times), forces, np.concatenate(tile_loads), others)


def _second_load(forces: Array, owned: Array) -> Array:
    """(n,) newtons from (n, plates), of which one body owns (frames, plates)."""
    return np.sort(forces * np.repeat(owned, FRAME, axis=0), axis=1)[:, -2].clip(0)


def _spread(forces: Array, centres: Array) -> Array:
    """(n,) metres, from one body's (frames, patches) newtons and their (2, ...) places.

    It is the root of the difference between the load's variances along and across itself. So a
    chair's four legs, or the shared cells round one foot, add little to it.
    """
    shares = np.where(forces > LOADED_NEWTONS, forces, 0)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), LOADED_NEWTONS)
    places = np.where(shares > 0, centres[0] + 1j * centres[1], 0)
    moments = shares * places
    return np.repeat(abs((moments * places).sum(axis=1) - moments.sum(axis=1) ** 2) ** 0.5, FRAME)


def _loaded(forces: Array, centres: Array) -> Iterator[tuple[Loads, Places]]:
    """Each frame's few loaded patches, from (frames, patches) newtons and (2, ...) metres."""
    frames, patches = loaded = np.nonzero(forces > LOADED_NEWTONS)
    columns = patches, forces[loaded], centres[0][loaded], centres[1][loaded]
    patch, force, x, y = (column.tolist() for column in columns)
    for first, stop in pairwise(frames.searchsorted(np.arange(len(forces) + 1)).tolist()):
        loads, places = {}, {}
        for row in range(first, stop):
            loads[patch[row]], places[patch[row]] = force[row], (x[row], y[row])
        yield loads, places


def _total(patches: Patches, rows: slice, owned: Array) -> Array:
    """(n, 3) newtons, x and y over the (frames, patches) that one body owns."""
    shape, shares = (len(owned), FRAME, -1), owned[:, :, None].astype(float)
    force, placed, *moments = (
        (part[rows].reshape(shape) @ shares).ravel()
        for part in (patches.forces, patches.placed, *patches.moments)
    )
    return np.column_stack([force, *_centre(np.array(moments), placed)])


def _centre(moments: Array, newtons: Array) -> Array:
    return moments / np.where(newtons > LOADED_NEWTONS, newtons, np.nan)

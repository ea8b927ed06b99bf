"""A floor's table: force plates in newtons and metres, or raw load cells."""

from collections.abc import Iterator, Sequence

import numpy as np

from sentient_bags.tables.interpolation import Interpolator
from sentient_bags.tables.layout import WrongColumnsError
from sentient_bags.tables.plate_columns import Plate, find_plates, force_roles, name_bare_columns
from sentient_bags.tables.plates import LOADED, floor_place, plate_block, plate_signs, vertical_axis
from sentient_bags.tables.signal import Signal
from sentient_bags.tables.table import Table
from sentient_bags.tables.time_column import TimeBase, time_columns
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.warning_log import Problem

# Newtons that few people weigh, and that no landing reaches.
HEAVY, IMPOSSIBLE = 2500.0, 50_000.0
# A steady reading between this and `LOADED` may be a person in kilograms or pounds.
_LIGHT = 25.0
_HEAVY_IN_POUNDS = 300.0
_ROOM = 30.0  # m
_QUANTITIES = {"f": "force", "p": "length", "m": "moment"}


def open_floor(table: Table, rate: float | None, described: bool) -> Signal:
    """Each plate's upward force and position, or raw load cells.

    `rate` is `--rate` in Hz. `described` says that a room file gives the floor's load cells.
    Offsets are left in, for the floor's tare to remove.
    """
    if not table.columns:
        name_bare_columns(table, cells=described)
    others, named_cells = _value_columns(table), has_named_cells(table)
    plates = [] if named_cells else find_plates(table)
    if not plates and len(others) == 1 and table.width == 1:
        plates = [{"f": others[0]}]
    bare_forces = len(plates) > 2 and all(set(plate) == {"f"} for plate in plates)
    # Among cells named A, B, C..., the one named F is no plate.
    by_chance = sum(map(len, plates)) < len(others) / 2 and all(
        table.columns[at].name != "force" for at in others
    )
    if named_cells or (described and others and (bare_forces or by_chance or not plates)):
        return _open_cells(table, TimeBase(table, rate), others)
    if not plates:
        titles = ", ".join(column.title for column in table.columns[:12])
        raise WrongColumnsError(
            f"{table.path}: has no column of vertical force (it has {titles}). Raw, uncalibrated "
            "channels need a room file that describes the load cells (--room); newtons under "
            "another name need --columns, such as 'time,force'"
        )
    clock = TimeBase(table, rate)
    return Signal(_Plates(table, clock, plates).read, clock.start, clock.label_scale)


def has_named_cells(table: Table) -> bool:
    """Whether every column of values is titled as a load cell, such as `cell_0`."""
    others = _value_columns(table)
    return bool(others) and all("cell" in table.columns[at].name for at in others)


def _value_columns(table: Table) -> list[int]:
    clocks = time_columns(table)
    return [
        at
        for at, column in enumerate(table.columns)
        if not (at in clocks or column.is_counter or column.name == "skip")
    ]


def join_plates(signals: Sequence[Signal]) -> Signal:
    """One floor from a file for each plate, on the first one's stamps."""

    def read() -> Iterator[Block]:
        firsts = [next(signal.read()) for signal in signals]
        others = [
            Interpolator(((b.times, b.values) for b in signal.read()), 0.0, len(first.channels))
            for signal, first in zip(signals[1:], firsts[1:], strict=True)
        ]
        for block in signals[0].read():
            parts = [block.values, *(other.at(block.times) for other in others)]
            loads = [(part[:, 0], part[:, 1:3] if part.shape[1] == 3 else None) for part in parts]
            yield plate_block(block.times, loads)

    if any(next(signal.read()).channels[0] != "force" for signal in signals):
        raise InputError("files that are named after one plate each hold several; name one file")
    return signals[0]._replace(read=read)


def _open_cells(table: Table, clock: TimeBase, columns: Sequence[int]) -> Signal:
    table.used.update(columns)
    channels = tuple(f"cell_{number}" for number in range(len(columns)))

    def read() -> Iterator[Block]:
        return (Block(times, values, channels) for times, values in clock.read(columns))

    return Signal(read, clock.start, clock.label_scale)


class _Plates:
    """Settles the vertical axis, its sign and the unit of length where weight first shows."""

    def __init__(self, table: Table, clock: TimeBase, plates: Sequence[Plate]) -> None:
        self._table, self._clock = table, clock
        self._roles = [role for role in force_roles(plates[0]) if all(role in p for p in plates)]
        if not self._roles:
            raise table.error("its plates have unlike columns; name them with --columns")
        # Moments place a load only on their own plate, and nothing here says where that lies.
        by_moments = len(plates) == 1 and "px" not in plates[0] and {"mx", "my"} <= set(plates[0])
        wanted = {*self._roles, "px", "py", "pz", *(("mx", "my") if by_moments else ())}
        used = [(at, role) for plate in plates for role, at in plate.items() if role in wanted]
        self._columns = [at for at, _ in used]
        self._optional = [at for at, role in used if role not in self._roles]
        table.used.update(self._columns)
        quantities = [_QUANTITIES[role[0]] for _, role in used]
        stated = [
            table.scale(at, quantity) or table.usual_scale(quantity)
            for at, quantity in zip(self._columns, quantities, strict=True)
        ]
        # This project's own `force` is in newtons.
        self._newtons = all(
            scale or (table.columns[at].words[:1] == ("force",) and role == "f")
            for scale, (at, role) in zip(stated, used, strict=True)
            if role in self._roles
        )
        self._scales = np.array([scale or 1.0 for scale in stated])
        self._plates = [
            {role: self._columns.index(at) for role, at in plate.items() if role in wanted}
            for plate in plates
        ]
        values = self._first_loaded()
        self._vertical = self._roles[vertical_axis(self._sizes(values))[0]]
        forces = np.nan_to_num(values[:, [plate[self._vertical] for plate in self._plates]])
        self._signs = plate_signs(forces)
        self._note_signs()
        self._check_size(forces @ self._signs)
        if unstated := [
            n for n, at in enumerate(self._columns) if at in self._optional and not stated[n]
        ]:
            self._scales[unstated] = self._length_scale(values)
        elif any(np.ptp(np.percentile(x, [10, 90])) > _ROOM for x in self._reaches(values)):
            cause = f"its centre of pressure moves over {_ROOM:g} m on one plate"
            table.warn("length", Problem(f"{cause}; correct the unit that the file gives it"))

    def read(self) -> Iterator[Block]:
        """Blocks of each plate's upward newtons, and metres where it has a position."""
        for times, raw in self._clock.read(self._columns, self._optional):
            values = raw * self._scales
            yield plate_block(times, self._loads(values))

    def _loads(self, values: Array) -> list[tuple[Array, Array | None]]:
        return [
            (sign * values[:, plate[self._vertical]], self._place(values, plate))
            for plate, sign in zip(self._plates, self._signs, strict=True)
        ]

    def _place(self, values: Array, plate: Plate) -> Array | None:
        force = values[:, plate[self._vertical]]
        place = None
        if "mx" in plate:
            # The plate's z points down, so its y is turned over as well.
            bearing = np.where(force == 0, np.nan, force)
            place = -values[:, [plate["my"], plate["mx"]]] / bearing[:, None]
        elif {"px", "py", "pz"} <= set(plate):
            axis = {"fx": 0, "fy": 1}.get(self._vertical, 2)
            place = floor_place(values[:, [plate["px"], plate["py"], plate["pz"]]], axis)
        elif {"px", "py"} <= set(plate):
            place = values[:, [plate["px"], plate["py"]]]
        elif {"px", "pz"} <= set(plate):
            place = values[:, [plate["px"], plate["pz"]]] * (1, -1)
        return place

    def _sizes(self, values: Array) -> Array:
        """(n, candidate axes): the sizes of the forces, summed over the plates."""
        return np.nansum([abs(values[:, [p[r] for r in self._roles]]) for p in self._plates], 0)

    def _first_loaded(self) -> Array:
        """The first chunk on which someone stands, or failing that the one with the most force."""
        best, most = np.empty(0), -1.0
        forces = [plate[role] for plate in self._plates for role in self._roles]
        for _, raw in self._table.chunks(self._columns, self._optional):
            if np.isnan(raw[:, forces]).all():
                continue
            values = raw * self._scales
            load = float(np.percentile(self._sizes(values).max(axis=1), 98))
            if load > most:
                best, most = values, load
            if most > LOADED:
                break
        if most < 0:
            raise self._table.error("its force column holds no numbers")
        return best

    def _note_signs(self) -> None:
        turned = [str(number) for number, sign in enumerate(self._signs, 1) if sign < 0]
        whose = "its force" if len(turned) == len(self._signs) else f"plate {', '.join(turned)}"
        if turned:
            self._table.note(
                "sign", f"{whose} is negative under load, and is read with the other sign"
            )

    def _check_size(self, force: Array) -> None:
        table = self._table
        loaded = force[force > LOADED]
        usual = float(np.median(loaded)) if len(loaded) else 0.0
        if usual > IMPOSSIBLE:
            raise table.error(f"a force of {usual:.0f} is not in newtons; check --decimal")
        if usual > HEAVY:
            table.warn("size", f"its usual load is {usual:.0f} N; is it really in newtons?")
        light = force[force > _LIGHT]
        if not self._newtons and len(light) > len(force) / 10 and np.percentile(light, 75) < LOADED:
            raise table.error(
                f"its usual load of {np.median(light):.0f} has no unit, and is too small for a "
                "person in newtons; pass --units kgf, lbf or N"
            )
        if not self._newtons and 0 < usual < _HEAVY_IN_POUNDS:
            found = f"its usual load of {usual:.0f} has no unit, and is read as a child's newtons"
            table.warn("size", f"{found}; if it is in pounds, pass --units lbf")
        if not len(loaded):
            advice = "if it is not in newtons, pass --units kN, kgf or lbf"
            found = f"its force stays under {LOADED:g} N, as if nobody stood there"
            table.warn("size", Problem(f"{found}; {advice}"))

    def _reaches(self, values: Array) -> Iterator[Array]:
        """For each plate that is stood on, how far from the origin its loaded samples lie."""
        for force, place in self._loads(values):
            if place is not None:
                reach = np.abs(place[force > LOADED / 2]).max(axis=1)
                if len(reach := reach[np.isfinite(reach)]):
                    yield reach

    def _length_scale(self, values: Array) -> float:
        """For positions and moments that state no unit: metres, unless no room is that large."""
        reach = np.concatenate([np.empty(0), *self._reaches(values)])
        if len(reach) and np.median(reach) > (2 if "mx" in self._plates[0] else _ROOM):
            self._table.note("length", "its positions are read as millimetres (see --units)")
            return 1e-3
        return 1.0

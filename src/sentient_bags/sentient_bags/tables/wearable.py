"""Makes one inertial sensor's signal, in SI, from the triads that belong to it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sentient_bags.tables.interpolation import Interpolator
from sentient_bags.tables.signal import Signal, UnusableSensorError
from sentient_bags.tables.time_column import TimeBase
from sentient_bags.tables.triads import ACCELERATIONS, Kind, Triad
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.files.units import UNITS
from sentient_core.signals.checks.unit_evidence import (
    ENOUGH_WINDOWS,
    MAX_WINDOWS,
    UnclearUnitError,
    UnitEvidence,
)
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, GRAVITY, GRAVITY_OPTIONAL

# With more of its rows empty than this, a triad has a rate of its own.
_SPARSE = 0.2
OWN_TITLE = re.compile(r"[ag][xyz]")
"""The titles of this project's own layout, which is in SI."""


def open_wearable(triads: Sequence[Triad], name: str, rate: float | None) -> Signal:
    """Acceleration with gravity where the triads give it, and angular rate on the same stamps.

    The triads may lie in several files and have different rates. At least one is an acceleration.
    """
    accelerations = _choose_accelerations(triads)
    turning = [triad for triad in triads if triad.kind is Kind.ANGULAR_RATE]
    gyroscope = [min(turning, key=lambda triad: triad.inferior)] if turning else []
    reader = _Reader(accelerations, gyroscope, rate)
    # Finding the units takes a pass over the table, which only a reader should pay for.
    find_scales = cache(partial(_find_scales, reader, name))

    def read() -> Iterator[Block]:
        scales = find_scales()
        places = [(*ACCELERATION, *ANGULAR_RATE).index(channel) for channel in scales]
        in_si = set(scales.values()) == {1.0}
        for times, values in reader.read():
            values = values if len(places) == values.shape[1] else values[:, places]
            yield Block(times, values if in_si else values * list(scales.values()), tuple(scales))

    return Signal(read, reader.time_base.start, reader.time_base.label_scale)


def shows_gravity(triad: Triad) -> bool:
    """Whether the triad's first rows measure about 1 g, in its stated unit or in m/s^2 or g."""
    rows = triad.table.head(_columns(triad), 3000)
    if len(triad.axes) < 3:
        return False
    try:
        evidence = UnitEvidence([np.pad(rows, ((0, 0), (0, 3)))], period=0.01)
    except UnclearUnitError:
        return False
    claimed = _stated(triad) or triad.table.usual_scale("acceleration")
    guesses = [1.0] if triad.kind is Kind.LINEAR else [1.0, GRAVITY]
    return any(map(evidence.shows_gravity, [claimed] if claimed else guesses))


def _choose_accelerations(triads: Sequence[Triad]) -> list[Triad]:
    """The triad that holds the whole acceleration, or the two that add up to it."""
    options = [triad for triad in triads if triad.kind in ACCELERATIONS]
    options.sort(key=lambda triad: (triad.inferior, ACCELERATIONS.index(triad.kind)))
    gravity = [triad for triad in triads if triad.kind is Kind.GRAVITY and len(triad.axes) == 3]
    if len(options) == 1 and not gravity:
        return options
    for inferior in (False, True):
        peers = [triad for triad in options if triad.inferior == inferior]
        if whole := next(filter(shows_gravity, peers), None):
            return [whole]
        if peers and gravity and not inferior:
            peers[0].table.note("gravity", "its acceleration lacks gravity, which is added back")
            return [peers[0], gravity[0]]
    return options[:1]


class _Reader:
    """Streams (n,) seconds and (n, 6) values on the stamps of the first acceleration.

    Accelerations are in the unit of their first column, and so are angular rates.
    """

    def __init__(
        self, accelerations: Sequence[Triad], gyroscope: Sequence[Triad], rate: float | None
    ) -> None:
        self.acceleration, self.gyroscope = accelerations[0], next(iter(gyroscope), None)
        self._triads = [*accelerations, *gyroscope]
        for triad in self._triads:
            triad.table.used.update(triad.axes.values())
        lead, *others = self._triads
        rows = {id(triad.table) for triad in self._triads}
        self._together = len(rows) == 1 and len({_timing(triad) for triad in self._triads}) == 1
        if self._together and others and any(map(_is_sparse, self._triads)):
            self._together = False
        if not self._together or lead.clock is not None:
            self._triads = [_without_blanks(triad) for triad in self._triads]
        files = {triad.table.path for triad in self._triads}
        timed = self._triads[:1] if self._together else self._triads
        self._bases = [_time_base(triad, rate, dated=len(files) > 1) for triad in timed]
        self.time_base = self._bases[0]

    def read(self) -> Iterator[tuple[Array, Array]]:
        """Angular rates that the sensor lacks are NaN."""
        places = [
            [3 * (triad.kind is Kind.ANGULAR_RATE) + "xyz".index(a) for a in sorted(triad.axes)]
            for triad in self._triads
        ]
        order = [place for own in places for place in own]
        factors = np.concatenate([self._factors(triad) for triad in self._triads])
        zeros = [t.table.zero(at, _quantity(t)) for t in self._triads for at in _columns(t)]
        for times, raw in self._joined():
            raw = raw if (factors == 1).all() and not any(zeros) else (raw - zeros) * factors
            if order == list(range(6)):
                yield times, raw
                continue
            values = np.full((len(times), 6), np.nan)
            values[:, :3] = 0
            for place, column in zip(order, raw.T, strict=True):
                values[:, place] = column + (values[:, place] if place < 3 else 0)
            yield times, values

    def _factors(self, triad: Triad) -> list[float]:
        """From each column's unit to that of its quantity's first."""
        first = _stated(triad if triad.kind is Kind.ANGULAR_RATE else self.acceleration)
        own = [triad.table.scale(at, _quantity(triad)) for at in _columns(triad)]
        if triad.kind is Kind.GRAVITY:
            # Its size shows its unit, which need not be that of the acceleration beside it.
            sizes = np.linalg.norm(np.nan_to_num(triad.table.head(_columns(triad))), axis=1)
            size = np.median(sizes[sizes > 0]) if sizes.any() else 0.0
            shown = next((x for x in (1.0, GRAVITY) if abs(size * x / GRAVITY - 1) < 0.1), None)
            own = [shown or scale for scale in own]
        return [scale / first if scale and first else 1.0 for scale in own]

    def _joined(self) -> Iterator[tuple[Array, Array]]:
        lead, *others = self._triads
        if self._together:
            columns = [at for triad in self._triads for at in _columns(triad)]
            blank = [at for at in columns[3:] if at not in lead.table.numeric]
            yield from self.time_base.read(columns, blank)
            return
        sources = [
            Interpolator(base.read(_columns(triad)), base.period, len(triad.axes))
            for triad, base in zip(others, self._bases[1:], strict=True)
        ]
        rows, lacking = 0, np.zeros(len(others))
        for times, values in self.time_base.read(_columns(lead)):
            parts = [source.at(times) for source in sources]
            rows += len(times)
            lacking += [np.isnan(part).all(axis=1).sum() for part in parts]
            yield times, np.column_stack([values, *parts])
        for triad, count in zip(others, lacking, strict=True):
            if count == rows:
                raise triad.table.error(
                    f"shares no time with {lead.table.path.name}; they must be of one recording"
                )
            if count:
                period = self.time_base.period
                triad.table.warn(
                    f"overlap {triad.title}",
                    f"'{triad.title}' has no values for {count * period:.2f} s of the "
                    f"acceleration's {rows * period:.2f} s",
                )


def _find_scales(reader: _Reader, name: str) -> dict[str, float]:
    """What turns each channel into SI. A gyroscope column without numbers is left out."""
    force, turn = reader.acceleration, reader.gyroscope
    table, stated_turn = force.table, _stated(turn) if turn else None
    titled = table.columns[force.axes["x"]].unit in UNITS["acceleration"]
    most = ENOUGH_WINDOWS if stated_turn or not turn else MAX_WINDOWS
    rows = (values for _, values in reader.read())
    try:
        evidence = UnitEvidence(rows, reader.time_base.period, most)
        of_force = evidence.acceleration_scale(
            None if titled else _stated(force),
            name not in GRAVITY_OPTIONAL,
            partial(table.warn, "a"),
            usual=_stated(force) or table.usual_scale("acceleration"),
        )
        table = turn.table if turn else table
        # This project's own layout is in SI, and a file whose acceleration is in SI mostly is too.
        own = turn and OWN_TITLE.fullmatch(turn.title) and not table.device.name
        usual = table.usual_scale("angular rate") or (1.0 if own or of_force == 1 else None)
        of_turn = evidence.angular_rate_scale(stated_turn, partial(table.warn, "g"), usual)
    except UnclearUnitError as error:
        raise UnusableSensorError(f"{table.path}: {error}") from None
    measured = [axis for axis, has in zip(ANGULAR_RATE, evidence.has_gyroscope, strict=True) if has]
    return {
        **dict.fromkeys(ACCELERATION, of_force * force.table.device.sign),
        **dict.fromkeys(measured, of_turn),
    }


def _columns(triad: Triad) -> list[int]:
    return [triad.axes[axis] for axis in sorted(triad.axes)]


def _quantity(triad: Triad) -> str:
    return "angular rate" if triad.kind is Kind.ANGULAR_RATE else "acceleration"


def _stated(triad: Triad) -> float | None:
    scales = (triad.table.scale(at, _quantity(triad)) for at in _columns(triad))
    return next(filter(None, scales), None)


def _timing(triad: Triad) -> tuple[int | None, float | None]:
    return triad.clock, triad.table.columns[_columns(triad)[0]].rate


def _time_base(triad: Triad, rate: float | None, dated: bool) -> TimeBase:
    clock, own_rate = _timing(triad)
    return TimeBase(triad.table, rate, None if clock is None else [clock], dated, own_rate)


def _is_sparse(triad: Triad) -> bool:
    """Whether the triad fills only some rows, while other measurements fill the rest."""
    blank = np.isnan(triad.table.head(_columns(triad))).all(axis=1)
    return _SPARSE < float(np.mean(blank)) < 1 and int(np.count_nonzero(np.diff(blank))) > 10


def _without_blanks(triad: Triad) -> Triad:
    view = triad.table.where(_columns(triad), lambda rows: np.isfinite(rows).sum(axis=1) > 0)
    return replace(triad, table=view)

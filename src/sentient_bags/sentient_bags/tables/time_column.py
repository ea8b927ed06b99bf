"""Finds a table's time base: a column of stamps and its unit, a packet counter, or a rate."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sentient_bags.tables.stated_rate import RATE_IN_NAME, stated_rate
from sentient_bags.tables.table import Table
from sentient_bags.tables.wall_clock import WallClock, utc_offsets
from sentient_core.arrays import Array
from sentient_core.files.columns import Column
from sentient_core.files.units import UNITS
from sentient_core.signals.clock.file_clock import DATED_SECONDS, MAX_SECONDS, file_clock
from sentient_core.signals.clock.period import sample_period

MIN_RATE, MAX_RATE = 1.0, 50_000.0
# Stamps that stand still for longer are too coarse to be a clock.
_COARSEST_SECONDS = 2.0
_DAY = 86_400.0

_TIME_WORDS = re.compile(r"time|stamp|epoch|elapsed|zeit|millis|micros|utc|\u65f6\u95f4")
_UTC = re.compile(r"(?<![A-Z])(UTC|GMT)|(?<![a-z])(utc|gmt)|Utc")
_NO_CLOCK = {"delta", "dt", "diff", "interval", "zone", "timezone", "duration", "offset"}
_PACKET_COUNTER = re.compile(r"(packet|sample)?(counter|count|cnt)|packet(no|num|index|id)|seq")
# The parts of a stamp that is spread over several columns, in seconds.
_PARTS = {
    **dict.fromkeys(("hour", "hours"), 3600.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("usec", "usecs", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("nsec", "nsecs", "nanosec", "nanosecond", "nanoseconds"), 1e-9),
}
# Calendars that a stamp's size gives away: its name, seconds a unit, and the stamp at 1970.
_CALENDARS = (
    ("s since 1970", 1.0, 0.0),
    ("ms since 1970", 1e-3, 0.0),
    ("us since 1970", 1e-6, 0.0),
    ("ns since 1970", 1e-9, 0.0),
    (".NET ticks", 1e-7, 621_355_968e9),
    ("Windows file time", 1e-7, 116_444_736e9),
    ("a spreadsheet's days", _DAY, 25_569.0),
    ("MATLAB's days", _DAY, 719_529.0),
)
_YEAR_2000 = 946_684_800.0
# For other stamps: the steps that only one unit turns into a likely rate.
_STEPS = ((0.0, 0.4, "s"), (0.4, 100.0, "ms"), (1001.0, 6e4, "us"), (9e5, 2e8, "ns"))
_NAMES = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


class _TimeCandidate(NamedTuple):
    """A column that may be the clock, or several that add up to one."""

    columns: list[int]
    weights: Array
    head: Array
    """The first rows' stamps, without missing ones."""

    @property
    def advancing(self) -> float:
        """The share of rows that have a new stamp."""
        return float(np.mean(np.diff(self.head) > 0))

    @property
    def dated(self) -> bool:
        """Whether the stamps are as large as the time since 1970, in some unit."""
        seconds = np.median(self.head) * np.array(list(UNITS["time"].values()))
        return bool(((seconds > _YEAR_2000) & (seconds < MAX_SECONDS)).any())


class TimeBase:
    """Gives each row of a table its time in seconds.

    Args:
        rate: `--rate` in Hz, which times a table that has no clock of its own.
        candidates: The columns to choose from; by default all that `time_columns` finds.
        dated: Prefer a calendar clock, which other files of the same sensor share.
        own_rate: Hz, where the header states one for the columns that will be read.
    """

    def __init__(
        self,
        table: Table,
        rate: float | None,
        candidates: Sequence[int] | None = None,
        dated: bool = False,
        own_rate: float | None = None,
    ) -> None:
        self._table = table
        self._scale, self._zero = 1.0, 0.0
        self._is_local = False
        self.label_scale = 1.0
        """Seconds in one unit of the time column, which labels beside the table may share."""
        self.start = 0.0
        """About when the table begins, in seconds."""
        stated = own_rate or stated_rate(table)
        candidates = time_columns(table) if candidates is None else candidates
        self._stamps = self._choose(candidates, rate or stated, dated)
        if self._stamps:
            self.period = self._settle_unit(self._stamps, rate or stated)
            """Seconds from one row to the next, roughly."""
        else:
            self.period = 1 / self._choose_rate(rate, stated)
            self._use_counter()
        table.used.update(candidates, self._stamps.columns if self._stamps else ())
        if not MIN_RATE <= round(1 / self.period, 2) <= MAX_RATE:
            raise table.error(
                f"its rate of {1 / self.period:.4g} Hz is outside {MIN_RATE:g} to {MAX_RATE:g} Hz; "
                "check --rate, or give the time column's unit with --units"
            )

    def read(
        self, columns: Sequence[int], optional: Collection[int] = ()
    ) -> Iterator[tuple[Array, Array]]:
        """Chunks of (n,) seconds and (n, columns) values."""
        table, count = self._table, 0
        if self._stamps is None:
            for _, values in table.chunks(columns, optional):
                yield np.arange(count, count + len(values)) * self.period, values
                count += len(values)
            return
        own, weights, _ = self._stamps
        in_utc = WallClock(table.zone, self._scale).to_unix if self._is_local else np.asarray
        chunks = (
            (lines, in_utc(_summed(values, weights) - self._zero), values[:, len(own) :])
            for lines, values in table.chunks([*own, *columns], optional)
        )
        yield from file_clock(
            chunks, scale=self._scale, period=self.period, warn=table.warn, error=table.error
        )

    def _choose(
        self, candidates: Sequence[int], rate: float | None, dated: bool
    ) -> _TimeCandidate | None:
        """The best clock among the candidates; None where the rate must stand in.

        The finest wins, then the device's own, then with `dated` one that holds dates.
        """
        table = self._table
        usable, faults = [], []
        for stamps in _candidate_stamps(table, candidates):
            column = table.columns[stamps.columns[0]]
            if not (fault := _fault(table, stamps, rate)):
                usable.append(stamps)
            elif column.is_time:
                faults.append(f"its time column '{column.title}' {fault}")
        if not usable:
            if faults and (not rate or "backwards" in faults[0]):
                raise table.error(
                    faults[0] + ("" if "backwards" in faults[0] else "; pass --rate HZ")
                )
            if faults:
                table.warn("time", f"{faults[0]}, so the rate gives the times")
            return None
        finest = max(stamps.advancing for stamps in usable)

        any_dated = any(stamps.dated for stamps in usable)

        def preference(stamps: _TimeCandidate) -> tuple[bool, ...]:
            column = table.columns[stamps.columns[0]]
            # A device's own count, in a unit that is not known, may not be in real time at all.
            trusted = stamps.dated or table.device.ticks or not any_dated
            return (
                stamps.advancing > 0.9 * finest,
                bool(trusted and _is_devices_clock(table, stamps)),
                dated and stamps.dated,
                len(stamps.columns) > 1,
                column.name == "time",
                column.is_time,
            )

        best = max(usable, key=preference)
        for other in usable:
            twin = table.columns[other.columns[0]][1:] == table.columns[best.columns[0]][1:]
            if (
                twin
                and len(best.columns) == 1
                and not np.array_equal(other.head[:100], best.head[:100])
            ):
                raise table.error("has two time columns; mark one as 'skip' with --columns")
            if _is_devices_clock(table, other) and not _run_alike(best, other):
                titles = [table.columns[stamps.columns[0]].title for stamps in (best, other)]
                table.warn(
                    "clocks",
                    "its clocks '{}' and '{}' run at different speeds, and the first is used; to "
                    "go by the second, mark the first as 'skip' with --columns".format(*titles),
                )
        return best

    def _choose_rate(self, given: float | None, stated: float | None) -> float:
        table = self._table
        if given and stated and abs(given / stated - 1) > 1e-3:
            table.warn("rate", f"states {stated:g} Hz, but is read at --rate {given:g}")
        if rate := given or stated:
            return rate
        if (named := RATE_IN_NAME.search(table.path.name)) and float(named[1]):
            table.warn("rate", f"has no time column, so its name's {named[0]} gives the times")
            return float(named[1])
        raise table.error("has no time column and states no rate; pass --rate HZ")

    def _use_counter(self) -> None:
        """A packet counter shows where samples were lost, if it counts nothing but samples."""
        table = self._table
        for at, column in enumerate(table.columns):
            if _PACKET_COUNTER.fullmatch(column.name) and at in table.numeric:
                counts = table.head([at])[:, 0]
                steps = np.diff(counts)
                if len(steps) and np.mean(steps == 1) > 0.6 and np.all(np.abs(steps) >= 1):
                    self._stamps = _TimeCandidate([at], np.ones(1), counts)
                    self._scale, self._zero = self.period, float(counts[0])
                    return

    def _settle_unit(self, stamps: _TimeCandidate, rate: float | None) -> float:
        """Finds the seconds in one unit of the stamps, and gives the period."""
        table, at, head = self._table, stamps.columns[0], stamps.head
        step, middle = sample_period(head), float(np.median(head))
        if table.dated.get(at) == "time only":
            table.warn(
                "date", "its dates may put the day or the month first, so only its times are read"
            )
        stated = 1.0 if at in table.dated or len(stamps.columns) > 1 else table.scale(at, "time")
        self._scale = self.label_scale = stated or self._infer_scale(at, middle, step, rate)
        first = float(head[head != 0][0] if middle > DATED_SECONDS else head[0])
        self.start = self._scale * (first - self._zero)
        in_days = self._scale == _DAY
        self._is_local = (at in table.wall_clocks or in_days) and not _UTC.search(
            table.columns[at].title
        )
        if self._is_local:
            self.start -= utc_offsets(self.start, table.zone)[0]
        return step * self._scale

    def _infer_scale(self, at: int, middle: float, step: float, rate: float | None) -> float:
        table = self._table
        ticks = table.device.ticks if re.search(table.device.clock, table.columns[at].title) else ()
        if likely := [tick for tick in ticks if 5e-4 <= step * tick <= 0.11] or ticks:
            return likely[-1]
        for name, scale, zero in _CALENDARS:
            recent = _YEAR_2000 < (middle - zero) * scale < MAX_SECONDS
            # A device's own microseconds also reach 1e9, but step by far more than one.
            if recent and 1 / MAX_RATE <= step * scale <= 1.01 / MIN_RATE:
                if scale != 1:
                    table.note("time", f"its times are read as {name}")
                self._zero = zero
                return scale
        if usual := table.usual_scale("time"):
            return usual
        if rate:
            for scale in (1.0, 1e-3, 1e-4, 1e-6, 1e-7, 1e-9):
                if 0.7 < step * scale * rate < 1.5:
                    if scale != 1:
                        table.note("time", f"its times count {scale:g} s, which fits {rate:g} Hz")
                    return scale
        for least, most, unit in _STEPS:
            if least <= step < most:
                if unit != "s":
                    table.warn(
                        "time",
                        f"its time advances by {step:.4g} a row, and is read as {_NAMES[unit]} "
                        f"({1 / step / UNITS['time'][unit]:.4g} Hz); if not, pass --units",
                    )
                return UNITS["time"][unit]
        raise table.error(
            f"its time advances by {step:.4g} a row, which fits several units; "
            "give the unit with --units ms, us or ns, or pass --rate HZ"
        )


def time_columns(table: Table) -> list[int]:
    """The columns whose title, unit or content suggests a clock."""
    return [
        at
        for at, column in enumerate(table.columns)
        if column.name != "skip" and (column.is_time or at in table.dated or _may_be_time(column))
    ]


def guess_time_titles(table: Table) -> tuple[dict[int, str], list[int]]:
    """For a table without a header: titles for a leading time or count, and the other columns."""
    titles: dict[int, str] = {}
    numeric = list(table.numeric)
    while len(numeric) > 1 and len(titles) < 2:
        stamps = table.head(numeric[:1])[:, 0]
        steps = np.diff(stamps[np.isfinite(stamps)])
        rises = len(steps) > 1 and np.mean(steps > 0) >= 0.3 and np.mean(steps < 0) <= 0.01
        title = "sample" if rises and np.all(steps == 1) else "time"
        if not (rises or numeric[0] in table.dated) or title in titles.values():
            break
        titles[numeric.pop(0)] = title
    return titles, numeric


def _summed(values: Array, weights: Array) -> Array:
    return values[:, 0] if len(weights) == 1 else values[:, : len(weights)] @ weights


def _is_devices_clock(table: Table, stamps: _TimeCandidate) -> bool:
    title = table.columns[stamps.columns[0]].title
    return bool(table.device.clock and re.search(table.device.clock, title))


def _run_alike(one: _TimeCandidate, other: _TimeCandidate) -> bool:
    """Whether two clocks measure the same span, in units that differ by a power of ten."""
    decades = np.log10(np.ptp(one.head) / np.ptp(other.head))
    return len(one.head) != len(other.head) or abs(decades - round(decades)) < 0.02


def _may_be_time(column: Column) -> bool:
    timed = column.unit in UNITS["time"] or _TIME_WORDS.search(column.name)
    return bool(timed or column.name in _PARTS) and not _NO_CLOCK & set(column.words)


def _candidate_stamps(table: Table, candidates: Sequence[int]) -> Iterator[_TimeCandidate]:
    numeric = [at for at in candidates if at in table.numeric]
    head = table.head(numeric) if numeric else np.empty((0, 0))
    values = dict(zip(numeric, head.T, strict=True))
    # `stamp.sec` beside `stamp.nanosec`, or hour, minute and second.
    groups: dict[str, dict[int, float]] = {}
    for at in numeric:
        *prefix, last = re.findall("[a-z]+", table.columns[at].title.lower()) or [""]
        if last in _PARTS and at not in table.dated:
            groups.setdefault("".join(prefix), {})[at] = _PARTS[last]
    for parts in groups.values():
        *whole, finest = sorted(parts, key=parts.__getitem__, reverse=True)
        if not whole or 1.0 not in parts.values() or (values[whole[-1]] % 1 > 0).any():
            continue
        if not (values[finest] * parts[finest] > parts[whole[-1]]).any():
            total = np.sum([values[at] * weight for at, weight in parts.items()], axis=0)
            yield _TimeCandidate(
                list(parts), np.array([*parts.values()]), total[np.isfinite(total)]
            )
    for at in candidates:
        stamps = values.get(at, np.empty(0))
        yield _TimeCandidate([at], np.ones(1), stamps[np.isfinite(stamps)])


def _fault(table: Table, stamps: _TimeCandidate, rate: float | None) -> str:
    """Why a column is no clock; empty where it is one."""
    at, head = stamps.columns[0], stamps.head
    column, steps = table.columns[at], np.diff(head)
    if at not in table.numeric:
        return "holds neither numbers nor dates such as ISO's 2024-01-31T09:30:00.250"
    if len(head) < 2:
        return "has fewer than two timed rows"
    sure = column.is_time or at in table.dated
    if np.mean(steps < 0) > (0.5 if sure else 0.02):
        return "runs backwards; sort the rows by time"
    if not (steps > 0).any():
        return f"stands still at {head[0]:g}"
    if at in table.dated and rate and np.median(steps[steps > 0]) > _COARSEST_SECONDS:
        return "is too coarse"
    unitless = at not in table.dated and not column.unit and not table.given_scale("time")
    if unitless and abs(head[0]) < 1e9 and np.all(steps == 1):
        return "counts in ones (if these are milliseconds, pass --units ms)"
    return ""

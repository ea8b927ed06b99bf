"""Turns a file's time column or packet counter into seconds, one time a row."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.signals.clock.sample_clock import (
    FILE_STRIDE_SECONDS,
    SampleClock,
    StalledStampsError,
)
from sentient_core.signals.clock.wraps import hhmmss_leap, wrap_range
from sentient_core.warning_log import Warn

JUMP_SECONDS = 0.5
"""A smaller step back is disorder, which the stages drop."""
MAX_SECONDS = 2.0**31 - 1
"""A ROS stamp counts its seconds in 32 bits."""
DATED_SECONDS = 1e8
"""A later stamp counts from 1970, and an earlier one from a boot or the start of a trial."""
_MAX_CLOCK_CHANGES = 3

Chunk = tuple[Array | None, Array, Array]
"""(n,) line numbers or None, (n,) stamps as in the file with NaN where missing, (n, k) values."""
MakeError = Callable[[str, int | None], InputError]


def file_clock(
    chunks: Iterable[Chunk], *, scale: float, period: float, warn: Warn, error: MakeError
) -> Iterator[tuple[Array, Array]]:
    """Chunks of (n,) seconds and (n, k) values.

    `scale` is the seconds in one unit of the stamps, and `period` roughly those between samples.
    Wrapped counters, missing and stray stamps, a clock that was set, repeats and bursts are
    mended. Time that starts again or stands still is refused through `error(text, line)`.
    """
    repair = _StampRepair(scale, period, warn, error)
    clock = SampleClock(warn, stride=FILE_STRIDE_SECONDS)
    try:
        for lines, stamps, values, following in _with_next_stamp(chunks):
            times, rows = clock.push(*repair.mend(lines, stamps, values, following))
            if len(times):
                yield times, rows
        times, rows = clock.finish()
    except StalledStampsError as still:
        raise error(
            f"its time stands still at {still.stamp:.3f} s; to go by --rate, mark the time column "
            "as 'skip' with --columns",
            None,
        ) from None
    if len(times):
        yield times, rows


def _with_next_stamp(chunks: Iterable[Chunk]) -> Iterator[tuple[Array | None, Array, Array, float]]:
    held = None
    for chunk in chunks:
        if len(chunk[1]):
            if held is not None:
                yield *held, float(chunk[1][0])
            held = chunk
    if held is not None:
        yield *held, np.nan


class _StampRepair:
    """Works in the file's own unit, in which a counter's range is a power of two."""

    def __init__(self, scale: float, period: float, warn: Warn, error: MakeError) -> None:
        self._scale, self._step = scale, period / scale
        self._warn, self._error = warn, error
        self._jump = max(JUMP_SECONDS, 5 * period) / scale
        self._first = self._last = np.nan
        self._offset = 0.0
        self._changes = 0
        self._lines: Array | None = None

    def mend(
        self, lines: Array | None, stamps: Array, values: Array, following: float
    ) -> tuple[Array, Array]:
        """Seconds that never jump back, and their rows. `following` is the next chunk's stamp."""
        self._lines, stamps = lines, np.asarray(stamps, float)
        steps = np.diff(stamps, prepend=self._last)
        if not (steps.min() >= 0 and steps.max() <= self._jump):
            stamps, values = self._fill_missing(stamps, values, following)
            if not len(stamps):
                return stamps, values
            offsets = self._offsets(stamps)
        else:
            offsets = np.array(self._offset)
        self._last = float(stamps[-1])
        times = (stamps + offsets) * self._scale
        if max(times.max(), -times.min()) > MAX_SECONDS:
            row = int(np.argmax(np.abs(times) > MAX_SECONDS))
            text = f"{times[row]:g} s is beyond a ROS stamp; check the unit (--units)"
            raise self._error(text, self._line(row))
        return times, values

    def _fill_missing(self, stamps: Array, values: Array, following: float) -> tuple[Array, Array]:
        """A missing, zero or stray stamp takes that of the row before, to be spaced out later."""
        known = np.where(np.isfinite(stamps) & (stamps != 0), stamps, np.nan)
        before, after = _filled(known, self._last)[:-1], np.append(stamps[1:], following)
        counts_on = (after > 0) & (after <= self._jump)
        dated = np.fmax.reduce(known) * self._scale > DATED_SECONDS
        zero = (stamps == 0) & ~counts_on & (dated | (before > 2 * self._step))
        stray = (np.abs(stamps - before) > self._jump) & (np.abs(after - before) <= self._jump)
        blank = ~np.isfinite(stamps) | zero
        padding = blank & ~np.nan_to_num(values).any(axis=1)
        if (zero := zero & ~padding).any():
            self._warn_at_row("zero", zero, "a stamp of 0 is taken as missing")
        if (stray := stray & ~blank).any():
            self._warn_at_row(
                "stray", stray, "a stamp far from its neighbours' is taken as missing"
            )
        stamps = _filled(np.where(blank | stray, np.nan, stamps), self._last)[1:]
        if (untimed := padding | np.isnan(stamps)).any():
            self._warn_at_row(
                "untimed", untimed, "rows of padding, or before any time, are left out"
            )
            self._lines = None if self._lines is None else self._lines[~untimed]
            return stamps[~untimed], values[~untimed]
        return stamps, values

    def _offsets(self, stamps: Array) -> Array:
        """What to add to each stamp, for the wraps and the changes of the clock so far."""
        if np.isnan(self._first):
            self._first = float(stamps[0])
        steps, added = np.diff(stamps, prepend=self._last), np.zeros(len(stamps))
        for row in np.flatnonzero(np.abs(steps) > self._jump).tolist():
            added[row] = self._carry(row, float(stamps[row]), float(steps[row]))
        odd = (steps < -min(self._jump, 100 * self._step)) | (steps * self._scale > DATED_SECONDS)
        for row in np.flatnonzero(odd & (added == 0)).tolist():
            added[row] = self._bridge(row, float(stamps[row]), float(steps[row]))
        if (late := (steps < 0) & (added == 0)).any():
            self._warn_at_row("order", late, "a row is out of time order")
        offsets = self._offset + np.cumsum(added)
        self._offset = float(offsets[-1])
        return offsets

    def _carry(self, row: int, stamp: float, step: float) -> float:
        if leap := hhmmss_leap((stamp - step) * self._scale, stamp * self._scale):
            self._warn(
                "hhmmss",
                f"{self._place(row)}time goes from {stamp - step:.10g} to {stamp:.10g}, so it is "
                "read as the digits of hours, minutes and seconds",
            )
        return leap / self._scale

    def _bridge(self, row: int, stamp: float, step: float) -> float:
        size = wrap_range(step, self._step, self._scale)
        if abs(step) < self._jump or (size and stamp * self._scale < 10 * DATED_SECONDS):
            return size
        way = "back" if step < 0 else "ahead"
        leap = f"time jumps {way} from {(stamp - step) * self._scale:.3f} to "
        leap += f"{stamp * self._scale:.3f} s"
        self._changes += not size
        if (not size and stamp < self._first + self._jump) or self._changes > _MAX_CLOCK_CHANGES:
            raise self._error(
                f"{leap}; sort the rows, or keep one recording to a file", self._line(row)
            )
        self._warn(
            f"clock change {self._changes}",
            f"{self._place(row)}{leap}, as when a clock is set; the later rows are moved to "
            "follow the earlier ones",
        )
        return size or self._step - step

    def _warn_at_row(self, key: str, rows: Array, text: str) -> None:
        self._warn(key, self._place(int(rows.argmax())) + text)

    def _line(self, row: int) -> int | None:
        return None if self._lines is None else int(self._lines[row])

    def _place(self, row: int) -> str:
        return "" if self._lines is None else f"line {self._line(row)}: "


def _filled(stamps: Array, before: float) -> Array:
    """(n + 1,): `before`, and then the stamps with each NaN replaced by the last number."""
    stamps = np.append(before, stamps)
    known = np.where(np.isnan(stamps), 0, np.arange(len(stamps)))
    return stamps[np.maximum.accumulate(known)]

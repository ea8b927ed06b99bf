"""The streaming sample clock: stamps as they come in, one time a sample out."""

from itertools import pairwise

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.signals.clock.bursts import Stamping, space_bursts
from sentient_core.signals.clock.period import RATE_TOLERANCE, agrees_with_rate, sample_period
from sentient_core.warning_log import Warn

LIVE_STRIDE_SECONDS = 0.1
FILE_STRIDE_SECONDS = 2.0
# Some clocks tick once a second. Stamps that stay the same for much longer are no clock.
MAX_STILL_SECONDS = 2.5
# After a longer silence, no backlog is expected.
MAX_WAIT_SECONDS = 10.0
_MAX_REPEATS, _MAX_ZEROS = 1500, 250
_HISTORY_SAMPLES = 2048
_SCAN_SAMPLES = 16_384
_OPENING_SAMPLES = 4
_STRIDES_EMITTED, _STRIDES_AHEAD = 3, 2


class StalledStampsError(InputError):
    """The stamps do not advance, and no rate stands in for them."""

    def __init__(self, stamp: float) -> None:
        state = "are zero" if stamp == 0 else f"are repeated, at {stamp:.3f} s"
        super().__init__(
            f"its stamps {state}; mend the publisher, "
            "or give the sensor's rate with --rate or `rate` in the settings"
        )
        self.stamp = stamp


class SampleClock:
    """Gives each sample a time of its own, with the same result for any cut into blocks.

    Even stamps pass at once and unchanged, as do gaps and steps backwards. Where stamps repeat or
    come in bursts, samples are held for up to five strides or five bursts, and spaced evenly.
    `rate` (Hz) times a stream whose stamps never advance, and is checked against any other.
    """

    def __init__(
        self, warn: Warn, rate: float | None = None, stride: float = LIVE_STRIDE_SECONDS
    ) -> None:
        self._warn, self._rate, self._stride = warn, rate, stride
        self._reset()

    def push(self, stamps: Array, values: Array) -> tuple[Array, Array]:
        """Take (n,) finite seconds and n rows of anything; give the (m,) times and m rows now due.

        Raises `StalledStampsError`, and starts afresh, where the stamps stand still.
        """
        if self._held is not None and len(self._held):
            values = np.concatenate([self._held, values])
        return self._run(np.concatenate([self._stamps, stamps]), values, final=False)

    def finish(self) -> tuple[Array, Array]:
        """The times and rows that are still held, at the end of the stream."""
        if self._held is None:
            return np.empty(0), np.empty(0)
        return self._run(self._stamps, self._held, final=True)

    def _reset(self) -> None:
        self.period = np.nan
        """The seconds between samples, as last measured."""
        self._stamping = Stamping.EACH_SAMPLE
        self._stamps = np.empty(0)
        """Of some samples that have left, and then of those held."""
        self._held: Array | None = None
        self._past = 0
        self._last_time = -np.inf
        self._counted = 0
        """How many samples the stated rate has timed, while the stamps stood still."""
        self._unchecked = 0

    def _run(self, stamps: Array, values: Array, final: bool) -> tuple[Array, Array]:
        steps = np.diff(stamps)
        breaks = (np.flatnonzero((steps < 0) | (steps > MAX_WAIT_SECONDS)) + 1).tolist()
        times, past, done = stamps.copy(), self._past, self._past
        try:
            for first, stop in pairwise([0, *breaks, len(stamps)]):
                if first:
                    self._last_time, self._counted = -np.inf, 0
                ended = final or stop < len(stamps)
                run = slice(first, stop)
                done = first + self._advance(stamps[run], times[run], done - first, ended)
        except StalledStampsError:
            self._reset()
            raise
        kept = max(done - _HISTORY_SAMPLES, first)
        self._stamps, self._past = stamps[kept:], done - kept
        self._held = values[done - past :]
        self._check_rate(times[past:done])
        return times[past:done], values[: done - past]

    def _advance(self, stamps: Array, times: Array, done: int, ended: bool) -> int:
        """Write `times` of one sorted run from index `done` on, and give the index reached."""
        while done < len(stamps):
            stop = self._count(stamps, times, done, ended) or self._even_until(stamps, done)
            if stop == done:
                stop = self._respace(stamps, times, done, ended)
            if stop == done:
                break
            done, self._last_time = stop, float(times[stop - 1])
        return done

    def _count(self, stamps: Array, times: Array, done: int, ended: bool) -> int:
        """Time by the stated rate a run whose stamps stand still from its start; else give 0."""
        if not self._rate or (done and not self._counted):
            return 0
        stop = int(np.searchsorted(stamps, stamps[0], "right"))
        still = stop > 1.5 * self._rate or (ended and stop == len(stamps))
        if stop <= done or not (self._counted or still):
            self._counted = 0
            return 0
        times[done:stop] += (self._counted + np.arange(stop - done)) / self._rate
        self._counted += stop - done
        return stop

    def _even_until(self, stamps: Array, done: int) -> int:
        """The index up to which the stamps may stand as they are."""
        if np.isnan(self.period) and not done and len(stamps) >= _OPENING_SAMPLES:
            opening = np.diff(stamps[:_OPENING_SAMPLES])
            if opening.min() > max(opening.max() / 2, 0.0015):
                self.period = float(opening.mean())
        if np.isnan(self.period) or self._stamping is not Stamping.EACH_SAMPLE:
            return done
        part = stamps[done : done + _SCAN_SAMPLES]
        steps = np.diff(part, prepend=stamps[done - 1] if done else part[0] - self.period)
        odd = (steps < 0.1 * self.period) | (steps > 4 * self.period)
        return done + (int(odd.argmax()) if odd.any() else len(part))

    def _respace(self, stamps: Array, times: Array, done: int, ended: bool) -> int:
        """Space the next few strides, once enough later stamps are known."""
        edges = [done]
        while len(edges) <= _STRIDES_EMITTED + _STRIDES_AHEAD and edges[-1] < len(stamps):
            edges.append(int(np.searchsorted(stamps, stamps[edges[-1]] + self._stride)))
        complete = edges[-1] < len(stamps)
        if not complete and not ended:
            self._refuse_endless_repeats(stamps[done:])
            return done
        first, stop = max(done - _HISTORY_SAMPLES, 0), edges[_STRIDES_EMITTED if complete else -1]
        window = stamps[first : edges[-1] + 1]
        if len(window) == 1:
            return stop
        period = sample_period(window)
        self.period = period = self.period if np.isnan(period) else period
        if np.isnan(period):
            raise StalledStampsError(float(window[0]))
        spaced, firsts, self._stamping = space_bursts(window, period, self._stamping, stop - first)
        if len(later := firsts[firsts >= stop - first]):
            stop = first + int(later[0])
        sizes = np.diff(firsts, append=len(window))
        if sizes.max() > max(MAX_STILL_SECONDS / period, 2):
            longest = firsts[sizes.argmax()]
            if window[longest] == window[longest + sizes.max() - 1]:
                raise StalledStampsError(float(window[longest]))
        spaced = spaced[done - first : stop - first]
        if (spaced != stamps[done:stop]).any():
            earliest = self._last_time + period / 4 * np.arange(1, len(spaced) + 1)
            times[done:stop] = np.maximum(spaced, earliest)
            self._warn_of_bursts(window, period)
        return stop

    def _refuse_endless_repeats(self, held: Array) -> None:
        repeats = len(held) - int(np.searchsorted(held, held[-1]))
        most: float = _MAX_ZEROS if held[-1] == 0 == held[0] else _MAX_REPEATS
        for period in (self.period, 1 / (self._rate or np.nan)):
            most = np.fmax(most, MAX_STILL_SECONDS / period)
        if repeats > most * max(self._stride / LIVE_STRIDE_SECONDS, 1):
            raise StalledStampsError(float(held[-1]))

    def _warn_of_bursts(self, window: Array, period: float) -> None:
        steps = np.diff(window)
        if np.count_nonzero(steps == 0) >= np.count_nonzero(steps < period / 4) / 2:
            cause, remedy = "repeat a stamp", "give each its own"
        else:
            cause, remedy = "are stamped in bursts", "stamp them where they are taken"
        self._warn(
            "bursts",
            f"its samples {cause}, so they are spaced evenly at about {1 / period:.3g} Hz; "
            f"for exact times, {remedy}",
        )

    def _check_rate(self, times: Array) -> None:
        self._unchecked += len(times)
        if not self._rate or self._unchecked < _HISTORY_SAMPLES // 8:
            return
        self._unchecked = 0
        if len(self._stamps) >= _HISTORY_SAMPLES // 8 and not self._counted:
            measured = 1 / sample_period(self._stamps)
            if not agrees_with_rate(self._stamps, self._rate):
                self._warn(
                    "rate",
                    f"its stamps run at {measured:.3g} Hz, over {RATE_TOLERANCE:.0%} off the "
                    f"stated rate of {self._rate:g}; the stamps are used, so correct the rate",
                )

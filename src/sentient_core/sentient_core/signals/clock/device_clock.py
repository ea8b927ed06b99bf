"""Puts a live device's samples on the ROS clock."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.signals.clock.arrival_rate import ArrivalRate, TickPeriod
from sentient_core.signals.clock.wraps import wrap_range
from sentient_core.warning_log import Warn

# Beyond this, the device was reset, or samples that only a count would time were lost.
RESYNC_SECONDS = 1.0
# A stalled network delivers late what it held. Its jitter also hides a wrong rate for a while.
NETWORK_RESYNC_SECONDS, _NETWORK_BASELINE_SECONDS = 30.0, 20.0
# Crystals differ by up to a few parts in ten thousand; follow that without visible steps.
MAX_SLEW = 2e-3
# Arrival times are uncertain by one poll of the device. A larger drift is the device's own.
_CERTAIN_DRIFT_SECONDS = 0.15
_WARNED_RATE_ERROR = 0.02
# No sensor here samples this slowly, so a clock with such steps is not in seconds.
_SLOWEST_PERIOD = 0.45
_CLOCK_UNITS = (1e-3, 1e-6, 1e-9)


class DeviceClock:
    """Keeps the device's own spacing, free of arrival jitter, while following the host's clock.

    The device counts ticks: its samples, at the stated `rate` in Hz, or the units of a time that
    it sends. The length of a tick is measured, and replaces a stated one that proves wrong.
    Samples that come `over_network` may be many seconds late, and keep their spacing even so.
    """

    def __init__(self, rate: float | None, warn: Warn, over_network: bool = False) -> None:
        self._rate, self._warn, self._over_network = rate, warn, over_network
        self._latest = NETWORK_RESYNC_SECONDS if over_network else RESYNC_SECONDS
        self._stated = self._tick = 1 / rate if rate else np.nan
        """Seconds a tick, as stated and as used; NaN until measured."""
        self._opening_steps: list[float] | None = []
        self._arrivals = ArrivalRate()
        self._ticks = 0.0
        self._usual_step = 1.0
        self._last_own = self._last_time = self._last_arrival = self._last_wait = np.nan

    def stamp(self, count: int, now: float, own_times: Array | None = None) -> Array:
        """(count,) seconds for samples that have arrived by `now`, with any times that they carry.

        A sample that cannot be placed gets NaN.
        """
        times, waited = np.full(count, np.nan), now - self._last_arrival
        rows = np.arange(count) if own_times is None else np.flatnonzero(np.isfinite(own_times))
        if not len(rows):
            return times
        steps = np.ones(count) if own_times is None else self._own_steps(own_times[rows])
        # A reset or a garbled line: what came before is on another clock.
        seconds = steps * self._tick
        back = 0.0 if self._over_network else RESYNC_SECONDS + np.fmax(waited, 0)
        leaps = np.flatnonzero((seconds > self._latest + np.fmax(waited, 0)) | (seconds < -back))
        restarted = len(leaps) > 0 or not waited > -RESYNC_SECONDS
        if len(leaps):
            rows, steps = rows[leaps[-1] :], np.append(0, steps[leaps[-1] + 1 :])
        lost = waited > max(0.3, 3 * self._last_wait) and not seconds.sum() > waited - 0.25
        if restarted or lost:
            self._arrivals = ArrivalRate()
        self._ticks += steps.sum()
        pace = self._arrivals.add(self._ticks, now)
        retimed = pace is not None and self._adopt(pace, own_times is not None)
        times[rows] = self._place(np.cumsum(steps), now, restarted, retimed)
        self._last_time, self._last_arrival, self._last_wait = times[rows[-1]], now, waited
        return times

    def _own_steps(self, own: Array) -> Array:
        steps = np.nan_to_num(np.diff(own, prepend=self._last_own))
        self._last_own = own[-1]
        if self._opening_steps is not None:
            self._opening_steps += steps[steps > 0].tolist()
            self._usual_step = float(np.median(self._opening_steps or 0.01))
            self._stated = self._tick = 1.0 if self._usual_step < _SLOWEST_PERIOD else np.nan
            if len(self._opening_steps) >= 3:
                self._opening_steps = None
        for row in np.flatnonzero(steps < 0).tolist():
            steps[row] += wrap_range(steps[row], self._usual_step, np.nan_to_num(self._tick) or 1)
        return steps

    def _place(self, ticks: Array, now: float, restarted: bool, retimed: bool) -> Array:
        if np.isnan(self._tick):
            recent = 0 < now - self._last_time < min(self._latest, 3 * RESYNC_SECONDS)
            since = self._last_time if recent else now - 0.01 * len(ticks)
            return np.linspace(since, now, len(ticks) + 1)[1:]
        times = self._last_time + ticks * self._tick
        behind = now - times[-1]
        # After a wrong rate, a step ahead costs a short gap, but a step back restarts every stage.
        misplaced = retimed and not -RESYNC_SECONDS < behind < 2 * _CERTAIN_DRIFT_SECONDS
        if restarted or misplaced or not behind < self._latest:
            return now + (ticks - ticks[-1]) * self._tick
        most = MAX_SLEW * min(max(ticks[-1] * self._tick, 0.0), 0.1)
        return times + np.clip(behind, -most, most)

    def _adopt(self, pace: TickPeriod, own_clock: bool) -> bool:
        """Use a measured tick where none was stated, or the stated one is surely wrong."""
        measured = pace.seconds_a_tick
        if own_clock and np.isnan(self._tick):
            tolerance = 0.7 if self._over_network else 0.1
            units = [unit for unit in _CLOCK_UNITS if abs(np.log(measured / unit)) < tolerance]
            self._stated = self._tick = units[0] if units else np.nan
        unsure = self._over_network and pace.baseline < _NETWORK_BASELINE_SECONDS
        if unsure and self._tick == self._stated:
            return False
        excess = self._stated / measured - 1
        if self._tick == self._stated and abs(excess) * pace.baseline < _CERTAIN_DRIFT_SECONDS:
            return False
        if abs(excess) > _WARNED_RATE_ERROR and not own_clock:
            way = "faster" if excess > 0 else "slower"
            self._warn(
                "rate",
                f"lines come at {1 / measured:.3g} Hz, {abs(excess):.0%} {way} than its `rate` of "
                f"{self._rate:g}; the measured rate is used, so set `rate` to it",
            )
        elif abs(excess) > _WARNED_RATE_ERROR:
            self._warn("rate", f"its time runs {excess + 1:.3g} times as fast as the host's clock")
            if not 2 / 3 < excess + 1 < 3 / 2:
                return False  # No oscillator is that far off: this is a recording played back.
        self._tick = measured
        return True

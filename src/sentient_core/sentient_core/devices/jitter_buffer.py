"""Puts samples from packets back in order, once each, by the time that their device gave them."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.warning_log import Warn

WAIT_SECONDS = 0.5
"""How long a missing packet is waited for, beyond the usual time between two."""
_LONGEST_INTERVAL_SECONDS = 1.5
_GAP_STEPS = 1.6
# Old times that keep coming for so long, with no new one, are a clock that has started again.
_RESET_SECONDS, _RESET_PACKETS = 1.0, 3
_MAX_OLD_PACKETS = 5000
_REMEMBERED_SAMPLES = 8192


class JitterBuffer:
    """Rows that follow on from the last pass at once. Those after a gap wait for it to be filled.

    The first column of a row is the device's time, in any unit.
    """

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._held: list[Array] = []
        """Rows, each with its arrival as a last column."""
        self._old: list[Array] = []
        self._sent = np.empty(0)
        """The latest times that have left."""
        self._interval, self._heard_at = 0.0, np.nan
        self._arrival = -np.inf

    def push(self, rows: Array, now: float) -> None:
        """Take one packet's (n, columns) rows, which arrived at `now` seconds."""
        rows = rows[np.isfinite(rows[:, 0])]
        if not len(rows):
            return
        since = np.fmin(np.nan_to_num(now - self._heard_at), _LONGEST_INTERVAL_SECONDS)
        self._interval, self._heard_at = max(since, 0.95 * self._interval), now
        rows = np.column_stack([rows, np.full(len(rows), now)])
        is_new = rows[:, 0] > (self._sent[-1] if len(self._sent) else -np.inf)
        if is_new.any():
            self._drop_old()
            self._held.append(rows[is_new])
            return
        self._old = [*self._old[-_MAX_OLD_PACKETS:], rows]
        first = self._old[0]
        goes_on = len(self._old) >= _RESET_PACKETS and rows[-1, 0] > first[-1, 0]
        if goes_on and now - first[0, -1] >= _RESET_SECONDS:
            self._held, self._old, self._sent = self._old, [], np.empty(0)

    def pop(self, now: float, until: float = np.inf) -> tuple[Array, float]:
        """The rows that are due, and when the last of them arrived.

        Rows later than the device's time `until` wait as if after a gap.
        """
        if not self._held:
            return np.empty((0, 1)), now
        rows = np.concatenate(self._held)
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        times = np.concatenate([self._sent[-64:], rows[:, 0]])
        steps = np.diff(times, prepend=-np.inf)
        usual = np.median(steps[1:]) if len(steps) > 1 else 0.0
        waits = (steps[-len(rows) :] > _GAP_STEPS * usual) | (rows[:, 0] > until)
        # A gap is as old as the first row that came from beyond it.
        first_seen = np.minimum.accumulate(rows[::-1, -1])[::-1]
        waits &= np.abs(now - first_seen) < WAIT_SECONDS + self._interval
        due = int(waits.argmax()) if waits.any() else len(rows)
        self._held = [rows[due:]] if due < len(rows) else []
        if due:
            self._sent = np.concatenate([self._sent[-_REMEMBERED_SAMPLES:], rows[:due, 0]])
            self._arrival = min(max(self._arrival, rows[due - 1, -1]), now)
        return rows[:due, :-1], self._arrival

    def _drop_old(self) -> None:
        old, self._old = self._old, []
        if old and not np.isin(np.concatenate(old)[:, 0], self._sent).all():
            self._warn("late", "some packets come too late to be used; check the network")

"""Spaces out samples that share a stamp or were stamped on arrival, several at a time."""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sentient_core.arrays import Array
from sentient_core.signals.clock.period import BURST_SHARE

# A host takes less than this to stamp the next sample of a burst. Slower ones are real samples.
_MAX_BURST_STEP = 0.003
_MIN_BACKLOG_SAMPLES = 4
_MAX_SMOOTHING_BURSTS = 12
_MAX_LATENCY = 0.5


class Stamping(Enum):
    """How a stream's stamps relate to its samples."""

    EACH_SAMPLE = "each sample has its own time"
    FIRST_OF_BURST = "a coarse clock, or one stamp a packet: the first of a burst is on time"
    ON_ARRIVAL = "stamped by the receiver: the last of a burst is on time"


class Spacing(NamedTuple):
    """The result of `space_bursts`."""

    times: Array
    """(n,) seconds."""
    firsts: Array
    """The index at which each burst begins. A sample with its own time is a burst of one."""
    stamping: Stamping


def space_bursts(stamps: Array, period: float, known: Stamping, lookahead: int) -> Spacing:
    """Give each of the (n,) sorted `stamps` a time of its own, about `period` seconds apart.

    One sample of each burst, its anchor, is on time; the others are interpolated between anchors,
    and gaps stay gaps. `known` is the stamping found so far. The samples from index `lookahead`
    on serve only to smooth the earlier ones.
    """
    steps = np.diff(stamps)
    joined = steps <= min(BURST_SHARE * period, _MAX_BURST_STEP)
    bursts = _Bursts(stamps, joined, period)
    habitual = joined.mean() > 0.3 or np.mean(steps == 0) > 0.1
    if habitual and np.count_nonzero(bursts.sizes > 1) >= 3:
        stamping = bursts.stamping() if known is Stamping.EACH_SAMPLE else known
        on_arrival = np.full(len(bursts.sizes), stamping is Stamping.ON_ARRIVAL)
        ahead = int(np.count_nonzero(bursts.firsts >= lookahead))
        reach = min(max(ahead - 1, 1), _MAX_SMOOTHING_BURSTS) if ahead else 3
    else:
        # In an even stream, close stamps are a burst only as the backlog after a stall.
        backlog = bursts.sizes >= _MIN_BACKLOG_SAMPLES
        backlog &= bursts.wait_before > bursts.sizes * period / 2
        joined &= (steps == 0) | np.repeat(backlog, bursts.sizes)[1:]
        bursts = _Bursts(stamps, joined, period)
        stamping, reach = Stamping.EACH_SAMPLE, 0
        on_arrival = ~bursts.exact | (bursts.misfit_before < bursts.misfit_after)

    anchors = np.where(on_arrival, bursts.lasts, bursts.firsts)
    anchor_times = stamps[anchors]
    if reach:
        if stamping is Stamping.FIRST_OF_BURST and bursts.sizes[0] < bursts.sizes[1]:
            # The stream began between two ticks of its clock.
            begun = anchor_times[1] - bursts.sizes[0] * period
            anchor_times[0] = min(begun, anchor_times[0] + bursts.sizes[1] * period)
        anchor_times = _without_latency(anchors, anchor_times, period, reach)
    between = np.diff(anchor_times) / np.diff(anchors)
    between[between > 1.5 * period] = period
    spacing = np.where(on_arrival, np.append(period, between), np.append(between, period))
    places = np.arange(len(stamps)) - np.repeat(anchors, bursts.sizes)
    times = np.repeat(anchor_times, bursts.sizes) + places * np.repeat(spacing, bursts.sizes)
    return Spacing(times, bursts.firsts, stamping)


class _Bursts:
    """Runs of samples, from (n - 1,) flags that join each sample to the next."""

    def __init__(self, stamps: Array, joined: Array, period: float) -> None:
        self.firsts = np.append(0, np.flatnonzero(~joined) + 1)
        self.lasts = np.append(self.firsts[1:], len(stamps)) - 1
        self.sizes = self.lasts - self.firsts + 1
        self.exact = stamps[self.lasts] == stamps[self.firsts]
        waits = stamps[self.firsts[1:]] - stamps[self.lasts[:-1]]
        self.wait_before = np.append(np.inf, waits)
        self.misfit_before = np.abs(self.wait_before - self.sizes * period)
        self.misfit_after = np.abs(np.append(waits, np.inf) - self.sizes * period)

    def stamping(self) -> Stamping:
        """A burst that is stamped on arrival has the size that the wait before it explains."""
        before, after = self.misfit_before[1:-1].sum(), self.misfit_after[1:-1].sum()
        on_arrival = not self.exact.all() or before < 0.7 * after - 1e-4
        return Stamping.ON_ARRIVAL if on_arrival else Stamping.FIRST_OF_BURST


def _without_latency(anchors: Array, times: Array, period: float, reach: int) -> Array:
    """The anchors' times, less the delays that last under `reach` bursts to either side.

    A morphological opening removes peaks, as of latency, and keeps steps, as of lost samples.
    """
    lag = len(anchors) // 4
    if lag > 1:
        period = np.median((times[lag:] - times[:-lag]) / (anchors[lag:] - anchors[:-lag]))
    delays = times - times[0] - anchors * period
    padded = np.pad(delays, 2 * reach, mode="reflect")
    eroded = sliding_window_view(padded, 2 * reach + 1).min(axis=1)
    latency = delays - sliding_window_view(eroded, 2 * reach + 1).max(axis=1)
    return times - np.where(latency < _MAX_LATENCY, latency, 0)

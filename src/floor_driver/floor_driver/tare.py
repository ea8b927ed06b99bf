"""Each sensor's reading with nobody on it, followed as it drifts."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.signals.resampling import Resampler

SLOT = 40
"""Samples that are averaged, which takes out noise and mains hum."""
PERIOD = 12 * SLOT
"""Samples between updates."""
EMPTY_NEWTONS = 15.0
FURNITURE_NEWTONS = 250.0
# A plate has been left when this much load has gone within 0.12 s, which is faster than a seat
# takes it, and the reading is then flat for 0.2 s, and about as low as any of the last 2 s.
LEAVING_NEWTONS, LEAVING_SLOTS, FLAT_SLOTS, RECENT_SLOTS = 450.0, 3, 5, 50
SURVEY_SECONDS = 60.0
# Newtons. Good plates stay under the first, and more than the second may be someone standing.
NOTABLE_OFFSET, LARGEST_OFFSET = 50.0, 400.0


class Tare:
    """Subtracts each sensor's `zero`, which is updated every PERIOD."""

    def __init__(self, zero: Array) -> None:
        self.zero = zero
        self._held: list[Array] = []

    def remove(self, readings: Array) -> None:
        """Take the zero off (n, sensors) newtons in place. n is a multiple of half a SLOT."""
        half = SLOT // 2
        while len(part := readings[: PERIOD - half * len(self._held)]):
            self._held.extend(np.full(half, 1 / half) @ part.reshape(-1, half, part.shape[1]))
            part -= self.zero
            readings = readings[len(part) :]
            if half * len(self._held) == PERIOD:
                halves, self._held = np.array(self._held), []
                self._update((halves[::2] + halves[1::2]) / 2)

    def _update(self, slots: Array) -> None:
        """Take the last PERIOD as (slots, sensors) mean readings, before the tare."""
        raise NotImplementedError


class CellTare(Tare):
    """For load cells, which are zeroed at the start, and wherever their patch is empty."""

    FOLLOW = 0.1

    def __init__(self, members: Array, neighbours: Array, first: Array) -> None:
        """`members` is (cells, patches), `neighbours` (patches, patches), and `first` (cells,).

        Where neighbouring patches first bear far more than most, someone is taken to stand.
        """
        self._members = members
        loads = first @ members
        usual = np.quantile(loads, 0.25, method="lower") if len(loads) > 4 else 0.0
        excess = np.where(loads - usual > EMPTY_NEWTONS, loads - usual, 0)
        stood_on = (excess > 0) & (excess @ neighbours > FURNITURE_NEWTONS)
        super().__init__(np.where(members @ stood_on > 0, usual / members.sum(axis=0).max(), first))

    def _update(self, slots: Array) -> None:
        loads = (slots - self.zero) @ self._members
        least, most = loads.min(axis=0), loads.max(axis=0)
        share = self.FOLLOW * ((least > -EMPTY_NEWTONS) & (most < EMPTY_NEWTONS))
        # Nothing pulls on a floor: what was taken for its own weight has left.
        share[(most < -EMPTY_NEWTONS) & (most - least < EMPTY_NEWTONS)] = 1
        self.zero += self._members @ share * (slots.mean(axis=0) - self.zero)


class PlateTare(Tare):
    """For force plates, which are zeroed only when they are seen empty.

    A light, steady reading alone shows nothing: it may be the feet of someone who sits beside it.
    """

    FOLLOW = 0.5

    def __init__(self, zero: Array) -> None:
        super().__init__(zero)
        self._recent = np.empty((0, len(zero)))
        self._seen = zero.copy()
        """What each plate read when it was last seen empty."""

    def offsets(self) -> str:
        """A sentence on the plates that are far from reading zero; empty if none is."""
        readings = [
            f"{f'plate {number}' if len(self.zero) > 1 else 'the plate'} reads {zero:.0f} N"
            for number, zero in enumerate(self._seen.tolist(), 1)
            if abs(zero) >= NOTABLE_OFFSET
        ]
        advice = "when seen empty, not zero, and that is taken off; zero it before recording"
        return f"{' and '.join(readings)} {advice}" if readings else ""

    def _update(self, slots: Array) -> None:
        self._recent = np.vstack([self._recent[-RECENT_SLOTS:], slots])
        change = slots - self.zero
        steady = abs(change).max(axis=0) < EMPTY_NEWTONS
        self.zero += self.FOLLOW * steady * change.mean(axis=0)
        self._seen[steady] = self.zero[steady]
        readings = self._recent[-len(slots) - FLAT_SLOTS :] - self.zero
        off_zero = (abs(readings) > EMPTY_NEWTONS) & (readings < LARGEST_OFFSET)
        flat = abs(readings[1:] - readings[:-1]) < EMPTY_NEWTONS
        if (off_zero[1:] & flat).sum(axis=0).max() >= FLAT_SLOTS - 1:  # seldom, so this is quick
            found = empty_readings(self._recent - self.zero, len(self._recent) - len(slots))
            self._seen = np.where(found, self.zero + found, self._seen)
        # A zero that changed in a flight would mistime the landing, so wait for longer than one.
        empty = abs(self._recent[-2 * len(slots) :] - self._seen).max(axis=0) < EMPTY_NEWTONS
        self.zero[empty] = self._seen[empty]


def empty_readings(slots: Array, since: int = 0) -> Array:
    """What each plate first reads while it is seen empty, in (slots, plates) mean newtons.

    That is a flat reading below zero, or just after a foot has left. It is 0 for a plate that
    reads about zero then, or is not seen empty from the slot `since` on.
    """
    padded = np.vstack([np.repeat(slots[:1], RECENT_SLOTS - 1, axis=0), slots])
    recent = sliding_window_view(padded, RECENT_SLOTS, axis=0)[since:]
    before, now = recent[..., -FLAT_SLOTS - LEAVING_SLOTS : -FLAT_SLOTS], recent[..., -FLAT_SLOTS:]
    levels = now.mean(axis=2)
    lowest = levels < np.minimum(recent.min(axis=2) + 2 * EMPTY_NEWTONS, LARGEST_OFFSET)
    left = lowest & (before.max(axis=2) > levels + LEAVING_NEWTONS)
    empty = (np.ptp(now, axis=2) < EMPTY_NEWTONS) & (left | (levels < -EMPTY_NEWTONS))
    empty[: max(FLAT_SLOTS - 1 - since, 0)] = False
    first = np.take_along_axis(levels, empty.argmax(axis=0)[None], axis=0)[0]
    return np.where(empty.any(axis=0) & (abs(first) > EMPTY_NEWTONS), first, 0.0)


def plate_zeros(blocks: Iterable[Block]) -> tuple[float, ...]:
    """Each plate's newtons when empty, from the first SURVEY_SECONDS."""
    resampler, slots = Resampler(1000 / SLOT, oversample=SLOT), []
    plates: list[str] = []
    for block in blocks:
        plates = [name for name in block.channels if name.startswith("force")]
        slots += [run.values for run in resampler.push(block.times, block.columns(plates))]
        if sum(map(len, slots)) * SLOT > 1000 * SURVEY_SECONDS:
            break
    means = np.vstack([*slots, np.zeros((0 if slots else 1, len(plates)))])
    return tuple(empty_readings(means).round(1).tolist())

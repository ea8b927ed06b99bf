"""Body weight: measured in static periods (Headon, IV-B), and estimated until one has come.

Half a second of steady force gives the weight, and a carried load changes it once it is held still.
Until then, the weight is the mean force of up to 4 s of movement, flights included.
"""

from itertools import accumulate, pairwise

import numpy as np

from recognition.floor.frames import MEAN, PERIOD, UNLOADED, WEIGHT, is_static
from recognition.floor.rules.constraints import is_abrupt
from sentient_core.arrays import Array
from sentient_core.wearables import GRAVITY

STATIC_FRAMES = 25
# Newtons. A lighter steady load is no body; one between the two may be a seated person's feet.
LIGHTEST, SURELY_STANDING = 120.0, 350.0
NOMINAL = 700.0
MOST_HELD_FRAMES = 200
CHANGE_FRAMES = 100
FOLLOW_SECONDS = 3.0
IMPLAUSIBLE_SPEED = 1.0
"""Metres a second. A steady force that would have given more is a change of weight."""
LONGEST_FLIGHT_FRAMES, MOST_STANCE_FRAMES = 45, 110


class WeightTracker:
    """Fills in each frame's WEIGHT. Movement that comes before any standing is held up to 4 s."""

    def __init__(self, weight: float | None = None) -> None:
        """`weight` in newtons, where an earlier stream of this body has given it."""
        self._recent = np.empty(0)
        self._held: list[Array] = []
        self.weight = weight
        self._measured = False
        self._light: float | None = None
        self._differed = 0

    def push(self, frames: Array) -> Array:
        """Take (n, 7) frames, and return all those held that now have a weight."""
        forces = np.concatenate([self._recent, frames[:, MEAN]])
        self._recent = forces[1 - STATIC_FRAMES :]
        levels = np.full(len(frames), np.nan)
        for run in np.flatnonzero(static := is_static(forces, STATIC_FRAMES))[:1]:
            means = np.convolve(forces[run:], np.full(STATIC_FRAMES, 1 / STATIC_FRAMES), "valid")
            levels[-len(means) :] = np.where(static[run:], means, np.nan)

        early, count = [], 0
        while self.weight is None and count < len(frames):
            self._held.append(frames[count])
            early += self._first_weighing(float(levels[count]))
            count += 1
        if (weight := self.weight) is not None:
            weights = list(accumulate(levels[count:].tolist(), self._follow, initial=weight))
            frames[count:, WEIGHT], self.weight = weights[1:], weights[-1]
        return np.vstack([*early, frames[count:]])

    def finish(self) -> Array:
        """The frames still held, with an estimated weight."""
        return np.array(self._release(self._guess()) if self._held else []).reshape(-1, WEIGHT + 1)

    def _first_weighing(self, level: float) -> list[Array]:
        unmoved = len(self._held) <= STATIC_FRAMES
        self._differed = self._differed + 1 if level >= SURELY_STANDING else 0
        if self._differed and (unmoved or self._is_weight(level, self._guess())):
            self.weight, self._measured, self._differed = level, True, 0
            return self._release(level)
        if unmoved and level < SURELY_STANDING:
            self._light = level if level >= LIGHTEST else None
            return self._release(self._light or NOMINAL)
        if len(self._held) < MOST_HELD_FRAMES:
            return []
        guess = self._guess()
        if self._bore_more():
            self.weight = guess
        return self._release(guess)

    def _bore_more(self) -> bool:
        """Whether the held frames show more than a light steady load, for longer than a stamp."""
        level = max(LIGHTEST, 1.2 * (self._light or 0))
        return sum(frame[MEAN] >= level for frame in self._held) > (8 if self._light else 0)

    def _is_weight(self, level: float, guess: float) -> bool:
        """Slow braking holds a force steady too, but not for long."""
        return abs(level / guess - 1) < 0.1 or self._differed >= STATIC_FRAMES

    def _guess(self) -> float:
        forces = np.array([frame[MEAN] for frame in self._held])
        if not self._bore_more():
            return self._light or NOMINAL
        guess = estimate_weight(forces)
        opening = forces[:5]
        standing = self._light or (opening.mean() if np.ptp(opening) < 0.02 * guess else 0)
        return float(standing) if 0.7 < standing / guess < 1.3 else guess

    def _release(self, weight: float) -> list[Array]:
        frames, self._held = self._held, []
        for frame in frames:
            frame[WEIGHT] = weight
        return frames

    def _follow(self, weight: float, level: float) -> float:
        if not level > max(UNLOADED * weight, LIGHTEST):
            self._differed = 0
            return weight
        if self._measured and abs(level - weight) < 0.03 * weight:
            return weight + (level - weight) * PERIOD / FOLLOW_SECONDS
        self._differed += 1
        # Braking under a load can hold a large difference steady, so that counts for no more.
        difference = min(abs(level / weight - 1), 0.12)
        speed = difference * GRAVITY * (STATIC_FRAMES + self._differed) * PERIOD
        changed = speed > IMPLAUSIBLE_SPEED or self._differed >= CHANGE_FRAMES
        if not (changed if self._measured else self._is_weight(level, weight)):
            return weight
        self._measured, self._differed = True, 0
        return level


def estimate_weight(forces: Array) -> float:
    """Estimate newtons from (n,) frame forces: the mean, flights included, as speed stays small."""
    loaded = forces > 0.4 * np.quantile(forces[forces >= LIGHTEST], 0.6)
    counted, usual = loaded.copy(), np.median(forces[loaded])
    for before, after in pairwise(np.flatnonzero(loaded)):
        if after - before < 12:
            counted[before:after] = True
        elif after - before <= LONGEST_FLIGHT_FRAMES and is_abrupt(forces / usual, int(before + 1)):
            counted[before:after] = True
            counted[after:] &= len(forces) - after > 20  # a landing that is cut short is all blow
    last = int(np.flatnonzero(loaded)[-1]) + 1
    # A walker leaves a plate abruptly too, but had not been standing on it.
    stood = forces[0] > 0.5 * usual or loaded.sum() > MOST_STANCE_FRAMES
    if stood and last < len(forces) and is_abrupt(forces / usual, last):
        counted[last : last + LONGEST_FLIGHT_FRAMES // 3] = True  # up to about the flight's top
    return float(forces[counted].mean())

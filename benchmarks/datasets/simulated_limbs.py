"""Simulated sensors off the trunk: on a thigh, on a wrist, and in the hand or on a table.

The real recordings of limbs hold few movements, always in one order. These add the others.
"""

import numpy as np

from benchmarks.datasets.simulated_trunk import PITCH, ROLL, TWIST, YAW, Wearer, X, Y, Z


class Thigh(Wearer):
    """The pose is the thigh's, which is level on a seat."""

    heights = (-0.05, -0.15, -0.3)

    def choices(self) -> dict[str, float]:
        """A leg never sits twice in a row."""
        return {"sit_down" if self.posture == "standing" else "stand_up": 3, "fidget": 2}

    def sit_down(self) -> None:
        """Sometimes heavily."""
        seconds = self._any(0.9, 2.8)
        self._go(PITCH, 0, seconds, -self._any(55, 105))
        self._move(Z, 0, seconds, -self._seat)
        self._move(X, 0, seconds, -self._any(0.1, 0.35))
        self._move(TWIST, 0, seconds, self._any(-20, 20))
        self._knock(0.85 * seconds, self._any(0, 3.5) ** 2)
        self._done("stand_to_sit", seconds, "sitting")

    def stand_up(self) -> None:
        """And stay standing."""
        seconds = self._any(0.9, 2.6)
        self._go(PITCH, 0, seconds, self._any(-8, 8))
        self._move(Z, 0, seconds, self._seat)
        self._move(X, 0, seconds, self._any(0.1, 0.35))
        self._done("sit_to_stand", seconds, "standing")


class Wrist(Wearer):
    """The pose is the forearm's, which turns freely and meets things."""

    heights = (-0.3, -0.55)

    def choices(self) -> dict[str, float]:
        """Gestures, in any order."""
        return {"reach": 3, "drop": 2, "hit": 2, "beat": 1.5, "fling": 1.5, "walk": 3}

    def reach(self) -> None:
        """To another attitude, as to a door, a shelf or the face."""
        seconds = self._any(0.5, 2)
        self._swing(seconds)
        self._shuffle(0.7 * seconds, 1, self._any(0, 3) ** 2)
        self._done("fidget", seconds + 0.5)

    def drop(self) -> None:
        """Let fall to the side, where it may meet the hip."""
        seconds = self._any(0.4, 1)
        self._go(PITCH, 0, seconds, self._any(-10, 10))
        self._move(TWIST, 0, seconds, self._any(-90, 90))
        self._move(Z, 0, seconds, -self._any(0, 0.25))
        self._clack(seconds, self._any(0, 4) ** 2)
        self._done("fidget", seconds + 0.5)

    def fling(self) -> None:
        """Thrown about, as in a jump or a stumble."""
        seconds = self._any(0.8, 1.8)
        for after in np.arange(0, seconds - 0.4, 0.4):
            self._pulse(
                self._rng.choice([PITCH, ROLL]), after, self._any(0.6, 1), self._any(-90, 90)
            )
            self._pulse(TWIST, after, self._any(0.4, 0.9), self._any(-70, 70))
            self._knock(after + 0.3, self._any(0, 5) ** 2)
        self._done("fidget", seconds + 0.3)

    def walk(self) -> None:
        """The arm hangs, softens each step, and swings once a stride."""
        self.drop()
        seconds, hertz = self._any(5, 12), self._any(1.3, 2.1)
        swing = self._any(1.8, 5) ** 2
        self._rock(Z, seconds, hertz, self._any(0.006, 0.022))
        self._rock(Z, seconds, 2 * hertz, self._any(0, 0.001))
        for channel, size in ((PITCH, swing), (ROLL, swing / 3), (TWIST, swing), (Y, 0.02)):
            self._rock(channel, seconds, hertz / 2, size * self._any(0.4, 1))
        self._shake(0, seconds, self._any(0.1, 0.5))
        self._done("walking", seconds)

    def hit(self) -> None:
        """A swing that ends on something hard."""
        seconds = self._any(0.3, 0.8)
        self._swing(seconds)
        self._pulse(Z, 0, seconds + 0.3, self._any(0, 0.3))
        self._clack(0.9 * seconds, self._any(10, 70))
        self._done("fidget", seconds + 1)

    def beat(self) -> None:
        """Clapping, waving, brushing or chopping."""
        self.reach()
        seconds, hertz, peak = self._any(2, 7), self._any(1, 4.5), self._any(0, 7) ** 2
        self._rock(self._rng.choice([PITCH, ROLL, YAW]), seconds, hertz, self._any(10, 50) / hertz)
        self._rock(TWIST, seconds, hertz, self._any(0, 20) / hertz)
        way = self._rng.normal(size=3)
        for after in np.arange(0.3, seconds, 1 / hertz):
            self._clack(after, peak * self._any(0.5, 1), way)
        self._done("fidget", seconds)

    def _swing(self, seconds: float) -> None:
        for channel, size in ((PITCH, 130), (TWIST, 80), (YAW, 60)):
            start = self._pose[-1, channel]
            goal = start + (self._any(-size, size) - start) * min(seconds, 1)
            self._go(channel, self._any(0, 0.2) * seconds, seconds, goal)
        for channel in (X, Z):
            self._move(channel, 0, seconds, self._any(-0.35, 0.35) * min(seconds, 1))


class Loose(Wearer):
    """A sensor that is taken off, lies about, and is put on."""

    def choices(self) -> dict[str, float]:
        """Nothing but handling."""
        return {"handle": 3, "slide": 0.6}

    def rest(self, seconds: float | None = None) -> None:
        """On a table, or for a moment on the body."""
        if self._chance(0.3):
            super().rest(seconds)
            return
        start, seconds = self.time, seconds or self._any(3, 9)
        self._inert[(self._times >= start) & (self._times < start + seconds)] = True
        self._done("inert", seconds)

    def slide(self) -> None:
        """One slow turn in an unsteady hand."""
        seconds, axis = self._any(1.5, 5), self._rng.normal(size=3)
        self._turns.append((self.time, seconds, axis / np.linalg.norm(axis) * self._any(1, 2.5)))
        rows = (self._times >= self.time) & (self._times < self.time + seconds)
        self._knocks[rows] += self._rng.normal(0, self._any(0.6, 2), (rows.sum(), 3))
        self._done("handling", seconds)

"""Finds the units of an inertial stream that cannot be read ahead, from gravity and from speed."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.warning_log import Problem, Warn
from sentient_core.wearables import GRAVITY

JUDGED_SECONDS = 2.0
_FIRST_ROWS = 5
_MAX_HELD_ROWS = 20_000
# Gyroscopes end at 2000 deg/s, which is 35 rad/s.
_FASTEST_RADIANS = 40.0
_TOO_FAST_ROWS = 10
# What gravity reads as, with the mistake that makes it so.
_MISTAKES = (
    (1.0, "it is read as g; set acceleration_unit: g"),
    (GRAVITY**2, "its m/s^2 were taken for g, and are read as m/s^2; remove acceleration_unit"),
    (1000.0, "it is read as mg; send g or m/s^2"),
    (1000 * GRAVITY, "it is read as mg; send g or m/s^2"),
)


class UnitCheck:
    """Rescales blocks of ax, ay, az, gx... that are said to be in SI and plainly are not.

    A stream that does not open near 9.8 m/s^2 is held for `JUDGED_SECONDS`. The gyroscope is read
    as deg/s from the moment that it has been too fast for rad/s.
    """

    def __init__(self, warn: Warn, needs_gravity: bool) -> None:
        self._warn, self._needs_gravity = warn, needs_gravity
        self._held: list[Block] = []
        self._scale: float | None = None
        self._too_fast = 0

    def push(self, block: Block) -> list[Block]:
        """The blocks that are now due, in SI."""
        if self._scale is not None:
            return [self._in_si(block)]
        self._held.append(block)
        times, force = self._measured()
        opening = np.linalg.norm(force[:_FIRST_ROWS], axis=1)
        if len(opening) and np.all((opening > 0.6 * GRAVITY) & (opening < 3 * GRAVITY)):
            return self._release(1.0)
        held = sum(map(len, self._held))
        if held > _MAX_HELD_ROWS or (len(times) and np.ptp(times) > JUDGED_SECONDS):
            return self.finish()
        return []

    def finish(self) -> list[Block]:
        """Judge and give what is still held."""
        if not self._held:
            return []
        times, force = self._measured()
        if not len(times):
            blank, self._held = self._held, []
            return blank
        return self._release(self._judge(force[np.abs(times - times[0]) <= JUDGED_SECONDS]))

    def _measured(self) -> tuple[Array, Array]:
        parts = [Block(held.times, held.values[:, :3], ()) for held in self._held]
        block = join_blocks(parts)
        rows = np.isfinite(block.values).all(axis=1) & block.values.any(axis=1)
        return block.times[rows], block.values[rows]

    def _judge(self, force: Array) -> float:
        # Without gravity the size may be near 1 too, but the median vector of 2 s is near 0.
        sizes = np.linalg.norm(force, axis=1)
        size = float(np.median(sizes))
        steady = float(np.linalg.norm(np.median(force, axis=0)))
        found = f"its acceleration is about {size:.3g} where gravity alone gives 9.8 m/s^2"
        if steady > 0.4 * GRAVITY and size < 6 * GRAVITY:
            return 1.0
        for gravity, reading in _MISTAKES:
            rests = np.mean(np.abs(sizes / gravity - 1) < 0.07) > 0.08
            if rests and 0.75 * gravity < steady < 1.6 * gravity and size < 2.5 * steady:
                self._warn("units", f"{found}, so {reading}")
                return GRAVITY / gravity
        if size > 6 * GRAVITY:
            self._warn("units", Problem(f"{found}, like raw counts; send m/s^2 or g"))
        elif self._needs_gravity:
            text = f"{found}, as if gravity were removed; send the raw acceleration"
            self._warn("units", Problem(text))
        return 1.0

    def _release(self, scale: float) -> list[Block]:
        self._scale, held, self._held = scale, self._held, []
        return [self._in_si(block) for block in held]

    def _in_degrees(self, block: Block) -> Array:
        """(n,) flags, set once `_TOO_FAST_ROWS` in a row were too fast: a wild sample is not."""
        fast = (np.abs(block.values[:, 3:]) > _FASTEST_RADIANS).any(axis=1)
        if self._too_fast >= _TOO_FAST_ROWS:
            return np.ones(len(block), bool)
        rows = np.arange(len(block))
        runs = rows - np.maximum.accumulate(np.where(fast, -1 - self._too_fast, rows))
        flags = np.maximum.accumulate(runs >= _TOO_FAST_ROWS)
        self._too_fast = _TOO_FAST_ROWS if flags[-1] else int(runs[-1])
        return flags

    def _in_si(self, block: Block) -> Block:
        in_degrees = self._in_degrees(block)
        if self._scale == 1 and not in_degrees[-1]:
            return block
        values = block.values.copy()
        values[:, :3] *= self._scale
        if in_degrees[-1]:
            values[in_degrees, 3:] *= np.pi / 180
            self._warn(
                "degrees",
                "its angular rate is too large for rad/s, so it is read as deg/s; "
                "set angular_rate_unit: deg/s",
            )
        return Block(block.times, values, block.channels)

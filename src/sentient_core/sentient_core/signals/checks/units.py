"""Applies `UnitEvidence` to an inertial stream that cannot be read ahead."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.signals.checks.unit_evidence import (
    DEGREE,
    FASTEST_RADIANS,
    DeadSensorError,
    UnitEvidence,
    is_measured,
)
from sentient_core.signals.clock.period import sample_period
from sentient_core.warning_log import Problem, Warn
from sentient_core.wearables import GRAVITY

JUDGED_SECONDS = 2.0
_FIRST_ROWS, _MAX_HELD_ROWS, _TOO_FAST_ROWS = 5, 20_000, 10
# What turns a live stream into m/s^2, with the mistake that calls for it.
_LIVE_MISTAKES = {
    GRAVITY: "it is read as g; set acceleration_unit: g",
    1 / GRAVITY: "its m/s^2 were taken for g, and are read as m/s^2; remove acceleration_unit",
    GRAVITY / 1000: "it is read as mg; send g or m/s^2",
    1 / 1000: "it is read as mg; send g or m/s^2",
}


class UnitCheck:
    """Rescales live blocks of ax, ay, az, gx... that are said to be in SI and plainly are not.

    A stream that does not open near 9.8 m/s^2 is held for `JUDGED_SECONDS`, and then judged by its
    `UnitEvidence`. The gyroscope is read as deg/s once it has been too fast for rad/s.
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
        measured = self._measured()
        opening = np.linalg.norm(measured.values[:_FIRST_ROWS], axis=1)
        if len(opening) and np.all((opening > 0.6 * GRAVITY) & (opening < 3 * GRAVITY)):
            return self._release(1.0)
        waited = len(measured) and np.ptp(measured.times) > JUDGED_SECONDS
        if waited or not len(measured) or sum(map(len, self._held)) > _MAX_HELD_ROWS:
            return self.finish()
        return []

    def finish(self) -> list[Block]:
        """Judge and give what is still held. What is no measurement leaves the unit open."""
        if not self._held:
            return []
        measured = self._measured()
        measured = measured[np.abs(measured.times - measured.times[:1]) <= JUDGED_SECONDS]
        period = np.nan_to_num(sample_period(measured.times), nan=0.01) if len(measured) else 1
        try:
            evidence = UnitEvidence([np.pad(measured.values, ((0, 0), (0, 3)))], float(period))
            evidence.check_not_stuck((1.0, *_LIVE_MISTAKES))
        except DeadSensorError:
            unjudged, self._held = self._held, []
            return unjudged
        return self._release(self._judge(evidence))

    def _measured(self) -> Block:
        block = join_blocks([Block(held.times, held.values[:, :3], ()) for held in self._held])
        return block[is_measured(block.values)]

    def _judge(self, evidence: UnitEvidence) -> float:
        if 0.5 * GRAVITY < evidence.size < 6 * GRAVITY:
            return 1.0
        found = f"its acceleration is about {evidence.size:.3g} where gravity alone gives 9.8 m/s^2"
        if scale := next(filter(evidence.shows_gravity, _LIVE_MISTAKES), None):
            self._warn("units", f"{found}, so {_LIVE_MISTAKES[scale]}")
            return scale
        if evidence.size > GRAVITY:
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
        fast = (np.abs(block.values[:, 3:]) > FASTEST_RADIANS).any(axis=1)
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
            values[in_degrees, 3:] *= DEGREE
            self._warn(
                "degrees",
                "its angular rate is too large for rad/s, so it is read as deg/s; "
                "set angular_rate_unit: deg/s",
            )
        return Block(block.times, values, block.channels)

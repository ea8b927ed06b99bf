"""Checks an inertial sensor against physics: gravity at rest, its gyroscope, and lost samples."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.signals.checks.gravity import GravityFault, RestReadings
from sentient_core.signals.checks.gyroscope import GyroscopeFault, Movements, describe_axes
from sentient_core.signals.faults import Fault
from sentient_core.warning_log import Problem, Warn
from sentient_core.wearables import GRAVITY

ROUND_SECONDS = 10.0
"""Samples are judged this many seconds at a time, and a verdict holds for those that follow."""
OPENING_SECONDS = 600.0
"""These faults come from the set-up, so after this long only one round in `_LATER` is judged."""
_LATER = 10
_MIN_ROWS, _MAX_ROWS = 20, 100_000
_TOLERATED_LOSS, _LOSS_ROUNDS = 0.25, 6
# A sensor that seems to lose more, or to tick faster (s), is stamped in bursts.
_MOST_LOSS, _SHORTEST_TICK = 0.85, 0.0015
_LONGEST_LOSS = 0.5  # s. A longer gap is a break in the stream, which each stage reports.


class _Tolerances(NamedTuple):
    rest_seconds: float
    gravity: tuple[float, float]
    """The g that it may read in one attitude."""
    misfit: float
    """Radians between the gyroscope's and the accelerometer's account of a movement."""


# A cheap chip's offset makes up 19% of gravity, which postures bear and a stride's length does not.
_ON_BODY = _Tolerances(0.5, (0.78, 1.22), 0.27)
_ON_FOOT = _Tolerances(0.2, (0.94, 1.085), 0.12)


class PhysicsCheck:
    """Corrects what a sensor's own movements determine, and marks its samples for the rest.

    The result does not depend on the cut into blocks.
    """

    def __init__(self, warn: Warn, on_foot: bool = False) -> None:
        self._warn = warn
        tolerances = _ON_FOOT if on_foot else _ON_BODY
        self._rests = RestReadings(tolerances.rest_seconds, tolerances.gravity)
        self._movements = Movements(tolerances.misfit)
        self._counts: deque[tuple[int, int]] = deque(maxlen=_LOSS_ROUNDS)
        self._round: list[Block] = []
        self._rounds = self._rows = self._read_ahead = 0
        self._gravity: GravityFault | None = None
        self._gyroscope: GyroscopeFault | None = None
        self._loss = 0.0

    def read_ahead(self, blocks: Iterable[Block]) -> None:
        """Judge a recording's opening first, so that the verdict holds from its first sample."""
        rows, warn, self._warn = 0, self._warn, lambda _key, _text: None
        for block in blocks:
            self.push(block)
            rows += len(block)
            if self._rounds * ROUND_SECONDS >= OPENING_SECONDS:
                break
        self._read_ahead, self._warn = rows, warn
        self.finish()

    def push(self, block: Block) -> tuple[Array, Array]:
        """The (n, channels) values as corrected, and their (n,) `Fault` flags."""
        values, flags = block.values.copy(), np.zeros(len(block), np.uint8)
        first = known = min(self._read_ahead, len(block))
        self._read_ahead -= known
        self._correct(values[:known], flags[:known])
        while first < len(block):
            began = (self._round[0].times if self._round else block.times[first:])[0]
            later = np.flatnonzero(np.abs(block.times[first:] - began) >= ROUND_SECONDS)
            stop = min(
                first + later[0] if len(later) else len(block), first + _MAX_ROWS - self._rows
            )
            if stop > first:
                self._round.append(block[first:stop])
                self._rows += stop - first
                self._correct(values[first:stop], flags[first:stop])
            if stop < len(block):
                self.finish()
            first = stop
        return values, flags

    def finish(self) -> None:
        """Judge the round so far."""
        if self._round:
            blocks, self._round, self._rows = self._round, [], 0
            self._rounds += 1
            if self._rounds * ROUND_SECONDS <= OPENING_SECONDS or not self._rounds % _LATER:
                self._judge(join_blocks(blocks))
        self._report()

    def _correct(self, values: Array, flags: Array) -> None:
        if gravity := self._gravity:
            values[:, :3] = (values[:, :3] - gravity.offset) / gravity.gain
            flags |= Fault.GRAVITY.value * (not gravity.determined)
        if self._gyroscope and self._gyroscope.matrix is not None:
            values[:, 3:] = values[:, 3:] @ self._gyroscope.matrix.T
        elif self._gyroscope:
            flags |= Fault.GYROSCOPE.value
        flags |= Fault.LOW_RATE.value * (self._loss > _TOLERATED_LOSS)

    def _judge(self, block: Block) -> None:
        samples = block.values[:, : 6 if len(block.channels) == 6 else 3].astype(float)
        rises = block.times > np.maximum.accumulate(np.append(-np.inf, block.times[:-1]))
        sound = rises & (np.abs(samples) < 1e4).all(axis=1) & samples[:, :3].any(axis=1)
        times, samples = block.times[sound], samples[sound]
        if len(times) < _MIN_ROWS:
            return
        steps = np.diff(times)
        self._rests.add(samples, float(np.median(steps)))
        self._gravity = gravity = self._rests.fault()
        self._counts.append(count_ticks(np.diff(block.times[rises])))
        heard, ticks = np.sum(self._counts, axis=0)
        self._loss = float(1 - heard / ticks) if ticks else 0.0
        if samples.shape[1] == 6:
            samples -= [*(gravity.offset if gravity else np.zeros(3)), *self._rests.bias]
            self._movements.add(times, samples, GRAVITY * (gravity.gain if gravity else 1.0))
            self._gyroscope = self._movements.fault()

    def _report(self) -> None:
        if gravity := self._gravity:
            found = f"it reads {gravity.size:.2f} m/s^2 at rest, where gravity gives 9.81"
            remedy = "calibrate the accelerometer, or check the range that its driver assumes"
            if gravity.determined:
                self._warn("gravity mended", f"{found}, and is corrected from its rests; {remedy}")
            else:
                lost = "so lengths, speeds and peaks are not known"
                self._warn("gravity", Problem(f"{found}, {lost}; {remedy}"))
        if gyroscope := self._gyroscope:
            found = "its gyroscope and accelerometer disagree"
            remedy = "send both raw, in the same axes, and check the gyroscope's range and unit"
            if gyroscope.matrix is not None:
                mended = f"so gx, gy, gz are read as {describe_axes(gyroscope.matrix)}"
                self._warn("gyroscope mended", f"{found}, {mended}; {remedy}")
            else:
                lost = "so orientation, lengths and angular rates are not known"
                self._warn("gyroscope", Problem(f"{found}, {lost}; {remedy}"))
        if self._loss > _TOLERATED_LOSS:
            text = (
                f"{self._loss:.0%} of its samples are lost, so lengths and peaks are not known "
                "there; bring it nearer to its receiver, or lower its rate"
            )
            self._warn("lost", Problem(text))


def count_ticks(steps: Array) -> tuple[int, int]:
    """The samples that came and those that were due, from the (n,) seconds between samples.

    Stamps that are merely uneven do not step by whole ticks, and show no loss.
    """
    steps = steps[steps < _LONGEST_LOSS]
    if len(steps) < _MIN_ROWS:
        return 0, 0
    tick = np.median(steps[steps < 1.5 * np.percentile(steps, 10)])
    whole = np.maximum(np.round(steps / tick), 1)
    on_ticks = tick > _SHORTEST_TICK and np.mean(np.abs(steps / tick - whole) < 0.2) > 0.9
    # Stamps that were rounded step by one unit and by two, and never by more.
    lossy = on_ticks and np.mean(whole > 2) > 0.01 and whole.mean() < 1 / (1 - _MOST_LOSS)
    return len(steps), int(whole.sum()) if lossy else len(steps)

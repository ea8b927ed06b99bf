"""The checks of a body-worn inertial sensor."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, takewhile

import numpy as np

from sentient_core.block import Block
from sentient_core.signals.checks.monitor import CheckedSamples, SignalMonitor
from sentient_core.signals.checks.physics import PhysicsCheck
from sentient_core.signals.checks.plateaus import PlateauLimits
from sentient_core.signals.checks.spikes import SpikeFilter
from sentient_core.signals.faults import with_faults, without_faults
from sentient_core.warning_log import Warn
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, GRAVITY, LEFT_FOOT, RIGHT_FOOT

# By quantity, in m/s^2 and rad/s: the least step of a wild sample, and the narrowest range made.
_LEAST_SPIKE = {ACCELERATION: 3 * GRAVITY, ANGULAR_RATE: 12.0}
_LEAST_RANGE = {ACCELERATION: 1.4 * GRAVITY, ANGULAR_RATE: 2.0}
_SPIKE_RATIO = 20.0
_FROZEN_SECONDS = 0.3
# Activity loggers, which have no gyroscope, sleep at rest and repeat their last sample. In m/s^2.
_RESTING_STEP = 0.5
_LARGEST_REST = 1.5 * GRAVITY
# A hard footfall or a fall clips many a sensor that serves well.
_TOLERATED_CLIPPING = 0.01


class ImuCheck:
    """Mends and marks blocks of ax, ay, az and any of gx, gy, gz, in SI. No row is dropped.

    `sensor` is its name, since a foot's stride lengths call for closer limits.
    """

    def __init__(self, warn: Warn, sensor: str = "") -> None:
        self._warn, self._on_foot = warn, sensor in (LEFT_FOOT, RIGHT_FOOT)
        self._monitor: SignalMonitor | None = None

    def read_ahead(self, blocks: Iterable[Block]) -> None:
        """Take the blocks that `push` is about to get, so that corrections hold from the first."""
        sound = map(without_faults, blocks)
        if first := next(sound, None):
            self._begin(first.channels)
            alike = takewhile(lambda block: block.channels == first.channels, sound)
            self._physics.read_ahead(chain([first], alike))

    def push(self, block: Block) -> Iterator[Block]:
        """The checked samples, with a `faults` channel where some are marked."""
        block = without_faults(block)
        if self._monitor is None or self._monitor.channels != block.channels:
            yield from self.finish()
            self._begin(block.channels)
        assert self._monitor is not None
        yield from self._marked(self._monitor.push(block))

    def finish(self) -> Iterator[Block]:
        """The samples that are still held."""
        if self._monitor is not None:
            yield from self._marked(self._monitor.finish())
            self._physics.finish()

    def _begin(self, channels: tuple[str, ...]) -> None:
        self._monitor = _monitor(channels, self._warn)
        self._physics = PhysicsCheck(self._warn, self._on_foot and len(channels) == 6)

    def _marked(self, checked: CheckedSamples) -> Iterator[Block]:
        if len(checked.block):
            values, faults = self._physics.push(checked.block)
            yield with_faults(replace(checked.block, values=values), checked.faults | faults)


def _monitor(channels: tuple[str, ...], warn: Warn) -> SignalMonitor:
    spike, span = (
        np.array([next((x for axes, x in by.items() if c in axes), np.inf) for c in channels])
        for by in (_LEAST_SPIKE, _LEAST_RANGE)
    )
    spikes = SpikeFilter(spike, _SPIKE_RATIO, group=1 if len(channels) % 3 else 3)
    sleeps = 0.0 if set(channels) & set(ANGULAR_RATE) else _RESTING_STEP
    idle = np.zeros(len(channels))
    limits = PlateauLimits(span, idle, _FROZEN_SECONDS, 0.0, np.inf, sleeps, _LARGEST_REST)
    return SignalMonitor(channels, spikes, limits, warn, _TOLERATED_CLIPPING)

"""The checks of the floor's load cells or plates, before any force is extracted."""

import numpy as np

from floor_driver.config import Tiling
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.signals.checks.monitor import CheckedSamples, SignalMonitor
from sentient_core.signals.checks.plateaus import PlateauLimits
from sentient_core.signals.checks.spikes import SpikeFilter
from sentient_core.signals.faults import Fault
from sentient_core.warning_log import Problem, Warn

LEAST_RATE = 45.0
"""In Hz. Below it, a flight cannot be timed to 2 cm of height."""
# All in newtons.
_LEAST_SPIKE, _LEAST_RANGE, _EMPTY_PLATE, _STANDING = 100.0, 200.0, 50.0, 200.0
_SPIKE_RATIO = 8.0
_FROZEN_SECONDS = 0.1


class StrainCheck:
    """Repairs blocks of `floor/strain`, and carries their fault flags to the resampled forces."""

    def __init__(self, tiling: Tiling, channels: tuple[str, ...], warn: Warn) -> None:
        self._warn = warn
        units = np.array([_units_a_newton(tiling, name) for name in channels])
        plates = np.array([name.startswith("force") for name in channels])
        idle = np.where(plates, _EMPTY_PLATE, 0.0)
        standing = _STANDING * float(units.min())
        limits = PlateauLimits(
            _LEAST_RANGE * units, idle, _FROZEN_SECONDS, standing, 1 / LEAST_RATE
        )
        spikes = SpikeFilter(_LEAST_SPIKE * units, _SPIKE_RATIO)
        self._monitor = SignalMonitor(channels, spikes, limits, warn)
        self._changes = np.array([-np.inf])
        self._flags = np.zeros(1, np.uint8)
        """The flags from each time in `_changes` on."""

    def push(self, block: Block) -> Block:
        """The mended rows that are now decided, with NaN where nothing was measured."""
        return self._noted(self._monitor.push(block))

    def finish(self) -> Block:
        """The rows that are still held."""
        return self._noted(self._monitor.finish())

    def faults_at(self, times: Array) -> Array:
        """(n,) `Fault` flags at (n,) rising seconds, which come after any asked for before."""
        places = np.searchsorted(self._changes, times, "right") - 1
        flags = self._flags[places]
        self._changes, self._flags = self._changes[places[-1] :], self._flags[places[-1] :]
        self._changes[0] = -np.inf
        return flags

    def _noted(self, checked: CheckedSamples) -> Block:
        block, flags = checked
        if self._flags[-1] or flags.any():
            rows = np.flatnonzero(np.diff(flags, prepend=self._flags[-1]))
            self._changes = np.maximum.accumulate(np.append(self._changes, block.times[rows]))
            self._flags = np.append(self._flags, flags[rows])
        if (flags & Fault.LOW_RATE.value).any():
            self._warn(
                "rate",
                Problem(
                    f"under {LEAST_RATE:g} new values come a second, too few to time a jump or a "
                    "step, so heights are null; sample at 80 Hz or more (an HX711 does with its "
                    "RATE pin high)"
                ),
            )
        return block


def _units_a_newton(tiling: Tiling, channel: str) -> float:
    """Infinite for a channel that is no force, which then passes unchecked."""
    if not channel.startswith("cell_"):
        return 1.0 if channel.startswith("force") else np.inf
    return 1 / float(np.abs(tiling.gains or 1.0).min())

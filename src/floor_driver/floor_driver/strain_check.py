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
# No cell of a floor in newtons bears so much: most of them at the start, or any for long.
_MOST_AT_REST, _MOST_LOAD, _MOST_OVERLOADED_ROWS = 500.0, 10_000.0, 20
_SPIKE_RATIO = 8.0
_FROZEN_SECONDS = 0.1


class StrainCheck:
    """Repairs blocks of `floor/strain`, and carries their fault flags to the resampled forces."""

    def __init__(self, tiling: Tiling, channels: tuple[str, ...], warn: Warn) -> None:
        self._warn = warn
        self._unscaled = all(name.startswith("cell_") for name in channels) and not tiling.gains
        self._zeros = np.array(tiling.zeros or 0.0)
        self._overloaded: int | None = None
        """How many rows could not be newtons."""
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
        if not self._unscaled or not self._holds_counts(block):
            return self._noted(self._monitor.push(block))
        cause = (
            "its load cells send raw counts, and the room file has no gains, so they are not read"
        )
        self._warn("counts", Problem(f"{cause}; run `sentient calibrate-floor`"))
        return block[:0]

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

    def _holds_counts(self, block: Block) -> bool:
        sizes = np.abs(block.values - self._zeros)
        if self._overloaded is None:
            self._overloaded = _MOST_OVERLOADED_ROWS * bool(np.median(sizes[0]) > _MOST_AT_REST)
        if self._overloaded < _MOST_OVERLOADED_ROWS:
            overloaded = np.count_nonzero((sizes > _MOST_LOAD).any(axis=1))
            spikes = overloaded < len(block) / 20
            self._overloaded = 0 if spikes else self._overloaded + int(overloaded)
        return self._overloaded >= _MOST_OVERLOADED_ROWS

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

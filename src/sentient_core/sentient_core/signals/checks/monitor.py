"""Runs the spike filter and the plateau finder on one sensor, and says what they found."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.signals.checks.plateaus import (
    DEAD_SECONDS,
    Plateau,
    PlateauFinder,
    PlateauLimits,
)
from sentient_core.signals.checks.spikes import SpikeFilter
from sentient_core.signals.clock.file_clock import DATED_SECONDS
from sentient_core.signals.faults import Fault
from sentient_core.warning_log import Problem, Warn

_FAULT_OF_PLATEAU = np.array(
    [
        Fault.CLIPPED * bool(flags & Plateau.CLIPPED)
        | Fault.FROZEN * bool(flags & (Plateau.FROZEN | Plateau.PADDING))
        | Fault.LOW_RATE * bool(flags & Plateau.SLOW)
        for flags in range(2 * max(Plateau))
    ],
    np.uint8,
)
_MIN_PADDING_ROWS = 3
_HARMLESS_CLIPPED_ROWS = 2
# Clipping that is this brief has cut off an impact, and leaves the movements right.
_IMPACT_SECONDS = 0.05


class CheckedSamples(NamedTuple):
    """Samples with their spikes repaired, and their fault flags."""

    block: Block
    """float32, with NaN in the rows that hold no measurement."""
    faults: Array
    """(n,) `Fault` flags."""


class SignalMonitor:
    """Mends and marks one sensor's samples, with the same result for any cut into blocks.

    Clipping that outlasts an impact is a `Problem`. With `tolerated_clipping` it is a plain
    warning, given once it has hit that share of the samples so far.
    """

    def __init__(
        self,
        channels: Sequence[str],
        spikes: SpikeFilter,
        limits: PlateauLimits,
        warn: Warn,
        tolerated_clipping: float = 0.0,
    ) -> None:
        self.channels = tuple(channels)
        self._spikes, self._plateaus, self._warn = spikes, PlateauFinder(limits), warn
        self._tolerated_clipping = tolerated_clipping
        self._rows = self._clipped = self._padded = 0
        self._clipped_seconds = 0.0
        self._origin: float | None = None

    def push(self, block: Block, final: bool = False) -> CheckedSamples:
        """The samples that are now decided: all but a few after a sudden step, unless `final`."""
        block = self._spikes.push(block, final)
        flags, culprits = self._plateaus.push(block)
        if self._origin is None and len(block):
            self._origin = float(block.times[0]) if block.times[0] > DATED_SECONDS else 0.0
        self._rows += len(block)
        for time, channel in self._spikes.replaced[:1]:
            self._warn(
                "spikes",
                f"wild samples are replaced, as on {self.channels[channel]} {self._at(time)}; "
                "check the sensor's wiring and supply",
            )
        if not flags.any():
            return CheckedSamples(block, flags)
        clipped = flags & Plateau.CLIPPED.value
        counts = self._clipped + np.cumsum(clipped > 0)
        self._clipped = int(counts[-1])
        if not self._tolerated_clipping:
            flags -= clipped * (counts <= _HARMLESS_CLIPPED_ROWS)
        self._warn_of_plateaus(block, flags, culprits)
        block.values[flags & (Plateau.DEAD | Plateau.PADDING).value > 0] = np.nan
        return CheckedSamples(block, _FAULT_OF_PLATEAU[flags])

    def finish(self) -> CheckedSamples:
        """The samples that are still held."""
        nothing = Block(np.empty(0), np.empty((0, len(self.channels))), self.channels)
        return self.push(nothing, final=True)

    def _warn_of_plateaus(self, block: Block, flags: Array, culprits: Array) -> None:
        rows = {kind: np.flatnonzero(flags & kind.value) for kind in Plateau}
        clipped, frozen, padded = (
            rows[kind] for kind in (Plateau.CLIPPED, Plateau.FROZEN, Plateau.PADDING)
        )
        self._padded += len(padded)
        if len(clipped) and self._clipped > self._tolerated_clipping * max(self._rows, 2000):
            row, channel = clipped[0], culprits[clipped[0]]
            text = (
                f"{self.channels[channel]} clips at {block.values[row, channel]:.4g}, as "
                f"{self._at(block.times[row])}, so peaks and what is integrated from them are "
                "not known; set the sensor to a wider range"
            )
            self._clipped_seconds += np.diff(block.times, prepend=block.times[0])[clipped].sum()
            if self._tolerated_clipping or self._clipped_seconds < _IMPACT_SECONDS:
                self._warn("clipping", text)
            else:
                self._warn("long clipping", Problem(text))
        if len(frozen):
            dead = len(rows[Plateau.DEAD]) > 0
            row = rows[Plateau.DEAD][0] if dead else frozen[0]
            what = f"all channels for over {DEAD_SECONDS:g} s" if dead else None
            self._warn(
                "dead" if dead else "frozen",
                Problem(
                    f"its values are frozen ({what or self.channels[culprits[row]]}) "
                    f"{self._at(block.times[row])}, so the sensor is stuck and nothing there can "
                    "be measured; check the sensor's link, and switch off any sleep or hold mode"
                ),
            )
        if len(padded) and self._padded >= _MIN_PADDING_ROWS:
            self._warn(
                "padding",
                f"rows of zeros, as {self._at(block.times[padded[0]])}, are taken as missing "
                "samples; leave them out where the recording is made",
            )

    def _at(self, time: float) -> str:
        return f"at {time - (self._origin or 0.0):.2f} s"

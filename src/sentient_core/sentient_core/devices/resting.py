"""Joins a resting sensor's blocks, since every stage after it pays by the block."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks

REST_SECONDS = 10.0
"""By then, whatever followed from the last movement has been decided."""
JOINED_SECONDS = 0.45
# From where the rest began, in m/s^2 and rad/s: a tilt of about a degree, or a slow turn.
_ACCELERATION_LIMIT, _ANGULAR_RATE_LIMIT = 0.2, 0.06


class RestingBlocks:
    """Holds blocks of ax, ay, az, gx... while nothing changes. The first movement frees them."""

    def __init__(self) -> None:
        self._held: list[Block] = []
        self._channels: tuple[str, ...] = ()
        self._level: Array = np.empty(0)
        self._limits: Array = np.empty(0)
        self._since = np.inf

    def push(self, block: Block) -> list[Block]:
        """The blocks that are now due."""
        if not len(block):
            return []
        if block.channels != self._channels:
            self._channels, self._level = block.channels, np.full(len(block.channels), np.nan)
            is_force = [name.startswith("a") for name in block.channels]
            self._limits = np.where(is_force, _ACCELERATION_LIMIT, _ANGULAR_RATE_LIMIT)
        now = block.times[-1]
        if not (np.abs(block.values - self._level) <= self._limits).all():
            self._level, self._since = block.values[-1].copy(), now
        if not now - self._since >= REST_SECONDS:
            return [*self.finish(), block]
        self._held.append(block)
        goes_on = len(self._held) == 1 or now > self._held[-2].times[-1]
        return [] if goes_on and now - self._held[0].times[0] < JOINED_SECONDS else self.finish()

    def finish(self) -> list[Block]:
        """What is held."""
        held, self._held = self._held, []
        return [join_blocks(held)] if len(held) > 1 else held

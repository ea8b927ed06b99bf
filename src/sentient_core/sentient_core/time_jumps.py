"""Notices when a stage's input starts again from an earlier time."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from sentient_core.block import Block
from sentient_core.lifecycle import StageLifecycle
from sentient_core.qos import Qos
from sentient_core.signals.clock.file_clock import DATED_SECONDS, JUMP_SECONDS
from sentient_core.signals.clock.sample_clock import MAX_WAIT_SECONDS
from sentient_core.stamps import NANOSECONDS, message_time
from sentient_core.warning_log import Problem

_ON_NODE_CLOCK = ("/diagnostics", "room/sensors", "rules/alarms")
"""Topics whose stamps are not the stream's."""


class JumpGuard:
    """Delivers messages to a stage, and restarts it when a bag loops or a clock is set back."""

    def __init__(self) -> None:
        self._latest: dict[str, float] = {}

    def deliver(
        self,
        stage: StageLifecycle,
        topic: str,
        qos: Qos,
        callback: Callable[[Any], None],
        message: Any,
    ) -> None:
        """Call back with the message, after a restart of the stage if its time has jumped back."""
        # History repeats what was sent.
        unordered = qos is Qos.HISTORY or topic.endswith(_ON_NODE_CLOCK)
        time = None if unordered else message_time(message)
        if time is not None:
            if topic not in self._latest and qos is not Qos.LATCHED:
                self._compare_clocks(stage, topic, time)
            latest = self._latest.get(topic, time)
            if time < latest - JUMP_SECONDS:
                stage.host.warn("time", f"time on {topic} jumped back {latest - time:.1f} s")
                self._latest.clear()
                restart(stage)
                latest = time
            if qos is Qos.SENSOR and len(getattr(message, "offsets", ())):
                # After one wild stamp inside a block, every later sample would seem out of order.
                time += np.asarray(message.offsets).max() / NANOSECONDS
            self._latest[topic] = max(latest, time)
        callback(message)

    def _compare_clocks(self, stage: StageLifecycle, topic: str, time: float) -> None:
        for other, latest in self._latest.items():
            if 0 < min(time, latest) < DATED_SECONDS < 10 * DATED_SECONDS < max(time, latest):
                booted, dated = (topic, other) if time < latest else (other, topic)
                text = (
                    f"the clocks differ: {booted} counts from a boot, and {dated} from 1970; "
                    "stamp with ROS time, or set boot_clock: true for that wearable"
                )
                stage.host.warn("clocks", Problem(text))


def split_at_jumps(block: Block) -> Iterator[Block]:
    """The block in parts, so that a stamp which jumps leads one, where a `JumpGuard` sees it."""
    steps = np.diff(block.times)
    cuts = np.flatnonzero((steps < -JUMP_SECONDS) | (steps > MAX_WAIT_SECONDS)) + 1
    return (block[first:stop] for first, stop in pairwise([0, *cuts.tolist(), len(block)]))


def restart(stage: StageLifecycle) -> None:
    """Have a stage publish what it holds, and then start afresh."""
    try:
        stage.finish()
    finally:
        stage.start()

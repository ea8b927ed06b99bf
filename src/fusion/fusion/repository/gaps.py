"""From the sensors' present states to the spans in which something was not watched."""

import math
from dataclasses import replace

from sentient_msgs.msg import SensorStates

from sentient_core.protocols.sensor_states import FALLS_UNSEEN, WORKING, Gap
from sentient_core.stamps import to_seconds

WRITE_EVERY_SECONDS = 10.0
"""How much of a gap's length, and of the time watched, a crash can lose."""


class GapTracker:
    """Follows `room/sensors`."""

    def __init__(self) -> None:
        self.started: float | None = None
        """When the watch that sent the latest states began."""
        self.now = self._written_at = -math.inf
        self._open: dict[tuple[str, str, float], Gap] = {}

    def update(self, message: SensorStates) -> list[Gap] | None:
        """The gaps that have ended or go on; None while there is no need to write."""
        now, started = to_seconds(message.header.stamp), to_seconds(message.started)
        since = {sensor.name: to_seconds(sensor.since) for sensor in message.sensors}
        since[""] = to_seconds(message.falls_since)
        gaps = [
            Gap(sensor.name, sensor.state, since[sensor.name], now, sensor.cause)
            for sensor in message.sensors
            if sensor.state != WORKING
        ]
        if message.knows_falls and not message.sees_falls:
            gaps.append(Gap("", FALLS_UNSEEN, since[""], now))
        before, self._open = self._open, {(gap.sensor, gap.state, gap.start): gap for gap in gaps}
        ended = [
            replace(gap, end=max(since[gap.sensor], gap.start)) if started == self.started else gap
            for key, gap in before.items()
            if key not in self._open
        ]
        changed = self._open.keys() != before.keys() or started != self.started
        self.now, self.started = now, started
        if not changed and abs(now - self._written_at) < WRITE_EVERY_SECONDS:
            return None
        self._written_at = now
        return ended + gaps

    def finish(self) -> list[Gap] | None:
        """The gaps that go on, up to the latest states; None if none have come."""
        return None if self.started is None else list(self._open.values())

"""One state for each sensor, from all that is heard of it. Times are seconds on any one clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from sentient_automation.sensors.config import WatchedSensor
from sentient_core.events import Event
from sentient_core.protocols.sensor_states import FAULTY, NOT_WORN, SILENT, WORKING

SILENT_SECONDS = 5.0
"""Longer than a phone's batches are apart. A node's report is believed for as long."""
_FROZEN = "its values are frozen; check its link, and switch off any sleep mode"
_SEE_LOG = "see the log, or run `sentient doctor`"


@dataclass
class SensorStatus:
    """What is known of one sensor."""

    sensor: WatchedSensor
    heard_at: float = -math.inf
    frozen_since: float = math.inf
    state: str = ""
    since: float = 0.0
    cause: str = ""
    remedy: str = ""
    off_body_since: float | None = None
    well_placed: bool = True
    reports: dict[str, tuple[float, str, str]] = field(default_factory=dict)
    """By node: when it spoke, the state that it implies or none, and its words."""

    @property
    def sees_falls(self) -> bool:
        """Whether it would show a fall now."""
        return self.sensor.sees_falls and self.state == WORKING and self.well_placed

    def take_event(self, event: Event, now: float) -> None:
        """Take a recogniser's word on whether, and where, it is worn."""
        if event.attributes.get("ongoing"):
            if event.label != NOT_WORN:
                self.off_body_since = None
            elif self.off_body_since is None:
                self.off_body_since = now - (event.end - event.start)
            self.well_placed = event.attributes.get("sees_falls") is not False


class SensorWatch:
    """Judges the sensors. A known fault explains a silence, and both come before not worn."""

    def __init__(self, sensors: Sequence[WatchedSensor], now: float) -> None:
        self.statuses = [SensorStatus(sensor, since=now) for sensor in sensors]
        self.started = self.falls_since = now
        self.sees_falls: bool | None = None
        """None until each sensor has been heard, or has had its time."""

    def update(self, now: float) -> bool:
        """Judge each sensor afresh, and tell whether anything has changed."""
        unheard = any(status.heard_at == -math.inf for status in self.statuses)
        if unheard and now <= self.started + SILENT_SECONDS:
            return False
        changed = []
        for status in self.statuses:
            state, since, words = _judge(status, now)
            cause, _, remedy = words.partition("; ")
            status.cause, status.remedy = cause, remedy or (_SEE_LOG if cause else "")
            if state != status.state:
                since = since if status.state or state != WORKING else self.started
                status.state, status.since = state, max(since, status.since)
                changed.append(status)
        sees_falls = any(status.sees_falls for status in self.statuses)
        if sees_falls == self.sees_falls:
            return bool(changed)
        causes = [status.since for status in changed if status.sensor.sees_falls]
        self.sees_falls, self.falls_since = sees_falls, max(causes, default=now)
        return True


def _judge(status: SensorStatus, now: float) -> tuple[str, float, str]:
    """The state, when it began if it is new, and "cause; remedy"."""
    fresh = [x[1:] for x in status.reports.values() if now <= x[0] + SILENT_SECONDS]
    said = dict(reversed(fresh))
    unheard = now > status.heard_at + SILENT_SECONDS
    if SILENT in said or (unheard and FAULTY not in said):
        cause = said.get("", "").partition("; ")[0] or "it sends nothing"
        return SILENT, status.heard_at if unheard else now, f"{cause}; {status.sensor.remedy}"
    if FAULTY in said:
        return FAULTY, now, said[FAULTY]
    if now > status.frozen_since + SILENT_SECONDS:
        return FAULTY, status.frozen_since, _FROZEN
    if status.off_body_since is not None:
        return NOT_WORN, status.off_body_since, "it is not on the body; put it on again"
    return WORKING, now, ""

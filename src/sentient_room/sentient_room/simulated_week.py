"""A simulated week of an older person's life, written as the events that a room would store.

No signal is made or recognised, so it takes a moment. It shows the pages, and measures nothing.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from fusion.repository.config import SIMULATED
from fusion.repository.store import Repository
from sentient_core.events import Event
from sentient_core.protocols.alarms import ENDED, Alarm
from sentient_core.protocols.sensor_states import NOT_WORN, STOPPED, Gap
from sentient_core.time_zones import day_start, time_zone

PERSON = "resident"
MINUTE, HOUR = 60.0, 3600.0
RISE_SECONDS = (1.45, 1.42, 1.47, 1.5, 1.85, 2.0, 2.15, 2.2)
"""The usual time to rise on each of the seven days, and today."""
RESTART_DAY, OFF_THE_BODY_DAY, FALL_DAY = 1, 3, 5


class _Life:
    """Lives one event after another."""

    def __init__(self, start: float, seed: int) -> None:
        self.now, self.events = start, list[Event]()
        self._random = np.random.default_rng(seed)

    def about(self, value: float, share: float = 0.06) -> float:
        return float(value * self._random.lognormal(0, share))

    def do(self, label: str, seconds: float, **attributes: Any) -> Event:
        event = Event("body", label, self.now, self.now + seconds, 0.95, attributes, person=PERSON)
        self.events.append(event)
        self.now = event.end
        return event

    def stay(self, posture: str, until: float) -> None:
        self.do(posture, max(until - self.now, 5.0), posture=posture, ongoing=False)

    def rise(self, usual: float) -> None:
        seconds = self.about(usual, 0.1)
        self.do("sit_to_stand", seconds, duration=seconds)

    def walk(self, seconds: float) -> None:
        cadence, speed = self.about(98, 0.03), self.about(0.86)
        gait = {"speed": speed, "cadence": cadence, "ongoing": False}
        walk = self.do("walking", seconds, steps=round(cadence * seconds / MINUTE), **gait)
        if seconds > MINUTE / 2:  # the shoes need some steady strides
            gait |= {"stride_time_cv": self.about(3.1, 0.15), "si": self.about(1.5, 0.3)}
            self.events.append(
                Event("gait", "walk", walk.start, walk.end, 0.95, gait, None, PERSON)
            )

    def leave_bed(self, rise: float) -> None:
        self.do("get_up", 4.0)
        self.stay("sitting", self.now + 20)
        self.rise(rise)

    def be_up(self, until: float, rise: float) -> None:
        """Chores and rests in turn, with one longer walk; it ends with the person in bed."""
        outing = self.now + self.about(3.5 * HOUR, 0.15)
        while self.now < until - 15 * MINUTE:
            if self.now > outing:
                self.walk(self.about(16 * MINUTE, 0.2))
                outing = np.inf
            for _ in range(self._random.integers(1, 4)):
                self.walk(self.about(35, 0.5))
                self.stay("standing", self.now + self.about(4 * MINUTE, 0.6))
            self.do("stand_to_sit", 2.0)
            self.stay("sitting", min(self.now + self.about(32 * MINUTE, 0.5), until))
            self.rise(rise)
        self.walk(20)
        self.do("lie_down", 4.0)


def write_simulated_week(path: Path, now: float, seed: int = 0, zone_name: str = "") -> None:
    """Store the seven days before `now`, and today so far, in a new repository.

    They hold a restart, a night off the body, a fall with its alarm, and a slowing rise.
    """
    zone = time_zone(zone_name)
    first = datetime.fromtimestamp(now, zone).date() - timedelta(days=7)
    midnights = [day_start(first + timedelta(days=n), zone) for n in range(len(RISE_SECONDS))]
    life, records = _Life(midnights[0], seed), list[Alarm | Gap]()
    for day, (midnight, rise) in enumerate(zip(midnights, RISE_SECONDS, strict=True)):
        morning = midnight + life.about(7.1 * HOUR, 0.03)
        if day == OFF_THE_BODY_DAY:
            off = life.do(NOT_WORN, morning - life.now, posture=None, ongoing=False)
            records.append(Gap("waist", NOT_WORN, off.start, off.end))
        else:
            records += _night(life, midnight, morning, rise, falls=day == FALL_DAY)
        life.be_up(midnight + life.about(22.3 * HOUR, 0.01), rise)
    life.stay("lying", midnights[-1] + 25 * HOUR)

    stopped = midnights[RESTART_DAY] + 14.1 * HOUR
    stop = Gap("", STOPPED, stopped, stopped + 36 * MINUTE)
    runs = ((-np.inf, stop.start), (stop.end, now))
    with Repository(path, writable=True) as repository:
        for span in runs:
            run = repository.begin_run(f"live{SIMULATED}", "", zone_name)
            repository.put_many(_cut(life.events, *span), run)
        for record in (stop, *records):
            repository.put_record(record, run)


def _night(life: _Life, midnight: float, morning: float, rise: float, falls: bool) -> list[Alarm]:
    """In bed but for one trip, on which the person may fall."""
    life.stay("lying", midnight + life.about(3 * HOUR, 0.15))
    life.leave_bed(rise)
    life.walk(15)
    alarms = [_fall(life, rise)] if falls else []
    life.stay("standing", life.now + 3 * MINUTE)
    life.walk(15)
    life.do("lie_down", 4.0)
    life.stay("lying", morning)
    life.leave_bed(rise)
    return alarms


def _fall(life: _Life, rise: float) -> Alarm:
    impact, up = life.now + 0.8, life.now + 14 * MINUTE
    fall = life.do("fall", 2.0, peak=41.0, impact=impact, on_feet=True, got_up=True, got_up_at=up)
    life.stay("lying", up)
    life.leave_bed(2 * rise)
    return Alarm(
        *("simulated", "fall alarm", fall.start, fall.end + 30),
        state=ENDED,
        text=f"{PERSON} fell 30 s ago, and has not got up",
        person=PERSON,
        label="fall",
        event_id=fall.id,
        acknowledged=fall.end + 3 * MINUTE,
        ended=life.now,
        by="a carer",
        reason="the person is up",
    )


def _cut(events: list[Event], since: float, until: float) -> Iterator[Event]:
    for e in events:
        if e.end > since and e.start < until:
            start, end = max(e.start, since), min(e.end, until)
            yield Event(e.source, e.label, start, end, e.confidence, e.attributes, None, PERSON)

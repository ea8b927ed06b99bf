"""Cuts the axis of `series.py` into days. A run without dates counts as one day."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from fusion.days.series import Series, run_origin
from fusion.days.spans import MILLISECONDS
from sentient_core.errors import InputError
from sentient_core.time_zones import MACHINE_ZONE, day_start

Extents = Mapping[int, tuple[int, int]]
"""By run, the start of its first event and the end of its last."""
_ONE_DAY = timedelta(days=1)


class Day(NamedTuple):
    """A day named by its ISO date, or a run without dates named `run N`."""

    name: str
    start: int
    end: int
    zone: tzinfo = MACHINE_ZONE
    origin: int = 0
    """Where the events' own time zero lies on the axis."""

    @property
    def dated(self) -> bool:
        """Whether it is a day of the calendar."""
        return not self.origin

    def seconds(self, place: float) -> float:
        """A place on the axis as the events' own time."""
        return (place - self.origin) / MILLISECONDS

    def at_hour(self, hour: int) -> int:
        """The place of an hour of this date by the clock; below zero, of the evening before."""
        moment = datetime.fromisoformat(self.name) + timedelta(hours=hour)
        return round(moment.replace(tzinfo=self.zone).timestamp()) * MILLISECONDS


def to_day(day: date | str | None) -> date | None:
    """A date, from itself or its ISO text."""
    try:
        return None if day is None else date.fromisoformat(str(day))
    except ValueError:
        raise InputError(f"'{day}' is not a date like 2026-03-01") from None


def days_of(every: Sequence[Series], zones: Mapping[int, tzinfo]) -> list[Day]:
    """The days that the events' runs touch, in the axis's order, each in its run's zone."""
    undated = _extents([series.only(series.starts < 0) for series in every])
    days = [
        Day(f"run {run}", start, max(end, start + 1), origin=run_origin(run))
        for run, (start, end) in sorted(undated.items(), reverse=True)
    ]
    zone_on: dict[date, tzinfo] = {}
    for run, (start, end) in sorted(_extents([s.only(s.starts > 0) for s in every]).items()):
        zone = zones.get(run, MACHINE_ZONE)
        first, last = (datetime.fromtimestamp(t / MILLISECONDS, zone).date() for t in (start, end))
        zone_on |= {first + n * _ONE_DAY: zone for n in range((last - first).days + 1)}
    for today, zone in sorted(zone_on.items()):
        # Where the zone changes overnight, the days still meet.
        end = _midnight(today + _ONE_DAY, zone_on.get(today + _ONE_DAY, zone))
        days.append(Day(today.isoformat(), _midnight(today, zone), end, zone))
    return days


def _midnight(day: date, zone: tzinfo) -> int:
    return round(day_start(day, zone)) * MILLISECONDS


def _extents(every: Sequence[Series]) -> Extents:
    extents: dict[int, tuple[int, int]] = {}
    for series in (series for series in every if len(series.runs)):
        firsts = np.flatnonzero(np.append(True, np.diff(series.runs) != 0))
        starts = np.minimum.reduceat(series.starts, firsts).tolist()
        ends = np.maximum.reduceat(series.ends, firsts).tolist()
        for run, start, end in zip(series.runs[firsts].tolist(), starts, ends, strict=True):
            low, high = extents.get(run, (start, end))
            extents[run] = min(low, start), max(high, end)
    return extents

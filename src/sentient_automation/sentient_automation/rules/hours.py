"""A rule's `between`, as one unbroken span a day, also on the nights when the clocks change."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta, tzinfo

Calendar = Callable[[float], datetime | None]
"""From the engine's clock to local time, or None where the date is unknown."""


class Hours:
    """Where a time of day comes twice, the span runs from its first coming or to its second."""

    def __init__(self, between: tuple[time, time] | None, calendar: Calendar) -> None:
        self._between, self._calendar = between, calendar
        self._found_at = self._start = self._end = 0.0

    def include(self, moment: float) -> bool:
        """Whether the rule applies at that time. With hours and no known date, it never does."""
        if self._between is None:
            return True
        found = self.span(moment)
        return found is not None and found[0] >= found[1]

    def span(self, moment: float) -> tuple[float, float, float] | None:
        """In Unix time: that moment, and the start and end of its span or else of the next."""
        if self._between is None or (local := self._calendar(moment)) is None:
            return None
        unix, (first, last) = local.timestamp(), self._between
        day = local.date() - timedelta(days=1)
        while not self._found_at <= unix < self._end:
            self._found_at, self._start = unix, _instants(day, first, local.tzinfo)[0]
            self._end = _instants(day + timedelta(days=last < first), last, local.tzinfo)[1]
            day += timedelta(days=1)
        return unix, self._start, self._end


def _instants(day: date, hour: time, zone: tzinfo | None) -> tuple[float, float]:
    """The first and last Unix time at which clocks show this; or when they skip it."""
    wall = datetime.combine(day, hour)
    first, last = (wall.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    if first <= last:
        return first, last
    last -= hour.second
    while datetime.fromtimestamp(last, zone).replace(tzinfo=None) < wall:
        last += 60
    return last, last

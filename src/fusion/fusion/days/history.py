"""A repository read whole, across its runs: what trends, the report and the view all draw on."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta, timezone
from pathlib import Path

from fusion.days.calendar import Day, days_of
from fusion.days.changes import Trend, trends_of
from fusion.days.diary import Diary, diary_of
from fusion.days.figures import COLUMNS, Row, daily_rows
from fusion.days.incidents import Incident, read_incidents
from fusion.days.series import LAST_SECOND, by_person, read_series, run_owners
from fusion.repository.config import SIMULATED
from fusion.repository.store import Repository
from fusion.room.vocabulary import FALL, read_vocabulary
from sentient_core.errors import InputError
from sentient_core.events import CALENDAR_FROM, VISITOR
from sentient_core.time_zones import day_start, time_zone

log = logging.getLogger("sentient")

_RESIDENT = "resident"


@dataclass(frozen=True)
class PersonHistory:
    """One person's days, oldest first, and then their runs without dates."""

    name: str
    days: Sequence[Day]
    """From the first on which they were seen to the last."""
    rows: Mapping[str, Row]
    """By the name of each day on which they were seen."""
    trends: Mapping[str, Trend]
    diary: Diary
    incidents: Sequence[Incident]
    """Their own, the room's, and a visitor's falls."""


@dataclass(frozen=True)
class History:
    """Everyone's days."""

    people: Sequence[PersonHistory]
    simulated: bool = False

    @property
    def rows(self) -> list[Row]:
        """The tidy table: a row for each person and day."""
        return [row for person in self.people for row in person.rows.values()]

    @property
    def columns(self) -> dict[str, type]:
        """The name and the type of each column of `rows`."""
        others = {name for row in self.rows for name in row} - COLUMNS.keys()
        return COLUMNS | dict.fromkeys(sorted(others), float)


def read_history(
    path: Path | str,
    person: str = "",
    *,
    vocabulary: Path | str | None = None,
    zone: str | None = None,
    since: date | None = None,
    until: date | None = None,
) -> History:
    """Read one person, or everyone but visitors, from the day `since` to the day `until`.

    `zone` replaces the time zone that each run was stored with.
    """
    if since and until and until < since:
        raise InputError(f"the last day, {until}, is before the first, {since}")
    chosen_zone = time_zone(zone) if zone else None
    span = (_unix(since, -2, -CALENDAR_FROM), _unix(until, 3, LAST_SECOND))
    with Repository(path) as repository:
        every = read_series(repository, read_vocabulary(vocabulary), *span)
        named = {series.person for series in every} - {""}
        owners = run_owners(every, _RESIDENT if named else person or _RESIDENT)
        people = by_person(every, owners)
        names = sorted({*people, *owners.values()})
        if person and names and person not in names:
            log.warning("%s: has nobody called '%s'; it has %s", path, person, ", ".join(names))
        shown = [n for n in names if (n == person if person else not n.startswith(VISITOR))]
        diaries = {name: diary_of(people.get(name, [])) for name in shown}
        incidents = read_incidents(repository, every, diaries, owners, span)
        stored, inputs = repository.zones(), repository.runs()
    zones = {run: chosen_zone or time_zone(stored.get(run)) for run in owners}
    # A fall of which it is unclear whose it was must not go unseen.
    unclear = [series for series in every if series.meaning.label == FALL and not series.person]
    histories = []
    for name, diary in diaries.items():
        days = days_of([*diary.series, *unclear], zones)
        histories.append(_person_history(name, diary, days, incidents, since, until))
    simulated = any(inputs.get(run, "").endswith(SIMULATED) for run in owners)
    return History([history for history in histories if history.rows], simulated)


def _unix(day: date | None, margin_days: int, default: float) -> float:
    """With a margin for any zone, and for the night that belongs to the day."""
    if day is None:
        return default
    return day_start(day, timezone.utc) + timedelta(days=margin_days).total_seconds()


def _person_history(
    name: str,
    diary: Diary,
    days: Sequence[Day],
    incidents: Sequence[Incident],
    since: date | None,
    until: date | None,
) -> PersonHistory:
    own = [i for i in incidents if i.person in ("", name) or i.person.startswith(VISITOR)]
    falls = [i.start for i in own if i.kind == FALL and i.person == name and not i.marked_false]
    found = {row["day"]: row for row in daily_rows(name, diary, days, falls)}
    first, last = (since or date.min).isoformat(), (until or date.max).isoformat()
    dated = [day for day in days if day.dated and first <= day.name <= last]
    undated = [] if since or until else [day for day in reversed(days) if not day.dated]
    rows = {day.name: found[day.name] for day in (*dated, *undated) if day.name in found}
    seen = [day.name for day in dated if day.name in rows]
    dated = [day for day in dated if seen and seen[0] <= day.name <= seen[-1]]
    days = [*dated, *(day for day in undated if day.name in rows)]
    return PersonHistory(name, days, rows, trends_of(list(rows.values())), diary, own)

"""A repository's movements and days as tables."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from fusion.days.calendar import to_day
from fusion.days.history import read_history
from fusion.repository.store import Query, Repository
from sentient_core.errors import InputError
from sentient_core.time_zones import time_zone, to_unix
from sentient_room.api.options import File, as_list
from sentient_room.api.tables import LISTS, flattened, to_frame

if TYPE_CHECKING:
    import polars as pl

Moment = float | str | date
"""Seconds, or a date with or without a time, which may be ISO text."""


def movements(
    db: File,
    *,
    label: str | Sequence[str] = (),
    source: str | Sequence[str] = (),
    person: str = "",
    since: Moment | None = None,
    until: Moment | None = None,
    near: tuple[float, float] | None = None,
    radius: float = 0.5,
    run: int | None = None,
    limit: int | None = None,
    timezone: str = "",
) -> "pl.DataFrame":
    """Query a repository as `sentient movements` does: a row a movement, a column an attribute."""
    query = Query(as_list(label), as_list(source), person, None, None, near, radius, run, limit)
    with Repository(Path(db)) as repository:
        found = repository.find(with_span(query, since, until, repository, timezone))
        rows = [flattened(event.to_json(), {"run": number}) for number, event in found]
    return to_frame(rows, ("run", "source", "person", *LISTS["events"]))


def trends(
    db: File,
    *,
    person: str = "",
    since: date | str | None = None,
    until: date | str | None = None,
    timezone: str = "",
    vocabulary: File | None = None,
) -> "pl.DataFrame":
    """The days of `sentient trends`: a row a person and day, in SI units, null where not known."""
    import polars as pl

    table = Path(vocabulary) if vocabulary else None
    first, last = to_day(since), to_day(until)
    history = read_history(
        Path(db), person, vocabulary=table, zone=timezone, since=first, until=last
    )
    return pl.DataFrame(history.rows, schema=history.columns)


def with_span(
    query: Query, since: Moment | None, until: Moment | None, repository: Repository, timezone: str
) -> Query:
    """The query between two moments, which are in `timezone`, or else in that of the latest run."""
    zones = repository.zones()
    zone = time_zone(timezone or zones.get(query.run or max(zones, default=0)))
    return replace(query, since=_seconds(since, zone), until=_seconds(until, zone))


def _seconds(moment: Moment | None, zone: tzinfo) -> float | None:
    if isinstance(moment, str):
        with suppress(ValueError):
            return float(moment)
        try:
            moment = datetime.fromisoformat(moment.replace("Z", "+00:00"))
        except ValueError:
            raise InputError(f"'{moment}' is neither seconds nor like 2026-03-01T08:00") from None
    if isinstance(moment, date):
        dated = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        return to_unix(dated, zone)
    return moment

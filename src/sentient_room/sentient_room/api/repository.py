"""A repository's movements as a table."""

from collections.abc import Sequence
from datetime import date, datetime, time, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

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
    first, last = (_seconds(moment, time_zone(timezone)) for moment in (since, until))
    query = Query(as_list(label), as_list(source), person, first, last, near, radius, run, limit)
    with Repository(Path(db)) as repository:
        found = repository.find(query)
        rows = [flattened(event.to_json(), {"run": number}) for number, event in found]
    return to_frame(rows, ("run", "source", "person", *LISTS["events"]))


def _seconds(moment: Moment | None, zone: tzinfo) -> float | None:
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(moment)
        except ValueError:
            raise InputError(f"'{moment}' is not a time like 2026-03-01T08:00") from None
    if isinstance(moment, date):
        dated = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        return to_unix(dated, zone)
    return moment

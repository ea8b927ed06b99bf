"""Removes old traces and events, a few rows at a time so that storing never waits long."""

import sqlite3
from collections.abc import Iterator
from typing import Any

from fusion.repository.config import Retention
from sentient_core.events import CALENDAR_FROM

DAY = 86_400.0
BATCH_ROWS = 200
_SIZE_STEP_ROWS = 10

_DROP_TRACES = (
    "UPDATE movements SET trace = NULL, trace_channels = NULL WHERE rowid IN "
    "(SELECT rowid FROM movements WHERE trace IS NOT NULL AND {} LIMIT ?)"
)
_DROP_EVENTS = "DELETE FROM movements WHERE rowid IN (SELECT rowid FROM movements WHERE {} LIMIT ?)"
# A false alarm's signal is kept, to learn from.
_DROP_SIGNALS = (
    "DELETE FROM signals WHERE rowid IN (SELECT rowid FROM signals WHERE NOT EXISTS (SELECT 1 "
    "FROM alarms WHERE alarms.event_id = signals.event_id AND state = 'false') AND {} LIMIT ?)"
)
_DROP_RECORDS = (
    "DELETE FROM {0} WHERE rowid IN (SELECT rowid FROM {0} WHERE {1} AND run IN "
    "(SELECT run FROM runs WHERE watched_until IS NOT NULL) LIMIT ?2)"
)
_OLD_RECORDS = {
    "alarms": "opened < ?1 AND ended < ?1 AND state != 'false'",
    "firings": "time < ?1",
    "deliveries": "time < ?1",
    "gaps": '"end" < ?1',
}
_OLDEST_FIRST = "1 ORDER BY stored_at, end_time"


def prune(
    db: sqlite3.Connection, retention: Retention | None, now: float, run: int, run_time: float
) -> int:
    """Apply one batch of each limit, and return the number of rows changed.

    `now` is Unix time, and `run_time` the stream's time in the current `run`. Without a
    `retention` the default holds, except in a file from before there were limits.
    """
    upgraded = db.execute("SELECT time FROM upgrades WHERE from_version = 1").fetchone()
    if retention is None and upgraded:
        return 0
    retention, changed = retention or Retention(), 0
    with db:
        for drop, days in (
            (_DROP_EVENTS, retention.events_days),
            (_DROP_TRACES, retention.traces_days),
            (_DROP_SIGNALS, retention.traces_days),
        ):
            if days is not None:
                ages = _older_than(now - days * DAY, run, run_time - days * DAY, upgraded)
                for term, values in ages:
                    changed += db.execute(drop.format(term), (*values, BATCH_ROWS)).rowcount
        for table, old in _OLD_RECORDS.items() if retention.events_days else ():
            limits = now - (retention.events_days or 0.0) * DAY, BATCH_ROWS
            changed += db.execute(_DROP_RECORDS.format(table, old), limits).rowcount
        if retention.max_size_mb is not None:
            changed += _shrink(db, retention.max_size_mb * 1e6)
    if changed:
        db.executescript("PRAGMA incremental_vacuum")
    return changed


def _older_than(
    stored: float, run: int, run_time: float, upgraded: tuple[float] | None
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Age counts from storing, so that an old recording is not dropped as soon as it is played."""
    yield "stored_at < ?", (stored,)
    yield "run = ? AND start_time < ? AND end_time < ?", (run, run_time, run_time)
    if upgraded:
        # Format 1 has no time of storing: its own date stands in, or else that of the upgrade.
        earliest = 0.0 if upgraded[0] < stored else CALENDAR_FROM
        yield "stored_at IS NULL AND end_time BETWEEN ? AND ?", (earliest, stored)


def _shrink(db: sqlite3.Connection, most_bytes: float) -> int:
    changed = 0
    for drop in (_DROP_TRACES, _DROP_SIGNALS, _DROP_EVENTS):
        while changed < BATCH_ROWS and _used_bytes(db) > most_bytes:
            rows = db.execute(drop.format(_OLDEST_FIRST), (_SIZE_STEP_ROWS,)).rowcount
            if not rows:
                break
            changed += rows
    return changed


def _used_bytes(db: sqlite3.Connection) -> int:
    pages, free, size = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size

"""One SQLite row a movement. Nothing is cached, so memory does not grow with the number stored."""

import json
import math
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fusion.repository.config import Retention
from fusion.repository.records import R, Record, read_records, write_record
from fusion.repository.retention import prune
from fusion.repository.schema import APPLICATION_ID, FORMAT_VERSION, upgrade
from fusion.repository.signals import Signal
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.files.plain_json import to_json
from sentient_core.protocols.alarms import FALSE, Alarm, Delivery, Firing
from sentient_core.protocols.sensor_states import Gap

_FIELDS = (
    "revision, source, person, label, start_time, end_time, confidence, x, y, z, attributes, "
    "previous_id, next_id"
)
_UPSERT = f"""
INSERT INTO movements (id, run, {_FIELDS}, trace_channels, trace, stored_at)
VALUES ({", ".join("?" * 18)})
ON CONFLICT (id, run) DO UPDATE SET
    {", ".join(f"{name} = excluded.{name}" for name in _FIELDS.split(", "))},
    trace_channels = coalesce(excluded.trace_channels, trace_channels),
    trace = coalesce(excluded.trace, trace),
    stored_at = excluded.stored_at
WHERE excluded.revision >= revision
"""


@dataclass(frozen=True)
class Query:
    """Which movements to find: times in seconds, places in metres. No field is required."""

    labels: Sequence[str] = ()
    sources: Sequence[str] = ()
    person: str = ""
    since: float | None = None
    until: float | None = None
    near: tuple[float, float] | None = None
    radius: float = 0.5
    run: int | None = None
    limit: int | None = None
    starts_after: float | None = None
    distinct: bool = False
    """Give a dated movement that several runs hold only once, from the latest."""


class UnavailableError(InputError):
    """The file is locked, or its disk is full or read-only. That may pass."""


class Repository:
    """A file of movements. If `writable`, a missing one is made and an older format upgraded."""

    def __init__(self, path: Path | str, writable: bool = False, wait: float = 5.0) -> None:
        """`wait` is the seconds for which a write waits for another program's lock."""
        self.path, self._wait = Path(path), wait
        if not writable and not self.path.is_file():
            raise InputError(f"{path}: no such repository")
        with self._named_errors():
            if writable:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = self._connect("mode=rwc" if writable else "mode=rw", writable)

    def __enter__(self) -> "Repository":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file."""
        self._db.close()

    def begin_run(self, input_name: str, session: str = "", timezone: str = "") -> int:
        """Add a run and return its number. `session` names one start of the whole graph."""
        with self._db:
            insert = "INSERT INTO runs (input, session, timezone) VALUES (?, ?, ?)"
            return self._db.execute(insert, (input_name, session, timezone)).lastrowid or 0

    def last_run(self, session: str) -> int | None:
        """The latest run of this session, if it has one."""
        select = "SELECT max(run) FROM runs WHERE session = ?"
        return self._db.execute(select, (session or None,)).fetchone()[0]

    def runs(self) -> dict[int, str]:
        """Each run's number, with the name of its input."""
        with self._named_errors():
            return dict(self._db.execute("SELECT run, input FROM runs"))

    def zones(self) -> dict[int, str]:
        """Each run's time zone, which is empty for the machine's. Formats 1 and 2 have none."""
        return dict(self.rows("SELECT run, timezone FROM runs")) if self._version >= 3 else {}

    def rows(self, select: str, values: Sequence[Any] = ()) -> list[Any]:
        """The rows of any SQL query."""
        with self._named_errors():
            return self._db.execute(select, values).fetchall()

    def put(self, event: Event, run: int) -> None:
        """Commit an event, or its newer revision. A revision without a trace keeps the old one."""
        self.put_many([event], run)

    def put_many(self, events: Iterable[Event], run: int) -> None:
        """As `put`, in one transaction."""
        with self._db:
            self._db.executemany(_UPSERT, (_row(event, run) for event in events))

    def put_record(self, record: Record, run: int) -> None:
        """Commit an alarm, a firing, a delivery or a gap, or its present state."""
        with self._db:
            write_record(self._db, record, run)

    def put_signal(self, signal: Signal, run: int) -> None:
        """Commit a sensor's signal around an event, unless it is there already."""
        row = (run, time.time(), *signal[:4], *_packed(signal.samples))
        with self._db:
            self._db.execute(
                "INSERT OR IGNORE INTO signals (run, stored_at, event_id, sensor, start_time, "
                "end_time, trace_channels, trace) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                row,
            )

    def mark_false(self, alarm_id: str, by: str) -> None:
        """Mark a stored alarm as false, in someone's name."""
        with self._named_errors(), self._db:
            mark = 'UPDATE alarms SET state = ?, "by" = ? WHERE id = ?'
            self._db.execute(mark, (FALSE, by, alarm_id))

    def mark_watched(self, run: int, until: float) -> None:
        """Note that a live room was still running at this Unix time."""
        with self._db:
            self._db.execute("UPDATE runs SET watched_until = ? WHERE run = ?", (until, run))

    def watched_until(self) -> float | None:
        """The latest time that `mark_watched` was given."""
        return self._db.execute("SELECT max(watched_until) FROM runs").fetchone()[0]

    def alarms(
        self, since: float | None = None, until: float | None = None, person: str = ""
    ) -> list[Alarm]:
        """Each time that a rule was on within a span, oldest first."""
        condition = "coalesce(ended >= ?, 1) AND opened <= ? AND ? IN ('', person) ORDER BY opened"
        return self._records(Alarm, condition, *_span(since, until), person)

    def firings(self, alarm_id: str) -> list[Firing]:
        """An alarm's firings, oldest first."""
        return self._records(Firing, "alarm = ? ORDER BY time, rowid", alarm_id)

    def deliveries(self, alarm_id: str) -> list[Delivery]:
        """The actions of an alarm's firings, in the order in which they were begun."""
        return self._records(Delivery, "alarm = ? ORDER BY rowid", alarm_id)

    def gaps(self, since: float | None = None, until: float | None = None) -> list[Gap]:
        """What was not watched within a span, oldest first."""
        return self._records(Gap, '"end" >= ? AND start <= ? ORDER BY start', *_span(since, until))

    def signals(self, alarm_id: str) -> list[Signal]:
        """Each sensor's signal around the fall behind an alarm, while it is kept."""
        # Ids without a date recur from run to run; and a late alarm may be of an earlier run.
        select = (
            "SELECT s.event_id, s.sensor, start_time, end_time, trace_channels, trace "
            "FROM alarms a JOIN signals s USING (event_id) WHERE a.id = ? AND "
            "(s.run = a.run OR start_time >= ?) ORDER BY length(trace)"
        )
        rows = self.rows(select, (alarm_id, CALENDAR_FROM)) if self._version >= 3 else []
        longest = {row[1]: row for row in rows}.values()
        with self._named_errors():
            return [Signal._make((*row[:4], _unpacked(*row[4:]))) for row in longest]

    def copy_to(self, path: Path) -> None:
        """Write a whole copy as of one instant, whoever is writing meanwhile."""
        with self._named_errors(path), closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)

    def stored_as(self, event: Event, session: str, input_name: str) -> tuple[int, int] | None:
        """The run and revision under which this stream has already stored an event, if any.

        A run is of this stream if it has its session, or if the event has a date and the run its
        input. Ids without a date recur from one recording to the next.
        """
        return self._db.execute(
            "SELECT run, revision FROM movements JOIN runs USING (run) WHERE id = ? AND "
            "(session = ? OR input = ?) ORDER BY run DESC",
            (event.id, session or None, input_name if event.start >= CALENDAR_FROM else None),
        ).fetchone()

    def prune(self, retention: Retention | None, run: int = 0, run_time: float = 0.0) -> int:
        """Drop a batch of what is too old, and count it. `run_time` is the stream's, in `run`."""
        return prune(self._db, retention, time.time(), run, run_time)

    def get(self, movement_id: str) -> Event | None:
        """The movement with its trace; from the latest run, where several have this id."""
        select = f"SELECT id, {_FIELDS}, trace_channels, trace FROM movements WHERE id = ?"
        with self._named_errors():
            row = self._db.execute(f"{select} ORDER BY run DESC", (movement_id,)).fetchone()
            return None if row is None else _event(*row)

    def find(self, query: Query, traces: bool = False) -> Iterator[tuple[int, Event]]:
        """Each matching movement with its run: run by run, in time order."""
        condition, values = _where(query)
        select = (
            f"SELECT run, id, {_FIELDS}{', trace_channels, trace' if traces else ''} "
            f"FROM movements WHERE {condition} ORDER BY run, start_time LIMIT ?"
        )
        with self._named_errors():
            limit = -1 if query.limit is None else query.limit
            for run, *row in self._db.execute(select, (*values, limit)):
                yield run, _event(*row)

    def _records(self, kind: type[R], condition: str, *values: Any) -> list[R]:
        with self._named_errors():
            return read_records(self._db, kind, condition, values) if self._version >= 3 else []

    def _connect(self, mode: str, writable: bool) -> sqlite3.Connection:
        db = sqlite3.connect(f"{self.path.resolve().as_uri()}?{mode}", self._wait, uri=True)
        try:
            empty = db.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,)
        except sqlite3.OperationalError:
            if writable or "immutable" in mode:
                raise
            return self._connect("immutable=1", False)  # a folder where no WAL index can be made
        if empty and writable:
            db.execute("PRAGMA auto_vacuum = INCREMENTAL")
            db.execute("PRAGMA journal_mode = WAL")
            upgrade(db)
        db.execute("PRAGMA synchronous = NORMAL" if writable else "PRAGMA query_only = ON")
        (application,) = db.execute("PRAGMA application_id").fetchone()
        (version,) = db.execute("PRAGMA user_version").fetchone()
        if application == APPLICATION_ID and version <= FORMAT_VERSION:
            if writable and version < FORMAT_VERSION:
                upgrade(db)
            self._version = FORMAT_VERSION if writable else version
            return db
        db.close()
        if application != APPLICATION_ID:
            raise InputError(f"{self.path}: is not a movement repository")
        raise InputError(
            f"{self.path}: has repository format {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade sentient-room"
        )

    @contextmanager
    def _named_errors(self, path: Path | None = None) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, zlib.error, OSError, ValueError) as error:
            passing = isinstance(error, sqlite3.OperationalError | OSError)
            text = f"{path or self.path}: cannot be used as a repository: {error}"
            raise (UnavailableError if passing else InputError)(text) from None


def is_repository(path: Path) -> bool:
    """Whether the file is a repository. SQLite's application id tells it from a .db3 bag."""
    try:
        with path.open("rb") as file:
            head = file.read(72)
    except OSError:
        return False
    # After a crash, the id may still be only in the write-ahead log.
    marked = head[68:] == APPLICATION_ID.to_bytes(4, "big") or path.suffix == ".db"
    return head.startswith(b"SQLite format 3") and marked


def _row(event: Event, run: int) -> tuple[Any, ...]:
    return (
        *(event.id, run, event.revision, event.source, event.person, event.label),
        *(event.start, event.end, event.confidence, *(event.location or (None,) * 3)),
        *(to_json(event.attributes), event.previous_id, event.next_id, *_packed(event.trace)),
        time.time(),
    )


def _span(since: float | None, until: float | None) -> tuple[float, float]:
    return -math.inf if since is None else since, math.inf if until is None else until


def _where(query: Query) -> tuple[str, list[Any]]:
    terms: list[tuple[str, Sequence[Any]]] = [("1", ())]
    for column, wanted in (("label", query.labels), ("source", query.sources)):
        if wanted:
            terms.append((f"{column} IN ({', '.join('?' * len(wanted))})", wanted))
    for term, value in (
        ("person = ?", query.person or None),
        ("end_time >= ?", query.since),
        ("start_time <= ?", query.until),
        ("start_time >= ?", query.starts_after),
        ("run = ?", query.run),
    ):
        if value is not None:
            terms.append((term, (value,)))
    if query.distinct:
        later = "SELECT 1 FROM movements m WHERE m.id = movements.id AND m.run > movements.run"
        terms.append((f"(start_time < ? OR NOT EXISTS ({later}))", (CALENDAR_FROM,)))
    if query.near is not None:
        (x, y), r = query.near, query.radius
        terms.append(("(x - ?) * (x - ?) + (y - ?) * (y - ?) <= ? * ?", (x, x, y, y, r, r)))
    return " AND ".join(term for term, _ in terms), [v for _, values in terms for v in values]


def _packed(trace: Block | None) -> tuple[str | None, bytes | None]:
    """zlib over little-endian float64 times, then float32 values by row."""
    if trace is None:
        return None, None
    content = trace.times.astype("<f8").tobytes() + trace.values.astype("<f4").tobytes()
    return json.dumps(trace.channels), zlib.compress(content, 1)


def _unpacked(channels_json: str | None, packed: bytes | None) -> Block | None:
    if channels_json is None or packed is None:
        return None
    channels, content = tuple(json.loads(channels_json)), zlib.decompress(packed)
    rows = len(content) // (8 + 4 * len(channels))
    values = np.frombuffer(content, "<f4", offset=8 * rows).reshape(rows, len(channels))
    return Block(np.frombuffer(content, "<f8", rows), values.astype(np.float64), channels)


def _event(movement_id: str, revision: int, source: str, person: str, *rest: Any) -> Event:
    label, start, end, confidence, x, y, z, attributes, previous_id, next_id, *trace = rest
    return Event(
        *(source, label, start, end, confidence or 0.0, json.loads(attributes)),
        location=None if x is None else (x, y, z),
        person=person,
        id=movement_id,
        revision=revision,
        previous_id=previous_id,
        next_id=next_id,
        trace=_unpacked(*trace) if trace else None,
    )

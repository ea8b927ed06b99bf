"""The repository as a node."""

import math
import sqlite3
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import uuid4

from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples, SensorStates
from sentient_msgs.srv import GetMovement, QueryMovements

from fusion.repository.config import SIMULATED, Retention
from fusion.repository.gaps import GapTracker
from fusion.repository.records import Record
from fusion.repository.signals import Signal, SignalBuffer
from fusion.repository.store import Query, Repository, UnavailableError
from sentient_core.event_messages import to_event, to_event_message
from sentient_core.events import Event
from sentient_core.protocols.alarms import LOG_TOPIC, to_log_entry
from sentient_core.protocols.sensor_states import SENSORS_TOPIC, STOPPED, Gap
from sentient_core.qos import Qos
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds

MAX_UNSTORED = 10_000
MAX_ANSWER = 10_000
LIVE = "live"
PRUNE_EVERY_EVENTS = 20
LIVE_LOCK_SECONDS = 0.2


class RepositoryParameters(Settings):
    """The repository node's parameters."""

    path: str = "movements.db"
    """The SQLite file. It is made if missing, and otherwise added to."""
    topics: tuple[str, ...] = ("floor/events",)
    """The event topics to store."""
    input: str = LIVE
    """What this run is of, such as a recording's name."""
    session: str = ""
    """Names one start of the graph. A node that restarts within it goes on with its run."""
    retention: Retention | None = None
    """The room file's `retention`. Unset, traces last 7 days; a file of format 1 keeps all."""
    timezone: str = ""
    """The room file's `timezone`, which is noted with the run."""
    alarms: bool = False
    """Store the rules' alarms, firings and deliveries."""
    gaps: bool = False
    """Store the spans in which a sensor did not work, or the room did not run."""
    signals: dict[str, str] = Field(default_factory=dict)
    """Each sensor's `Samples` topic, whose signal is kept around a fall."""


class MovementRepository(Stage[RepositoryParameters]):
    """Stores every event, alarm and gap in SQLite, and answers queries."""

    def connect(self) -> None:
        """Subscribe to the event topics, and offer the query services."""
        for topic in self.parameters.topics:
            self.host.subscribe(topic, EventMessage, self._on_history, Qos.HISTORY)
            self.host.subscribe(topic, EventMessage, self._on_event)
        if self.parameters.alarms:
            self.host.subscribe(LOG_TOPIC, EventMessage, self._on_log, Qos.HISTORY)
        if self.parameters.gaps:
            self.host.subscribe(SENSORS_TOPIC, SensorStates, self._on_sensors, Qos.LATCHED)
        for sensor, topic in self.parameters.signals.items():
            on_samples = partial(self._on_samples, sensor)
            self.host.subscribe(topic, Samples, on_samples, Qos.SENSOR, optional=True)
        self.host.service("movements/get", GetMovement, self._get)
        self.host.service("movements/query", QueryMovements, self._query)
        self.host.poll(1.0, self._on_timer)
        self._unstored: deque[Event] = deque(maxlen=MAX_UNSTORED)
        self._session = self.parameters.session or uuid4().hex
        self._history: list[Event] = []
        self._history_due: deque[Event] = deque(maxlen=MAX_UNSTORED)
        self._writes: deque[Callable[[], None]] = deque(maxlen=MAX_UNSTORED)
        self._repository: Repository | None = None
        self._live = self.parameters.input.removesuffix(SIMULATED) == LIVE
        self._started = self._blocked = False
        self._gaps = GapTracker()

    def start(self) -> None:
        """Open the file. A live room goes on without it, for as long as it must."""
        # Later starts follow a jump back in time, after which ids may recur.
        self._resumes, self._started = not self._started, True
        self._run: int | None = None
        self._signals = SignalBuffer()
        self._ends: deque[float] = deque(maxlen=PRUNE_EVERY_EVENTS)
        self._unpruned = 0
        try:
            self._opened()
        except UnavailableError as error:
            if not self._live:
                raise
            self._warn_of(error)

    def finish(self) -> None:
        """Store what waits; an `OSError` where the disk has no room for it."""
        self._history_due += self._history
        self._history.clear()
        self._queue_signals(finish=True)
        self._queue_gaps(self._gaps.finish())
        self._blocked = False
        self._store()
        if self._unstored:
            raise OSError(f"{self.parameters.path}: {len(self._unstored)} movements are not stored")

    def close(self) -> None:
        """Close the file."""
        if self._repository is not None:
            self._repository.close()

    def _opened(self) -> Repository:
        if self._repository is None:
            wait = {"wait": LIVE_LOCK_SECONDS} if self._live else {}
            self._repository = Repository(self.parameters.path, writable=True, **wait)
        return self._repository

    def _on_event(self, message: EventMessage) -> None:
        self._unstored.append(event := to_event(message))
        self._signals.add_event(event)
        self._store()

    def _on_log(self, message: EventMessage) -> None:
        self._writes.append(partial(self._put_record, to_log_entry(message)))
        self._store()

    def _on_sensors(self, message: SensorStates) -> None:
        if self._live and to_seconds(message.started) != self._gaps.started:
            self._writes.append(partial(self._put_stop, to_seconds(message.started)))
        self._queue_gaps(self._gaps.update(message))

    def _on_samples(self, sensor: str, message: Samples) -> None:
        self._signals.add_samples(sensor, message)
        self._queue_signals()

    def _queue_signals(self, finish: bool = False) -> None:
        self._writes += (partial(self._put_signal, signal) for signal in self._signals.take(finish))

    def _queue_gaps(self, gaps: list[Gap] | None) -> None:
        if gaps is not None:
            self._writes.append(partial(self._put_gaps, gaps, self._gaps.now))

    def _on_history(self, message: EventMessage) -> None:
        self._history.append(to_event(message))

    def _on_timer(self) -> None:
        # The history subscription also hears what is sent now. It waits a turn, so that the
        # ordinary one, which notices jumps in time, has put such an event in its right run.
        self._unpruned += 1
        self._queue_signals()
        self._blocked = False
        self._store()
        self._history_due += self._history
        self._history.clear()

    def _store(self) -> None:
        """What cannot be written waits in memory. Live, it is tried again once a second."""
        if self._blocked:
            return
        queues: tuple[tuple[deque[Any], Callable[[Any], None]], ...] = (
            (self._writes, lambda write: write()),
            (self._unstored, self._put),
            (self._history_due, self._put_missed),
        )
        try:
            if self._unpruned >= PRUNE_EVERY_EVENTS:
                self._prune()
            for queue, put in queues:
                while queue:
                    put(queue[0])
                    queue.popleft()
        except (sqlite3.OperationalError, UnavailableError) as error:
            self._blocked = self._live
            self._warn_of(error)

    def _warn_of(self, error: Exception) -> None:
        cause = str(error).rpartition(": ")[2]
        if "locked" in cause:
            remedy = "another program is writing to it, so close that"
        elif "full" in cause or "I/O" in cause or "space" in cause:
            remedy = "free some disk or set retention"
        else:
            remedy = "see that its folder can be written to, and that the disk is not full"
        waiting = f"{len(self._unstored)} movements wait"
        self.host.warn("disk", f"{self.parameters.path}: {cause}; {waiting}; {remedy}")

    def _put_record(self, record: Record) -> None:
        self._opened().put_record(record, self._current_run())

    def _put_signal(self, signal: Signal) -> None:
        self._opened().put_signal(signal, self._current_run())

    def _put_gaps(self, gaps: list[Gap], now: float) -> None:
        for gap in gaps:
            self._put_record(gap)
        if self._live:
            self._opened().mark_watched(self._current_run(), now)

    def _put_stop(self, started: float) -> None:
        stopped = self._opened().watched_until()
        if stopped is not None and stopped < started:
            self._put_record(Gap("", STOPPED, stopped, started, "the room was not running"))

    def _put(self, event: Event) -> None:
        known = self._stored_as(event) if self._live and self._resumes and event.revision else None
        # A posture that spans a restart stays one row, in the run where it began.
        revises = known and event.revision >= known[1]
        self._opened().put(event, known[0] if known and revises else self._current_run())
        self._ends.append(event.end)
        self._unpruned += 1

    def _put_missed(self, event: Event) -> None:
        known = self._stored_as(event)
        if known is None or event.revision > known[1]:
            self._opened().put(event, known[0] if known else self._current_run())

    def _stored_as(self, event: Event) -> tuple[int, int] | None:
        return self._opened().stored_as(event, self._session, self.parameters.input)

    def _current_run(self) -> int:
        """The run is added with the first thing that is stored."""
        settings, repository = self.parameters, self._opened()
        if self._run is None and self._resumes:
            self._run = repository.last_run(self._session)
        if self._run is None:
            self._run = repository.begin_run(settings.input, self._session, settings.timezone)
        return self._run

    def _prune(self) -> None:
        self._unpruned = 0
        # The earliest of several, so that one wild stamp does not age the whole run.
        run_time = min(self._ends) if len(self._ends) == self._ends.maxlen else -math.inf
        self._opened().prune(self.parameters.retention, self._run or 0, run_time)

    def _get(self, request: GetMovement.Request, response: GetMovement.Response) -> None:
        if movement := self._opened().get(request.id):
            response.found, response.movement = True, to_event_message(movement, movement.end)

    def _query(self, request: QueryMovements.Request, response: QueryMovements.Response) -> None:
        limit = min(request.limit or MAX_ANSWER, MAX_ANSWER)
        query = Query(
            request.labels,
            request.sources,
            request.person,
            since=next(map(to_seconds, request.since), None),
            until=next(map(to_seconds, request.until), None),
            near=(request.near.x, request.near.y) if request.radius > 0 else None,
            radius=request.radius,
            limit=limit + 1,
        )
        found = [event for _, event in self._opened().find(query)]
        response.movements = [to_event_message(event, event.end) for event in found[:limit]]
        response.more = len(found) > limit

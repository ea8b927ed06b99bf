"""Gathers what the report shows: from a graph's topics, live or offline, or from a repository."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np
from sentient_msgs.msg import FloorState

from fusion.relations.summary import clinical_summary
from fusion.repository.store import Query, Repository
from fusion.room.vocabulary import read_vocabulary
from sentient_bringup.system import (
    Collector,
    EventCollector,
    Listeners,
    Result,
    RoomRecording,
    System,
    merged_listeners,
)
from sentient_bringup.systems.hull import SYSTEM as HULL
from sentient_core.events import CALENDAR_FROM, Event, Label
from sentient_core.offline import Record
from sentient_core.stamps import message_time, to_seconds
from sentient_core.time_zones import time_zone
from sentient_viz.report.report_data import ReportData

MOST_EVENTS = 5000
LONG_SECONDS = 3600.0
"""A longer run or recording is shown by days."""


class ReportCollector(Collector):
    """Listens to the events, forces, strides and hull frames of a take's systems."""

    def __init__(self, take: RoomRecording, parts: Sequence[System]) -> None:
        self._take = take
        self._systems = names = [part.name for part in parts]
        topics = [f"{name}/events" for name in (*names, "room")]
        self._events = EventCollector(*topics, traces=True)
        self._force: list[tuple[float, float]] = []
        self._recorded: tuple[float, float] | None = None
        self._parts = {p.name: p.collector(take.room) for p in parts if p.name == "gait"}
        if "hull" in names:
            self._parts["hull"] = HULL.collector(take.room, outlines=True)

    def listeners(self) -> Listeners:
        """The message type and the callback for each topic that the report draws from."""
        own = {"floor/state": (FloorState, self._add_force)}
        return merged_listeners(
            [own, *(c.listeners() for c in (self._events, *self._parts.values()))]
        )

    def result(self, origin: float) -> Result:
        """The results of gait and the hull, where present, with `origin` taken off each time."""
        return {name: part.result(origin) for name, part in self._parts.items()}

    @property
    def events(self) -> list[Event]:
        """Every source's, on the stream's clock."""
        return self._events.log.in_order()

    def timed_take(self) -> RoomRecording:
        """The take, with a recording that notes its first and last sample as it is read."""
        recording = self._take.recording

        def read(topics: Collection[str], block_seconds: float) -> Iterator[Record]:
            for record in recording.read(topics, block_seconds):
                first = self._recorded[0] if self._recorded else message_time(record.message)
                self._recorded = (record.time if first is None else first, record.time)
                yield record

        return self._take._replace(recording=replace(recording, read=read))

    def report_data(self) -> ReportData:
        """All that was heard, timed from the start of the recording."""
        (recording, room), events = self._take, self.events
        force = np.array(self._force).reshape(-1, 2)
        recorded = self._recorded or (force[[0, -1], 0].tolist() if len(force) else None)
        first = recorded[0] if recorded else events[0].start if events else 0.0
        dated = first >= CALENDAR_FROM
        origin = recording.origin or (first if dated else 0.0)
        data = _report_data(events, origin, time_zone(room.timezone), room.vocabulary)
        return replace(
            data,
            labels=[Label(a - origin, b - origin, name) for a, b, name in recording.labels],
            force=force - (origin, 0),
            recorded=(recorded[0] - origin, recorded[1] - origin) if recorded else None,
            systems=self._systems,
            **self.result(origin),
        )

    def _add_force(self, state: FloorState) -> None:
        self._force.append((to_seconds(state.header.stamp), sum(c.force for c in state.contacts)))


def latest_run(path: Path, zone: str | None, vocabulary: str) -> ReportData | None:
    """A repository's latest run, unless it is too long to show in detail."""
    with Repository(path) as repository:
        runs = repository.runs()
        run = max(runs, default=0)
        found = [event for _, event in repository.find(Query(run=run, limit=MOST_EVENTS), True)]
        zone = zone or repository.zones().get(run)
    events = [event for event in found if not event.withdrawn]
    if not events or len(found) == MOST_EVENTS or events[-1].end - events[0].start > LONG_SECONDS:
        return None
    origin = events[0].start if events[0].start >= CALENDAR_FROM else 0.0
    data = _report_data(events, origin, time_zone(zone), vocabulary)
    return replace(data, note=f"Run {run} of {len(runs)}: {runs[run]}. {data.note}")


def _report_data(events: Sequence[Event], origin: float, zone: tzinfo, table: str) -> ReportData:
    vocabulary, dated = read_vocabulary(table), origin >= CALENDAR_FROM
    said = {(event.source, event.label) for event in events}
    began = f"{datetime.fromtimestamp(origin, zone):%Y-%m-%d %H:%M:%S}" if dated else ""
    return ReportData(
        [event.shifted(-origin) for event in events],
        note=began and f"The charts count seconds from {began}.",
        words={key: meaning.label for key in said if (meaning := vocabulary.look_up(*key))},
        floor=clinical_summary(events),
        origin=origin if dated else 0.0,
        zone=zone,
    )

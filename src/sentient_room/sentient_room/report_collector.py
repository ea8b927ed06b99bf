"""Gathers what the report shows: from a graph's topics, live or offline, or from a repository."""

from collections import deque
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
from sentient_msgs.msg import FloorState

from fusion.relations.summary import clinical_summary
from fusion.repository.store import Query, Repository
from fusion.room.vocabulary import read_vocabulary
from sentient_bringup.followers.repository_nodes import SIMULATED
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
from sentient_core.stamps import to_seconds
from sentient_viz.report.report_data import ReportData

MOST_STORED_EVENTS = 5000


class ReportCollector(Collector):
    """Listens to the events, forces, strides and hull frames of a take's systems."""

    def __init__(self, take: RoomRecording, parts: Sequence[System]) -> None:
        self._take = take
        names = [part.name for part in parts]
        topics = [f"{name}/events" for name in (*names, "room") if name != "hull"]
        self._events = EventCollector(*topics, traces=True)
        self._force: list[tuple[float, float]] = []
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

    def report_data(self, title: str) -> ReportData:
        """All that was heard, timed from the start of the recording."""
        recording, events = self._take.recording, self._events.log.in_order()
        origin, note = _origin(events, recording.origin)
        return ReportData(
            title,
            [event.shifted(-origin) for event in events],
            simulated=self._take.room.simulated,
            note=note,
            labels=[
                Label(start - origin, end - origin, name) for start, end, name in recording.labels
            ],
            force=np.array(self._force).reshape(-1, 2) - (origin, 0),
            words=_room_labels(events, self._take.room.vocabulary),
            floor=clinical_summary(events),
            **self.result(origin),
        )

    def _add_force(self, state: FloorState) -> None:
        self._force.append((to_seconds(state.header.stamp), sum(c.force for c in state.contacts)))


def stored_report(path: Path) -> ReportData:
    """The end of a repository's latest run."""
    with Repository(path) as repository:
        runs = repository.runs()
        run = max(runs, default=0)
        latest = deque(repository.find(Query(run=run), traces=True), maxlen=MOST_STORED_EVENTS)
    events = [event for _, event in latest if not event.withdrawn]
    origin, note = _origin(events, 0.0)
    if runs:
        part = (
            f"The last {MOST_STORED_EVENTS} events of run"
            if len(latest) == latest.maxlen
            else "Run"
        )
        note = f"{part} {run} of {len(runs)}: {runs[run]}. {note}"
    simulated = runs.get(run, "").endswith(SIMULATED)
    return ReportData(
        path.name,
        [event.shifted(-origin) for event in events],
        simulated,
        note,
        words=_room_labels(events),
        floor=clinical_summary(events),
    )


def _room_labels(events: Sequence[Event], table: str = "") -> dict[tuple[str, str], str]:
    vocabulary = read_vocabulary(table)
    said = {(event.source, event.label) for event in events}
    return {key: meaning.label for key in said if (meaning := vocabulary.look_up(*key))}


def _origin(events: Sequence[Event], origin: float) -> tuple[float, str]:
    """Calendar times count from the first event, and a note says when that was."""
    if not events or events[0].start < CALENDAR_FROM:
        return origin, ""
    origin = origin or events[0].start
    return origin, f"Times count from {datetime.fromtimestamp(origin):%Y-%m-%d %H:%M:%S}."

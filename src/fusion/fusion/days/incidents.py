"""What happened, as against what is usual: falls, alarms, restarts and gaps in the watch."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fusion.days.diary import NOT_WORN, Diary
from fusion.days.series import FUSED, Series, fused_runs, on_axis
from fusion.days.spans import MILLISECONDS, Spans
from fusion.repository.store import Query, Repository
from fusion.room.vocabulary import FALL
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.protocols.alarms import FALSE, Alarm
from sentient_core.protocols.sensor_states import FALLS_UNSEEN, STOPPED

ALARM, RESTART = "alarm", "restart"
SAME_FALL_SECONDS = 5.0
LEAST_GAP_SECONDS = 300.0
"""A shorter gap, or time off the body, shows in the day's strip but is not listed."""
RESTART_SECONDS = 300.0
"""A run that begins so soon after a stop is that stop's end."""


@dataclass(frozen=True)
class Incident:
    """A `fall`, an `alarm` without one, a `restart`, or a state of `sensor_states`."""

    kind: str
    start: int
    end: int
    """Places on the axis."""
    person: str = ""
    """Empty where it is the whole room's."""
    fall: Event | None = None
    alarms: list[Alarm] = field(default_factory=list)
    sensor: str = ""
    cause: str = ""

    @property
    def marked_false(self) -> bool:
        """Whether a person has said that it did not happen."""
        return any(alarm.state == FALSE for alarm in self.alarms)


def read_incidents(
    repository: Repository,
    every: Sequence[Series],
    diaries: Mapping[str, Diary],
    owners: Mapping[int, str],
    span: tuple[float, float],
) -> list[Incident]:
    """Every incident in a span of seconds, in the axis's order."""
    falls = _falls(repository, every, owners, span)
    alarms = _join_alarms(falls, repository.alarms(*span))
    gaps = [*_gaps(repository, span), *_times_off_the_body(diaries)]
    # A silent sensor says more than that falls could not be seen.
    causes = np.array([(g.start, g.end) for g in gaps if g.kind != FALLS_UNSEEN], np.int64)
    explained = Spans.merged(*causes.reshape(-1, 2).T)
    gaps = [g for g in gaps if g.kind != FALLS_UNSEEN or not explained.touches(g.start, g.end)]
    found = [*falls, *alarms, *gaps, *_restarts(repository, gaps)]
    return sorted(found, key=lambda incident: incident.start)


def _falls(
    repository: Repository,
    every: Sequence[Series],
    owners: Mapping[int, str],
    span: tuple[float, float],
) -> list[Incident]:
    """Fusion's falls in the runs that have its account, and in the others any source's, once."""
    labels = sorted({series.label for series in every if series.meaning.label == FALL})
    if not labels:
        return []
    fused = fused_runs(every)
    query = Query(labels, since=span[0], until=span[1], distinct=True)
    told = [
        Incident(FALL, on_axis(e.start, run), on_axis(e.end, run), e.person or owners[run], e)
        for run, e in repository.find(query)
        if run in owners and (e.source == FUSED or run not in fused)
    ]
    falls: list[Incident] = []
    for fall in sorted(told, key=lambda fall: (fall.person, fall.start)):
        same = falls and falls[-1].person == fall.person
        if not (same and fall.start - falls[-1].start < SAME_FALL_SECONDS * MILLISECONDS):
            falls.append(fall)
    return falls


def _join_alarms(falls: Sequence[Incident], alarms: Sequence[Alarm]) -> Iterator[Incident]:
    """Add each alarm to the fall that raised it, and give the others as incidents."""
    for alarm in (alarm for alarm in alarms if alarm.urgent and not alarm.test):
        if raisers := [fall for fall in falls if _raised(fall, alarm)]:
            raisers[-1].alarms.append(alarm)
        elif alarm.opened >= CALENDAR_FROM:
            opened = on_axis(alarm.opened, 0)
            yield Incident(ALARM, opened, opened, alarm.person, alarms=[alarm])


def _raised(fall: Incident, alarm: Alarm) -> bool:
    assert fall.fall is not None
    near = abs(alarm.happened - fall.fall.start) < SAME_FALL_SECONDS
    alike = near and alarm.label == FALL and alarm.person in ("", fall.person)
    return alike or alarm.event_id == fall.fall.id


def _gaps(repository: Repository, span: tuple[float, float]) -> Iterator[Incident]:
    dated = [gap for gap in repository.gaps(*span) if gap.start >= CALENDAR_FROM]
    for gap in dated:
        long = gap.end - gap.start >= LEAST_GAP_SECONDS
        if gap.state == STOPPED or (long and gap.state != NOT_WORN):  # the diary has that
            start, end = on_axis(gap.start, 0), on_axis(gap.end, 0)
            yield Incident(gap.state, start, end, sensor=gap.sensor, cause=gap.cause)


def _times_off_the_body(diaries: Mapping[str, Diary]) -> Iterator[Incident]:
    for person, diary in diaries.items():
        spans = Spans.union([diary.not_worn], 60)
        for start, end in zip(spans.starts.tolist(), spans.ends.tolist(), strict=True):
            if end - start >= LEAST_GAP_SECONDS * MILLISECONDS:
                yield Incident(NOT_WORN, start, end, person)


def _restarts(repository: Repository, gaps: Sequence[Incident]) -> Iterator[Incident]:
    """The starts of live runs for which no stop is stored, as in the older formats."""
    first = "SELECT min(start_time) FROM movements m WHERE m.run = runs.run"
    select = f"SELECT ({first}) FROM runs WHERE input IN ('live', 'live (simulated)') ORDER BY run"
    stops = [gap.end for gap in gaps if gap.kind == STOPPED]
    for (seconds,) in repository.rows(select)[1:]:
        if seconds is not None and seconds >= CALENDAR_FROM:
            start = on_axis(seconds, 0)
            if all(abs(start - end) > RESTART_SECONDS * MILLISECONDS for end in stops):
                yield Incident(RESTART, start, start)

"""Reads a repository's events as arrays, a series for each label, source and person.

Times are milliseconds on one axis: Unix time, and below zero a slot for each run without dates.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fusion.days.spans import MILLISECONDS, Spans
from fusion.repository.schema import DAILY_MEASURES, PACKED_MEASURES
from fusion.repository.store import Repository
from fusion.room.vocabulary import ACTIVITY, BOUT, IGNORE, MOVEMENT, RoomLabel, Vocabulary
from sentient_core.arrays import Array
from sentient_core.events import CALENDAR_FROM, UNKNOWN, VISITOR

FUSED, STAND_UP = "room", "stand_up"
AMBIENT_SOURCES = ("floor", "hull", "motion")
"""These sense the room and not a body, so only fusion can say whose their events are."""
COMPANY_SECONDS = 120
"""Such an event may be anyone's whom fusion named within so long."""
LAST_SECOND = 2**32
"""Later times are a broken clock's."""
_RUN_SLOT = 2 * int(CALENDAR_FROM) * MILLISECONDS

# One row of text a series: Python would spend longer on a million tuples than SQLite on the scan.
_SELECT = """
SELECT group_concat(CAST(start_time * 1000 + 0.5 AS INT)),
    group_concat(CAST((end_time - start_time) * 1000 + 0.5 AS INT)), group_concat(run), {}
FROM movements WHERE label = ? AND source = ? AND person = ?
    AND start_time BETWEEN ? AND ? AND end_time BETWEEN ? AND ?
"""


@dataclass(frozen=True)
class Series:
    """Events of one label, source and person, in no particular order."""

    label: str
    source: str
    person: str
    meaning: RoomLabel
    starts: Array
    ends: Array
    runs: Array
    packed: Array | None
    """For walks, runs and rises, a column for each of `DAILY_MEASURES`."""

    @property
    def spans(self) -> Spans:
        """The time that the events cover."""
        return Spans.merged(self.starts, self.ends)

    @property
    def seconds(self) -> Array:
        """Each event's length."""
        return (self.ends - self.starts) / MILLISECONDS

    def measure(self, name: str) -> Array:
        """The size of one attribute, to three decimals; NaN where an event lacks it."""
        if self.packed is None:
            return np.full(len(self.starts), np.nan)
        column = self.packed[:, DAILY_MEASURES.index(name)]
        return np.where(column > 0, (column - 1) / 1000, np.nan)

    def only(self, kept: Array) -> "Series":
        """The events that a mask selects."""
        if kept.all():
            return self
        packed = None if self.packed is None else self.packed[kept]
        starts, ends, runs = self.starts[kept], self.ends[kept], self.runs[kept]
        return replace(self, starts=starts, ends=ends, runs=runs, packed=packed)


def run_origin(run: int) -> int:
    """Where the time zero of a run without dates lies on the axis."""
    return -run * _RUN_SLOT


def on_axis(seconds: float, run: int) -> int:
    """The place on the axis of a time in a run."""
    return round(seconds * MILLISECONDS) + (run_origin(run) if seconds < CALENDAR_FROM else 0)


def read_series(
    repository: Repository, vocabulary: Vocabulary, since: float, until: float
) -> list[Series]:
    """The events that overlap a span of seconds. One that several runs hold is the latest's."""
    groups: dict[tuple[str, str], list[Series]] = defaultdict(list)
    bounds = (-CALENDAR_FROM, until, since, LAST_SECOND)
    for kind in _kinds(repository):
        label, source, person = kind
        meaning = _meaning(repository, vocabulary, *kind)
        measured = meaning.label == STAND_UP or (meaning.kind == BOUT and source != "floor")
        select = _SELECT.format(f"group_concat({PACKED_MEASURES})" if measured else "NULL")
        (texts,) = repository.rows(select, (*kind, *bounds))
        if texts[0] is None:
            continue
        starts, lengths, runs = map(_integers, texts[:3])
        starts -= (starts < CALENDAR_FROM * MILLISECONDS) * runs * _RUN_SLOT
        packed = _integers(texts[3]).reshape(len(starts), -1) if measured else None
        ends = starts + np.maximum(lengths, 0)
        groups[source, person].append(
            Series(label, source, person, meaning, starts, ends, runs, packed)
        )
    latest = (series for group in groups.values() for series in _without_repeats(group))
    return [series for series in latest if series.label != UNKNOWN and len(series.starts)]


def fused_runs(every: Sequence[Series]) -> set[int]:
    """The runs that have fusion's account."""
    counts = (np.bincount(series.runs) for series in every if series.source == FUSED)
    return {run for own in counts for run in np.flatnonzero(own).tolist()}


def run_owners(every: list[Series], default: str) -> dict[int, str]:
    """Whose each run is: the resident whom most of its events name, or else the only resident."""
    counts: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for series in every:
        numbers = np.bincount(series.runs)
        for run in np.flatnonzero(numbers).tolist():
            named = counts[run]
            if series.person and not series.person.startswith(VISITOR):
                named[series.person] += numbers[run]
    residents = {name for named in counts.values() for name in named}
    default = residents.pop() if len(residents) == 1 else default
    return {run: max(own, key=own.__getitem__, default=default) for run, own in counts.items()}


def by_person(every: list[Series], owners: dict[int, str]) -> dict[str, list[Series]]:
    """Each person's events. One that names nobody is its run's owner's, unless others were near."""
    fused: dict[str, list[Series]] = defaultdict(list)
    people: dict[str, list[Series]] = defaultdict(list)
    for series in every:
        if series.source == FUSED:
            fused[series.person].append(series)
        if series.person:
            people[series.person].append(series)
    unnamed = [series for series in every if not series.person and series.source != FUSED]
    for owner in set(owners.values()) if unnamed else ():
        runs = [run for run, name in owners.items() if name == owner]
        others = (s for name, own in fused.items() if name != owner for s in own)
        company = Spans.union(s.only(np.isin(s.runs, runs)).spans for s in others)
        reach = COMPANY_SECONDS * MILLISECONDS
        for series in unnamed:
            kept = np.isin(series.runs, runs)
            if series.source in AMBIENT_SOURCES:
                kept &= ~company.touches(series.starts - reach, series.ends + reach)
            if kept.any():
                people[owner].append(series.only(kept))
    return people


def _kinds(repository: Repository) -> list[tuple[str, str, str]]:
    """Each label, source and person that occur together."""
    if not repository.rows("PRAGMA index_info(movements_by_kind)"):  # before format 3
        return repository.rows("SELECT DISTINCT label, source, person FROM movements")
    # DISTINCT would walk the whole index, where this hops from one kind to the next.
    select = (
        "SELECT label, source, person FROM movements WHERE "
        "(label, source, person, start_time) > (?, ?, ?, 9e999) ORDER BY 1, 2, 3 LIMIT 1"
    )
    kinds = repository.rows("SELECT label, source, person FROM movements ORDER BY 1, 2, 3 LIMIT 1")
    while kinds and (following := repository.rows(select, kinds[-1])):
        kinds += following
    return kinds


def _meaning(
    repository: Repository, vocabulary: Vocabulary, label: str, source: str, person: str
) -> RoomLabel:
    if label == UNKNOWN:
        return RoomLabel(label, IGNORE)
    if meaning := vocabulary.look_up(source, label):
        return meaning
    select = (
        "SELECT attributes FROM movements WHERE label = ? AND source = ? AND person = ? LIMIT 1"
    )
    ((attributes,),) = repository.rows(select, (label, source, person))
    return RoomLabel(label, ACTIVITY if '"ongoing"' in attributes else MOVEMENT)


def _integers(text: str) -> Array:
    return np.fromstring(text, np.int64, sep=",")


def _without_repeats(group: list[Series]) -> list[Series]:
    """Of one source's events for one person that start together, keep the latest run's."""
    runs = np.concatenate([series.runs for series in group])
    if runs.min() == runs.max():
        return group
    starts = np.concatenate([series.starts for series in group])
    order = np.argsort(starts, kind="stable")
    firsts = np.flatnonzero(np.append(True, np.diff(starts[order]) > 0))
    latest = np.repeat(np.maximum.reduceat(runs[order], firsts), np.diff(firsts, append=len(runs)))
    kept = np.empty(len(runs), bool)
    kept[order] = runs[order] == latest
    masks = np.split(kept, np.cumsum([len(series.runs) for series in group])[:-1])
    return [series.only(mask) for series, mask in zip(group, masks, strict=True)]

"""A person's figures for each day. `sentient_core.measures` defines them, in the scope `day`."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fusion.days.calendar import Day
from fusion.days.diary import LYING, RUN, STANDING, WALK, Diary
from fusion.days.series import FUSED, STAND_UP, Series, fused_runs
from fusion.days.spans import MILLISECONDS, Spans
from sentient_core.arrays import Array

Row = dict[str, Any]
"""One person and day. A figure that is not known is left out."""

LEAST_WEAR_HOURS = 8
LEAST_SHARE_OF_USUAL = 0.25
"""Without a wearable, how much is watched depends on the room, so a day is judged by the others."""
NIGHT_HOURS = (-1, 6)
SETTLED_SECONDS, LONGEST_NIGHT_RISE_SECONDS = 600, 7200
SAME_MOVEMENT_SECONDS = 0.5
_ABOVE_ANY_VALUE = 1e5

RISE_SOURCES = ("floor", "body", "hull", FUSED, "motion")
_WALK_SOURCES = ("gait", "body", "hull")


def _rise_seconds(series: Series) -> Array:
    measured = series.measure("duration")
    return np.where(np.isnan(measured), series.seconds, measured)


# Each median's movement, its sources from best to worst, and each event's value.
MEDIANS: dict[str, tuple[str, Sequence[str], Callable[[Series], Array]]] = {
    "gait_speed": (WALK, _WALK_SOURCES, lambda s: s.measure("speed")),
    "rise_time": (STAND_UP, RISE_SOURCES, _rise_seconds),
    "stride_variability": (WALK, ("gait",), lambda s: s.measure("stride_time_cv")),
    "asymmetry": (WALK, ("gait",), lambda s: s.measure("si")),
    "rise_power": (STAND_UP, ("body",), lambda s: s.measure("peak_power")),
    "rise_angular_velocity": (STAND_UP, ("body",), lambda s: s.measure("peak_angular_velocity")),
}
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("person", "day"), str),
    **dict.fromkeys(("watched", "not_worn"), float),
    **dict.fromkeys(("enough_wear", "ongoing"), bool),
    **dict.fromkeys(("falls", "steps", "rises", "night_rises"), int),
    **dict.fromkeys(MEDIANS, float),
    **{f"{name}_source": str for name, (_, sources, _) in MEDIANS.items() if len(sources) > 1},
    **dict.fromkeys((f"time_{WALK}", f"time_{LYING}"), float),
}
"""Those of every table. It also has `time_LABEL` for each other posture and activity."""


def daily_rows(person: str, diary: Diary, days: Sequence[Day], falls: Sequence[int]) -> list[Row]:
    """A row for each day on which anything was seen. `falls` are places on the axis."""
    starts, ends = np.array([(day.start, day.end) for day in days], np.int64).reshape(-1, 2).T
    watched = diary.watched.seconds_within(starts, ends)
    columns: dict[str, Any] = {
        "watched": watched,
        "not_worn": _known(diary.not_worn.seconds_within(starts, ends)),
        "enough_wear": _enough_wear(diary, days, watched),
        "ongoing": [day.start <= time.time() * MILLISECONDS < day.end or None for day in days],
        "falls": _per_day(starts, np.array(falls, np.int64)),
        "steps": _steps(diary.series, starts),
        "night_rises": _night_rises(diary, days),
    }
    if any(series.source != "gait" for series in diary.series):  # shoes cannot see one
        columns["rises"] = _per_day(starts, _rises(diary.series).starts)
    measured = _without_overruled_rises(diary.series)
    for name, (movement, sources, read) in MEDIANS.items():
        columns[name], told_by = _medians(measured, starts, movement, sources, read)
        if len(sources) > 1:
            columns[f"{name}_source"] = told_by
    for label, spans in (diary.activities | diary.states).items():
        columns[f"time_{label}"] = _known(spans.seconds_within(starts, ends))
    table = zip(*(np.asarray(column, object).tolist() for column in columns.values()), strict=True)
    rows = [
        {"person": person, "day": day.name}
        | {name: value for name, value in zip(columns, values, strict=True) if value is not None}
        for day, values in zip(days, table, strict=True)
    ]
    return [row for row in rows if row["watched"] or row["falls"] or "not_worn" in row]


def _known(values: Array) -> list[Any]:
    return [value or None for value in values.tolist()]


def _per_day(starts: Array, times: Array, weights: Array | None = None) -> Array:
    """The count, or the sum of the weights, of the times that fall on each day."""
    return np.bincount(np.searchsorted(starts, times, "right"), weights, len(starts) + 1)[1:]


def _enough_wear(diary: Diary, days: Sequence[Day], watched: Array) -> list[bool | None]:
    seen = watched[(watched > 0) & np.array([day.dated for day in days], bool)]
    usual = float(np.median(seen)) if len(seen) else 0.0
    least = 3600 * LEAST_WEAR_HOURS if diary.wears else LEAST_SHARE_OF_USUAL * usual
    return [bool(own >= least) if d.dated else None for d, own in zip(days, watched, strict=True)]


def _steps(every: Sequence[Series], starts: Array) -> list[int | None]:
    """Shoes come off and a floor ends at the door, so the largest count is the nearest."""
    by_source: dict[str, Array] = {}
    for series in every:
        if series.meaning.label in (WALK, RUN):
            counted = series.measure("steps")
            paced = np.nan_to_num(series.measure("cadence") * series.seconds / 60)
            steps = np.where(np.isnan(counted), paced, counted)
            total = _per_day(starts, series.starts, None if series.source == "floor" else steps)
            by_source[series.source] = by_source.get(series.source, 0) + total
    most = np.max([np.zeros(len(starts)), *by_source.values()], axis=0)
    return _known(np.rint(most).astype(int))


def _rises(every: Sequence[Series]) -> Spans:
    """Fusion's account in the runs that have one, and in the others every source's."""
    fused = list(fused_runs(every))
    rises = (series for series in every if series.meaning.label == STAND_UP)
    told = (s if s.source == FUSED else s.only(~np.isin(s.runs, fused)) for s in rises)
    return Spans.union((series.spans for series in told), SAME_MOVEMENT_SECONDS)


def _without_overruled_rises(every: Sequence[Series]) -> list[Series]:
    """To the floor, getting up from lying or from a crouch is a rise too; fusion knows better."""
    fused = [s for s in every if s.source == FUSED and s.meaning.label == STAND_UP]
    runs, agreed = list(fused_runs(fused)), Spans.union(series.spans for series in fused)
    return [
        s.only(agreed.touches(s.starts, s.ends) | ~np.isin(s.runs, runs))
        if fused and s.meaning.label == STAND_UP
        else s
        for s in every
    ]


def _night_rises(diary: Diary, days: Sequence[Day]) -> list[int | None]:
    """None for a night of which under half was watched, or with no lying in it."""
    in_bed = Spans.union([diary.state(LYING)], 60)
    left, back = in_bed.ends[:-1], in_bed.starts[1:]
    rose = diary.state(STANDING, WALK, RUN).touches(left, back)
    rose &= left - in_bed.starts[:-1] >= SETTLED_SECONDS * MILLISECONDS
    rose &= back - left <= LONGEST_NIGHT_RISE_SECONDS * MILLISECONDS
    nights = [[day.at_hour(hour) if day.dated else 0 for hour in NIGHT_HOURS] for day in days]
    dusk, dawn = np.array(nights, np.int64).reshape(-1, 2).T
    counts = np.searchsorted(left[rose], dawn) - np.searchsorted(left[rose], dusk)
    seen = diary.watched.seconds_within(dusk, dawn) > (dawn - dusk) / MILLISECONDS / 2
    return np.where(seen & in_bed.touches(dusk, dawn), counts.astype(object), None).tolist()  # type: ignore[call-overload]


def _medians(
    every: Sequence[Series],
    starts: Array,
    movement: str,
    sources: Sequence[str],
    read: Callable[[Series], Array],
) -> tuple[list[float | None], list[str | None]]:
    """Each day's median from the first source that has one, and that source."""
    medians: list[float | None] = [None] * len(starts)
    told_by: list[str | None] = [None] * len(starts)
    # Stairs are a walk to the room, but say nothing of the pace on the level.
    own = [s for s in every if s.meaning.label == movement and s.label != "stairs"]
    for source in sources:
        if None not in medians or not (parts := [s for s in own if s.source == source]):
            continue
        values = np.concatenate([read(series) for series in parts])
        known = np.isfinite(values)
        times = np.concatenate([series.starts for series in parts])[known]
        days = np.searchsorted(starts, times, "right") - 1
        # One sort orders every day's values, where a median for each day would take far longer.
        ordered = np.sort(days * _ABOVE_ANY_VALUE + values[known].clip(0, _ABOVE_ANY_VALUE - 1))
        counts = np.bincount(days, minlength=len(starts))
        for day, first in enumerate((np.cumsum(counts) - counts).tolist()):
            if counts[day] and medians[day] is None:
                middle = ordered[first + (counts[day] - 1) // 2] + ordered[first + counts[day] // 2]
                medians[day] = round(float(middle / 2 - day * _ABOVE_ANY_VALUE), 4)
                told_by[day] = source
    return medians, told_by

"""Lasting changes from a person's own baseline."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

from fusion.days.figures import MEDIANS, Row

BASELINE_DAYS, FEWEST_BASELINE_DAYS = 14, 7
LASTING_DAYS, LASTING_SHARE = 5, 0.8
EARLY_DAYS = 3
"""With too few days for a lasting change, a median's first and last so many give an early sign."""
ALIKE_WEAR_SECONDS = 7200.0
"""A night without the wearable is not less time lying, so such days' times are not compared."""
SPREADS, LEAST_RELATIVE_CHANGE = 2.5, 0.1

# Below these, in each measure's SI unit, a change is within what the sensors can tell.
_LEAST_CHANGE = {
    "rise_time": 0.1,
    "stride_variability": 0.5,
    "asymmetry": 1.0,
    "gait_speed": 0.05,
    "rise_power": 0.3,
    "rise_angular_velocity": 0.15,
    "steps": 500.0,
}
_LEAST_CHANGE_OF_TIME = 600.0


class TrendChange(NamedTuple):
    """A measure that has stayed away from its baseline for `days`, since the day `since`."""

    measure: str
    since: str
    days: int
    baseline: float
    now: float


class Trend(NamedTuple):
    """One measure of one person, over the days that can be compared."""

    measure: str
    values: Mapping[str, float]
    baseline: float | None = None
    margin: float = 0.0
    """A day within so much of the baseline is usual."""
    change: TrendChange | None = None
    early: bool = False
    """The days are too few for the change to be called lasting."""


def trends_of(rows: Sequence[Row]) -> dict[str, Trend]:
    """By measure, the trends in one person's rows."""
    dated = [row for row in rows if "enough_wear" in row]
    names = {name for row in dated for name in row}
    followed = sorted(name for name in names if name in _LEAST_CHANGE or name.startswith("time_"))
    return {name: _trend(name, _comparable(dated, name)) for name in followed}


def _comparable(rows: Sequence[Row], measure: str) -> dict[str, float]:
    """The values on days with enough wear, and from one source: two sensors time a rise apart."""
    worn = [row for row in rows if row["enough_wear"]]
    if measure not in MEDIANS:  # today's totals still grow
        worn = [row for row in worn if "ongoing" not in row]
    if measure.startswith("time_"):  # an activity that stops is a change too
        off = [row.get("not_worn", 0.0) for row in worn]
        usual_off = median(off[:BASELINE_DAYS] or [0.0])
        alike = (
            r for r, s in zip(worn, off, strict=True) if abs(s - usual_off) < ALIKE_WEAR_SECONDS
        )
        return {row["day"]: row.get(measure, 0.0) for row in alike}
    # Someone who only ever does a short test each day still has medians to compare.
    known = [row for row in worn or (rows if measure in MEDIANS else ()) if measure in row]
    sources = Counter(row.get(f"{measure}_source") for row in known)
    usual = max(sources, key=sources.__getitem__, default=None)
    return {row["day"]: row[measure] for row in known if row.get(f"{measure}_source") == usual}


def _trend(measure: str, series: Mapping[str, float]) -> Trend:
    days, values = list(series), list(series.values())
    known, lasting = min(BASELINE_DAYS, max(len(days) // 2, FEWEST_BASELINE_DAYS)), LASTING_DAYS
    if early := len(days) < known + lasting:
        known, lasting = max(len(days) // 2, EARLY_DAYS), EARLY_DAYS
    if len(days) < known:
        return Trend(measure, series, early=True)
    baseline = median(values[:known])
    spread = 1.4826 * median(abs(value - baseline) for value in values[:known])
    least = _LEAST_CHANGE.get(measure, _LEAST_CHANGE_OF_TIME)
    margin = max(SPREADS * spread, LEAST_RELATIVE_CHANGE * baseline, least)
    trend = Trend(measure, series, baseline, margin, early=early)
    if early and measure not in MEDIANS:  # totals vary too much from day to day
        return trend
    sides = [(value > baseline + margin) - (value < baseline - margin) for value in values]
    for first in range(known, len(days) - lasting + 1):
        side, rest = sides[first], sides[first:]
        spans = (rest[-lasting:], rest)
        if side and all(span.count(side) >= LASTING_SHARE * len(span) for span in spans):
            change = TrendChange(measure, days[first], len(rest), baseline, median(values[first:]))
            return trend._replace(change=change)
    return trend

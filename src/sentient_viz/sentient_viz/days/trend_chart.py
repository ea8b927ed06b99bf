"""One measure from day to day, with its baseline and any change."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from fusion.days.changes import Trend
from sentient_viz.chart import Box, Chart, Dot
from sentient_viz.days.words import capital, change_note, day_measure, day_title

CHARTED = ("gait_speed", "rise_time", "stride_variability", "steps")
"""Any other measure has a chart only while it has a change."""
_HEIGHT, _MOST_TICKS, _MOST_DOTS = 130, 4, 62


class TrendCard(NamedTuple):
    """A chart, with what it comes to."""

    name: str
    verdict: str
    changed: bool
    chart: Chart | None


def trend_card(key: str, trend: Trend | None, days: Sequence[str], short: set[str]) -> TrendCard:
    """The card for the dates `days`, of which those in `short` had too little wear."""
    row = day_measure(key)
    values = {day: trend.values[day] for day in days if day in trend.values} if trend else {}
    if not trend or not values:
        reason = "The days had too little wear." if trend else "No sensor has measured this."
        return TrendCard(capital(row.name), reason, False, None)
    # A time is charted in hours.
    scale, unit = (1 / 3600, "h") if key.startswith("time_") else (row.scale, row.unit)
    usual = [] if trend.baseline is None else [trend.baseline + n * trend.margin for n in (-1, 1)]
    low, high = (scale * pick([*values.values(), *usual]) for pick in (min, max))
    margin = 0.25 * (high - low) or 0.1 * high or 1.0
    numbers = np.array([date.fromisoformat(day).toordinal() for day in days])
    span = (numbers[0] - 0.5, numbers[-1] + 0.5)
    chart = Chart.of("", span, (max(low - margin, 0), high + margin), _HEIGHT, half=True)
    assert chart.y is not None
    places = dict(zip(days, chart.x(numbers).tolist(), strict=True))
    step = -(-len(days) // _MOST_TICKS)
    chart.ticks = [(places[day], day_title(day, "{day} %b")) for day in days[step // 2 :: step]]
    if usual:
        bottom, top = chart.y(np.maximum(scale * np.array(usual), chart.y.low)).tolist()
        chart.boxes.append(Box(0, top, 100, round(bottom - top, 1), "", tip="The usual range"))
        chart.line(np.array(span), np.full(2, scale * np.mean(usual)), "baseline")
    chart.line(numbers, scale * np.array([values.get(day, np.nan) for day in days]))
    since = trend.change.since if trend.change else "never"
    for day, place in places.items():
        if day in values:
            style = "changed" if day >= since else "dot"
            tip = f"{day_title(day)}: {row.text(values[day])}"
            size = 3.5 if len(days) <= _MOST_DOTS else 1.5
            chart.dots.append(Dot(place, float(chart.y(scale * values[day])), size, style, tip))
        elif day in short:
            chart.dots.append(Dot(place, chart.y.start, 0, "short", f"{day}: too little wear"))
    name = capital(row._replace(unit=unit).heading)
    return TrendCard(name, _verdict(trend), trend.change is not None, chart)


def _verdict(trend: Trend) -> str:
    if trend.change:
        note = change_note(trend)
        way = "Up" if trend.change.now > trend.change.baseline else "Down"
        return f"{way} {note.when}. {note.text}"
    if trend.baseline is None:
        return "Too few days for a baseline."
    found = "No change found so far" if trend.early else "No lasting change"
    return f"Usually {day_measure(trend.measure).text(trend.baseline)}. {found}."

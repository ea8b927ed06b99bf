"""What the templates need to draw one person's days and weeks."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from fusion.days.figures import LEAST_WEAR_HOURS, MEDIANS
from fusion.days.history import PersonHistory
from fusion.days.incidents import Incident
from sentient_core.measures import Measure
from sentient_viz.days.strip import Strip, StripMaker
from sentient_viz.days.trend_chart import CHARTED, TrendCard, trend_card
from sentient_viz.days.words import (
    URGENT,
    Note,
    change_note,
    day_measure,
    day_title,
    incident_note,
)

TOTALS = ("watched", "steps", "time_walk", "rises", "time_lying", "night_rises")
MOST_LESSER_NOTES = 8
"""In a summary. Falls and alarms are always all listed."""


class DayPage(NamedTuple):
    """One day, or one run without dates."""

    name: str
    title: str
    short_title: str
    caveat: str
    strip: Strip
    totals: list[tuple[str, str]]
    """Each figure's name and value."""
    others: list[tuple[str, str]]
    notes: list[Note]


class PersonPages:
    """One person's history, ready to be shown."""

    def __init__(self, history: PersonHistory) -> None:
        self.name, self._history = history.name, history
        self.days = {day.name: day for day in history.days}
        self._strips = StripMaker(history.diary)
        self._incidents: dict[str, list[Incident]] = defaultdict(list)
        ordered = sorted(history.days, key=lambda day: day.start)
        ends = [day.end for day in ordered]
        for incident in history.incidents:
            first = bisect_right(ends, incident.start)
            for day in ordered[first : bisect_right(ends, incident.end) + 1]:
                if day.start <= incident.end:
                    self._incidents[day.name].append(incident)

    @property
    def dates(self) -> list[str]:
        """The names of the days that are dates."""
        return [name for name, day in self.days.items() if day.dated]

    def day(self, name: str) -> DayPage:
        """The page of one of `days`."""
        day, row = self.days[name], self._history.rows.get(name, {})
        incidents = self._incidents[name]
        others = [k for k in row if k in MEDIANS or k.startswith("time_") or k == "not_worn"]
        return DayPage(
            name,
            day_title(name, "%A {day} %B %Y"),
            day_title(name),
            self._caveat(name),
            self._strips.strip(day, [i for i in incidents if i.start >= day.start]),
            [_figure(key, row.get(key)) for key in TOTALS],
            [_figure(key, row[key]) for key in others if key not in TOTALS],
            [incident_note(incident, day, self.name) for incident in incidents],
        )

    def several(self, names: Sequence[str]) -> list[DayPage]:
        """The pages of some of `days`."""
        return [self.day(name) for name in names]

    def summary(self, names: Sequence[str]) -> list[Note]:
        """What stands out on these days: falls and alarms, then changes, then gaps."""
        found = {id(i): (i, self.days[name]) for name in names for i in self._incidents[name]}
        notes = [incident_note(i, day, self.name) for i, day in reversed(found.values())]
        changes = [change_note(t) for t in self._history.trends.values() if t.change]
        lesser = [note for note in notes if note.level != URGENT]
        if len(lesser) > MOST_LESSER_NOTES:
            more = f"{len(lesser) - MOST_LESSER_NOTES} earlier notes are on their days' pages"
            lesser[MOST_LESSER_NOTES:] = [Note("quiet", more, "")]
        return [*(note for note in notes if note.level == URGENT), *changes, *lesser]

    def with_urgent_notes(self, names: Sequence[str]) -> list[str]:
        """Those of these days that had a fall or an alarm."""
        return [n for n in names if any(i.fall or i.alarms for i in self._incidents[n])]

    def trend_cards(self, dates: Sequence[str]) -> list[TrendCard]:
        """The charts of these dates, those with a change first."""
        trends = self._history.trends
        keys = dict.fromkeys([*(key for key, trend in trends.items() if trend.change), *CHARTED])
        short = {day for day in dates if self._is_short(day)}
        return [trend_card(key, trends.get(key), dates, short) for key in keys]

    def _is_short(self, name: str) -> bool:
        row = self._history.rows.get(name, {"enough_wear": False})
        return row.get("enough_wear") is False and "ongoing" not in row

    def _caveat(self, name: str) -> str:
        if name not in self._history.rows:
            return "not watched"
        if self._is_short(name):
            return "too little wear" if self._history.diary.wears else "too little watched"
        return "so far" if "ongoing" in self._history.rows[name] else ""


def definitions() -> list[Measure]:
    """The measures that the days' pages show."""
    wear = f"Under {LEAST_WEAR_HOURS} hours. The day is left out of baselines and changes."
    rows = [day_measure(key) for key in (*TOTALS, "not_worn", *MEDIANS)]
    return [*rows, Measure("enough_wear", "too little wear", definition=wear)]


def _figure(key: str, value: float | None) -> tuple[str, str]:
    row = day_measure(key)
    return row.name, row.text(value)

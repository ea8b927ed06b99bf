"""A day as a strip: posture by the height of a band, and walking as bars above it."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fusion.days.calendar import Day
from fusion.days.diary import LYING, NOT_WORN, RUN, STANDING, WALK, Diary
from fusion.days.incidents import ALARM, RESTART, Incident
from fusion.days.spans import MILLISECONDS, Spans
from fusion.room.vocabulary import FALL
from sentient_core.arrays import Array
from sentient_core.protocols.sensor_states import STOPPED
from sentient_viz.chart import Scale

SLOTS, BAR_SLOTS = 288, 144
"""Five and ten minutes of a day."""
BAND_BOTTOM, BARS_BOTTOM, TALLEST_BAR = 54, 32, 16
_HEIGHTS = {LYING: 7, "sitting": 13, STANDING: 20, "seen": 10}
_MARKS = {FALL: "Fall", ALARM: "Alarm", STOPPED: "Restart", RESTART: "Restart"}
_LABEL_WIDTH = 16
"""In percent of a strip, on a phone."""


class Strip(NamedTuple):
    """Paths are `SLOTS` wide; other places are percentages of the width."""

    paths: dict[str, str]
    """By CSS class."""
    off_the_body: list[tuple[float, float]]
    """Each stretch's left edge and width."""
    marks: list[tuple[float, str, str]]
    """Each incident's place, CSS class and label."""
    ticks: list[tuple[float, str]]


class StripMaker:
    """Draws one person's days."""

    def __init__(self, diary: Diary) -> None:
        self._diary, self._walking = diary, diary.state(WALK, RUN)
        self._layers: dict[str, Spans] = {
            LYING: diary.state(LYING),
            "sitting": diary.state("sitting", "cycling"),
            STANDING: diary.state(STANDING, WALK, RUN),
        }

    def strip(self, day: Day, incidents: Sequence[Incident]) -> Strip:
        """The strip of one day, with marks for its incidents."""
        x = Scale(day.start, day.end)
        paths = dict.fromkeys(_HEIGHTS, "")
        off = []
        for state, first, width in self._stretches(day):
            if state in _HEIGHTS:
                paths[state] += _box(first, width, BAND_BOTTOM, _HEIGHTS[state])
            elif state == NOT_WORN:
                off.append((round(100 * first / SLOTS, 2), round(100 * width / SLOTS, 2)))
        shares = _shares(self._walking, day, BAR_SLOTS)
        heights, step = np.ceil(TALLEST_BAR * np.sqrt(shares)), SLOTS // BAR_SLOTS
        bars = (_box(step * n, 0.8 * step, BARS_BOTTOM, h) for n, h in enumerate(heights) if h)
        if day.dated:
            ticks = [(float(x(day.at_hour(h))), f"{h:02}:00") for h in range(0, 25, 6)]
        else:
            seconds = Scale(day.seconds(day.start), day.seconds(day.end))
            ticks = [(place, f"{text} s") for place, text in seconds.ticks(20)]
        return Strip(paths | {"walking": "".join(bars)}, off, _marks(x, incidents), ticks)

    def _stretches(self, day: Day) -> Iterator[tuple[str, int, int]]:
        """Runs of slots with one commonest state: the state, the first slot, and how many."""
        shares = {state: _shares(spans, day, SLOTS) for state, spans in self._layers.items()}
        watched, off = (_shares(s, day, SLOTS) for s in (self._diary.watched, self._diary.not_worn))
        shares["seen"] = watched - sum(shares.values())
        shares[NOT_WORN] = np.minimum(off, 1 - watched)
        shares[""] = 1 - watched - shares[NOT_WORN]
        first, states = 0, list(shares)
        for index, slots in groupby(np.argmax(list(shares.values()), axis=0).tolist()):
            yield states[index], first, (width := len(list(slots)))
            first += width


def _shares(spans: Spans, day: Day, slots: int) -> Array:
    edges = day.start + np.linspace(0, day.end - day.start, slots + 1).astype(np.int64)
    lengths = np.maximum(np.diff(edges), 1) / MILLISECONDS
    return spans.seconds_within(edges[:-1], edges[1:]) / lengths


def _box(left: float, width: float, bottom: int, height: float) -> str:
    return f"M{left} {bottom}h{width:g}v-{height:g}h-{width:g}z"


def _marks(x: Scale, incidents: Sequence[Incident]) -> list[tuple[float, str, str]]:
    """Falls first, so that theirs are the labels kept where two would collide."""
    marks: list[tuple[float, str, str]] = []
    for incident in sorted(incidents, key=lambda i: (i.marked_false, i.kind != FALL)):
        if label := _MARKS.get(incident.kind):
            place = float(x(incident.start))
            urgent = incident.kind in (FALL, ALARM) and not incident.marked_false
            free = all(abs(place - other) > _LABEL_WIDTH for other, _, text in marks if text)
            label = "False" if incident.marked_false else label
            marks.append((place, "urgent" if urgent else "quiet", label * free))
    return marks

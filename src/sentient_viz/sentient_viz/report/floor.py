"""The force on the floor: all of it, and each kind of movement close up with its phases."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sentient_core.arrays import Array
from sentient_core.events import Event, Label
from sentient_core.measures import measure, plain_words
from sentient_viz.chart import Chart, colour
from sentient_viz.report.report_data import ReportData

MOST_CLOSE_UPS = 6
_JUMP = ("crouch", "jump", "drop_land")


def force_overview(report: ReportData) -> Chart | None:
    """The whole floor's force over the recording, with its movements; None without any."""
    events = report.of("floor")
    force = _force(events)
    if report.force is not None and len(report.force):
        # The traces have the peaks. But where people move at once, they are not the total.
        moves = [event for event in events if event.label != "static"]
        if any(first.end > second.start + 0.05 for first, second in pairwise(events)):
            moves = []
        latest = np.searchsorted([event.start for event in moves], report.force[:, 0])
        between = report.force[:, 0] > np.array([-np.inf, *(event.end for event in moves)])[latest]
        force = _in_order([report.force[between], _force(moves)])
    if not len(force):
        return None
    return _chart(report, "Vertical force (N)", report.span, force, events, 200)


def close_ups(report: ReportData) -> list[Chart]:
    """Jumps with their crouch and landing, then the most forceful of each other movement."""
    events = [event for event in report.of("floor") if event.trace and event.label != "static"]
    groups = [(event, _phases_round(event, events)) for event in events if event.label == "jump"]
    shown = {phase.id for _, phases in groups for phase in phases}
    ranked = sorted(events, key=lambda event: event.attributes.get("peak_force") or 0)
    others = {event.label: event for event in ranked if event.id not in shown}
    groups = groups[: MOST_CLOSE_UPS - min(len(others), 4)] + [(e, [e]) for e in others.values()]
    return [_close_up(report, *group) for group in groups[:MOST_CLOSE_UPS]]


def _close_up(report: ReportData, main: Event, phases: Sequence[Event]) -> Chart:
    height = main.attributes.get("height_flight") or main.attributes.get("height_impulse")
    about = f", {measure('height_flight').text(height)} high" if height else ""
    span, title = (phases[0].start, phases[-1].end), f"{plain_words(main.label)}{about} (N)"
    chart = _chart(report, title, span, _force(phases), phases, 170, half=True)
    if flight := _flight(main):
        chart.span(flight, 70, 18, "#fff")
    return chart


def _chart(
    report: ReportData,
    title: str,
    span: tuple[float, float],
    force: Array,
    events: Sequence[Event],
    height: float,
    half: bool = False,
) -> Chart:
    chart = Chart.of(title, span, (0, 1.08 * max(np.nanmax(force[:, 1]), 100)), height, half)
    for event in events:
        if event.label != "static":
            chart.span(event, 2, chart.height - 24, colour(report.room_label("floor", event.label)))
    chart.line(force[:, 0], np.maximum(force[:, 1], 0))
    return chart


def _phases_round(jump: Event, events: Sequence[Event]) -> list[Event]:
    linked = (jump.previous_id, jump.id, jump.next_id)
    return [event for event in events if event.id in linked and event.label in _JUMP]


def _flight(event: Event) -> Label | None:
    takeoff, landing = event.attributes.get("takeoff"), event.attributes.get("landing")
    return None if takeoff is None or landing is None else Label(takeoff, landing, "flight")


def _force(events: Sequence[Event]) -> Array:
    """(n, 2) seconds and newtons. A jump's trace ends at take-off, so its flight is added."""
    rows = [np.column_stack([e.trace.times, e.trace.values[:, 0]]) for e in events if e.trace]
    flights = filter(None, map(_flight, events))
    return _in_order([*rows, *(np.array([(f.start, 0), (f.end, 0)]) for f in flights)])


def _in_order(parts: Sequence[Array]) -> Array:
    force = np.concatenate([np.empty((0, 2)), *parts])
    return force[np.argsort(force[:, 0], kind="stable")]

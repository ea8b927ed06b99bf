"""Puts the report together: each person's weeks and days, and then one run in detail."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from statistics import median
from typing import Any

from fusion.days.figures import RISE_SOURCES
from fusion.days.history import History
from fusion.days.series import STAND_UP
from fusion.room.vocabulary import FALL
from sentient_core.events import Event
from sentient_core.measures import describe, format_duration, format_instant, measure
from sentient_core.scores import overlap
from sentient_viz.days.pages import PersonPages
from sentient_viz.days.words import URGENT, Note, fall_story
from sentient_viz.report import floor, gait, hull
from sentient_viz.report.report_data import ReportData
from sentient_viz.report.timeline import timeline
from sentient_viz.templates import fill

MOST_ROWS = 300
MOST_DAYS = 31
"""Without a first day, so many of the last have a page, and so has each with a fall or an alarm."""
SYSTEMS = ("floor", "body", "gait", "glasses", "hull")


def render(
    title: str,
    *,
    history: History | None = None,
    since: date | None = None,
    run: ReportData | None = None,
    simulated: bool = False,
    warnings: Sequence[str] = (),
) -> str:
    """The report as one HTML page that needs no network and runs no script.

    Days before `since` serve only as the trends' baseline.
    """
    people = [_person(PersonPages(own), since) for own in (history.people if history else ())]
    return fill(
        "report.html",
        title=title,
        simulated=simulated,
        warnings=warnings,
        people=[person for person in people if person["days"]],
        run=run and _run(run),
    )


def _person(pages: PersonPages, since: date | None) -> dict[str, Any]:
    dates = [name for name in pages.dates if not since or name >= since.isoformat()]
    names = dates if since else list(pages.days)
    shown = {*(names if since else names[-MOST_DAYS:]), *pages.with_urgent_notes(names)}
    return {
        "name": pages.name,
        "dates": dates,
        "notes": pages.summary(names),
        "cards": pages.trend_cards(dates) if len(dates) > 1 else [],
        "days": pages.several([name for name in names if name in shown]),
        "left_out": len(names) - len(shown),
    }


def _run(report: ReportData) -> dict[str, Any]:
    account = report.of("room") or list(report.events)
    dated = [event.shifted(report.origin) for event in account[:MOST_ROWS]]
    falls = [e for e in account if report.room_label(e.source, e.label) == FALL]
    clinical = {key: value for key, value in report.floor.items() if value is not None}
    if "rise_duration" in clinical:
        clinical["rise_duration"] = _rise_seconds(report)
    return {
        "report": report,
        "headlines": _headlines(report, account),
        "falls": [
            Note(
                URGENT, "Fall", format_instant(e.start + report.origin, report.zone), fall_story(e)
            )
            for e in falls
        ],
        "idle": [name for name in SYSTEMS if report.systems and name not in report.systems],
        "timeline": timeline(report),
        "legend": dict.fromkeys(report.room_label(e.source, e.label) for e in report.events),
        "force": floor.force_overview(report),
        "close_ups": floor.close_ups(report),
        "clinical": [(measure(key), value) for key, value in clinical.items()],
        "outlines": hull.outlines(report),
        "hull_charts": hull.hull_charts(report),
        "symbols": gait.symbol_strip(report),
        "histograms": gait.stride_histograms(report),
        "autocorrelations": gait.autocorrelations(report),
        "diaries": _diaries(report),
        "rows": [
            (format_instant(e.start, report.zone), e, describe(e.attributes, 4, report.zone))
            for e in dated
        ],
        "unlisted": max(len(account) - MOST_ROWS, 0),
    }


def _headlines(report: ReportData, account: list[Event]) -> list[tuple[str, str]]:
    first, last = report.span
    figures = [("recorded" if report.recorded else "of events", format_duration(last - first))]
    jumps = [
        e.attributes.get("height_flight") or e.attributes.get("height_impulse") for e in account
    ]
    if heights := [height for height in jumps if height]:
        figures.append(("highest jump", measure("height_flight").text(max(heights))))
    walks = [e.attributes for e in account if report.room_label(e.source, e.label) == "walk"]
    speeds = [walk["speed"] for walk in walks if walk.get("speed") and not report.gait]
    shoes = report.gait.get("summary", {})
    if not any(shoes.get(foot, {}).get("steady") for foot in ("left", "right")):
        shoes = {}  # starts and turns alone make no headline
    for row, value in (
        (measure("rise_duration"), _rise_seconds(report)),
        (measure("steps"), sum(walk.get("steps") or 0 for walk in walks) or None),
        (measure("gait_speed", "day"), shoes.get("speed") or (median(speeds) if speeds else None)),
        *((measure(key), shoes.get(key)) for key in ("stride_time", "si")),
    ):
        if row.number(value) != "-":
            figures.append((row.name, row.text(value)))
    return figures


def _rise_seconds(report: ReportData) -> float | None:
    """As the trends have it: by the best source, of the rises that fusion agrees with."""
    rises = [e for e in report.events if report.room_label(e.source, e.label) == STAND_UP]
    if fused := [rise for rise in rises if rise.source == "room"]:
        rises = [rise for rise in rises if any(overlap(rise, other) > 0 for other in fused)]
    for source in RISE_SOURCES:
        if own := [rise for rise in rises if rise.source == source]:
            return median(e.attributes.get("duration") or e.end - e.start for e in own)
    return None


def _diaries(report: ReportData) -> dict[str, list[tuple[str, float]]]:
    """Seconds under each label, longest first, for the sources that account for all the time."""
    diaries = {}
    for source in ("glasses", "body", "hull"):
        seconds: Counter[str] = Counter()
        for event in report.of(source):
            seconds.update({event.label: event.end - event.start})
        if seconds and max(seconds.values()) > 0:
            diaries[source] = [(label, float(spent)) for label, spent in seconds.most_common(12)]
    return diaries

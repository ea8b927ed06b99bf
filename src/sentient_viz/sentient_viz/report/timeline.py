"""The timeline: a lane for the fused events, one for each source, and one for the labels."""

from collections.abc import Iterator, Sequence

from fusion.room.vocabulary import FALL
from sentient_core.scores import Span
from sentient_viz.chart import LAPTOP_PIXELS, PHONE_PIXELS, Box, Chart, Scale, colour, text_width
from sentient_viz.report.report_data import ReportData

_ORDER = ("room", "floor", "body", "gait", "glasses", "hull", "motion")
_LANE, _GAP, _CAPTION = 24, 6, 13


def timeline(report: ReportData) -> Chart | None:
    """The chart of every lane, or None where there is no event or label."""
    lanes = list(_lanes(report))
    if not lanes:
        return None
    height = 2 * _CAPTION + 4 + len(lanes) * (_LANE + _GAP) + 22
    chart = Chart("", height, Scale(*report.span))
    for row, (name, source, spans) in enumerate(lanes):
        top = 2 * _CAPTION + 4 + row * (_LANE + _GAP)
        chart.rows.append((top + _LANE / 2, name))
        for span in spans:
            chart.span(span, top, _LANE, colour(report.room_label(source, span.label)))
        if row == 0:
            _caption_narrow_boxes(chart)
    return chart


def _lanes(report: ReportData) -> Iterator[tuple[str, str, Sequence[Span]]]:
    """Each lane's name, source and contents."""
    for source in dict.fromkeys([*_ORDER, *(event.source for event in report.events)]):
        events = report.of(source)
        people = sorted({event.person for event in events})
        if source == "room" and len(people) > 1:
            yield from ((name, source, [e for e in events if e.person == name]) for name in people)
        elif events:
            yield "fused" if source == "room" else source, source, events
    if report.labels:
        yield "labelled", "room", report.labels


def _caption_narrow_boxes(chart: Chart) -> None:
    """Above the first lane, on whichever of two lines has room. A fall's always has."""
    taken = {_CAPTION: 0.0, 0: 0.0}
    for box in list(chart.boxes):
        fall = box.text == FALL
        width = 100 * (text_width(box.text) + 3) / (PHONE_PIXELS if fall else LAPTOP_PIXELS)
        left = box.x + (box.width - width) / 2
        line = next((y for y, until in taken.items() if until < left), 0 if fall else None)
        if line is not None and (fall or (not chart.fits(box) and left + width < 100)):
            taken[line] = left + width
            chart.boxes.append(Box(round(left, 2), line, width, _CAPTION, "none", box.text))

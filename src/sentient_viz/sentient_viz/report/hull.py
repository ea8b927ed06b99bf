"""The hull over time: a strip of outlines, the head's height, and the volume."""

from typing import Any, NamedTuple

import numpy as np

from sentient_viz.chart import Chart
from sentient_viz.report.report_data import ReportData

STRIP_LENGTH = 12


class Outline(NamedTuple):
    """A side view. The path is in centimetres about the person, with z up."""

    caption: str
    path: str


def outlines(report: ReportData) -> list[Outline]:
    """Side views of the hull, evenly spread over the recording."""
    seen = [outline for outline in report.hull.get("outlines", ()) if len(outline["side"])]
    picks = np.unique(np.linspace(0, len(seen) - 1, min(STRIP_LENGTH, len(seen))).round())
    return [_outline(seen[int(pick)]) for pick in picks]


def hull_charts(report: ReportData) -> list[Chart]:
    """The primary person's head height and volume, and the count where there were several."""
    frames = report.hull.get("frames", ())
    if not frames:
        return []
    times, volumes = np.array([(frame["time"], frame["volume"]) for frame in frames]).T
    heights = np.array([frame["head"][2] if frame["head"] else np.nan for frame in frames])
    head = Chart.of("Head height (m)", report.span, (0, 2.2), 120)
    head.line(times, heights)
    volume = Chart.of("Volume (m³)", report.span, (0, 1.1 * max(volumes.max(), 0.01)), 100)
    volume.line(times, volumes)
    counts = np.array([len(frame.get("people", ())) for frame in frames])
    if counts.max() < 2:
        return [head, volume]
    people = Chart.of("People", report.span, (0, counts.max() + 0.5), 80)
    people.line(times, counts)
    return [head, volume, people]


def _outline(outline: dict[str, Any]) -> Outline:
    cells, side = 100 * np.asarray(outline["side"]), 100 * outline["cell"]
    cells = cells - ((cells[:, 0].min() + cells[:, 0].max()) / 2 + side / 2, side / 2)
    squares = (f"M{x:.0f} {z:.0f}h{side:g}v{side:g}h-{side:g}z" for x, z in cells)
    return Outline(f"{outline['time']:.0f} s", "".join(squares))

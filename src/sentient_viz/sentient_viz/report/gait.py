"""Gait: the strip of symbols, and for each foot its stride times and its autocorrelation."""

import numpy as np

from sentient_viz.chart import Box, Chart, Scale
from sentient_viz.report.report_data import ReportData

SYMBOL_COLOURS = ("#e8ebef", "#7fb7e6", "#23558c")
STRIP_SECONDS = 8.0


def symbol_strip(report: ReportData) -> Chart | None:
    """The symbols of the first seconds, a row a foot (Sant'Anna et al., Fig. 4)."""
    strips = {foot: strip for foot, strip in report.gait.get("symbols", {}).items() if strip}
    if not strips:
        return None
    first = min(strip[0][0] for strip in strips.values())
    shown = {
        foot: [s for s in strip if s[1] <= first + STRIP_SECONDS] for foot, strip in strips.items()
    }
    last = max((strip[-1][1] for strip in shown.values() if strip), default=first + STRIP_SECONDS)
    title = "Motion primitives of the first strides: symbols 1 (light) to 3 (dark)"
    chart = Chart(title, 30 * len(strips) + 22, Scale(first, last))
    for row, (foot, strip) in enumerate(shown.items()):
        chart.rows.append((30 * row + 12, foot))
        for start, end, symbol in strip:
            left, right = float(chart.x(start)), float(chart.x(end))
            fill = SYMBOL_COLOURS[(symbol - 1) % len(SYMBOL_COLOURS)]
            chart.boxes.append(Box(left, 30 * row, round(right - left + 0.03, 2), 24, fill))
    return chart


def stride_histograms(report: ReportData) -> list[Chart]:
    """Histograms of each foot's steady stride times in the main gait (Sant'Anna, Figs. 5 to 7)."""
    strides = report.gait.get("strides", ())
    gait = report.gait.get("summary", {}).get("label")
    strides = [stride for stride in strides if stride.get("label") == gait]
    kept = [stride for stride in strides if stride["steady"]] or strides
    times = {
        foot: [s["end"] - s["start"] for s in kept if s["foot"] == foot]
        for foot in ("left", "right")
    }
    every = [*times["left"], *times["right"]]
    if not every:
        return []
    edges = np.linspace(min(every) - 0.05, max(every) + 0.05, 19)
    counts = {foot: np.histogram(own, edges)[0] for foot, own in times.items() if own}
    most = max(own.max() for own in counts.values())
    charts = []
    for foot, own in counts.items():
        chart = Chart.of(f"Stride times, {foot} foot", edges[[0, -1]], (0, max(most, 5)), 160, True)
        assert chart.y is not None
        for left, right, count in zip(chart.x(edges), chart.x(edges[1:]), own, strict=False):
            top = float(chart.y(count))
            size = round(right - left - 0.4, 2), round(chart.y.start - top, 1)
            chart.boxes.append(Box(left, top, *size, SYMBOL_COLOURS[1], tip=f"{count} strides"))
        charts.append(chart)
    return charts


def autocorrelations(report: ReportData) -> list[Chart]:
    """Charts of each foot's symbol autocorrelation, with its cycle time (Sant'Anna, Fig. 8)."""
    charts = []
    for foot, own in report.gait.get("autocorrelation", {}).items():
        values = np.array(own["values"] if own else [], float)
        if not np.isfinite(values).any():
            continue
        lags = np.arange(len(values)) * own["step"]
        cycle = f"a cycle of {own['cycle']:.2f} s" if own["cycle"] else "no clear cycle"
        title = f"Autocorrelation of the symbols, {foot} foot: {cycle}"
        chart = Chart.of(title, lags[[0, -1]], (min(np.nanmin(values), 0), 1), 160, True)
        chart.line(lags, values)
        charts.append(chart)
    return charts

"""Scales, ticks and SVG paths.

Across, a chart is measured in percent, and down in pixels, so its text keeps its size on a phone.
"""

import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from sentient_core.measures import plain_words
from sentient_core.scores import Span

PHONE_PIXELS, LAPTOP_PIXELS = 280, 800
"""The least width of a chart on each."""
_COLUMNS = 1000

# Distinct on white and under the common kinds of colour blindness; dark text reads on all.
_PALETTE = (
    "#7fb7e6", "#f5b04d", "#6fcfae", "#e79bc4", "#b9a5ee", "#e8d95a",
    "#c9d98a", "#8fd3e8", "#8fc7a0", "#d2b48c", "#a3b1d6", "#d9c2e0",
)  # fmt: skip
_QUIET = {
    "static": "#eef0f3", "standing": "#eef0f3", "sitting": "#d9dee5", "lying": "#bfc7d2",
    "unknown": "#f3ead9", "not_worn": "#f3ead9", "fall": "#ff6b5e",
}  # fmt: skip
_USUAL = (
    "walk", "jump", "stand_up", "sit_down", "crouch", "pick_up", "land", "reach", "get_up",
    "lie_down",
)  # fmt: skip


def colour(word: str) -> str:
    """The colour of a room label, which is the same in every report."""
    other = zlib.crc32(word.encode(errors="replace")) % len(_PALETTE)
    return _QUIET.get(word) or _PALETTE[_USUAL.index(word) if word in _USUAL else other]


def text_width(text: str) -> float:
    """About how many pixels a label takes."""
    return 7.0 * len(text)


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto places from `start` to `end`."""

    low: float
    high: float
    start: float = 0.0
    end: float = 100.0

    def __call__(self, value: Array | float) -> Array:
        share = (np.asarray(value) - self.low) / ((self.high - self.low) or 1.0)
        return np.round(self.start + share * (self.end - self.start), 2)

    def ticks(self, apart: float) -> list[tuple[float, str]]:
        """Round values about this far apart, each as its place and its text."""
        rough = (self.high - self.low) * apart / abs(self.end - self.start)
        if not rough > 0:
            return []
        decade = 10 ** math.floor(math.log10(rough))
        step = next(decade * times for times in (1, 2, 5, 10) if decade * times >= rough)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(float(self(n * step)), f"{n * step:.10g}") for n in counts]


class Box(NamedTuple):
    """A rectangle, with a label and a tooltip."""

    x: float
    y: float
    width: float
    height: float
    fill: str
    text: str = ""
    tip: str = ""


class Dot(NamedTuple):
    """A point, with its radius, its CSS class and a tooltip."""

    x: float
    y: float
    size: float
    style: str
    tip: str


@dataclass
class Chart:
    """The shapes of one SVG chart, which the page's template draws."""

    title: str
    height: float
    x: Scale
    y: Scale | None = None
    half: bool = False
    """It stands beside others, and is as narrow on a laptop as on a phone."""
    boxes: list[Box] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)
    """Each path with its CSS class."""
    rows: list[tuple[float, str]] = field(default_factory=list)
    """Names at the left, in place of a y axis."""
    ticks: list[tuple[float, str]] = field(default_factory=list)
    """Along x; by default, round seconds."""

    def __post_init__(self) -> None:
        self.ticks = self.ticks or [(x, f"{text} s") for x, text in self.x.ticks(17)]

    @classmethod
    def of(
        cls, title: str, xs: Iterable[float], ys: Iterable[float], height: float, half: bool = False
    ) -> "Chart":
        """An empty chart. `xs` and `ys` each hold an axis's lowest and highest value."""
        low, high = ys
        return cls(title, height, Scale(*xs), Scale(low, high, height - 22, 8), half)

    def fits(self, box: Box) -> str:
        """Where a box has room for its label: `phone`, `laptop` only, or nowhere."""
        needed = 100 * (text_width(box.text) + 2)
        if needed < box.width * PHONE_PIXELS:
            return "phone"
        return "laptop" if needed < box.width * LAPTOP_PIXELS and not self.half else ""

    def span(self, span: Span, y: float, height: float, fill: str) -> None:
        """A coloured stretch of time, named where the name fits."""
        times = np.clip((span.start, span.end), self.x.low, self.x.high)
        left, right = self.x(times).tolist()
        label, width = plain_words(span.label), round(max(right - left - 0.06, 0.15), 2)
        tip = f"{label}: {span.start:.2f} to {span.end:.2f} s"
        self.boxes.append(Box(left, y, width, height, fill, label, tip))

    def line(self, xs: Array, ys: Array, style: str = "line") -> None:
        """Breaks at NaN. Of many points in one column, keeps the lowest and the highest."""
        assert self.y is not None
        columns, rows = self.x(xs), self.y(ys).round(1)
        if len(columns) > 3 * _COLUMNS:
            firsts = np.flatnonzero(np.diff(np.floor(columns * _COLUMNS / 100), prepend=-1))
            extremes = (np.fmin.reduceat(rows, firsts), np.fmax.reduceat(rows, firsts))
            columns, rows = np.repeat(columns[firsts], 2), np.column_stack(extremes).ravel()
        drawn = np.isfinite(rows)
        pens = np.where(np.append(False, drawn[:-1]), "L", "M")
        points = zip(pens[drawn], columns[drawn], rows[drawn], strict=True)
        self.lines.append(("".join(f"{pen}{x:g} {y:g}" for pen, x, y in points), style))

"""One pass through a posture or a movement, and the event that it makes."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from recognition.hull import LASTING, MOVEMENTS, SOURCE
from recognition.hull.features import STEP
from sentient_core.arrays import Array
from sentient_core.events import Event

LEAST_SECONDS = 0.5
"""For which a posture must be seen to be reported."""
LEAST_WALK_SECONDS, LEAST_WALK_METRES = 1.5, 0.8
"""About two steps. Less is a shuffle, a lunge or a kick."""
LANDED_SHARE = 0.9
"""Of a fall's drop, by which the body has met the ground."""
_MOST_LEVELS = 100


class Tick(NamedTuple):
    """One row of `features.Ticks`, at its time, with the network's probabilities."""

    time: float
    seen: bool
    place: Array
    level: float
    scale: float
    speed: float
    probabilities: Array


@dataclass
class Bout:
    """Keeps sums over the ticks at which the person was seen, so that it does not grow."""

    name: str
    start: float
    last: Tick
    """The latest tick at which the person was seen."""
    complete: bool = False
    """Whether a movement has reached its second half."""
    seen_ticks: int = 0
    levels: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=_MOST_LEVELS))
    """The latest ticks' times and heights of the trunk."""
    _confidence: float = 0.0
    _places: Array = field(default_factory=lambda: np.zeros(2))
    _speeds: float = 0.0
    _timed_ticks: int = 0

    def add(self, tick: Tick, confidence: float) -> None:
        """Count one more tick."""
        if not tick.seen:
            return
        self.last, self.seen_ticks = tick, self.seen_ticks + 1
        self._confidence += confidence
        self._places = self._places + tick.place
        self.levels.append((tick.time, tick.level))
        if np.isfinite(tick.speed):
            self._speeds, self._timed_ticks = self._speeds + tick.speed, self._timed_ticks + 1

    @property
    def seen_seconds(self) -> float:
        """For how long the person was seen in it."""
        return self.seen_ticks * STEP

    def event(self, track: int, ongoing: bool, calibrated: bool) -> Event | None:
        """Its event, if it has one yet. Only `calibrated` cameras give a place and a speed."""
        end = self.last.time + STEP
        attributes: dict[str, Any]
        if self.name == "walk" and not self._is_whole_walk(calibrated):
            return None
        if self.name in LASTING and self.seen_seconds >= LEAST_SECONDS:
            attributes = self._walk(end - self.start, calibrated) if self.name == "walk" else {}
            attributes["posture"] = "standing" if self.name == "walk" else self.name
            attributes["ongoing"] = ongoing
        elif self.name in MOVEMENTS and self.complete and self.seen_ticks and not ongoing:
            attributes = {"duration": round(end - self.start, 2)} if self.name == "stand_up" else {}
            attributes |= {"impact": self._impact()} if self.name == "fall" else {}
        else:
            return None
        x, y = self._places / self.seen_ticks if self.name == "walk" else self.last.place
        return Event(
            SOURCE,
            self.name,
            self.start,
            end,
            min(self._confidence / self.seen_ticks, 1.0),
            attributes,
            location=(float(x), float(y), 0.0) if calibrated else None,
            id=f"{SOURCE}/{track}/{self.start:.3f}",
        )

    def _is_whole_walk(self, calibrated: bool) -> bool:
        metres = self._speeds / max(self._timed_ticks, 1) * self.seen_seconds
        # One camera cannot tell how far someone walks towards it.
        far_enough = metres >= LEAST_WALK_METRES or not calibrated
        return far_enough and self.seen_seconds >= LEAST_WALK_SECONDS

    def _walk(self, seconds: float, calibrated: bool) -> dict[str, Any]:
        if not calibrated or not self._timed_ticks:
            return {"speed": None, "distance": None}
        speed = self._speeds / self._timed_ticks
        return {"speed": round(speed, 2), "distance": round(speed * seconds, 1)}

    def _impact(self) -> float:
        times, levels = np.array(self.levels).T
        drops = np.maximum.accumulate(levels) - levels
        return round(float(times[np.argmax(drops >= LANDED_SHARE * drops.max())]), 3)

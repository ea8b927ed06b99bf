"""What is known of a fall: its impact, and whether the wearer is still down."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

from recognition.body.trunk.decoder import TrunkDecoder
from recognition.body.trunk.grammar import LYING, MOVEMENTS
from recognition.body.trunk.history import Segment
from recognition.body.trunk.model import GAITS
from sentient_core.events import Event
from sentient_core.protocols.packet_header import Impact

IMPACT_MARGIN = 0.5
"""Seconds about a fall's segment in which its impact is looked for."""
ON_FEET_FRAMES = {"sit_to_stand": 4, **dict.fromkeys(GAITS, 8)}
"""The fewest frames of each movement that show a fallen person to be on their feet."""
ON_FEET_CONFIDENCE = 0.5
ON_FEET_TILT = 45
"""Degrees from up within which such a movement must end. Crawling does not."""
REPEAT_EVERY = 30.0
"""Seconds between repeats of a fall whose wearer is down, for a listener that was cut off."""

Span = Callable[[Segment], tuple[float, float]]


class Falls:
    """Keeps the impacts that the mote reported, and the falls whose wearer is not yet up."""

    def __init__(self, decoder: TrunkDecoder) -> None:
        self._decoder = decoder
        self._impacts: list[tuple[float, Impact]] = []
        self._down: dict[str, tuple[float, Event]] = {}
        """By id, when each was last sent, and as what."""

    @property
    def down(self) -> bool:
        """Whether a fall stands whose wearer is not on their feet."""
        return bool(self._down)

    def add_impact(self, time: float, impact: Impact) -> None:
        """Take the peak of the packet that starts at `time`."""
        self._impacts.append((time + impact.offset, impact))

    def forget_before(self, time: float) -> None:
        """Free the impacts that no fall from this time on can have."""
        del self._impacts[: bisect_left(self._impacts, (time - IMPACT_MARGIN,))]

    def impact(self, start: float, end: float) -> dict[str, Any]:
        """The attributes of the hardest impact of the fall between these times."""
        near = [x for x in self._impacts if start - IMPACT_MARGIN <= x[0] <= end + IMPACT_MARGIN]
        if not near:  # its packets were lost, or the sensor's scale is wrong
            return {"peak": None, "impact": (start + end) / 2, "clipped": None}
        time, impact = max(near, key=lambda x: x[1].peak)
        return {"peak": round(impact.peak, 1), "impact": time, "clipped": impact.clipped}

    def recovery(self, later: Sequence[Segment], span: Span) -> dict[str, Any]:
        """The attributes that follow from the segments after a fall. `span` gives their times."""
        up = next(filter(self.is_on_feet, later), None)
        feet = {"on_feet": bool(up) if later else None, "on_feet_at": up and _shown_at(up, span)}
        for segment in later:
            if segment.chain in ("get_up", "sit_to_stand", *GAITS):
                return {"got_up": True, "got_up_at": _shown_at(segment, span), **feet}
        lying = later and MOVEMENTS[later[-1].chain].label == LYING
        return {"got_up": False if lying else None, "got_up_at": None, **feet}

    def is_on_feet(self, segment: Segment) -> bool:
        """Whether a segment shows the wearer to stand or walk."""
        fewest = ON_FEET_FRAMES.get(segment.chain)
        if fewest is None or segment.stop - segment.first < fewest:
            return False
        tilts = self._decoder.history.rows(segment.stop - 1, segment.stop)[:, 1]
        sure = self._decoder.confidence(segment) >= ON_FEET_CONFIDENCE
        return sure and all(tilts <= ON_FEET_TILT)

    def with_repeats(self, news: list[Event], now: float) -> list[Event]:
        """The news, and the unchanged falls that are due again."""
        for event in news:
            self._down.pop(event.id, None)
            if event.label == "fall" and not event.attributes["on_feet"]:
                self._down[event.id] = now, event
        due = [event for sent, event in self._down.values() if now - sent >= REPEAT_EVERY]
        self._down.update((event.id, (now, event)) for event in due)
        return due + news


def _shown_at(segment: Segment, span: Span) -> float:
    """Gait shows the wearer to be up from its start, and a transition from its end."""
    start, end = span(segment)
    return start if segment.chain in GAITS else end

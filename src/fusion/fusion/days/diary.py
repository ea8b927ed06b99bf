"""What one person was doing at each moment, from every source's lasting events."""

from collections import defaultdict
from dataclasses import dataclass

from fusion.days.series import FUSED, Series
from fusion.days.spans import Spans
from fusion.room.vocabulary import ACTIVITY, BOUT, POSTURE

NOT_WORN, LYING, STANDING, WALK, RUN = "not_worn", "lying", "standing", "walk", "run"
WEARABLES = ("body", "glasses")
BRIDGED_SECONDS = 30.0
"""A shorter silence between two events is the recogniser's doubt, and still watched."""
_PRECEDENCE = (FUSED, "gait", "body", "hull", "glasses", "motion", "floor")


@dataclass(frozen=True)
class Diary:
    """One person's time."""

    series: list[Series]
    states: dict[str, Spans]
    """By the room's label of a posture or a gait. No moment has two."""
    activities: dict[str, Spans]
    """Such as reading, which goes with a posture."""
    watched: Spans
    not_worn: Spans
    """When the wearable was off the body, whatever else could see."""

    def state(self, *labels: str) -> Spans:
        """The time in any of these states."""
        return Spans.union(self.states[label] for label in labels if label in self.states)

    @property
    def wears(self) -> bool:
        """Whether a wearable reports this person's postures."""
        lasting = (s for s in self.series if s.meaning.kind == POSTURE or s.label == NOT_WORN)
        return any(series.source in WEARABLES for series in lasting)


def diary_of(every: list[Series]) -> Diary:
    """Where sources disagree about a moment, the first in `_PRECEDENCE` that saw it counts."""
    states: dict[str, list[Spans]] = defaultdict(list)
    activities: dict[str, list[Spans]] = defaultdict(list)
    not_worn = Spans.union(series.spans for series in every if series.label == NOT_WORN)
    taken, seen = Spans.union(()), []
    # Further wearables report under `body_NAME`, as witnesses of falls only.
    told = [s for s in every if s.label != NOT_WORN and not s.source.startswith("body_")]
    for series in sorted(told, key=_rank):
        spans = series.spans - not_worn if series.source == "body" else series.spans
        label, kind = series.meaning[:2]
        seen.append(spans)
        if kind in (POSTURE, BOUT):
            states[label].append(spans - taken)
            taken = Spans.union([taken, spans])
        elif kind == ACTIVITY:
            activities[label].append(spans)
    return Diary(
        every,
        {label: Spans.union(parts) for label, parts in states.items()},
        {label: Spans.union(parts) for label, parts in activities.items()},
        Spans.union(seen, BRIDGED_SECONDS),
        not_worn,
    )


def _rank(series: Series) -> int:
    return _PRECEDENCE.index(series.source) if series.source in _PRECEDENCE else len(_PRECEDENCE)

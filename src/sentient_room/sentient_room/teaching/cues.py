"""When to ask for which movement: on a timetable, or when a recording's labels say."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from sentient_core.events import UNKNOWN, Label

COUNTDOWN_SECONDS = 3
READY_SECONDS = 1.0
LEAD_SECONDS, TRAIL_SECONDS = 2.0, 1.5
"""The stillness that a take keeps before and after its movement."""
ORDINARY_PIECE_SECONDS = 10.0
REACTION_SECONDS = 0.5


class Cue(NamedTuple):
    """One take to record. Times are seconds on the stream's clock."""

    label: str
    go: float
    """When the countdown ends."""
    deadline: float
    """When the take ends at the latest."""
    earliest: float = -math.inf
    """Nothing before this belongs in the take."""
    scripted: bool = False
    """A recording cannot be told to stop, so the take runs to its deadline."""


class Timetable:
    """Cues for a live person: each movement's takes in turn, and then ordinary activity."""

    def __init__(self, seconds: float) -> None:
        """`seconds` is the longest that a take may last."""
        self._seconds, self._last = seconds, ""

    def next_cue(self, now: float, wanted: Mapping[str, int]) -> Cue | None:
        """The next cue after `now` (s), if any. `wanted` counts each label's remaining takes."""
        label = next((name for name, count in wanted.items() if count > 0), None)
        if label is None:
            return None
        goes_on, self._last = label == self._last == UNKNOWN, label
        go = now if goes_on else now + READY_SECONDS + COUNTDOWN_SECONDS
        return Cue(label, go, go + (ORDINARY_PIECE_SECONDS if label == UNKNOWN else self._seconds))


class LabelCues:
    """Cues from a recording's labels. Each take's span is still found from the sensors."""

    def __init__(
        self, labels: Sequence[Label], taught: Sequence[str], piece_seconds: float | None
    ) -> None:
        """With `piece_seconds`, labels are lasting activities, and are cut into takes that long."""
        own = sorted(label for label in labels if label.label in taught)
        if piece_seconds:
            cues = [cue for label in own for cue in _pieces(label, piece_seconds)]
        else:
            ends, starts = [-math.inf, *(x.end for x in own)], [*(x.start for x in own), math.inf]
            cues = [
                Cue(name, start - REACTION_SECONDS, min(end + TRAIL_SECONDS, after), before, True)
                for (start, end, name), before, after in zip(own, ends, starts[1:], strict=False)
            ]
        for stretch in _ordinary_stretches(labels, own):
            cues += _pieces(stretch, ORDINARY_PIECE_SECONDS)
        self._cues = sorted(cues, key=lambda cue: cue.go)

    def next_cue(self, now: float, wanted: Mapping[str, int]) -> Cue | None:
        """The recording's next example of any label that is still wanted."""
        while self._cues:
            cue = self._cues.pop(0)
            if wanted.get(cue.label, 0) > 0:
                return cue
        return None


def _pieces(label: Label, seconds: float) -> list[Cue]:
    count = round((label.end - label.start) / seconds)
    edges = [label.start + n * (label.end - label.start) / max(count, 1) for n in range(count + 1)]
    return [Cue(label.label, a, b, a, True) for a, b in pairwise(edges)]


def _ordinary_stretches(labels: Sequence[Label], taught: Sequence[Label]) -> list[Label]:
    """Those labelled `unknown`, or else runs of other labels. Unlabelled time may hold takes."""
    if marked := [label for label in labels if label.label == UNKNOWN]:
        return marked
    stretches: list[Label] = []
    previous = None
    for label in sorted(labels):
        if label not in taught:
            joins = stretches and previous not in taught and label.start < stretches[-1].end + 2
            start = stretches.pop().start if joins else label.start
            stretches.append(Label(start, label.end, UNKNOWN))
        previous = label
    return [Label(x.start + TRAIL_SECONDS, x.end - LEAD_SECONDS, UNKNOWN) for x in stretches]

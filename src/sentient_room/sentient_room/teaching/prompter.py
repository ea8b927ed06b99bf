"""Leads a person through their takes, on the sensors' own clock."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Label
from sentient_core.offline import Record
from sentient_core.stamps import NANOSECONDS, to_seconds
from sentient_room.teaching.cues import (
    COUNTDOWN_SECONDS,
    LEAD_SECONDS,
    REACTION_SECONDS,
    READY_SECONDS,
    TRAIL_SECONDS,
    Cue,
    LabelCues,
    Timetable,
)
from sentient_room.teaching.segmentation import Span, activity_level, find_movement

LOOK_SECONDS = 0.25
REVIEW_SECONDS = 2.0
MAX_FAILURES = 4
MAX_GAP_SECONDS = 0.75
# A sensor that trails the others by more than this is not waited for.
LAG_SECONDS = 3.0


@dataclass(frozen=True)
class RecordedTake:
    """One take: its messages in time order, and its label on their clock."""

    label: Label
    records: list[Record]


@dataclass(frozen=True)
class PrompterCallbacks:
    """How the prompter reaches the person and the disk."""

    say: Callable[[str], None]
    keep: Callable[[RecordedTake], None]
    discard_last: Callable[[], None] = lambda: None
    redo_asked: Callable[[int], bool] = lambda _take: False
    """Whether the person wants the last take, whose running number is given, done again."""


class Prompter:
    """Prompts for takes, and cuts each from the sensors' messages.

    Give it every message of `topics`. It is `done` when no take is wanted or on offer.
    """

    def __init__(
        self,
        topics: Collection[str],
        wanted: Mapping[str, int],
        cues: Timetable | LabelCues,
        hooks: PrompterCallbacks,
        lasting: bool = False,
    ) -> None:
        """`wanted` counts the takes to make by label; those of `unknown` are ordinary activity."""
        self.wanted, self.done = dict(wanted), False
        self._totals, self._topics, self._lasting = dict(wanted), topics, lasting
        self._cues, self._hooks = cues, hooks
        self._records: dict[str, deque[Record]] = defaultdict(deque)
        self._cue: Cue | None = None
        self._calls: deque[tuple[float, str]] = deque()
        self._look_at = self._review_until = -math.inf
        self._redoable, self._made, self._failures = "", 0, 0

    def push(self, topic: str, message: Any) -> None:
        """Take one message, and move the session on to its time."""
        time = to_seconds(message.header.stamp)
        time += max(getattr(message, "offsets", ())[-1:], default=0) / NANOSECONDS
        own = self._records[topic]
        if own and time < own[-1].time - 1.0:
            self._start_afresh()
        self._records[topic].append(Record(time, topic, message))
        latest = [records[-1].time for records in self._records.values()]
        now = min(time for time in latest if time > max(latest) - LAG_SECONDS)
        if now >= self._look_at and not self.done:
            self._look_at = now + LOOK_SECONDS
            self._advance(now)

    def finish(self) -> None:
        """At the end of a recording, keep a take that lacks only its last stillness."""
        ends = [records[-1].time for records in self._records.values()]
        if self._cue and ends and self._cue.deadline - TRAIL_SECONDS <= min(ends) and not self.done:
            self._try_to_end(self._cue._replace(deadline=min(*ends, self._cue.deadline)), math.inf)

    def _start_afresh(self) -> None:
        self._hooks.say("The sensors' clock jumped back; starting this take again.")
        self._records.clear()
        self._cue, self._look_at, self._review_until = None, -math.inf, -math.inf

    def _advance(self, now: float) -> None:
        if self._redoable and self._hooks.redo_asked(self._made):
            self._hooks.discard_last()
            self._hooks.say("  That take is dropped.")
            self.wanted[self._redoable] += 1
            self._redoable = ""
            self._cue = self._cue if self._cue and self._cue.scripted else None
        if self._cue is None and now >= self._review_until:
            self._begin(now)
        while self._cue and self._calls and now >= self._calls[0][0]:
            self._hooks.say(self._calls.popleft()[1])
        if self._cue and now > self._cue.go:
            self._try_to_end(self._cue, now)
        oldest = min(now, self._cue.go if self._cue else now) - LEAD_SECONDS - LAG_SECONDS - 2
        for records in self._records.values():
            while len(records) > 1 and records[0].time < oldest:
                records.popleft()

    def _begin(self, now: float) -> None:
        self._cue = cue = self._cues.next_cue(now, self.wanted)
        if cue is None:
            self.done = True
            return
        total = self._totals[cue.label]
        number = f"{total - self.wanted[cue.label] + 1} of {total}"
        calls = [(cue.go - n, f"  {n}") for n in range(COUNTDOWN_SECONDS, 0, -1)]
        calls.append((cue.go, "  Go, and keep it up." if self._lasting else "  Go!"))
        if cue.label != UNKNOWN:
            opening = f"{cue.label}, take {number}. Get ready" + (
                "." if self._lasting else ", and keep still."
            )
        elif self.wanted[UNKNOWN] == total:
            opening = (
                "Ordinary activity: move about as usual, without the movements that you teach."
            )
            calls[-1] = cue.go, f"  Go! Part {number}"
        else:
            opening, calls = f"  Part {number}", []
        self._calls = deque([(cue.go - COUNTDOWN_SECONDS - READY_SECONDS, opening), *calls])

    def _try_to_end(self, cue: Cue, now: float) -> None:
        overdue, now = now >= cue.deadline, min(now, cue.deadline)
        if cue.label == UNKNOWN or self._lasting:
            start = cue.go + (0 if cue.scripted or cue.label == UNKNOWN else 2 * REACTION_SECONDS)
            if overdue:
                self._end(cue, Span(start, now), Span(start, now))
            return
        if cue.scripted and not overdue:
            return
        first = max(cue.go - LEAD_SECONDS, cue.earliest)
        streams = ([record.message for record in own] for own in self._records.values())
        found = find_movement(*activity_level(streams, first, now), cue.go)
        if found and cue.scripted:
            # The person in a recording may not have paused, and cannot be asked again.
            span = Span(max(found.start, cue.go - REACTION_SECONDS), found.end)
            self._end(cue, span, Span(first, now))
        elif found and now - found.end >= TRAIL_SECONDS:
            if found.start < cue.go - 2 * REACTION_SECONDS:
                self._fail("you were moving during the countdown")
            else:
                self._end(cue, found, Span(max(first, found.start - LEAD_SECONDS), now))
        elif overdue:
            slow = "the movement did not end; keep still after it, or give more --seconds"
            self._fail(slow if found else self._gap(Span(first, now)) or "no movement was felt")

    def _end(self, cue: Cue, span: Span, clip: Span) -> None:
        if gap := self._gap(span):
            self._fail(gap)
            return
        records = [
            r for own in self._records.values() for r in own if clip.start < r.time <= clip.end
        ]
        self._hooks.keep(
            RecordedTake(Label(*span, cue.label), sorted(records, key=lambda r: r.time))
        )
        self.wanted[cue.label] -= 1
        self._cue, self._failures, self._redoable = None, 0, ""
        if cue.label != UNKNOWN:
            self._made, self._redoable = self._made + 1, cue.label
            self._review_until = clip.end + (0 if cue.scripted else REVIEW_SECONDS)
            self._hooks.say(f"  Kept: {span.end - span.start:.1f} s. To redo it, type r and Enter.")

    def _gap(self, span: Span) -> str:
        for topic in self._topics:
            times = [span.start, span.end]
            times += [
                r.time for r in self._records.get(topic, ()) if span.start < r.time < span.end
            ]
            times.sort()
            if max(b - a for a, b in pairwise(times)) > MAX_GAP_SECONDS:
                return f"{topic} fell silent"
        return ""

    def _fail(self, reason: str) -> None:
        assert self._cue is not None
        self._failures += not self._cue.scripted
        self._cue, self._redoable = None, ""
        if self._failures >= MAX_FAILURES:
            raise InputError(f"{MAX_FAILURES} takes in a row failed, the last since {reason}")
        self._hooks.say(f"  Not kept: {reason}.")

"""Follows a person's falls until they are on their feet again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognition.hull.bouts import Bout, Tick
from sentient_core.events import Event

ON_FEET_SECONDS = 1.0
LEAST_RISE = 0.35
"""Metres by which the trunk must have risen for standing to count. Seen along their length from
above, someone who lies looks upright."""
SURE_WALK_SECONDS = 2.0
"""A walk this long needs no rise, which a camera that looks steeply down cannot see."""
REBOUND_SECONDS, REBOUND_SHARE, REBOUND_TICKS = 2.5, 0.65, 3
"""A trunk that regains this share of its drop so soon, for so many ticks, had only stooped."""
SAME_PLACE = 1.2
"""Metres from a fall within which someone who is found lying is the person who fell."""

_DOWN = ("lying", "sitting", "get_up")


@dataclass(frozen=True)
class Fall:
    """A fall's event, and where it left the body."""

    event: Event
    landed: Tick
    rebound_level: float
    on_feet: bool | None = None
    rebound_times: frozenset[float] = frozenset()

    @classmethod
    def of(cls, event: Event, bout: Bout) -> "Fall":
        """From a `fall` bout and its event."""
        landed, levels = bout.last, [level for _, level in bout.levels]
        rise = max(REBOUND_SHARE * (max(levels) - min(levels)), LEAST_RISE * landed.scale)
        return cls(event, landed, min(levels) + rise)

    @property
    def was_stoop(self) -> bool:
        """Whether the person came straight back up."""
        return len(self.rebound_times) >= REBOUND_TICKS

    def after(self, bouts: Sequence[Bout]) -> "Fall":
        """This fall, given what the same person was later seen to do."""
        on_feet, rebound_times = self.on_feet, set(self.rebound_times)
        until = self.event.end + REBOUND_SECONDS
        for bout in bouts:
            if bout.start < self.event.end - 1e-6 or not bout.seen_ticks or on_feet:
                continue
            if bout.start < until:
                rebound_times |= {t for t, z in bout.levels if t < until and z > self.rebound_level}
            if self._is_up(bout):
                on_feet = True
            elif bout.name in _DOWN:
                on_feet = False
        return replace(self, on_feet=on_feet, rebound_times=frozenset(rebound_times))

    def is_continued_by(self, first: Bout, same_track: bool) -> bool:
        """Whether a track that begins with this bout is the fallen person, found again.

        Anyone who is first seen upright may be a helper. One who is first seen sitting may be a
        helper crouching, unless the tracker also takes them for the same person.
        """
        if first.name not in _DOWN or (first.name == "sitting" and not same_track):
            return False
        apart = np.linalg.norm(first.last.place - self.landed.place) / self.landed.scale
        return bool(apart < SAME_PLACE)

    def to_event(self) -> Event:
        """With `on_feet`."""
        return replace(self.event, attributes={**self.event.attributes, "on_feet": self.on_feet})

    def _is_up(self, bout: Bout) -> bool:
        if bout.name not in ("standing", "walk") or bout.seen_seconds < ON_FEET_SECONDS:
            return False
        rise = (bout.last.level - self.landed.level) / self.landed.scale
        return rise >= LEAST_RISE or (
            bout.name == "walk" and bout.seen_seconds >= SURE_WALK_SECONDS
        )

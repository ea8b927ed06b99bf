"""Tells the resident from visitors, by who was there alone and who moves with the wearable."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from recognition.identity.agreement import MotionAgreement
from sentient_core.protocols.tracks import Role

# Prior odds of being the resident, against the resident's being out of view.
ALONE_ODDS, ACCOMPANIED_ODDS = 50.0, 0.1
# A track becomes the resident above the first probability, and stays so above the second.
ACCEPT, KEEP = 0.9, 0.2
# Briefer company may have been a ghost of the carving, or the resident under another id.
COMPANY_SECONDS = 3.0
LOST_SECONDS = 3.0


@dataclass
class _Track:
    seen_at: float
    company_seconds: float = 0.0
    presumed_resident: bool = False
    visitor: bool = False


class RoleAssigner:
    """Gives each track in view its role. Without a wearable, the priors alone decide."""

    def __init__(self) -> None:
        self.agreement = MotionAgreement()
        self._tracks: dict[int, _Track] = {}
        self._resident: int | None = None

    def update(self, time: float, in_view: Collection[int]) -> dict[int, Role]:
        """Take the ids that are tracked at `time`, in seconds, and return their roles."""
        self._follow(time, in_view)
        odds = {key: self._odds(key) for key in self._tracks}
        chance = {key: value / (1 + sum(odds.values())) for key, value in odds.items()}
        if self._resident is None or chance.get(self._resident, 0.0) < KEEP:
            self._resident = next((key for key in in_view if chance[key] > ACCEPT), None)
        if self._resident in in_view:
            for key in in_view:
                track = self._tracks[key]
                track.presumed_resident = key == self._resident
                track.visitor = key != self._resident and track.company_seconds >= COMPANY_SECONDS
        return {key: self._role(key, in_view) for key in in_view}

    def _follow(self, time: float, in_view: Collection[int]) -> None:
        for key in in_view:
            track = self._tracks.setdefault(key, _Track(time))
            if len(in_view) > 1:
                track.company_seconds += min(time - track.seen_at, 1.0)
            track.seen_at = time
        for key, track in list(self._tracks.items()):
            # An id that gave way to a lone newcomer is the same person, tracked afresh.
            replaced = len(in_view) == 1 and key not in in_view and self._is_new(*in_view)
            if replaced or time - track.seen_at > LOST_SECONDS:
                del self._tracks[key]
                self.agreement.forget(key)
        if len(in_view) == 1 and self._is_new(*in_view):
            self._tracks[next(iter(in_view))].presumed_resident = True

    def _is_new(self, key: int) -> bool:
        return self._tracks[key].company_seconds < COMPANY_SECONDS

    def _odds(self, key: int) -> float:
        prior = ALONE_ODDS if self._tracks[key].presumed_resident else ACCOMPANIED_ODDS
        return prior * math.exp(self.agreement.log_odds.get(key, 0.0))

    def _role(self, key: int, in_view: Collection[int]) -> Role:
        if key == self._resident:
            return "resident"
        return "visitor" if self._resident in in_view or self._tracks[key].visitor else "unclear"

"""What can follow a movement: of which type, when, and where (Headon, V-C).

The relator links movements by these predictions. They also feed back into the recogniser, which
uses them to choose between labels, and to tell whose force a new contact is.
"""

import math
from typing import NamedTuple

from recognition.floor.grammar import CROUCH, DROP_LAND, JUMP, RISE, SIT, STEP
from sentient_core.events import Event

RUNNING = "running"
Place = tuple[float, float, float]


class Prediction(NamedTuple):
    """A feasible next movement."""

    labels: tuple[str, ...]
    earliest: float
    latest: float
    """Bounds on its start, in seconds."""
    place: Place | None
    reach: float
    """Metres from `place`."""
    contact: int | None
    """The body that the floor has followed, if it tells."""

    def match_cost(self, event: Event) -> float | None:
        """How badly a movement fits, from 0 to 1; None if it does not fulfil the prediction."""
        contact = event.attributes.get("contact")
        other_body = None not in (contact, self.contact) and contact != self.contact
        if other_body or event.label not in self.labels:
            return None
        return self.match_cost_at(event.start, event.location)

    def match_cost_at(self, time: float, place: Place | None) -> float | None:
        """The distance from the predicted place over `reach`, or 1 where a place is unknown.

        None for a start at `time` (s) and `place` (m) that is out of the bounds.
        """
        if not self.earliest <= time <= self.latest:
            return None
        if self.place is None or place is None:
            return 1.0
        share = math.dist(self.place, place) / self.reach
        return share if share <= 1 else None


# After each label: what may follow, within how many seconds, and within how many metres.
_FOLLOWERS: dict[str, tuple[tuple[tuple[str, ...], float, float], ...]] = {
    CROUCH: (((JUMP,), 5.0, 0.6), ((RISE,), 600.0, 0.6)),
    JUMP: (((DROP_LAND,), 1.2, 3.0),),
    DROP_LAND: (((JUMP, CROUCH), 0.5, 0.6),),
    SIT: (((RISE,), 12 * 3600.0, 0.8),),
    RISE: (((STEP, CROUCH), 1.0, 1.2), ((SIT,), 20.0, 0.6)),
    # A walker who leaves the plates may cross bare floor to others.
    STEP: (((STEP,), 0.8, 1.3), ((STEP,), 5.0, 8.0)),
    RUNNING: (((STEP, RUNNING), 0.5, 2.6), ((STEP,), 1.5, 8.0)),
}
_OVERLAP_SECONDS = 0.3


def predict(event: Event) -> list[Prediction]:
    """The movements that can follow this one; none after `static` and `unknown`."""
    predictions = []
    kind = RUNNING if event.attributes.get(RUNNING) else event.label
    for labels, wait, reach in _FOLLOWERS.get(kind, ()):
        span = max(event.end - _OVERLAP_SECONDS, event.start), event.end + wait
        contact = event.attributes.get("contact")
        predictions.append(Prediction(labels, *span, event.location, reach, contact))
    return predictions

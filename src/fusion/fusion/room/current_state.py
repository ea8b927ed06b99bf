"""A person's present posture, movement, activity and gait, by weighted vote."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fusion.room.falls import is_down
from fusion.room.observations import CURRENT_SECONDS, WATCHING_SECONDS
from fusion.room.reliability import Reliability
from fusion.room.timeline import Timeline
from fusion.room.vocabulary import ACTIVITY, BOUT, FALL, MOVEMENT, NOT_WORN, RoomLabel

MOVEMENT_SHOWN_SECONDS = 2.5
# The hull's top alone tells these two apart from everything else.
STANDING_ABOVE, LYING_BELOW, HULL_WEIGHT = 1.5, 0.65, 0.9
# Slight, so that any source which sees a fallen person sit up outweighs it.
FALL_WEIGHT = 0.1
# These speak only when they recognise something, so their silence means nothing.
INTERMITTENT = ("gait", "motion")
_FALLEN = RoomLabel(FALL, MOVEMENT, "lying")


@dataclass(frozen=True)
class CurrentState:
    """What a person is doing now, and which sources report on them. Unknowns are empty."""

    posture: str
    movement: str
    activity: str
    sources: list[str]


def current_state(
    timeline: Timeline,
    reliability: Reliability,
    now: float,
    top: float | None,
    heard: Mapping[str, float],
) -> CurrentState:
    """Vote on a person's posture, movement and activity at `now`, in stream seconds.

    `top` is the height of the person's hull in metres, where cameras see them. `heard` is when
    each source last sent anything.
    """
    postures: dict[str, float] = defaultdict(float)
    activities: dict[str, float] = defaultdict(float)
    newest = timeline.observations.newest(now - CURRENT_SECONDS)
    off_body = {source for source, r in newest.items() if r.label == NOT_WORN}
    newest = {source: r for source, r in newest.items() if source not in off_body}
    fall = next((fall for fall in timeline.falls[::-1] if is_down(fall, now)), None)
    for r in newest.values():
        if fall and r.meaning.posture == "standing":
            continue  # the fall's impacts, or someone else
        weight = reliability.precision(r.source, r.label) * r.event.confidence
        postures[r.meaning.posture] += weight
        if r.meaning.kind in (ACTIVITY, BOUT):
            activities[r.label] += weight

    movement = ""
    if latest := (fall, _FALLEN) if fall else timeline.latest:
        event, meaning = latest
        # What a movement left behind is known only while one of its witnesses still watches.
        witnesses = event.attributes["sources"].keys() - off_body
        if any(s in INTERMITTENT or now - heard.get(s, now) < WATCHING_SECONDS for s in witnesses):
            postures[meaning.posture] += FALL_WEIGHT if fall else event.confidence
        if event.attributes.get("ongoing") or now < event.end + MOVEMENT_SHOWN_SECONDS:
            movement = event.label
    if top is not None and (top < LYING_BELOW or (top > STANDING_ABOVE and not fall)):
        postures["lying" if top < LYING_BELOW else "standing"] += HULL_WEIGHT
    return CurrentState(_winner(postures), movement, _winner(activities), sorted(newest))


def _winner(votes: Mapping[str, Any]) -> str:
    return max((label for label in votes if label), key=votes.__getitem__, default="")

"""What shows that someone who fell is on their feet again.

The fall's own `on_feet` decides, for as long as its recogniser follows it. One that has restarted
knows nothing of the fall: then a walk must do, felt by a sensor that this same person wears.
"""

from sentient_automation.rules.config import Rule
from sentient_automation.rules.observations import Observation
from sentient_automation.states import GAITS, ON_FOOT
from sentient_core.conditions import name_matches
from sentient_core.events import Event

LEAST_WALK_SECONDS = 3.0
"""Feet that move for less may be those of someone who lies and struggles."""
WORN_SOURCES = ("body*", "gait")


def is_on_feet(fall: Event) -> bool:
    """Whether the fall's recogniser has seen the person up."""
    return fall.attributes.get("on_feet") is True


def risen_at(seen: Observation) -> float:
    """When the person was up, by the revision that first says so; on the engine's clock."""
    event = seen.event
    stated = event.attributes.get("on_feet_at")
    if not isinstance(stated, int | float):
        return seen.decided
    return min(seen.decided, seen.start + stated - event.start)


def ends_own_fall(rule: Rule, seen: Observation) -> bool:
    """Whether this revision of a fall calls the rule off. Sitting up on the floor is `got_up`."""
    still_down = "on_feet" in seen.event.attributes and not is_on_feet(seen.event)
    return seen.matches_any(rule.unless) and not (rule.waits_for_feet and still_down)


def weigh_sequel(rule: Rule, fall: Event, seen: Observation, orphaned: bool) -> bool | None:
    """What a later event of the same person does to the rule.

    True: it calls it off. False: it does so once the fall says `on_feet`. None: nothing.
    """
    event, named = seen.event, seen.matches_any(rule.unless)
    if event.withdrawn or not rule.waits_for_feet or not name_matches(event.label, ON_FOOT):
        return named or None
    worn, unfollowed = _is_worn(event), orphaned or "on_feet" not in fall.attributes
    if named:
        # Where no recogniser can tell whose a movement is, the room's word is all there is.
        return unfollowed and (worn or not ("on_feet" in fall.attributes or _is_worn(fall)))
    walks = name_matches(event.label, GAITS) and event.end - event.start >= LEAST_WALK_SECONDS
    return unfollowed if walks and worn else None


def _is_worn(event: Event) -> bool:
    """Whether a wearable itself says so. What only the floor or cameras saw may be a visitor's."""
    sources = event.attributes.get("sources")
    if not isinstance(sources, dict):
        return name_matches(event.source, (*WORN_SOURCES, "room"))
    said = [
        report.get("label", "")
        for source, report in sources.items()
        if name_matches(source, WORN_SOURCES) and isinstance(report, dict)
    ]
    return any(label == event.label or name_matches(str(label), ON_FOOT) for label in said)

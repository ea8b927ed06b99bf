"""States, such as a posture or being somewhere, as ongoing events."""

from collections.abc import Mapping
from dataclasses import replace

from sentient_core.events import Event

PRESENT = "present"
"""The label of the state of being somewhere in the room."""
PRESENCE, SWITCHES = "presence", "switches"
"""The sources of that state, and of the glasses' switches."""
SENSORS = "sensors"
"""The source of each sensor's state, and of whether falls can be seen."""

FALL = "fall"
GAITS = ("walk", "walking", "run", "running", "jogging", "stairs")
ON_FOOT = (*GAITS, "step", "stand_up", "sit_to_stand*", "rise")
"""The labels, in the room's words and the systems' own, that put someone on their feet."""

Place = tuple[float, float, float] | None
States = Mapping[tuple[str, str, str], Place]
"""By source, person and label."""


class StateSpans:
    """Turns snapshots of what holds into events that are revised while it does."""

    def __init__(self) -> None:
        self._open: dict[tuple[str, str, str], Event] = {}

    def update(self, time: float, states: States) -> list[Event]:
        """A last revision of each state that has ended, then a revision of each that holds."""
        ended = [
            replace(old, attributes={"ongoing": False})
            for key, old in self._open.items()
            if key not in states
        ]
        self._open = {key: self._revised(key, time, place) for key, place in states.items()}
        return [*ended, *self._open.values()]

    def _revised(self, key: tuple[str, str, str], time: float, place: Place) -> Event:
        source, person, label = key
        start = min(self._open[key].start, time) if key in self._open else time
        name = f"{source}/{person}/{label}/{start:.3f}"
        return Event(source, label, start, time, 1.0, {"ongoing": True}, place, person, name)

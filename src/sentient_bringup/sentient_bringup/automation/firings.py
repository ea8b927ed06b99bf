"""Shows and gathers what the rules do."""

from contextlib import suppress
from datetime import tzinfo

from rich.console import Console
from rich.text import Text
from sentient_msgs.msg import Event as EventMessage

from sentient_automation.rules.config import FIRINGS_TOPIC
from sentient_bags.recording import Recording
from sentient_bringup.room import Room
from sentient_bringup.system import Collector, Listeners, Result
from sentient_bringup.terminal import format_time, printable
from sentient_core.event_messages import to_event
from sentient_core.events import Event
from sentient_core.files.plain_json import to_json
from sentient_core.time_zones import time_zone


class FiringCollector(Collector):
    """Gathers `rules/firings` into the JSON's `rules`."""

    def __init__(self) -> None:
        self.firings: list[Event] = []

    def listeners(self) -> Listeners:
        """The listener of `rules/firings`."""
        return {FIRINGS_TOPIC: (EventMessage, lambda message: self._add(to_event(message)))}

    def result(self, origin: float) -> Result:
        """Each firing's time, rule, state, cause, person, zone, actions and whether sent."""
        return {"rules": [_as_json(firing, origin) for firing in self.firings]}

    def _add(self, firing: Event) -> None:
        self.firings.append(firing)


class FiringReporter(FiringCollector):
    """Prints a live graph's firings as they come. A graph without rules gives nothing."""

    def __init__(
        self, room: Room, recording: Recording | None, console: Console, as_json: bool, keep: bool
    ) -> None:
        """`keep` gathers them too, which suits only a run that is sure to end."""
        super().__init__()
        self._console, self._keep, self._has_rules = console, keep, bool(room.rules)
        self._origin = recording.origin if recording else 0.0
        self._zone = time_zone(room.timezone)
        self._json_lines = as_json and recording is None

    def listeners(self) -> Listeners:
        """The listener of `rules/firings`, if the room has rules."""
        return super().listeners() if self._has_rules else {}

    def result(self, origin: float) -> Result:
        """As `FiringCollector`'s, if the room has rules."""
        return super().result(origin) if self._has_rules else {}

    def _add(self, firing: Event) -> None:
        if self._keep:
            super()._add(firing)
        with suppress(BrokenPipeError):  # the events' printer ends the graph
            if self._json_lines:
                print(to_json(firing.to_json()), flush=True)
            else:
                self._console.print(firing_line(firing, self._origin, self._zone), soft_wrap=True)


def _as_json(firing: Event, origin: float) -> Result:
    head = {"time": round(firing.start - origin, 3), "rule": firing.label}
    return {**head, "person": firing.person or None, **firing.attributes}


def firing_line(firing: Event, origin: float = 0.0, zone: tzinfo | None = None) -> Text:
    """A rule's firing as one line for the terminal, timed from `origin` (s)."""
    about = firing.attributes
    cause = " in ".join(filter(None, (about["cause"], about["zone"])))
    actions = ", ".join(about["actions"])
    parts = (
        cause and f"({cause})",
        about.get("kind") if about.get("kind") in ("repeat", "escalate") else None,
        "late" if about.get("late") and about["state"] == "on" else None,
        about.get("reason") if about.get("reason") != "it is over" else None,
        actions and f"{'' if about['sent'] else 'would send '}{actions}",
    )
    return Text.assemble(
        (f"{format_time(firing.start - origin, zone)}  {'':7}  rule    ", "dim"),
        (f"{printable(firing.label)} {about['state']}", "bold yellow"),
        "  " + printable("  ".join(filter(None, parts))),
    )

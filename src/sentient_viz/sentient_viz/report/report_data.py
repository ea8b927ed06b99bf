"""What a report can show of one recording or run. Times are seconds from its start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from sentient_core.arrays import Array
from sentient_core.events import Event, Label


@dataclass(frozen=True)
class ReportData:
    """One recording or run in detail."""

    events: Sequence[Event]
    """Of every source, in time order."""
    note: str = ""
    labels: Sequence[Label] = ()
    force: Array | None = None
    """(n, 2): seconds, and newtons on the whole floor."""
    hull: Mapping[str, Any] = field(default_factory=dict)
    """As `sentient analyse hull` gives it, with `outlines`."""
    gait: Mapping[str, Any] = field(default_factory=dict)
    """As `sentient analyse gait` gives it."""
    floor: Mapping[str, Any] = field(default_factory=dict)
    """The `summary` that `sentient analyse floor` gives."""

    words: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The room's word for each source's label, so that one movement has one colour."""
    recorded: tuple[float, float] | None = None
    """The first and the last sample, where the recording itself was read."""
    systems: Sequence[str] = ()
    """Those that ran, where that is known."""
    origin: float = 0.0
    """The Unix time of the zero, if it has a date."""
    zone: tzinfo | None = None

    def room_label(self, source: str, label: str) -> str:
        """The room's label for one source's label, or that label where the room has none."""
        return self.words.get((source, label), label)

    def of(self, source: str) -> list[Event]:
        """The events of one source, such as `floor`."""
        return [event for event in self.events if event.source == source]

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last second that the report covers."""
        times = list(self.recorded or ())
        times += [time for event in self.events for time in (event.start, event.end)]
        times += [frame["time"] for frame in self.hull.get("frames", ())]
        if self.force is not None and len(self.force):
            times += [self.force[0, 0], self.force[-1, 0]]
        return min(times, default=0.0), max(times, default=1.0)

"""Makes null the measures that rest on samples marked as faulty."""

from dataclasses import replace

from recognition.floor.grammar import JUMP
from sentient_core.events import Event
from sentient_core.signals.faults import Fault, FaultSpans

_IMPULSE = ("height_impulse", "takeoff_speed")
# Without `takeoff` or `toe_off`, the relator gives no flight or stance time either.
_SPOILT = {
    Fault.LOW_RATE: (
        *(*_IMPULSE, "takeoff", "thrust_time", "toe_off", "double_support"),
        *("stance_time", "contact_time", "force_development"),
    ),
    Fault.CLIPPED: (
        *(*_IMPULSE, "peak_force", "peak_load"),
        *("force_development", "depth", "weight_change"),
    ),
    Fault.FROZEN: (*_IMPULSE, "takeoff", "thrust_time", "toe_off", "stance_time", "contact_time"),
}
_AFTER_TAKEOFF_SECONDS = 0.05


def without_faulty_measures(event: Event, faults: FaultSpans) -> Event:
    """The event, with None for each attribute that a fault during it would make wrong."""
    found = faults.within(event.start, event.end + _AFTER_TAKEOFF_SECONDS * (event.label == JUMP))
    spoilt = {name for fault, names in _SPOILT.items() if fault & found for name in names}
    if not spoilt & event.attributes.keys():
        return event
    kept = {name: None if name in spoilt else value for name, value in event.attributes.items()}
    return replace(event, attributes=kept)

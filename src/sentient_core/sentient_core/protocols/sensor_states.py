"""Whether each sensor does its job, and the spans in which one did not."""

from dataclasses import dataclass

SENSORS_TOPIC = "room/sensors"
"""`SensorStates`, latched: at each change, and once a second."""

WORKING, SILENT, FAULTY, NOT_WORN = "working", "silent", "faulty", "not_worn"
FALLS_SEEN, FALLS_UNSEEN, STOPPED = "falls_seen", "falls_unseen", "stopped"

FIGURE_PREFIX = "sensor "
"""A node that reads several sensors reports each in its diagnostics, under this and the name.

The value is `working`, `silent`, or for a faulty one "cause; remedy".
"""


@dataclass(frozen=True)
class Gap:
    """A span in which something was not watched. One that goes on ends at the latest news."""

    sensor: str
    """As in the room file; empty for the room as a whole."""
    state: str
    """A sensor's `silent`, `faulty` or `not_worn`; the room's `falls_unseen` or `stopped`."""
    start: float
    end: float
    cause: str = ""

"""The room's events that a robot acts on, as messages with typed fields."""

import math
from collections import OrderedDict
from copy import deepcopy
from typing import Any

from sentient_msgs.msg import Fall, Jump, PostureChange, Walk

from fusion.room.vocabulary import FALL
from sentient_core.events import Event
from sentient_core.qos import Qos
from sentient_core.stage import Host
from sentient_core.stamps import header, to_stamp

ENDS_IN = {
    "sit_down": "sitting",
    "stand_up": "standing",
    "lie_down": "lying",
    "get_up": "sitting",
    "kneel": "kneeling",
}
REMEMBERED_EVENTS = 500

_TOPICS = {Fall: "falls", Walk: "walks", Jump: "jumps", PostureChange: "posture_changes"}
_FALL_STATES = {None: Fall.UNKNOWN, False: Fall.DOWN, True: Fall.ON_FEET}


class TypedEventTopics:
    """Publishes `room/falls`, `room/walks`, `room/jumps` and `room/posture_changes`."""

    def __init__(self, host: Host) -> None:
        # A robot that starts late must still learn that someone is down.
        self._publishers = {
            kind: host.publisher(
                f"room/{name}", kind, Qos.HISTORY if kind is Fall else Qos.RELIABLE, on_demand=True
            )
            for kind, name in _TOPICS.items()
        }
        self._sent: OrderedDict[str, Any] = OrderedDict()

    def publish(self, event: Event, now: float) -> None:
        """Send an event on its topic. If it was another kind before, that one is withdrawn."""
        message, earlier = _typed(event), self._sent.pop(event.id, None)
        if earlier is not None and type(earlier) is not type(message):
            self._send(_withdrawal(earlier), event, now)
        if message is not None:
            self._send(message, event, now)
            self._sent[event.id] = message
            if len(self._sent) > REMEMBERED_EVENTS:
                self._sent.popitem(last=False)

    def _send(self, message: Any, event: Event, now: float) -> None:
        message.header, message.id, message.revision = header(now), event.id, event.revision
        message.person, message.confidence = event.person, float(event.confidence)
        place = message.location
        place.x, place.y, place.z = map(float, event.location or (math.nan,) * 3)
        self._publishers[type(message)].publish(message)


def _typed(event: Event) -> Any:
    """The fields that are the event's own kind's; None for a kind without a message."""
    facts = event.attributes

    def numbers(*names: str) -> dict[str, float]:
        return {name: math.nan if facts.get(name) is None else float(facts[name]) for name in names}

    span = {"start": to_stamp(event.start), "end": to_stamp(event.end)}
    if event.label == FALL:
        state, sources = _FALL_STATES[facts["on_feet"]], list(facts["sources"])
        return Fall(impact=to_stamp(facts["impact"]), state=state, sources=sources)
    if event.label in ("walk", "run"):
        return Walk(
            **span,
            **numbers("speed", "cadence", "steps", "stride_length"),
            ongoing=bool(facts.get("ongoing")),
            running=event.label == "run",
            stairs=bool(facts.get("stairs")),
        )
    if event.label == "jump":
        flight_time, height = numbers("flight_time", "height_flight").values()
        return Jump(**span, flight_time=flight_time, height=height)
    if event.label in ENDS_IN:
        return PostureChange(**span, movement=event.label, posture=ENDS_IN[event.label])
    return None


def _withdrawal(sent: Any) -> Any:
    message = deepcopy(sent)
    if isinstance(message, Fall):
        message.state = Fall.WITHDRAWN
    else:
        message.withdrawn = True
    return message

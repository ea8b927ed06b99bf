"""Between `Event` and `sentient_msgs/Event`."""

import json
import math
from typing import Any

from diagnostic_msgs.msg import KeyValue
from sentient_msgs.msg import Event as EventMessage

from sentient_core.events import Event
from sentient_core.files.plain_json import to_json
from sentient_core.samples import fill_samples, to_block
from sentient_core.stamps import set_stamp, to_seconds


def to_event_message(event: Event, decided_at: float) -> EventMessage:
    """An event as a `sentient_msgs/Event`.

    `decided_at` is the stream's time now, which must not run backwards on a topic.
    """
    message = EventMessage(
        id=event.id,
        revision=event.revision,
        source=event.source,
        person=event.person,
        label=event.label,
        confidence=float(event.confidence),
        attributes=[KeyValue(key=k, value=to_json(v)) for k, v in event.attributes.items()],
        previous_id=event.previous_id,
        next_id=event.next_id,
    )
    # rclpy makes every nested message, even where it is given one, so those are filled in.
    message.header.frame_id, place = "map", message.location
    set_stamp(message.header.stamp, decided_at)
    set_stamp(message.start, event.start)
    set_stamp(message.end, event.end)
    place.x, place.y, place.z = map(float, event.location or (math.nan,) * 3)
    if event.trace is not None:
        fill_samples(message.trace, event.trace)
    return message


def to_event(message: EventMessage, with_trace: bool = True) -> Event:
    """The message as an `Event`: times in seconds, attributes as a dict."""
    place = (message.location.x, message.location.y, message.location.z)
    return Event(
        source=message.source,
        label=message.label,
        start=to_seconds(message.start),
        end=to_seconds(message.end),
        confidence=message.confidence,
        attributes={pair.key: _attribute(pair.value) for pair in message.attributes},
        location=place if all(map(math.isfinite, place)) else None,
        person=message.person,
        id=message.id,
        revision=message.revision,
        previous_id=message.previous_id,
        next_id=message.next_id,
        trace=to_block(message.trace) if with_trace and message.trace.offsets else None,
    )


def _attribute(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text  # other people's nodes may send a bare word

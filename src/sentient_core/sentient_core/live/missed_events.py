"""Gives a node the events that were published while the network between the two was down."""

from collections.abc import Callable, Hashable
from typing import Any

from sentient_core.qos import Qos
from sentient_core.stamps import to_seconds

_REMEMBERED = 4 * Qos.HISTORY.value.depth
_HELD_TICKS = 2


class MissedEvents:
    """Joins two subscriptions to one topic, and delivers each event once and in order.

    After an outage DDS forgets its peers, and only a subscription to the publishers' history is
    sent what it missed. The ordinary one stays, for publishers that keep no history. What was
    published before this node began is not missed, and is left out.
    """

    def __init__(self, deliver: Callable[[Any], None], started: float) -> None:
        """`started` is the ROS time now, in seconds."""
        self._deliver, self._since = deliver, started
        self._delivered: dict[Hashable, bool] = {}
        """For each event, whether its ordinary copy is still to come."""
        self._held: dict[Hashable, tuple[int, Any]] = {}
        self._has_history = False

    def on_history(self, event: Any) -> None:
        """Take an event from the history's subscription."""
        key = _key(event)
        if key in self._delivered:
            self._has_history = True
        elif key in self._held or to_seconds(event.header.stamp) >= self._since:
            self._has_history = True
            self._send(key, event, awaited=self._held.pop(key, None) is None)

    def on_message(self, event: Any) -> None:
        """Take an event from the ordinary subscription."""
        # The stream's clock need not be the ROS clock.
        self._since = min(self._since, to_seconds(event.header.stamp))
        key = _key(event)
        if self._delivered.get(key):
            self._delivered[key] = False
        elif self._has_history and key not in self._held:
            self._held[key] = _HELD_TICKS, event  # the history may have earlier ones on their way
        else:
            self._send(key, event, awaited=False)

    def tick(self) -> None:
        """Call a few times a second, to deliver what the history has not brought."""
        held, self._held = self._held, {}
        for key, (left, event) in held.items():
            if left:
                self._held[key] = left - 1, event
            else:
                self._send(key, event, awaited=False)

    def _send(self, key: Hashable, event: Any, awaited: bool) -> None:
        self._delivered[key] = awaited
        if len(self._delivered) > _REMEMBERED:
            del self._delivered[next(iter(self._delivered))]
        self._deliver(event)


def _key(event: Any) -> Hashable:
    return event.id, event.revision, event.label, to_seconds(event.header.stamp)

"""Passes messages between the nodes of one process without DDS, while no one else subscribes."""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass
class Reader:
    """A subscription of this process. It also exists in DDS, for other processes' publishers."""

    deliver: Callable[[Any], None]
    in_flight: int = 0
    """Our own messages that are on their way to it through DDS."""

    def arrived(self) -> None:
        """Note a message that came through DDS."""
        self.in_flight = max(self.in_flight - 1, 0)


class DirectTopics:
    """One queue for the whole process, emptied between callbacks, as in the offline graph."""

    def __init__(self) -> None:
        self._readers: dict[tuple[str, type], list[Reader]] = defaultdict(list)
        self._queue: deque[tuple[Reader, Any]] = deque()
        self._draining = False

    def readers(self, topic: str, message_type: type) -> list[Reader]:
        """The list of a topic's readers, to which each adds itself."""
        return self._readers[topic, message_type]

    def send(self, publisher: Any, readers: list[Reader], message: Any) -> None:
        """Give a message to `readers` directly, or else to everyone through the rclpy publisher."""
        shared = publisher.get_subscription_count() > len(readers)
        # A direct message must not overtake one that is still in DDS.
        if shared or not readers or any(reader.in_flight for reader in readers):
            publisher.publish(message)
            for reader in readers:
                reader.in_flight += 1
        else:
            self._queue.extend((reader, message) for reader in readers)

    def drain(self) -> None:
        """Deliver what waits, and what that gives rise to."""
        if self._draining:
            return
        self._draining = True
        try:
            while self._queue:
                reader, message = self._queue.popleft()
                reader.deliver(message)
        finally:
            self._draining = False

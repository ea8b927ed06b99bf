"""The interface that a stage runs against, live and offline alike."""

from collections.abc import Callable
from typing import Any, Protocol

from sentient_core.qos import Qos


class Publisher(Protocol):
    """A topic that a stage writes."""

    def publish(self, message: Any) -> None:
        """Send a message."""

    @property
    def wanted(self) -> bool:
        """Whether anyone listens. Build costly messages only then."""


class Client(Protocol):
    """Calls another node's service."""

    def call(self, request: Any, on_response: Callable[[Any], None]) -> bool:
        """Send a request without waiting for the response. False where no node serves it."""


class Host(Protocol):
    """What a stage may ask of the node, or of the offline graph, that runs it."""

    namespace: str
    """The node's ROS namespace; offline, empty."""

    def subscribe(
        self,
        topic: str,
        message_type: type,
        callback: Callable[[Any], None],
        qos: Qos = Qos.RELIABLE,
        *,
        optional: bool = False,
    ) -> None:
        """Call back with each message on `topic`.

        Silence on a sensor or image topic is reported, unless the topic is optional.
        """

    def publisher(
        self, topic: str, message_type: type, qos: Qos = Qos.RELIABLE, *, on_demand: bool = False
    ) -> Publisher:
        """Advertise a topic.

        An on-demand topic is costly or private, and is recorded only when asked for.
        """

    def service(self, name: str, service_type: type, callback: Callable[[Any, Any], Any]) -> None:
        """Offer a service. Offline, nobody calls it."""

    def client(self, name: str, service_type: type) -> Client:
        """Prepare to call a service. Offline, no node serves it."""

    def poll(self, period: float, callback: Callable[[], None]) -> None:
        """Call back every `period` seconds of wall time, for devices. Never called offline."""

    def now(self) -> float:
        """The ROS clock in seconds, only for stamping what a device sends without a time."""

    def warn(self, key: str, text: str) -> None:
        """Show a condition in the diagnostics while it recurs, and log it once."""

    def report(self, key: str, value: object) -> None:
        """Show a figure in the diagnostics."""

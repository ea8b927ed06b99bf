"""What the nodes of one process share, since each timer and message of their own costs CPU."""

from collections.abc import Collection
from typing import Any, Protocol

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import String

from sentient_core.live.direct import DirectTopics
from sentient_core.live.silence import SILENCE_TOPIC, TICK_SECONDS

_TICKS_A_REPORT = round(1 / TICK_SECONDS)


class Member(Protocol):
    """A node, as its group sees it."""

    node: Node

    def tick(self) -> None:
        """Called every `TICK_SECONDS`."""

    def on_silence(self, topics: Collection[str]) -> None:
        """Some node has flushed, and will send no more on `topics` for now."""

    def diagnose(self) -> DiagnosticStatus:
        """Called once a second."""


class NodeGroup:
    """Direct topics, one timer, the notices of silence, and one message on /diagnostics a second.

    The members have one namespace. The first lends its node for what is shared.
    """

    def __init__(self) -> None:
        self.topics = DirectTopics()
        self._members: list[Member] = []
        self._ticks = 0

    def join(self, member: Member) -> None:
        """Add a node."""
        if not self._members:
            node = member.node
            self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
            self._notices = node.create_publisher(String, SILENCE_TOPIC, 100)
            node.create_subscription(String, SILENCE_TOPIC, self._on_notice, 100)
            node.create_timer(
                TICK_SECONDS, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME)
            )
        self._members.append(member)

    def announce_silence(self, topics: Collection[str]) -> None:
        """Tell the readers of `topics`, in every process."""
        if topics:
            self._notices.publish(String(data=" ".join(topics)))

    def _on_notice(self, notice: Any) -> None:
        topics = set(notice.data.split())
        for member in self._members:
            member.on_silence(topics)

    def _tick(self) -> None:
        for member in self._members:
            member.tick()
        self._ticks += 1
        if self._ticks % _TICKS_A_REPORT == 0:
            array = DiagnosticArray(status=[member.diagnose() for member in self._members])
            array.header.stamp = self._members[0].node.get_clock().now().to_msg()
            self._diagnostics.publish(array)

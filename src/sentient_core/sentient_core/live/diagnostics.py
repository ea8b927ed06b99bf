"""One node's status in /diagnostics (REP-107)."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sentient_core.warning_log import Problem

# Wall time is right here: a silent input has no stamps to go by.
SILENT_SECONDS = 3.0
SHOWN_SECONDS = 3.0
LOG_AGAIN_SECONDS = 60.0
"""A condition that comes and goes would otherwise fill months of log."""


class NodeDiagnostics:
    """Collects a node's conditions, message counts and figures. A condition expires after 3 s."""

    def __init__(self) -> None:
        self.figures: dict[str, object] = {}
        self._started = time.monotonic()
        self._conditions: dict[str, tuple[float, bytes, str]] = {}
        self._logged: dict[tuple[str, bytes], float] = {}
        self._last_heard: dict[str, float] = {}
        self._counts: dict[str, int] = {}

    @property
    def handled(self) -> int:
        """Messages received on all topics."""
        return sum(self._counts.values())

    def expect(self, topic: str) -> None:
        """From now on, count silence on `topic` as a fault."""
        self._last_heard[topic] = time.monotonic()

    def count_message(self, topic: str) -> None:
        """Count one message."""
        self._counts[topic] = self._counts.get(topic, 0) + 1
        if topic in self._last_heard:
            self._last_heard[topic] = time.monotonic()

    def silent_topics(self) -> list[str]:
        """The expected topics that have had no message for `SILENT_SECONDS`."""
        oldest = time.monotonic() - SILENT_SECONDS
        return [topic for topic, heard in self._last_heard.items() if heard < oldest]

    def note(self, key: str, level: bytes, text: str) -> bool:
        """Record a condition, and tell whether to log it: it is new, and was not just logged."""
        self._expire()
        now, new = time.monotonic(), key not in self._conditions
        self._conditions[key] = (now, level, text)
        if not new or (key, level) in self._logged:
            return False
        self._logged[key, level] = now
        return True

    def message(self, node: Any) -> DiagnosticArray:
        """The status, named and stamped by the rclpy `node`."""
        array = DiagnosticArray(status=[self.status(node.get_fully_qualified_name())])
        array.header.stamp = node.get_clock().now().to_msg()
        return array

    def status(self, name: str) -> DiagnosticStatus:
        """The conditions and figures, under a node's full `name`."""
        self._expire()
        conditions = self._conditions.values()
        figures = {
            "uptime (s)": round(time.monotonic() - self._started),
            **{f"messages on {topic}": count for topic, count in self._counts.items()},
            **self.figures,
        }
        problems = [("problem", text) for _, _, text in conditions if isinstance(text, Problem)]
        return DiagnosticStatus(
            level=max((level for _, level, _ in conditions), default=DiagnosticStatus.OK),
            name=name,
            message="; ".join(text for _, _, text in conditions) or "OK",
            hardware_id="none",
            values=[
                KeyValue(key=key, value=str(value)) for key, value in [*figures.items(), *problems]
            ],
        )

    def _expire(self) -> None:
        now = time.monotonic()
        self._conditions = {k: c for k, c in self._conditions.items() if now - c[0] < SHOWN_SECONDS}
        self._logged = {k: at for k, at in self._logged.items() if now - at < LOG_AGAIN_SECONDS}

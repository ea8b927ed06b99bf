"""Replays a recording onto live topics, with /clock, at a chosen speed."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from sentient_bags.recording import LIVE_BLOCK_SECONDS, Recording
from sentient_bringup.live.coordinator import ReplayCoordinator
from sentient_core.frames import ROOM_FRAME, name_room_frame
from sentient_core.live.subscription import publisher_profile
from sentient_core.qos import Qos
from sentient_core.stamps import to_stamp

log = logging.getLogger("sentient")

CLOCK_SECONDS = 0.05
# The player runs at most twice this ahead of the slowest node, well within an image queue.
STEP_SECONDS = 0.4
_GLOBAL = ("diagnostics", "rosout", "parameter_events")


class Player:
    """Publishes a recording's topics, and never runs far ahead of the slowest node."""

    def __init__(
        self,
        node: Node,
        recording: Recording,
        topics: Sequence[str],
        spin: Callable[[float], None],
        absolute: Collection[str] = (),
        renamed: Mapping[str, str] | None = None,
        frame: str = ROOM_FRAME,
    ) -> None:
        """`absolute` lists further topics that the nodes read outside the room's namespace.

        `renamed` gives other names to publish some of the `topics` under. `frame` is the room's.
        """
        self._recording, self._spin, self._frame = recording, spin, frame
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._publishers: dict[str, Any] = {}
        for topic in topics:
            kind = recording.topics[topic]
            name = f"/{topic}" if topic in _GLOBAL or f"/{topic}" in absolute else topic
            name = (renamed or {}).get(topic, name)
            image = kind.__name__.endswith("Image")
            qos = Qos.LATCHED if topic == "tf_static" else Qos.IMAGE if image else Qos.SENSOR
            try:
                self._publishers[topic] = node.create_publisher(
                    kind, name, publisher_profile(kind, qos)
                )
            except InvalidTopicNameException:
                log.warning("skipped %s: not a ROS 2 topic name; rename it with --remap", topic)
        self.sent: Counter[str] = Counter()
        self.most_behind = 0.0
        """The longest that a message has left late, in seconds of wall time."""
        self.time: float | None = None
        """The replay's clock, in seconds of stream time."""
        self.finished = False
        """Whether the recording has been played to its end."""

    def play(self, coordinator: ReplayCoordinator, speed: float = 1.0, loop: bool = False) -> None:
        """Play at `speed` seconds a second. After each round, the nodes finish and reset."""
        while True:
            self._play_once(coordinator, speed)
            coordinator.finish()
            if not loop or not self.sent:
                self.finished = True
                return

    def _play_once(self, coordinator: ReplayCoordinator, speed: float) -> None:
        begun = first = None
        ticked = stepped = float("-inf")
        for record in self._recording.records(list(self._publishers), LIVE_BLOCK_SECONDS):
            if begun is None or first is None or record.time < stepped - 2 * STEP_SECONDS:
                begun, first, ticked, stepped = time.monotonic(), record.time, -1e18, -1e18
            while (now := first + (time.monotonic() - begun) * speed) < record.time:
                ticked = self._tick(now, ticked)
                self._spin(min((record.time - now) / speed, CLOCK_SECONDS))
            self.most_behind = max(self.most_behind, (now - record.time) / speed)
            name_room_frame(record.message, self._frame)
            self._publishers[record.topic].publish(record.message)
            self.sent[record.topic] += 1
            ticked = self._tick(record.time, ticked)
            if record.time - stepped >= STEP_SECONDS or self.sent[record.topic] % 500 == 0:
                stepped = record.time
                self._spin(0.0)
                coordinator.wait_for_slowest()

    def _tick(self, now: float, ticked: float) -> float:
        if now - ticked < CLOCK_SECONDS:
            return ticked
        self.time = now
        if now >= 0:  # a ROS clock cannot be negative
            self._clock.publish(Clock(clock=to_stamp(now)))
        return now

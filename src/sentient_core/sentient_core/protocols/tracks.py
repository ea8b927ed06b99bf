"""The people whom the cameras track, and who each of them is."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal

from sentient_msgs.msg import HullFrame, HullPeople, Identities

from sentient_core.stage import Host
from sentient_core.stamps import to_seconds

IDENTITIES_TOPIC = "hull/identities"

Role = Literal["resident", "visitor", "unclear"]
Tracks = Mapping[int, Any]
"""By track id, a `HullPerson`, or a `HullFrame`, which has the same measures."""


class TrackListener:
    """Subscribes a stage to the tracked people. Make one in `connect`, and `reset` it in `start`.

    A bag from before `hull/people` holds only `hull/frames`, whose person is then track 1.
    """

    def __init__(self, host: Host, callback: Callable[[float, Tracks], None]) -> None:
        self._callback = callback
        host.subscribe("hull/people", HullPeople, self._on_people)
        host.subscribe("hull/frames", HullFrame, self._on_frame)
        self._has_people = False
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far."""
        self._frame_time = -math.inf

    def _on_people(self, message: HullPeople) -> None:
        self._has_people, time = True, to_seconds(message.header.stamp)
        if time != self._frame_time:
            self._callback(time, {person.id: person for person in message.people})

    def _on_frame(self, frame: HullFrame) -> None:
        if not self._has_people:
            self._frame_time = to_seconds(frame.header.stamp)
            self._callback(self._frame_time, {1: frame} if frame.volume > 0 else {})


class RoleListener:
    """Subscribes a stage to `hull/identities`, and keeps the latest."""

    def __init__(self, host: Host) -> None:
        host.subscribe(IDENTITIES_TOPIC, Identities, self._on_identities)
        self.reset()

    def reset(self) -> None:
        """Forget every track."""
        self._roles: dict[int, Role] = {}

    def roles(self, tracks: Collection[int]) -> dict[int, Role]:
        """Until told otherwise, a lone person is the resident and one of several is unclear."""
        default: Role = "resident" if len(tracks) == 1 else "unclear"
        return {track: self._roles.get(track, default) for track in tracks}

    def _on_identities(self, message: Identities) -> None:
        self._roles = dict.fromkeys(message.unclear, "unclear")
        self._roles |= dict.fromkeys(message.visitors, "visitor")
        if message.resident:
            self._roles[message.resident] = "resident"

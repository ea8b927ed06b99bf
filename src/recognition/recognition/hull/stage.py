"""The node that turns the cameras' people into postures, walks and falls."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Skeleton, Skeletons

from recognition.hull import SOURCE
from recognition.hull.features import MAX_GAP
from recognition.hull.model import SHIPPED_MODEL, TickClassifier
from recognition.hull.observations import CAMERA, RIG, camera_rows, rig_rows
from recognition.hull.recogniser import MovementRecogniser
from sentient_core.arrays import Array
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.files.model_file import load_model
from sentient_core.protocols.tracks import Role, RoleListener, TrackListener, Tracks
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds

SKELETONS_TOPIC = "hull/skeletons"
SLOW_FRAMES = 5
"""Frames in a row that come too far apart, after which the node warns."""


class HullRecogniserParameters(Settings):
    """The recogniser's parameters."""

    person: str = ""
    """The resident's name."""
    one_camera: bool = False
    """Whether to read a lone camera's joints, in place of a rig's hulls."""


class HullRecogniser(Stage[HullRecogniserParameters]):
    """Finds each person's postures, walks, rises and falls from the cameras, with no training."""

    def connect(self) -> None:
        """Load the shipped model, and subscribe to the people and their roles."""
        self._view = CAMERA if self.parameters.one_camera else RIG
        build = partial(TickClassifier.from_file, view=self._view)
        self._classifier = load_model(SHIPPED_MODEL, SOURCE, build)
        self._events = self.host.publisher(f"{SOURCE}/events", EventMessage)
        self._listeners: list[RoleListener | TrackListener] = []
        self._identities: RoleListener | None = None
        if self.parameters.one_camera:
            self.host.subscribe(SKELETONS_TOPIC, Skeletons, self._on_skeletons)
        else:
            self._identities = RoleListener(self.host)
            self._listeners = [self._identities, TrackListener(self.host, self._on_tracks)]

    def start(self) -> None:
        """Begin with nobody seen."""
        for listener in self._listeners:
            listener.reset()
        self._recogniser = MovementRecogniser(self._classifier, self._view, self._attribute)
        self._roles: dict[int, Role] = {}
        self._now, self._slow_frames = -math.inf, 0

    def flush(self) -> None:
        """Publish what the frames so far show, such as a fall just before the cameras stopped."""
        self._publish(self._recogniser.flush())

    def finish(self) -> None:
        """End what is under way."""
        self._publish(self._recogniser.finish())

    def _on_tracks(self, time: float, tracks: Tracks) -> None:
        places = [(p.centroid.x, p.centroid.y, p.centroid.z) for p in tracks.values()]
        rows = rig_rows(np.reshape(places, (-1, 3)), np.array([p.top for p in tracks.values()]))
        self._push(time, dict(zip(tracks, rows, strict=True)))

    def _on_skeletons(self, message: Skeletons) -> None:
        rows = {}
        for person in message.people if message.can_see else ():
            fields = (person.pixels, person.points, person.visibility)
            if [len(values) / Skeleton.JOINTS for values in fields] != [2, 3, 1]:
                self.host.warn("joints", f"{SKELETONS_TOPIC}: these are not a lone camera's joints")
                continue
            pixels, points, visibility = (np.reshape(v, (1, Skeleton.JOINTS, -1)) for v in fields)
            rows[person.id] = camera_rows(pixels, points, visibility[..., 0])[0]
        self._push(to_seconds(message.header.stamp), rows)

    def _push(self, time: float, rows: dict[int, Array]) -> None:
        self._slow_frames = self._slow_frames + 1 if time - self._now > MAX_GAP else 0
        if self._slow_frames == SLOW_FRAMES:
            self.host.warn("slow", "the cameras give under 2 frames a second, too few to see falls")
        self._now = max(self._now, time)
        alone: Role = "resident" if len(rows) == 1 else "unclear"
        roles = self._identities.roles(rows) if self._identities else dict.fromkeys(rows, alone)
        # A person's last events come after they are lost, so their role is kept that long.
        self._roles |= roles
        self._publish(self._recogniser.push(time, rows))
        self._roles = {track: self._roles[track] for track in self._recogniser.tracks}

    def _attribute(self, event: Event, track: int) -> Event:
        if self._roles[track] == "resident":
            return replace(event, person=self.parameters.person)
        return replace(event, attributes={**event.attributes, "track": track})

    def _publish(self, events: list[Event]) -> None:
        for event in events:
            self._events.publish(to_event_message(event, self._now))

"""The room's fusion as a node."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import Point
from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import FloorState, People, Person

from fusion.room.current_state import INTERMITTENT
from fusion.room.fuser import PersonState, RoomFuser
from fusion.room.humans import HumanTopics
from fusion.room.locator import Sighting
from fusion.room.observations import WATCHING_SECONDS
from fusion.room.poses import PoseTracker
from fusion.room.reliability import Reliability
from fusion.room.typed_events import TypedEventTopics
from fusion.room.vocabulary import FALL, read_vocabulary
from sentient_core.event_messages import to_event, to_event_message
from sentient_core.frames import Frame
from sentient_core.protocols.tracks import Role, RoleListener, TrackListener, Tracks
from sentient_core.qos import Qos
from sentient_core.settings import RosName, Settings
from sentient_core.stage import Stage
from sentient_core.stamps import header, to_seconds

HISTORY_SECONDS = 0.5
"""The history's falls wait for up to this long, so that their later revisions come first."""


class FusionParameters(Settings):
    """The room fusion's parameters."""

    sources: tuple[str, ...] = ("floor", "body", "gait", "glasses", "hull", "motion")
    """The systems to listen to."""
    person: RosName = "resident"
    """Who wears the wearables."""
    vocabulary: str = ""
    """A table of meanings, laid over the shipped one."""
    model: str = ""
    """The sources' measured reliability, from `sentient train room`."""
    labels: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The labels that each source can give. It has no say on a movement that is none of them."""
    people_period: float = Field(0.1, ge=0)
    """The least seconds between messages on room/people."""
    frame: Frame = Field(default_factory=Frame)
    """The room file's `frame`, which says whether `humans/` is global."""


class RoomFusion(Stage[FusionParameters]):
    """Fuses every system's decisions into the room's events and each person's present state."""

    def connect(self) -> None:
        """Subscribe to each source, and load the vocabulary and the reliabilities."""
        settings = self.parameters
        self._vocabulary = read_vocabulary(settings.vocabulary)
        self._reliability = Reliability.load(settings.model) if settings.model else Reliability()
        self._reliability.can_report = {
            source: self._vocabulary.room_labels(source, labels)
            for source, labels in settings.labels.items()
        }
        for source in settings.sources:
            self.host.subscribe(f"{source}/events", EventMessage, partial(self._on_event, source))
            # A fall from before this node started must still reach the rules.
            self.host.subscribe(f"{source}/events", EventMessage, self._on_history, Qos.HISTORY)
        self.host.poll(HISTORY_SECONDS, self._publish_events)
        if "hull" in settings.sources:
            self._tracks = TrackListener(self.host, self._on_tracks)
            self._roles = RoleListener(self.host)
        if "floor" in settings.sources:
            self.host.subscribe("floor/state", FloorState, self._on_floor)
        self._events = self.host.publisher("room/events", EventMessage)
        self._people = self.host.publisher("room/people", People)
        self._humans = HumanTopics(self.host, settings.person, settings.frame)
        self._typed = TypedEventTopics(self.host)

    def start(self) -> None:
        """Begin with an empty room."""
        self._fuser = RoomFuser(self.parameters.person, self._vocabulary, self._reliability)
        self._poses = PoseTracker()
        self._people_due = -math.inf
        if "hull" in self.parameters.sources:
            self._tracks.reset()
            self._roles.reset()

    def flush(self) -> None:
        """Publish the events that still wait for a source."""
        self._publish_events(finish=True)

    finish = flush

    def _on_event(self, source: str, message: EventMessage) -> None:
        self._fuser.hear(source, to_seconds(message.header.stamp))
        self._fuser.add(to_event(message, with_trace=False))
        self._publish()

    def _on_history(self, message: EventMessage) -> None:
        if message.label == FALL or (message.revision and self._fuser.holds_fall(message.id)):
            self._fuser.now = max(self._fuser.now, to_seconds(message.header.stamp))
            self._fuser.add(to_event(message, with_trace=False))

    def _on_floor(self, message: FloorState) -> None:
        time = to_seconds(message.header.stamp)
        self._fuser.hear("floor", time)
        places = {c.id: (c.position.x, c.position.y) for c in message.contacts}
        known = {key: place for key, place in places.items() if math.isfinite(sum(place))}
        self._fuser.locator.add_contacts(time, known)
        self._publish()

    def _on_tracks(self, time: float, tracks: Tracks) -> None:
        self._fuser.hear("hull", time)
        roles = self._roles.roles(tracks)
        sightings = [
            _sighting(key, roles[key], person)
            for key, person in tracks.items()
            if math.isfinite(person.centroid.x)
        ]
        self._fuser.add_sightings(time, sightings)
        self._publish()

    def _publish(self) -> None:
        self._publish_events()
        now = self._fuser.now
        if now < self._people_due:
            return
        self._people_due = now + self.parameters.people_period
        people = self._fuser.people()
        message = People(header=header(now), people=[_person_message(p, now) for p in people])
        places = {someone.id: someone.place for someone in people if someone.place}
        self._people.publish(message)
        self._humans.publish(message, self._poses.update(now, places))
        for source, heard in self._fuser.heard.items():
            if now - heard > WATCHING_SECONDS and source not in INTERMITTENT:
                self.host.warn(
                    source, f"{source} is {now - heard:.0f} s behind; going on without it"
                )

    def _publish_events(self, finish: bool = False) -> None:
        for event in self._fuser.advance(finish):
            self._events.publish(to_event_message(event, self._fuser.now))
            self._typed.publish(event, self._fuser.now)


def _sighting(track: int, role: Role, person: Any) -> Sighting:
    head = (person.head.x, person.head.y, person.head.z)
    place = (person.centroid.x, person.centroid.y)
    return Sighting(track, role, place, head if math.isfinite(sum(head)) else None, person.top)


def _person_message(someone: PersonState, now: float) -> Person:
    return Person(
        header=header(now),
        id=someone.id,
        position=_point(someone.place and (*someone.place, 0.0)),
        head=_point(someone.head),
        posture=someone.state.posture,
        movement=someone.state.movement,
        activity=someone.state.activity,
        stride_time=float(someone.gait.get("stride_time", math.nan)),
        stride_time_cv=float(someone.gait.get("stride_time_cv", math.nan)),
        symmetry=float(someone.gait.get("si", math.nan)),
        sources=someone.state.sources,
    )


def _point(values: Sequence[float] | None) -> Point:
    x, y, z = values or (math.nan,) * 3
    return Point(x=x, y=y, z=z)

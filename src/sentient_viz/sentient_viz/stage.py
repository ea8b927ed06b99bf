"""What RViz shows of the room."""

import math
from collections.abc import Sequence

from geometry_msgs.msg import Point, Quaternion, Transform, TransformStamped, Vector3
from sentient_msgs.msg import Event, FloorState, HullFrame, HullPeople, HullPerson, People, Person
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from sentient_core.frames import Frame
from sentient_core.qos import Qos
from sentient_core.settings import RosName, Settings
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds
from sentient_viz import markers

DRAW_SECONDS = 0.075
_NOWHERE = (math.nan,) * 3


class ViewParameters(Settings):
    """The parameters of the `room_view` node."""

    topics: tuple[str, ...] = ("floor/state", "hull/frames", "hull/people", "room/people")
    """What to draw. Without `room/people`, an event topic gives the label."""
    person: RosName = "resident"
    """Whose frames to publish where there is no `room/people`."""
    tile_centres: tuple[tuple[float, float], ...] = ()
    """In the order of `floor/state`'s loads."""
    tile_size: tuple[float, float] = (0.5, 0.5)
    """A tile's sides in metres."""
    cameras: tuple[tuple[str, tuple[float, ...]], ...] = ()
    """Each optical frame's name, with its x, y, z and quaternion in the room's frame."""
    frame: Frame = Frame()
    """The room file's `frame`."""


class RoomView(Stage[ViewParameters]):
    """Publishes the room's frames and, while RViz listens, its markers."""

    def connect(self) -> None:
        """Subscribe to `topics`, and advertise `room/markers`, `tf` and `tf_static`."""
        readers = {
            "floor/state": (FloorState, self._on_floor),
            "hull/frames": (HullFrame, self._on_hull),
            "hull/people": (HullPeople, self._on_tracks),
            "room/people": (People, self._on_people),
        }
        for topic in self.parameters.topics:
            self.host.subscribe(topic, *readers.get(topic, (Event, self._on_event)))
        self._fused = "room/people" in self.parameters.topics
        self._markers = self.host.publisher(
            "room/markers", MarkerArray, Qos.DISPLAY, on_demand=True
        )
        frame = self.parameters.frame
        self._frames = self.host.publisher(frame.topic("tf"), TFMessage)
        self._fixed_frames = self.host.publisher(frame.topic("tf_static"), TFMessage, Qos.LATCHED)

    def start(self) -> None:
        """Begin with an empty room."""
        nowhere = markers.point(_NOWHERE)
        self._people = [Person(id=self.parameters.person, position=nowhere, head=nowhere)]
        self._floor: FloorState | None = None
        self._tracks: list[HullPerson] = []
        self._others: list[HullPerson] = []
        self._drawn_at = -math.inf
        frame = self.parameters.frame
        origin = Header(frame_id=frame.name)
        # RViz knows a frame only from a transform, so a room without a parent has a `floor`.
        anchor = (
            _transform(Header(frame_id=frame.parent), frame.name, frame.pose)
            if frame.parent
            else _transform(origin, "floor", frame.pose)
        )
        cameras = [_transform(origin, *camera) for camera in self.parameters.cameras]
        self._fixed_frames.publish(TFMessage(transforms=[anchor, *cameras]))

    def _on_floor(self, message: FloorState) -> None:
        self._floor = message
        if not self._fused and message.contacts:
            self._people[0].position = message.contacts[0].position
        self._draw(message.header)

    def _on_hull(self, message: HullFrame) -> None:
        if not self._fused:
            self._people[0].position = markers.point((message.centroid.x, message.centroid.y, 0))
            self._people[0].head = message.head
        self._draw(message.header)

    def _on_tracks(self, message: HullPeople) -> None:
        self._tracks = list(message.people)
        self._others = [person for person in self._tracks if person.id != message.primary]

    def _on_people(self, message: People) -> None:
        self._people = list(message.people)
        self._draw(message.header)

    def _on_event(self, message: Event) -> None:
        self._people[0].movement = message.label
        self._draw(message.header)

    def _draw(self, header: Header) -> None:
        time = to_seconds(header.stamp)
        if time < self._drawn_at + DRAW_SECONDS:
            return
        self._drawn_at = time
        stamped = Header(stamp=header.stamp, frame_id=self.parameters.frame.name)
        frames = [
            _transform(stamped, f"{part}_{person.id}", (place.x, place.y, place.z, 0, 0, 0, 1))
            for person in self._people
            for part, place in (
                ("body", person.position),
                ("head", person.head),
                ("person", person.head if markers.is_known(person.head) else person.position),
            )
            if markers.is_known(place)
        ]
        if frames:
            self._frames.publish(TFMessage(transforms=frames))
        if self._markers.wanted:
            self._markers.publish(MarkerArray(markers=[*self._room(), *self._persons()]))

    def _room(self) -> list[Marker]:
        settings = self.parameters
        drawn = [markers.camera(n, frame) for n, (frame, _) in enumerate(settings.cameras)]
        if floor := self._floor:
            if len(floor.tile_loads) == len(settings.tile_centres) > 0:
                drawn.append(
                    markers.tiles(settings.tile_centres, settings.tile_size, floor.tile_loads)
                )
            for number, contact in enumerate(floor.contacts):
                place = contact.position if markers.is_known(contact.position) else Point()
                drawn.append(markers.force_arrow(number, place, contact.force))
        return drawn

    def _persons(self) -> list[Marker]:
        drawn = [marker for person in self._tracks for marker in markers.track(person)]
        for number, person in enumerate(self._people):
            doing = person.movement or person.activity or person.posture
            if doing or (self._fused and markers.is_known(person.position)):
                drawn.append(
                    markers.label(number, f"{person.id}\n{doing}".strip(), person.position)
                )
        everyone = [*self._people, *(() if self._fused else self._others)]
        heads = [person.head for person in everyone if markers.is_known(person.head)]
        return drawn + [markers.head(number, head) for number, head in enumerate(heads)]


def _transform(header: Header, frame: str, pose: Sequence[float]) -> TransformStamped:
    x, y, z, qx, qy, qz, qw = map(float, pose)
    moved = Transform(
        translation=Vector3(x=x, y=y, z=z), rotation=Quaternion(x=qx, y=qy, z=qz, w=qw)
    )
    return TransformStamped(header=header, child_frame_id=frame, transform=moved)

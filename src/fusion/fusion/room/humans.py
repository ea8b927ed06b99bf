"""Publishes people under `humans/`, by REP-155 (ROS4HRI)."""

from collections.abc import Mapping
from typing import NamedTuple

from geometry_msgs.msg import PointStamped, PoseWithCovarianceStamped, TwistStamped
from sentient_msgs.msg import People, Person, PersonPose, PersonPoses
from std_msgs.msg import Bool, Float32, String

from fusion.room.poses import PlanarPose
from sentient_core.frames import Frame, yaw_quaternion
from sentient_core.qos import Qos
from sentient_core.stage import Host, Publisher

try:
    from hri_msgs.msg import IdsList
except ImportError:
    from sentient_msgs.msg import IdsList

_UNMEASURED = 1e6
"""The variance that robot_localization and its kin take for "not measured"."""


class _PersonTopics(NamedTuple):
    state: Publisher
    position: Publisher
    location_confidence: Publisher
    body_id: Publisher
    anonymous: Publisher
    pose: Publisher
    velocity: Publisher


class HumanTopics:
    """A body and its person share one id. Everyone but the resident is an anonymous person."""

    def __init__(self, host: Host, resident: str, frame: Frame) -> None:
        self._host, self._resident, self._root = host, resident, frame.topic("humans")
        *self._tracked, self._known = (
            host.publisher(f"{self._root}/{name}", IdsList, Qos.DISPLAY, on_demand=True)
            for name in ("bodies/tracked", "persons/tracked", "persons/known")
        )
        self._poses = host.publisher("room/poses", PersonPoses, Qos.DISPLAY, on_demand=True)
        self._topics = {resident: self._declare(resident)}
        self._introduced: set[str] = set()

    def publish(self, people: People, poses: Mapping[str, PlanarPose]) -> None:
        """Send everyone's state. Those whose position is known count as tracked."""
        placed = list(poses)
        for person in people.people:
            topics = self._topics_of(person.id)
            topics.state.publish(person)
            if person.id in placed:
                topics.position.publish(PointStamped(header=person.header, point=person.position))
                if topics.pose.wanted or topics.velocity.wanted:
                    own, header = _pose_message(person.id, poses[person.id]), person.header
                    topics.pose.publish(PoseWithCovarianceStamped(header=header, pose=own.pose))
                    topics.velocity.publish(TwistStamped(header=header, twist=own.velocity.twist))
        if self._poses.wanted:
            everyone = [_pose_message(name, pose) for name, pose in poses.items()]
            self._poses.publish(PersonPoses(header=people.header, people=everyone))
        if self._known.wanted:
            self._known.publish(IdsList(header=people.header, ids=[p.id for p in people.people]))
        for name, topics in self._topics.items():
            if topics.location_confidence.wanted:
                topics.location_confidence.publish(Float32(data=float(name in placed)))
        for publisher in self._tracked:
            if publisher.wanted:
                publisher.publish(IdsList(header=people.header, ids=placed))

    def _topics_of(self, name: str) -> _PersonTopics:
        if name not in self._topics:
            self._topics[name] = self._declare(name)
        if name not in self._introduced:
            self._introduced.add(name)
            self._topics[name].body_id.publish(String(data=name))
            self._topics[name].anonymous.publish(Bool(data=name != self._resident))
        return self._topics[name]

    def _declare(self, name: str) -> _PersonTopics:
        offer, body, person = (
            self._host.publisher,
            f"{self._root}/bodies/{name}",
            f"{self._root}/persons/{name}",
        )
        return _PersonTopics(
            offer(f"{body}/state", Person, Qos.DISPLAY),
            offer(f"{body}/position", PointStamped, Qos.DISPLAY),
            offer(f"{person}/location_confidence", Float32, Qos.DISPLAY, on_demand=True),
            offer(f"{person}/body_id", String, Qos.LATCHED, on_demand=True),
            offer(f"{person}/anonymous", Bool, Qos.LATCHED, on_demand=True),
            offer(f"{body}/pose", PoseWithCovarianceStamped, Qos.DISPLAY, on_demand=True),
            offer(f"{body}/velocity", TwistStamped, Qos.DISPLAY, on_demand=True),
        )


def _pose_message(name: str, pose: PlanarPose) -> PersonPose:
    message = PersonPose(id=name)
    position, turn = message.pose.pose.position, message.pose.pose.orientation
    position.x, position.y = pose.place
    turn.x, turn.y, turn.z, turn.w = yaw_quaternion(pose.heading)
    message.velocity.twist.linear.x, message.velocity.twist.linear.y = pose.velocity
    # The diagonal's order is x, y, z, roll, pitch, yaw.
    message.pose.covariance[::7] = (*[pose.place_variance] * 2, 0, 0, 0, pose.heading_variance)
    message.velocity.covariance[::7] = (*[pose.velocity_variance] * 2, 0, 0, 0, _UNMEASURED)
    return message

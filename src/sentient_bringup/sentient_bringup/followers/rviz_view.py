"""The node that draws a room for RViz, and what it must know of the room's shape."""

from collections.abc import Collection

from floor_driver.geometry import tile_centres
from sentient_bringup.room import Room
from sentient_bringup.systems.hull import SYSTEM as HULL
from sentient_core.wiring import NodeSpec
from visual_hull.config import optical_frame


def rviz_view_node(room: Room, published: Collection[str], events_topic: str) -> NodeSpec:
    """The `room_view` node, which publishes markers and frames.

    `published` lists the graph's topics. Without fusion, `events_topic` gives the label.
    """
    labels = "room/people" if "room/people" in published else events_topic
    poses = HULL.poses(room) if "hull/frames" in published else {}
    drawn = ("floor/state", "hull/frames", "hull/people", labels)
    parameters = {
        "topics": [topic for topic in drawn if topic in published],
        "person": room.person,
        "tile_centres": tile_centres(room.floor).tolist() if room.floor else None,
        "tile_size": room.floor and room.floor.tile_size,
        "cameras": [(optical_frame(n), (*p.position, *p.orientation)) for n, p in poses.items()],
        "frame": room.frame,
    }
    return NodeSpec("room_view", "sentient_viz.stage:RoomView", parameters)

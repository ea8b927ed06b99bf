"""Adds the browser view's node to a node list."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from floor_driver.geometry import tile_centres
from sentient_bringup.room import Room
from sentient_bringup.systems.hull import SYSTEM as HULL
from sentient_core.wiring import NodeSpec
from sentient_viz.web.config import READ_TOPICS

log = logging.getLogger("sentient")


@dataclass(frozen=True)
class ViewOptions:
    """What `--view` and its companions ask for."""

    port: int
    host: str = "127.0.0.1"
    images: bool = False


def web_view_node(
    room: Room,
    published: Collection[str],
    options: ViewOptions,
    repository: Path | None = None,
    live: bool = False,
) -> NodeSpec:
    """The `web_view` node. `published` lists the graph's topics, with the fused events last."""
    poses = HULL.poses(room) if "hull/frames" in published else {}
    images = {camera.name: camera.topics[0] for camera in room.cameras if options.images}
    if options.images and any(c.source_kind == "device" and not c.publish for c in room.cameras):
        log.warning("the view can show a camera device's images only if it has the key `publish`")
    parameters = {
        "host": options.host,
        "port": options.port,
        "title": "A simulated room" if room.simulated else "The room",
        "topics": [topic for topic in dict.fromkeys(published) if _is_shown(topic)],
        "images": images or None,
        "repository": repository and str(repository.resolve()),
        "vocabulary": room.vocabulary,
        "timezone": room.timezone,
        "live": live,
        "person": room.person,
        "tile_centres": tile_centres(room.floor).tolist() if room.floor else None,
        "tile_size": room.floor and room.floor.tile_size,
        "cameras": [(name, (*pose.position, *pose.orientation)) for name, pose in poses.items()],
        "zones": {name: zone.outline() for name, zone in room.zones.items()},
    }
    # A process of its own, so that nothing a browser does can hold up recognition.
    return NodeSpec("web_view", "sentient_viz.web.stage:WebView", parameters, process="view")


def _is_shown(topic: str) -> bool:
    """What the shipped model finds beside a user's own is on `body/events` too."""
    return topic in READ_TOPICS or (topic.endswith("/events") and topic != "body_shipped/events")

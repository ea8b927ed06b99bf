"""The browser view as a node."""

import json
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import CompressedImage, Image, PointCloud2
from sentient_msgs.msg import Event, FloorState, HullPeople, People, Samples

from sentient_core.event_messages import to_event
from sentient_core.protocols.glasses import ORIENTATION_TOPIC
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds
from sentient_viz.web.access import is_loopback
from sentient_viz.web.config import FIRINGS_TOPIC, READ_TOPICS, WebViewParameters
from sentient_viz.web.model import Point, RoomModel

DRAW_SECONDS = 0.1
# A smaller step back is one topic trailing another.
_RESTART_SECONDS = 2.0


class WebView(Stage[WebViewParameters]):
    """Shows the live room in a browser, on loopback unless told otherwise."""

    def connect(self) -> None:
        """Declare the inputs. viser is loaded only by `start`."""
        settings, self._model = self.parameters, RoomModel()
        readers: dict[str, tuple[type, Callable[[Any], None], Qos]] = {
            "floor/state": (FloorState, self._on_floor, Qos.RELIABLE),
            "floor/grf": (Samples, lambda m: self._model.add_forces(to_block(m)), Qos.RELIABLE),
            "hull/people": (HullPeople, self._on_hull_people, Qos.RELIABLE),
            "hull/cloud": (PointCloud2, self._on_cloud, Qos.DISPLAY),
            "room/people": (People, self._on_people, Qos.RELIABLE),
            ORIENTATION_TOPIC: (Samples, self._on_orientation, Qos.RELIABLE),
        }
        for topic in settings.topics:
            if topic == FIRINGS_TOPIC:
                self.host.subscribe(topic, Event, lambda m: self._model.add_firing(to_event(m)))
            else:
                kind, read, qos = readers.get(topic, (Event, self._on_event, Qos.RELIABLE))
                self.host.subscribe(topic, kind, partial(self._on_message, topic, read), qos)
        self.host.subscribe("/diagnostics", DiagnosticArray, self._on_diagnostics)
        self._images: dict[str, Any] = {}
        for name, topic in settings.images.items():
            keep = partial(self._images.__setitem__, f"/images/{name}")
            for kind, end in ((Image, ""), (CompressedImage, "/compressed")):
                self.host.subscribe(topic + end, kind, keep, Qos.IMAGE, optional=True)
        locators = ("room/people", "hull/people", "floor/state")
        self._locator = next((topic for topic in locators if topic in settings.topics), "")
        self._stamps: dict[str, float] = {}
        self._server: Any = None
        self._summary: dict[str, Any] = {}
        self.host.poll(DRAW_SECONDS, self._draw)

    def start(self) -> None:
        """Open the port, once, and print its address."""
        if self._server is not None:
            return
        from sentient_viz.web.scene import RoomScene
        from sentient_viz.web.server import PrivateServer

        settings = self.parameters
        self._summarise()
        self._server = PrivateServer(settings.host, settings.port, self._content)
        self._scene = RoomScene(self._server, settings)
        public = "" if is_loopback(settings.host) else "; anyone who can reach it can watch"
        print(f"The live view is at {self._server.url}{public}", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Close the port, once an open page has had the last state."""
        if self._server is not None:
            self._summarise()
            time.sleep(0.3 if self._server.get_clients() else 0)
            self._server.stop()

    def _draw(self) -> None:
        self._summarise()
        if self._server.get_clients():
            self._scene.draw(self._model)

    def _summarise(self) -> None:
        settings = self.parameters
        self._model.forget_old()
        lanes = [t.partition("/")[0] for t in settings.topics if t not in READ_TOPICS]
        self._summary = {
            **self._model.summary(),
            "title": settings.title,
            "lanes": lanes,
            "hasRules": FIRINGS_TOPIC in settings.topics,
            "hasFloor": "floor/grf" in settings.topics,
            "cameras": list(settings.images),
        }

    def _content(self, path: str) -> tuple[str, bytes] | None:
        """Runs in the server's thread, and only when a page asks."""
        if path == "/state":
            return "application/json", json.dumps(self._summary, separators=(",", ":")).encode()
        if (image := self._images.get(path)) is None:
            return None
        from sentient_core.devices.images import to_compressed_image, to_pixels

        return "image/jpeg", bytes(to_compressed_image(to_pixels(image), image.header, 75).data)

    def _on_message(self, topic: str, read: Callable[[Any], None], message: Any) -> None:
        stamp = to_seconds(message.header.stamp)
        if stamp < self._stamps.get(topic, stamp) - _RESTART_SECONDS:
            self._stamps.clear()
            self._model.restart()
        self._stamps[topic] = stamp
        self._model.advance(stamp)
        read(message)

    def _on_event(self, message: Event) -> None:
        self._model.add_event(to_event(message, with_trace=False))

    def _on_floor(self, message: FloorState) -> None:
        model = self._model
        model.tile_loads = np.asarray(message.tile_loads)
        bodies = [(_point(c.position) or (0.0, 0.0, 0.0), c.force) for c in message.contacts]
        model.contacts = [(x, y, force) for (x, y, _), force in bodies if math.isfinite(force)]
        if self._locator == "floor/state":
            for number, contact in enumerate(message.contacts):
                name = f"visitor_{number}" if number else self.parameters.person
                model.update_person(name, _point(contact.position))

    def _on_hull_people(self, message: HullPeople) -> None:
        if not message.people:
            self._model.hull = self._model.hull[:0]
        if self._locator == "hull/people":
            for person in message.people:
                self._model.update_person(
                    f"person {person.id}", _point(person.centroid), _point(person.head)
                )

    def _on_people(self, message: People) -> None:
        for person in message.people:
            known = self._model.update_person(
                person.id, _point(person.position), _point(person.head)
            )
            known.posture, known.doing = person.posture, person.movement or person.activity

    def _on_cloud(self, cloud: PointCloud2) -> None:
        """The hull's clouds begin each point with x, y and z as floats."""
        values = np.frombuffer(cloud.data, "<f4")
        self._model.hull = values.reshape(-1, max(cloud.point_step // 4, 3))[:, :3]

    def _on_orientation(self, message: Samples) -> None:
        last = to_block(message).columns(("qw", "qx", "qy", "qz"))[-1:]
        if len(last) and np.isfinite(last).all():
            self._model.head_orientation = tuple(last[0].tolist())

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        for status in array.status:
            self._model.add_status(status.name.lstrip("/"), ord(status.level), status.message)


def _point(point: Any) -> Point | None:
    return (point.x, point.y, point.z) if math.isfinite(point.x + point.y + point.z) else None

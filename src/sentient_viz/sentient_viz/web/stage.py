"""The browser view as a node."""

import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import CompressedImage, Image, PointCloud2
from sentient_msgs.msg import Alarms, Event, FloorState, HullPeople, People, Samples, SensorStates
from sentient_msgs.srv import AnswerAlarm

from fusion.days.diary import NOT_WORN, RUN, STANDING, WALK
from sentient_core.event_messages import to_event
from sentient_core.events import VISITOR
from sentient_core.protocols.alarms import ALARMS_TOPIC, ANSWER_SERVICE, to_alarm
from sentient_core.protocols.glasses import ORIENTATION_TOPIC
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.signals.clock.file_clock import JUMP_SECONDS
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds
from sentient_viz.web.config import FIRINGS_TOPIC, WebViewParameters
from sentient_viz.web.model import Point, RoomModel
from sentient_viz.web.server import ViewServer
from sentient_viz.web.site import Answer, Site

ANSWERED_BY = "a user of the view"
_OWN_CLOCK = (FIRINGS_TOPIC, ALARMS_TOPIC, SENSORS_TOPIC, "/diagnostics")
"""Their stamps are the nodes', which need not be the stream's."""


class WebView(Stage[WebViewParameters]):
    """Shows the room now, its days and its trends in a browser, on loopback by default."""

    def connect(self) -> None:
        """Declare the inputs, and the service by which an alarm is answered."""
        settings = self.parameters
        self._model = model = RoomModel(settings)
        self._site = Site(settings, model)
        readers: dict[str, tuple[type, Callable[[Any], None], Qos]] = {
            "floor/state": (FloorState, self._on_floor, Qos.RELIABLE),
            "floor/grf": (Samples, lambda m: model.add_forces(to_block(m)), Qos.RELIABLE),
            "hull/people": (HullPeople, self._on_hull_people, Qos.RELIABLE),
            "hull/cloud": (PointCloud2, self._on_cloud, Qos.DISPLAY),
            "room/people": (People, self._on_people, Qos.RELIABLE),
            ORIENTATION_TOPIC: (Samples, self._on_orientation, Qos.RELIABLE),
            FIRINGS_TOPIC: (Event, lambda m: model.add_firing(to_event(m)), Qos.RELIABLE),
            ALARMS_TOPIC: (Alarms, self._on_alarms, Qos.LATCHED),
            SENSORS_TOPIC: (SensorStates, partial(setattr, model, "sensors"), Qos.LATCHED),
            "/diagnostics": (DiagnosticArray, self._on_diagnostics, Qos.RELIABLE),
        }
        for topic in (*settings.topics, "/diagnostics"):
            kind, read, qos = readers.get(topic, (Event, self._on_event, Qos.RELIABLE))
            self.host.subscribe(topic, kind, partial(self._on_message, topic, read), qos)
        for name, topic in settings.images.items():
            keep = partial(self._keep_image, f"/images/{name}")
            for kind, end in ((Image, ""), (CompressedImage, "/compressed")):
                self.host.subscribe(topic + end, kind, keep, Qos.IMAGE, optional=True)
        locators = ("room/people", "hull/people", "floor/state")
        self._locator = next((topic for topic in locators if topic in settings.topics), "")
        self._rules = self.host.client(ANSWER_SERVICE, AnswerAlarm)
        self._server: ViewServer | None = None
        self._stamps: dict[str, float] = {}
        self.host.poll(0.2, self._on_timer)

    def start(self) -> None:
        """Open the port, once, and print its address."""
        # A start also follows a replay's end, after which the page must keep its last state.
        self._stamps_before, self._stamps = self._stamps, {}
        if self._server is None:
            self._server = ViewServer(self.parameters.host, self.parameters.port, self._site)
            print(self._server.announcement(), file=sys.stderr, flush=True)

    def close(self) -> None:
        """Close the port."""
        if self._server is not None:
            self._server.close()

    def _on_timer(self) -> None:
        with self._model.lock:
            self._model.forget_old()
        while not self._site.answers.empty():
            self._pass_on(self._site.answers.get())

    def _pass_on(self, word: Answer) -> None:
        request = AnswerAlarm.Request(id=word.alarm, answer=word.answer, by=ANSWERED_BY)
        if not self._rules.call(request, lambda r: word.outcome.set_result((r.success, r.message))):
            word.outcome.set_result((False, "The rules are not running."))

    def _keep_image(self, address: str, image: Any) -> None:
        self._site.images[address] = time.monotonic(), image

    def _on_message(self, topic: str, read: Callable[[Any], None], message: Any) -> None:
        model = self._model
        with model.lock:
            model.heard[topic] = model.clock()
            if topic not in _OWN_CLOCK:
                self._advance(topic, to_seconds(message.header.stamp))
            read(message)

    def _advance(self, topic: str, stamp: float) -> None:
        model = self._model
        if stamp < self._stamps_before.pop(topic, stamp) - JUMP_SECONDS:
            self._stamps_before.clear()
            model.restart()
        self._stamps[topic] = stamp
        model.now, model.advanced = max(model.now, stamp), model.clock()

    def _on_event(self, message: Event) -> None:
        self._model.add_event(to_event(message, with_trace=False))

    def _on_alarms(self, message: Alarms) -> None:
        self._model.set_alarms([to_alarm(alarm) for alarm in message.alarms])

    def _on_floor(self, message: FloorState) -> None:
        model = self._model
        model.tile_loads = list(message.tile_loads)
        bodies = [(_point(c.position) or (0.0, 0.0, 0.0), c.force) for c in message.contacts]
        model.contacts = [(x, y, force) for (x, y, _), force in bodies if math.isfinite(force)]
        if self._locator == "floor/state":
            self._place_unnamed([(c.id, c.position, None) for c in message.contacts], None)

    def _on_hull_people(self, message: HullPeople) -> None:
        if not message.people:
            self._model.hull = self._model.hull[:0]
        if self._locator == "hull/people":
            found = [(person.id, person.centroid, person.head) for person in message.people]
            self._place_unnamed(found, message.primary)

    def _place_unnamed(self, found: list[tuple[int, Any, Any]], primary: int | None) -> None:
        """Without fusion, the primary or else the earliest is taken for the resident."""
        numbers = [number for number, _, _ in found]
        resident = primary if primary in numbers else min(numbers, default=None)
        for number, place, head in found:
            name = self.parameters.person if number == resident else f"{VISITOR}{number}"
            self._model.see(name)
            self._model.place(name, _point(place), head and _point(head))

    def _on_people(self, message: People) -> None:
        model = self._model
        for person in message.people:
            place, worn = _point(person.position), person.activity != NOT_WORN
            others = set(person.sources) - ({"body"} if model.is_off(person.id) else set())
            if place or others:
                # A walk that has just ended is no longer true of someone who sits or lies.
                gaits = {person.movement, person.activity} & {WALK, RUN}
                state = min(gaits) if gaits and person.posture == STANDING else person.posture
                activity = person.activity if worn and person.activity not in (WALK, RUN) else ""
                model.see(person.id, state, activity)
                model.place(person.id, place, _point(person.head))

    def _on_cloud(self, cloud: PointCloud2) -> None:
        """The hull's clouds begin each point with x, y and z as floats."""
        values = np.frombuffer(cloud.data, "<f4")
        self._model.hull = values.reshape(-1, max(cloud.point_step // 4, 3))[:, :3]

    def _on_orientation(self, message: Samples) -> None:
        last = to_block(message).columns(("qx", "qy", "qz", "qw"))[-1:]
        if len(last) and np.isfinite(last).all():
            self._model.head_orientation = last[0].tolist()

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        for status in array.status:
            report = self._model.clock(), ord(status.level), status.message
            self._model.nodes[status.name.lstrip("/")] = report


def _point(point: Any) -> Point | None:
    return (point.x, point.y, point.z) if math.isfinite(point.x + point.y + point.z) else None

"""Gathers the hull's frames, and outlines of it for the report."""

from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2
from sentient_msgs.msg import HullFrame, HullPeople, HullPerson

from sentient_bringup.system import Collector, EventCollector, Listeners, Result
from sentient_core.stamps import to_seconds
from visual_hull.config import CLOUD_TOPIC, FRAMES_TOPIC, PEOPLE_TOPIC

EVENTS_TOPIC = "hull/events"
OUTLINE_SECONDS = 1.0
OUTLINE_CELL = 0.04  # m
MOST_OUTLINES = 600


class HullCollector(Collector):
    """Gives `frames`, each with its `people`, and `events`.

    With `outlines`, the result also lists `{time, cell, side, top}` about once a second.

    `side` and `top` are the [x, z] and [x, y] middles of the squares of side `cell` that the
    hull covers, in metres. Long recordings keep fewer, evenly spread.
    """

    def __init__(self, outlines: bool = False) -> None:
        self._frames: list[dict[str, Any]] = []
        self._people: dict[float, list[dict[str, Any]]] = {}
        self._outlines: list[dict[str, Any]] | None = [] if outlines else None
        self._events = EventCollector(EVENTS_TOPIC)
        self._period = OUTLINE_SECONDS

    def listeners(self) -> Listeners:
        """The hull's frames and people, and its point clouds if outlines are wanted."""
        frames = {
            FRAMES_TOPIC: (HullFrame, self._add_frame),
            PEOPLE_TOPIC: (HullPeople, self._add_people),
            **self._events.listeners(),
        }
        clouds = {CLOUD_TOPIC: (PointCloud2, self._add_outline)}
        return frames if self._outlines is None else {**frames, **clouds}

    def result(self, origin: float) -> Result:
        """`frames`, and any `outlines`, with `origin` (s) taken off their times."""
        frames = [{**frame, "people": self._people_in(frame)} for frame in self._frames]
        lists = {"frames": frames, "outlines": self._outlines}
        return self._events.result(origin) | {
            name: [{**item, "time": round(item["time"] - origin, 6)} for item in items]
            for name, items in lists.items()
            if items is not None
        }

    def _add_frame(self, frame: HullFrame) -> None:
        time = to_seconds(frame.header.stamp)
        self._frames.append({"time": time, **_measures(frame), "cameras": frame.cameras})

    def _add_people(self, message: HullPeople) -> None:
        people = [{"id": person.id, **_measures(person)} for person in message.people]
        self._people[to_seconds(message.header.stamp)] = people

    def _people_in(self, frame: dict[str, Any]) -> list[dict[str, Any]]:
        """A bag that holds only frames has one person."""
        if self._people or not frame["volume"]:
            return self._people.get(frame["time"], [])
        return [{"id": 1, **{k: v for k, v in frame.items() if k not in ("time", "cameras")}}]

    def _add_outline(self, cloud: PointCloud2) -> None:
        from visual_hull.messages import cloud_points

        assert self._outlines is not None
        time = to_seconds(cloud.header.stamp)
        if self._outlines and 0 <= time - self._outlines[-1]["time"] < self._period:
            return
        cells = (
            np.floor(cloud_points(cloud).astype(np.float64) / OUTLINE_CELL) + 0.5
        ) * OUTLINE_CELL
        side, top = (np.unique(cells[:, axes], axis=0).round(3) for axes in ([0, 2], [0, 1]))
        self._outlines.append({"time": time, "cell": OUTLINE_CELL, "side": side, "top": top})
        if len(self._outlines) > MOST_OUTLINES:
            self._outlines, self._period = self._outlines[::2], 2 * self._period


def _measures(body: HullFrame | HullPerson) -> dict[str, Any]:
    return {
        "volume": round(body.volume, 6),
        "head": _place(body.head),
        "centroid": _place(body.centroid),
        "top": None if np.isnan(body.top) else round(body.top, 4),
        "signature": np.array(body.signature, np.float64).round(4),
    }


def _place(point: Any) -> list[float] | None:
    return None if np.isnan(point.x) else [round(axis, 4) for axis in (point.x, point.y, point.z)]

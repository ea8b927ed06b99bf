"""What the view knows of the room now, in bounded memory.

How old a thing is goes by the wall clock, since a source that has stopped sends no stamps.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fusion.days.diary import NOT_WORN
from fusion.days.series import FUSED
from fusion.room.vocabulary import FALL, read_vocabulary
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event
from sentient_core.protocols.alarms import Alarm
from sentient_core.time_zones import time_zone
from sentient_viz.web.config import WebViewParameters

WINDOW_SECONDS = 30.0
TRACK_SECONDS, TRACK_STEP_SECONDS = 12.0, 0.1
FORCE_SAMPLES_A_POINT = 20
MAX_EVENTS, MAX_FALLS = 600, 20
STALE_SECONDS = 4.0
"""Every source speaks at least once a second."""
LEFT_SECONDS, FORGOTTEN_NODE_SECONDS = 10.0, 600.0
COLOURS = 6

Point = tuple[float, float, float]


@dataclass
class TrackedPerson:
    """One person's latest state. `heard` and `placed` are wall times, the others the stream's."""

    colour: int
    heard: float = -math.inf
    placed: float = -math.inf
    last_seen: float | None = None
    state: str = ""
    """A posture or a gait, in the room's words."""
    activity: str = ""
    since: float | None = None
    off_the_body: tuple[float, float] = (0.0, -math.inf)
    """Since when their wearable is not worn, and the wall time at which it last said so."""
    place: Point | None = None
    head: Point | None = None
    track: deque[tuple[float, float, float]] = field(default_factory=deque)
    """Time, x and y."""


class RoomModel:
    """The node's thread writes it and the server's threads read it, each under `lock`."""

    def __init__(
        self, settings: WebViewParameters, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.settings, self.clock, self.lock = settings, clock, threading.Lock()
        self.zone, self.vocabulary = (
            time_zone(settings.timezone),
            read_vocabulary(settings.vocabulary),
        )
        self.began = clock()
        self.heard: dict[str, float] = {}
        """By topic."""
        self.nodes: dict[str, tuple[float, int, str]] = {}
        """When each last reported, its level and its message."""
        self.alarms: list[Alarm] = []
        self.sensors: Any = None
        """The latest `SensorStates`."""
        self.falls: dict[str, Event] = {}
        self.outcomes: dict[str, str] = {}
        """By a fall's id, how its alarm closed: `ended` or `false`."""
        self.restart()

    def restart(self) -> None:
        """Forget the stream, as when a replay loops."""
        self.now = self.advanced = -math.inf
        """The stream's time, and the wall time of its latest message."""
        self.people: dict[str, TrackedPerson] = {}
        self.events: dict[str, Event] = {}
        if not self.settings.live:  # a clock that is set back undoes no fall
            self.falls, self.outcomes = {}, {}
        self.force: deque[tuple[float, int]] = deque(maxlen=2000)
        self.tile_loads: list[float] = []
        self.contacts: list[tuple[float, float, float]] = []
        """Each body's x and y in metres, and its force in newtons."""
        self.hull: Array = np.empty((0, 3), np.float32)
        self.head_orientation: list[float] | None = None
        """The glasses' quaternion, as x, y, z, w."""
        self._lasting: dict[tuple[str, str], float] = {}

    def is_fresh(self, heard: float | None) -> bool:
        """Whether something that was last heard at this wall time is still live."""
        return heard is not None and self.clock() - heard < STALE_SECONDS

    def stream_time(self) -> float:
        """The stream's time, which goes on while its sources are silent; 0 before any spoke."""
        if not math.isfinite(self.now):
            return 0.0
        return self.now + (0.0 if self.is_fresh(self.advanced) else self.clock() - self.advanced)

    def add_event(self, event: Event) -> None:
        """Add or revise an event: on the timeline, among the falls, and in its person's state."""
        _keep(self.events, event, not event.withdrawn, MAX_EVENTS)
        meaning = self.vocabulary.meaning(event)
        if event.source == FUSED or FUSED not in self.settings.lanes:
            _keep(self.falls, event, meaning is not None and meaning.label == FALL, MAX_FALLS)
        if not event.attributes.get("ongoing") or event.label == UNKNOWN or meaning is None:
            return
        name = event.person or self.settings.person
        state = event.attributes.get("posture") if event.source == "floor" else meaning.label
        self._lasting[name, state or ""] = event.start
        if event.label == NOT_WORN:
            self.person(name).off_the_body = event.start, self.clock()
        elif "room/people" not in self.settings.topics and "track" not in event.attributes:
            self.see(name, state or "")

    def set_alarms(self, alarms: list[Alarm]) -> None:
        """Take the rules' list. It soon drops a closed alarm, so note what became of it."""
        self.alarms, urgent = alarms, [alarm for alarm in alarms if alarm.urgent]
        outcomes = self.outcomes | {a.event_id: a.state for a in urgent if not a.is_on}
        still_on = {alarm.event_id for alarm in urgent if alarm.is_on}
        self.outcomes = {k: v for k, v in outcomes.items() if k in self.falls and k not in still_on}

    def add_firing(self, firing: Event) -> None:
        """Add a rule's firing, at the present time: live, rules keep a clock of their own."""
        late = self.now - firing.end if math.isfinite(self.now) else 0.0
        _keep(self.events, firing.shifted(late), True, MAX_EVENTS)

    def add_forces(self, block: Block) -> None:
        """Add the total of a block of `floor/grf` to the trace, thinned to 50 points a second."""
        total = block.columns([c for c in block.channels if c.startswith("force")]).sum(axis=1)
        count = len(total) // FORCE_SAMPLES_A_POINT
        means = total[: count * FORCE_SAMPLES_A_POINT].reshape(count, FORCE_SAMPLES_A_POINT).mean(1)
        times = block.times[::FORCE_SAMPLES_A_POINT].round(2).tolist()
        self.force.extend(zip(times, np.nan_to_num(means).astype(int).tolist(), strict=False))

    def person(self, name: str) -> TrackedPerson:
        """Someone's state. A newcomer takes the first colour that is free; the resident has 0."""
        if name not in self.people:
            free = set(range(1, COLOURS)) - {person.colour for person in self.people.values()}
            colour = 0 if name == self.settings.person else min(free, default=COLOURS - 1)
            self.people[name] = TrackedPerson(colour)
        return self.people[name]

    def is_off(self, name: str) -> bool:
        """Whether someone's wearable is off the body."""
        return name in self.people and self.is_fresh(self.people[name].off_the_body[1])

    def see(self, name: str, state: str = "", activity: str = "") -> TrackedPerson:
        """Note that a sensor sees someone now. Without a `state`, their last one stands."""
        person = self.person(name)
        if not self.is_fresh(person.heard) and state != person.state:
            person.state, person.since = "", None
        if state and state != person.state:
            person.state, person.since = state, None
        # An event of that state knows when it began, also if that was before the view started.
        began = self._lasting.pop((name, person.state), None)
        person.since = next(at for at in (began, person.since, self.now) if at is not None)
        person.heard, person.last_seen, person.activity = self.clock(), self.now, activity
        return person

    def place(self, name: str, place: Point | None, head: Point | None = None) -> None:
        """Note where someone is now, if that is known."""
        if place is None:
            return
        person = self.person(name)
        person.place, person.head, person.placed, track = place, head, self.clock(), person.track
        if not track or self.now - track[-1][0] >= TRACK_STEP_SECONDS:
            track.append((self.now, *place[:2]))
        while track[0][0] < self.now - TRACK_SECONDS:
            track.popleft()

    def forget_old(self) -> None:
        """Drop the visitors who have left, and the events that have scrolled out."""
        left, resident = self.clock() - LEFT_SECONDS, self.settings.person
        self.people = {n: p for n, p in self.people.items() if p.heard > left or n == resident}
        oldest = self.now - WINDOW_SECONDS
        self.events = {key: event for key, event in self.events.items() if event.end > oldest}
        since = self.clock() - FORGOTTEN_NODE_SECONDS
        self.nodes = {node: status for node, status in self.nodes.items() if status[0] > since}
        going = {
            (e.person or resident, e.start) for e in self.events.values() if e.end > self.now - 3
        }
        self._lasting = {key: at for key, at in self._lasting.items() if (key[0], at) in going}


def _keep(events: dict[str, Event], event: Event, stands: bool, most: int) -> None:
    if event.id in events and event.revision < events[event.id].revision:
        return
    events.pop(event.id, None)
    if stands:
        events[event.id] = event
    if len(events) > most:
        del events[next(iter(events))]

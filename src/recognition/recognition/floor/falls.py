"""Falls on a tiled floor: an impact, and then a body's load lying spread and still."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from recognition.floor.frames import AIRBORNE, FRAME, PERIOD, true_runs
from recognition.floor.grammar import FALL, STATIC
from recognition.floor.rules.limits import FallLimits, FlightLimits
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import Event
from sentient_core.protocols.floor import LIGHTEST_PERSON
from sentient_core.wearables import GRAVITY

CHECK_FRAMES = 25
REPEAT_SECONDS = 30.0
"""An open fall is sent again this often, so that a listener that was cut off still gets it."""
CONFIDENCE = 0.9
MOST_FALLS = 8
_STILL_FRAMES = round(FallLimits.still_s / PERIOD)
_KEPT_FRAMES = round((FallLimits.max_settling_s + FallLimits.descent_s) / PERIOD)
TIME, FORCE, X, Y, SPREAD = range(5)


class StillLoad(NamedTuple):
    """A person's load that has stayed as it is for a second: newtons, and metres."""

    force: float
    place: tuple[float, float]
    spread: float

    @property
    def lies(self) -> bool:
        """Whether it is drawn out as a lying body's is."""
        return FallLimits.min_lying_spread_m < self.spread < FallLimits.max_lying_spread_m


@dataclass
class Fall:
    """A fall's latest revision, and how far its body has got up since."""

    event: Event
    contact: int
    lying: StillLoad
    sent_at: float
    seen_at: float
    still_at: float
    regained: float = 0.0
    """Metres of height, up to `still_at`."""
    sat_up_at: float = math.inf
    up_at: float = math.inf


class FallDetector:
    """Finds each fall, and revises it when that same load stands or walks."""

    def __init__(self) -> None:
        self._frames: dict[int, Array] = {}
        """By contact, a row for each recent frame."""
        self._count = 0
        self.tiled = False
        """Whether the floor has shown itself to be of tiles, as a home's is, and not of plates."""
        self._falls: deque[Fall] = deque(maxlen=MOST_FALLS)

    def push(self, block: Block, unbroken: bool) -> list[Event]:
        """Take a block of `floor/grf`, which may follow on from the last."""
        contacts = [int(name[7:]) for name in block.channels if name.startswith("spread_")]
        self._frames = {n: self._frames[n] for n in contacts if unbroken and n in self._frames}
        self.tiled |= bool(contacts)
        if not contacts and not self._falls:
            self._count = (self._count + len(block) // FRAME) % CHECK_FRAMES
            return []
        times, events, done = block.times[::FRAME], [], 0
        means = block.values.reshape(len(times), FRAME, -1).mean(axis=1)
        frames = Block(times, means, block.channels)
        while len(part := frames[done : done + CHECK_FRAMES - self._count]):
            for n in contacts:
                own = part.columns([f"{kind}_{n}" for kind in ("force", "x", "y", "spread")])
                earlier = self._frames.get(n, np.empty((0, SPREAD + 1)))[-_KEPT_FRAMES:]
                self._frames[n] = np.vstack([earlier, np.column_stack([part.times, own])])
            done, self._count = done + len(part), (self._count + len(part)) % CHECK_FRAMES
            if not self._count:
                events += self._check(float(part.times[-1]))
        return events

    def flush(self) -> list[Event]:
        """The falls that the last frames show, though their load has not been still for long."""
        events = []
        for contact, frames in self._frames.items():
            if load := still_load(frames[-_STILL_FRAMES // 4 :]):
                events += self._find(contact, load)
        return events

    def without_the_fallen(self, events: list[Event]) -> list[Event]:
        """One body's events, less what the decoder made of its falling and getting up."""
        for fall in self._falls:
            events = [kept for event in events if (kept := _while_down(event, fall))]
        return events

    def _check(self, now: float) -> list[Event]:
        loads = {n: still_load(own[-_STILL_FRAMES:]) for n, own in self._frames.items()}
        still = {
            n: load for n, load in loads.items() if load and len(self._frames[n]) > _STILL_FRAMES
        }
        events = [event for fall in self._falls for event in self._follow(fall, still, now)]
        return events + [event for n, load in still.items() for event in self._find(n, load)]

    def _find(self, contact: int, load: StillLoad) -> list[Event]:
        ups = [fall.up_at for fall in self._falls if fall.contact == contact]
        frames = self._frames[contact][-_KEPT_FRAMES:]
        event = find_fall(frames[frames[:, TIME] > max(ups, default=-math.inf)], load, contact)
        if event is None:
            return []
        now = float(frames[-1, TIME])
        self._falls.append(Fall(event, contact, load, sent_at=now, seen_at=now, still_at=now))
        return [event]

    def _follow(self, fall: Fall, still: dict[int, StillLoad], now: float) -> list[Event]:
        if fall.up_at < math.inf:
            return []
        for contact, load in still.items():
            # A helper's load may have joined the body's, and then gone on under its number.
            if load.lies and math.dist(load.place, fall.lying.place) < FallLimits.reach_m:
                fall.contact, fall.regained, fall.still_at = contact, 0.0, now
        frames = self._frames.get(fall.contact)
        if frames is not None:
            fall.seen_at, fall.up_at = now, _up_since(fall, frames, still.get(fall.contact))
        got_up_at = min(fall.sat_up_at, fall.up_at)
        attributes = fall.event.attributes | {
            "on_feet": fall.up_at < math.inf,
            "got_up": got_up_at < math.inf,
            "got_up_at": got_up_at if got_up_at < math.inf else None,
        }
        if attributes != fall.event.attributes:
            fall.event = fall.event.revised(attributes=attributes, trace=None)
        elif now - fall.sent_at < REPEAT_SECONDS:
            return []
        fall.sent_at = now
        return [fall.event]


def still_load(frames: Array) -> StillLoad | None:
    """The load in these frames, if it is a person's and hardly changes."""
    _, force, x, y, spread = frames.mean(axis=0).tolist()
    _, force_range, *travel, _ = np.ptp(frames, axis=0).tolist()
    steady = force > LIGHTEST_PERSON and force_range < FallLimits.max_still_range_bw * force
    still = steady and math.hypot(*travel) < FallLimits.max_still_travel_m
    return StillLoad(force, (x, y), spread) if still else None


def find_fall(frames: Array, load: StillLoad, contact: int) -> Event | None:
    """The fall that has left this load, if the frames before it hold one."""
    limits, force = FallLimits, frames[:, FORCE] / load.force
    blows = true_runs(force > limits.min_impact_bw)
    if not blows or not limits.min_sitting_spread_m < load.spread < limits.max_lying_spread_m:
        return None
    first, stop = blows[-1][0] - round(limits.descent_s / PERIOD), blows[-1][1]
    first = max(first, 0)
    impact = first + int(np.argmax(force[first:stop]))
    settled = min(stop + _STILL_FRAMES // 2, len(frames) - 1)
    flew = np.count_nonzero(force[first:impact] < AIRBORNE / 2) >= FlightLimits.min_frames
    # After a jump the feet may stand wide apart, and the jumper may lie down later.
    least_spread = limits.min_spread_after_flight_m if flew else limits.min_lying_spread_m
    lands_lying = min(frames[settled, SPREAD], load.spread) > least_spread
    dropped = not flew and -_height_change(force[first:settled]) > limits.min_sitting_drop_m
    if not (lands_lying or dropped):
        return None
    peak = float(frames[impact, FORCE])
    attributes = {"impact": float(frames[impact, TIME]) + PERIOD / 2, "peak_force": peak}
    attributes |= {"peak_load": peak / load.force, "weight": load.force, "contact": contact}
    start, end = frames[[first, settled], TIME].tolist()
    unknown = dict.fromkeys(("on_feet", "got_up", "got_up_at"))
    trace = Block(frames[first:, TIME], frames[first:, FORCE : Y + 1], ("force", "x", "y"))
    return Event(
        "floor", FALL, start, end, CONFIDENCE, attributes | unknown, (*load.place, 0.0), trace=trace
    )


def _up_since(fall: Fall, frames: Array, load: StillLoad | None) -> float:
    """When the body was first seen standing or walking, if it now is; else infinity."""
    limits, now, weight = FallLimits, float(frames[-1, TIME]), fall.lying.force
    if load is None:
        walk = frames[frames[:, TIME] > now - limits.walk_s]
        same = abs(walk[:, FORCE].mean() / weight - 1) < limits.same_load_bw
        compact = np.median(walk[:, SPREAD]) < limits.max_walking_spread_m
        far = math.dist(walk[0, [X, Y]], walk[-1, [X, Y]]) > limits.min_walk_m
        return float(walk[0, TIME]) if same and compact and far else math.inf
    move = frames[frames[:, TIME] >= fall.still_at - limits.still_s / 2, FORCE]
    whole = frames[0, TIME] < fall.still_at and now - fall.still_at < limits.max_move_s
    if whole and abs(move[0] / load.force - 1) < limits.max_still_range_bw:
        fall.regained += _height_change(move)
    fall.still_at, fall.sat_up_at = (
        now,
        math.inf if load.lies else min(fall.sat_up_at, now - limits.still_s),
    )
    same = abs(load.force / weight - 1) < limits.same_load_bw
    stands = not load.lies and fall.regained > limits.min_regained_m
    return now - limits.still_s if same and stands else math.inf


def _height_change(force: Array) -> float:
    """Metres that a body rises from rest to rest, whose weight is then the frames' mean force."""
    return float(np.cumsum(force / force.mean() - 1).sum()) * GRAVITY * PERIOD**2


def _while_down(event: Event, fall: Fall) -> Event | None:
    """An event as it should stand, given a fall; None if it is only part of that."""
    own = event.attributes["contact"] in (fall.contact, fall.event.attributes["contact"])
    during = fall.event.start < event.end <= fall.up_at
    if not (own and during and event.start < fall.seen_at + FallLimits.still_s):
        return event
    if event.label != STATIC:
        return None
    if event.start < fall.event.start:
        return event
    posture = "lying" if event.start < fall.sat_up_at - FallLimits.still_s else "sitting"
    return replace(event, attributes=event.attributes | {"posture": posture})

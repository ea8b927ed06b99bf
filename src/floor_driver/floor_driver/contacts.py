"""Data association: which body's load each patch of the floor carries."""

import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from sentient_core.arrays import Array

LOADED_NEWTONS = 25.0
# Metres from a body's load to a new load of its own: at first sight, in a step, and in a leap.
STANCE, STEP, LEAP = 0.55, 0.9, 2.5
LINGER_SECONDS = 3.0
# Two loads this heavy and far apart, which together outweigh the body by half, are two bodies.
BODY_NEWTONS, APART, SPLIT_SECONDS = 300.0, 0.4, 0.7
HEAVIEST_NEWTONS = 1300.0
# A light load this near may be the leg of a sofa or bed. One that grows is somebody else's foot.
FURNITURE, NEWCOMER_SHARE = 1.7, 0.55
# For a while after its load dips, a body may be falling: far, heavy loads are then its own.
DIP_SHARE, FALLING_SECONDS = 0.75, 0.8

Place = tuple[float, float]
Loads = dict[int, float]
Places = dict[int, Place]


@dataclass
class Body:
    """A tracked body: its id, when it last bore on the floor (s), and where (m in `map`)."""

    id: int
    seen: float
    place: Place = (math.nan, math.nan)
    patches: set[int] = field(default_factory=set)
    """Those that it loads now."""
    distant: set[int] = field(default_factory=set)
    """Those of them that lie beyond a step."""
    usual: float = HEAVIEST_NEWTONS / 1.5
    """Its load, averaged over some seconds."""
    doubled_since: float = math.inf
    lately: float = 0.0
    """Its load, averaged over FALLING_SECONDS."""
    falling_until: float = -math.inf


class ContactTracker:
    """Nearest-neighbour tracking: a load stays with its body, and a new one joins one in reach."""

    def __init__(
        self, patches: int, centres: Array | None, footprint: float, period: float
    ) -> None:
        self._centres = centres
        self._stance = max(STANCE, footprint)
        self._apart = max(APART, footprint)
        self._period = period
        self._ids = count(1)
        self._loaded: list[int] = []
        self.bodies: list[Body] = []
        self.owners = np.zeros(patches, int)
        """Each patch's body, or 0. A change makes a new array."""

    def update(self, time: float, forces: Loads, places: Places) -> bool:
        """Take one frame's newtons and places, of the patches that bear over LOADED_NEWTONS.

        Returns whether the bodies or their patches have changed.
        """
        loaded = list(forces)
        changed = loaded != self._loaded
        if changed:
            for body in self.bodies:
                body.patches.intersection_update(loaded)
                body.distant.intersection_update(loaded)
            for patch in sorted(set(loaded) - set(self._loaded), key=lambda p: -forces[p]):
                self._assign(patch, time, places)
            self._loaded = loaded
        for body in list(self.bodies):
            if body.patches:
                changed |= self._follow(body, time, forces, places)
            elif time - body.seen > LINGER_SECONDS:
                self.bodies.remove(body)
                changed = True
        if changed:
            self._share_out()
        return changed

    def _assign(self, patch: int, time: float, places: Places) -> None:
        candidates = []
        for body in self.bodies:
            near = body.patches if time < body.falling_until else body.patches - body.distant
            own = [places[index] for index in near] or [body.place]
            distance = min(math.dist(places[patch], place) for place in own)
            just_seen = math.isnan(body.place[0])
            reach = self._stance if just_seen else max(STEP, self._stance) if body.patches else LEAP
            if math.isnan(distance):
                candidates.append((False, 0.0, body.id, body))
            elif distance <= reach or (distance <= FURNITURE and not just_seen):
                # Someone in the air is about to land; someone who stands may stay as they are.
                cost = distance * (1.0 if body.patches else 0.5)
                candidates.append((distance > reach, cost, body.id, body))
        if not candidates:
            self.bodies.append(Body(next(self._ids), time, patches={patch}))
            return
        distant, _, _, body = min(candidates)
        body.patches.add(patch)
        if distant:
            body.distant.add(patch)

    def _follow(self, body: Body, time: float, forces: Loads, places: Places) -> bool:
        """Returns whether the body turned out to be two."""
        # In a long step the load only moves from foot to foot. A newcomer adds to it.
        heavier = body.distant and sum(forces[p] for p in body.patches) > 1.4 * body.usual
        for patch in body.distant if heavier and time > body.falling_until else ():
            if forces[patch] > NEWCOMER_SHARE * body.usual and body.patches - body.distant:
                near = {p for p in body.distant if math.dist(places[p], places[patch]) < STEP}
                self._part(body, near, places)
                return True
        load = x = y = 0.0
        for patch in body.patches:
            force, (at_x, at_y) = forces[patch], places[patch]
            load, x, y = load + force, x + force * at_x, y + force * at_y
        body.seen, body.place = time, (x / load, y / load)
        if load < DIP_SHARE * body.lately:
            body.falling_until = time + FALLING_SECONDS
        body.lately += (load - body.lately) * self._period / FALLING_SECONDS
        if load < 1.5 * body.usual:
            body.doubled_since = math.inf
            if load > BODY_NEWTONS:
                body.usual += (load - body.usual) * self._period / LINGER_SECONDS
            return False
        body.doubled_since = min(body.doubled_since, time)
        return time - body.doubled_since > SPLIT_SECONDS and self._split(body, forces, places)

    def _split(self, body: Body, forces: Loads, places: Places) -> bool:
        heaviest = max(body.patches, key=lambda patch: forces[patch])
        far = {p for p in body.patches if math.dist(places[p], places[heaviest]) > self._apart}
        if min(sum(forces[p] for p in group) for group in (far, body.patches - far)) < BODY_NEWTONS:
            return False
        self._part(body, far, places)
        return True

    def _part(self, body: Body, patches: set[int], places: Places) -> None:
        body.patches -= patches
        body.distant -= patches
        body.doubled_since = math.inf
        self.bodies.append(Body(next(self._ids), body.seen, places[min(patches)], patches))

    def _share_out(self) -> None:
        """Light patches count too, so that a body's force has no steps at LOADED_NEWTONS."""
        ids = np.array([body.id for body in self.bodies])
        if not len(ids):
            owners = np.zeros_like(self.owners)
        elif self._centres is None:
            owners = np.where(np.isin(self.owners, ids), self.owners, ids[0])
        else:
            # A lying body reaches further from its middle than a step does.
            near = [
                (b.id, p) for b in self.bodies for p in (b.place, *self._centres[list(b.patches)])
            ]
            ids, places = map(np.array, zip(*near, strict=True))
            distances = np.linalg.norm(self._centres[:, None] - places, axis=2)
            owners = np.where(distances.min(axis=1) < STEP, ids[distances.argmin(axis=1)], 0)
        for body in self.bodies:
            owners[list(body.patches)] = body.id
        if not np.array_equal(owners, self.owners):
            self.owners = owners

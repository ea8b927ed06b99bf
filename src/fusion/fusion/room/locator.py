"""Who is where: joins the floor's contacts with the cameras' tracks by position."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from sentient_core.events import VISITOR
from sentient_core.protocols.tracks import Role

Place = tuple[float, float]
Point = tuple[float, float, float]

# Someone who may be the resident is this and a number. Their events have no person.
UNCLEAR = "unknown_"
NOBODY = f"{UNCLEAR}0"
# A stride, or a lean out of a chair, keeps the feet this near to the body.
REACH_METRES = 0.9
# An event is someone's only if everyone else was at least this much further from it.
MARGIN_METRES = 0.2
FRESH_SECONDS = 0.6
# After so long, what stays on the floor is more likely a bag, or someone else.
GHOST_SECONDS = 60.0
_PATH_POINTS = 1000


class Sighting(NamedTuple):
    """One person as the cameras see them, in metres."""

    track: int
    role: Role
    place: Place
    head: Point | None = None
    top: float | None = None


class PersonLocator:
    """Keeps each person's recent path. A contact out of everyone's reach is a visitor.

    But a resident's hull that leaves their weight behind is a ghost, as a blocked camera makes.
    """

    def __init__(self, resident: str) -> None:
        self._resident = resident
        self._paths: dict[str, deque[tuple[float, Place]]] = {}
        self._owners: dict[int, str] = {}
        """Of the contacts that no other tracked person stands on."""
        self._names: dict[tuple[int, Role], tuple[str, float]] = {}
        """The other tracked people's names, and when each was last seen."""
        self._hull: tuple[float, Place] | None = None
        self._strangers: set[int] = set()
        """The contacts that are or have been a visitor's."""
        self._floor_at = self._weighed_at = -math.inf
        """When the floor last reported, and last bore the resident on a contact of their own."""
        self._agreed_at = self._ghost_at = -math.inf
        """When the floor last confirmed the resident's hull, and last contradicted it."""

    def add_sightings(self, time: float, sightings: Sequence[Sighting]) -> dict[str, Sighting]:
        """Take one instant of the cameras. Returns the sightings that are believed, by name."""
        believed = {}
        self._names = {k: v for k, v in self._names.items() if time - v[1] < 4 * FRESH_SECONDS}
        for sighting in sightings:
            if sighting.role == "resident":
                self._drop_names(sighting.track, "resident")
                self._hull = time, sighting.place
                if time - self._ghost_at >= FRESH_SECONDS:
                    believed[self._resident] = sighting
            else:
                believed[self._name_of(time, sighting)] = sighting
        for name, sighting in believed.items():
            self._note(name, time, sighting.place)
        return believed

    def add_contacts(self, time: float, contacts: Mapping[int, Place]) -> None:
        """Take the floor's contacts at one instant, by their ids."""
        seen = self._hull if self._hull and abs(time - self._hull[0]) < FRESH_SECONDS else None
        theirs = self._under_others(time, contacts, seen[1] if seen else None)
        contacts = {key: place for key, place in contacts.items() if key not in theirs}
        own = self._residents_contact(contacts, seen[1] if seen else None)
        if seen and own is not None:
            self._agreed_at = time
        elif seen and (own := self._contact_left_behind(time, contacts)) is not None:
            seen, self._ghost_at = None, time
        resident_at = contacts[own] if own is not None else seen[1] if seen else None
        owners = {
            key: name
            for key, name in self._owners.items()
            if key in contacts and name != self._resident
        }
        if own is not None:
            owners[own] = self._resident
            if not seen:
                self._note(self._resident, time, contacts[own])
        for key, place in contacts.items():
            apart = resident_at is None or math.dist(place, resident_at) > REACH_METRES
            if key not in owners and apart:
                owners[key] = self._free_name(VISITOR, owners.values())
            if owners.get(key, self._resident) != self._resident:
                self._note(owners[key], time, place)
        self._owners, self._floor_at = owners, time
        self._strangers = {k for k in owners if k in self._strangers or k != own} | theirs
        if own is not None and own not in self._strangers:
            self._weighed_at = time

    def place_of(self, person: str, time: float) -> Place | None:
        """Where a person was at about this time, if that is known."""
        path = self._paths.get(person)
        if not path:
            return None
        when, place = path[-1] if time >= path[-1][0] else min(path, key=lambda p: abs(p[0] - time))
        return place if abs(when - time) < FRESH_SECONDS else None

    def person_at(self, start: float, end: float, place: Place | None) -> str:
        """Whose an event is: the nearest person's, or NOBODY's where two were about as near.

        Where nobody but the resident was about, it is theirs.
        """
        if self._paths.keys() <= {self._resident}:
            return self._resident
        middle = (start + end) / 2
        places = {name: at for name in self._paths if (at := self.place_of(name, middle))}
        if len(places) < 2:
            return next(iter(places), self._resident)
        if place is None:
            return NOBODY
        first, second, *_ = sorted((math.dist(at, place), name) for name, at in places.items())
        return first[1] if second[0] - first[0] >= MARGIN_METRES else NOBODY

    def others(self, time: float) -> list[str]:
        """The names of everyone but the resident who is on the floor or in view."""
        return sorted({*self._owners.values(), *self._in_view(time)} - {self._resident})

    def _in_view(self, time: float) -> list[str]:
        return [name for name, seen_at in self._names.values() if time - seen_at < FRESH_SECONDS]

    def _name_of(self, time: float, sighting: Sighting) -> str:
        key = sighting.track, sighting.role
        self._drop_names(*key)
        prefix = VISITOR if sighting.role == "visitor" else UNCLEAR
        known = self._names.get(key)
        name = known[0] if known else self._free_name(prefix, self._owners.values())
        self._names[key] = name, time
        return name

    def _drop_names(self, track: int, role: Role) -> None:
        """Under a new role, a person is not still there under the old name."""
        for old in [key for key in self._names if key[0] == track and key[1] != role]:
            del self._paths[self._names.pop(old)[0]]

    def _free_name(self, prefix: str, on_floor: Collection[str]) -> str:
        taken = {*on_floor, *(name for name, _ in self._names.values())}
        return next(name for n in count(1) if (name := f"{prefix}{n}") not in taken)

    def _under_others(
        self, time: float, contacts: Mapping[int, Place], resident: Place | None
    ) -> set[int]:
        others = [self._paths[name][-1][1] for name in self._in_view(time)]
        return {
            key
            for key, place in contacts.items()
            for other in others
            if math.dist(place, other)
            < min(REACH_METRES, math.dist(place, resident) if resident else math.inf)
        }

    def _residents_contact(self, contacts: Mapping[int, Place], hull: Place | None) -> int | None:
        candidates = [
            key for key in contacts if not hull or math.dist(contacts[key], hull) <= REACH_METRES
        ]
        for key in candidates:
            if self._owners.get(key) == self._resident:
                return key
        if hull is None:
            candidates = [k for k in candidates if k not in self._owners.keys() | self._strangers]
        path = self._paths.get(self._resident)
        last = hull or (path[-1][1] if path else None)
        return min(
            candidates,
            key=lambda key: math.dist(contacts[key], last) if last else key,
            default=None,
        )

    def _contact_left_behind(self, time: float, contacts: Mapping[int, Place]) -> int | None:
        # Counted to the floor's last report, so that its outage is not the resident's stepping off.
        stepped_off = self._floor_at >= self._weighed_at + FRESH_SECONDS
        if stepped_off or time - self._agreed_at > GHOST_SECONDS:
            return None
        familiar = {key: place for key, place in contacts.items() if key not in self._strangers}
        return self._residents_contact(familiar, None)

    def _note(self, person: str, time: float, place: Place) -> None:
        self._paths.setdefault(person, deque(maxlen=_PATH_POINTS)).append((time, place))

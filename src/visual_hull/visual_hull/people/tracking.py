"""Follows each person through the parts of successive hulls.

A track claims the part nearest to its prediction. Of the rest, ghosts are dropped, an upright part
starts a track, and what touches a person is theirs: a limb, a chair or a box. Anything else is an
object until it lies like a person or moves by itself.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.people.assignment import assign
from visual_hull.people.body_shape import (
    LEAST_BODY,
    LOWEST_HEAD,
    SEATED,
    are_two_people,
    is_box,
    is_lying,
    is_prop_under,
    is_upright,
)
from visual_hull.people.ghosts import LEAST_AREA, exclusive_areas
from visual_hull.people.segmentation import Parts, Shape, divide, measure, segment, without_floaters
from visual_hull.people.tracks import (
    GATE,
    GHOST_COST,
    LOST_SECONDS,
    MOVING_TOP,
    SURE_AREA,
    USUAL,
    Thing,
    Track,
    distance,
)
from visual_hull.rig.calibration import Calibration

HIDDEN_SECONDS = 1.5
"""How long a track lasts with no pixels of its own. After that it is following a ghost."""
BIRTH_AREA = 0.2
"""The exclusive square metres that a new person needs."""
SHARED_VOLUME, SHARED_DISTANCE = 0.6, 0.22
"""A part holds two people if it has this share of both, and their halves lie so far apart (m)."""
REACH = 1.0
"""Metres from a person within which anything but a second standing person is taken for theirs."""
OPENING_SECONDS, TRIAL_SECONDS = 0.1, 3.0
"""A body of no clear shape that is alone as the stream opens is a person for TRIAL_SECONDS."""
OBJECT_SECONDS = 1.0


class PeopleTracker:
    """Gives each person's voxels, under an id that stays with them.

    With `silhouettes`, the source has already told people from things, so a lone body is a person.
    """

    def __init__(self, volume: Volume, silhouettes: bool = False) -> None:
        self._volume = volume
        self._silhouettes = silhouettes
        self._ids = count(1)
        self._tracks: list[Track] = []
        self._objects: list[Thing] = []
        self._opened_at: float | None = None
        self._previous = -math.inf

    @property
    def ids(self) -> list[int]:
        """Of everyone who is seen or only briefly lost, the longest tracked first."""
        return [track.id for track in self._tracks]

    def push(
        self,
        time: float,
        runs: Array,
        views: Sequence[Calibration],
        anchors: Mapping[int, Array] | None = None,
    ) -> dict[int, Array]:
        """Each person's runs by id, from the hull's `runs` at `time` (s), as `views` carved it.

        `anchors` has the places (2,) at which the person model sees people, by its own ids.
        """
        if self._opened_at is None:
            self._opened_at = time
        self._forget(time)
        self._anchor(time, anchors or {})
        parts = segment(runs, self._volume)
        areas = [math.inf] * len(parts.shapes)
        owners = self._match(time, parts, areas)
        if len(areas) > 1 and not self._is_one_body(parts, owners):
            areas = exclusive_areas(runs, parts, list(owners), self._volume, views)
            owners = self._match(time, parts, areas)
        parts = self._share(time, runs, parts, areas, owners)
        for part, track in owners.items():
            track.update(
                time, parts.shapes[part], supported=areas[part] >= 0 or track.anchor is not None
            )
        self._add_upright(time, parts, areas, owners)
        # Beside one person nothing casts a ghost, and a part without pixels is a hidden limb.
        real = [area >= 0 for area in areas]
        loose = _attach(parts, real if len(owners) > 1 else [True] * len(real), owners)
        self._add_loose(time, runs, parts, areas, loose, owners)
        self._previous = time
        return self._bodies(runs, parts, owners)

    def _forget(self, time: float) -> None:
        for track in self._tracks:
            if (trial := track.trial) and time - trial.first_seen > TRIAL_SECONDS:
                self._objects.append(trial)
                track.last_seen = -math.inf
        self._tracks = [
            track
            for track in self._tracks
            if self._previous - track.last_seen <= LOST_SECONDS
            and track.last_seen - track.last_supported <= HIDDEN_SECONDS
        ]
        self._objects = [o for o in self._objects if self._previous - o.last_seen <= OBJECT_SECONDS]

    def _anchor(self, time: float, anchors: Mapping[int, Array]) -> None:
        """Give each anchor its own track, else the nearest that is free, else a new one."""
        for track in self._tracks:
            track.anchor = None
        own = {track.body: track for track in self._tracks if track.body in anchors}
        free = [track for track in self._tracks if track.body not in anchors]
        new = [body for body in anchors if body not in own]
        costs = [
            [math.dist(anchors[b], t.predicted(time)) / t.gate(time) for t in free] for b in new
        ]
        own |= {new[row]: free[column] for row, column in assign(np.array(costs), 1.0).items()}
        for body, place in anchors.items():
            track = own.get(body) or self._start(time, USUAL._replace(x=place[0], y=place[1]))
            track.body, track.anchor, track.trial = body, place, None

    def _is_current(self, track: Track) -> bool:
        return track.last_seen == self._previous or track.anchor is not None

    def _match(self, time: float, parts: Parts, areas: Sequence[float]) -> dict[int, Track]:
        """The track of each part that continues one, given the parts' exclusive areas."""
        tracks = [track for track in self._tracks if self._is_current(track)]
        doubts = [GHOST_COST * min(max(1 - area / SURE_AREA, 0), 1) for area in areas]
        costs = np.array([track.costs(time, parts.shapes) for track in tracks])
        for row, track in enumerate(tracks):
            costs[row] += doubts if track.anchor is None else 0
        return {part: tracks[row] for row, part in assign(costs, 1.0).items()}

    def _is_one_body(self, parts: Parts, owners: dict[int, Track]) -> bool:
        """Whether all parts plainly belong to the only person, so that none can be a ghost."""
        others = [shape for part, shape in enumerate(parts.shapes) if part not in owners]
        if not len(self._tracks) == len(owners) == 1 or any(map(is_upright, others)):
            return False
        return not _attach(parts, [True] * len(parts.shapes), dict(owners))

    def _share(
        self, time: float, runs: Array, parts: Parts, areas: list[float], owners: dict[int, Track]
    ) -> Parts:
        """Divide a part between two people who have come so close that they make one peak."""
        for track in self._tracks:
            if not self._is_current(track) or track in owners.values() or not owners:
                continue
            costs = track.costs(time, parts.shapes)
            part = min(owners, key=costs.__getitem__)
            both = track.volume + owners[part].volume
            if costs[part] > 1 or parts.shapes[part].volume < SHARED_VOLUME * both:
                continue
            shared = np.flatnonzero(parts.labels == part)
            seeds = np.array([owners[part].predicted(time), track.predicted(time)])
            second, apart = divide(runs[shared], seeds, self._volume)
            if apart >= SHARED_DISTANCE and len(parts.shapes) < 63:
                added = len(parts.shapes)
                parts.labels[shared[second]], owners[added] = added, track
                shapes = measure(runs, parts.labels, added + 1, self._volume)
                parts = parts._replace(shapes=shapes)
                areas.append(areas[part])
        return parts

    def _add_upright(
        self, time: float, parts: Parts, areas: Sequence[float], owners: dict[int, Track]
    ) -> None:
        found = [
            part
            for part, shape in enumerate(parts.shapes)
            if part not in owners and areas[part] >= LEAST_AREA and is_upright(shape)
        ]
        resumed, known = self._resume(time, [parts.shapes[part] for part in found]), list(owners)
        for number, part in enumerate(found):
            shape = parts.shapes[part]
            beside = [p for p in known if distance(parts.shapes[p], shape) < REACH]
            props = [p for p in beside if is_prop_under(parts.shapes[p], shape)]
            if number in resumed:
                owners[part] = resumed[number]
            elif props:
                # Someone has risen from beside a prop, and their track stayed on it.
                known.remove(props[0])
                track = owners[part] = owners.pop(props[0])
                track.position, track.velocity = np.array([shape.x, shape.y]), np.zeros(2)
                track.top = shape.top
            elif areas[part] >= BIRTH_AREA and all(
                are_two_people(parts.shapes[p], shape) for p in beside
            ):
                owners[part] = self._start(time, shape)

    def _add_loose(
        self,
        time: float,
        runs: Array,
        parts: Parts,
        areas: Sequence[float],
        groups: list[list[int]],
        owners: dict[int, Track],
    ) -> None:
        """Decide on each group of parts that touches nobody."""
        groups = [group for group in groups if max(areas[part] for part in group) >= 0]
        if not groups:
            return
        labels = _relabelled(parts, groups)
        shapes = measure(runs, labels, len(groups), self._volume)
        costs = np.array([[distance(o.last, shape) for o in self._objects] for shape in shapes])
        known = {row: self._objects[column] for row, column in assign(costs, GATE).items()}
        for number in sorted(range(len(groups)), key=lambda n: -shapes[n].volume):
            shape, group = shapes[number], groups[number]
            thing = known.get(number) or Thing(shape, shape, time, time)
            thing.last, thing.last_seen = shape, time
            if any(math.dist((shape.x, shape.y), t.position) < REACH for t in owners.values()):
                thing.first = shape  # so near a person, it does not move by itself
                if not is_lying(shape):
                    self._objects += [] if number in known else [thing]
                    continue
            supported = sum(max(areas[part], 0) for part in group) >= BIRTH_AREA
            if track := self._person_for(time, thing, supported, alone=not owners):
                owners.update(dict.fromkeys(group, track))
                self._objects = [other for other in self._objects if other is not thing]
            elif number not in known:
                self._objects.append(thing)

    def _person_for(self, time: float, thing: Thing, supported: bool, alone: bool) -> Track | None:
        assert self._opened_at is not None
        shape, is_new = thing.last, thing.first_seen == time
        walks = thing.has_moved and shape.filled >= MOVING_TOP and shape.volume >= LEAST_BODY
        clear = supported and (is_upright(shape, LOWEST_HEAD) or is_lying(shape) or walks)
        is_scrap = shape.volume < LEAST_BODY and not self._silhouettes
        if (clear or (is_new and not is_scrap)) and (resumed := self._resume(time, [shape])):
            return resumed[0]
        if clear or (alone and is_new and self._silhouettes):
            return self._start(time, shape)
        if alone and time - self._opened_at <= OPENING_SECONDS and not is_box(shape):
            track = self._start(time, shape)
            track.trial = thing if shape.top < SEATED else None
            return track
        return None

    def _resume(self, time: float, shapes: Sequence[Shape]) -> dict[int, Track]:
        """Give shapes to the lost tracks that they may be, by the shape's number."""
        lost = [track for track in self._tracks if track.last_seen < time]
        matches = assign(np.array([track.costs(time, shapes) for track in lost]), 1.0)
        for row, number in matches.items():
            lost[row].update(time, shapes[number])
        return {number: lost[row] for row, number in matches.items()}

    def _start(self, time: float, shape: Shape) -> Track:
        position = np.array([shape.x, shape.y])
        track = Track(next(self._ids), position, np.zeros(2), shape.top, shape.volume, time, time)
        self._tracks.append(track)
        return track

    def _bodies(self, runs: Array, parts: Parts, owners: dict[int, Track]) -> dict[int, Array]:
        tracks = [track for track in self._tracks if track in owners.values()]
        labels = _relabelled(parts, [[p for p in owners if owners[p] is t] for t in tracks])
        limits = (self._volume.shape[2], self._volume.voxel)
        return {
            track.id: without_floaters(runs.compress(labels == number, axis=0), *limits)
            for number, track in enumerate(tracks)
        }


def _attach(parts: Parts, real: Sequence[bool], owners: dict[int, Track]) -> list[list[int]]:
    """Give `real` parts to the people whom they touch most firmly; gives the groups left over."""
    groups = {part: [part] for part in range(len(real)) if real[part]}
    for first, second in parts.contacts:
        if not (real[first] and real[second]) or groups[first] is groups[second]:
            continue
        if first in owners and second in owners:
            continue
        joined = groups[first] + groups[second]
        groups.update(dict.fromkeys(joined, joined))
        if owner := owners.get(first) or owners.get(second):
            owners.update(dict.fromkeys(joined, owner))
    return [group for part, group in groups.items() if part == group[0] and part not in owners]


def _relabelled(parts: Parts, groups: Sequence[Sequence[int]]) -> Array:
    """(n,) the number of the group that each run's part is in, or -1."""
    numbers = np.full(len(parts.shapes) + 1, -1, np.int32)
    for number, group in enumerate(groups):
        numbers[group] = number
    return numbers.take(parts.labels)

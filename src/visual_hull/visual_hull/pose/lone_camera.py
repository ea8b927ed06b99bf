"""Follows people's joints through the images of one uncalibrated camera."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, cycle

import numpy as np

from sentient_core.arrays import Array
from visual_hull.cameras import thumbnails
from visual_hull.pose import search
from visual_hull.pose.blazepose import LENIENT, STRICT, BlazePose, Crop, Sighting

PERIOD = 0.095
"""The least seconds between the images that are looked at."""
FOLLOWED, FOUND = 0.5, 0.8
"""The confidence that keeps a track, and the one that resumes it."""
SAME_PERSON = 0.5
"""The share of the smaller of two areas that lies in the other, when they are one person's."""
SEARCH_SECONDS = 0.28
"""Between searches for another person, while someone is followed."""
SWEEP_SECONDS = 10.0
"""Between sweeps of the whole picture, while something moves in it."""
CHASE_SECONDS, REMEMBER_SECONDS = 1.5, 60.0
"""How long a lost person is sought where they were, and how long they keep their id."""
NEAR = 0.6
"""Crop sides within which someone who is found is the person who was lost."""
MOST_PEOPLE = 4


@dataclass
class _Track:
    sighting: Sighting
    area: Array
    """The person's mask in the thumbnail, as booleans."""
    seen: float
    lost: bool = False

    def overlaps(self, others: Iterable["_Track"]) -> bool:
        size = self.area.sum()
        return any(
            (self.area & other.area).sum() >= SAME_PERSON * min(size, other.area.sum())
            for other in others
        )


class LoneCamera:
    """Each person's crop comes from their last joints. The detector only finds the others."""

    def __init__(self, model: BlazePose) -> None:
        self._model = model
        self._tracks: dict[int, _Track] = {}
        self._ids = count(1)
        self._turns = cycle((0.0, search.LYING[0], 0.0, search.LYING[1]))
        self._looked = self._searched = self._swept = -math.inf
        self._reference = np.empty((0, 0), np.uint8)
        """The thumbnail of the latest image in which something moved."""
        self._sweep = deque[Crop]()
        self._owes_sweep = True
        self.can_see = True
        """False while the picture is dark or covered."""

    def is_due(self, time: float) -> bool:
        """Whether an image of `time` (s) is wanted."""
        return time - self._looked >= PERIOD

    def push(self, time: float, image: Array) -> dict[int, Sighting]:
        """The people in a BGR image, by id."""
        self._looked, small = time, thumbnails.thumbnail(image)
        self.can_see = not thumbnails.is_blank(small)
        if not self.can_see:
            return {}
        if self._reference.shape != small.shape:
            self._reference, self._tracks = small, {}
            self._swept, self._owes_sweep = -math.inf, True
        moving = thumbnails.movement(self._reference, small)
        if moving.sum() >= thumbnails.LEAST_MOVING_PIXELS:
            self._reference, self._owes_sweep = small, True
            self._follow(time, image, moving)
        for track in self._followed():
            track.seen = time
        if self._owes_sweep and not self._sweep and time - self._swept > SWEEP_SECONDS:
            self._sweep = search.sweep(image.shape[1], image.shape[0])
            self._swept, self._owes_sweep = time, False
        if not self._followed() or time - self._searched >= SEARCH_SECONDS:
            self._searched = time
            for window in self._windows(image.shape[1], moving):
                self._find(time, image, window, moving)
        return {n: track.sighting for n, track in sorted(self._tracks.items()) if not track.lost}

    def _followed(self) -> list[_Track]:
        return [track for track in self._tracks.values() if not track.lost]

    def _follow(self, time: float, image: Array, moving: Array) -> None:
        kept: list[_Track] = []
        for number, track in sorted(self._tracks.items(), key=lambda item: item[1].lost):
            if track.lost and time - track.seen > REMEMBER_SECONDS:
                del self._tracks[number]
            elif not track.lost or time - track.seen <= CHASE_SECONDS:
                stirs = (moving & thumbnails.widened(track.area)).any()
                found = self._look_again(time, image, track) if stirs else track
                if found is None or found.overlaps(kept):
                    track.lost = True
                elif not found.lost:
                    self._tracks[number] = found
                    kept.append(found)

    def _look_again(self, time: float, image: Array, track: _Track) -> _Track | None:
        for crop in self._guesses(image, track.sighting.next_crop):
            sighting = self._model.look_centred(image, crop)
            if sighting.confidence >= (FOUND if track.lost else FOLLOWED):
                return self._track_of(time, image, sighting)
        return None

    def _guesses(self, image: Array, last: Crop) -> Iterator[Crop]:
        """Where someone may be who was last in this crop. A fall turns them between images."""
        yield last
        for angle in (last.angle, next(self._turns)):
            window = last._replace(side=1.2 * last.side, angle=angle)
            yield from (c for c in self._model.detect(image, window) if c.distance(last) < NEAR)

    def _track_of(self, time: float, image: Array, sighting: Sighting) -> _Track:
        height, width = self._reference.shape
        return _Track(sighting, sighting.mask((height, width), image.shape[1] / width) > 127, time)

    def _windows(self, width: int, moving: Array) -> Iterator[Crop]:
        for track in self._followed():
            moving = moving & ~thumbnails.widened(track.area)
        if window := search.window_round(moving, width):
            yield window._replace(angle=next(self._turns))
        if self._sweep:
            yield self._sweep.popleft()

    def _find(self, time: float, image: Array, window: Crop, moving: Array) -> None:
        for crop in self._model.detect(image, window):
            known = self._followed()
            if len(known) >= MOST_PEOPLE or any(
                crop.distance(track.sighting.next_crop) < 0.15 for track in known
            ):
                continue
            track = self._track_of(time, image, self._model.look_centred(image, crop))
            if not track.overlaps(known) and self._is_person(image, track, moving):
                self._tracks[self._identify(track.sighting.next_crop)] = track

    def _is_person(self, image: Array, track: _Track, moving: Array) -> bool:
        moves = (moving & track.area).sum() > thumbnails.MOVING_SHARE * track.area.sum()
        return self._model.confirms(image, track.sighting, LENIENT if moves else STRICT)

    def _identify(self, crop: Crop) -> int:
        lost = {n: crop.distance(t.sighting.next_crop) for n, t in self._tracks.items() if t.lost}
        near = [number for number, distance in lost.items() if distance < NEAR]
        return min(near, key=lost.__getitem__) if near else next(self._ids)

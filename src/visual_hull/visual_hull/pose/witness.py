"""What the person model tells the hull: masks where subtraction fails, and who is a person."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.config import Volume
from visual_hull.people.assignment import assign
from visual_hull.people.body_shape import LYING_TOP, SEATED
from visual_hull.pose.blazepose import BlazePose
from visual_hull.pose.bodies import Body, Shot
from visual_hull.pose.rig_finder import RigFinder

WHOLE = 0.7
"""A silhouette that holds less of a person's mask, in any view, needs the masks."""
NEEDED_SECONDS = 2.0
"""How long masks are still added after that, so that the hull does not flicker."""
FIRST_RETRY, LAST_RETRY = 0.3, 10.0
"""Seconds between looks at a track on which the model found nobody. They double."""
LIVELY_SECONDS = 1.5
"""How long after it moved a tall track is believed, though the model sees nobody there."""
GAP_SECONDS = 1.0
"""After so long unseen, a track may be on something else."""
ON_TRACK = 0.45
"""Metres between a body's trunk and the middle of its track."""
FALL_REACH, FALL_SECONDS = 2.0, 5.0
"""A low track that starts so near to someone who was just lost may be that person, fallen."""
VOUCH_SECONDS = 3.0
HALF_TRUNK = 0.25  # m


@dataclass
class _Claim:
    """What is known of one of the hull's tracks."""

    place: Array
    seen: float
    believed: bool = False
    body: int = 0
    """The id of the body that was last on it."""
    is_tall: bool = True
    lively_until: float = -math.inf
    next_look: float = -math.inf
    pause: float = FIRST_RETRY


class Witness:
    """Call `look`, `with_masks`, `anchors` and `believed` for each instant, in that order."""

    def __init__(self, model: BlazePose, volume: Volume) -> None:
        self._finder = RigFinder(model, volume)
        self._shots: Mapping[int, Shot] = {}
        self._time = -math.inf
        self._needed_until: dict[int, float] = {}
        self._agreed: dict[int, float] = {}
        self._claims: dict[int, _Claim] = {}
        self.has_looked = False
        """Whether the model took a round at this instant."""

    def look(
        self, time: float, shots: Mapping[int, Shot], evidence: Sequence[Array | None]
    ) -> None:
        """Take the images of `time` (s) by view, and their foreground from subtraction."""
        self._time, self._shots = time, shots
        self.has_looked = self._finder.push(time, shots)
        if self.has_looked:
            for body in self._finder.bodies:
                if len(body.sightings) >= min(len(shots), 3):
                    self._agreed |= dict.fromkeys(body.sightings, body.time)
            until = self._needed_until
            self._needed_until = {
                body.id: time + NEEDED_SECONDS
                if self._is_missed(body, evidence)
                else until.get(body.id, -math.inf)
                for body in self._finder.bodies
            }

    @property
    def is_busy(self) -> bool:
        """Whether the model follows somebody, or has pictures left to search."""
        return self._finder.is_busy

    def with_masks(self, evidence: Sequence[Array | None], seen: bool) -> list[Array | None]:
        """The foreground, with people added in the views where they were `seen`, or were not."""
        joined = list(evidence)
        for body in self._needed():
            for view, shot in self._shots.items():
                if joined[view] is not None and (view in body.sightings) == seen:
                    joined[view] = cv2.max(joined[view], body.mask(self._time, view, shot))
        return joined

    def vouched(self) -> set[int]:
        """The views whose joints lately agreed with the others': their calibrations are right."""
        return {view for view, time in self._agreed.items() if self._time - time <= VOUCH_SECONDS}

    def anchors(self) -> dict[int, Array]:
        """The places (2,) of those whom the model sees now and subtraction misses, by body."""
        return {b.id: b.centre(self._time)[:2] for b in self._needed() if b.time == self._time}

    def bodies(self) -> dict[int, Body]:
        """Those seen at this instant, by the id of their track."""
        fresh = {body.id: body for body in self._finder.bodies if body.time == self._time}
        return {n: fresh[claim.body] for n, claim in self._claims.items() if claim.body in fresh}

    def believed(self, points: Mapping[int, Array]) -> set[int]:
        """Which tracks are people, of those with these voxels (3, n), by id.

        Until the model has seen somebody, it may be blind to this room's people: all are believed.
        """
        claims = self._update_claims(points)
        if self.has_looked:
            self._match_bodies(claims)
        for claim, voxels in zip(claims, points.values(), strict=True):
            self._verify(claim, voxels)
            if claim.believed:
                continue
            if not claim.is_tall:
                claim.believed = self._time <= claim.lively_until  # they may have fallen
            elif self.has_looked and self._finder.shows_movement(self._shots, voxels):
                claim.lively_until = self._time + LIVELY_SECONDS
        if not self._finder.has_found:
            return set(points)
        pairs = zip(points, claims, strict=True)
        return {n for n, claim in pairs if claim.believed or self._time <= claim.lively_until}

    def _needed(self) -> list[Body]:
        until = self._needed_until
        return [b for b in self._finder.bodies if self._time <= until.get(b.id, -math.inf)]

    def _update_claims(self, points: Mapping[int, Array]) -> list[_Claim]:
        time = self._time
        self._claims = {n: c for n, c in self._claims.items() if time - c.seen <= FALL_SECONDS}
        before = [claim.place for claim in self._claims.values() if claim.believed]
        lost = [c.place for n, c in self._claims.items() if c.believed and n not in points]
        for number, voxels in points.items():
            place, claim = voxels[:2].mean(axis=1), self._claims.get(number)
            is_tall = bool(voxels[2].max() > SEATED)
            if claim is None or time - claim.seen > GAP_SECONDS:
                places = lost if claim is None else before
                near = any(math.dist(place, other) < FALL_REACH for other in places)
                claim = _Claim(place, time, believed=near and not is_tall)
            claim.place, claim.seen, claim.is_tall = place, time, is_tall
            self._claims[number] = claim
        return [self._claims[number] for number in points]

    def _match_bodies(self, claims: Sequence[_Claim]) -> None:
        """A track whose body has gone to another is left on what the person uncovered.

        A low one is still believed: the body may have gone to whoever bends over it.
        """
        bodies = [body for body in self._finder.bodies if body.time == self._time]
        costs = [[math.dist(b.centre(self._time)[:2], c.place) for c in claims] for b in bodies]
        for row, column in assign(np.array(costs), ON_TRACK).items():
            for claim in claims:
                if claim.body == bodies[row].id:
                    claim.body, claim.believed = 0, not claim.is_tall
            claims[column].body, claims[column].believed = bodies[row].id, True

    def _verify(self, claim: _Claim, voxels: Array) -> None:
        """Look where the hull has somebody whom the model does not follow."""
        if any(body.id == claim.body for body in self._finder.bodies):
            claim.pause = FIRST_RETRY
        elif self._time >= claim.next_look:
            claim.next_look = self._time + claim.pause
            claim.pause = min(2 * claim.pause, LAST_RETRY)
            if body := self._finder.verify(self._time, self._shots, _likely_trunks(voxels)):
                claim.body, claim.believed = body.id, True

    def _is_missed(self, body: Body, evidence: Sequence[Array | None]) -> bool:
        for view in body.sightings.keys() & self._shots.keys():
            mask, image = body.mask(self._time, view, self._shots[view]), evidence[view]
            if image is not None and mask.any() and cv2.mean(image, mask)[0] < 255 * WHOLE:
                return True
        return False


def _likely_trunks(voxels: Array) -> list[Array]:
    """For a hull (3, n): upright, or lying with the head at either end."""
    middle, top = voxels.mean(axis=1), voxels[2].max()
    if top > LYING_TOP:
        hips = np.array([*middle[:2], max(top - 0.82, 0.15)])
        return [np.array([hips, hips + np.array([0, 0, 2 * HALF_TRUNK])])]
    offsets = voxels[:2] - middle[:2, None]
    along = np.append(np.linalg.eigh(offsets @ offsets.T)[1][:, -1], 0) * 2 * HALF_TRUNK
    return [np.array([middle, middle + way * along]) for way in (1, -1)]

"""Finds and follows people with the person model in a calibrated rig, within a budget of work."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import count, zip_longest

import numpy as np

from sentient_core.arrays import Array
from visual_hull.cameras import thumbnails
from visual_hull.config import Volume
from visual_hull.pose import search
from visual_hull.pose.blazepose import LENIENT, STRICT, BlazePose, Crop, Sighting, Strictness
from visual_hull.pose.bodies import Body, Shot, is_known, locate
from visual_hull.pose.triangulation import guess_trunks, trunk_of

RUNS_A_SECOND, MOST_SAVED_RUNS = 25, 100
"""Of the networks, in stream time, so that results do not depend on the computer's speed."""
PERIOD, FALLING_PERIOD = 0.29, 0.14
"""The least seconds between rounds: as a rule, and while someone sinks at FALLING m/s."""
FALLING = 0.4
FOLLOWED, FOUND = 0.5, 0.8
"""The confidence that a view needs, for someone who is known and for someone new."""
REACH, REACH_SPEED = 0.6, 1.0
"""Metres from a prediction within which someone is found, and so many more a second."""
LOST_SECONDS = 1.0
NEAREST = 0.25
"""Metres between two people's trunks."""
LEAST_FREE = 0.4
"""The share of a new person's mask that must be nobody else's, for that view to count."""
SWEEP_SECONDS = 30.0
"""Between sweeps of all pictures, while something moves in them."""

_IDS = count(1)  # shared, since tracks outlive a finder when a camera joins late


class RigFinder:
    """Each round looks again at those who moved, and spends what is left on finding others."""

    def __init__(self, model: BlazePose, volume: Volume) -> None:
        self._model = model
        self._volume = volume
        self.bodies: list[Body] = []
        self.has_found = False
        """Whether the model has ever seen anybody in this room."""
        self._credit = float(MOST_SAVED_RUNS)
        self._runs = model.runs
        self._time = self._round = self._swept = -math.inf
        self._thumbnails: dict[int, Array] = {}
        self._moving: dict[int, Array] = {}
        self._looked: dict[int, dict[int, Array]] = {}
        """The thumbnails in which each body was last seen, by its id."""
        self._sweep = deque[tuple[int, Crop]]()
        self._owes_sweep = True
        self._turn = 0

    @property
    def is_busy(self) -> bool:
        """Whether it follows somebody, or has pictures left to search."""
        return bool(self.bodies or self._sweep)

    def push(self, time: float, shots: Mapping[int, Shot]) -> bool:
        """Take each view's image at `time` (s); gives whether a round was due."""
        earned = RUNS_A_SECOND * (time - self._time)
        self._credit, self._time = min(self._credit + earned, MOST_SAVED_RUNS), time
        self._runs = self._model.runs
        falling = any(body.velocity[2] < -FALLING for body in self.bodies)
        if time - self._round < (FALLING_PERIOD if falling else PERIOD) or len(shots) < 2:
            return False
        if not (falling or self._can_spend()):
            return False
        before, self._round = self._thumbnails, time
        self._thumbnails = {
            n: thumbnails.thumbnail(s.image, thumbnails.RIG_WIDTH) for n, s in shots.items()
        }
        self._moving = {
            view: thumbnails.movement(before[view], self._thumbnails[view])
            for view in sorted(before.keys() & shots.keys())
        }
        self._follow(time, shots)
        for number, (view, window) in enumerate(self._windows(time, shots)):
            if view in shots:
                self._find(time, shots, view, window)
            if number and not self._can_spend():
                break
        self._can_spend()
        return True

    def verify(self, time: float, shots: Mapping[int, Shot], trunks: list[Array]) -> Body | None:
        """Look for someone new, whose trunk (2, 3) is about one of these."""
        if self._credit < -RUNS_A_SECOND:
            return None
        found = next(filter(None, (self._add(time, shots, t, REACH, True) for t in trunks)), None)
        self._can_spend()
        return found

    def shows_movement(self, shots: Mapping[int, Shot], points: Array) -> bool:
        """Whether most views of these points (3, n) changed there, in the latest round."""
        shares = []
        for view in self._moving.keys() & shots.keys():
            moving = self._moving[view]
            area = thumbnails.resized(shots[view].calibration.splat(points), moving.shape) > 0
            if area.any():
                shares.append(moving[area].mean())
        return len(shares) > 1 and np.percentile(shares, 33) > thumbnails.MOVING_SHARE

    def _can_spend(self) -> bool:
        self._credit -= self._model.runs - self._runs
        self._runs = self._model.runs
        return self._credit > 0

    def _follow(self, time: float, shots: Mapping[int, Shot]) -> None:
        stirring = [body for body in self.bodies if self._stirs(body, shots)]
        kept = [body for body in self.bodies if body not in stirring]
        for body in kept:
            body.time, body.velocity = time, np.zeros(3)
        for body in stirring:
            if (elapsed := time - body.time) > LOST_SECONDS:
                continue
            crops = body.crops(time, shots)
            near = body.centre(time), REACH + REACH_SPEED * elapsed
            found = locate(self._model, shots, crops, near, FOLLOWED, kept)
            if found and len(found[1]) == len(body.sightings) == 2:
                found = found if any(self._confirmations(shots, found[1], LENIENT)) else None
            if found and self._is_free(time, found[0].trunk, kept):
                moved = (found[0].trunk - body.pose.trunk).mean(axis=0)
                velocity = moved / elapsed
                kept.append(Body(body.id, time, *found, velocity))
                self._looked[body.id] = self._thumbnails
            else:
                kept.append(body)
        self.bodies = sorted(kept, key=lambda body: body.id)
        self._looked = {body.id: self._looked[body.id] for body in kept}

    def _stirs(self, body: Body, shots: Mapping[int, Shot]) -> bool:
        then = self._looked[body.id]
        views = body.sightings.keys() & shots.keys() & then.keys()
        changes = (
            thumbnails.movement(then[view], self._thumbnails[view]) & self._area(body, view, shots)
            for view in views
        )
        return not views or any(c.sum() >= thumbnails.LEAST_MOVING_PIXELS for c in changes)

    def _area(self, body: Body, view: int, shots: Mapping[int, Shot]) -> Array:
        mask = body.mask(body.time, view, shots[view])
        return thumbnails.widened(thumbnails.resized(mask, self._thumbnails[view].shape) > 127)

    def _windows(self, time: float, shots: Mapping[int, Shot]) -> Iterator[tuple[int, Crop]]:
        """One view's unexplained movement, and then as much of the sweep as is taken."""
        moved = []
        for view, moving in self._moving.items():
            if moving.sum() >= thumbnails.LEAST_MOVING_PIXELS:
                self._owes_sweep = True
                for body in self.bodies:
                    moving = moving & ~self._area(body, view, shots)
                if window := search.window_round(moving, shots[view].image.shape[1]):
                    moved.append((view, window))
        if moved:
            self._turn += 1
            yield moved[self._turn % len(moved)]
        if self._owes_sweep and not self._sweep and time - self._swept > SWEEP_SECONDS:
            sweeps = (
                [(view, window) for window in search.sweep(*shot.image.shape[1::-1])]
                for view, shot in shots.items()
            )
            windows = [pair for pairs in zip_longest(*sweeps) for pair in pairs if pair]
            self._sweep = deque(sorted(windows, key=lambda pair: pair[1].angle != 0))
            self._swept, self._owes_sweep = time, False
        while self._sweep:
            yield self._sweep.popleft()

    def _find(self, time: float, shots: Mapping[int, Shot], view: int, window: Crop) -> None:
        shot = shots[view]
        for crop in self._model.detect(shot.image, window):
            if is_known(view, np.array(crop[:2]), crop.side, self.bodies):
                continue
            seen = self._model.look_centred(shot.image, crop)
            hips = trunk_of(seen.pixels)[0]
            if seen.confidence < FOUND or is_known(view, hips, seen.crop.side, self.bodies):
                continue
            moving = self._moving.get(view, np.zeros((1, 1), bool))
            area = seen.mask(moving.shape, shot.image.shape[1] / moving.shape[1]) > 127
            has_moved = (moving & area).sum() > thumbnails.MOVING_SHARE * area.sum()
            for trunk in guess_trunks(shot.rays(seen), seen.points @ shot.calibration.rotation):
                if self._add(time, shots, trunk, 2 * REACH, has_moved, {view: seen}):
                    break

    def _add(
        self,
        time: float,
        shots: Mapping[int, Shot],
        trunk: Array,
        reach: float,
        has_moved: bool,
        given: Mapping[int, Sighting] | None = None,
    ) -> Body | None:
        if not self._is_free(time, trunk, self.bodies, margin=reach):
            return None
        crops = {view: crop for view, shot in shots.items() if (crop := shot.crop(trunk))}
        near = trunk.mean(axis=0), reach
        found = locate(self._model, shots, crops, near, FOUND, self.bodies, given)
        if not found or not self._is_free(time, found[0].trunk, self.bodies):
            return None
        own = {
            n: seen for n, seen in found[1].items() if not self._is_taken(time, n, shots[n], seen)
        }
        # Two views of furniture agree by chance far more often than three.
        checks = self._confirmations(shots, own, LENIENT if has_moved or len(own) > 2 else STRICT)
        if len(own) < 2 or not (any if len(own) > 2 else all)(checks):
            return None
        self.bodies.append(body := Body(next(_IDS), time, *found))
        self._looked[body.id], self.has_found = self._thumbnails, True
        return body

    def _confirmations(
        self, shots: Mapping[int, Shot], sightings: Mapping[int, Sighting], strictness: Strictness
    ) -> Iterator[bool]:
        for view in sorted(sightings, key=lambda view: -sightings[view].confidence):
            yield self._model.confirms(shots[view].image, sightings[view], strictness)

    def _is_taken(self, time: float, view: int, shot: Shot, seen: Sighting) -> bool:
        """Whether most of what was `seen` is covered by people who are known."""
        mask = seen.mask(shot.calibration.size[::-1], shot.shrink) > 127
        free = mask.copy()
        for body in self.bodies:
            free &= body.mask(time, view, shot) == 0
        return bool(free.sum() <= LEAST_FREE * mask.sum())

    def _is_free(self, time: float, trunk: Array, others: list[Body], margin: float = 0) -> bool:
        """Whether a trunk is within `margin` metres of the volume, and is nobody else's."""
        centre = trunk.mean(axis=0)
        outside = np.maximum(self._volume.min - centre, centre - self._volume.max).max()
        return outside <= margin and all(
            math.dist(centre, body.centre(time)) >= NEAREST for body in others
        )

"""From a set of simultaneous images to each person's hull, head and signature."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array
from visual_hull.cameras.rig_monitor import RigMonitor
from visual_hull.carving.occupancy import Occupancy
from visual_hull.carving.voxel_runs import bounds, moments, surface, to_indices, voxel_centres
from visual_hull.config import Volume
from visual_hull.people.head import HeadTracker
from visual_hull.people.signature import signature
from visual_hull.people.tracking import PeopleTracker
from visual_hull.pose.blazepose import BlazePose
from visual_hull.pose.bodies import Body, Shot
from visual_hull.pose.witness import Witness
from visual_hull.rig.calibration import Calibration
from visual_hull.silhouettes.floor_light import FloorLight
from visual_hull.silhouettes.stillness import are_unchanged
from visual_hull.silhouettes.view import View

HOLD_SECONDS = 0.05
"""A camera that drops one frame votes with its last, so that the hull does not swell."""
PRIMARY_SECONDS = 1.5
"""How long the primary person may be lost before another who is present takes their place."""
STILL_SECONDS = 0.19
"""How long a hull is kept while its silhouettes do not change."""
LOW = 0.75  # m: the top of someone who may be lying

_NO_RUNS = np.empty((0, 4), np.int32)


class Person(NamedTuple):
    """One tracked person at one instant. Lengths are metres, in the room's frame."""

    id: int
    runs: Array
    """Their voxels; see `visual_hull.carving.voxel_runs`."""
    volume: float
    centroid: Array
    top: float
    head: Array
    signature: Array
    """(BANDS, FEATURES); see `visual_hull.people.signature`."""


class Scene(NamedTuple):
    """What the cameras make of one instant."""

    people: list[Person]
    """In order of id."""
    primary: Person | None
    """The one person whom a `HullFrame` describes, while they are seen."""
    head: Array | None
    """The primary person's, which coasts for a moment after they are lost."""
    voted: list[bool]
    """Which views had a say."""
    skeletons: dict[int, Body] | None = None
    """What the person model sees of the people, by id, at the instants when it looks."""


class HullPipeline:
    """Subtracts the background, checks the rig, carves, tracks, and describes each person."""

    def __init__(
        self,
        volume: Volume,
        views: Sequence[View],
        repair: bool = True,
        model: BlazePose | None = None,
        still_seconds: float = STILL_SECONDS,
    ) -> None:
        """With `still_seconds` 0 every set is carved: the reference for keeping a still hull."""
        self._still_seconds = still_seconds
        self._model = model
        self._volume = volume
        self._repair = repair
        self._tracker = PeopleTracker(volume, all(view.camera.masks for view in views))
        self._heads: dict[int, HeadTracker] = {}
        self._people: list[Person] = []
        self._primary, self._primary_seen = 0, -math.inf
        self._newest_beside_primary = 0
        self.set_views(views)

    def set_views(self, views: Sequence[View]) -> None:
        """Go on with these cameras, as when one joins late. People keep their ids."""
        self.views = views
        calibrations = [view.calibration for view in views]
        self._occupancy = Occupancy(self._volume, calibrations, self._repair)
        self.monitor = RigMonitor(self._volume, views, self._model is not None)
        masks = any(view.camera.masks for view in views)
        self._floor_light = None if masks else FloorLight(self._volume, calibrations)
        self._witness = Witness(self._model, self._volume) if self._model else None
        self._carved: tuple[float, Sequence[Array | None]] = (-math.inf, ())
        self._has_voxels = True
        self._held: list[tuple[float, Array | None]] = [(-math.inf, None)] * len(views)

    def push(self, time: float, images: Sequence[Array | None]) -> Scene:
        """One BGR or grey byte image a view, or None where it has none for `time` (s)."""
        evidence = self._foreground(time, images)
        if self._follow_light(images) or self._remove_floor_light(time, evidence):
            evidence = self._foreground(time, images)
        evidence = self._checked(time, images, evidence)
        if not self._still_holds(time, evidence):
            self._carved, self._scene = (time, evidence), self._carve(time, evidence)
        self._learn(time, images)
        return self._scene._replace(skeletons=self._skeletons())

    @property
    def is_empty(self) -> bool:
        """Whether nobody is tracked or sought, and nothing was carved."""
        sought = self._witness is not None and self._witness.is_busy
        return not (self._tracker.ids or self._has_voxels or sought)

    def _still_holds(self, time: float, evidence: Sequence[Array | None]) -> bool:
        then, before = self._carved
        looked = self._witness is not None and self._witness.has_looked
        return time - then < self._still_seconds and not looked and are_unchanged(before, evidence)

    def _carve(self, time: float, evidence: Sequence[Array | None]) -> Scene:
        voted = [image is not None for image in evidence]
        voters = [view.calibration for view, say in zip(self.views, voted, strict=True) if say]
        runs = self._occupancy.fuse(evidence, self._scales())
        bodies = self._track(time, runs, voters)
        self._heads = {
            n: self._heads.get(n) or HeadTracker(self._volume) for n in self._tracker.ids
        }
        heads = {n: head.push(time, bodies.get(n, _NO_RUNS)) for n, head in self._heads.items()}
        self._people = [self._describe(n, body, heads[n]) for n, body in bodies.items()]
        self._has_voxels = len(runs) > 0
        primary = self._choose_primary(time)
        return Scene(self._people, primary, heads.get(self._primary), voted)

    def surface(self) -> tuple[Array, Array]:
        """The surface voxels (3, n) of the latest people in metres, and their probabilities."""
        runs = np.concatenate([_NO_RUNS, *(person.runs for person in self._people)])
        points = voxel_centres(self._volume, surface(runs))
        return points, self._occupancy.probability(points)

    def points(self, people: Sequence[Person], spacing: float) -> Array:
        """(3, n) metres: some of these people's voxels, about `spacing` metres apart."""
        runs = np.concatenate([_NO_RUNS, *(person.runs for person in people)])
        return self._voxels(runs, spacing)

    def _voxels(self, runs: Array, spacing: float) -> Array:
        step = max(round(spacing / self._volume.voxel), 1)
        return voxel_centres(self._volume, to_indices(runs, step)[0])

    def _foreground(self, time: float, images: Sequence[Array | None]) -> list[Array | None]:
        for number, (view, image) in enumerate(zip(self.views, images, strict=True)):
            if image is not None:
                self._held[number] = time, view.probability(time, image)
        return [held if time - then <= HOLD_SECONDS else None for then, held in self._held]

    def _checked(
        self, time: float, images: Sequence[Array | None], evidence: list[Array | None]
    ) -> list[Array | None]:
        """With the person model's masks, and without any camera that is at fault."""
        places = [person.centroid for person in self._people]
        if self._witness is None:
            return self.monitor.push(time, evidence, places)
        shots = {
            number: Shot(image, view.calibration)
            for number, (view, image) in enumerate(zip(self.views, images, strict=True))
            if image is not None and evidence[number] is not None and not view.camera.masks
        }
        self._witness.look(time, shots, evidence)
        # The monitor must see only what each camera shows, and no limbs drawn from the others.
        self.monitor.vouched = self._witness.vouched()
        evidence = self.monitor.push(time, self._witness.with_masks(evidence, seen=True), places)
        return self._witness.with_masks(evidence, seen=False)

    def _track(self, time: float, runs: Array, voters: Sequence[Calibration]) -> dict[int, Array]:
        if self._witness is None:
            return self._tracker.push(time, runs, voters)
        bodies = self._tracker.push(time, runs, voters, self._witness.anchors())
        points = {number: self._voxels(own, 0.06) for number, own in bodies.items()}
        believed = self._witness.believed({n: own for n, own in points.items() if own.size})
        return {number: own for number, own in bodies.items() if number in believed}

    def _skeletons(self) -> dict[int, Body] | None:
        if self._witness is None or not self._witness.has_looked:
            return None
        bodies = self._witness.bodies()
        return {person.id: bodies[person.id] for person in self._people if person.id in bodies}

    def _follow_light(self, images: Sequence[Array | None]) -> bool:
        pairs = zip(self.views, images, strict=True)
        jumped = [view for view, image in pairs if image is not None and view.has_jumped]
        return sum(view.follow_light(self.points(self._people, 0.04)) for view in jumped) > 0

    def _remove_floor_light(self, time: float, evidence: Sequence[Array | None]) -> bool:
        if self._floor_light is None:
            return False
        lying = [person.centroid for person in self._people if person.top < LOW]
        patches = self._floor_light.find(time, evidence, lying)
        for masks in patches:
            for view, mask in zip(self.views, masks, strict=True):
                if mask is not None:
                    view.relight(mask)
        return bool(patches)

    def _scales(self) -> list[float]:
        """Each view's pixels a metre, at the person nearest to it."""
        places = [person.centroid.tolist() for person in self._people] or [self._volume.centre]
        return [max(map(view.calibration.pixels_a_metre, places)) for view in self.views]

    def _describe(self, number: int, runs: Array, head: Array | None) -> Person:
        assert head is not None
        volume = self._volume
        count, *middle = moments(runs)
        centroid = np.multiply(middle, volume.voxel) + volume.min
        top = volume.min[2] + bounds(runs)[5] * volume.voxel
        size = count * volume.voxel**3
        return Person(number, runs, size, centroid, top, head, signature(runs, volume, head))

    def _learn(self, time: float, images: Sequence[Array | None]) -> None:
        pairs = zip(self.views, images, strict=True)
        if due := [view for view, image in pairs if image is not None and view.due(time)]:
            points = self.points(self._people, 0.04)
            for view in due:
                view.learn(time, points)

    def _choose_primary(self, time: float) -> Person | None:
        """The same person for as long as they are tracked; then the longest tracked.

        Someone who appears while the primary is lost takes over at once: it is likely they.
        """
        seen = {person.id: person for person in self._people}
        if self._primary not in seen:
            waiting = time - self._primary_seen <= PRIMARY_SECONDS
            candidates = [n for n in seen if not waiting or n > self._newest_beside_primary]
            self._primary = min(candidates, default=self._primary)
        if self._primary in seen:
            self._primary_seen, self._newest_beside_primary = time, max(self._tracker.ids)
        return seen.get(self._primary)

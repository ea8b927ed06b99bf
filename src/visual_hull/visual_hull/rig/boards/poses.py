"""Cameras' poses from the instants at which two or more of them see a board.

Cameras are placed one by one, each from the boards that those before it saw, and then all cameras
and boards are adjusted together. Poses are 4x4 matrices: a camera's from the world to its optical
frame, and a board's from its own frame to the world.
"""

from collections.abc import Mapping
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import lil_matrix

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from visual_hull.rig.boards.floor_match import CLEAR_MATCH, FloorPattern, agreement, floor_patterns
from visual_hull.rig.boards.pattern import Board, Sighting
from visual_hull.rig.calibration import Calibration, Lens

WORST_ERROR = 2.0
"""Pixels of an image 1000 wide or narrower, and more in proportion for a wider one."""
MISS = 12.0
"""Pixels from which a sighting simply disagrees with a pose, however far off it is."""
RIVAL_ERROR, RIVAL_TURN = 1.5, np.radians(45)
"""A pose turned so far from the best, whose error is within so many pixels, is as likely."""
MIRROR_RATIO = 1.5
"""A small board fits two tilts. Within this ratio of errors, the one that faces up is taken."""
MOST_TRIED = 24


class CameraViews(NamedTuple):
    """What one camera saw."""

    lens: Lens
    sightings: Mapping[int, Sighting]
    """By instant."""
    still: Array
    """A BGR picture of the room."""


class PoseEstimate(NamedTuple):
    """A camera's pose, and how well it fits what was measured."""

    calibration: Calibration
    error: float
    """For a board, the corners' root-mean-square distance from the pose's, in pixels."""
    views: int = 1


class Solution(NamedTuple):
    """The cameras and the board, in the frame of the board where it was first seen."""

    cameras: dict[str, PoseEstimate]
    boards: list[Array]
    """In time order."""


def locate_cameras(board: Board, views: Mapping[str, CameraViews]) -> Solution:
    """Raises `InputError` for a camera that cannot be placed, or that fits badly."""
    rig = _Rig(board, views)
    while len(rig.cameras) < len(views):
        rig.place_next()
    return rig.adjusted()


class _Rig:
    def __init__(self, board: Board, views: Mapping[str, CameraViews]) -> None:
        self._board, self._views, self._corners = board, views, board.corners()
        self.cameras: dict[str, Array] = {}
        self._boards: dict[int, Array] = {}
        first = min(views, key=lambda name: min(views[name].sightings))
        self._place(first, self._board_in_camera(first, min(views[first].sightings), 0))

    def place_next(self) -> None:
        """Place the camera whose pose is clearest."""
        waiting = [name for name in self._views if name not in self.cameras]
        linked = sorted(filter(self._shared, waiting), key=lambda name: -len(self._shared(name)))
        if not linked:
            raise InputError(
                f"camera {waiting[0]} never sees the board at the same time as "
                f"{' or '.join(self.cameras)}; hold it still where both see it"
            )
        rivals = {}
        for name in linked:
            rivals[name] = self._likely_poses(name)
            if len(rivals[name]) == 1:
                self._place(name, rivals[name][0])
                return
        placed = [self._floor(name, pose) for name, pose in self.cameras.items()]
        choices = []
        for name, poses in rivals.items():
            floors = [self._floor(name, pose) for pose in poses]
            matches = [np.mean([agreement(floor, other) for other in placed]) for floor in floors]
            choices.append((np.diff(np.sort(matches))[-1], name, poses[int(np.argmax(matches))]))
        margin, name, pose = max(choices, key=lambda choice: choice[0])
        if margin < CLEAR_MATCH:
            raise InputError(
                f"camera {next(iter(rivals))}: the board looks the same when turned round, and so "
                "does the floor; lay a sheet of paper flat beside one corner, or print a board "
                "with `sentient calibration-board`"
            )
        self._place(name, pose)

    def adjusted(self) -> Solution:
        """Bundle adjustment of every pose but the first board's."""
        names, (first, *instants) = list(self._views), sorted(self._boards)
        seen = [
            (name, at, self._best_way(name, at, self.cameras[name])[1])
            for name in names
            for at in self._views[name].sightings
        ]
        keys: list[str | int] = [*names, *instants]
        slots = {key: n for n, key in enumerate(keys)}

        def poses(vector: Array) -> dict[str | int, Array]:
            parts = vector.reshape(-1, 2, 3)
            return {first: np.eye(4)} | {key: _matrix(*parts[n]) for key, n in slots.items()}

        def misses(vector: Array) -> list[Array]:
            pose = poses(vector)
            return [self._misses(name, at, way, pose[name] @ pose[at]) for name, at, way in seen]

        known = [*(self.cameras[name] for name in names), *(self._boards[at] for at in instants)]
        start = np.array([_vector(pose) for pose in known])
        ends = np.cumsum([0, *(miss.size for miss in misses(start))])
        depends = lil_matrix((ends[-1], start.size), dtype=int)
        for (name, at, _), top, bottom in zip(seen, ends, ends[1:], strict=False):
            for slot in (slots[key] for key in (name, at) if key in slots):
                depends[top:bottom, 6 * slot : 6 * slot + 6] = 1
        best = least_squares(
            lambda vector: np.concatenate(misses(vector), axis=None),
            start.ravel(),
            jac_sparsity=depends,
            loss="soft_l1",
            x_scale="jac",
            max_nfev=40,
        ).x
        pose, errors = poses(best), [_rms(miss) for miss in misses(best)]
        cameras = {}
        for name in names:
            own = {at: e for (n, at, _), e in zip(seen, errors, strict=True) if n == name}
            cameras[name] = self._estimate(name, pose[name], own)
        return Solution(cameras, [pose[at] for at in (first, *instants)])

    def _estimate(self, name: str, pose: Array, errors: dict[int, float]) -> PoseEstimate:
        """Judged at the instants that another camera shares, since any pose fits the others."""
        others = {at for n, views in self._views.items() if n != name for at in views.sightings}
        shared = [errors[at] for at in errors.keys() & others or errors]
        calibration, error = self._calibration(name, pose), float(np.median(shared))
        if error > WORST_ERROR * max(calibration.size[0] / 1000, 1):
            raise InputError(
                f"camera {name}: the board's corners lie {error:.1f} pixels from any pose that "
                "fits; check the lens's calibration, that the board is flat, and that videos "
                "start together (for lenses alone, pass --lenses)"
            )
        return PoseEstimate(calibration, error, len(shared))

    def _place(self, name: str, pose: Array) -> None:
        self.cameras[name] = pose
        for at in self._views[name].sightings.keys() - self._boards.keys():
            self._boards[at] = np.linalg.inv(pose) @ self._board_in_camera(name, at, 0)

    def _shared(self, name: str) -> list[int]:
        return sorted(self._views[name].sightings.keys() & self._boards.keys())

    def _likely_poses(self, name: str) -> list[Array]:
        """The pose that most sightings agree with, and any very different one that does as well."""
        shared = self._shared(name)
        shared = shared[:: -(-len(shared) // MOST_TRIED)]
        poses = [
            self._board_in_camera(name, at, way) @ np.linalg.inv(self._boards[at])
            for at in shared
            for way in range(len(self._views[name].sightings[at].ways))
        ]
        errors = [
            np.mean([min(self._best_way(name, at, pose)[0], MISS) for at in shared])
            for pose in poses
        ]
        likely: list[Array] = []
        for index in np.argsort(errors):
            turns = [np.linalg.norm(_vector(poses[index] @ np.linalg.inv(p))[:3]) for p in likely]
            if errors[index] < min(errors) + RIVAL_ERROR and min(turns, default=np.pi) > RIVAL_TURN:
                likely.append(poses[index])
        return likely

    def _best_way(self, name: str, at: int, pose: Array) -> tuple[float, int]:
        ways = range(len(self._views[name].sightings[at].ways))
        return min(
            (_rms(self._misses(name, at, way, pose @ self._boards[at])), way) for way in ways
        )

    def _misses(self, name: str, at: int, way: int, board_in_camera: Array) -> Array:
        lens, sighting = self._views[name].lens, self._views[name].sightings[at]
        turn, shift = _vector(board_in_camera).reshape(2, 3)
        corners = self._corners[sighting.ways[way]]
        found = cv2.projectPoints(corners, turn, shift, lens.matrix, lens.distortion)[0]
        return found[:, 0] - sighting.pixels

    def _board_in_camera(self, name: str, at: int, way: int) -> Array:
        lens, sighting = self._views[name].lens, self._views[name].sightings[at]
        known = (self._corners[sighting.ways[way]], sighting.pixels, lens.matrix, lens.distortion)
        _, turns, shifts, _ = cv2.solvePnPGeneric(*known, flags=cv2.SOLVEPNP_IPPE)
        # IPPE gives both tilts but can fail on a board that squarely faces the camera.
        starts = [*zip(turns, shifts, strict=True), cv2.solvePnP(*known)[1:]]
        poses = [_matrix(*cv2.solvePnPRefineLM(*known, *s)) for s in starts if np.isfinite(s).all()]
        errors = np.array([_rms(self._misses(name, at, way, pose)) for pose in poses])
        close = np.flatnonzero(errors <= MIRROR_RATIO * np.nanmin(errors))
        return min((poses[index] for index in close), key=lambda pose: pose[1, 2])

    def _calibration(self, name: str, pose: Array) -> Calibration:
        return Calibration(self._views[name].lens, pose[:3, :3], pose[:3, 3])

    def _floor(self, name: str, pose: Array) -> list[FloorPattern]:
        return floor_patterns(self._board, self._views[name].still, self._calibration(name, pose))


def _matrix(turn: Array, shift: Array) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = cv2.Rodrigues(turn)[0], shift.ravel()
    return pose


def _vector(pose: Array) -> Array:
    return np.concatenate([cv2.Rodrigues(pose[:3, :3])[0].ravel(), pose[:3, 3]])


def _rms(misses: Array) -> float:
    return float(np.sqrt((misses**2).sum() / len(misses)))

"""The probabilistic visual hull (section III-A): Bayesian fusion after Franco and Boyer (2005).

A pixel with foreground probability p multiplies the odds of each voxel on its ray by
(p + MISS (1 - p)) / e, where e is the chance that the pixel would be foreground anyway.
"""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.carving.carve import MARK, Carver, VotingRule, count_votes
from visual_hull.carving.silhouette_repair import fill_false_gaps, mark_unexplained
from visual_hull.config import Volume
from visual_hull.rig.calibration import Calibration

NAT = 16
"""Votes are log odds, in whole parts of a nat."""
MISS = 0.01
"""The chance that a camera shows background where the person is."""
AGREEMENT = 2.8
"""The nats that all cameras give together. Views overlap, so more cameras each say less."""
FEW_VIEWS = 3.3
"""The nats against a voxel that few cameras see, where any two silhouettes cross by chance."""
UNEXPLAINED = 2.0
"""The further nats from a foreground pixel that nothing in the hull accounts for, among four
cameras. Among more, such pixels meet more often by chance, and count for less."""
BLANK = 0.03
"""Square metres of foreground, below which a view holds nobody."""
LEAST_FAULT = 0.004
"""Square metres of unexplained foreground, below which a view gives no cause for repair."""

SLIGHT_REPAIR, REST_FRAMES, FAULT_GROWTH = 0.03, 25, 1.25
"""Real silhouettes always have ragged edges. After a repair that added less than this share of the
hull, none is tried for so many frames, unless the unexplained area grows by this factor."""

_NEVER = 30_000


@cache
def voting_rule(cameras: int, repair: bool = False) -> VotingRule:
    """The rule for more-likely-full-than-empty among so many cameras, on probability bytes.

    With `repair`, voxels that few cameras see are doubted, and MARK is an unexplained pixel.
    """
    agreement = AGREEMENT / cameras
    probability = np.linspace(0, 1, 256)
    votes = agreement + np.log(probability + MISS * (1 - probability))
    least_views, views = max(2, cameras // 3), np.arange(cameras + 1)
    thresholds = np.full(cameras + 1, (least_views - 0.5) * agreement)
    if repair:
        thresholds[views <= min(max(2, 2 * cameras // 5), cameras - 1)] += FEW_VIEWS
        votes[MARK] += UNEXPLAINED / np.sqrt(max(cameras / 4, 1))
    thresholds = np.where(views < least_views, _NEVER, np.rint(thresholds * NAT))
    return VotingRule(np.rint(votes * NAT).astype(np.int32), thresholds.astype(np.int32))


@cache
def _unmarked_rule(cameras: int, repair: bool) -> VotingRule:
    return voting_rule(cameras)._replace(thresholds=voting_rule(cameras, repair).thresholds)


@cache
def _clue_rule(cameras: int) -> VotingRule:
    """Voxels that one camera vetoes, and that would explain foreground in another."""
    votes, thresholds, _ = voting_rule(cameras)
    return VotingRule(votes, thresholds - np.int32(-votes[0]), least_marks=1)


class Occupancy:
    """Fuses foreground probabilities into voxels. With `repair`, it outvotes a faulty view."""

    def __init__(
        self, volume: Volume, calibrations: Sequence[Calibration], repair: bool = True
    ) -> None:
        self._voxel = volume.voxel
        self._calibrations = calibrations
        self._repair = repair
        self._carver = Carver(volume, calibrations)
        self._resting, self._harmless_area = 0, 0.0
        self._fused: Sequence[Array | None] = [None] * len(calibrations)

    def fuse(self, probabilities: Sequence[Array | None], scales: Sequence[float]) -> Array:
        """The runs (see `voxel_runs`) of the voxels that are more likely full than empty.

        `probabilities` has a (height, width) byte image a camera, 255 for certain foreground, or
        None. `scales` has each camera's pixels a metre, where the people are.
        """
        if self._repair:
            probabilities = _without_blanks(probabilities, scales)
        self._fused = probabilities
        images = {n: image for n, image in enumerate(probabilities) if image is not None}
        self._carver.clear()
        if len(images) > 1:
            for camera, image in images.items():
                np.copyto(self._carver.images[camera], image)
            voters = np.array(list(images))
            size = self._carver.carve(voters, _unmarked_rule(len(voters), self._repair))
            if self._repair and len(voters) > 2:
                self._restore(voters, scales, size)
        return self._carver.runs()

    def probability(self, points: Array) -> Array:
        """(n,) for occupied points (3, n) of the last fusion. A restored point has one half."""
        rule = voting_rule(max(sum(image is not None for image in self._fused), 2))
        totals = count_votes(points, self._calibrations, self._fused, rule.votes)[0]
        return 1 / (1 + np.exp(-np.maximum(totals - rule.thresholds[-1], 0) / NAT))

    def _restore(self, voters: Array, scales: Sequence[float], size: int) -> None:
        """Add what would explain foreground in two views, and all that lies behind false gaps."""
        carver, areas = self._carver, []
        for camera in voters.tolist():
            radius = max(round(self._voxel * scales[camera]), 1)
            marked = mark_unexplained(carver.images[camera], carver.hits[camera], radius)
            areas.append(marked / scales[camera] ** 2)
        self._resting = self._resting - 1 if max(areas) >= LEAST_FAULT else 0
        if max(areas) < LEAST_FAULT or (self._resting > 0 and sum(areas) < self._harmless_area):
            return
        added = 0
        if carver.carve(voters, _clue_rule(len(voters)), keep=False):
            filled = [
                fill_false_gaps(carver.images[n], carver.hits[n], self._calibrations[n], scales[n])
                for n in voters
            ]
            rule = voting_rule(len(voters), repair=True)
            added = carver.carve(voters, rule._replace(least_marks=1 if any(filled) else 2))
        self._resting = REST_FRAMES if added <= SLIGHT_REPAIR * size else 0
        self._harmless_area = FAULT_GROWTH * sum(areas)


def _without_blanks(
    probabilities: Sequence[Array | None], scales: Sequence[float]
) -> Sequence[Array | None]:
    """A few cameras that see nobody, while the rest do, are hidden or broken."""
    blank = [
        image is not None and cv2.sumElems(image)[0] < 255 * BLANK * scale**2
        for image, scale in zip(probabilities, scales, strict=True)
    ]
    if 4 * sum(blank) > sum(image is not None for image in probabilities):
        return probabilities
    return [None if out else image for image, out in zip(probabilities, blank, strict=True)]

import cv2
import numpy as np
import pytest

from tests.hull.scene import (
    SIZE,
    VOLUME,
    figure,
    filled,
    looking,
    moved,
    overlap,
    pipeline_for,
    project,
    ring,
    silhouette,
    to_runs,
)
from visual_hull.carving.carve import Carver, VotingRule, carve_densely
from visual_hull.carving.occupancy import Occupancy, voting_rule
from visual_hull.carving.voxel_runs import to_indices
from visual_hull.config import Volume

BARREL = (-0.37, 0.19, -0.002, 0.003, -0.06)


def test_projection_is_opencvs_and_rays_do_not_fold_back_into_view():
    camera = looking((3, 0.5, 2), distortion=BARREL)
    points = np.random.default_rng(0).uniform(-6, 6, (20_000, 3))
    optical = points @ camera.rotation.T + camera.translation
    column, row = np.floor(project(camera, points) + 0.5).T
    in_frame = (column >= 0) & (column < SIZE[0]) & (row >= 0) & (row < SIZE[1])
    ahead = np.hypot(*optical[:, :2].T) < 1.2 * optical[:, 2]
    assert (in_frame & ~ahead & (optical[:, 2] > 0)).sum() > 50
    expected = np.where(in_frame & ahead, row * SIZE[0] + column, -1)
    assert np.mean(camera.pixels(points.T) == expected) > 0.999


@pytest.mark.parametrize("seed", range(4))
def test_coarse_to_fine_equals_a_dense_sum_of_votes(seed):
    rng = np.random.default_rng(seed)
    volume = Volume(min=(-1.5, -1.3, 0), max=(1.4, 1.5, 2.1), voxel=0.04)
    inside_the_volume = looking((1, 1, 1.5), distortion=BARREL, size=(301, 223))
    cameras = [*ring(3, distortion=BARREL), inside_the_volume]
    carver, images = Carver(volume, cameras), []
    for camera, slot in zip(cameras, carver.images, strict=True):
        image = np.where(silhouette(camera, figure()), rng.integers(250, 256, slot.shape), 0)
        specks = rng.random(image.shape) < 0.002
        slot[:] = np.where(specks, rng.integers(0, 256, image.shape), image)
        images.append(slot.copy())
    if seed % 2:
        images[1] = None
    bar = (-45, -45, 10, 10)[seed]
    votes = np.linspace(-60, 11, 256).astype(np.int32)
    rule = VotingRule(votes, np.int32([999, 999, bar + 5, bar, bar]), least_marks=seed // 3)

    expected = carve_densely(volume, cameras, images, rule)
    added = carver.carve(np.flatnonzero([image is not None for image in images]), rule)
    assert added == pytest.approx(expected.shape[1], rel=0.15)
    assert added > 300
    assert np.array_equal(np.unique(carver.runs(), axis=0), to_runs(expected))


def test_no_threshold_comes_before_3d():
    cameras = ring()
    masks = [silhouette(camera, figure()) for camera in cameras]
    occupancy = Occupancy(VOLUME, cameras, repair=False)

    def count(*probabilities):
        images = [(m * p).astype(np.uint8) for m, p in zip(masks, probabilities, strict=True)]
        return to_indices(occupancy.fuse(images, [70] * 4), 1)[0].shape[1]

    assert count(0.3, 1, 1, 1) == pytest.approx(count(1, 1, 1, 1), rel=0.01)
    assert count(1, 1, 1, 1) > 8000
    assert count(0.3, 0.3, 1, 1) == 0
    assert voting_rule(4).votes[128] == pytest.approx(0, abs=1)


def test_a_camera_that_cannot_see_a_voxel_has_no_vote():
    cameras = ring(3)
    legs_only = looking((0, -2, 0.5), target=(0, 0, 0))
    hulls = [
        pipeline_for(rig).push(0, [silhouette(camera, figure()) for camera in rig])
        for rig in (cameras, [*cameras, legs_only])
    ]
    above = [to_indices(hull.primary.runs, 1)[0] for hull in hulls]
    above = [to_runs(indices[:, indices[2] > 60]) for indices in above]
    assert overlap(*above) > 0.93


def test_someone_whom_only_two_of_four_cameras_see_is_found():
    pair = ring()[:2]
    elsewhere = [looking((x, 0, 1), target=(2 * x, 0, 1)) for x in (-0.8, 0.8)]
    masks = [silhouette(camera, figure()) for camera in pair]
    two = pipeline_for(pair).push(0, masks)
    four = pipeline_for(pair + elsewhere).push(0, masks + [np.zeros_like(masks[0])] * 2)
    assert overlap(two.primary.runs, four.primary.runs) > 0.8


def hole(mask):
    cv2.circle(mask, (160, 108), 9, 0, -1)


def band(mask):
    mask[112:124] = 0


def no_head(mask):
    mask[:95] = 0


def blank(mask):
    mask[:] = 0


@pytest.mark.parametrize("fault", [hole, band, no_head, blank])
def test_a_fault_in_one_silhouette_is_outvoted(fault):
    cameras, truth = ring(), filled(figure())
    masks = [silhouette(camera, figure()) for camera in cameras]
    fault(masks[0])
    plain, repaired = (pipeline_for(cameras, repair=on).push(0, masks) for on in (False, True))
    before = overlap(plain.primary.runs, truth) if plain.people else 0
    assert overlap(repaired.primary.runs, truth) > before + 0.02
    assert repaired.head[2] == pytest.approx(1.62, abs=0.08)


def test_the_repair_leaves_sound_silhouettes_alone():
    cameras = ring()
    masks = [silhouette(camera, figure()) for camera in cameras]
    plain, repaired = (pipeline_for(cameras, repair=on).push(0, masks) for on in (False, True))
    assert overlap(plain.primary.runs, repaired.primary.runs) > 0.99


def test_silhouettes_of_either_polarity_and_of_labels_agree():
    cameras = ring()
    masks = [silhouette(camera, figure()) for camera in cameras]
    mixed = [255 - masks[0], masks[1] // 255, 1 - masks[2] // 255, np.dstack([masks[3]] * 3)]
    first, second = (pipeline_for(cameras).push(0, images) for images in (masks, mixed))
    assert overlap(first.primary.runs, second.primary.runs) > 0.98


def test_a_separate_object_is_not_part_of_the_person():
    cameras = ring()
    scene = np.vstack([moved(figure(), shift=(-0.4, 0, 0)), [[0.8, 0.6, 0.2, 0.2]]])
    hull = pipeline_for(cameras).push(0, [silhouette(camera, scene) for camera in cameras])
    (person,) = hull.people
    assert person.volume > 0.064
    assert VOLUME.min[0] + person.runs[:, 0].max() * VOLUME.voxel < 0.3

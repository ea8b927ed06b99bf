import cv2
import numpy as np
import pytest

from tests.hull.scene import (
    COARSE,
    figure,
    moved,
    photograph,
    pipeline_for,
    project,
    ring,
    silhouette,
    turn,
    wall,
)
from visual_hull.silhouettes.background import BackgroundModel
from visual_hull.silhouettes.empty_room import empty_room

PATCH = np.s_[100:140, 100:160]
NOBODY = np.zeros(wall().shape[:2], np.uint8)


def probability_of(picture):
    return BackgroundModel(empty_room([wall()])).probability(picture.astype(np.uint8)) / 255


def test_another_colour_is_foreground_and_a_shadow_is_doubted():
    person, shadow = wall(), wall().astype(float)
    person[PATCH] = (40, 50, 160)
    shadow[PATCH] *= 0.65
    assert probability_of(person)[PATCH].min() > 0.99
    assert 0.02 < probability_of(shadow)[PATCH].mean() < 0.3
    assert probability_of(wall()).max() < 0.01


def test_a_sudden_change_of_lighting_is_not_foreground():
    assert probability_of(wall() * (0.5, 0.6, 0.7)).max() < 0.05
    assert probability_of(np.minimum(wall() * 1.3, 255)).max() < 0.05


def test_a_moved_thing_becomes_background():
    model, picture = BackgroundModel(empty_room([wall()])), wall()
    picture[PATCH] = (200, 30, 30)
    shown = []
    for time in range(25):
        probability = model.probability(picture)
        model.learn(time, NOBODY)
        shown.append(probability[PATCH].mean())
    assert shown[10] > 250
    assert shown[-1] < 5


def test_someone_who_keeps_still_is_not_absorbed_while_the_light_fades():
    cameras = ring()
    pipeline = pipeline_for(cameras, masks=False)
    pipeline.push(0, [wall()] * 4)
    pictures = [photograph(camera, figure()) for camera in cameras]
    volumes = [
        pipeline.push(
            time, [(p * (1 - time / 200)).astype(np.uint8) for p in pictures]
        ).primary.volume
        for time in range(1, 50)
    ]
    assert volumes[0] > 0.07
    assert np.allclose(volumes, volumes[0], rtol=0.05)


def test_someone_in_the_first_frame_leaves_no_ghost():
    cameras = ring()
    pipeline = pipeline_for(cameras, masks=False)
    pipeline.push(
        0, [photograph(camera, moved(figure(), shift=(0.5, 0.5, 0))) for camera in cameras]
    )
    for time in (0.5, 1, 1.5):
        hull = pipeline.push(time, [wall()] * 4)
    assert not hull.people


def test_the_room_is_found_behind_someone_who_crosses_it():
    camera = ring()[1]
    frames = [photograph(camera, moved(figure(), shift=(x, 0, 0))) for x in np.linspace(-1, 1, 16)]
    room = empty_room(frames)
    assert np.abs(room.colour - wall()).max() < 2
    assert not room.unknown.any()


def test_a_dark_camera_abstains():
    cameras = ring()
    pipeline = pipeline_for(cameras, masks=False)
    pipeline.push(0, [wall()] * 4)
    pictures = [photograph(camera, figure()) for camera in cameras]
    hull = pipeline.push(0.04, [pictures[0] // 30, *pictures[1:]])
    assert hull.voted == [False, True, True, True]
    assert abs(hull.head[2] - 1.62) < 0.08


def covers():
    mottled = np.random.default_rng(0).integers(0, 255, (12, 16, 3), np.uint8)
    mottled = cv2.resize(mottled, wall().shape[1::-1], interpolation=cv2.INTER_CUBIC)
    return {"plain": wall() // 8 + np.uint8(60), "mottled": mottled}


@pytest.mark.parametrize("cover", ["plain", "mottled"])
def test_a_camera_that_is_covered_for_a_while_abstains_and_learns_nothing(cover):
    cameras = ring()
    pipeline = pipeline_for(cameras, masks=False)
    pipeline.push(0, [wall()] * 4)
    pictures = [photograph(camera, figure()) for camera in cameras]
    before = pipeline.push(0.5, pictures)
    for time in np.arange(1, 6, 0.5):
        assert pipeline.push(time, [covers()[cover], *pictures[1:]]).voted == [False, *[True] * 3]
    after = pipeline.push(6, pictures)
    assert all(after.voted)
    assert after.primary.volume == pytest.approx(before.primary.volume, rel=0.01)


def test_a_view_that_changes_for_good_is_learnt_anew():
    model, picture = BackgroundModel(empty_room([wall()])), covers()["mottled"]
    shown = []
    for time in range(25):
        probability = model.probability(picture)
        model.learn(time, NOBODY)
        shown.append(probability.mean())
    assert shown[15] > 200
    assert shown[-1] < 5


def test_a_plain_wall_that_someone_has_left_is_not_taken_for_a_cover():
    plain = np.full_like(wall(), 200)
    peopled = plain.copy()
    peopled[PATCH] = 20
    assert BackgroundModel(empty_room([peopled])).probability(plain) is not None


@pytest.mark.parametrize("shrink", [1, 2, 4])
def test_work_on_changed_tiles_alone_matches_work_on_every_pixel(shrink):
    camera, random = ring()[0], np.random.default_rng(0)

    def reduced(picture):
        return cv2.resize(picture, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)

    room = empty_room([reduced(wall())])
    fast, plain = BackgroundModel(room), BackgroundModel(room, everywhere=True)
    for step in range(12):
        picture = photograph(camera, moved(figure(), shift=(0, step / 8 - 0.7, 0)))
        picture = (picture * (1 - step / 100) + random.normal(0, 1.5, picture.shape)).astype("u1")
        found, expected = fast.probability(picture, shrink), plain.probability(reduced(picture))
        assert np.count_nonzero((found > 127) != (expected > 127)) <= 0.01 * np.sum(expected > 127)
        assert np.sum(expected > 127) > 100


def test_a_lamp_that_lights_one_side_is_not_foreground():
    y, x = np.indices(wall().shape[:2])
    lit = wall() * (0.6 + 0.7 * np.exp(-((x - 40) ** 2 + (y - 90) ** 2) / 3e4))[..., None]
    lit[PATCH] = (40, 50, 160)
    probability = probability_of(lit)
    assert probability[PATCH].min() > 0.99
    probability[PATCH] = 0
    assert np.mean(probability > 0.5) < 0.005


def sunlit(camera, balls, gain):
    """A picture in which a patch of floor, 0.8 by 1.5 m, has its light multiplied by `gain`."""
    corners = project(
        camera, np.array([[-0.4, -0.7, 0], [0.4, -0.7, 0], [0.4, 0.8, 0], [-0.4, 0.8, 0]])
    )
    patch = cv2.fillConvexPoly(np.zeros(wall().shape[:2], "u1"), np.int32(corners), 1) > 0
    picture = wall()
    picture[patch] = np.minimum(picture[patch] * np.array(gain), 255)
    picture[silhouette(camera, balls) > 0] = (40, 50, 160)
    return picture


@pytest.mark.parametrize("gain", [(1.4, 1.4, 1.4), (1.2, 1.6, 2.0), (0.3, 0.3, 0.3)])
@pytest.mark.parametrize("already_there", [False, True])
def test_light_on_the_floor_is_nobody_and_no_part_of_anybody(gain, already_there):
    cameras, nobody = ring(), np.empty((0, 4))
    pipeline, plain = (pipeline_for(cameras, masks=False, volume=COARSE) for _ in range(2))
    for time, balls in enumerate([nobody, figure() if already_there else nobody]):
        plain.push(time, [wall()] * 4)
        scene = pipeline.push(time / 5, [sunlit(c, balls, gain if time else 1) for c in cameras])
    assert len(scene.people) == already_there
    (person,) = pipeline.push(0.4, [sunlit(c, figure(), gain) for c in cameras]).people
    (usual,) = plain.push(2, [photograph(c, figure()) for c in cameras]).people
    assert person.volume == pytest.approx(usual.volume, rel=0.1)


def test_someone_who_lies_on_the_floor_is_not_taken_for_light():
    cameras = ring()
    pipeline = pipeline_for(cameras, masks=False, volume=COARSE)
    pipeline.push(0, [wall()] * 4)
    lying = moved(figure(((0, 0.25, 0.9), (0, -0.25, 0.9))), turn("y", 90), (-0.8, 0, 0.1))
    pictures = [photograph(camera, lying) for camera in cameras]
    volumes = [pipeline.push(time, pictures).primary.volume for time in range(1, 30)]
    assert min(volumes) > 0.95 * volumes[0] > 0.06

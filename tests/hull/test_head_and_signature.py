import numpy as np
import pytest

from tests.hull.scene import (
    HEAD,
    VOLUME,
    figure,
    filled,
    looking,
    moved,
    pipeline_for,
    ring,
    silhouette,
    turn,
)
from visual_hull.people.head import HeadTracker
from visual_hull.people.signature import signature

POSTURES = {
    "arms down": figure(),
    "arms up": figure(((0, 0.25, 2.05), (0, -0.25, 2.05))),
    "hands joined overhead": figure(((0.05, 0.03, 2.03), (0.05, -0.03, 2.03))),
    "arms out": figure(((0, 0.85, 1.4), (0, -0.85, 1.4))),
}


def hull_of(balls, count=4):
    cameras = ring(count)
    return pipeline_for(cameras).push(0, [silhouette(camera, balls) for camera in cameras])


@pytest.mark.parametrize("posture", POSTURES)
def test_the_head_is_no_hand(posture):
    assert np.linalg.norm(hull_of(POSTURES[posture]).head - HEAD) < 0.08


def test_the_track_stays_on_the_head_through_a_deep_bow():
    tracker = HeadTracker(VOLUME)
    for step, bow in enumerate(range(0, 125, 5)):
        balls = figure(bow=bow)
        assert np.linalg.norm(tracker.push(step / 25, filled(balls)) - balls[0, :3]) < 0.12


@pytest.mark.parametrize("way", [90, -90])
def test_someone_first_seen_lying_has_the_head_at_the_right_end(way):
    balls = moved(figure(((0, 0.3, 0.9), (0, -0.3, 0.9))), turn("y", way), (-way / 100, 0, 0.15))
    assert np.linalg.norm(HeadTracker(VOLUME).push(0, filled(balls)) - balls[0, :3]) < 0.12


def test_the_track_coasts_is_lost_and_recovers():
    tracker, nobody = HeadTracker(VOLUME), np.zeros((0, 4), np.int32)
    assert tracker.push(0, nobody) is None
    tracker.push(0.1, filled(figure()))
    assert tracker.push(0.2, nobody) == pytest.approx(HEAD, abs=0.06)
    assert tracker.push(1.0, nobody) is None
    elsewhere = moved(figure(), shift=(0.6, -0.5, 0))
    assert tracker.push(1.1, filled(elsewhere)) == pytest.approx(elsewhere[0, :3], abs=0.06)


def test_one_wild_frame_makes_no_jump():
    tracker, here, there = (
        HeadTracker(VOLUME),
        filled(figure()),
        filled(moved(figure(), shift=(-1, 0, 0))),
    )
    track = [tracker.push(n / 25, there if n == 10 else here) for n in range(25)]
    assert np.linalg.norm(np.diff(track, axis=0), axis=1).max() < 0.03
    assert track[-1] == pytest.approx(HEAD, abs=0.06)


def test_the_track_follows_a_change_that_lasts():
    tracker, here, there = HeadTracker(VOLUME), figure(), moved(figure(), shift=(-1, 0, 0))
    before, after = filled(here), filled(there)
    track = [tracker.push(n / 25, before if n < 10 else after) for n in range(35)]
    assert track[-1] == pytest.approx(there[0, :3], abs=0.06)


def test_a_speck_hardly_moves_the_signature():
    body = filled(figure())
    specked = np.vstack([body, np.int32([35, 60, 80, 81])])
    clean, changed = (signature(voxels, VOLUME, HEAD) for voxels in (body, specked))
    assert np.linalg.norm(changed - clean) < 0.03 * np.linalg.norm(clean)


def test_the_signature_of_an_off_centre_column_is_known():
    column = filled(np.linspace((0.05, 0, 0.2, 0.13), (0.05, 0, 1.5, 0.13), 80))
    bands = signature(column, VOLUME, np.zeros(3))
    assert bands[8] == pytest.approx([0.12, 0.175, 0.05, 0.005], abs=0.012)
    assert not bands[18:].any()


@pytest.mark.parametrize("degrees", [17, 45, 200])
def test_the_signature_does_not_depend_on_the_rooms_axes(degrees):
    cameras, rotation = ring(6), turn("z", degrees)
    masks = [silhouette(camera, moved(figure(), shift=(0.3, 0.1, 0))) for camera in cameras]
    turned = [type(c)(c.lens, c.rotation @ rotation.T, c.translation) for c in cameras]
    first, second = (
        pipeline_for(rig).push(0, masks).primary.signature for rig in (cameras, turned)
    )
    assert np.linalg.norm(first - second) < 0.05 * np.linalg.norm(first)


def test_the_signature_tells_postures_apart():
    down, up = (hull_of(POSTURES[name]).primary.signature for name in ("arms down", "arms up"))
    assert np.linalg.norm(down - up) > 0.3 * np.linalg.norm(down)


def test_the_head_stays_over_the_trunk_when_two_close_views_draw_it_out():
    cameras = [looking((6 * np.cos(a), 6 * np.sin(a), 1.2)) for a in (0, 0.6)]
    pipeline = pipeline_for(cameras)
    for step, hand in enumerate([(0.1, 0.3, 0.9)] * 2 + [(0.3, 0.7, 1.5)] * 8):
        balls = figure((hand, (0, -0.3, 0.9)))
        head = pipeline.push(step / 12, [silhouette(camera, balls) for camera in cameras]).head
        assert np.linalg.norm(head - HEAD) < 0.15

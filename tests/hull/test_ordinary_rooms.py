from functools import cache

import cv2
import numpy as np
import pytest

from benchmarks.datasets.cameras import utrecht
from benchmarks.hull_common import Footage
from benchmarks.hull_rooms import at_night, by_a_lamp
from sentient_bringup.room import Room
from sentient_bringup.systems.hull import SYSTEM
from sentient_core.devices.images import to_compressed_image
from sentient_core.offline import OfflineGraph, Record
from sentient_core.stamps import header
from tests.hull.scene import (
    COARSE,
    SIZE,
    figure,
    moved,
    photograph,
    pipeline_for,
    project,
    projection,
    ring,
    silhouette,
    wall,
)
from visual_hull.cameras import standby
from visual_hull.pose import blazepose, weights
from visual_hull.pose.triangulation import Rays, triangulate
from visual_hull.pose.witness import Witness


@cache
def read_seated():
    room = utrecht()
    room["volume"]["voxel"] = 0.04
    return Footage.read(room, 20, 2)


@pytest.fixture
def seated(shared_data):
    shared_data("cameras/utrecht")
    return read_seated()


@pytest.mark.parametrize(("light", "told"), [(at_night, "turned grey"), (by_a_lamp, "")])
def test_a_sudden_change_of_light_leaves_the_one_person(seated, light, told):
    pipeline = seated.pipeline()
    (before,) = pipeline.push(0, seated.sets[0]).people
    for time, images in enumerate(seated.sets[1:], 1):
        (after,) = pipeline.push(time / 2, [light(image) for image in images]).people
    assert after.id == before.id
    assert after.volume == pytest.approx(before.volume, rel=0.3)
    texts = [finding.text for finding in pipeline.monitor.findings.values()]
    assert len(texts) == 4 * bool(told)
    assert all(told in text for text in texts)


def test_someone_seated_from_the_start_is_seen_by_the_model_alone(seated, person_model):
    unprepared = seated.changed(source="", background="")
    assert not unprepared.pipeline().push(0, seated.sets[0]).people
    pipeline = unprepared.pipeline(model=(model := blazepose.load(weights.weights_folder())))
    scene = pipeline.push(0, seated.sets[0])
    (person,) = scene.people
    assert person.top == pytest.approx(1.43, abs=0.1)
    assert np.linalg.norm(scene.skeletons[person.id].pose.joints[0] - person.head) < 0.2
    runs = []
    for time in range(5, 40, 5):
        assert len(pipeline.push(time, seated.sets[0]).people) == 1
        runs.append(model.runs)
    assert runs[1] == runs[-1]


def test_a_still_hull_is_kept_and_matches_carving_every_set(seated):
    fast, plain, kept = seated.pipeline(), seated.pipeline(still_seconds=0), set()
    for time, images in zip(seated.times, seated.sets, strict=True):
        (found,), (expected,) = (p.push(time, images).people for p in (fast, plain))
        assert found.volume == pytest.approx(expected.volume, rel=0.02)
        assert found.head == pytest.approx(expected.head, abs=0.02)
        kept.add(found.runs.tobytes())
    assert len(kept) <= len(seated.sets) / 2


def test_a_hand_that_moves_alone_is_carved_at_once():
    cameras = ring()
    pipeline, volumes = pipeline_for(cameras), set()
    for step in range(4):
        body = figure(((0.1, 0.5, 0.95 + 0.06 * step), (0.45, -0.3, 1.3)))
        scene = pipeline.push(step / 25, [silhouette(camera, body) for camera in cameras])
        volumes.add(scene.primary.runs.tobytes())
    assert len(volumes) == 4


def test_an_empty_room_is_hardly_decoded_and_an_entrance_loses_no_frame(monkeypatch):
    rig, enters = dict(zip("abc", ring(3), strict=True)), 62
    cameras = [{"name": name, "projection": projection(c).tolist()} for name, c in rig.items()]
    records = []
    for frame in range(70):
        balls = moved(figure(), shift=(frame / 50 - 1.3, 0, 0)) if frame >= enters else None
        for name, camera in rig.items():
            image = to_compressed_image(photograph(camera, balls), header(frame / 25))
            records.append(Record(0, f"cameras/{name}/image_raw/compressed", image))

    def play():
        graph, frames = OfflineGraph(SYSTEM.nodes(Room(volume=COARSE, cameras=cameras))[:1]), []
        graph.listen("hull/frames", lambda frame: frames.append((frame.header, frame.volume)))
        decoded.clear()
        graph.run(records)
        return frames, len(decoded)

    decoded, decode = [], cv2.imdecode
    monkeypatch.setattr(cv2, "imdecode", lambda *given: decoded.append(1) or decode(*given))
    frames, work = play()
    monkeypatch.setattr(standby.Standby, "_glance", lambda *_: False)
    expected, whole = play()
    assert [stamp for stamp, _ in frames] == [stamp for stamp, _ in expected]
    assert [v for _, v in frames] == pytest.approx([v for _, v in expected], rel=0.02)
    assert [volume > 0 for _, volume in frames].index(True) == enters
    assert work < 0.5 * whole


def test_scraps_of_silhouettes_are_blamed_on_no_camera():
    cameras, (rows, _) = ring(), np.indices(SIZE[::-1])
    pipeline = pipeline_for(cameras, masks=False, volume=COARSE)
    pipeline.push(0, [wall()] * 4)
    for time in np.arange(1, 12) / 5:
        scraps = (((rows + 8 * n) % 32 < 22) & (rows % 8 < 6) for n in range(4))
        pairs = zip(cameras, scraps, strict=True)
        images = [np.where(s[..., None], photograph(c, figure()), wall()) for c, s in pairs]
        assert all(pipeline.push(time, images).voted)
    (finding,) = pipeline.monitor.findings.values()
    assert "ragged" in finding.text
    assert "sentient fetch pose" in finding.text


def test_joints_are_triangulated_past_a_view_of_someone_else_and_a_mirrored_one():
    joints = np.random.default_rng(0).uniform((-0.3, -0.3, 0), (0.3, 0.3, 1.7), (17, 3))
    joints[[5, 6, 11, 12]] = [(0, 0.2, 1.4), (0, -0.2, 1.4), (0, 0.1, 0.9), (0, -0.1, 0.9)]
    mirrored = joints[[0, *(n + 1 if n % 2 else n - 1 for n in range(1, 17))]]
    shown = (joints, joints + np.array([0.5, 0.4, 0]), mirrored, joints)
    rays = {
        view: Rays(camera.position, camera.rays_through(project(camera, seen)), np.ones(17))
        for view, (camera, seen) in enumerate(zip(ring(distortion=[-0.2]), shown, strict=True))
    }
    found = triangulate(rays, np.array([0.1, 0.1, 1]), 1.0)
    assert found.views == [0, 2, 3]
    assert found.joints == pytest.approx(joints, abs=1e-3)


class Blind:
    runs = 0


def test_someone_whom_the_model_loses_in_a_fall_is_still_believed_and_a_new_lump_is_not():
    witness = Witness(Blind(), COARSE)
    witness._finder.has_found = True

    def lump(x, top):
        return np.array([[x, x + 0.1], [0, 0.1], [0, top]])

    def believed(time, tracks):
        witness.look(time, {}, [])
        return witness.believed(tracks)

    believed(0, {1: lump(0, 1.7)})
    witness._claims[1].believed = True
    assert believed(0.5, {1: lump(0, 0.4), 2: lump(0.8, 1.7)}) == {1}
    assert believed(1.0, {3: lump(0.5, 0.4), 4: lump(3, 0.4)}) == {3}

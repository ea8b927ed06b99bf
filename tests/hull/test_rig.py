import json
import re

import cv2
import numpy as np
import pytest

from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import load_room
from sentient_bringup.systems.hull import SYSTEM
from sentient_core.warning_log import collect_warnings
from tests.hull.scene import (
    COARSE,
    figure,
    looking,
    moved,
    pipeline_for,
    projection,
    ring,
    silhouette,
    turn,
    write_room,
)
from visual_hull.rig.calibration import Calibration
from visual_hull.rig.coverage import Coverage

BODY = figure()[::2]


def pair(degrees):
    angles = np.radians([0, degrees])
    return [looking((3.2 * np.cos(a), 3.2 * np.sin(a), 1.4)) for a in angles]


def walker(time):
    return moved(BODY, shift=(0.7 * np.cos(1.3 * time), 0.6 * np.sin(1.7 * time), 0))


def film(folder, rig, starts=(0, 0, 0, 0), frames=3, **keys):
    """Numbered silhouettes at 10 Hz. `keys` has one more key of the room file, a camera."""
    cameras = []
    for number, camera in enumerate(rig):
        (folder / f"c{number}").mkdir(exist_ok=True)
        for frame in range(frames):
            mask = silhouette(camera, walker(starts[number] + frame / 10))
            cv2.imwrite(str(folder / f"c{number}" / f"{frame}.png"), mask)
        entry = {"name": f"c{number}", "source": f"c{number}", "masks": True, "rate": 10}
        more = {key: values[number] for key, values in keys.items()}
        cameras.append({**entry, "projection": projection(camera).tolist(), **more})
    return write_room(folder, cameras, volume=COARSE.model_dump(mode="json"))


def analysed(room):
    with collect_warnings() as warnings:
        return SYSTEM.analyse(SYSTEM.open(room, InputOptions()))["frames"], warnings


def problems(room, pictures=None):
    return [f"{f.text}; {f.remedy}" for f in SYSTEM.check(load_room(room), pictures) if f.remedy]


@pytest.mark.parametrize(("degrees", "metres"), [(90, 0.083), (30, 0.57)])
def test_the_uncertainty_is_the_excess_of_two_strips_intersection(degrees, metres):
    assert Coverage(COARSE, pair(degrees)).at(np.zeros(2)) == pytest.approx(metres, rel=0.15)


@pytest.mark.parametrize("rig", [ring(), ring(3), pair(80)])
def test_a_good_rig_passes_in_silence(tmp_path, rig):
    room = film(tmp_path, rig)
    assert not problems(room)
    assert not analysed(room)[1]


@pytest.mark.parametrize("degrees", [25, 170])
def test_a_poor_pair_fails_and_the_suggested_camera_mends_it(tmp_path, degrees):
    room = film(tmp_path, pair(degrees))
    (problem,) = problems(room, tmp_path / "views")
    assert "cannot place a person" in problem
    assert analysed(room)[1] == [f"visual_hull: {problem}"]
    assert cv2.imread(str(tmp_path / "views" / "rig-coverage.png")).std() > 20
    place = json.loads("[{}]".format(re.search(r"near \((.*)\) m", problem)[1]))
    assert not problems(film(tmp_path, [*pair(degrees), looking(place)]))


def test_videos_out_of_step_are_told_the_offsets_that_mend_them(tmp_path):
    starts = (0, 0.5, 0.9, -0.4)
    room = film(tmp_path, ring(), starts, frames=45)
    advice = next(text for text in problems(room) if "out of step;" in text)
    offsets = [0, *map(float, re.findall(r"time_offset: (\S+)`", advice))]
    assert offsets == pytest.approx(starts, abs=0.05)

    frames, warnings = analysed(film(tmp_path, ring(), starts, frames=0, time_offset=offsets))
    assert not warnings
    whole = [frame for frame in frames if frame["cameras"] == 4]
    assert len(whole) > 25
    assert all(np.linalg.norm(f["head"] - walker(f["time"])[0, :3]) < 0.12 for f in whole)


@pytest.mark.parametrize(("fault", "word"), [("turned", "moved"), ("blank", "blind")])
def test_a_camera_that_disagrees_is_named_left_out_and_taken_back(fault, word):
    rig = ring()
    pipeline, true = pipeline_for(rig, volume=COARSE), rig[2]
    askew = Calibration(
        true.lens, *(turn("y", 5) @ part for part in (true.rotation, true.translation))
    )
    for time in np.arange(8) / 5:
        masks = [silhouette(camera, walker(time)) for camera in (*rig[:2], askew, rig[3])]
        masks[2] *= fault != "blank"
        scene = pipeline.push(time, masks)
    (finding,) = pipeline.monitor.findings.values()
    assert "camera c2" in finding.text
    assert word in finding.text
    assert scene.voted == [True, True, False, True]
    assert np.linalg.norm(scene.head - walker(time)[0, :3]) < 0.12

    masks = [silhouette(camera, walker(time)) for camera in rig]
    scenes = [pipeline.push(later, masks) for later in range(2, 13)]
    assert all(scenes[-1].voted)
    assert not pipeline.monitor.findings


def test_a_knocked_camera_is_noticed_in_an_empty_room_and_never_learnt():
    pipeline = pipeline_for(ring(), masks=False, volume=COARSE)
    tiles = np.random.default_rng(0).integers(60, 220, (6, 8, 3), np.uint8)
    room = cv2.resize(tiles, (320, 240), interpolation=cv2.INTER_NEAREST)
    pipeline.push(0, [room] * 4)
    for time in range(1, 30):
        scene = pipeline.push(time, [room, np.roll(room, 8, axis=1), room, room])
    assert scene.voted == [True, False, True, True]
    (finding,) = pipeline.monitor.findings.values()
    assert re.match(r"camera c1 has been moved by about (1\.9|2\.0) degrees", finding.text)
    assert all(pipeline.push(31, [room] * 4).voted)


def test_turned_images_are_refused_until_the_room_file_turns_them_back(tmp_path):
    room = film(tmp_path, ring())
    upright = analysed(room)[0]
    for path in (tmp_path / "c1").iterdir():
        cv2.imwrite(str(path), cv2.rotate(cv2.imread(str(path)), cv2.ROTATE_90_COUNTERCLOCKWISE))
    assert re.match(r"camera c1: its images are portrait.*rotate: 90", problems(room)[0])
    turned, warnings = analysed(film(tmp_path, ring(), frames=0, rotate=(0, 90, 0, 0)))
    assert [frame["head"] for frame in turned] == [frame["head"] for frame in upright]
    assert not warnings


def test_a_world_without_a_floor_is_named_and_gets_one_from_heights(sentient, tmp_path):
    rig = [looking(place) for place in ((3, 0, 2.2), (0.5, 3, 1.3), (-2.5, -1.5, 2.4))]
    back = np.vstack([np.column_stack([rig[0].rotation.T, rig[0].position]), (0, 0, 0, 1)])
    room = film(tmp_path, rig, projection=[(projection(camera) @ back).tolist() for camera in rig])
    assert "has no floor" in problems(room)[0]
    sentient("calibrate", room, "--heights", "2.2,1.3,2.4", "--out", "level.yaml")
    frames, warnings = analysed(tmp_path / "level.yaml")
    assert frames[0]["head"][2] == pytest.approx(1.62, abs=0.06)
    assert not warnings
    done = sentient("calibrate", room, "--heights", "2.2,9,2.4", "--out", "b.yaml", status=2)
    assert "the heights miss" in done.stderr


def test_a_table_that_hides_the_shins_from_one_camera_is_no_fault():
    rig = ring()
    pipeline = pipeline_for(rig, volume=COARSE)
    for time in np.arange(7) / 5:
        masks = [silhouette(camera, BODY) for camera in rig]
        masks[1][165:] = 0
        assert all(pipeline.push(time, masks).voted)
    assert 0.75 < pipeline.monitor.coherence < 0.93
    assert not pipeline.monitor.findings

import json

import cv2
import numpy as np
import pytest
import yaml
from sensor_msgs.msg import CameraInfo
from sentient_msgs.msg import HullFrame

from benchmarks.datasets import cameras as recorded
from sentient_bags.recording import Recording
from sentient_bringup.input_options import InputOptions
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.room import Room, load_room
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.hull import SYSTEM
from sentient_core.devices.images import to_compressed_image
from sentient_core.errors import InputError
from sentient_core.offline import OfflineGraph, Record
from sentient_core.stamps import header
from tests.hull.scene import (
    HEAD,
    MATRIX,
    SIZE,
    VOLUME,
    figure,
    looking,
    moved,
    photograph,
    projection,
    ring,
    write_room,
    write_silhouettes,
)


def analyse(path):
    return SYSTEM.analyse(SYSTEM.open(path, InputOptions()))["frames"]


def test_analyse_a_folder_of_silhouettes(sentient, tmp_path):
    write_room(tmp_path, write_silhouettes(tmp_path))
    frames = json.loads(sentient("analyse", "hull", tmp_path, "--json").stdout)["frames"]
    assert [frame["time"] for frame in frames] == [0, 0.04, 0.08]
    assert frames[0]["head"] == pytest.approx(HEAD, abs=0.06)
    assert frames[2]["head"][0] > frames[0]["head"][0] + 0.02
    assert 0.08 < frames[0]["volume"] < 0.14
    assert len(frames[0]["signature"]) == 96
    (person,) = frames[0]["people"]
    assert person == {"id": 1, **{key: frames[0][key] for key in person.keys() - {"id"}}}
    assert person.keys() >= {"centroid", "head", "volume", "signature"}


def test_a_folder_of_cameras_alone_is_imported_with_its_frames(sentient, tmp_path):
    write_room(tmp_path, write_silhouettes(tmp_path))
    sentient("import", "room.yaml", "--out", "bag")
    volumes = [
        [f["volume"] for f in analyse(path)] for path in (tmp_path / "bag", tmp_path / "room.yaml")
    ]
    assert volumes[0] == volumes[1]
    assert "cameras/" in (tmp_path / "bag" / "metadata.yaml").read_text()


FACING_AWAY = projection(looking((3, 0, 2), target=(9, 0, 1))).tolist()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"projection": None}, "is not calibrated"),
        ({"projection": None, "matrix": MATRIX.tolist()}, "has no pose"),
        ({"size": [640, 480]}, "320x240.*640x480"),
        ({"projection": (np.diag([2, 2, 1]) @ projection(ring()[1])).tolist()}, "320x240"),
        ({"projection": FACING_AWAY}, "sees none of the volume"),
        ({"source": "gone.mp4"}, "no such file"),
    ],
)
def test_a_faulty_camera_is_named(tmp_path, change, cause):
    cameras = write_silhouettes(tmp_path, frames=1)
    cameras[1].update(change)
    room = write_room(tmp_path, cameras)
    with pytest.raises(InputError, match=f"camera east.*{cause}"):
        analyse(room)
    problems = [f.text for f in SYSTEM.check(load_room(room), None) if f.remedy]
    assert len(problems) == 1
    assert "camera east" in problems[0]


def test_cameras_that_share_no_volume_are_named(sentient, tmp_path):
    cameras = write_silhouettes(tmp_path, frames=1)[:2]
    for camera, side in zip(cameras, (1, -1), strict=True):
        outward = looking((0.2 * side, 0, 1), target=(side, 0, 1))
        camera["projection"] = projection(outward).tolist()
    done = sentient("analyse", "hull", write_room(tmp_path, cameras), status=2)
    assert "camera north shares no volume" in done.stderr


def camera_topics(path, with_info=True):
    """JPEG streams that start with an empty room, with lenses only in CameraInfo."""
    rig = dict(zip("abc", ring(3), strict=True))
    records = []
    for frame in range(30):
        balls = moved(figure(), shift=(frame / 100, 0, 0)) if frame > 1 else None
        for name, camera in rig.items():
            stamp = header(100 + frame / 25)
            image = to_compressed_image(photograph(camera, balls), stamp)
            if (frame, name) == (9, "b"):
                image.data = image.data[:10]
            records.append(Record(0, f"{name}/image/compressed", image))
            if with_info or name != "b":
                info = CameraInfo(header=stamp, width=SIZE[0], height=SIZE[1], k=MATRIX.ravel())
                records.append(Record(0, f"{name}/camera_info", info))
    topics = {record.topic: type(record.message) for record in records}
    recording = Recording(path, topics, lambda *_: iter(records), origin=100)
    cameras = [{"name": n, "source": f"/{n}/image", "pose": c.pose} for n, c in rig.items()]
    return RoomRecording(recording, Room(volume=VOLUME, cameras=cameras))


def test_topics_with_camera_info_and_a_damaged_image(tmp_path, caplog):
    take = camera_topics(tmp_path)
    result = SYSTEM.collect(take, SYSTEM.collector(take.room, outlines=True))
    frames = result["frames"]
    assert len(frames) == 30
    assert (frames[0]["time"], frames[0]["volume"], frames[0]["head"]) == (0, 0, None)
    assert all(abs(frame["head"][2] - HEAD[2]) < 0.08 for frame in frames[2:])
    assert result["outlines"][-1]["side"][:, 1].max() == pytest.approx(1.72, abs=0.06)
    assert "camera b" in caplog.text


def test_a_camera_whose_info_never_comes_is_named(tmp_path):
    with pytest.raises(InputError, match=r"camera b is not calibrated.*b/camera_info"):
        SYSTEM.analyse(camera_topics(tmp_path, with_info=False))


def test_recorded_frames_need_none_of_the_cameras_files(tmp_path):
    records = [Record(0, "hull/frames", HullFrame(header=header(0), volume=0.125))]
    recording = Recording(tmp_path, {"hull/frames": HullFrame}, lambda *_: iter(records), origin=0)
    gone = {key: str(tmp_path / f"{key}.gone") for key in ("source", "calibration", "background")}
    room = SYSTEM.adopt(Room(cameras=[{"name": name, **gone} for name in "ab"]), recording)
    (frame,) = SYSTEM.analyse(RoomRecording(recording, room))["frames"]
    assert frame["volume"] == frame["people"][0]["volume"] == 0.125
    assert plan_room(room, recording, RunOptions()).played == ["hull/frames"]


def test_images_need_their_calibration_file(tmp_path):
    cameras = write_silhouettes(tmp_path, frames=1)
    cameras[1].update(projection=None, calibration="gone.xml")
    with pytest.raises(InputError, match=r"camera east.*gone\.xml"):
        analyse(write_room(tmp_path, cameras))


def test_no_image_leaves_the_stage(tmp_path):
    room = load_room(write_room(tmp_path, write_silhouettes(tmp_path, frames=1)))
    outputs = OfflineGraph(SYSTEM.nodes(room)).ports["visual_hull"].outputs
    assert {t: port.on_demand for t, port in outputs.items()} == {
        "hull/frames": False,
        "hull/people": False,
        "hull/skeletons": False,
        "hull/cloud": True,
    }


def test_doctor_draws_the_floor_grid(tmp_path):
    room = load_room(write_room(tmp_path, write_silhouettes(tmp_path, frames=1)))
    assert not any(finding.remedy for finding in SYSTEM.check(room, tmp_path / "views"))
    picture = cv2.imread(str(tmp_path / "views" / "north.png")).reshape(-1, 3)
    (crossing,) = ring()[0].pixels(np.array([[-0.5], [0.5], [0]]))
    blue, green, red = picture[crossing]
    assert blue < 60 < min(green, red)


def board_picture(camera, columns, rows, marked):
    """Squares of 0.12 m on a grey floor, drawn at 200 pixels a metre."""
    floor = np.full((800, 800), 150, np.uint8)
    squares = np.kron(np.indices((rows + 1, columns + 1)).sum(axis=0) % 2, np.full((24, 24), 235))
    top, left = 400 - np.array(squares.shape) // 2
    floor[top - 10 : 810 - top, left - 10 : 810 - left] = 245
    floor[top : 800 - top, left : 800 - left] = squares + 10
    if marked:
        floor[top - 70 : top - 30, left : left + 60] = 250
    to_room = np.array([[1 / 200, 0, -399.5 / 200], [0, 1 / 200, -399.5 / 200], [0, 0, 1]])
    warp = projection(camera)[:, [0, 1, 3]] @ to_room
    return cv2.warpPerspective(cv2.GaussianBlur(floor, (0, 0), 1), warp, camera.lens.size)


def board_room(folder, columns, marked):
    matrix = [[600, 0, 319.5], [0, 600, 239.5], [0, 0, 1]]
    rig = ring(3, target=(0, 0, 0.4), matrix=matrix, size=(640, 480))
    for name, camera in zip("abc", rig, strict=True):
        cv2.imwrite(str(folder / f"{name}.png"), board_picture(camera, columns, 6, marked))
    cameras = [{"name": name, "matrix": matrix, "source": f"{name}.png"} for name in "abc"]
    return write_room(folder, cameras), np.array([camera.position for camera in rig])


@pytest.mark.parametrize(("columns", "marked"), [(9, False), (8, True)])
def test_calibrate_finds_the_poses(sentient, tmp_path, columns, marked):
    room, truth = board_room(tmp_path, columns, marked)
    sentient("calibrate", room, "--board", f"{columns}x6", "--square", 0.12, "--out", "new/r.yaml")
    poses = SYSTEM.poses(load_room(tmp_path / "new" / "r.yaml"))
    found = np.array([pose.position for pose in poses.values()])
    assert min(np.abs(found * way - truth).max() for way in (1, (-1, -1, 1))) < 0.03
    assert "../a.png" in (tmp_path / "new" / "r.yaml").read_text()


def test_calibrate_refuses_a_board_that_could_lie_either_way(sentient, tmp_path):
    room, _ = board_room(tmp_path, 8, marked=False)
    done = sentient(
        "calibrate", room, "--board", "8x6", "--square", 0.12, "--out", "r.yaml", status=2
    )
    assert "camera b: the board looks the same" in done.stderr


def test_the_dancer_has_the_volume_of_a_plain_carve(shared_data, tmp_path):
    shared_data("cameras/dancer")
    (tmp_path / "room.yaml").write_text(yaml.safe_dump(recorded.dancer()))
    (frame,) = analyse(tmp_path)
    assert frame["volume"] == pytest.approx(0.099, rel=0.1)
    assert frame["top"] == pytest.approx(1.66, abs=0.03)


def test_the_seated_person_is_whole_in_the_last_frame(shared_data, tmp_path):
    shared_data("cameras/utrecht")
    room = recorded.utrecht()
    room["volume"]["voxel"] = 0.04
    (tmp_path / "room.yaml").write_text(yaml.safe_dump(room))
    frames = analyse(tmp_path)
    assert frames[-1]["volume"] == pytest.approx(frames[0]["volume"], rel=0.05)
    assert frames[-1]["volume"] == pytest.approx(0.23, rel=0.25)
    assert frames[-1]["top"] == pytest.approx(1.43, abs=0.06)

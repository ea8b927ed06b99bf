import random
import re

import numpy as np
import pytest
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped
from std_msgs.msg import String

from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.devices.imu_messages import imu_row
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.stamps import header, to_seconds
from tests.bags.others import EPOCH, SI, TIMES, foreign_bag, imus
from tests.tables.reading import signal, write

STORAGES = ["sqlite3", "mcap", "ros1"]


def imu_values(recording):
    return np.array([imu_row(record.message, record.topic) for record in recording.records()])


def only_file(tmp_path, storage):
    path = foreign_bag(tmp_path / "a.bag", imus(), storage)
    return path if path.is_file() else next(f for f in path.iterdir() if f.suffix != ".yaml")


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        *((storage, None) for storage in STORAGES),
        *(("sqlite3", "file"), ("sqlite3", "message"), ("mcap", "file")),
        *(("ros1", "bz2"), ("ros1", "lz4")),
    ],
)
def test_every_storage_gives_the_same_messages(tmp_path, caplog, storage, compression):
    recording = open_recording(foreign_bag(tmp_path / "a.bag", imus(), storage, compression))
    assert list(recording.topics) == ["head/imu/data_raw"]
    assert recording.origin == EPOCH
    np.testing.assert_array_equal(imu_values(recording), SI)
    np.testing.assert_allclose([r.time - EPOCH for r in recording.records()], TIMES, atol=1e-6)
    assert not caplog.text


@pytest.mark.parametrize("storage", STORAGES)
def test_a_file_cut_short_is_read_up_to_the_cut(tmp_path, caplog, storage):
    path = only_file(tmp_path, storage)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    values = imu_values(open_recording(path))
    assert len(values) > len(SI) / 2
    np.testing.assert_array_equal(values, SI[: len(values)])
    assert re.search(f"cut short.*{len(values)} messages", caplog.text)


@pytest.mark.parametrize("storage", STORAGES)
def test_any_damage_is_survived_or_refused(tmp_path, storage):
    path, rng = only_file(tmp_path, storage), random.Random(2)
    whole = path.read_bytes()
    for _ in range(25):
        content = bytearray(whole[: rng.choice([20, 3000, 60_000])])
        for _ in range(rng.randint(1, 30)):
            content[rng.randrange(len(content))] = rng.randrange(256)
        try:
            assert len(list(open_recording(write(path, bytes(content))).records())) < len(SI)
        except InputError as error:
            assert path.name in str(error)


@pytest.mark.parametrize("metadata", [None, "{{{", "a: 1"])
def test_the_metadata_is_not_needed(tmp_path, caplog, metadata):
    path = foreign_bag(tmp_path / "bag", imus())
    (path / "metadata.yaml").unlink()
    if metadata:
        write(path / "metadata.yaml", metadata)
    assert len(imu_values(open_recording(path))) == len(SI)
    assert "metadata.yaml is missing or damaged" in caplog.text


@pytest.mark.parametrize("storage", STORAGES)
def test_topics_written_one_after_the_other_come_in_time_order(tmp_path, storage):
    path = foreign_bag(tmp_path / "a.bag", [*imus("/a"), *imus("/b")], storage)
    assert [record.topic for record in open_recording(path).records()] == ["a", "b"] * len(SI)


@pytest.mark.parametrize(
    ("recorded", "options", "expected"),
    [
        (["/x/imu"], ReadOptions(sensor="waist"), ["waist/imu/data_raw"]),
        (["/waist/imu/data_raw"], ReadOptions(), ["waist/imu/data_raw"]),
        (["/imu/data", "/imu/data_raw"], ReadOptions(), ["imu/data", "head/imu/data_raw"]),
        (["/lab/ear/imu/data_raw", "/lab/b", "/c"], ReadOptions(), ["ear/imu/data_raw", "b", "c"]),
        (["/a", "/b"], ReadOptions(remap={"/a": "ear/imu/data_raw"}), ["ear/imu/data_raw", "b"]),
        (
            ["/a/ear/imu/data_raw", "/b/ear/imu/data_raw"],
            ReadOptions(remap={"/b": "/"}),
            ["a/ear/imu/data_raw", "ear/imu/data_raw"],
        ),
    ],
)
def test_topic_names(tmp_path, recorded, options, expected):
    path = foreign_bag(tmp_path / "bag", [next(imus(topic)) for topic in recorded])
    assert list(open_recording(path, options).topics) == expected


@pytest.mark.parametrize(
    ("remap", "cause"),
    [({"/c": "d"}, "names /c"), ({"/a": "b"}, "two of its"), ({"/a": "floor/strain"}, "must be")],
)
def test_a_remapping_that_cannot_work_is_refused(tmp_path, remap, cause):
    path = foreign_bag(tmp_path / "bag", [(topic, 1, String()) for topic in ("/a", "/b")])
    with pytest.raises(InputError, match=cause):
        open_recording(path, ReadOptions(remap=remap))


def test_units_are_converted_unless_the_room_leaves_that_to_the_driver(tmp_path, caplog):
    recorded = SI * np.repeat([1 / 9.80665, 180 / np.pi], 3)
    path = foreign_bag(tmp_path / "bag", imus(values=recorded))
    np.testing.assert_allclose(imu_values(open_recording(path)), SI)
    assert "read as g" in caplog.text
    write(path / "room.yaml", "glasses: {acceleration_unit: g, angular_rate_unit: deg/s}")
    np.testing.assert_array_equal(imu_values(open_recording(path)), recorded)


def test_zero_stamps_give_way_to_the_time_of_recording(tmp_path, caplog):
    recording = open_recording(foreign_bag(tmp_path / "bag", imus(stamps=0 * TIMES)))
    stamps = [to_seconds(r.message.header.stamp) - recording.origin for r in recording.records()]
    np.testing.assert_allclose(stamps, TIMES, atol=1e-6)
    assert "stamps on /imu are zero" in caplog.text


def test_a_lone_wrench_is_a_floor_and_labels_count_from_the_first_sample(tmp_path):
    wrenches = (
        WrenchStamped(header=header(EPOCH + t), wrench=Wrench(force=Vector3(x=3.0, z=-700 - t)))
        for t in TIMES.tolist()
    )
    path = foreign_bag(tmp_path / "bag", (("/fp", to_seconds(w.header.stamp), w) for w in wrenches))
    write(path / "labels.csv", "start,end,label\n1,2,static\n")
    recording = open_recording(path)
    np.testing.assert_allclose(signal(recording, "floor/strain").column("force"), 700 + TIMES, 1e-6)
    assert recording.labels == [Label(EPOCH + 1, EPOCH + 2, "static")]


@pytest.mark.parametrize(
    ("name", "played", "skipped"),
    [
        ("ait_images", 3, 0),
        ("bagel_mcap_zstd", 6, 0),
        ("fiducials_aruco_images/aruco_images.bag", 16, 0),
        ("pj_rosbag2_test", 4695, 0),
        ("pj_tilt_laser/tilt_laser.bag", 3025, 1068),
        ("rosbag2_foxy_cdr_test", 0, 7),
        ("rosbag2_humble_talker", 20, 0),
        ("rosbag2_jazzy_services_mcap", 0, 10),
        ("rosbag2_jazzy_split_mcap", 6074, 0),
        ("stinger_test_bag", 104, 0),
    ],
)
def test_others_bags_play_whole_or_say_what_is_skipped(shared_data, caplog, name, played, skipped):
    recording = open_recording(shared_data(f"bags/{name}"))
    records = list(recording.records())
    assert len(records) == played
    assert all(type(r.message) is recording.topics[r.topic] for r in records)
    assert sum(map(int, re.findall(r"skipped \S+ \((\d+) messages\)", caplog.text))) == skipped
    assert [r.time for r in records] == sorted(r.time for r in records)

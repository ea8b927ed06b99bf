import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from sentient_bags.merge import merge_recordings
from sentient_bags.open_input import open_recording
from sentient_bags.writer import write_bag
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import load_room
from sentient_core.devices.imu_messages import imu_row
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_room.commands.import_inputs import import_inputs
from tests.tables.reading import nodding, signal, table, write

TIMES, SI = nodding(seconds=2)
VERSION_1 = Path(__file__).parent / "version_1"


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "in/floor.csv", table("time,force", TIMES - 0.5, 700 + TIMES))
    write(tmp_path / "in/waist.csv", table("time,ax,ay,az,gx,gy", TIMES - 0.5, SI[:, :5]))
    write(tmp_path / "in/labels.csv", "start,end,label\n0,1,static\n")
    write(tmp_path / "in/room.yaml", "person: anna\nmotes: [{name: waist, acceleration_unit: g}]")
    return tmp_path / "in"


@pytest.mark.parametrize("pattern", ["in", "in/*"])
def test_an_import_keeps_samples_labels_and_room(tmp_path, folder, pattern):
    import_inputs(
        sorted(tmp_path.glob(pattern)), InputOptions(), tmp_path / "bag", images=False, force=False
    )
    bag = open_recording(tmp_path / "bag")
    floor = signal(bag, "floor/strain")
    np.testing.assert_allclose(floor.times - bag.origin, TIMES, atol=1e-9)
    np.testing.assert_array_equal(floor.values, signal(open_recording(folder / "floor.csv")).values)
    rows = np.array([imu_row(r.message, r.topic) for r in bag.records(["waist/imu/data_raw"])])
    np.testing.assert_allclose(rows, np.c_[SI[:, :5], np.nan * TIMES], atol=1e-6)
    assert bag.labels == [Label(bag.origin + 0.5, bag.origin + 1.5, "static")]
    room = load_room(bag.room_file)
    assert (room.person, room.motes[0].acceleration_unit) == ("anna", "m/s^2")


def test_other_libraries_read_the_bag_by_its_own_definitions(tmp_path, folder):
    write_bag(tmp_path / "bag", merge_recordings([open_recording(folder)]))
    with AnyReader([tmp_path / "bag"]) as reader:
        found = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert found["/floor/strain"].values[-1] == pytest.approx(701.99)
    assert found["/waist/imu/data_raw"].orientation_covariance[0] == -1
    with (tmp_path / "bag/bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        count = len(list(reader.iter_messages()))
    about = yaml.safe_load((tmp_path / "bag/metadata.yaml").read_text())
    about = about["rosbag2_bagfile_information"]
    assert (about["version"], about["message_count"]) == (5, count)
    offered = about["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"]
    assert yaml.safe_load(offered)[0]["reliability"] == 1


def test_trials_of_one_sensor_follow_one_another(tmp_path, folder):
    import_inputs(
        [folder / "floor.csv"] * 2, InputOptions(), tmp_path / "bag", images=False, force=False
    )
    times = signal(open_recording(tmp_path / "bag")).times
    np.testing.assert_allclose(times - times[0], np.r_[TIMES, TIMES + 7], atol=1e-9)


def test_nothing_is_half_written_or_replaced_unasked(tmp_path, folder):
    recording, out = open_recording(folder), tmp_path / "out/bag"

    def failing(topics, seconds):
        yield next(recording.records(topics, seconds))
        raise InputError("a bad row")

    with pytest.raises(InputError, match="a bad row"):
        write_bag(out, replace(recording, read=failing))
    assert list(out.parent.iterdir()) == []
    write_bag(out, recording, "person: first")
    with pytest.raises(InputError, match="already exists"):
        write_bag(out, recording, "person: second")
    write_bag(out, recording, "person: third", overwrite=True)
    assert (out / "room.yaml").read_text() == "person: third"


def test_a_bag_of_format_version_1_still_opens():
    bag = open_recording(VERSION_1)
    assert signal(bag, "floor/strain").column("force").tolist() == [700, 701, 702]
    (imu, *_) = bag.records(["head/imu/data_raw"])
    assert imu.message.linear_acceleration.z == 9.75
    assert bag.labels == [Label(0, 0.02, "static")]
    assert load_room(bag.room_file).simulated


def test_a_later_format_version_is_refused(tmp_path):
    content = (VERSION_1 / "version_1_0.mcap").read_bytes()
    later = content.replace(b"format_version\x01\0\0\0001", b"format_version\x01\0\0\0002")
    with pytest.raises(InputError, match=r"format version 2.*upgrade"):
        open_recording(write(tmp_path / "later.mcap", later))


def test_a_bag_gives_the_same_results_as_its_table(sentient, tmp_path):
    write(tmp_path / "head.csv", table("time,ax,ay,az,gx,gy,gz", TIMES, SI))
    sentient("import", "head.csv", "--out", "bag")
    lines = sentient("analyse", "orientation", "head.csv", "bag", "--json").stdout.splitlines()
    of_table, of_bag = (json.loads(line) for line in lines)
    assert len(of_table["time"]) == len(TIMES)
    assert {**of_bag, "input": "head.csv"} == of_table

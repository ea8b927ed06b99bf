import errno
import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from geometry_msgs.msg import Vector3
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import Imu

from sentient_bags.open_input import open_recording
from sentient_core.errors import InputError
from sentient_core.live.process import ros_session
from sentient_core.offline import OfflineGraph, Record
from sentient_core.stamps import header, to_seconds
from sentient_core.wiring import NodeSpec
from tests.bags.others import TIMES, imus

TOPIC = "head/imu/data_raw"
TOPICS = {TOPIC: "sensor_msgs/msg/Imu"}


def recorder(path, **more):
    parameters = {"path": str(path), "topics": TOPICS, **more}
    return OfflineGraph([NodeSpec("recorder", "sentient_bags.recorder:Recorder", parameters)])


def lap():
    return [Record(0.0, TOPIC, imu) for _, _, imu in imus(stamps=TIMES)]


def stamps(path):
    return [to_seconds(record.message.header.stamp) for record in open_recording(path).records()]


def test_one_bag_outlasts_a_jump_in_time_and_replays_at_the_sensors_pace(tmp_path):
    recorder(tmp_path / "bag", room="person: anna").run(lap() + lap())
    recording = open_recording(tmp_path / "bag")
    assert stamps(tmp_path / "bag") == pytest.approx([*TIMES, *TIMES])
    assert [record.time for record in recording.records()] == pytest.approx(
        [*TIMES, *TIMES], abs=1e-5
    )
    assert recording.room_file.read_text() == "person: anna"


def test_an_existing_bag_is_replaced_only_when_asked(tmp_path):
    recorder(tmp_path / "bag").run(lap())
    with pytest.raises(InputError, match="already exists"):
        recorder(tmp_path / "bag").run([])
    assert len(stamps(tmp_path / "bag")) == len(TIMES)
    recorder(tmp_path / "bag", overwrite=True).run(lap()[:3])
    assert len(stamps(tmp_path / "bag")) == 3


def test_a_full_disk_is_reported_and_recording_resumes(tmp_path, monkeypatch, caplog):
    room, real_write = [1000], os.write

    def write_while_room(descriptor, data):
        if not room[0]:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        count = real_write(descriptor, data[: room[0]])
        room[0] -= count
        return count

    def records():
        # Each new lap is a jump in time, at which the recorder flushes.
        with monkeypatch.context() as patch:
            patch.setattr(os, "write", write_while_room)
            yield from lap() + lap()
        yield from lap()

    recorder(tmp_path / "bag").run(records())
    assert "No space left on device" in caplog.text
    caplog.clear()
    assert stamps(tmp_path / "bag") == pytest.approx([*TIMES, *TIMES])
    assert not caplog.text


@pytest.mark.live
def test_a_killed_recorder_loses_at_most_a_second_of_a_best_effort_topic(tmp_path):
    main = "from sentient_bags.recorder import Recorder; Recorder.main()"
    settings = ["-p", f"path:={tmp_path / 'bag'}", "-p", f"topics:='{json.dumps(TOPICS)}'"]
    process = subprocess.Popen([sys.executable, "-c", main, "--ros-args", *settings])
    try:
        with ros_session():
            publisher = Node("sensor").create_publisher(Imu, TOPIC, qos_profile_sensor_data)
            deadline = time.monotonic() + 120
            while not (publisher.get_subscription_count() and (tmp_path / "bag").exists()):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            for _, _, imu in list(imus())[:150]:
                imu.header = header(time.time())
                publisher.publish(imu)
                time.sleep(0.02)
    finally:
        killed = time.time()
        process.kill()
        process.wait()
    assert killed - stamps(tmp_path / "bag")[-1] < 1
    assert (tmp_path / "bag/metadata.yaml").exists()


def many(count):
    at_rest = {"linear_acceleration": Vector3(z=9.8)}
    return [Record(0.0, TOPIC, Imu(header=header(1 + n / 100), **at_rest)) for n in range(count)]


def test_a_split_bag_reads_back_whole_and_in_order_here_and_in_rosbags(tmp_path):
    recorder(tmp_path / "bag", max_bag_size="100kB").run(many(3300))
    sizes = [path.stat().st_size for path in (tmp_path / "bag").glob("*.mcap")]
    assert len(sizes) > 10 and max(sizes) < 110_000
    assert stamps(tmp_path / "bag") == pytest.approx([1 + n / 100 for n in range(3300)])
    with Reader(tmp_path / "bag") as reader:
        assert reader.message_count == len(list(reader.messages())) == 3300


def test_only_the_newest_files_are_kept_and_they_repeat_latched_messages(tmp_path, caplog):
    def slowly():
        yield Record(0.0, "fixed", Imu(header=header(1.0, "kept")))
        for record in many(6):
            time.sleep(0.02)
            yield record

    topics = {**TOPICS, "fixed": "sensor_msgs/msg/Imu"}
    limits = {"max_bag_duration": 0.01, "max_bag_files": 2}
    recorder(tmp_path / "bag", topics=topics, latched=["fixed"], **limits).run(slowly())
    assert len(list((tmp_path / "bag").glob("*.mcap"))) == 2
    with Reader(tmp_path / "bag") as reader:
        assert [link.topic for link, _, _ in reader.messages()] == ["/fixed", f"/{TOPIC}"] * 2
    assert not caplog.text


@pytest.mark.parametrize(
    ("limits", "cause"),
    [({"max_bag_files": 3}, "needs max_bag_size"), ({"max_bag_size": 500}, "give a unit")],
)
def test_limits_that_cannot_be_meant_are_refused(tmp_path, limits, cause):
    with pytest.raises(InputError, match=cause):
        recorder(tmp_path / "bag", **limits)


def test_the_last_of_the_disk_is_left_to_the_repository(tmp_path, monkeypatch, caplog):
    nearly_full = shutil.disk_usage(tmp_path)._replace(total=10**11, free=10**7)

    def records():
        with monkeypatch.context() as patch:
            patch.setattr(shutil, "disk_usage", lambda _: nearly_full)
            yield from lap() + lap()
        yield from lap()

    recorder(tmp_path / "bag").run(records())
    assert "The disk is full" in caplog.text
    assert stamps(tmp_path / "bag") == pytest.approx([*TIMES, *TIMES])

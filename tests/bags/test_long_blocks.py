"""Offline, a bag's messages reach the stages in long blocks, with the same samples as live."""

from dataclasses import replace

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu

from sentient_bags.imu_bytes import parse_imus
from sentient_bags.merge import merge_recordings
from sentient_bags.open_input import open_recording
from sentient_bags.recording import LIVE_BLOCK_SECONDS, OFFLINE_BLOCK_SECONDS, ReadOptions
from sentient_bags.samples_bytes import SampleRows, SamplesParser
from sentient_bags.storage.batch import Channel, MessageBatch, StoredMessage
from sentient_bags.writer import write_bag
from sentient_bringup.pipeline import play_offline
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import EventCollector, imu_driver
from sentient_bringup.systems import system_named
from sentient_core.block import Block, join_blocks
from sentient_core.devices.imu_messages import imu_row
from sentient_core.samples import to_block, to_samples
from sentient_core.stamps import to_nanoseconds
from sentient_core.wearables import Wearable
from tests.bags.others import EPOCH, SI, TIMES, foreign_bag, imus

RUNS = ReadOptions(imu_runs=True)
ROWS = np.arange(len(TIMES))
STAMPS = {
    "even": EPOCH + TIMES,
    "in bursts": EPOCH + TIMES[ROWS // 4 * 4],
    "some blank": np.where(ROWS % 50 == 7, 0, EPOCH + TIMES),
    "one stray": EPOCH + TIMES + 1000 * (ROWS == 200),
    "looping": EPOCH + TIMES % 2.5,
}


def stored(messages):
    channel = Channel("/imu", "sensor_msgs/msg/Imu", "cdr")
    return MessageBatch(
        [0] * len(messages), [channel] * len(messages), [*map(serialize_message, messages)]
    )


@pytest.mark.parametrize("letters", range(9))
def test_the_bytes_read_as_rclpy_reads_them(letters):
    messages = [imu for _, _, imu in imus()][:5]
    for imu in messages:
        imu.header.frame_id = "f" * letters
    messages[2].angular_velocity_covariance[0] = -1
    stamps, rows = parse_imus(stored(messages))
    assert stamps.tolist() == [to_nanoseconds(imu.header.stamp) for imu in messages]
    np.testing.assert_array_equal(rows, [imu_row(imu, "imu") for imu in messages])


def test_unusual_bytes_are_left_to_the_decoder():
    named, weightless = Imu(), Imu()
    named.header.frame_id = "a"
    weightless.linear_acceleration_covariance[0] = -1
    plain = stored([Imu()])
    assert parse_imus(stored([Imu(), named])) is None
    assert parse_imus(stored([weightless])) is None
    for data in (b"", plain.data[0][:-9], b"\0\0" + plain.data[0][2:]):
        assert parse_imus(replace(plain, data=[data])) is None


@pytest.mark.parametrize("letters", range(9))
def test_samples_are_read_from_their_bytes_only_where_those_are_as_expected(letters):
    channels, channel = ("c" * letters, "é"), Channel("/a", "sentient_msgs/msg/Samples", "cdr")
    message = to_samples(Block(EPOCH + TIMES[:3], SI[:3, :2], channels), "f" * letters)

    def read(data, names=channels):
        return SamplesParser(names).read(StoredMessage(0, channel, data))

    data = serialize_message(message)
    for found, expected in zip(read(data), SampleRows.of(message), strict=True):
        np.testing.assert_array_equal(found, expected)
    assert read(data, channels[::-1]) is read(b"\0\0" + data[2:]) is None
    assert not any(read(data[:length]) for length in range(len(data) - 4))
    message.values.pop()
    assert read(serialize_message(message) + bytes(4)) is None


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
@pytest.mark.parametrize("stamps", STAMPS)
def test_the_driver_sends_the_same_samples(tmp_path, caplog, stamps, storage):
    in_g = SI / np.repeat([9.80665, 1], 3)
    path = foreign_bag(tmp_path / "a.bag", imus(values=in_g, stamps=STAMPS[stamps]), storage)

    def driven(seconds):
        caplog.clear()
        sent, driver = [], imu_driver("head", Wearable(), "wearables")
        listeners = {"head/imu/samples": sent.append}
        play_offline([driver], open_recording(path, RUNS), listeners, (), seconds)
        return len(sent), join_blocks([to_block(samples) for samples in sent]), caplog.messages

    many, live, live_warnings = driven(LIVE_BLOCK_SECONDS)
    few, offline, offline_warnings = driven(OFFLINE_BLOCK_SECONDS)
    assert len(live) == len(TIMES)
    assert few < many / 5
    np.testing.assert_array_equal(offline.times, live.times)
    np.testing.assert_array_equal(offline.values, live.values)
    assert offline_warnings == live_warnings


@pytest.mark.parametrize("name", ["body", "gait"])
def test_several_sensors_give_the_same_events(tmp_path, name):
    simulated, room = simulate_daily_life(0, 25, systems=[name])
    write_bag(tmp_path / "bag", merge_recordings([simulated]))
    recording = open_recording(tmp_path / "bag", RUNS)
    assert {type(r.message) for r in recording.records(None, LIVE_BLOCK_SECONDS)} == {Imu}

    def events(seconds):
        collector = EventCollector(f"{name}/events")
        listeners = {topic: listen for topic, (_, listen) in collector.listeners().items()}
        play_offline(system_named(name).nodes(room), recording, listeners, (), seconds)
        return collector.result(0)["events"]

    assert events(OFFLINE_BLOCK_SECONDS) == events(LIVE_BLOCK_SECONDS) != []

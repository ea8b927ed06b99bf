import numpy as np
import pytest

from sentient_core.block import Block, join_blocks
from sentient_core.devices.resting import RestingBlocks
from sentient_core.errors import InputError
from sentient_core.offline import OfflineGraph, Record
from sentient_core.samples import to_block
from sentient_core.warning_log import Problem, collect_warnings
from sentient_core.wiring import NodeSpec
from tests.glasses.wearer import imu_message
from tests.tables.reading import nodding

STILL = (0, 0, 9.8, 0, 0, 0.1)


def driven(messages, **settings):
    graph, blocks = (
        OfflineGraph([NodeSpec("d", "sentient_core.devices.imu_driver:ImuDriver", settings)]),
        [],
    )
    sensor = settings.get("sensor", "head")
    graph.listen(f"{sensor}/imu/samples", lambda message: blocks.append(to_block(message)))
    graph.run(Record(0, f"{sensor}/imu/data_raw", message) for message in messages)
    return blocks


def times_of(stamps, **settings):
    return join_blocks(driven([imu_message(stamp, STILL) for stamp in stamps], **settings)).times


def test_declared_units_become_si():
    (block,) = driven(
        [imu_message(1, (0, 0, 1, 0, 0, 90))], acceleration_unit="g", angular_rate_unit="deg/s"
    )
    np.testing.assert_allclose(block.values, [[0, 0, 9.80665, 0, 0, np.pi / 2]], rtol=1e-6)


@pytest.mark.parametrize("burst", [2, 5, 100])
def test_repeated_stamps_are_spaced_out(burst, caplog):
    count = np.arange(300)
    np.testing.assert_allclose(times_of(7 + count // burst * burst / 100), 7 + count / 100)
    assert "repeat a stamp" in caplog.text


@pytest.mark.parametrize("count", [20, 400])
@pytest.mark.parametrize(("stamp", "cause"), [(0, "are zero"), (12, "are repeated")])
def test_stamps_that_stand_still_need_a_rate(count, stamp, cause):
    with pytest.raises(InputError, match=f"{cause}.*--rate"):
        times_of([stamp] * count)
    np.testing.assert_allclose(times_of([stamp] * count, rate=50), stamp + np.arange(count) / 50)


def test_a_stray_stamp_from_the_future_leads_a_block_of_its_own():
    blocks = driven([imu_message(stamp, STILL) for stamp in (1, 1.01, 5000, 1.03, 1.04)])
    assert [block.times.tolist() for block in blocks] == [[1, 1.01], [5000], [1.03, 1.04]]


def test_a_missing_gyroscope_is_left_out_but_a_late_one_is_not():
    without = imu_message(1, STILL)
    without.angular_velocity_covariance[0] = -1
    assert driven([without])[0].channels == ("ax", "ay", "az")
    (block,) = driven([imu_message(1, [np.nan] * 6), imu_message(2, STILL)])
    assert len(block.channels) == 6


def test_g_and_degrees_are_recognised_where_no_unit_is_stated(caplog):
    times, values = nodding(seconds=6, amplitude=0.6)
    sent = values / np.repeat([9.80665, np.pi / 180], 3)
    block = join_blocks(driven(map(imu_message, times, sent)))
    np.testing.assert_allclose(block.values[:, :3], values[:, :3], atol=1e-4)
    np.testing.assert_allclose(block.values[10:], values[10:], atol=1e-4)
    assert "read as g" in caplog.text and "read as deg/s" in caplog.text


@pytest.mark.parametrize(("sensor", "warned"), [("head", True), ("left_foot", False)])
def test_missing_gravity_is_a_problem_except_on_a_foot(sensor, warned):
    times = np.arange(300) / 100
    swaying = np.outer(1.5 * np.sin(6 * times), [1, 0, 0, 0, 0, 0])
    with collect_warnings() as warnings:
        blocks = driven(map(imu_message, times[1:], swaying[1:]), sensor=sensor)
    np.testing.assert_allclose(join_blocks(blocks).values, swaying[1:], atol=1e-6)
    assert [isinstance(w, Problem) and "gravity were removed" in w for w in warnings] == [
        True
    ] * warned


def test_a_resting_sensor_sends_fewer_blocks_and_its_first_movement_leaves_at_once():
    times = np.arange(2000) / 100
    values = np.random.default_rng(0).normal(STILL, 0.005, (2000, 6))
    values[1725:, 0] += np.sin(np.arange(275) / 5)
    resting, due = RestingBlocks(), {}
    for block in Block(times, values, ("ax", "ay", "az", "gx", "gy", "gz")).split(0.1):
        due[round(block.times[-1], 2)] = resting.push(block)
    np.testing.assert_array_equal(join_blocks([b for d in due.values() for b in d]).values, values)
    assert sum(len(blocks) for at, blocks in due.items() if 11 < at < 17) == 12
    assert due[17.29][-1].times[-1] == 17.29

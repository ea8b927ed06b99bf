import numpy as np
import pytest

from floor_driver.config import Tiling
from floor_driver.strain_check import StrainCheck
from sentient_core.block import Block, join_blocks
from sentient_core.signals.checks.imu import ImuCheck
from sentient_core.signals.faults import Fault, FaultSpans, fault_flags, with_faults, without_faults
from sentient_core.warning_log import Problem
from tests.graph.rig import jumping
from tests.tables.reading import nodding

IMU = ("ax", "ay", "az", "gx", "gy", "gz")


def parts_of(block, rows):
    return [block[first : first + rows] for first in range(0, len(block), rows)]


def floor_checked(block, rows=10**6, **tiling):
    warnings = {}
    check = StrainCheck(Tiling(**tiling), block.channels, warnings.setdefault)
    mended = join_blocks([*map(check.push, parts_of(block, rows)), check.finish()])
    np.testing.assert_array_equal(mended.times, block.times)
    return mended.values, check.faults_at(block.times), warnings


def imu_checked(times, values, rows=10**6):
    warnings = {}
    check = ImuCheck(warnings.setdefault)
    blocks = [b for part in parts_of(Block(times, values, IMU), rows) for b in check.push(part)]
    blocks += check.finish()
    flags = np.concatenate(list(map(fault_flags, blocks)))
    return join_blocks(list(map(without_faults, blocks))).values, flags, warnings


def changed(block, rows, value):
    values = block.values.copy()
    values[rows] = value
    return Block(block.times, values, block.channels)


def noisy_nodding(rate=100.0, **motion):
    times, values = nodding(rate=rate, **motion)
    return times, values + np.random.default_rng(0).normal(0, 0.02, values.shape)


@pytest.mark.parametrize("every", [1, 10, 20])
def test_a_jump_passes_unchanged(every):
    jump = jumping()[::every]
    values, flags, warnings = floor_checked(jump)
    np.testing.assert_array_equal(values, jump.values.astype(np.float32))
    assert not flags.any() and not warnings


def test_a_signal_without_noise_is_neither_clipped_nor_frozen():
    times = np.arange(5000) / 1000
    knots = (
        [0, 0.5, 0.6, 2, 2.1, 2.3, 2.35, 2.9, 2.91, 3.1, 3.2],
        [0, 0, 7, 7, 14, 14, 0, 0, 25, 25, 7],
    )
    _, flags, warnings = floor_checked(
        Block(times, 100 * np.interp(times, *knots)[:, None], ("force",))
    )
    assert not flags.any() and not warnings


@pytest.mark.parametrize("rows", [10**6, 3])
@pytest.mark.parametrize("wild", [0, 4000, -8e6])
@pytest.mark.parametrize("width", [1, 3])
def test_wild_samples_of_a_plate_are_replaced(width, wild, rows):
    jump = jumping()[::10]
    flight = np.flatnonzero(jump.values[:, 0] < 20)[15]
    places = np.append(0, np.add.outer([40, 90, flight], np.arange(width)))
    values, flags, warnings = floor_checked(changed(jump, places, wild), rows)
    np.testing.assert_allclose(values, jump.values, atol=15)
    assert list(warnings) == ["spikes"] and not flags.any()


def test_cells_are_judged_in_newtons():
    counts = np.random.default_rng(0).normal(80_000, 300, (300, 4))
    cells = Block(np.arange(300) / 80, counts, tuple(f"cell_{n}" for n in range(4)))
    values, _, warnings = floor_checked(
        changed(cells, (99, 2), 2**23), tiles=(1, 1), gains=(0.002,)
    )
    np.testing.assert_allclose(values, counts, atol=1500)
    assert "on cell_2 at 1.24 s" in warnings["spikes"]


@pytest.mark.parametrize("every", [1, 10])
def test_a_clipped_thrust_is_marked(every):
    jump = jumping()[::every]
    limit = 1.5 * np.median(jump.values)
    over = jump.values[:, 0] > limit
    _, flags, warnings = floor_checked(changed(jump, over, limit))
    clipped = flags == Fault.CLIPPED
    assert clipped[over].mean() > 0.8 and not clipped[~over].any()
    assert isinstance(warnings["long clipping"], Problem)


def test_a_freeze_in_the_thrust_is_not_taken_for_clipping_alone():
    jump = jumping()
    force = jump.values[:, 0]
    first, last = np.argmax(force > 1.4 * force[0]), np.argmax(force < 20) + 50
    _, flags, warnings = floor_checked(changed(jump, slice(first, last), force[first]))
    assert flags[last] & Fault.FROZEN and isinstance(warnings["frozen"], Problem)


@pytest.mark.parametrize("held", [False, True])
def test_ten_values_a_second_are_too_few_even_if_each_is_repeated(held):
    jump = jumping()
    slow = changed(jump, slice(None), jump.values[np.arange(len(jump)) // 100 * 100])
    _, flags, warnings = floor_checked(slow if held else jump[::100])
    in_flight = np.argmin(slow.values if held else jump.values[::100])
    assert flags[in_flight] & Fault.LOW_RATE
    assert isinstance(warnings["rate"], Problem)


@pytest.mark.parametrize("rows", [10**6, 7])
def test_a_frozen_sensor_is_marked_and_then_blanked(rows):
    times, values = noisy_nodding()
    values[300:600] = values[300]
    mended, flags, warnings = imu_checked(times, values, rows)
    assert np.flatnonzero(flags == Fault.FROZEN)[[0, -1]] == pytest.approx([330, 599], abs=1)
    assert np.flatnonzero(np.isnan(mended[:, 0]))[[0, -1]] == pytest.approx([400, 599], abs=1)
    assert isinstance(warnings["dead"], Problem)


def test_a_sensor_that_starts_stuck_at_full_scale_is_blanked_until_it_recovers():
    times, values = noisy_nodding()
    values[:600] = -19.613
    values[[200, 250, 400], 1] = -19.4
    mended, _, warnings = imu_checked(times, values)
    assert np.flatnonzero(np.isnan(mended[:, 0])).tolist() == list(range(100, 600))
    assert "stuck" in warnings["dead"]


def test_one_stuck_axis_is_named():
    times, values = noisy_nodding()
    values[300:, 4] = values[300, 4]
    mended, _, warnings = imu_checked(times, values)
    assert np.isfinite(mended).all() and "(gy)" in warnings["frozen"]


@pytest.mark.parametrize(("channels", "frozen"), [(6, True), (3, False)])
def test_noise_of_a_few_counts_stops_only_in_a_logger_that_sleeps(channels, frozen):
    values = np.round(np.random.default_rng(0).normal([9, 20, 250, 3, 4, 5], 1, (600, 6))) * 0.04
    values[300:] = values[300]
    warnings = {}
    block = Block(np.arange(600) / 50, values[:, :channels], IMU[:channels])
    assert list(ImuCheck(warnings.setdefault).push(block))
    assert ("dead" in warnings) == frozen


def test_a_coarse_sensor_at_rest_is_not_frozen():
    times, values = nodding(seconds=20)
    values[1000:] = values[1000]
    noise = np.random.default_rng(0).normal(0, 0.02, values.shape)
    _, flags, warnings = imu_checked(times, np.round((values + noise) / 0.15) * 0.15)
    assert not flags.any() and not warnings


@pytest.mark.parametrize("padded", [slice(0, 150), slice(400, 420), slice(800, None)])
def test_rows_of_zeros_become_missing_samples(padded):
    times, values = noisy_nodding()
    values[padded] = 0
    mended, _, warnings = imu_checked(times, values)
    np.testing.assert_array_equal(np.isnan(mended[:, 0]), ~values.any(axis=1))
    assert list(warnings) == ["padding"]


def test_a_plate_that_drops_to_zero_under_a_standing_person_shows_no_flight():
    values, _, warnings = floor_checked(changed(jumping()[::10], slice(80, 120), 0))
    assert np.flatnonzero(np.isnan(values[:, 0])).tolist() == list(range(80, 120))
    assert list(warnings) == ["padding"]


@pytest.mark.parametrize(("rate", "replaced"), [(100, True), (20, False)])
def test_one_large_sample_is_wild_unless_an_impact_could_hide_in_it(rate, replaced):
    times, values = noisy_nodding(rate)
    values[100, 2] = 80
    mended, _, warnings = imu_checked(times, values)
    assert mended[100, 2] == pytest.approx(9.8 if replaced else 80, abs=0.5)
    assert ("spikes" in warnings) == replaced


def test_a_tap_that_rings_is_kept():
    times, values = noisy_nodding(50)
    values[100:102, 2] += [60, -8]
    assert not imu_checked(times, values)[2]


def test_frequent_clipping_of_an_accelerometer_is_marked_and_kept():
    times, values = noisy_nodding()
    values[:, 2] = np.minimum(values[:, 2] + 15 * np.sin(12 * times), 19.6)
    mended, flags, warnings = imu_checked(times, values)
    assert (flags == Fault.CLIPPED)[values[:, 2] == 19.6].mean() > 0.9
    assert np.isfinite(mended).all() and "az clips at 19.6" in warnings["clipping"]


def test_a_measure_can_ask_for_the_faults_in_its_span():
    block = Block(np.arange(10.0), np.zeros((10, 1)), ("force",))
    flags, spans = np.array([0, 0, 1, 1, 1, 0, 0, 6, 0, 0]), FaultSpans()
    for rows in (slice(0, 2), slice(2, 4), slice(4, 10)):
        assert spans.push(with_faults(block[rows], flags[rows])).channels == ("force",)
    assert spans.within(0, 1.9) == spans.within(5, 6) == Fault.NONE
    assert spans.within(3.4, 3.6) == Fault.CLIPPED
    assert spans.within(6, 9) == Fault.FROZEN | Fault.LOW_RATE

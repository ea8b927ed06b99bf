"""An inertial sensor that disagrees with physics is corrected, or marked."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.gait import analyse
from sentient_core.block import Block, join_blocks
from sentient_core.signals.checks.imu import ImuCheck
from sentient_core.signals.faults import Fault, fault_flags, with_faults, without_faults
from sentient_core.warning_log import Problem
from tests.gait.walks import walk

IMU = ("ax", "ay", "az", "gx", "gy", "gz")
SWAPPED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


@cache
def handled(turns=20):
    """A sensor that rests for 2.5 s, is turned in 1 s to some other attitude, and so on."""
    rng, times = np.random.default_rng(1), np.arange(350 * turns) / 100
    pace = np.append(np.zeros(250), 1 - np.cos(np.linspace(0, 2 * np.pi, 100, endpoint=False)))
    attitude, rows = Rotation.identity(), []
    for turn in rng.normal(0, 0.9, (turns, 3)):
        poses = attitude * Rotation.from_rotvec(np.outer(np.cumsum(pace) / 100, turn))
        rows.append(np.column_stack([poses.inv().apply([0, 0, 9.80665]), np.outer(pace, turn)]))
        attitude = poses[-1]
    return Block(times, np.concatenate(rows) + rng.normal(0, 0.005, (len(times), 6)), IMU)


def spoilt(block, gain=1.0, offset=0.0, rates=None):
    turning = block.values[:, 3:] @ (np.eye(3) if rates is None else rates).T
    return Block(block.times, np.column_stack([block.values[:, :3] * gain + offset, turning]), IMU)


def checked(block, sensor="", read_ahead=True, seconds=10.0):
    warnings = {}
    check = ImuCheck(warnings.setdefault, sensor)
    if read_ahead:
        check.read_ahead(block.split(10))
    blocks = [out for part in block.split(seconds) for out in check.push(part)]
    blocks += check.finish()
    flags = np.concatenate(list(map(fault_flags, blocks)))
    return join_blocks(list(map(without_faults, blocks))), flags, warnings


def test_a_sound_sensor_passes_unchanged():
    block, flags, warnings = checked(handled())
    np.testing.assert_array_equal(block.values, handled().values.astype(np.float32))
    assert not flags.any() and not warnings


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"rates": -np.eye(3)}, "disagree, so gx, gy, gz are read as -gx, -gy, -gz;"),
        ({"rates": SWAPPED}, "read as gy, gx, -gz;"),
        ({"rates": np.eye(3) / 2}, "read as gx, gy, gz, times 2;"),
        ({"rates": np.eye(3) * np.pi / 180}, "times 57.3;"),
        ({"gain": 0.68}, "reads 6.67 m/s^2 at rest"),
        ({"gain": 1.15}, "reads 11.28 m/s^2 at rest"),
        ({"gain": 0.9, "offset": np.array([0.5, 0, -2.5])}, "at rest"),
    ],
)
def test_what_the_recording_determines_is_corrected(fault, said):
    block, flags, warnings = checked(spoilt(handled(), **fault))
    np.testing.assert_allclose(block.values, handled().values, atol=0.08)
    (warning,) = warnings.values()
    assert said in warning and not isinstance(warning, Problem) and not flags.any()


def test_a_live_stream_is_corrected_once_it_has_shown_the_fault():
    faulty = spoilt(handled(), rates=SWAPPED)
    whole, cut = (checked(faulty, read_ahead=False, seconds=s)[0].values for s in (100, 0.7))
    np.testing.assert_array_equal(whole, cut)
    np.testing.assert_allclose(whole[:1000], faulty.values[:1000], atol=1e-5)
    np.testing.assert_allclose(whole[3000:], handled().values[3000:], atol=1e-5)


@pytest.mark.parametrize(
    "rates", [np.zeros((3, 3)), Rotation.from_rotvec([0.5, -0.4, 0.4]).as_matrix()]
)
def test_a_gyroscope_that_fits_no_order_of_axes_is_marked(rates):
    _, flags, warnings = checked(spoilt(handled(), rates=rates))
    assert (flags == Fault.GYROSCOPE).all() and isinstance(warnings["gyroscope"], Problem)


@pytest.mark.parametrize(("lost", "marked"), [(0.1, False), (0.4, True)])
def test_many_lost_samples_are_marked(lost, marked):
    kept = np.random.default_rng(0).random(len(handled())) > lost
    _, flags, warnings = checked(handled()[kept])
    assert (flags == marked * Fault.LOW_RATE).all()
    assert ["of its samples are lost" in text for text in warnings.values()] == [True] * marked


def test_a_shoe_that_does_not_read_1_g_gives_strides_without_a_length():
    sound, feet = walk().feet, {}
    for foot, block in sound.items():
        block, flags, warnings = checked(spoilt(block, gain=0.9), f"{foot}_foot")
        feet[foot] = with_faults(block, flags)
        assert "at rest" in warnings["gravity"]
    lengths, known = ([x["length"] for x in analyse(own)["strides"]] for own in (feet, sound))
    assert lengths == [None] * len(known) and any(known)

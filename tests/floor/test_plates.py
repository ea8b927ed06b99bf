"""Plates that are not zeroed, drift or differ in sign, and load cells that send raw counts."""

import numpy as np
import pytest

from floor_driver.config import Floor
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.block import Block
from sentient_room.doctor.diagnosis import diagnose
from tests.floor.playing import events_of, moving, only, plate, textbook_jump
from tests.floor.test_commands import write_table

JUMP = ["crouch", "jump", "drop_land"]


def analysed(path, times, values, channels):
    write_table(path, times, values, channels)
    events = SYSTEM.analyse(SYSTEM.open(path, InputOptions()))["events"]
    (jump,) = (event["attributes"] for event in events if event["label"] == "jump")
    assert [event["label"] for event in events if event["label"] != "static"] == JUMP
    return jump["weight"], jump["height_impulse"]


@pytest.mark.parametrize("offset", [-300, -60, 100, 300])
def test_a_plate_is_zeroed_from_the_flight_and_that_is_said(tmp_path, caplog, offset):
    block, path = textbook_jump(rate=500)[0], tmp_path / "jump.csv"
    found = analysed(path, block.times, block.values + offset, block.channels)
    assert found == pytest.approx((700, 0.294), rel=0.02)
    assert f"the plate reads {offset} N when seen empty" in caplog.text
    assert any(
        "when seen empty" in str(finding) for finding in diagnose(path, InputOptions(), None)
    )


def test_an_empty_plate_is_followed_as_it_drifts(caplog):
    jump = textbook_jump(rate=100)[0].values[:, 0]
    times = np.arange(3600) / 100
    events = events_of(plate(times, np.append(np.zeros(3000), jump) + 5 * np.minimum(times, 30)))
    assert moving(events) == JUMP
    assert only(events, "jump").attributes["weight"] == pytest.approx(700, abs=10)
    assert "when seen empty" in caplog.text


def test_a_live_plate_is_zeroed_once_it_has_been_left(caplog):
    jump = textbook_jump(rate=100)[0].values[:, 0]
    force = np.concatenate([jump, np.linspace(700, 0, 50), np.zeros(300), jump]) + 100
    events = events_of(plate(np.arange(len(force)) / 100, force))
    weights = [event.attributes["weight"] for event in events if event.label == "jump"]
    assert weights[-1] == pytest.approx(700, abs=10) and "reads 100 N" in caplog.text


def test_resting_feet_are_no_offset(caplog):
    times = np.arange(800) / 100
    events_of(plate(times, np.interp(times, [2, 2.5, 3, 3.5], [700, 600, 750, 120])))
    assert not caplog.text


@pytest.mark.parametrize("titles", [("Left (N)", "Right (N)"), ("Left", "Right")])
def test_plates_may_differ_in_sign(tmp_path, titles):
    block = textbook_jump(rate=500)[0]
    found = analysed(tmp_path / "jump.csv", block.times, block.values * [0.5, -0.5], titles)
    assert found == pytest.approx((700, 0.294), rel=0.02)


def test_a_load_that_may_be_in_pounds_is_questioned(tmp_path, caplog):
    block = textbook_jump(240, rate=500)[0]
    analysed(tmp_path / "jump.csv", block.times, block.values, ["Fz"])
    assert "--units lbf" in caplog.text


@pytest.mark.parametrize(("zero", "counts_a_newton"), [(84_000, 400), (0, 400), (2048, 1)])
def test_raw_counts_with_no_gains_give_a_problem_and_no_events(caplog, zero, counts_a_newton):
    jump, cells = textbook_jump(rate=100)[0], tuple(f"cell_{n}" for n in range(4))
    block = Block(jump.times, zero + np.tile(jump.values, 4) * counts_a_newton / 4, cells)
    assert events_of(block, Floor(tiles=(1, 1))) == []
    assert "calibrate-floor" in caplog.text
    floor = Floor(tiles=(1, 1), zeros=(zero,) * 4, gains=(1 / counts_a_newton,))
    assert moving(events_of(block, floor)) == JUMP

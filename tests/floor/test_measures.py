"""The clinical measures, on forces whose answers are known."""

import json

import numpy as np
import pytest

from fusion.relations.summary import clinical_summary
from recognition.floor.faulty_measures import without_faulty_measures
from sentient_core.block import Block
from sentient_core.signals.faults import Fault, FaultSpans, with_faults
from sentient_core.wearables import GRAVITY
from sentient_sim import scenarios
from sentient_sim.person import Person
from sentient_sim.plates import read_plates
from sentient_sim.script import Script
from sentient_viz.report.page import render
from sentient_viz.report.report_data import ReportData
from tests.floor.playing import bounces, events_of, moving, only, textbook_jump
from tests.floor.test_commands import write_table
from tests.floor.test_relations import movement, related


def test_hops_are_jumps_with_a_contact_time_and_a_reactive_strength():
    events = events_of(bounces(contact=0.25, flight=0.4, count=6))
    assert moving(events) == ["drop_land", "jump"] * 6
    summary = clinical_summary(events)
    assert summary["contact_time"] == pytest.approx(0.25, abs=0.004)
    assert summary["reactive_strength"] == pytest.approx(GRAVITY * 0.4**2 / 8 / 0.25, rel=0.03)


def test_quick_hops_are_told_from_running_by_their_place():
    block = bounces(contact=0.25, flight=0.15, count=6, place="ground")
    block.values[:, 1] = 0
    assert moving(events_of(block))[:10] == ["drop_land", "jump"] * 5


@pytest.mark.parametrize("place", ["none", "treadmill", "ground"])
def test_each_footfall_of_a_run_is_a_running_step(place):
    events = events_of(bounces(contact=0.24, flight=0.12, count=8, place=place))
    assert moving(events) == ["step"] * 8
    assert all(step.attributes["running"] for step in events)
    summary = clinical_summary(events)
    assert summary["cadence"] == pytest.approx(60 / 0.36, rel=0.01)
    assert summary["stance_time"] == pytest.approx(0.24, abs=0.005)


@pytest.mark.parametrize("treadmill", [False, True])
def test_a_limp_shows_in_the_stance_times(treadmill):
    walk = Script(Person.random(2005)).do("wait").do("walk", distance=8, limp=0.6).perform()
    summary = clinical_summary(events_of(read_plates(walk, "feet", treadmill=treadmill)))
    left, right = (
        np.median(
            [f.toe_off - f.heel_strike for f in walk.footfalls if f.steady and f.side == side]
        )
        for side in ("left", "right")
    )
    assert summary["asymmetry"] == pytest.approx(200 * (right - left) / (right + left), abs=3)
    assert summary["asymmetry"] > 5


def test_the_five_times_test_reaches_the_json_the_csv_and_the_report(sentient, tmp_path):
    acted = scenarios.chair_stands(2006, speed=1.3)
    block = read_plates(acted, rate=100)
    write_table(tmp_path / "test.csv", block.times + 50, block.values, block.channels)
    done = sentient("analyse", "floor", "test.csv", "--json", "--csv", "events.csv")
    summary = json.loads(done.stdout)["summary"]
    first, *_, last = (label for label in acted.labels("floor")[2:] if label.label != "static")
    assert last.start + 0.5 - first.start < summary["five_times_time"] < last.end - first.start
    assert summary["stands_in_30s"] is summary["cadence"] is None
    assert summary["rise_force_development"] > 1000
    assert "five_times_time" in (tmp_path / "events.csv").read_text()
    force = np.column_stack([block.times, block.values[:, 0]])
    page = render("", run=ReportData(events_of(block), floor=summary, force=force))
    assert "five-times sit-to-stand" in page.lower()


@pytest.mark.parametrize(
    ("cycle", "rises", "count"), [(2.4, 14, 13), (2.5, 12, 12), (2.4, 8, None)]
)
def test_a_stand_counts_if_it_is_over_halfway_up_at_30_s(cycle, rises, count):
    halves = [
        (("rise", "sit")[n % 2], n * cycle / 2, (n + 1) * cycle / 2) for n in range(2 * rises)
    ]
    assert (
        clinical_summary(related(*(movement(*half) for half in halves)))["stands_in_30s"] == count
    )


def test_sway_is_measured_over_the_whole_of_a_long_stand():
    times = np.arange(0, 30, 0.01)
    x, y = 0.01 * np.cos(np.pi * times), 0.01 * np.sin(np.pi * times)
    block = Block(times, np.column_stack([np.full(3000, 700), x + 5, y]), ("force", "x", "y"))
    summary = clinical_summary(events_of(block))
    assert summary["sway_path"] == pytest.approx(0.3 * np.pi, rel=0.01)
    assert summary["sway_speed"] == pytest.approx(0.01 * np.pi, rel=0.01)
    assert summary["sway_area"] == pytest.approx(np.pi * 5.991 * 0.01**2 / 2, rel=0.01)
    assert (
        clinical_summary(events_of(Block(times, block.values[:, :1], ("force",))))["sway_path"]
        is None
    )


@pytest.mark.parametrize(
    ("fault", "lost", "kept"),
    [(Fault.CLIPPED, "peak_force", "takeoff"), (Fault.LOW_RATE, "takeoff", "peak_force")],
)
def test_a_measure_on_faulty_samples_is_null(fault, lost, kept):
    block, faults = textbook_jump()[0], FaultSpans()
    faults.push(with_faults(block, (abs(block.times - 2.7) < 0.05) * int(fault)))
    found = without_faulty_measures(only(events_of(block), "jump"), faults).attributes
    assert found["height_impulse"] is found[lost] is None and found[kept] > 0

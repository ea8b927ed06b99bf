"""The shipped model has seen these people; benchmarks.floor_labs holds others out."""

from functools import cache

import pytest

from benchmarks.datasets.floor import STIFF_JUMPS, trials
from benchmarks.datasets.floor_faults import JUMP_FAULTS, paced
from benchmarks.datasets.floor_labs import lab_trial, slowed
from benchmarks.floor import judge_jumps, movements
from benchmarks.floor_labs import judge, recogniser
from fusion.relations.summary import clinical_summary
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems import system_named


@pytest.fixture
def real(shared_data):
    shared_data("floor")
    return _trials()


@cache
def _trials():
    return list(trials())


@pytest.mark.parametrize(
    "fault", ["as recorded", "45 N in flight", "no standing first", "crouch unloads the plate"]
)
def test_every_jump_is_a_crouch_a_jump_and_a_landing(real, fault):
    varied = [JUMP_FAULTS[fault](trial) for trial in real if trial.kind == "jumps"]
    judged = [each for trial in varied for each in judge_jumps(trial, movements(trial.take()))]
    assert len(judged) > 30
    assert all(exact and error <= 0.010 for exact, error in judged)


@pytest.mark.parametrize("pace", [0.8, 1, 1.3])
def test_a_stiff_landing_is_no_second_jump_and_a_fast_crouch_no_sit(shared_data, pace):
    shared_data("floor/cmj-amti")
    found = [[e.label for e in movements(paced(pace)(t).take())] for t in trials(STIFF_JUMPS)]
    assert found == [["crouch", "jump", "drop_land"]] * 2


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("sit_to_stand", ["rise", "sit"] * 5),
        ("squats", ["crouch"] * 5),
        ("standing", []),
        ("squat_jump", ["jump", "drop_land"]),
    ],
)
def test_movements_are_counted(real, kind, expected):
    found = [[e.label for e in movements(trial.take())] for trial in real if trial.kind == kind]
    assert found and all(labels == expected for labels in found)


@pytest.mark.parametrize(
    ("name", "pace"),
    [
        ("rtosim/treadmill.csv.gz", 1),
        ("nimble/run_4ms.mot.gz", 1),
        ("nimble/run_overground.csv.gz", 1),
        ("opensim-pipeline/walk.csv.gz", 1),
        ("pi-bench/s1_5sts_sum.csv.gz", 1),
        ("pi-bench/s1_5sts_feet.csv.gz", 1 / 3),
    ],
)
def test_other_labs_movements_are_all_found_with_none_inserted(shared_data, name, pace):
    shared_data("floor/labs")
    trial = lab_trial(name) if pace == 1 else slowed(lab_trial(name), pace)
    outcomes = judge(trial, recogniser()(trial))
    assert [right for _, right in outcomes] == [True] * len(trial.instants)


@pytest.mark.parametrize(
    ("name", "measure", "makers", "within"),
    [
        ("pi-bench/s1_5sts_two.csv.gz", "five_times_time", 12.17, 0.3),
        ("jmu/drop01.csv.gz", "contact_time", 0.422, 0.01),
    ],
)
def test_a_measure_agrees_with_its_makers(shared_data, name, measure, makers, within):
    shared_data("floor/labs")
    summary = clinical_summary(recogniser()(lab_trial(name)))
    assert summary[measure] == pytest.approx(makers, abs=within)


def test_every_lift_is_a_crouch(shared_data):
    shared_data("floor/labs")
    trial = lab_trial("box-lifting/s1_lifts.csv.gz")
    assert sum(right for _, right in judge(trial, recogniser()(trial))) == 10


def analysed(path):
    floor = system_named("floor")
    return floor.analyse(floor.open(path, InputOptions()))["events"]


def test_a_slow_treadmills_step_width_is_not_given_as_a_length(shared_data):
    events = analysed(shared_data("floor/labs/nimble/treadmill.mot.gz"))
    lengths = [event["attributes"]["length"] for event in events if event["label"] == "step"]
    assert len(lengths) > 240 and sum(length is not None for length in lengths) <= 2


def test_a_recording_that_opens_in_a_walk_has_no_standing(shared_data):
    events = analysed(shared_data("exports/opensim_mot/subject01_walk1_grf.mot"))
    assert [event["label"] for event in events] == ["step"] * 4

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.datasets.simulated_floor import jumping_pair, on_load_cells, performance
from benchmarks.floor import movements
from recognition.floor.features import FUTURE, PAST, headon_features
from recognition.floor.frames import WEIGHT, to_frames
from recognition.floor.model import SHIPPED, load_floor_model
from recognition.floor.recogniser import MultiBodyRecogniser
from recognition.floor.weight import estimate_weight
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import EventLog
from sentient_core.files.model_file import read_model
from sentient_core.wearables import GRAVITY
from sentient_sim.person import Person
from sentient_sim.script import Script
from tests.floor.playing import TAKEOFF_SPEED, events_of, moving, only, plate, textbook_jump

JUMP = ["crouch", "jump", "drop_land"]


def test_the_nine_features_of_a_ramp():
    samples = np.zeros((20 * (PAST + 1 + FUTURE), 4))
    samples[:, 0] = np.arange(len(samples))
    frames = to_frames(samples)
    frames[:, WEIGHT] = 500
    expected = [20 * PAST + 9.5, np.arange(20).std(), 1, 20, 0, 0, 0, 0, 0]
    assert 500 * headon_features(frames)[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("weight", "rate", "offset"), [(700, 1000, 0), (280, 2000, 0), (1200, 100, 0), (600, 500, 45)]
)
def test_a_jump_is_measured(weight, rate, offset):
    block, takeoff, landing = textbook_jump(weight, rate)
    events = events_of(replace(block, values=block.values + offset))
    jump, height = only(events, "jump"), TAKEOFF_SPEED**2 / (2 * GRAVITY)
    assert moving(events) == JUMP
    assert jump.attributes["takeoff"] == pytest.approx(takeoff, abs=0.005)
    assert jump.attributes["landing"] == pytest.approx(landing, abs=0.005)
    assert jump.attributes["height_impulse"] == pytest.approx(height, abs=0.01)
    assert jump.attributes["height_flight"] == pytest.approx(height, abs=0.01)
    assert jump.previous_id == only(events, "crouch").id
    assert jump.next_id == only(events, "drop_land").id


def test_a_recording_that_ends_in_the_air_has_no_landing():
    block = textbook_jump()[0]
    events = events_of(block[block.times < 3.1])
    assert moving(events) == JUMP[:2]
    assert only(events, "jump").attributes["flight_time"] is None


def test_weight_is_guessed_without_standing():
    block = textbook_jump(820)[0]
    assert estimate_weight(block.values[2000:4100:20, 0]) == pytest.approx(820, rel=0.03)
    assert moving(events_of(block[2000:4100])) == JUMP


def test_swaying_for_minutes_is_one_static_event():
    rng, times = np.random.default_rng(0), np.arange(0, 180, 0.01)
    hertz, phases = np.geomspace(0.05, 2, 20), rng.uniform(0, 7, (3, 1, 20))
    sway = (np.sin(2 * np.pi * times[:, None] * hertz + phases) / (1 + 2 * hertz)).sum(axis=2).T
    values = [700, 0, 0] + sway / sway.std(axis=0) * [4, 0.015, 0.015]
    (static,) = events_of(Block(times, values, ("force", "x", "y")))
    assert static.label == "static" and static.end - static.start > 179
    assert static.attributes["weight"] == pytest.approx(700, rel=0.02)
    assert static.attributes["ongoing"] is False and static.revision > 170


def test_an_empty_plate_with_an_offset_has_no_events():
    times = np.arange(0, 12, 0.01)
    assert events_of(plate(times, 45 + np.random.default_rng(0).normal(0, 3, len(times)))) == []


def test_faulty_samples_are_survived_and_named(caplog):
    block = textbook_jump()[0]
    block.values[[500, 2300, 2600]] = np.nan
    rows = np.r_[0:700, 699, 650, 700:1000, 1400:6000]
    assert moving(events_of(block[rows])) == JUMP
    assert "dropped" in caplog.text and "gap" in caplog.text


@settings(max_examples=8)
@given(st.floats(0.03, 3.0), st.sampled_from([0, 2000]))
def test_any_cut_gives_the_same_events(seconds, first):
    block = textbook_jump()[0][first:]
    whole, cut = events_of(block), events_of(block, block_seconds=seconds)
    assert [(e.id, e.label, e.end, e.revision) for e in cut] == [
        (e.id, e.label, e.end, e.revision) for e in whole
    ]
    for ours, theirs in zip(cut, whole, strict=True):
        assert ours.attributes == pytest.approx(theirs.attributes)


@pytest.mark.parametrize("silent_from", [2.4, 3.0, 3.6, 5.0])
def test_a_flush_gives_what_is_held_and_the_rest_revises_it(silent_from):
    block = textbook_jump()[0]
    values = np.column_stack([block.values, np.full((len(block), 2), np.nan)])
    forces = Block(block.times, values, ("force_1", "x_1", "y_1"))
    before, after = forces[: round(1000 * silent_from)], forces[round(1000 * silent_from) :]

    def told(*sent):
        log = EventLog()
        for event in sent:
            log.add(event)
        return [(event.label, event.start, event.end) for event in log.in_order()]

    flushed, ended, whole = (MultiBodyRecogniser(load_floor_model()) for _ in range(3))
    early = [*flushed.push(before), *flushed.flush()]
    assert told(*early) == told(*ended.push(before), *ended.finish())
    assert flushed.flush() == []
    late = [*flushed.push(after), *flushed.finish()]
    assert told(*early, *late) == told(*whole.push(forces), *whole.finish())
    assert not any(event.attributes.get("withdrawn") == "jump" for event in late)


def test_an_unseen_simulated_person_makes_all_seven_movements():
    scores = SYSTEM.evaluate([on_load_cells([performance(2001)])])
    assert len(scores["recall_by_label"]) == 7
    assert scores["f1"] > 0.97


@pytest.mark.parametrize("on_floor", [True, False])
def test_sitting_with_the_chair_on_or_off_the_floor(on_floor):
    script = Script(Person.random(2002)).do("wait").do("sit", on_floor=on_floor)
    script.do("wait", seconds=2).do("rise").do("wait").do("crouch", depth=0.3).do("wait")
    events = movements(on_load_cells([script.perform()]))
    assert moving(events) == ["sit", "rise", "crouch"]
    assert events[0].next_id == events[1].id
    assert events[2].attributes["depth"] == pytest.approx(0.3, abs=0.04)


def test_steps_gain_their_side_length_and_times():
    script = Script(Person.random(2003), position=(-2, 0)).do("wait").do("walk", distance=4)
    acted = script.do("wait").perform()
    steps, falls = movements(on_load_cells([acted])), acted.footfalls
    assert len(steps) == len(falls)
    for step, fall, before in list(zip(steps[1:], falls[1:], falls, strict=False))[:-2]:
        found = step.attributes
        assert found["side"] == fall.side
        assert found["length"] == pytest.approx(fall.position[0] - before.position[0], abs=0.06)
        assert found["heel_contact"] == pytest.approx(fall.heel_strike, abs=0.05)
        assert found["toe_off"] == pytest.approx(fall.toe_off, abs=0.08)
        assert found["cadence"] == pytest.approx(60 / (fall.heel_strike - before.heel_strike), 0.1)


def test_two_people_who_jump_at_once_keep_their_own_landings():
    events = {event.id: event for event in movements(jumping_pair(2004))}
    jumps = [event for event in events.values() if event.label == "jump"]
    assert sorted(round(jump.location[1], 1) for jump in jumps) == [-0.5, 0.5]
    for jump in jumps:
        assert events[jump.next_id].location[1] == pytest.approx(jump.location[1], abs=0.1)


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.arrays.pop("biases1"),
        lambda model: model.arrays.update(weights0=np.zeros((3, 3))),
        lambda model: model.settings["sizes"].update(step=9),
        lambda model: model.settings["sizes"].update(cartwheel=1),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, damage):
    damage(model := read_model(SHIPPED))
    model.save(tmp_path / "bad.model")
    with pytest.raises(InputError, match=r"bad\.model: damaged"):
        load_floor_model(str(tmp_path / "bad.model"))

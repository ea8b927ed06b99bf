"""The shipped trunk model, from samples to events."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.datasets.simulated_trunk import RATE, Wearer
from benchmarks.trunk import fall_delay
from recognition.body.trunk.model import SHIPPED_MODEL
from recognition.body.trunk.sites import trunk_mote
from sentient_bringup.pipeline import play_offline
from sentient_bringup.systems.body import SYSTEM
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event
from sentient_core.events import Label
from sentient_core.files.model_file import read_model
from sentient_core.signals.faults import Fault, with_faults
from sentient_core.wearables import ACCELERATION
from tests.body.wearer import take_of


def simulated(*actions):
    wearer = Wearer(np.random.default_rng(5))
    for action in actions:
        wearer.rest(4)
        getattr(wearer, action)()
    wearer.rest(5)
    force = wearer.accelerations()
    return Block(np.arange(len(force)) / RATE, force, ACCELERATION), wearer.labels


DAY, LABELS = simulated("sit_down", "stand_up", "fall")
FALL = next(label for label in LABELS if label.label == "fall")


def analysed(block, mote="waist"):
    return SYSTEM.analyse(take_of({mote: block}))


def falls(result):
    return [event["attributes"] for event in result["events"] if event["label"] == "fall"]


@pytest.mark.parametrize(("seed", "rate"), [(0, 20), (1, 50), (2, 200)])
def test_any_mounting_and_rate_give_the_transitions_and_the_fall(seed, rate, caplog):
    times = np.arange(0, DAY.times[-1], 1 / rate)
    force = np.column_stack([np.interp(times, DAY.times, axis) for axis in DAY.values.T])
    force = Rotation.random(None, seed).apply(force)
    result = analysed(Block(times, force, ACCELERATION))
    assert result["counts"] == {"stand_to_sit": 1, "sit_to_stand": 1, "fall": 1}
    (fall,), sizes = falls(result), np.linalg.norm(force, axis=1)
    assert fall["peak"] == pytest.approx(sizes.max(), abs=0.25)
    assert fall["impact"] == pytest.approx(times[sizes.argmax()], abs=0.011)
    assert (fall["got_up"], fall["clipped"], result["posture"]) == (False, False, "lying")
    assert result["bytes_per_second"] < 5 and not caplog.text


def test_acceleration_without_gravity_gives_no_posture_and_no_fall():
    gravity = uniform_filter1d(DAY.values, round(RATE), axis=0, mode="nearest")
    assert analysed(replace(DAY, values=DAY.values - gravity))["events"] == []


def test_the_gyroscope_and_other_motes_change_nothing():
    offset = np.column_stack([DAY.values, np.full((len(DAY), 3), 1.2)])
    waist = Block(DAY.times, offset, (*ACCELERATION, "gx", "gy", "gz"))
    still = replace(DAY, values=DAY.values[:1].repeat(len(DAY), axis=0))
    assert SYSTEM.analyse(take_of({"chest": still, "waist": waist, "wrist": still})) == analysed(
        DAY
    )


def test_any_cut_into_blocks_gives_the_same_messages():
    take, heard = take_of({"waist": DAY}), {0.13: [], 600: []}
    for seconds, own in heard.items():
        listeners = {"body/events": own.append}
        play_offline(SYSTEM.nodes(take.room), take.recording, listeners, block_seconds=seconds)
    assert heard[0.13] and [*map(to_event, heard[0.13])] == [*map(to_event, heard[600])]


def test_a_fall_is_published_within_three_seconds_of_its_impact():
    assert 0 < fall_delay(DAY) < 3


def test_a_peak_at_the_end_of_the_sensors_range_is_marked():
    flags = (np.linalg.norm(DAY.values, axis=1) > 20) * int(Fault.CLIPPED)
    take, heard = take_of({"waist": with_faults(DAY, flags)}), []
    nodes = SYSTEM.nodes(take.room)[1:]  # the flags are those that a driver would have set
    play_offline(nodes, take.recording, {"body/events": heard.append})
    assert [to_event(x).attributes["clipped"] for x in heard if x.label == "fall"][-1]


def test_a_slow_sensor_is_a_problem(caplog):
    analysed(DAY[::10])
    assert "samples at 5.0 Hz" in caplog.text


def test_evaluate_scores_the_shipped_model():
    scored = SYSTEM.evaluate([take_of({"waist": DAY}, [Label(*FALL)])])
    assert scored["actions"]["labelled"] == 1 and scored["segment_accuracy"] == 1


@pytest.mark.parametrize(
    ("names", "chosen"),
    [(["chest", "waist"], "waist"), (["wrist", "lower_back"], "lower_back"), (["imu"], "imu")],
)
def test_the_mote_on_the_trunk_is_chosen_by_name(names, chosen):
    assert trunk_mote(names) == chosen


@pytest.mark.parametrize("names", [["left_forearm"], ["a", "b"], ["back_of_hand"]])
def test_motes_elsewhere_need_a_model(names):
    with pytest.raises(InputError, match="need a model of their own"):
        trunk_mote(names)


@pytest.mark.parametrize("part", ["trunk.probabilities", "trunk.impact_symbols"])
def test_a_damaged_trunk_model_is_refused(tmp_path, part):
    model = read_model(SHIPPED_MODEL)
    model.arrays[part] = model.arrays[part][:-1]
    model.save(tmp_path / "damaged")
    with pytest.raises(InputError, match="damaged model"):
        SYSTEM.analyse(take_of({"waist": DAY}, model=tmp_path / "damaged"))


@pytest.mark.parametrize(("trial", "count"), [("Falls-trip-1", 1), ("ADLs-DSL-2", 0)])
def test_another_labs_fall_is_found_and_its_brisk_lying_down_is_not(shared_data, trial, count):
    path = shared_data("room/sfu") / "sub1" / trial / "waist.csv.gz"
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    result = analysed(Block(rows[:, 0], rows[:, 1:4], ACCELERATION))
    assert len(falls(result)) == count and result["posture"] == "lying"

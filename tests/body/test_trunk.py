"""The shipped trunk model, from samples to events."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

import sentient_room
from benchmarks.alarm_faults.scenarios import scenario
from benchmarks.datasets.simulated_trunk import RATE, Wearer
from benchmarks.trunk import fall_delay
from bsn_nodes.motes.kinematics import frame_kinematics
from bsn_nodes.motes.sampling import CHANNELS, COUNTS_PER_UNIT
from recognition.body.trunk.measures import Kinematics
from recognition.body.trunk.model import MOTE, RELEASED_MODEL, SHIPPED_MODEL
from recognition.body.trunk.sites import best_mote
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import play_offline
from sentient_bringup.systems.body import SYSTEM
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event
from sentient_core.events import EventLog, Label
from sentient_core.files.model_file import read_model
from sentient_core.offline import OfflineGraph, Record
from sentient_core.samples import to_samples
from sentient_core.signals.faults import Fault, with_faults
from sentient_core.wearables import ACCELERATION
from sentient_core.wiring import NodeSpec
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
    assert result["bytes_per_second"] < 6 and not caplog.text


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


def test_any_cut_into_blocks_gives_the_same_events():
    take, results = take_of({"waist": DAY}), []
    for seconds in (0.13, 600):
        collector = SYSTEM.collector(take.room)
        listeners = {topic: own for topic, (_, own) in collector.listeners().items()}
        play_offline(SYSTEM.nodes(take.room), take.recording, listeners, block_seconds=seconds)
        results.append(collector.result(0))
    assert results[0]["events"] and results[0] == results[1]


@pytest.mark.parametrize("returns", [False, True])
def test_a_fall_is_published_when_its_sensor_goes_silent(returns):
    silent = DAY.times[np.linalg.norm(DAY.values, axis=1).argmax()] + 0.6
    graph, log = OfflineGraph(SYSTEM.nodes(take_of({"waist": DAY}).room)[1:]), EventLog()
    graph.listen("body/events", lambda message: log.add(to_event(message)))
    at_silence = []

    def records():
        yield Record(0, "waist/imu/samples", to_samples(DAY[DAY.times < silent]))
        for host in graph._hosts:
            host.stage.flush()
        yield Record(0, "nobody", None)
        at_silence.extend(event.id for event in log.in_order() if event.label == "fall")
        if returns:
            yield Record(0, "waist/imu/samples", to_samples(DAY[DAY.times >= silent]))

    graph.run(records())
    assert at_silence and at_silence == [x.id for x in log.in_order() if x.label == "fall"]


def test_a_steady_bounce_gives_its_steps_and_the_pendulums_speed():
    times, hertz, bounce = np.arange(0, 20, 0.05), 1.7, 0.04
    force = np.zeros((len(times), 6))
    force[:, 1] = 9.81 + bounce / 2 * (2 * np.pi * hertz) ** 2 * np.sin(2 * np.pi * hertz * times)
    windows = (force * COUNTS_PER_UNIT)[5 * np.arange(40)[:, None] + np.arange(120)]
    for height, speed in ((1.7, 2.5 * np.sqrt(bounce * (1.802 - bounce)) * hertz), (None, None)):
        (kinematics := Kinematics(height)).add(frame_kinematics(np.arange(40) / 4, windows))
        assert kinematics.of_gait(0, 10, True) == {
            "steps": 17,
            "cadence": pytest.approx(60 * hertz, rel=0.01),
            "speed": speed and pytest.approx(speed, rel=0.04),
        }


def test_a_rise_has_its_measures_and_the_result_its_site_and_wear_time():
    result = analysed(DAY)
    (rise,) = (x["attributes"] for x in result["events"] if x["label"] == "sit_to_stand")
    true = next(label for label in LABELS if label.label == "sit_to_stand")
    assert rise["duration"] == pytest.approx(true.end - true.start, abs=0.8)
    assert 0.2 < rise["peak_angular_velocity"] < 4 and 1 < rise["peak_power"] < 15
    assert (result["site"], result["wear_time"]) == ("trunk", pytest.approx(DAY.times[-1], abs=1))


@pytest.mark.parametrize(("taught", "added"), [(False, {"fall"}), (True, {"fall", "sit_to_stand"})])
def test_a_model_of_ones_own_keeps_the_falls(body_models, tmp_path, taught, added):
    model = read_model(body_models())
    model.settings["motes"]["waist"] = model.settings["motes"].pop("thigh")
    for name in [x for x in model.arrays if x.startswith("thigh.")]:
        model.arrays[name.replace("thigh", "waist")] = model.arrays.pop(name)
    model.settings["base"] = json.loads(
        json.dumps(model.settings["base"]).replace("thigh", "waist")
    )
    model.settings.update({"taught": True} if taught else {})
    model.save(tmp_path / "own")
    block = Block(DAY.times, np.hstack([DAY.values, 0 * DAY.values]), CHANNELS)
    events = SYSTEM.analyse(take_of({"waist": block}, model=tmp_path / "own"))["events"]
    assert {x["label"] for x in events} & {"fall", "sit_to_stand"} == added
    assert {x["source"] for x in events} == {"body"}


def test_a_watch_reports_no_fall_and_says_so(shared_data, caplog):
    take = SYSTEM.open(shared_data("body/weda") / "U01_F01" / "wrist.csv.gz", InputOptions())
    result = SYSTEM.analyse(take)
    assert (result["site"], falls(result)) == ("wrist", [])
    assert caplog.text.count("shows no falls") == 1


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
    [
        (["chest", "waist"], "waist"),
        (["wrist", "lower_back"], "lower_back"),
        (["imu"], "imu"),
        (["ankle", "back_of_hand", "pocket"], "pocket"),
    ],
)
def test_the_best_mote_is_chosen_by_name(names, chosen):
    assert best_mote(names) == chosen


@pytest.mark.parametrize("names", [["a", "b"], ["left_ankle", "upper_arm"]])
def test_motes_elsewhere_need_a_model(names):
    with pytest.raises(InputError, match="need a model of their own"):
        best_mote(names)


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


def test_a_struggle_on_the_floor_is_not_taken_for_putting_the_sensor_on(shared_data):
    shared_data("body/sisfall")
    force = np.array(scenario(149).rows)[:2500, :3]
    events = sentient_room.analyse("body", {"waist": force}, rate=50).events
    assert [event.label for event in events][-2:] == ["fall", "lying"]


def test_packets_of_the_released_model_are_still_read():
    mote = {"mote": "waist", "model": str(RELEASED_MODEL), "codebook": MOTE}
    graph = OfflineGraph(
        [
            NodeSpec("mote", "bsn_nodes.motes.stage:MoteTranscriber", mote),
            NodeSpec("base", "recognition.body.trunk.stage:TrunkRecogniser"),
        ]
    )
    log = EventLog()
    graph.listen("body/events", lambda message: log.add(to_event(message)))
    graph.run([Record(DAY.times[-1], "waist/imu/samples", to_samples(DAY))])
    moves = [event.label for event in log.in_order() if "ongoing" not in event.attributes]
    assert moves == ["stand_to_sit", "sit_to_stand", "fall"]

"""The two stages together, on simulated people."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sentient_msgs.msg import Samples

from benchmarks import gait_simulated
from benchmarks.gait import analyse, strides_of, take_of
from recognition.gait import bout_events
from sentient_bringup.systems.gait import SYSTEM
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event
from sentient_core.offline import OfflineGraph, Record
from sentient_core.samples import to_block
from sentient_core.stamps import message_time
from sentient_core.wearables import ACCELERATION, FEET, GRAVITY
from tests.gait.walks import TOPICS, changed, messages, walk


def assert_found(truth, result, timing=0.03):
    """Every stride and no other. The simulated heel strike comes later than a real one."""
    found = strides_of(result)
    assert [stride.label for stride in found] == [stride.label for stride in sorted(truth)]
    errors = np.array([x[:2] for x in found]) - np.array([x[:2] for x in sorted(truth)])
    assert np.abs(errors).max() < 0.15
    assert np.abs(np.diff(errors)).mean() < timing


@pytest.mark.parametrize("manner", [{}, {"speed": 0.4}, {"limp": 0.8}, {"distance": 2.5}], ids=str)
def test_every_stride_is_found_from_the_first(manner):
    result = analyse(walk(**manner).feet)
    assert_found(walk(**manner).strides, result, timing=0.04)
    assert [event["label"] for event in result["events"]] == ["walk"]


def test_without_gravity():
    assert_found(walk().strides, analyse(changed(walk().feet, lambda x: x - x[0])))


def test_one_foot_has_no_symmetry():
    result = analyse({"right": walk().feet["right"]})
    assert_found([stride for stride in walk().strides if stride.label == "right"], result)
    summary = result["summary"]
    assert (summary["si"], summary["si_tran"], summary["left"]["mean"]) == (None, None, None)


def test_the_start_and_the_stop_are_not_steady():
    steady = [stride["steady"] for stride in analyse(walk().feet)["strides"]]
    assert not steady[0] and not steady[-1] and all(steady[2:-2])


def test_si_tran_rises_with_a_limp():
    walks = walk(), walk(limp=0.4), walk(limp=0.8)
    values = [analyse(each.feet)["summary"]["si_tran"] for each in walks]
    assert all(milder + 0.1 < worse for milder, worse in pairwise(values))


def test_the_papers_recipe_times_a_steady_walk():
    true = np.median([stride.end - stride.start for stride in walk().strides])
    assert analyse(walk().feet, "paper")["summary"]["stride_time"] == pytest.approx(true, rel=0.03)


def test_jumping_and_sitting_are_not_walking():
    feet = gait_simulated.not_walking(1).feet
    for signals in (feet, {"left": feet["left"]}, changed(feet, lambda x: x - x[0])):
        result = analyse(signals)
        assert (result["strides"], result["events"]) == ([], [])


@pytest.mark.parametrize("hertz", [0.5, 0.8, 1.2, 2.0, 4.0])
def test_feet_that_rock_in_turn_are_not_walking(hertz):
    times, feet = np.arange(1500) / 100, {}
    for side, foot in enumerate(FEET):
        tilt = 0.5 * np.maximum(np.sin(np.pi * (2 * hertz * times + side)), 0)
        reading = GRAVITY * np.column_stack([np.sin(tilt), 0 * tilt, np.cos(tilt)])
        feet[foot] = Block(times, reading, ACCELERATION)
    assert analyse(feet)["strides"] == []


def test_a_bout_is_revised_as_it_goes_and_closed_soon_after_its_end():
    heard = messages(walk().feet, block_seconds=0.1)
    events = [to_event(message) for message in heard["gait/events"]]
    assert len({event.id for event in events}) == 1
    assert [event.revision for event in events] == list(range(len(events)))
    assert [event.attributes["ongoing"] for event in events] == [True] * (len(events) - 1) + [False]
    assert events[-1].attributes["strides"] == len(heard["gait/strides"])
    assert events[0].confidence < events[-1].confidence
    assert message_time(heard["gait/events"][-1]) - events[-1].end < 1.2
    summary = to_block(heard["gait/summary"][-1])
    assert summary.column("cadence") == pytest.approx(events[-1].attributes["cadence"])
    for topic in TOPICS:
        stamps = [message_time(message) for message in heard[topic]]
        assert stamps == sorted(stamps)


def test_a_long_bout_is_told_in_pieces(monkeypatch):
    monkeypatch.setattr(bout_events, "LONGEST_EVENT", 3.0)
    result = analyse(walk().feet)
    events = result["events"]
    assert len(events) > 1
    assert all(first["end"] == second["start"] for first, second in pairwise(events))
    assert sum(event["attributes"]["strides"] for event in events) == len(result["strides"])


def faulty_feet():
    """The left foot has NaN and a repeated stretch; the right is away for 3 s."""
    left, right = (walk(20.0).feet[foot] for foot in FEET)
    values = left.values.copy()
    values[300:303], values[700] = np.nan, 1e30
    left = Block(left.times, values, left.channels)
    away = (right.times > 7) & (right.times < 10)
    return {"left": join_blocks([left[:505], left[502:]]), "right": right[~away]}


def test_faults_are_survived_and_told(caplog):
    result = analyse(faulty_feet())
    found, truth = strides_of(result), walk(20.0).strides
    assert sum(x.label == "left" for x in found) == sum(x.label == "left" for x in truth)
    right = [stride for stride in found if stride.label == "right"]
    assert not any(stride.start < 10 and stride.end > 7 for stride in right)
    assert sum(stride.start > 10 for stride in right) >= 4
    assert "left_foot: samples are dropped" in caplog.text and "right_foot: a gap" in caplog.text


@settings(max_examples=8)
@given(st.floats(0.03, 6.0), st.sampled_from(["default", "paper"]), st.booleans())
def test_any_cut_into_blocks_gives_the_same_result(seconds, recipe, faulty):
    feet = faulty_feet() if faulty else walk().feet
    whole, cut = (messages(feet, length, recipe) for length in (1000.0, seconds))
    ours, theirs = (join_blocks([to_block(m) for m in x["gait/primitives"]]) for x in (cut, whole))
    np.testing.assert_array_equal(ours.values, theirs.values)
    assert cut["gait/strides"] == whole["gait/strides"] != []
    assert [*map(to_event, cut["gait/events"])] == [*map(to_event, whole["gait/events"])]


@pytest.mark.parametrize("topic", ["left_foot/imu/samples", "gait/primitives"])
def test_samples_without_the_needed_channels_are_refused(topic):
    graph = OfflineGraph(SYSTEM.nodes(take_of(walk().feet).room))
    with pytest.raises(InputError, match="channels"):
        graph.run([Record(0.0, topic, Samples(channels=["force"], offsets=[0], values=[1.0]))])


def test_a_silence_ends_the_bout_for_now_and_loses_no_stride():
    take, heard = take_of(walk().feet), {topic: [] for topic in TOPICS}
    graph = OfflineGraph([node.for_replay() for node in SYSTEM.nodes(take.room)])
    for topic in TOPICS:
        graph.listen(topic, heard[topic].append)
    whole = messages(walk().feet)["gait/strides"]
    silent_at, flushed = sorted(walk().strides)[-4].end, []

    def records():
        for record in take.recording.records(None, 0.1):
            if record.time > silent_at and not flushed:
                for stage in 2 * [host.stage for host in graph._hosts]:
                    stage.flush()
                    graph._drain()
                flushed.append(to_event(heard["gait/events"][-1]))
            yield record

    graph.run(records())
    events = list(map(to_event, heard["gait/events"]))
    assert flushed[0].attributes["ongoing"] is False and silent_at - flushed[0].end < 1
    assert [(x.id, x.revision) for x in events] == [(events[0].id, n) for n in range(len(events))]
    assert [x.foot for x in heard["gait/strides"]] == [x.foot for x in whole]
    assert events[-1].attributes["strides"] == len(whole)

"""One fall is one event, and only evidence that the same person is up ends it."""

import pytest
from sentient_msgs.msg import Fall, PostureChange

from fusion.room.poses import UNKNOWN_HEADING_VARIANCE, PoseTracker
from fusion.room.reliability import Reliability
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.offline import OfflineGraph, Record
from sentient_core.wiring import NodeSpec
from tests.room.test_fusion import final, fuse, fuser

ME = "resident"
SEEING = ("body", "body_chest", "body_head", "hull", "floor")


def fall(source, on_feet=None, revision=0, impact=11.0):
    person = "" if source == "floor" else ME
    facts = {"impact": impact, "on_feet": on_feet}
    return Event(
        source, "fall", impact - 1, impact + 1, 0.9, facts, None, person, revision=revision
    )


def lasting(source, label, start, end, **attributes):
    """A state, renewed each second."""
    facts = {"ongoing": True, **attributes}
    return [
        (time, Event(source, label, start, time, 0.9, facts, person=ME, revision=time))
        for time in range(start + 1, end + 1)
    ]


def steps(start, end):
    return [
        (n / 2 + 0.7, Event("floor", "step", n / 2, n / 2 + 0.5)) for n in range(2 * start, 2 * end)
    ]


def room():
    reliability = Reliability()
    reliability.can_report = {source: {"fall", "walk", "lie_down"} for source in SEEING}
    return fuser(reliability)


def falls(*arrivals):
    return [event for event in final(fuse(arrivals, room())) if event.label == "fall"]


def test_one_fall_is_one_event_whoever_saw_it_and_each_witness_adds_to_it():
    (alone,) = falls((12, fall("floor")))
    (joint,) = falls(*((12 + n, fall(s, impact=11 + n / 4)) for n, s in enumerate(SEEING[::-1])))
    assert set(joint.attributes["sources"]) == set(SEEING)
    assert (joint.person, joint.attributes["impact"]) == (ME, 12)  # the trunk's
    assert joint.confidence > alone.confidence


def test_sources_that_saw_the_person_stay_upright_outvote_a_fall_and_say_so():
    upright = [*lasting("body_chest", "standing", 0, 20), *lasting("hull", "standing", 0, 20)]
    first, *_, last = (event for _, event in fuse([(12, fall("body")), *upright], room()))
    assert (first.label, last.id, last.withdrawn) == ("fall", first.id, True)
    assert "hull saw the person stay upright" in last.attributes["reason"]


@pytest.mark.parametrize(
    "others",
    [
        [*lasting("body_chest", "not_worn", 0, 20), *lasting("body_head", "not_worn", 0, 20)],
        [a for s in SEEING[1:3] for a in lasting(s, "standing", 0, 20, sees_falls=False)],
        [*lasting("body_chest", "standing", 0, 10), *lasting("hull", "standing", 0, 10)],
        steps(5, 20),
    ],
    ids=["off the body", "on a limb", "silent", "someone's steps"],
)
def test_a_source_that_could_not_see_abstains(others):
    (alone,), (beside,) = falls((12, fall("body"))), falls((12, fall("body")), *others)
    assert beside.confidence == alone.confidence


def test_a_weak_witness_waits_for_the_trunk_and_raises_nothing_that_it_denies():
    trunk = [*lasting("body", "standing", 0, 20), *lasting("body_chest", "standing", 0, 20)]
    assert fuse([(12, fall("body_head")), *trunk], room()) == []


@pytest.mark.parametrize("wearable", [lasting("body", "lying", 12, 60), []], ids=["lies", "dead"])
def test_steps_on_the_floor_are_not_those_of_someone_who_is_down(wearable):
    whole = room()
    arrivals = [(12, fall("body")), (14, fall("body", False, 1)), *steps(25, 35), *wearable]
    fallen, walk = final(fuse(arrivals, whole))
    assert (fallen.attributes["on_feet"], walk.label, walk.person) == (False, "walk", "")
    assert whole.people()[0].state.posture != "standing"


def test_after_a_restart_a_wearable_that_lies_still_disowns_the_steps():
    (walk,) = final(fuse([*lasting("body", "lying", 0, 30), *steps(10, 20)], room()))
    assert walk.person == ""


@pytest.mark.parametrize(("trunk_until", "on_feet"), [(60, False), (13, True)])
def test_the_best_witness_that_still_watches_says_who_is_on_their_feet(trunk_until, on_feet):
    reports = [(12, fall("body", False)), (13, fall("hull")), (40, fall("hull", True, 1))]
    (fused,) = falls(*reports, *lasting("body", "lying", 12, trunk_until))
    assert fused.attributes["on_feet"] is on_feet


def test_the_persons_own_shoes_end_a_fall_that_only_a_camera_saw():
    (fused,) = falls((12, fall("hull", False)), *lasting("gait", "walk", 100, 106))
    assert fused.attributes["on_feet"] is True


def test_a_fall_follows_its_witness_however_late():
    revisions = [(12, fall("body")), (300, fall("body", True, 1)), (320, fall("body", False, 2))]
    sent = [event for _, event in fuse([*revisions, (400, revisions[-1][1].withdrawal())], room())]
    assert [event.attributes.get("on_feet") for event in sent] == [None, True, False, None]
    assert len({event.id for event in sent}) == 1 and sent[-1].attributes["reason"]


def test_a_posture_is_not_known_once_its_source_is_silent():
    whole = room()
    whole.hear("body", 3.0)
    fuse([(3, Event("body", "stand_to_sit", 1, 2, person=ME))], whole)
    assert whole.people()[0].state.posture == "sitting"
    whole.hear("floor", 30.0)
    assert whole.people()[0].state.posture == ""


def test_a_robot_gets_falls_and_changes_of_posture_as_typed_messages():
    graph = OfflineGraph([NodeSpec("f", "fusion.room.stage:RoomFusion", {"sources": ["body"]})])
    heard = []
    for topic in ("room/falls", "room/posture_changes"):
        graph.listen(topic, heard.append)
    rise = Event("body", "sit_to_stand", 1, 2, person=ME)
    events = [(4, rise), (12, fall("body", False)), (20, fall("body", revision=1).withdrawal())]
    graph.run(Record(t, "body/events", to_event_message(event, t)) for t, event in events)
    rose, down, withdrawn = heard
    assert (type(rose), rose.movement, rose.posture) == (PostureChange, "stand_up", "standing")
    assert (down.state, down.impact.sec, down.person, down.sources) == (Fall.DOWN, 11, ME, ["body"])
    assert (withdrawn.state, withdrawn.id) == (Fall.WITHDRAWN, down.id)


def test_a_walker_has_a_velocity_and_a_heading_that_fades_when_they_stop():
    tracker = PoseTracker()
    poses = [tracker.update(n / 10, {ME: (1.0, 0.12 * min(n, 30))})[ME] for n in range(300)]
    walking, stopped = poses[30], poses[-1]
    assert walking.velocity == pytest.approx((0, 1.2), abs=0.02)
    assert walking.heading == pytest.approx(1.571, abs=0.02) and walking.heading_variance < 0.2
    assert stopped.heading_variance == UNKNOWN_HEADING_VARIANCE


def test_a_fall_told_again_after_a_restart_outranks_its_earlier_revisions():
    (again,) = falls((60, fall("body", True, 6)))
    assert again.revision > 6 and again.attributes["on_feet"]

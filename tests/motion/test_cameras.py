"""The shipped recogniser of the cameras, on simulated tracks that it was not trained on."""

from functools import cache

import numpy as np
import pytest
from geometry_msgs.msg import Point
from sentient_msgs.msg import HullPeople, HullPerson, Skeleton, Skeletons

from recognition.hull import LASTING
from recognition.hull.stage import HullRecogniser
from sentient_core.event_messages import to_event
from sentient_core.events import EventLog
from sentient_core.offline import OfflineGraph, Record
from sentient_core.stamps import header, to_seconds
from sentient_core.wiring import NodeSpec
from sentient_sim import scenarios
from sentient_sim.motion import JOINTS
from sentient_sim.person import Person
from sentient_sim.script import Script
from sentient_sim.skeleton import centre_of_mass
from sentient_sim.vision.lens import Lens

LIMBS = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
COCO = [
    JOINTS.index(n) for n in ["head"] * 5 + [f"{s}_{j}" for j in LIMBS for s in ("left", "right")]
]


@cache
def fallen(kind="slip"):
    acted = scenarios.one_fall(3, kind=kind)
    return acted, next(label for label in acted.labels("room") if label.label == "fall")


def hulls(seconds, people, rate=10, begin=0.0):
    """`people` gives each track's joints at a time."""
    for time in np.arange(0, seconds, 1 / rate).tolist():
        message = HullPeople(header=header(begin + time), cameras=4)
        for track, joints in people(time).items():
            x, y, z = centre_of_mass(joints).tolist()
            top = float(joints[:, 2].max() + 0.1)
            message.people.append(HullPerson(id=track, centroid=Point(x=x, y=y, z=z), top=top))
        yield Record(begin + time, "hull/people", message)


def alone(acted, **options):
    return hulls(acted.duration, lambda time: {1: acted.motion.joints_at(time)}, **options)


def skeletons(acted, place, size):
    lens = Lens.aimed(place, (0, 0, 0.9), size)
    ahead = lens.projection[2, :3]
    right = np.cross(ahead, (0, 0, 1)) / np.hypot(*ahead[:2])
    for time in np.arange(0, acted.duration, 0.1).tolist():
        joints = acted.motion.joints_at(time)[COCO]
        seen = joints @ lens.projection[:, :3].T + lens.projection[:, 3]
        pixels = seen[:, :2] / seen[:, 2:]
        points = (joints - joints[11:13].mean(0)) @ np.array(
            [right, np.cross(ahead, right), ahead]
        ).T
        inside = ((pixels > 0) & (pixels < size)).all(axis=1) * 1.0
        fields = {"pixels": pixels, "points": points, "visibility": inside}
        person = Skeleton(id=1, **{name: v.ravel().tolist() for name, v in fields.items()})
        message = Skeletons(header=header(time), camera="lone", can_see=True, people=[person])
        yield Record(time, "hull/skeletons", message)


def published(records, **parameters):
    """Each event as it was sent, with the time at which it was."""
    node = NodeSpec("hull", "recognition.hull.stage:HullRecogniser", {"person": "me", **parameters})
    graph, sent = OfflineGraph([node]), []
    graph.listen("hull/events", lambda m: sent.append((to_event(m), to_seconds(m.header.stamp))))
    graph.run(records)
    return sent


def standing(sent):
    log = EventLog()
    for event, _ in sent:
        log.add(event)
    return log.in_order()


def movements(sent):
    return [event.label for event in standing(sent) if event.label not in LASTING]


def falls(sent):
    return [event for event, _ in sent if event.label == "fall"]


@pytest.mark.parametrize(("rate", "begin"), [(4, 0.0), (25, 1.7e9)])
def test_a_nap_is_told_in_order_with_its_measures(rate, begin):
    script = Script(Person.random(1), 1).do("wait", seconds=2).do("walk", distance=5)
    for action, options in [
        ("sit", {"chair": "bed"}),
        ("lie_down", {}),
        ("sit_up", {}),
        ("rise", {}),
    ]:
        script.do("wait", seconds=2).do(action, **options)
    acted = script.do("wait", seconds=2).perform()
    events = standing(published(alone(acted, rate=rate, begin=begin)))
    assert " ".join(event.label for event in events) == (
        "standing walk standing sit_down sitting lie_down lying get_up sitting stand_up standing"
    )
    walk, rise, truth = events[1], events[-2], acted.labels("room")[-1]
    assert walk.attributes["speed"] == pytest.approx(5 / (walk.end - walk.start), abs=0.1)
    assert rise.attributes["duration"] == pytest.approx(truth.end - truth.start, abs=0.5)
    assert rise.location[:2] == pytest.approx((5, 0), abs=0.2)
    assert {(event.source, event.person) for event in events} == {("hull", "me")}


@pytest.mark.parametrize("kind", ["trip", "slip", "sideways", "collapse", "slump"])
def test_a_fall_is_one_event_until_the_person_is_on_their_feet(kind):
    acted, truth = fallen(kind)
    sent = published(alone(acted))
    versions = [(event, at) for event, at in sent if event.label == "fall"]
    assert len({event.id for event, _ in versions}) == 1
    assert [event.attributes["on_feet"] for event, _ in versions][-2:] == [False, True]
    assert versions[0][1] < truth.end + 3
    assert versions[0][0].attributes["impact"] == pytest.approx(truth.end - 0.3, abs=0.6)
    assert versions[-1][1] > acted.labels("room")[-2].end
    renewals = [at for event, at in sent if event.label == "lying"]
    assert len(renewals) >= 4
    assert np.diff(renewals).max() < 2.5


@pytest.mark.parametrize(("place", "size"), [((3, 1, 1), (320, 240)), ((-1, 3, 2.5), (1920, 1080))])
def test_one_camera_tells_a_fall_from_lying_down(place, size):
    sent = published(skeletons(fallen("sideways")[0], place, size), one_camera=True)
    assert movements(sent) == ["fall", "get_up", "stand_up"]
    assert falls(sent)[-1].attributes["on_feet"]
    assert falls(sent)[-1].location is None
    nap = Script(Person.random(2)).do("wait", seconds=2).do("lie_on_floor").do("wait", seconds=2)
    sent = published(skeletons(nap.perform(), place, size), one_camera=True)
    assert movements(sent) == ["sit_down", "lie_down"]


def test_neither_a_lost_track_nor_a_helper_puts_the_fallen_on_their_feet():
    acted, truth = fallen()
    place = tuple(acted.motion.position_at(truth.end))
    helper = Script(Person(), position=place).do("wait").perform().motion

    def people(time):
        if time < truth.end + 3:
            return {1: acted.motion.joints_at(time)}
        return {2: helper.joints_at(0)} if time > truth.end + 8 else {}

    versions = falls(published(hulls(65, people, rate=4)))
    assert versions[-1].attributes["on_feet"] is False
    assert versions[-1] == versions[-2]  # repeated for a subscriber that missed it


def test_a_fallen_person_who_is_found_again_keeps_their_fall():
    acted = scenarios.one_fall(3, down_seconds=10, kind="slip")
    down = fallen()[1].end

    def people(time):
        hidden = down + 2 < time < down + 7
        return {} if hidden else {1 + (time > down + 5): acted.motion.joints_at(time)}

    versions = falls(published(hulls(acted.duration, people)))
    assert len({event.id for event in versions}) == 1
    assert versions[-1].attributes["on_feet"]


def test_it_is_no_fall_if_the_person_comes_straight_back_up():
    acted, truth = fallen()
    back = truth.end + 0.7

    def people(time):
        return {
            1: acted.motion.joints_at(time if time < back else max(2 * back - time, truth.start))
        }

    assert "fall" not in movements(published(hulls(back + 6, people)))


def test_someone_beside_the_resident_has_a_track_and_no_name():
    acted, truth = fallen()
    other = Script(Person(), position=(2, 2)).do("wait").perform().motion.joints_at(0)
    sent = published(hulls(truth.end + 3, lambda t: {4: other, 7: acted.motion.joints_at(t)}))
    assert {(event.person, event.attributes["track"]) for event in falls(sent)} == {("", 7)}


@pytest.mark.parametrize("after_end", [-0.3, 0.3, 1.2])
def test_a_silence_publishes_the_fall_at_once_and_changes_nothing_later(monkeypatch, after_end):
    acted, truth = fallen()
    silent_at, on_tracks = round(truth.end + after_end, 1), HullRecogniser._on_tracks

    def with_silence(stage, time, tracks):
        on_tracks(stage, time, tracks)
        if abs(time - silent_at) < 0.01:
            stage.flush(), stage.flush()

    whole = standing(published(alone(acted)))
    monkeypatch.setattr(HullRecogniser, "_on_tracks", with_silence)
    sent = published(alone(acted))
    assert min(at for event, at in sent if event.label == "fall") == pytest.approx(silent_at)
    assert len({event.id for event in falls(sent)}) == 1
    told = [[(e.label, e.start, e.end, e.attributes) for e in x] for x in (standing(sent), whole)]
    assert told[0] == told[1]


def test_cameras_that_are_too_slow_are_named(caplog):
    published(alone(fallen()[0], rate=1))
    assert "under 2 frames a second" in caplog.text

import numpy as np
import pytest

from sentient_core.errors import InputError
from sentient_core.wearables import GRAVITY
from sentient_sim import scenarios
from sentient_sim.actions.falling import KINDS
from sentient_sim.body_contacts import body_contacts
from sentient_sim.forces import floor_contacts
from sentient_sim.person import Person
from sentient_sim.script import Script


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_a_fall_ends_on_the_floor_and_the_person_gets_up(seed, kind):
    acted = scenarios.one_fall(seed, down_seconds=1.0, kind=kind)
    labels = acted.labels("room")
    assert [x.label for x in labels] == ["walk", "fall", "get_up", "stand_up", "walk"]
    start, end, _ = labels[1]
    assert acted.motion.head_at(end + 0.5)[2] < 0.3 < 1.3 < acted.motion.head_at(acted.duration)[2]
    force = floor_contacts(acted, np.arange(start, end, 0.001)).force / acted.person.mass / GRAVITY
    assert force.mean() == pytest.approx(1, abs=0.02)
    assert (end - start > 2 and force.max() < 1.5) if kind == "slump" else force.max() > 2


def test_a_lying_body_spreads_its_weight_and_a_sitting_one_does_not():
    script = Script(Person()).do("fall", kind="slip").do("wait")
    lying = script.time
    motion = script.do("get_up", to="sit").perform().motion
    shares, points = body_contacts(motion, np.array([lying, motion.duration]))
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    near_hips = np.linalg.norm(points - points[:, :1], axis=2) < 0.2
    on_hips = (shares * near_hips).sum(axis=1)
    assert on_hips[0] < 0.5 < 0.7 < on_hips[1]


@pytest.mark.parametrize(
    ("before", "action", "cause"),
    [
        ("fall", "fall", "down already"),
        ("fall", "sit_up", "use get_up"),
        ("sit_on_floor", "rise", "use get_up"),
        ("sit", "get_up", "must have fallen"),
    ],
)
def test_the_floor_is_not_a_chair(before, action, cause):
    with pytest.raises(InputError, match=cause):
        Script(Person()).do(before).do(action)

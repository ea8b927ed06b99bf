import numpy as np
import pytest

from fusion.motion.calibration import ScoreCalibration, calibrate
from fusion.motion.rules import DecisionFuser, ambiguity
from sentient_core.probability import softmax

USUAL = ScoreCalibration(sharpness=4, usual=(-1, -1, -1), spread=0.2)
FUSER = DecisionFuser(labels=("a", "b", "c"), calibrations={"vision": USUAL, "ear": USUAL})
EAR_SAYS_B = np.array([-1.5, -1.0, -3.0])


def decide(vision, rule):
    return FUSER.decide({"vision": np.array(vision), "ear": EAR_SAYS_B}, rule)


def test_ambiguity_is_equation_4():
    assert ambiguity(np.array([-9.0, -2.0, -6.0, -np.inf])) == 0.5


@pytest.mark.parametrize(
    ("vision", "label", "decided_by"),
    [
        ([-1.0, -2.1, -5.0], "a", "vision"),
        ([-1.0, -2.0, -5.0], "b", "ear"),
        ([-1.0, -1.0, -5.0], "b", "ear"),
        ([-0.1, -np.inf, -np.inf], "b", "ear"),
    ],
)
def test_the_papers_rule_takes_vision_only_below_one(vision, label, decided_by):
    decision = decide(vision, "paper")
    assert (decision.label, decision.attributes["decided_by"]) == (label, decided_by)
    assert (decision.attributes["vision"], decision.attributes["ear"]) == ("a", "b")


def test_the_default_multiplies_the_odds():
    decision = decide([-1.0, -2.0, -9.0], "default")
    assert (decision.label, decision.confidence) == ("a", pytest.approx(1 / (1 + np.exp(-2))))


def test_a_sensor_that_fits_nothing_is_outvoted_despite_its_margin():
    assert decide([-3.0, -4.0, -11.0], "default").label == "b"


@pytest.mark.parametrize("rule", ["default", "paper"])
@pytest.mark.parametrize("sensor", ["vision", "ear"])
def test_either_sensor_answers_alone(rule, sensor):
    assert FUSER.decide({sensor: EAR_SAYS_B}, rule).label == "b"


def test_without_scores_a_movement_is_unknown():
    assert FUSER.decide({}, "default").label == "unknown"


def test_calibrated_confidence_matches_the_share_that_is_right():
    rng = np.random.default_rng(0)
    truths = rng.integers(3, size=8000)
    scores = 0.3 * (1.5 * np.eye(3)[truths] + rng.normal(size=(8000, 3)))
    calibration = calibrate(truths[:4000], scores[:4000])
    chances = np.array([softmax(calibration.evidence(s)) for s in scores[4000:]])
    right = chances.argmax(axis=1) == truths[4000:]
    assert chances.max(axis=1).mean() == pytest.approx(right.mean(), abs=0.03)


def test_a_few_faultless_examples_do_not_make_certainty():
    scores = np.tile(np.eye(2), (4, 1))
    calibration = calibrate([0, 1] * 4, scores)
    assert softmax(calibration.evidence(scores[0]))[0] == pytest.approx(0.9, abs=0.02)

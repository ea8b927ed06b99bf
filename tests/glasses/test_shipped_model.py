"""Freedom from the mounting, `unknown`, and calibrated confidence."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sklearn.ensemble import RandomForestClassifier

from benchmarks import glasses_shipped
from benchmarks.datasets.classyglass import take_of
from imu_glasses.augmentation import variations
from imu_glasses.mounting import UprightEstimator
from recognition.glasses.activities import SHIPPED_MODEL, ActivityModel, Component
from recognition.glasses.calibration import TILT, ConfidenceCalibration
from recognition.glasses.forest import Forest
from recognition.glasses.recipes import in_groups
from recognition.glasses.training import WearerData, decode, train_calibrated
from sentient_bringup.system import Training
from sentient_bringup.systems.glasses import SYSTEM
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.protocols.glasses import WINDOW
from tests.glasses.wearer import wear


def turned(imu, rotation):
    values = np.hstack([rotation.apply(imu.values[:, :3]), rotation.apply(imu.values[:, 3:])])
    return Block(imu.times, values, imu.channels)


def test_no_mounting_changes_the_invariant_features(caplog):
    imu = wear(("walking", 12), ("nodding", 8))[0]
    mountings = [Rotation.identity(), Rotation.from_euler("y", 90, True), Rotation.random(None, 1)]
    first, *others = (SYSTEM.features(take_of(turned(imu, x)), 4, ["invariant"]) for x in mountings)
    names = [*in_groups(first.channels, ["invariant"]), TILT]
    for other in others:
        np.testing.assert_allclose(other.columns(names), first.columns(names), atol=0.03)
    assert not caplog.text


def test_upright_is_learnt_from_walking_and_anew_after_remounting():
    x, y, z = np.eye(3)
    estimator = UprightEstimator(step=1.0)
    estimator.push(x, bounce=0.0)
    tilts = [estimator.push(z, bounce=1.5) for _ in range(20)]
    assert tilts[0] == pytest.approx(np.pi / 2) and tilts[-1] < 0.01
    assert [estimator.push(y, 0.0) for _ in range(600)][-1] == pytest.approx(np.pi / 2, abs=0.01)
    assert estimator.push(-z, 0.0) == 0


def labels_of(imu):
    return {event["label"] for event in SYSTEM.analyse(take_of(imu))["events"]}


def test_what_no_head_does_is_unknown():
    imu = wear(("resting", 20))[0]
    imu.values[:, 2] += 6 * np.sin(2 * np.pi * 9 * imu.times)
    assert labels_of(imu) == {"unknown"}


def test_lying_after_walking_is_unknown():
    walking, lying = wear(("walking", 15))[0], wear(("resting", 20), mount=(0, 90, 0))[0]
    imu = join_blocks([walking, replace(lying, times=lying.times + 15.6)])
    last = SYSTEM.analyse(take_of(imu))["events"][-1]
    assert last["label"] == "unknown" and last["end"] - last["start"] > 15
    assert labels_of(lying) != {"unknown"}


def made_up_wearer(seed):
    """Two activities, and a wearer who differs from others by about as much as they do."""
    random, names = np.random.default_rng(seed), ("invariant.a", "invariant.b")
    rows = np.repeat([[0.0, 0], [1, 1]], 60, axis=0) + random.normal(0, 0.3, (120, 2))
    rows += np.repeat(random.normal(0, 0.6, (2, 2)), 60, axis=0)
    values = np.column_stack([np.full(120, 6.0), np.zeros(120), rows])
    session = Block(np.arange(6.0, 126), values, (WINDOW, TILT, *names))
    examples = {Component("a"): rows[:60], Component("b", "mode"): rows[60:]}
    return WearerData(examples, session, [Label(3, 63, "a"), Label(63, 123, "b")])


def test_confidence_is_calibrated_on_wearers_left_out(tmp_path):
    train_calibrated([made_up_wearer(seed) for seed in range(8)]).to_file().save(tmp_path / "m")
    model, rows = ActivityModel.load(tmp_path / "m"), []
    assert model.labels == ("a", "b", "unknown") and Component("b", "mode") in model.moments
    for new in map(made_up_wearer, range(100, 130)):
        rows += glasses_shipped.outcomes(new.labels, decode(model, new.session))
    named = [row for row in rows if row.found != "unknown"]
    confidence = np.average([row.confidence for row in named], 0, [row.seconds for row in named])
    accuracy = glasses_shipped.share(named, lambda row: row.right)
    assert 0.6 < accuracy < 0.95 and confidence == pytest.approx(accuracy, abs=0.1)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("calibration", ConfidenceCalibration(-1.0)._asdict()),
        ("calibration", 3),
        ("components", [["x"]]),
    ],
)
def test_a_damaged_calibration_is_refused(key, value, tmp_path):
    file = ActivityModel.load(SHIPPED_MODEL).to_file()
    file.settings[key] = value
    file.save(tmp_path / "model")
    with pytest.raises(InputError, match="damaged"):
        ActivityModel.load(tmp_path / "model")


def test_the_stored_forest_votes_as_scikit_learns():
    rows = np.random.default_rng(0).normal(0, 1, (3, 60, 4)) + np.arange(3)[:, None, None]
    forest = Forest.train(zip("abc", rows, strict=True))
    peer = RandomForestClassifier(random_state=0).fit(
        np.vstack(rows[:, ::3]), np.repeat([*"abc"], 20)
    )
    stored = Forest.from_arrays(forest.classes, forest.to_arrays(), 4)
    np.testing.assert_allclose(stored.probabilities(rows[1]), peer.predict_proba(rows[1]))
    for key, change in (("rights", 10_000), ("rights", -3), ("features", 4), ("roots", 10_000)):
        damaged = forest.to_arrays() | {f"forest_{key}": getattr(forest, key) + change}
        with pytest.raises(ValueError, match="forest"):
            Forest.from_arrays(forest.classes, damaged, 4)


def test_made_up_bouts_are_still_between_the_walks():
    imu = wear(("walking", 30))[0]
    _, bouts = variations(imu, "walking", 4.0, np.random.default_rng(0))
    bounce = bouts.imu.column("az")
    assert bounce[bouts.shows["walking", "start or stop"]].std() > 1
    assert bounce[bouts.shows["standing", "before walking"]].std() < 0.1


def test_the_papers_recipe_learns_from_its_ten_physical_features():
    imu, labels, _ = wear(("resting", 15), ("walking", 15))
    features = SYSTEM.train([take_of(imu, labels)], Training("paper")).settings["features"]
    assert len(features) == 10
    assert all(name.startswith("physical.") for name in features)


def test_walking_and_stairs_on_another_make_at_any_mounting(shared_data):
    shared_data("room/sfu")
    rows = []
    for person in (1, 2):
        for imu, labels in glasses_shipped.sfu_trials(person, "ADLs-*-1"):
            collector = SYSTEM.collector(take_of(imu).room)
            SYSTEM.collect(take_of(imu), collector)
            rows += glasses_shipped.outcomes(labels, collector.log.in_order())
    assert glasses_shipped.share(rows, lambda row: row.right, "walking") > 0.75
    assert glasses_shipped.share(rows, lambda row: row.right, "stairs") > 0.75
    assert glasses_shipped.share(rows, lambda row: row.found == "unknown", "lying") > 0.75
    assert glasses_shipped.share(rows, glasses_shipped.sure_and_wrong) < 0.1

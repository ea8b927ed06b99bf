from dataclasses import replace

import numpy as np
import pytest

from fusion.motion.training import train_model
from recognition.motion.examples import example_of
from recognition.motion.model import MotionModel
from recognition.motion.recogniser import Recogniser
from recognition.motion.segmentation import WINDOW_ROWS
from recognition.motion.stages import MotionRecogniser
from sentient_core.errors import InputError
from sentient_core.events import EventLog, Label
from sentient_core.samples import to_block
from tests.motion import puppet

ORDER = ["squat", "bow", "bow", "reach"]
SHOW = puppet.perform(ORDER, seed=1)


@pytest.fixture
def model(tmp_path):
    puppet.trained().save(tmp_path / "default.model")
    return tmp_path / "default.model"


def labels(found):
    return [event.label for event, _ in found]


def test_motions_are_found_named_placed_and_decided_within_a_second(model):
    found = puppet.events(SHOW, model)
    assert labels(found) == ORDER
    for (event, decided_at), label in zip(found, SHOW.labels, strict=True):
        assert (event.start, event.end) == pytest.approx(label[:2], abs=0.35)
        assert event.end < decided_at < event.end + 1
        assert event.location == pytest.approx((1.0, -0.5, 0.0))
        assert event.attributes["vision"] == event.attributes["ear"] == label.label
        assert event.confidence > 0.9


def test_the_paper_recipe_names_them_too(tmp_path):
    puppet.trained("paper").save(tmp_path / "paper.model")
    found = puppet.events(SHOW, tmp_path / "paper.model")
    assert labels(found) == ORDER
    assert all("decided_by" in event.attributes for event, _ in found)


@pytest.mark.parametrize("seconds", np.random.default_rng(0).uniform(0.02, 4, 3).round(2))
def test_any_cut_into_blocks_gives_the_same_events(model, seconds):
    assert puppet.events(SHOW, model, seconds) == puppet.events(SHOW, model)


@pytest.mark.parametrize(
    "changes", [{"rate": 8}, {"rate": 50}, {"pause": 0.0}, {"begin": 1.7e9}], ids=str
)
def test_the_frame_rate_pauses_and_clock_do_not_matter(model, changes):
    assert labels(puppet.events(puppet.perform(ORDER, seed=2, **changes), model)) == ORDER


@pytest.mark.parametrize(("lost", "sensor"), [({"ear": None}, "ear"), ({"frames": []}, "vision")])
@pytest.mark.parametrize("recipe", ["default", "paper"])
def test_either_sensor_alone_answers(tmp_path, recipe, lost, sensor):
    puppet.trained(recipe).save(tmp_path / "m")
    found = puppet.events(SHOW._replace(**lost), tmp_path / "m")
    assert labels(found) == ORDER
    assert all(event.attributes[sensor] is None for event, _ in found)


def test_faults_are_survived_and_shown(model, caplog):
    ear = SHOW.ear[np.flatnonzero((SHOW.ear.times < 5) | (SHOW.ear.times > 9)).repeat(2)]
    ear.values[::37] = np.nan
    frames = SHOW.frames[:250] + SHOW.frames[247:260] + SHOW.frames[275:]
    assert labels(puppet.events(SHOW._replace(ear=ear, frames=frames), model)) == ORDER
    assert all(text in caplog.text for text in ("NaN", "a gap", "do not advance"))


@pytest.mark.parametrize("after_end", [-0.8, 0.2])
def test_a_silence_publishes_the_motion_so_far_and_its_end_revises_it(
    model, monkeypatch, after_end
):
    silent_at, flushed = SHOW.labels[1].end + after_end, []
    on_features = MotionRecogniser._on_features

    def with_silence(stage, samples):
        on_features(stage, samples)
        if not flushed and to_block(samples).times[-1] >= silent_at:
            stage.flush(), stage.flush()
            flushed.append(to_block(samples).times[-1])

    whole = [event for event, _ in puppet.events(SHOW, model)]
    monkeypatch.setattr(MotionRecogniser, "_on_features", with_silence)
    found, log = puppet.events(SHOW, model, seconds=0.1), EventLog()
    for event, _ in found:
        log.add(event)
    assert len([at for _, at in found if at <= flushed[0] + 1e-6]) == 2
    assert [replace(e, id="", revision=0) for e in log.in_order()] == whole


def test_a_movement_unlike_any_motion_is_unknown(model):
    ear = puppet.perform([], pause=10).ear
    shaking = (ear.times > 3) & (ear.times < 6)
    ear.values[shaking] += 3 * np.sin(7 * ear.times[shaking, None] + np.arange(6))
    assert labels(puppet.events(puppet.Show([], ear, []), model)) == ["unknown"]


def test_standing_still_gives_no_event_in_bounded_memory():
    rows = puppet.features(puppet.perform([], pause=130, rate=5)).rows
    recogniser = Recogniser(MotionModel.from_file(puppet.trained()))
    assert not [found for block in rows.split(10) for found in recogniser.push(block)]
    assert len(recogniser._rows) < WINDOW_ROWS + 20


def test_one_tight_clip_of_each_motion_is_enough_to_find_them_in_a_stream(tmp_path):
    clips = [puppet.features(puppet.perform([name], pause=0)) for name in puppet.MOTIONS]
    train_model(clips).save(tmp_path / "clips.model")
    assert labels(puppet.events(SHOW, tmp_path / "clips.model")) == ORDER


def test_labels_on_another_clock_are_refused():
    with pytest.raises(InputError, match="labels' clock"):
        train_model([puppet.features(SHOW)._replace(labels=[Label(90, 92, "bow")])])


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("stream/0/stay", lambda stay: stay[:-1]),
        ("stream/1/columns", lambda columns: columns + 500),
        ("posture/0/variances", np.negative),
        ("resting/means", np.transpose),
        ("spread", np.zeros_like),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, name, damage):
    file = puppet.trained()
    replace(file, arrays={**file.arrays, name: damage(file.arrays[name])}).save(tmp_path / "m")
    with pytest.raises(InputError, match="damaged model"):
        puppet.events(SHOW, tmp_path / "m")


@pytest.mark.parametrize("motions", [["squat", "bow"], ["squat", "bow", "reach"]])
def test_with_enough_examples_a_segment_classifier_joins_the_hmms(motions):
    file = train_model([puppet.features(puppet.perform(motions * 8))])
    model, test = MotionModel.from_file(file), puppet.features(puppet.perform(motions, seed=3))
    for label in test.labels:
        chances = np.exp(
            model.classifiers.segment.log_probabilities(example_of(test.rows, label).own)
        )
        assert chances[model.labels.index(label.label)] > 0.7
    assert MotionModel.from_file(puppet.trained()).classifiers.segment is None

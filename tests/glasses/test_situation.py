import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM

from recognition.glasses.activities import ActivityModel
from recognition.glasses.examples import labelled_windows
from recognition.glasses.profile import SwitchesAndDiary
from recognition.glasses.scenes import SceneModel
from recognition.glasses.situation import SituationHmm, transitions
from recognition.glasses.tracker import SituationTracker
from sentient_core.errors import InputError
from sentient_core.events import Event, EventLog, Label
from sentient_core.protocols.glasses import Rule

ACTIVITIES, ENVIRONMENTS = ("typing", "driving", "walking"), ("indoor", "outdoor")
RNG = np.random.default_rng(0)
EXAMPLES = {name: RNG.normal(3 * n, 1, (60, 4)) for n, name in enumerate(ACTIVITIES)}


def empty(recipe="default"):
    return ActivityModel(recipe, 6.0, tuple("abcd"), {})


def test_transitions_hold_the_papers_priors():
    matrix = transitions(ACTIVITIES, 2)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    from_typing_indoors, from_walking_indoors = matrix[0].reshape(3, 2), matrix[4].reshape(3, 2)
    assert from_typing_indoors[0, 0] > 0.99
    assert from_typing_indoors[2, 0] > 2 * from_typing_indoors[1, 0]
    assert from_typing_indoors[1, 0] > 100 * from_typing_indoors[1, 1]
    assert from_walking_indoors[2, 1] > 10 * from_typing_indoors[0, 1]
    np.testing.assert_allclose(transitions(["alone"], 1), 1)


def test_with_a_long_lookahead_the_hmm_gives_hmmlearns_posteriors():
    winners = np.array([0] * 9 + [1, 0, 1] + [2] * 12)
    hmm = SituationHmm(ACTIVITIES, lookahead=len(winners), votes=True)
    assert not [step for winner in winners for step in hmm.push(np.eye(3)[winner])]
    peer = CategoricalHMM(3, n_features=3)
    peer.startprob_, peer.transmat_ = np.ones(3) / 3, transitions(ACTIVITIES, 1)
    peer.emissionprob_ = (np.eye(3) + 0.3) / 1.9
    expected = peer.predict_proba(winners[:, None])
    np.testing.assert_allclose(np.array(hmm.finish())[..., 0], expected, atol=2e-3)


def tracked(windows, scenes=(), places=None):
    environments = ENVIRONMENTS if scenes else ()
    hmm = SituationHmm(ACTIVITIES, environments, places, lookahead=4)
    tracker, log = SituationTracker(hmm, ACTIVITIES, environments, 6), EventLog()
    for time, scene in scenes:
        tracker.push_scene(time, np.array(scene))
    sent = [event for time, row in windows for event in tracker.push_window(time, np.array(row))]
    sent += tracker.finish()
    for event in sent:
        log.add(event)
    return log.in_order(), sent


def test_a_blip_is_ignored_and_a_change_is_placed_at_the_windows_middle():
    rows = [[1, 0, 0]] * 10 + [[0, 1, 0]] + [[1, 0, 0]] * 9 + [[0, 0, 1]] * 20
    events, sent = tracked(enumerate(rows, 6))
    assert [(e.label, e.start, e.end) for e in events] == [
        ("typing", 0.01, 22.5),
        ("walking", 22.5, 45),
    ]
    typing = [event for event in sent if event.id == events[0].id]
    assert [event.revision for event in typing] == list(range(21))
    assert [event.attributes["ongoing"] for event in typing] == [True] * 20 + [False]


def test_a_gap_ends_the_event():
    events, _ = tracked([(time, [1, 0, 0]) for time in (*range(6, 20), 19, *range(40, 50))])
    assert [(event.start, event.end) for event in events] == [(0.01, 19), (34.01, 49)]


def test_the_camera_settles_what_movement_cannot_and_may_die():
    windows = [(time, [0.55, 0.45, 0]) for time in range(6, 60)]
    scenes = [(time, [0.05, 0.95]) for time in np.arange(0, 30, 0.4)]
    assert [event.label for event in tracked(windows)[0]] == ["typing"]
    events, _ = tracked(windows, scenes, {"typing": ["indoor"], "driving": ["outdoor"]})
    assert (events[0].label, events[0].attributes["environment"]) == ("driving", "outdoor")
    assert (events[-1].end, events[-1].attributes["environment"]) == (59, None)


def test_switches_wait_hold_and_release():
    profile = SwitchesAndDiary(
        [
            Rule(switch="hold calls", activity="driving", after=3, release=2),
            Rule(switch="record video", activity=["walking", "driving"], environment="outdoor"),
        ]
    )
    states = []
    for second, letter in enumerate("ddtdddtdttW"):
        label = {"d": "driving", "t": "typing", "W": "walking"}[letter]
        place = {"environment": "outdoor" if letter.isupper() else "indoor"}
        for _ in range(2):
            profile.push(Event("glasses", label, second, second + 1, attributes=place))
        states.append("".join(name[0] for name, on in profile.switches.items() if on))
    assert states == ["", "", "", "", "", "h", "h", "h", "h", "", "r"]
    assert profile.diary == {"driving": 6, "typing": 4, "walking": 1}
    profile.release()
    assert not any(profile.switches.values())


@pytest.mark.parametrize("recipe", ["paper", "default"])
def test_teaching_a_saved_model_equals_training_on_everything(recipe, tmp_path):
    first = {"typing": EXAMPLES["typing"], "driving": EXAMPLES["driving"][:20]}
    empty(recipe).with_examples(first).to_file().save(tmp_path / "old")
    later = {"driving": EXAMPLES["driving"][20:], "walking": EXAMPLES["walking"]}
    taught, whole = (
        ActivityModel.load(tmp_path / "old").with_examples(later),
        empty(recipe).with_examples(EXAMPLES),
    )
    points = np.linspace(-1, 7, 30)[:, None] * np.ones(4)
    np.testing.assert_allclose(taught.probabilities(points), whole.probabilities(points), atol=1e-3)
    assert taught.probabilities(points)[[0, 15, -1]].argmax(axis=1).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("kind", "key", "damage"),
    [
        (ActivityModel, "means", lambda array: array[:, 1:]),
        (ActivityModel, "counts", np.zeros_like),
        (ActivityModel, "correlations", lambda array: array + 5),
        (SceneModel, "weights", lambda array: array[1:]),
        (SceneModel, "scales", lambda array: array * np.inf),
    ],
)
def test_damaged_models_are_refused(kind, key, damage, tmp_path):
    if kind is SceneModel:
        views = np.vstack(list(EXAMPLES.values()))[None]
        file = SceneModel.train("default", "abcd", views, np.repeat(ACTIVITIES, 60)).to_file()
    else:
        file = empty().with_examples(EXAMPLES).to_file()
    file.arrays[key] = damage(file.arrays[key])
    file.save(tmp_path / "model")
    with pytest.raises(InputError, match="damaged"):
        kind.load(tmp_path / "model")


def test_windows_lie_within_long_labels_and_are_centred_on_short_ones():
    ends = np.arange(6.0, 30)
    rows = labelled_windows([Label(0, 10, "long"), Label(15, 17, "short")], ends, 6)
    assert ends[rows["long"]].tolist() == [6, 7, 8, 9, 10]
    assert ends[rows["short"]].tolist() == [18, 19, 20]


def test_a_flush_gives_the_open_windows_and_later_ones_revise_it():
    windows = list(enumerate([[1, 0, 0]] * 10 + [[0, 1, 0]] * 3 + [[1, 0, 0]] * 9, 6))
    tracker, log = (
        SituationTracker(SituationHmm(ACTIVITIES, lookahead=4), ACTIVITIES, (), 6),
        EventLog(),
    )
    for time, row in windows:
        for event in tracker.push_window(time, np.array(row)) + tracker.flush():
            log.add(event)
        assert log.in_order()[-1].end == time
    spans = [
        [(e.label, e.start, e.end) for e in own] for own in (log.in_order(), tracked(windows)[0])
    ]
    assert spans[0] == spans[1]

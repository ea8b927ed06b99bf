"""Untrained actions among clips, where no posture gives them away."""

from dataclasses import replace

import numpy as np
import pytest

from recognition.body.evidence import gather_evidence
from recognition.body.model import BodyModel
from recognition.body.rejection import Evidence, Rejection
from sentient_bringup.systems.body import SYSTEM
from sentient_bringup.systems.body.training import train_body
from sentient_core.errors import InputError
from sentient_core.files.model_file import load_model, read_model
from tests.body.wearer import ACTIONS, perform, take_of


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips") / "model"
    takes = [take_of(*perform([name], seed)) for seed in range(8) for name in ACTIONS]
    train_body(takes, None, "default", lambda _step: None, baselines=False).save(path)
    return path


@pytest.mark.parametrize(("done", "found"), [("wave", "wave"), ("tumble", "unknown")])
def test_only_the_untrained_clip_is_unknown(model, done, found):
    events = SYSTEM.analyse(take_of(perform([done], 20)[0], model=model))["events"]
    assert [event["label"] for event in events] == [found]


def test_votes_for_the_unknown_count_against_an_action_and_idle_frames_do_not(model):
    base = load_model(model, "body", BodyModel.read)
    chains, state = list(base.stay), base.network.states_of("wave")[0]
    votes = np.zeros_like(base.votes[0])
    votes[0, chains.index("wave")] = votes[1, chains.index("unknown")] = 1
    polled = replace(base, votes=[votes, base.votes[1]])

    def gain(*heard):
        symbols, states = np.column_stack([heard, heard]), np.full(len(heard), state)
        with_votes, without = (
            gather_evidence(x, "wave", symbols, states).fits[0]
            for x in (polled, replace(base, votes=()))
        )
        return with_votes - without

    assert gain(0, 0, 2, 2, 2, 2) == pytest.approx(gain(0, 0))
    assert gain(0, 0, 0, 1) < gain(0, 0) - 5


def test_damaged_votes_are_refused(model, tmp_path):
    file = read_model(model)
    file.arrays["base.votes"] = file.arrays["base.votes"][:, :-1]
    file.save(tmp_path / "damaged")
    with pytest.raises(InputError, match="damaged model"):
        load_model(tmp_path / "damaged", "body", BodyModel.read)


@pytest.mark.parametrize(("share", "rejected"), [(None, 0), (0, 0), (0.1, 10), (0.3, 30)])
def test_the_chosen_share_of_examples_falls_under_the_threshold(share, rejected):
    examples = [Evidence("wave", np.array([fit]), 1.0, np.zeros(2)) for fit in range(100)]
    rejection = Rejection.fit(examples[::2], examples[1::2], ["wave"], share)
    assert sum(not rejection.accepts(x) for x in examples) == rejected

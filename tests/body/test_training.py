"""Training's options and warnings."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sentient_bringup.systems.body import SYSTEM
from sentient_bringup.systems.body.training import train_body
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import Label
from tests.body.wearer import ACTIONS, CHANNELS, ROUTINE, perform, take_of

STORED = Path(__file__).parents[1] / "stored" / "body_any_mounting.model"
"""The toy wearer's thigh, as the option first wrote it. Never remake it."""


def turned(block, seed):
    rotation = Rotation.random(None, seed)
    return replace(block, values=rotation.apply(block.values.reshape(-1, 3)).reshape(-1, 6))


def trained(takes, path, table=None, **options):
    train_body(takes, table, "default", lambda _step: None, baselines=False, **options).save(path)
    return path


def names(blocks, model):
    return [event["label"] for event in SYSTEM.analyse(take_of(blocks, model=model))["events"]]


def test_a_model_for_any_mounting_reads_a_mote_that_is_turned(tmp_path):
    shows = [perform([*ROUTINE, "stand"], seed) for seed in range(4)]
    takes = [take_of({"thigh": blocks["thigh"]}, labels) for blocks, labels in shows]
    model = trained(takes, tmp_path / "model", ACTIONS, any_mounting=True)
    script = ["stand", "walk", "stand", "sit_down", "sit", "stand_up", "stand", "wave", "stand"]
    thigh = perform(script, 9)[0]["thigh"]
    assert names({"thigh": turned(thigh, 1)}, model) == script
    # With no action in sight, only the tilt can say that this is sitting.
    seated = perform(["stand", "walk", "sit", "sit"], 9)[0]["thigh"]
    assert names({"thigh": turned(seated, 2)}, model)[-1] == "sit"


def test_a_stored_model_for_any_mounting_still_recognises():
    script = ["stand", "walk", "stand", "sit_down", "sit"]
    assert names({"thigh": turned(perform(script, 9)[0]["thigh"], 3)}, STORED) == script


def test_the_papers_recipe_has_one_mounting():
    with pytest.raises(InputError, match="--any-mounting needs the default recipe"):
        train_body([], None, "paper", print, any_mounting=True)


@pytest.mark.parametrize("size", [4, 0])
def test_two_examples_draw_a_warning_and_so_does_an_action_that_is_not_found(
    size, tmp_path, caplog
):
    times = np.arange(1500) / 50
    values = np.random.default_rng(0).normal((0, 0, 9.81, 0, 0, 0), 0.03, (1500, 6))
    values[:, 0] += size * np.sin(2 * np.pi * times) * np.isin(np.floor(times), (8, 20))
    spans = [(0, 8, "standing"), (8, 9, "wave"), (9, 20, "standing"), (20, 21, "wave")]
    blocks = {"waist": Block(times, values, CHANNELS)}
    labels = [*map(Label._make, spans), Label(21, 30, "standing")]
    model = trained([take_of(blocks, labels)], tmp_path / "model")
    assert "few examples of 'wave' (2)" in caplog.text
    found = names(blocks, model).count("wave")
    assert (found, "finds few of its own examples of 'wave'" in caplog.text) == (
        (2, False) if size else (0, True)
    )


def test_spans_labelled_unknown_are_negative_examples(tmp_path, caplog):
    def take(name, seed):
        blocks, labels = perform(["stand", name, "stand"], seed)
        label = labels[1] if name == "wave" else labels[1]._replace(label="unknown")
        return take_of({"wrist": blocks["wrist"]}, [label])

    takes = [take("wave", n) for n in range(5)] + [take("walk", n) for n in range(3)]
    model = trained(takes, tmp_path / "model")
    assert not caplog.text
    wrist = perform(["stand", "walk", "wave", "stand"], 9)[0]["wrist"]
    assert names({"wrist": wrist}, model) == ["unknown", "wave"]
    with pytest.raises(InputError, match="every label is 'unknown'"):
        trained(takes[5:], tmp_path / "none")

import json

from sentient_core.block import Block
from sentient_core.files.model_file import read_model
from tests.body.wearer import ACTIONS, ROUTINE, perform, write_folder


def labels_of(line):
    return [event["label"] for event in json.loads(line)["events"]]


def test_train_analyse_and_evaluate_without_a_table_of_actions(sentient, tmp_path):
    script = [*ROUTINE[:-1], "sit_down", "sit", "stand_up", "stand"]
    *seen, unseen = (write_folder(tmp_path / f"day{n}", *perform(script, n)) for n in range(4))
    assert "labeller of wrist" in sentient("train", "body", *seen, "--out", "m").stderr

    scored = json.loads(sentient("evaluate", "body", unseen, "--model", "m", "--json").stdout)
    assert scored["actions"] == {"labelled": 6, "correct": 6, "accuracy": 1}
    assert scored["sample_accuracy"] > 0.9
    assert scored["confusion"]["labels"] == sorted(set(script))
    assert scored["yardsticks"]["knn"]["action_accuracy"] == 1
    assert scored["yardsticks"]["nine_level"]["sample_accuracy"] > 0.8

    (unseen / "thigh.csv").unlink()
    done = sentient("analyse", "body", unseen, unseen / "wrist.csv", "--model", "m", "--json")
    assert list(map(labels_of, done.stdout.splitlines())) == [script, script]
    (unseen / "wrist.csv").rename(unseen / "ankle.csv")
    assert (
        "'ankle' is unknown" in sentient("analyse", "body", unseen, "--model", "m", status=2).stderr
    )


def test_clips_from_one_sensor_without_a_gyroscope(sentient, tmp_path):
    clips = {}
    for name in ACTIONS:
        for seed in range(6):
            blocks, labels = perform([name], seed)
            wrist = blocks["wrist"]
            bare = {"sensor": Block(wrist.times, wrist.values[:, :3], wrist.channels[:3])}
            clips[name, seed] = write_folder(tmp_path / f"{name}{seed}", bare, labels)
    sentient("train", "body", *(x for (_, seed), x in clips.items() if seed), "--out", "m")
    tables = [clips[name, 0] / "sensor.csv" for name in ACTIONS]
    lines = sentient("analyse", "body", *tables, "--model", "m", "--json").stdout.splitlines()
    assert list(map(labels_of, lines)) == [[name] for name in ACTIONS]

    sequence = ("train", "body", *(x for (_, seed), x in clips.items() if seed), "--out", "strict")
    assert "share from 0 to 0.5" in sentient(*sequence, "--reject", 10, status=2).stderr
    sentient(*sequence, "--reject", 0.3)
    usual, strict = (
        read_model(tmp_path / x).settings["base"]["rejection"] for x in ("m", "strict")
    )
    assert strict["min_likelihood"] > usual["min_likelihood"]


def test_a_table_of_actions_that_the_labels_contradict(sentient, tmp_path):
    folder = write_folder(tmp_path / "day", *perform(ROUTINE * 2, 0))
    (tmp_path / "actions.csv").write_text("Action;From;To\nsit_down;sit;stand\n")
    done = sentient("train", "body", folder, "--actions", "actions.csv", "--out", "m", status=2)
    assert "contradictory postures" in done.stderr and "sit_down" in done.stderr

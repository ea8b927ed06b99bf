import json

import pytest


def account(process):
    return [(e["label"], round(e["start"], 2)) for e in json.loads(process.stdout)["events"]]


@pytest.mark.live
def test_the_demo_leaves_a_bag_a_repository_and_a_report_that_agree(sentient, tmp_path):
    demo = sentient("demo", "--out", "out", "--seconds", 25, "--speed", 3, "--seed", 1, timeout=600)
    assert "simulated" in demo.stdout and "sit_down" in demo.stdout
    stored = json.loads(sentient("movements", "out/movements.db", "--json").stdout)["events"]
    sources = {"floor", "body", "gait", "glasses", "hull", "motion", "room"}
    assert {e["source"] for e in stored} == sources
    page = (tmp_path / "out" / "report.html").read_text()
    assert all(part in page for part in ("simulated", "fused", "Visual hull", "Vertical force"))
    assert "Image" not in (tmp_path / "out" / "bag" / "metadata.yaml").read_text()

    live = [(e["label"], round(e["start"], 2)) for e in stored if e["source"] == "room"]
    offline = account(sentient("analyse", "room", "out/bag", "--json"))
    assert [label for label, _ in offline] == [
        "walk",
        "sit_down",
        "lie_down",
        "get_up",
        "stand_up",
        "walk",
    ]
    assert [event for event in live if event[0] != "unknown"] == offline
    assert "already exists" in sentient("demo", "--out", "out", status=2).stderr


def test_reliability_is_measured_and_fusion_beats_its_sources(sentient):
    sentient(
        "simulate", "--out", "bag", "--seed", 1, "--seconds", 35, "--systems", "floor,body,gait"
    )
    sentient("train", "room", "bag", "--out", "room.model")
    scores = json.loads(
        sentient("evaluate", "room", "bag", "--model", "room.model", "--json").stdout
    )
    assert scores["f1"] >= 0.9 > scores["sources"]["floor"] > scores["sources"]["gait"]


def test_the_doctor_passes_a_sound_install_and_names_what_is_wrong_with_a_room(sentient, tmp_path):
    (tmp_path / "room.yaml").write_text(
        "floor: {source: /dev/not-plugged-in}\nmotes: [{name: upper_arm}, {name: ankle}]"
    )
    done = sentient("doctor", "room.yaml", status=2)
    assert "hears itself" in done.stdout
    assert "/dev/not-plugged-in does not exist" in done.stdout
    assert "body cannot run" in done.stdout
    (tmp_path / "room.yaml").write_text("floor: {tyles: [2, 2]}")
    assert "floor.tyles: no such setting" in sentient("doctor", "room.yaml", status=2).stderr


@pytest.mark.parametrize(
    ("simulated", "scored", "labels"),
    [("gait", "gait", {"left", "right"}), ("floor", "room", {"walk", "sit_down"})],
)
def test_one_systems_simulation_can_be_scored(sentient, simulated, scored, labels):
    sentient("simulate", "--out", "bag", "--seed", 1, "--seconds", 12, "--systems", simulated)
    scores = json.loads(sentient("evaluate", scored, "bag", "--json").stdout)
    assert set(scores["confusion"]["labels"]) - {"(none)"} == labels
    assert scores["f1"] > 0.7

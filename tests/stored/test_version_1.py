"""Files as each release wrote them, from simulated data. They must always open: remake none."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fusion.repository.store import Query, Repository
from recognition.glasses.scenes import SceneModel
from sentient_bringup.input_options import InputOptions
from sentient_bringup.live.plan import RunOptions, plan_graph
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems import system_named
from tests.automation.hosts import Clock
from tests.automation.test_alarms import Room as AlarmRoom

STORED = Path(__file__).parent / "version_1"
RECIPES = ("default", "paper")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_repository_opens_whole_and_takes_more(tmp_path, version):
    sample = STORED.with_name(f"version_{version}") / "movements.db"
    with Repository(shutil.copy(sample, tmp_path), writable=True) as repository:
        jump = repository.get("floor/1.500@0.50,-0.25")
        repository.put(jump, repository.begin_run("later"))
        assert [run for run, _ in repository.find(Query(labels=["jump"]))] == [1, 2]
    assert (jump.start, jump.end, jump.next_id) == (1.5, 2.25, "floor/2.250")
    assert jump.attributes == {"height_flight": 0.25, "landing": None}
    assert np.array_equal(jump.trace.column("force"), [700, 900])


def test_the_repositorys_alarms_and_gaps_open_whole(tmp_path):
    with Repository(shutil.copy(STORED.with_name("version_3") / "movements.db", tmp_path)) as db:
        (alarm,), (gap,), (signal,) = db.alarms(), db.gaps(0, 20), db.signals("a1")
        assert (alarm.state, alarm.late, alarm.acknowledged) == ("false", True, 50)
        assert (db.firings("a1")[0].kind, db.deliveries("a1")[0].attempts) == ("on", 2)
        assert (gap.sensor, gap.end, db.zones()) == ("waist", 70, {1: "Europe/Berlin"})
    assert np.array_equal(signal.samples.column("ax"), [0, 9.75])
    with Repository(shutil.copy(STORED / "movements.db", tmp_path)) as db:
        assert db.alarms() == db.gaps() == []


def test_an_open_and_a_pending_alarm_go_on(tmp_path, monkeypatch):
    clock = Clock(monkeypatch)
    clock.now = 60
    room = AlarmRoom(shutil.copytree(STORED / "state", tmp_path / "state"), clock).until(80)
    room.stage.close()
    assert room.times() == [75] and len(room.told) == len(room.alarms) == 2


def test_the_room_file_plans_every_system_with_its_models():
    plan = plan_graph(InputOptions(STORED / "room.yaml"), RunOptions())
    (fusion,) = (node for node in plan.nodes if node.name == "room_fusion")
    systems = ["floor", "body", "gait", "glasses", "hull", "motion"]
    assert fusion.parameters["sources"] == [*systems, "body_head"]
    assert fusion.parameters["model"].endswith("room_default.model")


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize(
    ("system", "label"),
    [("floor", "step"), ("body", "walk"), ("glasses", "walking"), ("motion", "sit_down")],
)
def test_a_model_still_recognises(system, label, recipe):
    recording, room = simulate_daily_life(1, 12, systems=[system])
    if system == "motion":  # trained on the ear alone
        room = room.changed(cameras=())
    if system == "body":
        room = room.changed(motes=room.motes[:1])
    inertial = {topic: kind for topic, kind in recording.topics.items() if "camera" not in topic}
    room = room.changed(models={system: str(STORED / f"{system}_{recipe}.model")})
    result = system_named(system).analyse(RoomRecording(replace(recording, topics=inertial), room))
    assert label in {event["label"] for event in result["events"]}


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_scene_model_keeps_its_classes(recipe):
    assert set(SceneModel.load(STORED / f"scene_{recipe}.model").environments) == {
        "level",
        "upright",
    }

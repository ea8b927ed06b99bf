import json
import re
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import sentient_room
from benchmarks.data import ROOT
from sentient_room import InputError
from sentient_room.commands.batch import person_name
from sentient_sim.forces import floor_contacts
from sentient_sim.person import Person
from sentient_sim.script import Script

BAG = ROOT / "bags" / "simulated_floor"


@pytest.fixture(scope="module")
def jump():
    performance = Script(Person.random(1)).do("wait", seconds=2).do("jump").do("wait").perform()
    times = np.arange(0, 4.5, 0.002)
    noise = np.random.default_rng(0).normal(0, 0.5, len(times))
    return {"time": times, "force": floor_contacts(performance, times).force + noise}


def spans(result):
    return [(e.label, round(e.start, 3), round(e.end, 3)) for e in result.events]


def test_a_real_jump_gives_the_commands_result_from_a_path_and_from_an_array(shared_data, sentient):
    path = shared_data("floor/bmc/GRFZjump.txt")
    result = sentient_room.analyse("floor", path, rate=600)
    assert result.to_dict() == json.loads(
        sentient("analyse", "floor", path, "--rate", 600, "--json").stdout
    )
    (jump,) = result.to_polars().filter(label="jump").iter_rows(named=True)
    assert jump["height_flight"] == pytest.approx(0.2, abs=0.15) and jump["person"] == "resident"
    assert spans(sentient_room.analyse("floor", {"floor": np.loadtxt(path)}, rate=600)) == spans(
        result
    )


def test_arrays_of_every_form_give_one_result(jump):
    expected = spans(sentient_room.analyse("floor", {"floor": jump}))
    assert "jump" in [label for label, *_ in expected]
    for form in (np.c_[jump["time"], jump["force"]], pl.DataFrame(jump)):
        assert spans(sentient_room.analyse("floor", {"floor": form})) == expected


def test_a_bags_imu_is_read_in_si_from_its_first_sample():
    signals = sentient_room.read(ROOT / "bags" / "simulated_limp")
    foot = signals["left_foot"]
    assert foot.times[0] == pytest.approx(0, abs=0.02)
    assert np.linalg.norm(foot.columns(["ax", "ay", "az"])[:20].mean(0)) == pytest.approx(
        9.8, abs=0.3
    )
    result = sentient_room.analyse("gait", signals.sensors)
    assert result.to_polars("strides").height == len(result.to_dict()["strides"]) > 10


def test_a_model_trained_in_python_is_scored_and_its_movements_are_queried(tmp_path):
    model = sentient_room.train("floor", BAG, out=tmp_path / "floor.model", recipe="paper")
    assert 0 < sentient_room.evaluate("floor", [BAG], model=model)["f1"] <= 1
    result = sentient_room.analyse("floor", BAG, repository=tmp_path / "day.db")
    jumps = sentient_room.movements(tmp_path / "day.db", label="jump")
    assert jumps["height_flight"].equals(result.to_polars().filter(label="jump")["height_flight"])
    assert sentient_room.movements(tmp_path / "day.db", since="2100-01-01")["label"].is_empty()


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("flor", BAG), {}, "none of the systems"),
        (("floor", "absent.csv"), {}, "absent.csv: no such file"),
        (("floor", np.ones(9)), {}, "arrays by sensor name"),
        (("floor", {"floor": np.ones(900)}), {}, "give its rate"),
        (("floor", {"floor": np.ones(900)}), {"rate": 0}, "above zero"),
        (("floor", {"floor": ["a", "b"]}), {"rate": 9}, "no table of numbers"),
        (("floor", {"../floor": np.ones(9)}), {"rate": 9}, "not a sensor's name"),
        (("body", {"waist": np.ones((3, 900))}), {"rate": 50}, r"shape \(3, 900\)"),
        (("floor", {"floor": np.full(900, np.nan)}), {"rate": 100}, r"^arrays"),
        (("body", BAG), {"height": 180}, "height"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        sentient_room.analyse(*arguments, **options)
    assert "sentient-" not in str(refusal.value).replace(str(BAG), "")


def test_the_manuals_study_runs_and_starts_no_graph(jump, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "study").mkdir()
    for path in ("jump.csv", "study/p01.csv", "study/p02.csv"):
        pl.DataFrame(jump).write_csv(tmp_path / path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/how-to/python.md").read_text(), re.DOTALL
    )
    code = "\n".join([*blocks, "import sys; assert 'rclpy' not in sys.modules"])
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert set(pl.read_csv(tmp_path / "jumps.csv")["person"]) == {"p01", "p02"}
    assert (tmp_path / "jumps.png").stat().st_size


def test_each_file_of_a_study_names_another_person():
    names = ["01", "walk test-2", "José", "Josè", "张"]
    assert list(map(person_name, names)) == ["p01", "walk_test_2", "Josue9", "Josue8", "u5f20"]

import json

import numpy as np
import pytest

from tests.gait.walks import walk


def write_feet(folder, feet, clock=0.0):
    folder.mkdir()
    for foot, block in feet.items():
        rows = np.column_stack([block.times + clock, block.values[:, :3]])
        path = folder / f"{foot}_foot.csv"
        np.savetxt(path, rows, "%.4f", ",", header="time,ax,ay,az", comments="")
    return folder


@pytest.fixture
def folders(tmp_path):
    standing = {foot: block[:100] for foot, block in walk().feet.items()}
    return write_feet(tmp_path / "walk", walk().feet, 50), write_feet(tmp_path / "still", standing)


def test_analyse_as_json(sentient, folders):
    lines = sentient("analyse", "gait", *folders, "--json").stdout.splitlines()
    walking, still = map(json.loads, lines)
    first = min(walk().strides)
    assert len(walking["strides"]) == len(walk().strides)
    assert walking["strides"][0]["foot"] == first.label
    assert walking["strides"][0]["start"] == pytest.approx(50 + first.start, abs=0.15)
    assert abs(walking["summary"]["si"]) < 3 and walking["summary"]["si_tran"] < 0.2
    assert np.sum(walking["transitions"]["matrix"], axis=1) == pytest.approx([1, 1, 1])
    assert {symbol for _, _, symbol in walking["symbols"]["left"]} == {1, 2, 3}
    assert still["strides"] == [] and still["summary"]["left"]["mean"] is None


def test_analyse_as_a_table(sentient, folders):
    walking, still = sentient("analyse", "gait", *folders).stdout.split(str(folders[1]))
    assert "stride time" in walking and "symmetry index" in walking
    assert still.strip() == "no walking found"


def test_a_lone_table_keeps_its_foot(sentient, folders):
    result = json.loads(sentient("analyse", "gait", folders[0] / "right_foot.csv", "--json").stdout)
    assert {stride["foot"] for stride in result["strides"]} == {"right"}


def test_evaluate(sentient, folders):
    assert "no labelled strides" in sentient("evaluate", "gait", folders[0], status=2).stderr
    truth = sorted(walk().strides)
    truth[4] = truth[4]._replace(start=truth[4].start + 0.4, end=truth[4].end + 0.4)
    rows = [f"{start + 50},{end + 50},{foot}" for start, end, foot in truth]
    (folders[0] / "labels.csv").write_text("\n".join(["start,end,label", *rows]))
    scores = json.loads(sentient("evaluate", "gait", folders[0], "--json").stdout)
    assert (scores["labelled"], scores["correct"]) == (len(rows), len(rows) - 1)
    assert scores["inserted"] == 1

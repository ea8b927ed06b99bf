import json
import re

import numpy as np
import pytest
import yaml

from benchmarks.datasets.simulated_floor import on_one_plate
from floor_driver.config import Tiling
from floor_driver.geometry import cell_loads, cell_places
from sentient_bringup.input_options import InputOptions
from sentient_core.block import join_blocks
from sentient_core.samples import to_block
from sentient_room.commands.calibrate_floor import calibrate
from tests.floor.playing import textbook_jump


def write_table(path, times, values, channels):
    table = np.column_stack([times, values])
    np.savetxt(path, table, "%.5f", ",", header=",".join(["time", *channels]), comments="")


def write_person(folder, seed):
    recording = on_one_plate(seed).recording
    block = join_blocks([to_block(record.message) for record in recording.records()])
    folder.mkdir()
    write_table(folder / "floor.csv", block.times, block.values, block.channels)
    rows = [f"{start},{end},{label}" for start, end, label in recording.labels]
    (folder / "labels.csv").write_text("\n".join(["start,end,label", *rows]))
    return folder


def test_analyse_gives_times_on_the_tables_own_clock(sentient, tmp_path):
    block, takeoff, _ = textbook_jump()
    write_table(tmp_path / "jump.csv", block.times + 100, block.values, block.channels)
    events = json.loads(sentient("analyse", "floor", "jump.csv", "--json").stdout)["events"]
    assert [e["label"] for e in events] == ["static", "crouch", "jump", "drop_land", "static"]
    assert events[2]["attributes"]["takeoff"] == pytest.approx(100 + takeoff, abs=0.005)


@pytest.mark.parametrize(("recipe", "least"), [("default", 0.9), ("paper", 0.6)])
def test_a_model_is_trained_and_scored(sentient, tmp_path, recipe, least):
    folder = write_person(tmp_path / "person", 2003)
    sentient("train", "floor", folder, "--out", "own.model", "--recipe", recipe)
    done = sentient("evaluate", "floor", folder, "--model", "own.model", "--json")
    assert json.loads(done.stdout)["recall"] > least


def test_an_unknown_label_is_named_and_nothing_is_written(sentient, tmp_path):
    folder = write_person(tmp_path / "person", 2003)
    (folder / "labels.csv").write_text("start,end,label\n1,2,cartwheel\n")
    done = sentient("train", "floor", folder, "--out", "own.model", status=2)
    assert "person" in done.stderr and "cartwheel" in done.stderr
    assert not (tmp_path / "own.model").exists()


@pytest.mark.parametrize(
    "room",
    [
        "# mine\nfloor:  # hall\n    # one tile\n    tiles: [1, 1]\n",
        "floor: {tiles: [1, 1], gains: [2]}  # mine",
        "floor:\r\n  zeros:\r\n" + "  - 0\r\n" * 4 + "  # mine\r\n  tiles: [1, 1]\r\n",
    ],
)
def test_calibrate_writes_the_gains_into_the_room_file(tmp_path, capsys, room):
    tiling, gains = Tiling(tiles=(1, 1)), np.array([900, 1000, 1100, 1200.0])
    loads = cell_loads(tiling, np.full(4, 20 * 9.80665), 0.9 * cell_places(tiling))
    readings = np.repeat(np.vstack([np.zeros(4), loads]) / gains + 0.1, 300, axis=0)
    cells = [f"cell_{index}" for index in range(4)]
    write_table(tmp_path / "floor.csv", np.arange(1500) / 100, readings, cells)
    (path := tmp_path / "hall.yaml").write_bytes(room.encode())
    calibrate(tmp_path / "floor.csv", 20.0, InputOptions(room=path))
    written = yaml.safe_load(path.read_text())["floor"]
    assert written == {"tiles": [1, 1], **yaml.safe_load(capsys.readouterr().out)["floor"]}
    assert written["gains"] == pytest.approx(gains, rel=0.01)
    assert re.findall("#.*", path.read_bytes().decode()) == re.findall("#.*", room)

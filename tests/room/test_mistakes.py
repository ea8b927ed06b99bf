"""Mistakes on the command line."""

import subprocess
import sys
import time

import pytest

from tests.graph.rig import PATIENCE, jumping, write_floor


@pytest.mark.parametrize(
    ("room", "arguments", "message"),
    [
        ("floor:", ["analyse", "floor", "."], "no data from the room's sensors, such as floor/"),
        ("floor:", ["doctor", "."], "floor: .: has no data"),
        ("floor:", ["run", "--play", "room.yaml"], "room.yaml: has no data"),
        ("person: Zoë", ["run", "room.yaml"], "person: 'Zoë' is not a name like"),
        ("\x81\x01\x02\x03", ["run", "room.yaml"], "room.yaml: is not a text file"),
        ("", ["analyse", "floor", "a" * 300], "aaa: File name too long"),
    ],
)
def test_the_cause_is_named(sentient, tmp_path, room, arguments, message):
    (tmp_path / "room.yaml").write_text(room, encoding="latin-1")
    assert message in sentient(*arguments, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["room.yaml"]


def test_a_recipe_that_has_no_effect_is_pointed_out(sentient, tmp_path):
    jump = write_floor(tmp_path / "jump.csv", jumping())
    assert "--recipe is ignored" in sentient("analyse", "floor", jump, "--recipe", "paper").stderr


def test_ctrl_c_during_the_first_imports_is_quiet(tmp_path):
    (tmp_path / "typer.py").write_text("raise KeyboardInterrupt")
    command = [sys.executable, "-m", "sentient_room", "--help"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, b"")


def test_a_terminated_command_leaves_nothing_half_written(tmp_path):
    arguments = ["simulate", "--out", "bag", "--systems", "hull", "--seconds", "30"]
    command = [sys.executable, "-m", "sentient_room", *arguments]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        deadline = time.monotonic() + PATIENCE
        while not list(tmp_path.glob("*/bag")) and time.monotonic() < deadline:
            time.sleep(0.05)
        process.terminate()
    assert process.returncode == 143
    assert not list(tmp_path.iterdir())

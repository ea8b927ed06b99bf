"""`sentient teach` through the live graph, and the story that its page tells."""

import json
import signal
import subprocess
import sys

import pytest
import yaml
from std_msgs.msg import Bool

from benchmarks.data import ROOT
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import Room
from sentient_bringup.systems.floor import SYSTEM as FLOOR
from sentient_core.errors import InputError
from sentient_room.commands.teach import TeachOptions, teach
from tests.automation.bench import Bench
from tests.automation.test_how_tos import page

FLOOR_BAG = ROOT / "bags" / "simulated_floor"


@pytest.mark.live
def test_a_movement_taught_to_the_simulated_room_switches_a_lamp(sentient, tmp_path):
    teaching, running = page("teach.md", tmp_path)
    brief = ("--takes", 3, "--ordinary", 30, "--speed", 30, "--json")
    result = json.loads(sentient(*teaching, *brief).stdout)
    assert result["takes"] == {"look_back": 3, "unknown": 3}
    assert any("look_back needs more takes" in text for text in result["advice"])
    room = Room.model_validate(yaml.safe_load(result["room_file_line"]))
    assert room.models == {"body": str(tmp_path.resolve() / "lesson" / "body.model")}

    bench = Bench()
    try:
        lamp = bench.listen("lamp", Bool)
        done = sentient(*running, "--speed", 10, "--namespace", bench.namespace)
        assert "view is at" in done.stderr and done.stdout.count("look_back lamp on") == 2
        bench.until(lambda: [message.data for message in lamp][:3] == [True, False, True])
    finally:
        bench.close()


@pytest.mark.live
def test_takes_from_a_replay_can_be_redone_and_outlast_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "sentient_room", "teach", "floor", "crouch", "sit", "rise"]
    command += ["--play", FLOOR_BAG, "--speed", "3", "--out", tmp_path]
    (tmp_path / "floor" / "007_jump").mkdir(parents=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        process.stdin.write("r\n")
        process.stdin.close()
        said = ""
        for line in process.stdout:
            said += line
            if line.startswith("sit, take 1"):
                process.send_signal(signal.SIGINT)
    assert process.returncode == 130 and "That take is dropped" in said and "are kept" in said
    assert [path.name for path in sorted(tmp_path.glob("floor/*"))][:2] == [
        "007_jump",
        "008_crouch",
    ]

    recording = FLOOR.open(tmp_path / "floor" / "008_crouch", InputOptions()).recording
    before, crouch, after = recording.labels
    assert (before.label, crouch.label, after.label) == ("static", "crouch", "static")
    assert crouch[:2] == pytest.approx((5.71, 7.96), abs=0.35)


@pytest.mark.parametrize(
    ("system", "movement", "options", "message"),
    [
        ("gait", "limp", {}, "gait learns no movements"),
        ("body", "unknown", {}, "cannot name a movement"),
        ("body", "wave", {}, "name the sensors with --room"),
        ("body", "wave", {"simulated": True}, "the simulated person can do look_back"),
        ("floor", "rise", {"play": FLOOR_BAG, "simulated": True}, "takes neither"),
        ("floor", "step", {"play": FLOOR_BAG}, "has no label 'step', only crouch"),
        ("body", None, {}, "no take of a movement yet"),
    ],
)
def test_bad_usage_is_refused_before_any_prompt(tmp_path, system, movement, options, message):
    with pytest.raises(InputError, match=message):
        teach(
            system,
            [movement] if movement else [],
            InputOptions(),
            TeachOptions(tmp_path, **options),
        )

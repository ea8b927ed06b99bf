"""The how-to's commands against mocks, from `sentient init` to events."""

import os
import re
import shlex
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.data import ROOT
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import load_room
from sentient_core.errors import InputError
from sentient_room.cli.program import app
from sentient_room.commands import init
from sentient_room.doctor import device_probe
from sentient_room.doctor.diagnosis import diagnose
from sentient_room.setting_up import boards
from sentient_room.setting_up.discovery import Found

GUIDE = (ROOT / "docs" / "start" / "guide.md").read_text()


def documented(flag, **stand_ins):
    """The guide's `sentient init` with this flag, with mocks in place of its devices."""
    (line,) = re.findall(rf"^sentient (init {flag}[^#\n]*)", GUIDE, re.MULTILINE)
    for pattern, mock in stand_ins.values():
        line = re.sub(pattern, mock, line)
    return shlex.split(line)


def run_init(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(boards, "_MEASURING_SECONDS", 0.5)
    monkeypatch.setattr(boards, "_LISTENING_SECONDS", 60)
    monkeypatch.setattr(device_probe, "LISTENING_SECONDS", 1.5)


@contextmanager
def serial_board(line, means, rate=100):
    device, port = os.openpty()
    os.set_blocking(device, False)
    stop, random, start = threading.Event(), np.random.default_rng(0), time.monotonic()

    def send():
        for count in range(1, 10**6):
            if stop.wait(start + count / rate - time.monotonic()):
                return
            text = line.format(*random.normal(means, 0.02), ms=count * 1000 // rate)
            with suppress(BlockingIOError):
                os.write(device, text.encode() + b"\r\n")

    (thread := threading.Thread(target=send)).start()
    try:
        yield os.ttyname(port)
    finally:
        stop.set(), thread.join(), os.close(device), os.close(port)


def problems(path):
    return [finding for finding in diagnose(path, InputOptions(), None) if finding.remedy]


def test_a_serial_board_and_load_cells_are_described_and_pass_the_doctor(tmp_path):
    with serial_board("{ms},{},{},{},{},{},{},21.5", [0, 0, 1, 0, 0, 0]) as port:
        run_init(*documented("--wearable", port=("/dev/ttyUSB0", port)))
        (mote,) = load_room(tmp_path / "room.yaml").motes
        assert mote.columns == ("time", "ax", "ay", "az", "gx", "gy", "gz", "skip")
        assert mote.acceleration_unit == "g" and not problems(tmp_path / "room.yaml")
    with serial_board("{ms} " + "{:.2f} " * 8, [0] * 8) as port:
        run_init(*documented("--floor", port=("/dev/ttyACM0", port)), "--force")
        floor = load_room(tmp_path / "room.yaml").floor
        assert (floor.tiles, floor.columns) == ((2, 1), ("time", "cells"))
        assert not problems(tmp_path / "room.yaml")


def test_what_the_machine_has_is_taken_or_asked_about(tmp_path, monkeypatch):
    with serial_board("gx:{} gy:{} gz:{} ax:{} ay:{} az:{}", [0, 0, 0, 0, 9.8, 0], 50) as port:
        found = Found([port, "/dev/absent"], ["/left_foot/imu", "/imu"], ["/a/image", "/b/image"])
        monkeypatch.setattr(init, "find_sources", lambda: found)
        monkeypatch.setattr(init, "missing_step", str)
        said = run_init("init", "--yes")
    room = load_room(tmp_path / "room.yaml")
    assert room.motes[0].columns[:2] == ("gx", "gy") and 25 < room.motes[0].rate < 100
    assert (room.shoes["left"].topic, room.cameras[0].source) == ("/left_foot/imu", "/a/image")
    assert said.count("left out") == 3

    found.ports.clear()
    answers = iter(["no", "head", "no", "no", "yes", "0.0.0.0:8001", "1.64"])
    monkeypatch.setattr(init.typer, "prompt", lambda *_: next(answers))
    init.init(tmp_path / "asked.yaml", init.Choices(), prompts=True, force=False)
    room = load_room(tmp_path / "asked.yaml")
    assert (room.glasses.topic, room.height, room.cameras) == ("/imu", 1.64, ())
    assert room.motes[0].token.read() not in (tmp_path / "asked.yaml").read_text()
    assert (tmp_path / "waist.token").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--wearable", "waist"], "NAME=SOURCE"),
        (["--wearable", "waist=mqtt://belt"], "broker"),
        (["--phone", "8000", "--height", "170"], "^room.yaml: height"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_file(arguments, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        run_init("init", *arguments)
    assert not list(tmp_path.iterdir())

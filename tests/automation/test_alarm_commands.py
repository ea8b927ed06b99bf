"""`sentient alarms` and `sentient backup`, and a few of the benchmark's runs."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.alarms import FAILURES, outcomes
from benchmarks.data import ROOT
from fusion.repository.config import Retention
from fusion.repository.store import Query, Repository
from sentient_automation.rules.stage import RuleRunner
from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.block import Block
from sentient_core.errors import GraphError, InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.protocols.alarms import Alarm, to_log_message
from sentient_core.qos import Qos
from sentient_core.samples import to_samples
from sentient_core.wiring import NodeSpec
from sentient_room.cli.program import app
from sentient_room.commands.live_alarms import send_test
from tests.automation.hosts import MARCH, Clock, FakeHost
from tests.graph.rig import jumping, write_floor


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def start_repository(path, monkeypatch):
    host, stage = FakeHost(Clock(monkeypatch)), "fusion.repository.stage:MovementRepository"
    parameters = {"path": str(path), "topics": ["body/events"], "alarms": True}
    node = NodeSpec("repository", stage, {**parameters, "signals": {"waist": "samples"}})
    node.connect(host).start()
    return host


def test_a_false_alarm_keeps_its_signal_and_becomes_a_recording(tmp_path, monkeypatch):
    path = tmp_path / "m.db"
    host = start_repository(path, monkeypatch)
    for second in range(MARCH, MARCH + 120):
        values = np.random.default_rng(second).normal((0, 0, 9.8), 0.1, (50, 3))
        block = Block(second + np.arange(50) / 50, values, ("ax", "ay", "az"))
        host.send("samples", to_samples(block))
        if second - MARCH in (40, 90):
            fall = Event("body", "fall", second - 2, second - 1)
            host.send("body/events", to_event_message(fall, second), [Qos.RELIABLE])
            alarm = Alarm(
                f"a{second - MARCH}",
                "r",
                second,
                second,
                state="ended",
                ended=second,
                event_id=fall.id,
            )
            host.send("rules/log", to_log_message(alarm, second))
    command("alarms", "false", "a9", "--repository", path, "--by", "Nurse")
    host.send("rules/log", to_log_message(alarm, second))  # as the rules do after a restart
    listed = json.loads(command("alarms", "list", path, "--json", "--since", MARCH + 60))["alarms"]
    assert [(x["id"], x["state"], x["by"]) for x in listed] == [("a90", "false", "Nurse")]

    with Repository(path, writable=True) as repository:
        repository.prune(Retention(traces_days=1e-9))
    with pytest.raises(InputError, match="holds no signal"):
        command("alarms", "export", path, "a40", "--out", tmp_path / "gone")
    command("alarms", "export", path, "a90", "--out", tmp_path / "kept")
    monkeypatch.undo()
    recording = open_recording(tmp_path / "kept", ReadOptions())
    assert recording.labels == [(MARCH + 88, MARCH + 89, "not_fall")]
    assert sum(len(x.message.offsets) for x in recording.records()) == 32 * 50


def test_a_live_repository_waits_out_a_lock_and_a_folder_that_is_missing(tmp_path, monkeypatch):
    (tmp_path / "disk").touch()
    host = start_repository(path := tmp_path / "disk/m.db", monkeypatch)
    host.send("body/events", to_event_message(Event("body", "fall", 1, 2), 2))
    (tmp_path / "disk").unlink()
    host.run_until(1)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        host.send("body/events", to_event_message(Event("body", "lying", 2, 3), 3))
        assert "another program" in host.warnings["disk"]
    host.run_until(2)
    with Repository(path) as repository:
        assert len(list(repository.find(Query()))) == 2


def test_a_backup_is_whole_while_the_file_is_written_to(tmp_path):
    path, written, done = tmp_path / "m.db", threading.Semaphore(0), threading.Event()

    def write():
        with Repository(path, writable=True) as repository:
            run, number = repository.begin_run("live"), 0
            while not done.wait(0.001):
                repository.put(Event("floor", "step", number := number + 1, number), run)
                written.release()

    (writer := threading.Thread(target=write)).start()
    try:
        for least in range(1, 6):
            assert written.acquire(timeout=60)
            command("backup", path, "--out", tmp_path / "copy.db", "--force")
            with Repository(tmp_path / "copy.db") as copy:
                assert copy.rows("PRAGMA integrity_check") == [("ok",)]
                assert len(list(copy.find(Query()))) >= least
    finally:
        done.set()
        writer.join()
    with pytest.raises(InputError, match="the repository itself"):
        command("backup", path, "--out", path, "--force")


@pytest.mark.live
def test_a_test_alarm_tells_whether_it_arrived(tmp_path, server, monkeypatch, capfd):
    monkeypatch.setenv("ALARM_URL", server.url)
    room = ROOT / "examples/rules/fall_alarm.yaml"
    server.statuses += [303]
    send_test(room, "", "")
    assert capfd.readouterr().out.count("webhook: sent") == 4
    posts = [json.loads(body) for _, _, body in server.requests]
    assert [x["state"] for x in posts] == ["on", "on", "off", "off"]
    assert all(x["test"] and "TEST" in x["text"] for x in posts)
    server.statuses += [400]
    with pytest.raises(GraphError, match="1 of 2 messages did not arrive"):
        send_test(room, "fall alarm", "")


@pytest.mark.live
def test_a_running_room_is_asked_and_answered(bench):
    rules = [{"name": "help", "when": "wave", "alarm": True}]
    bench.start(RuleRunner, rules=rules, live=True)
    bench.publish("room/events", to_event_message(Event("room", "wave", 1, 2), 2))

    def ask(*arguments):
        words = [sys.executable, "-m", "sentient_room", "alarms", *arguments]
        process = subprocess.Popen([*words, "--namespace", bench.namespace], stdout=subprocess.PIPE)
        bench.until(lambda: process.poll() is not None)
        return process.communicate()[0].decode()

    assert ask("acknowledge", "--by", "Nurse").endswith("[by Nurse]\n")
    assert json.loads(ask("status", "--json"))["alarms"][0]["state"] == "acknowledged"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit():
    unit = ROOT / "examples/service/sentient-room.service"
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and "sentient-room" not in done.stderr


@pytest.mark.live
def test_no_alarm_is_lost_in_a_few_of_the_benchmarks_runs(shared_data, tmp_path):
    found = list(outcomes((11, 39, 43), tmp_path, tmp_path / "log", fused=True))
    assert not "\n".join(str(run) for run in found if any(run[name] for name in FAILURES))
    assert any(run["alarms"] and run["clears"] for run in found)


def test_a_dated_table_is_ruled_in_the_rooms_zone_and_may_have_any_name(tmp_path, caplog):
    block, table = jumping(), tmp_path / os.fsdecode(b"caf\xe9.csv")
    # Half past eleven at night in Los Angeles.
    write_floor(table, Block(block.times + MARCH + 7.5 * 3600, block.values, block.channels))
    room = tmp_path / "room.yaml"
    room.write_text(
        "floor:\ntimezone: America/Los_Angeles\n"
        "rules: [{name: night, when: jump, between: ['22:00', '06:00']}]"
    )
    assert " 23:30:0" in command("rules", room, table) and "time of day" not in caplog.text
    assert "night on" in command("rules", room, table, "--starts-at", "01:00")
    assert "did not fire" in command("rules", room, table, "--starts-at", "12:00")
    command("analyse", "floor", table, "--repository", tmp_path / "m.db", "--json")
    with Repository(tmp_path / "m.db") as repository:
        assert repository.runs()[1].endswith("caf\\xe9.csv")

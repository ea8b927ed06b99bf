"""The room against a real Home Assistant: `python -m tests.automation.real_home_assistant FOLDER`.

It installs one in FOLDER, and then runs in a network namespace that has only loopback. A recorded
person falls, and the sensor, the room and Home Assistant each fail in turn.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.alarm_faults.graph import RULES
from benchmarks.alarm_faults.player import Player
from benchmarks.alarm_faults.scenarios import RATE, scenario
from sentient_core.live.process import ros_session
from tests.automation.bench import Mosquitto, free_port
from tests.automation.home_assistant_install import configure, install

PATIENCE_STEPS = 240


class HomeAssistant:
    def __init__(self, hass, folder, broker):
        configure(folder, broker, free_port())
        self._command, self._folder = [hass, "-c", folder, "--skip-pip"], folder
        self.start()

    def start(self):
        (self._folder / "states.jsonl").write_text("")
        environment = {"PATH": os.environ["PATH"], "HOME": str(self._folder)}
        with (self._folder / "output").open("a") as output:
            self._process = subprocess.Popen(
                self._command, stdout=output, stderr=output, env=environment
            )

    def close(self):
        self._process.kill()
        self._process.wait()

    def changes(self):
        lines = (self._folder / "states.jsonl").read_text().split("\n")[:-1]
        return [(name.partition("sentient_room_")[2], *x) for name, *x in map(json.loads, lines)]

    def states(self):
        return {name: state for name, state, _ in self.changes()}

    def log(self):
        return (self._folder / "output").read_text()


def check(hass, folder):
    run = scenario(0)
    with ExitStack() as cleanup, ros_session([]):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        broker = Mosquitto(folder)
        cleanup.callback(broker.close)
        home = HomeAssistant(hass, folder / "config", broker)
        cleanup.callback(home.close)
        keys = {"mqtt": broker.settings, "home_assistant": {}}
        room = Player(folder, folder / "room.log", fused=True, **keys)
        size, walk = int(RATE), np.tile(run.walk, (PATIENCE_STEPS, 1))
        fall = run.rows[: int((run.impact + 4) * RATE)]

        def shows(what, rows=walk[:0], **wanted):
            for second in range(PATIENCE_STEPS):
                done = (second + 1) * size > len(rows) or rows is walk
                if done and wanted.items() <= home.states().items():
                    print(f"ok after {second} s: {what}", flush=True)
                    return
                room.play_slowly()
                part = rows[second * size : (second + 1) * size]
                room.step(part if len(part) else None)
            raise AssertionError(f"{what}: wanted {wanted}, not {home.states()}\n{home.log()}")

        try:
            quiet = {"fall": "off", "alarm": "off", "sensor_waist": "working"}
            shows("all is well", walk, **quiet)
            shows("a dead sensor is not `off`", fall="unavailable", sensor_waist="silent")
            remedy = [x[2] for x in home.changes() if x[0] == "sensor_waist"][-1]["remedy"]
            assert "charge it" in remedy
            shows("it works again", walk, **quiet)
            shows("a fall stays on through silence", fall, fall="on", alarm="on")
            mark = len(home.changes())
            room.graph.kill(RULES)
            shows("the room is gone", fall="unavailable", sensor_waist="unavailable")
            room.graph.start(RULES)
            shows("the room is back", fall="on", alarm="on", sensor_waist="silent")
            assert not {("fall", "off"), ("alarm", "off")} & {x[:2] for x in home.changes()[mark:]}
            home.close()
            home.start()
            shows("Home Assistant is back", fall="on", alarm="on")
            broker.client.publish("probe/press", "button.sentient_room_false_alarm")
            shows("marked false", fall="unavailable", alarm="off")
            assert room.webhook.posts[-1]["reason"] == "Home Assistant marked it false"
        finally:
            room.close()
        complaints = [x for x in home.log().splitlines() if "components.mqtt" in x]
        assert not complaints, complaints


if __name__ == "__main__":
    program = install(Path(sys.argv[1]).resolve())
    if sys.argv[2:] != ["isolated"]:
        again = [sys.executable, "-m", __spec__.name, sys.argv[1], "isolated"]
        setup = 'ip link set lo up && exec "$@"'
        sys.exit(subprocess.call(["unshare", "-rn", "sh", "-c", setup, "-", *again]))
    with tempfile.TemporaryDirectory() as scratch:
        check(program, Path(scratch))

"""The whole simulated room, replayed through the live graph: CPU, memory, delay and agreement."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import psutil
from sentient_msgs.msg import Event as EventMessage

from benchmarks.launching import launch_command
from sentient_bringup.input_options import InputOptions
from sentient_bringup.live.plan import RunOptions, plan_graph
from sentient_bringup.live.session import Playback, run_plan
from sentient_bringup.system import merged_listeners
from sentient_core.events import Label
from sentient_core.live.network import choose_network
from sentient_core.scores import event_scores, pair_events
from sentient_core.stamps import to_seconds


def sentient(*arguments: object) -> str:
    command = [sys.executable, "-m", "sentient_room", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def family() -> list[psutil.Process]:
    return [psutil.Process(), *psutil.Process().children()]


class Meter:
    """Sets the wall clock beside the stream's, by the floor's states, which come at once."""

    def __init__(self) -> None:
        self.offset = np.inf
        self.first_seen: dict[str, float] = {}
        self.samples: list[tuple[float, float, float]] = []

    def on_floor(self, message: EventMessage) -> None:
        now = time.monotonic()
        self.offset = min(self.offset, now - to_seconds(message.header.stamp))
        if not self.samples or now - self.samples[-1][0] > 2:
            memory = sum(process.memory_info().rss for process in family())
            cpu = sum(sum(process.cpu_times()[:2]) for process in family())
            self.samples.append((now, memory / 2**20, cpu))

    def on_event(self, message: EventMessage) -> None:
        self.first_seen.setdefault(message.id, time.monotonic())


def launch_memory(bag: Path, folder: Path) -> float:
    """The most MiB that `ros2 launch` and its processes hold together while they replay `bag`."""
    command, most = launch_command("replay.launch.py", f"bag:={bag}"), 0
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as launch:
        while launch.poll() is None:
            with suppress(psutil.NoSuchProcess):
                root = psutil.Process(launch.pid)
                most = max(most, sum(p.memory_info().rss for p in (root, *root.children())))
            time.sleep(2)
    assert launch.returncode == 0
    return most / 2**20


def main(folder: Path, bag: Path | None) -> None:
    if bag is None:
        bag = folder / "bag"
        sentient("simulate", "--out", bag, "--seed", 9100)
    offline = json.loads(sentient("analyse", "room", bag, "--json"))  # also compiles the kernels

    plan = plan_graph(InputOptions(), RunOptions(play=bag, repository=folder / "movements.db"))
    assert plan.system and plan.recording
    collector, meter = plan.system.collector(plan.room), Meter()
    own = {
        "floor/state": (plan.outputs["floor/state"].message_type, meter.on_floor),
        "room/events": (EventMessage, meter.on_event),
    }
    player = run_plan(plan, merged_listeners([collector.listeners(), own]), Playback())
    assert player
    live = collector.result(0.0)

    (began, _, cpu_before), *_, (ended, _, cpu_after) = meter.samples
    print(f"{len(plan.nodes)} nodes; the player was at most {player.most_behind:.2f} s behind")
    print(f"cores in use: {(cpu_after - cpu_before) / (ended - began):.2f} of {os.cpu_count()}")
    memory = max(memory for _, memory, _ in meter.samples)
    print(f"memory, all processes: {memory:.0f} MiB")
    whole = sum(frame["cameras"] == 4 for frame in live["systems"]["hull"]["frames"])
    print(
        f"hull frames with all four cameras: {whole} of {len(offline['systems']['hull']['frames'])}"
    )
    delays = np.array([meter.first_seen[e["id"]] - meter.offset - e["end"] for e in live["events"]])
    print(f"events within 1.5 s of their end: {(delays <= 1.5).sum()} of {len(delays)}")
    print(f"the longest delay: {delays.max():.2f} s")
    spans = (
        [Label(e["start"], e["end"], e["label"]) for e in r["events"]] for r in (offline, live)
    )
    print(f"live against offline: F1 {event_scores(pair_events(*spans))['f1']:.3f}")
    if find_spec("launch_ros"):
        launched = launch_memory(bag, folder)
        print(f"memory by the launch file: {launched:.0f} MiB, {launched / memory:.2f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bag", nargs="?", type=Path, help="From `sentient simulate`.")
    choose_network("loopback")
    with tempfile.TemporaryDirectory() as scratch:
        given = parser.parse_args().bag
        main(Path(scratch), given and given.resolve())

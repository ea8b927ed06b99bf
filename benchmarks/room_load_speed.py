"""What the whole simulated room costs live, against commit a4c4d0b: first start, CPU and memory."""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import rclpy
from rosgraph_msgs.msg import Clock

from benchmarks.earlier_release import Tree, both_trees
from sentient_bags.open_input import open_recording
from sentient_bags.recording import FLOOR_TOPIC, ReadOptions
from sentient_bags.writer import write_bag
from sentient_bringup.simulation import EMPTY_SECONDS
from sentient_core.live.network import choose_network
from sentient_core.live.process import ros_session
from sentient_core.offline import Record
from sentient_core.samples import to_block, to_samples
from sentient_core.stamps import to_seconds
from sentient_core.wearables import GRAVITY

# Kernels load, and recognisers fill their windows, in a replay's first seconds.
SETTLING_SECONDS = 6.0


class Load(NamedTuple):
    cores: dict[str, float]
    memory: dict[str, float]
    """Resident MiB, by process."""
    proportional: float
    """MiB in all, with each shared page divided among the processes that map it."""

    def __str__(self) -> str:
        parts = ", ".join(f"{n} {c:.3f} {self.memory[n]:.0f}" for n, c in self.cores.items())
        cores, memory = sum(self.cores.values()), sum(self.memory.values())
        return f"{cores:.3f} cores, {memory:.0f} MiB ({parts}); PSS {self.proportional:.0f} MiB"


def write_empty_room(bag: Path, path: Path) -> None:
    """The same sensors with nobody in: noise on the floor, wearables on a table, still pictures."""
    recording, random = open_recording(bag, ReadOptions()), np.random.default_rng(0)

    def read(topics: Collection[str], seconds: float) -> Iterator[Record]:
        opening: dict[str, list] = {}
        for at, topic, message in recording.records(topics, seconds):
            if hasattr(message, "channels"):
                block = to_block(message)
                if topic == FLOOR_TOPIC:
                    values = random.normal(0, 0.5, block.values.shape)
                else:
                    values = random.normal(0, 0.01, block.values.shape)
                    values[:, 2] += GRAVITY
                message = to_samples(replace(block, values=values), message.header.frame_id)
            elif hasattr(message, "data") and at - recording.origin < EMPTY_SECONDS:
                opening.setdefault(topic, []).append(message.data)
            elif topic in opening:
                message = copy(message)
                message.data = opening[topic][random.integers(len(opening[topic]))]
            yield Record(at, topic, message)

    write_bag(path, replace(recording, read=read, labels=[]), (bag / "room.yaml").read_text())


def replay(tree: Tree, bag: Path, *options: object) -> subprocess.Popen[str]:
    command = tree.command("run", "--play", bag, "--repository", tree.kernels / "run.db", *options)
    tree.kernels.mkdir(exist_ok=True)
    (tree.kernels / "run.db").unlink(missing_ok=True)
    output = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=tree.environment, text=True, **output)


def whole_run_seconds(tree: Tree, bag: Path) -> float:
    """Wall time of a replay at full speed."""
    begun = time.monotonic()
    with replay(tree, bag, "--speed", 1000) as run:
        _, errors = run.communicate()
    assert run.returncode == 0, errors
    return time.monotonic() - begun


def measure(tree: Tree, bag: Path, seconds: float) -> Load:
    """While the bag plays in real time. CPU is counted for each second of its /clock."""
    with ros_session([]), replay(tree, bag) as run:
        node, clock = rclpy.create_node("meter"), [0.0]
        node.create_subscription(Clock, "/clock", lambda m: clock.append(to_seconds(m.clock)), 1)
        marks = []
        for moment in (SETTLING_SECONDS, seconds - 2):
            while clock[-1] < moment:
                assert run.poll() is None, run.communicate()[1]
                time.sleep(0.2)
                rclpy.spin_once(node, timeout_sec=1)
            root = psutil.Process(run.pid)
            family = {"player": root, **{child.cmdline()[-1]: child for child in root.children()}}
            marks.append((clock[-1], {name: sum(p.cpu_times()[:2]) for name, p in family.items()}))
        memory = {name: process.memory_full_info() for name, process in family.items()}
        run.communicate()
    (begun, before), (ended, after) = marks
    return Load(
        {name: (after[name] - before[name]) / (ended - begun) for name in after},
        {name: own.rss / 2**20 for name, own in memory.items()},
        sum(own.pss for own in memory.values()) / 2**20,
    )


def main(folder: Path, seconds: float) -> None:
    (then, now), bag, empty = both_trees(folder), folder / "bag", folder / "empty"
    simulate = then.command("simulate", "--out", bag, "--seed", 9100, "--seconds", seconds)
    subprocess.run(simulate, env={**then.environment, "NUMBA_CACHE_DIR": str(folder)}, check=True)
    write_empty_room(bag, empty)
    waits = [whole_run_seconds(tree, bag) for tree in (then, now)]
    for tree, first in zip((then, now), waits, strict=True):
        second = whole_run_seconds(tree, bag)
        print(f"{tree.name}: a first replay {first:.0f} s, a second {second:.0f} s")
    print(f"the first replay takes {waits[1] / waits[0]:.2f} times as long")
    loads = [measure(*case, seconds) for case in ((then, bag), (now, bag), (now, empty))]
    for title, load in zip((then.name, "now", "now, empty"), loads, strict=True):
        print(f"{title}: {load}")
    before, occupied, still = (sum(load.cores.values()) for load in loads)
    print(f"CPU: {occupied / before:.2f} times; empty against occupied: {still / occupied:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=70.0)
    choose_network("loopback")
    os.environ.setdefault("ROS_DOMAIN_ID", "101")  # a room on the usual domain has its own /clock
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args().seconds)

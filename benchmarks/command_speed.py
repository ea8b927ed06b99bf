"""The `sentient` command as users meet it: start-up, and growth with a recording's length."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from sentient_bringup.simulation import simulate_daily_life
from sentient_core.block import Block, join_blocks
from sentient_core.samples import to_block
from sentient_sim import scenarios
from sentient_sim.forces import floor_contacts

COMMAND = [sys.executable, "-m", "sentient_room"]
SHORT_SECONDS = 360


def measure(*arguments: object) -> tuple[float, float]:
    """Wall seconds and peak MiB of a second run, when the kernels are compiled."""
    for _ in range(2):
        begun = time.monotonic()
        process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.wait()
        assert status == 0
    return time.monotonic() - begun, usage.ru_maxrss / 1024


def signals(system: str) -> dict[str, Block]:
    if system == "floor":
        life = scenarios.floor_movements(0)
        times = np.arange(0, life.duration, 1e-3)
        return {"floor": Block(times, floor_contacts(life, times).force[:, None], ("force",))}
    recording, _ = simulate_daily_life(0, systems=[system])
    return {
        topic.partition("/")[0]: join_blocks(
            [to_block(r.message) for r in recording.records([topic])]
        )
        for topic in recording.topics
        if topic.endswith("/samples")
    }


def write_folder(folder: Path, blocks: dict[str, Block], seconds: float) -> Path:
    """The simulated signals, over and over."""
    folder.mkdir()
    (folder / "room.yaml").write_text("simulated: true")
    for name, block in blocks.items():
        period = 2 * block.times[-1] - block.times[-2]
        with (folder / f"{name}.csv").open("w") as file:
            print("time", *block.channels, sep=",", file=file)
            for start in np.arange(0, seconds, period):
                rows = np.column_stack([start + block.times, block.values])
                np.savetxt(file, rows[rows[:, 0] < seconds], "%.4f", ",")
    return folder


def live_memory(recording: Path, scratch: Path) -> list[float]:
    """MiB of the whole graph, sampled through a looped replay, which gathers no result."""
    options = ["--play", recording, "--loop", "--speed", 60, "--record", "bag", "--force"]
    process = subprocess.Popen(
        [*COMMAND, "run", *map(str, options)], cwd=scratch, stdout=subprocess.DEVNULL
    )
    graph, samples = psutil.Process(process.pid), []
    for _ in range(12):
        time.sleep(10)
        samples.append(sum(p.memory_info().rss for p in (graph, *graph.children())) / 2**20)
    process.terminate()
    process.wait()
    return samples


def main(scratch: Path) -> None:
    print(f"sentient --help: {measure('--help')[0]:.2f} s")
    room = {}
    for system in ("floor", "body", "gait", "glasses"):
        blocks = signals(system)
        room |= blocks
        if system == "floor":
            brief = write_folder(scratch / "brief", blocks, 8)
            print(f"analyse floor, 8 s of it: {measure('analyse', system, brief)[0]:.2f} s")
        (short, small), (long, large) = (
            measure("analyse", system, write_folder(scratch / f"{system}{n}", blocks, n), "--json")
            for n in (SHORT_SECONDS, 10 * SHORT_SECONDS)
        )
        print(
            f"{system}: an hour at {10 * SHORT_SECONDS / long:.0f} times real time; against a "
            f"tenth, {long / short:.1f} times the time and {large / small:.2f} times the memory"
        )
    memory = live_memory(write_folder(scratch / "room", room, SHORT_SECONDS), scratch)
    print("live graph, MiB every 10 s at full speed:", *(f"{size:.0f}" for size in memory))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

"""The floor's speed, delay and memory, on simulated people: `python -m benchmarks.floor_speed`."""

import resource
import subprocess
import tracemalloc
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sentient_msgs.msg import Event as EventMessage

from benchmarks.datasets.simulated_floor import (
    TEST_SEEDS,
    jumping_pair,
    on_load_cells,
    on_one_plate,
)
from benchmarks.earlier_release import both_trees
from benchmarks.timing import cpu_seconds
from floor_driver.config import Floor
from sentient_bags.memory import block_records
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.pipeline import play_offline
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.block import Block, join_blocks
from sentient_core.offline import Listener, Record
from sentient_core.samples import to_block
from sentient_core.stamps import to_seconds
from sentient_sim.person import Person
from sentient_sim.plates import read_plates
from sentient_sim.script import Script

LIVE_BLOCK_SECONDS = 0.04


def repeated(take: RoomRecording, seconds: float) -> RoomRecording:
    """The take's signal at 1 kHz, over and over."""
    block = join_blocks([to_block(record.message) for record in take.recording.records()])
    times = np.arange(0, block.times[-1], 1e-3)
    values = block.values[np.searchsorted(block.times, times)]

    def read(_topics: object, block_seconds: float) -> Iterator[Record]:
        starts = np.arange(0, seconds, len(times) * 1e-3)
        loops = (Block(start + times, values, block.channels) for start in starts)
        parts = (loop[loop.times < seconds] for loop in loops)
        return block_records(FLOOR_TOPIC, parts, block_seconds)

    return take._replace(recording=replace(take.recording, read=read))


def play(take: RoomRecording, block_seconds: float = 10.0, listener: Listener = bool) -> None:
    listeners = {"floor/events": listener}
    play_offline(SYSTEM.nodes(take.room), take.recording, listeners, (), block_seconds)


def peak_bytes(take: RoomRecording) -> int:
    tracemalloc.start()
    play(take)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def delays() -> dict[str, list[float]]:
    """Stream seconds from each movement's end until it is sent with that end.

    A jump is first sent at take-off, its end until the landing is known, and counts from there.
    """
    first_sent: dict[tuple[int, str], tuple[float, str, float]] = {}
    for seed in TEST_SEEDS[:8]:

        def note(event: EventMessage, seed: int = seed) -> None:
            end, known = to_seconds(event.end), first_sent.get((seed, event.id))
            if event.label != "static" and (not known or (known[0] != end and known[1] != "jump")):
                first_sent[seed, event.id] = end, event.label, to_seconds(event.header.stamp) - end

        if seed % 3:
            play(on_one_plate(seed), LIVE_BLOCK_SECONDS, note)
    by_label = defaultdict(list)
    for _, label, delay in first_sent.values():
        by_label[label].append(delay)
    return by_label


def report_first_run() -> None:
    """`analyse floor` of one jump, with no compiled kernels and then with them."""
    jump = read_plates(Script(Person.random(0)).do("wait").do("jump").do("wait").perform())
    with TemporaryDirectory() as name:
        table, rows = Path(name) / "jump.csv", np.column_stack([jump.times, jump.values[:, 0]])
        np.savetxt(table, rows, delimiter=",", header="time,force", comments="")
        firsts = []
        for tree in both_trees(Path(name)):
            seconds = []
            for _ in range(2):
                before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
                command = tree.command("analyse", "floor", table)
                subprocess.run(command, env=tree.environment, check=True, capture_output=True)
                seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
            print(f"one jump, {tree.name}: {seconds[0]:.1f} CPU s at first, then {seconds[1]:.1f}")
            firsts.append(seconds[0])
    print(f"the first run costs {firsts[1] / firsts[0]:.2f} times as much")


def report_live_load() -> None:
    """36 cells in blocks of 40 ms, without transport."""
    standing = Script(Person.random(0)).do("wait", seconds=10).perform()
    takes = {
        "two people jumping": jumping_pair(0),
        "one standing": on_load_cells([standing], Floor()),
        "empty": on_load_cells([standing], Floor(centre=(9, 9))),
    }
    for name, take in takes.items():
        seconds = cpu_seconds(partial(play, repeated(take, 30), LIVE_BLOCK_SECONDS), 1)
        print(f"live blocks, {name}: {seconds / 30:.2%} of a core")


def main() -> None:
    report_first_run()
    plate, cells = repeated(on_one_plate(1001), 60), repeated(jumping_pair(0), 30)
    print(f"one plate: {60 / cpu_seconds(lambda: play(plate)):.0f} times real time")
    print(f"36 cells, two people: {30 / cpu_seconds(lambda: play(cells)):.0f} times real time")
    report_live_load()
    room = repeated(simulate_daily_life(0, 30, systems=["floor"]), 30)
    print(f"100 cells, one person: {30 / cpu_seconds(lambda: play(room)):.0f} times real time")
    long = repeated(on_one_plate(1001), 600)
    longer = cpu_seconds(lambda: play(long), 1) / cpu_seconds(lambda: play(plate))
    larger = peak_bytes(long) / peak_bytes(plate)
    print(f"ten times the recording: {longer:.1f} times the time, {larger:.2f} times the memory")
    for label, seconds in sorted(delays().items()):
        median, most, timely = np.median(seconds), max(seconds), sum(s <= 0.5 for s in seconds)
        print(
            f"{label}: delay {median:.2f} s, at most {most:.2f}; {timely}/{len(seconds)} in 0.5 s"
        )


if __name__ == "__main__":
    main()

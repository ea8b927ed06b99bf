"""A day of simulated room time through the live graph, as fast as it goes, reported by the hour.

The room is light, so that a day costs minutes. One force plate streams all day. Every 15 minutes a
person comes for a round of daily life, and only then do the wearables send. The cost is by the
message, so signals travel in long blocks, and the floor's state and the people are published once a
block. Stamps follow the calendar. All is recorded, to a bag of a few files.
"""

import argparse
import re
import tempfile
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil
from sentient_msgs.msg import Event

from floor_driver.config import Floor
from sentient_bags.limits import BagLimits
from sentient_bags.memory import block_records, in_time_order
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.live.session import Playback, run_plan
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import RoomRecording
from sentient_core.block import Block, join_blocks
from sentient_core.live.network import choose_network
from sentient_core.offline import Record
from sentient_core.samples import to_block
from sentient_core.stamps import set_stamp, to_seconds
from sentient_core.warning_log import collect_warnings

SEED = 9100
SYSTEMS = ("floor", "body", "gait", "glasses")
FLOOR_RATE = 200.0
BLOCK_SECONDS, EMPTY_BLOCK_SECONDS = 4.0, 20.0
HOUR = 3600.0
MIB = 2**20
BAG_LIMITS = BagLimits(max_bag_size=10_000_000, max_bag_files=3)
HEADER = "hour  wall s  memory MiB  files  threads  events  delay s  95%  queue ms  db MiB  bag MiB"


class Loop:
    """`seconds` of messages in memory, which are stamped anew each time that they are sent."""

    def __init__(self, records: Iterable[Record], seconds: float) -> None:
        self.seconds = seconds
        self.records = [record for record in records if record.time < seconds]
        self.stamps = [to_seconds(record.message.header.stamp) for record in self.records]


class Meter:
    """Feeds the rounds, and prints a row for each hour of room time."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._began = folder, time.monotonic()
        self._sent: deque[tuple[float, float]] = deque(maxlen=2000)
        self._seen: deque[str] = deque(maxlen=200)
        self._delays: list[float] = []
        self._queued: list[float] = []
        self.memory: list[float] = []
        """MiB resident in the graph's processes, at the end of each hour."""

    def feed(self, loops: Iterable[Loop], hours: int) -> Iterator[Record]:
        """The loops end to end, from now on the calendar, until `hours` have passed."""
        start = offset = float(int(time.time()))
        for loop in loops:
            for record, stamp in zip(loop.records, loop.stamps, strict=True):
                if offset + record.time - start >= (len(self.memory) + 1) * HOUR:
                    self._report()
                    if len(self.memory) == hours:
                        return
                set_stamp(record.message.header.stamp, offset + stamp)
                self._sent.append((offset + record.time, time.monotonic()))
                yield record._replace(time=offset + record.time)
            offset += loop.seconds

    def on_event(self, message: Event) -> None:
        """Note how long after its end an event was decided, and how long its samples had queued."""
        ongoing = any(a.key == "ongoing" and a.value == "true" for a in message.attributes)
        if ongoing or message.id in self._seen:
            return
        self._seen.append(message.id)
        decided = to_seconds(message.header.stamp)
        self._delays.append(decided - to_seconds(message.end))
        place = min(bisect_left(self._sent, (decided, 0.0)), len(self._sent) - 1)
        self._queued.append(time.monotonic() - self._sent[place][1])

    def _report(self) -> None:
        workers = psutil.Process().children()
        self.memory.append(sum(worker.memory_info().rss for worker in workers) / MIB)
        median, late = np.percentile(self._delays or [np.nan], [50, 95])
        print(
            f"{len(self.memory):4} {time.monotonic() - self._began:7.0f} {self.memory[-1]:11.1f} "
            f"{sum(worker.num_fds() for worker in workers):6} "
            f"{sum(worker.num_threads() for worker in workers):8} {len(self._delays):7} "
            f"{median:8.2f} {late:4.1f} {1000 * np.median(self._queued or [np.nan]):9.0f} "
            f"{self._size('movements.db*'):7.0f} {self._size('bag/*'):8.0f}",
            flush=True,
        )
        self._delays, self._queued = [], []

    def _size(self, pattern: str) -> float:
        total = 0
        for path in self._folder.glob(pattern):
            with suppress(FileNotFoundError):  # the recorder has just removed it
                total += path.stat().st_size
        return total / MIB


def visit(take: RoomRecording, topics: Collection[str]) -> Loop:
    """The simulated round, with the floor's cells summed into one plate."""
    cells = join_blocks([to_block(r.message) for r in take.recording.records([FLOOR_TOPIC])])
    force = (cells.values - np.median(cells.values, axis=0)).sum(axis=1, keepdims=True)
    plate = block_records(FLOOR_TOPIC, [Block(cells.times, force, ("force",))], BLOCK_SECONDS)
    worn = take.recording.records(set(topics) - {FLOOR_TOPIC}, BLOCK_SECONDS)
    return Loop(in_time_order([plate, worn]), cells.times[-1] // BLOCK_SECONDS * BLOCK_SECONDS)


def empty_room() -> Loop:
    """One block of an unloaded plate."""
    times = np.arange(EMPTY_BLOCK_SECONDS * FLOOR_RATE) / FLOOR_RATE
    noise = Block(times, np.random.default_rng(SEED).normal(0, 1, (len(times), 1)), ("force",))
    return Loop(block_records(FLOOR_TOPIC, [noise], EMPTY_BLOCK_SECONDS), EMPTY_BLOCK_SECONDS)


def soak(folder: Path, hours: int, every: float) -> None:
    """Run the graph on `hours` of room time, with a visit `every` so many seconds."""
    take = simulate_daily_life(SEED, systems=SYSTEMS, floor_rate=FLOOR_RATE)
    room = take.room.changed(floor=Floor(rate=FLOOR_RATE))
    # Without a scene model, nothing reads the glasses' camera.
    topics = {t: kind for t, kind in take.recording.topics.items() if "head/camera" not in t}
    active, quiet = visit(take, topics), empty_room()
    loops = [*[quiet] * round((every - active.seconds) / quiet.seconds), active]
    meter = Meter(folder)
    recording = replace(
        take.recording, topics=topics, read=lambda *_: meter.feed(cycle(loops), hours)
    )
    options = RunOptions(
        record=folder / "bag", repository=folder / "movements.db", bag_limits=BAG_LIMITS
    )
    plan = plan_room(room, recording, options)
    periods = {"grf_extractor": "state_period", "room_fusion": "people_period"}
    nodes = [
        replace(node, parameters={**node.parameters, periods[node.name]: BLOCK_SECONDS})
        if node.name in periods
        else node
        for node in plan.nodes
    ]
    plan = replace(plan, nodes=nodes)
    assert plan.system
    print(f"{len(plan.nodes)} nodes, simulated: {', '.join(SYSTEMS)}\n{HEADER}")
    listeners = {f"{plan.system.name}/events": (Event, meter.on_event)}
    run_plan(plan, listeners, Playback(speed=1e9))
    if len(meter.memory) > 2:
        growth = meter.memory[-1] / meter.memory[1] - 1
        print(f"memory from hour 2 to hour {len(meter.memory)}: {growth:+.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--every", type=float, default=900, help="Seconds from visit to visit.")
    arguments = parser.parse_args()
    choose_network("loopback")
    with tempfile.TemporaryDirectory() as folder, collect_warnings() as warnings:
        soak(Path(folder), arguments.hours, arguments.every)
    print("warnings:", *sorted({re.sub(r"\d[\d.]*", "N", text) for text in warnings}), sep="\n  ")


if __name__ == "__main__":
    main()

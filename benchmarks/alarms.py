"""The shipped fall alarm under random faults: `python -m benchmarks.alarms [RUNS [FIRST_SEED]]`.

Several graphs run at once, each in namespaces of its own with a small disk. Every other one fuses a
floor. Each run's outcome, and the nodes' logs, are left in build/alarms.
"""

import json
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.data import ROOT

GRAPHS = 4
FAILURES = ("lost", "false all-clear", "doubled", "needless")
OUT = ROOT / "build" / "alarms"


def outcomes(
    seeds: Iterable[int], folder: Path, log: Path, fused: bool, small_disk: bool = False
) -> Iterator[dict]:
    """Play the seeds one after another through one graph."""
    from benchmarks.alarm_faults.player import Player
    from benchmarks.alarm_faults.scenarios import scenario
    from sentient_core.live.process import ros_session

    with ros_session([]):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        player = Player(folder, log, fused, small_disk)
        try:
            for seed in seeds:
                yield {"seed": seed, "fused": fused, **player.play(scenario(seed))}
        finally:
            player.close()


def main(runs: int = 200, first: int = 0) -> int:
    OUT.mkdir(parents=True, exist_ok=True)
    graphs = {}
    with tempfile.TemporaryDirectory() as folder:
        setup = (
            "ip link set lo up && mount -t tmpfs none /dev/shm && "
            'mount -t tmpfs -o size=32m none "$0" && exec "$@"'
        )
        for number in range(min(GRAPHS, runs)):
            seeds = [str(seed) for seed in range(first + number, first + runs, GRAPHS)]
            own = [sys.executable, "-m", "benchmarks.alarms", "graph", folder, str(number), *seeds]
            command = ["unshare", "-rmn", "sh", "-c", setup, folder, *own]
            with (OUT / f"{number}.jsonl").open("w") as file:
                graphs[Path(file.name)] = subprocess.Popen(command, stdout=file, cwd=ROOT)
        for graph in graphs.values():
            graph.wait()
    found = [json.loads(line) for path in graphs for line in path.read_text().splitlines()]
    _report(found)
    return int(len(found) < runs or any(run[name] for run in found for name in FAILURES))


def _report(found: list[dict]) -> None:
    for run in found:
        if any(run[name] for name in (*FAILURES, "never cleared")):
            print(run)
    print(f"{len(found)} runs; faults: {dict(Counter(x[0] for r in found for x in r['faults']))}")
    for name in (
        "stayed down",
        "seen to get up",
        *FAILURES,
        "unrecognised",
        "never cleared",
        "resent",
    ):
        print(f"{name:16} {sum(run[name] for run in found)}")
    if delays := [run["alarms"][0] for run in found if run["alarms"]]:
        print(f"from impact to alarm: median {median(delays):.0f} s")
    room, wall = (sum(run[key] for run in found) for key in ("room_seconds", "wall_seconds"))
    print(f"{room / 3600:.1f} h of room time, at {room / max(wall, 1):.1f} times real time a graph")


def _run_graph(folder: str, number: str, *seeds: str) -> None:
    log = OUT / f"{number}.log"
    log.unlink(missing_ok=True)
    for outcome in outcomes(map(int, seeds), Path(folder), log, int(number) % 2 == 1, True):
        print(json.dumps(outcome), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["graph"]:
        _run_graph(*sys.argv[2:])
    else:
        sys.exit(main(*map(int, sys.argv[1:])))

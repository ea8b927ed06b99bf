"""The whole simulated room, live, fed by a publisher that has default DDS settings.

Both run in a network namespace of their own, which takes `unshare` and `ip`.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.data import ROOT
from sentient_bags.writer import write_bag
from sentient_bringup.room import room_text
from sentient_bringup.simulation import SYSTEMS, simulate_daily_life

ISOLATED = [
    *("unshare", "--map-root-user", "--net", "--mount", "sh", "-c"),
    *('ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"', "sh"),
]
DRIVER = "import sys; from benchmarks.stock_driver import drive; drive(*sys.argv[1:])"
_DDS_VARIABLES = (
    "SENTIENT_NETWORK",
    "FAST",
    "CYCLONE",
    "ROS_AUTOMATIC",
    "SKIP_DEFAULT",
    "RMW_FAST",
)


def simulate(bag: Path, seconds: float, systems: tuple[str, ...] = SYSTEMS) -> None:
    """Write a room whose four VGA cameras run at 15 frames a second."""
    recording, room = simulate_daily_life(9100, seconds, systems=systems, camera_rate=15.0)
    write_bag(bag, recording, room_text(room))


def measure(bag: Path, reliability: str, depth: int, speed: float = 1.0) -> dict[str, Any]:
    """Frames sent and heard for each camera, with the graph's events and its log."""
    inner = "import sys; from benchmarks.stock_camera_speed import _run; _run(*sys.argv[1:])"
    command = [*ISOLATED, sys.executable, "-c", inner, *map(str, (bag, reliability, depth, speed))]
    stock = {k: v for k, v in os.environ.items() if not k.startswith(_DDS_VARIABLES)}
    done = subprocess.run(command, cwd=ROOT, env=stock, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def _run(bag: str, *settings: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        events, log = Path(folder, "events"), Path(folder, "log")
        command = [sys.executable, "-m", "sentient_room", "run", f"{bag}/room.yaml", "--json"]
        with events.open("w") as out, log.open("w") as err:
            graph = subprocess.Popen(command, cwd=folder, stdout=out, stderr=err)
        try:
            while "nodes are running" not in log.read_text():
                assert graph.poll() is None, log.read_text()
                time.sleep(0.5)
            driver = [sys.executable, "-c", DRIVER, bag, *settings]
            counts = subprocess.run(driver, stdout=subprocess.PIPE, check=True, timeout=600).stdout
        finally:
            graph.send_signal(signal.SIGINT)
            graph.wait()
        printed = [json.loads(line) for line in events.read_text().splitlines()]
        heard = json.loads(counts.splitlines()[-1])
        print(json.dumps({**heard, "events": printed, "log": log.read_text()}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0)
    with tempfile.TemporaryDirectory() as folder:
        bag = Path(folder, "bag")
        simulate(bag, parser.parse_args().seconds)
        for reliability, depth in (("reliable", 10), ("reliable", 1), ("best_effort", 5)):
            result = measure(bag, reliability, depth)
            cameras = result["cameras"].values()
            sent, heard, lost = (
                sum(camera[key] for camera in cameras) for key in ("sent", "heard", "reported lost")
            )
            print(f"{reliability}, depth {depth}: heard {heard} of {sent}; reported {lost} lost")
            print(f"  hulls from all four cameras: {result['whole hulls']} of {sent // 4}")


if __name__ == "__main__":
    main()

"""The delay that the graph adds to Joy, on a simulated plate."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rclpy
import rclpy.node
from sensor_msgs.msg import Joy

from sentient_core.live.network import choose_network


@contextmanager
def running(folder: Path, *arguments: str) -> Iterator[tuple[subprocess.Popen, Path]]:
    log = folder / "log"
    with log.open("w") as file:
        command = [sys.executable, "-m", "sentient_room", *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=file, stderr=file)
    try:
        yield process, log
    finally:
        process.send_signal(signal.SIGINT)
        process.wait()


def wait_for(pattern: str, process: subprocess.Popen, log: Path) -> str:
    while not (found := re.search(pattern, log.read_text())):
        if process.poll() is not None:
            sys.exit(log.read_text())
        time.sleep(0.2)
    return found[0]


def joy(folder: Path, node: rclpy.node.Node, jumps: int = 15) -> None:
    """A plate on a loopback socket sends 1 kHz in real time; Joy is heard by another process."""
    swing = np.sin(np.linspace(0, np.pi, 250))
    cycle = np.concatenate(
        [np.ones(600), 1 - 0.6 * swing, 1 + 1.5 * swing, np.zeros(300), 1 + swing]
    )
    takeoffs: list[float] = []
    presses: list[float] = []
    down = [0]

    def on_joy(message: Joy) -> None:
        if message.buttons[0] > down[0]:
            presses.append(time.monotonic())
        down[0] = message.buttons[0]

    def plate(link: socket.socket) -> None:
        forces, begun = 700 * np.tile(cycle, jumps), time.monotonic()
        for first in range(0, len(forces), 5):
            time.sleep(max(begun + (first + 5) / 1000 - time.monotonic(), 0))
            link.sendall("".join(f"{force:.1f}\n" for force in forces[first : first + 5]).encode())
            if first % len(cycle) == 1100:
                takeoffs.append(time.monotonic())

    node.create_subscription(Joy, "floor/joy", on_joy, 100)
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        (folder / "room.yaml").write_text(
            f"floor: {{source: '{source}', columns: [force]}}\njoy:\n"
        )
        with running(folder, "run", "room.yaml") as (room, log), server.accept()[0] as link:
            wait_for("nodes are running", room, log)
            sender = threading.Thread(target=plate, args=(link,))
            sender.start()
            while sender.is_alive():
                rclpy.spin_once(node, timeout_sec=0.1)
    delays = [1000 * (at - max(t for t in takeoffs if t < at + 0.1)) for at in presses]
    print(
        f"joy: {len(delays)} of {jumps} jumps pressed {np.median(delays):.0f} ms after the plate "
        f"sent the take-off, at most {max(delays):.0f} ms"
    )


def main() -> None:
    choose_network("loopback")
    rclpy.init(args=[])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        joy(Path(folder), rclpy.create_node("benchmark"))
    print(f"load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()

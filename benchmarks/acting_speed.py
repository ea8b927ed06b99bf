"""The live view's CPU and delay in headless Chromium, and the delay that the graph adds to Joy.

Both run on simulated data. Give `view` or `joy` to run one alone, and `floor` for a room that
has nothing else.
"""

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
import psutil
import rclpy
import rclpy.node
from sensor_msgs.msg import Joy
from sentient_msgs.msg import Event

from sentient_core.live.network import choose_network
from tests.viz.browser import CHROMIUM, Browser

# Notes when each event first stands in the page.
WATCHER = """
window.shown = {};
new MutationObserver(() => {
  for (const bar of document.querySelectorAll(".account .event"))
    shown[bar.dataset.id] ??= Date.now();
}).observe(document.getElementById("timeline"), {childList: true});
"""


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


def view(folder: Path, node: rclpy.node.Node, seconds: float = 20.0) -> None:
    """Without a graphics card the scene would starve the page, so it is hidden for the delay."""
    systems, account = (["--systems", "floor"], "floor") if "floor" in sys.argv else ([], "room")
    published: dict[str, float] = {}

    def on_event(event: Event) -> None:
        published.setdefault(event.id, time.time())

    with (
        running(folder, "demo", "--view", "0", *systems) as (demo, log),
        Browser(folder / "profile") as page,
    ):
        page.send("Page.navigate", url=wait_for(r"http://\S+", demo, log))
        page.until(lambda: page.evaluate("document.querySelector('.account') !== null"))
        page.evaluate(WATCHER + "document.getElementById('scene').hidden = true")
        wait_for("nodes are running", demo, log)
        node.create_subscription(Event, f"{account}/events", on_event, 100)
        (worker,) = (
            c for c in psutil.Process(demo.pid).children(True) if "view" in c.cmdline()[-1:]
        )

        def progress() -> np.ndarray:
            stream = page.evaluate("fetch('state').then(r => r.json()).then(s => s.now)") or 0.0
            return np.array([sum(worker.cpu_times()[:2]), stream])

        first = last = progress()
        while last[1] - first[1] < seconds:
            end = time.monotonic() + 2
            while time.monotonic() < end:
                rclpy.spin_once(node, timeout_sec=0.1)
            last = progress()
        shown, memory = page.evaluate("shown"), worker.memory_full_info().pss / 2**20
    delays = [shown[name] / 1000 - at for name, at in published.items() if name in shown]
    cores = (last[0] - first[0]) / (last[1] - first[1])
    print(f"view: {cores:.3f} CPU-seconds a second of the stream, {memory:.0f} MiB")
    print(
        f"  {len(delays)} events shown after {np.median(delays):.2f} s, at most {max(delays):.2f} s"
    )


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


def main(parts: list[str]) -> None:
    choose_network("loopback")
    rclpy.init(args=[])
    node = rclpy.create_node("benchmark")
    for measure in (view, joy):
        if measure is view and CHROMIUM is None:
            print("view: chromium is not installed")
        elif measure.__name__ in parts or not parts:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                measure(Path(folder), node)
    print(f"load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main(sys.argv[1:])

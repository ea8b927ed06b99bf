"""What the days cost to read from a million events, and what the live view costs to run.

Both are simulated. Give `days` or `live` to run one alone, and `floor` for a live room that has
nothing else.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
import rclpy
from sentient_msgs.msg import Event as EventMessage

from benchmarks.acting_speed import running, wait_for
from benchmarks.timing import cpu_seconds
from fusion.repository.store import Repository
from sentient_core.events import Event
from sentient_core.live.network import choose_network
from sentient_viz.web.config import WebViewParameters
from sentient_viz.web.model import RoomModel
from sentient_viz.web.site import Site
from tests.viz.browser import CHROMIUM, Browser

EVENTS, NEW_YEAR, YEAR_SECONDS = 1_000_000, 1_735_689_600, 365 * 86_400
ROUND = (
    ("body", "sitting", {"posture": "sitting", "ongoing": False}),
    ("body", "sit_to_stand", {"duration": 1.5, "peak_angular_velocity": 1.2, "peak_power": 3.2}),
    ("body", "walking", {"steps": 41, "cadence": 101.2, "speed": 1.02, "ongoing": False}),
    ("gait", "walk", {"stride_time_cv": 2.345, "cadence": 101.234, "si": 1.234, "speed": 1.012}),
    ("body", "standing", {"posture": "standing", "ongoing": False}),
    ("body", "stand_to_sit", {"from": "standing", "to": "sitting"}),
)
# Notes when each event first stands in the page.
WATCHER = """
window.shown = {};
new MutationObserver(() => {
  for (const bar of document.querySelectorAll(".account .event"))
    shown[bar.dataset.id] ??= Date.now();
}).observe(document.getElementById("timeline"), {childList: true});
"""


def a_year() -> Iterator[Event]:
    step = YEAR_SECONDS / EVENTS
    for number in range(EVENTS):
        source, label, attributes = ROUND[number % len(ROUND)]
        start = NEW_YEAR + number * step
        yield Event(source, label, start, start + 0.99 * step, 1.0, attributes, None, "resident")


def command_seconds(*arguments: str | Path) -> float:
    """The least CPU time of the whole command, with Python's start."""
    spans = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "sentient_room", *map(str, arguments)]
        subprocess.run(command, check=True, capture_output=True)
        spans.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(spans)


def days(folder: Path) -> None:
    path = folder / "movements.db"
    with Repository(path, writable=True) as repository:
        repository.put_many(a_year(), repository.begin_run("a year (simulated)"))
    settings = WebViewParameters(repository=str(path))

    def page(address: str) -> float:
        return cpu_seconds(
            lambda: Site(settings, RoomModel(settings)).get(address, {"span": "year"}), 2
        )

    print(f"{EVENTS} events in a year, in CPU seconds, with nothing cached:")
    print(f"  sentient trends --json: {command_seconds('trends', path, '--json'):.2f}")
    print(f"  the day page: {page('/day'):.2f}; a year's trends page: {page('/trends'):.2f}")


def live(folder: Path, seconds: float = 20.0) -> None:
    systems, account = (["--systems", "floor"], "floor") if "floor" in sys.argv else ([], "room")
    published: dict[str, float] = {}
    choose_network("loopback")
    rclpy.init(args=[])
    node = rclpy.create_node("benchmark")
    with (
        running(folder, "demo", "--view", "0", *systems) as (demo, log),
        Browser(folder / "profile") as page,
    ):
        page.send("Page.navigate", url=wait_for(r"http://\S+", demo, log))
        page.until(lambda: page.evaluate("document.querySelector('.account') !== null"))
        page.evaluate(WATCHER)
        wait_for("nodes are running", demo, log)
        node.create_subscription(
            EventMessage, f"{account}/events", lambda e: published.setdefault(e.id, time.time()), 99
        )
        children = psutil.Process(demo.pid).children(True)
        (worker,) = (child for child in children if "view" in child.cmdline()[-1:])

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
        f"  {len(delays)} events shown after {np.median(delays):.2f} s, at most {max(delays):.2f}"
    )


def main(parts: list[str]) -> None:
    for measure in (days, live):
        if measure is live and CHROMIUM is None:
            print("live: chromium is not installed")
        elif measure.__name__ in parts or not parts:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                measure(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])

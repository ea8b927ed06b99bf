"""`demo`: the simulated room through the live graph."""

import contextlib
import logging
import signal
import sys
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from fusion.days.history import read_history
from sentient_bringup.followers.web_view import ViewOptions
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.live.session import Playback, run_plan
from sentient_bringup.live.terminal_view import TerminalView
from sentient_bringup.simulation import SYSTEMS, simulate_daily_life
from sentient_bringup.system import merged_listeners
from sentient_bringup.systems.room import RoomSystem
from sentient_bringup.terminal import make_console
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output, new_output
from sentient_core.warning_log import collect_warnings
from sentient_room.commands.report import write_page
from sentient_room.commands.run import event_printer
from sentient_room.report_collector import ReportCollector
from sentient_room.simulated_week import write_simulated_week
from sentient_viz.report.page import render
from sentient_viz.web.config import WebViewParameters
from sentient_viz.web.model import RoomModel
from sentient_viz.web.server import ViewServer
from sentient_viz.web.site import Site

log = logging.getLogger("sentient")

WEEK = "A simulated week"
# The pictures are drawn while the graph runs, on the same two cores.
CAMERAS: dict[str, Any] = {"camera_size": (320, 240), "camera_rate": 12.5}


def demo(
    out: Path | None,
    seed: int,
    seconds: float | None,
    speed: float,
    systems: Sequence[str],
    force: bool,
    view: ViewOptions | None = None,
) -> None:
    """Play a simulated room live, and leave its bag, repository and report in the folder `out`."""
    bag, repository, page = _outputs(out, force, "bag", "movements.db", "report.html")
    log.info(
        "Starting a simulated room. The first run also compiles its kernels, which takes a while."
    )
    take = simulate_daily_life(seed, seconds, systems=systems or SYSTEMS, **CAMERAS)
    options = RunOptions(record=bag, force=force, repository=repository, systems=systems, view=view)
    plan = plan_room(take.room, take.recording, options)
    collector = ReportCollector(take, RoomSystem(systems).parts(take.room))
    console = make_console()
    with collect_warnings() as warnings, TerminalView(take.room, console) as panel:
        listeners = [event_printer(plan, console), collector.listeners(), panel.listeners()]
        run_plan(plan, merged_listeners(listeners), Playback(speed))
    run = collector.report_data()
    text = render("Life in a simulated room", run=run, simulated=True, warnings=warnings)
    write_page(text, page, force)
    console.print(
        f"\nAll of this was simulated. Next:\n"
        f"  open {page}\n"
        f"  sentient movements {repository} --label jump\n"
        f"  sentient run --play {bag} --view\n"
        f"  sentient demo --week --view\n"
        f"  sentient teach body look_back --simulated --out lesson",
        soft_wrap=True,
    )


def demo_week(out: Path | None, seed: int, force: bool, view: ViewOptions | None = None) -> None:
    """Leave a simulated week's repository and report in `out`; with `view`, serve its pages."""
    repository, page = _outputs(out, force, "movements.db", "report.html")
    with new_output(repository, force) as draft:
        write_simulated_week(draft, time.time(), seed)
    write_page(render(WEEK, history=read_history(repository), simulated=True), page, force)
    print(
        f"This week is simulated. Next:\n  open {page}\n  sentient trends {repository}", flush=True
    )
    if view:
        settings = WebViewParameters(
            host=view.host, port=view.port, title=WEEK, topics=(), repository=str(repository)
        )
        server = ViewServer(view.host, view.port, Site(settings, RoomModel(settings)))
        with contextlib.closing(server), contextlib.suppress(KeyboardInterrupt):
            print(f"{server.announcement()}. Ctrl-C ends it.", file=sys.stderr, flush=True)
            signal.pause()


def _outputs(out: Path | None, force: bool, *names: str) -> list[Path]:
    folders = (Path("demo" if number == 1 else f"demo-{number}") for number in count(1))
    folder = out or next(folder for folder in folders if not folder.exists())
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; --out names a folder")
    for name in names:
        check_output(folder / name, force)
    return [folder / name for name in names]

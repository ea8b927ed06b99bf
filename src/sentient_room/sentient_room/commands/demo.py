"""`demo`: the simulated room through the live graph."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from sentient_bringup.followers.web_view import ViewOptions
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.live.session import Playback, run_plan
from sentient_bringup.live.terminal_view import TerminalView
from sentient_bringup.simulation import SYSTEMS, simulate_daily_life
from sentient_bringup.system import merged_listeners
from sentient_bringup.systems.room import RoomSystem
from sentient_bringup.terminal import make_console
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output
from sentient_core.warning_log import collect_warnings
from sentient_room.commands.report import write_report
from sentient_room.commands.run import event_printer
from sentient_room.report_collector import ReportCollector

log = logging.getLogger("sentient")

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
    folder = out or _unused_folder()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; --out names a folder")
    bag, repository, page = folder / "bag", folder / "movements.db", folder / "report.html"
    for path in (bag, repository, page):
        check_output(path, force)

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
    report = collector.report_data("Life in a simulated room")
    write_report(replace(report, warnings=warnings), page, force)
    console.print(
        f"\nAll of this was simulated. Next:\n"
        f"  open {page}\n"
        f"  sentient movements {repository} --label jump\n"
        f"  sentient run --play {bag} --view\n"
        f"  sentient teach body look_back --simulated --out lesson",
        soft_wrap=True,
    )


def _unused_folder() -> Path:
    names = (Path("demo" if number == 1 else f"demo-{number}") for number in count(1))
    return next(name for name in names if not name.exists())

"""`report`: one page about a recording or a repository."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fusion.repository.store import is_repository
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems.room import RoomSystem
from sentient_core.files.outputs import check_output, new_output
from sentient_core.warning_log import collect_warnings
from sentient_room.report_collector import ReportCollector, stored_report
from sentient_viz.report.page import render
from sentient_viz.report.report_data import ReportData

log = logging.getLogger("sentient")


def report(
    path: Path, input_options: InputOptions, systems: Sequence[str], out: Path, force: bool
) -> None:
    """Write the page for a repository, or for a recording, which is analysed first."""
    check_output(out, force)
    with collect_warnings() as warnings:
        stored = is_repository(path)
        data = stored_report(path) if stored else _played_report(path, input_options, systems)
    write_report(replace(data, warnings=warnings), out, force)
    log.info("wrote %s", out)


def write_report(data: ReportData, out: Path, force: bool) -> None:
    """Render the page into `out`, which `force` allows to exist."""
    page = render(data)
    with new_output(out, force) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _played_report(path: Path, input_options: InputOptions, systems: Sequence[str]) -> ReportData:
    whole = RoomSystem(systems)
    take = whole.open(path, input_options)
    collector = ReportCollector(take, whole.parts(take.room))
    system = whole.effective_system(take.room)
    assert system is not None
    system.collect(take, collector)
    return collector.report_data(path.resolve().name)

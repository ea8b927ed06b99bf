"""`report`: one page about a recording or a repository."""

import logging
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from fusion.days.history import History, read_history
from fusion.repository.store import Repository, is_repository
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import Room, load_room
from sentient_bringup.systems.room import RoomSystem
from sentient_core.errors import InputError
from sentient_core.events import Event
from sentient_core.files.outputs import check_output, new_output
from sentient_core.warning_log import collect_warnings
from sentient_room.report_collector import LONG_SECONDS, ReportCollector, latest_run
from sentient_viz.report.page import render

log = logging.getLogger("sentient")


def report(
    path: Path,
    input_options: InputOptions,
    systems: Sequence[str],
    days: tuple[date | None, date | None],
    out: Path,
    force: bool,
) -> None:
    """Write the page for a repository, or for a recording, which is analysed first.

    `days` are the first and the last to show.
    """
    check_output(out, force)
    since, until = days
    if since and until and until < since:
        raise InputError(f"the last day, {until}, is before the first, {since}")
    with collect_warnings() as warnings:
        if is_repository(path):
            contents = _stored(path, input_options, days)
        else:
            contents = _played(path, input_options, systems, days)
    write_page(render(path.resolve().name, since=since, warnings=warnings, **contents), out, force)
    log.info("wrote %s", out)


def write_page(page: str, out: Path, force: bool) -> None:
    """Write a page to `out`, which `force` allows to exist."""
    with new_output(out, force) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _stored(
    path: Path, options: InputOptions, days: tuple[date | None, date | None]
) -> dict[str, Any]:
    room = load_room(options.room) if options.room else Room()
    zone, person = options.timezone or room.timezone, options.person or ""
    history = read_history(path, person, vocabulary=room.vocabulary, zone=zone, until=days[1])
    run = None if person or any(days) else latest_run(path, zone, room.vocabulary)
    return {"history": history, "run": run, "simulated": history.simulated}


def _played(
    path: Path, options: InputOptions, systems: Sequence[str], days: tuple[date | None, date | None]
) -> dict[str, Any]:
    whole = RoomSystem(systems)
    take = whole.open(path, options)
    collector = ReportCollector(take, whole.parts(take.room))
    system = whole.effective_system(take.room)
    assert system is not None
    system.collect(collector.timed_take(), collector)
    run = collector.report_data()
    by_days = any(days) or run.span[1] - run.span[0] > LONG_SECONDS
    history = _history_of(collector.events, take.room, days[1]) if by_days else None
    return {"history": history, "run": None if any(days) else run, "simulated": take.room.simulated}


def _history_of(events: Sequence[Event], room: Room, until: date | None) -> History:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "movements.db")
        with Repository(path, writable=True) as repository:
            repository.put_many(events, repository.begin_run("", "", room.timezone))
        return read_history(path, vocabulary=room.vocabulary, until=until)

"""`movements`: query the repository."""

import logging
import sys
from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path

from fusion.repository.export import write_csv
from fusion.repository.store import Query, Repository
from sentient_bringup.terminal import event_line, make_console, printable
from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_json
from sentient_core.time_zones import time_zone
from sentient_room.api.repository import with_span

log = logging.getLogger("sentient")


def movements(
    path: Path,
    query: Query,
    span: tuple[str | None, str | None],
    zone: str,
    csv: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Print or export the matching movements. Rows are streamed, so memory stays constant.

    Dates are in `zone`. Without it they are shown in each run's own, and read in the latest's.
    """
    with Repository(path) as repository:
        stored = repository.zones()
        zones = {run: time_zone(zone or stored.get(run)) for run in repository.runs()}
        query = with_span(query, *span, repository, zone)
        if csv == Path("-"):
            write_csv(lambda: repository.find(query), sys.stdout)
        elif csv:
            with (
                new_output(csv, force) as draft,
                draft.open("w", encoding="utf-8", newline="") as file,
            ):
                write_csv(lambda: repository.find(query), file)
            log.info("wrote %s", csv)
        elif as_json:
            _print_json(repository, query)
        else:
            _print_lines(repository, query, zones)


def _print_json(repository: Repository, query: Query) -> None:
    head = to_json({"input": str(repository.path), "runs": repository.runs(), "events": []})
    print(head.removesuffix("]}"), end="")
    for count, (run, event) in enumerate(repository.find(query)):
        print(", " * bool(count) + to_json({**event.to_json(), "run": run}), end="")
    print("]}")


def _print_lines(repository: Repository, query: Query, zones: Mapping[int, tzinfo]) -> None:
    console, runs, shown = make_console(), repository.runs(), None
    for run, event in repository.find(query):
        if run != shown:
            console.print(printable(f"run {run}: {runs[run]}"), style="bold", soft_wrap=True)
            shown = run
        console.print(event_line(event, revisions=False, zone=zones.get(run)), soft_wrap=True)
    if shown is None:
        console.print("no movement matches")

"""`movements`: query the repository."""

import logging
import sys
from pathlib import Path

from fusion.repository.export import write_csv
from fusion.repository.store import Query, Repository
from sentient_bringup.terminal import event_line, make_console
from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_json

log = logging.getLogger("sentient")


def movements(path: Path, query: Query, csv: Path | None, as_json: bool, force: bool) -> None:
    """Print or export the matching movements. Rows are streamed, so memory stays constant."""
    with Repository(path) as repository:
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
            _print_lines(repository, query)


def _print_json(repository: Repository, query: Query) -> None:
    input_options = to_json(
        {"input": str(repository.path), "runs": repository.runs(), "events": []}
    )
    print(input_options.removesuffix("]}"), end="")
    for count, (run, event) in enumerate(repository.find(query)):
        print(", " * bool(count) + to_json({**event.to_json(), "run": run}), end="")
    print("]}")


def _print_lines(repository: Repository, query: Query) -> None:
    console, runs, shown = make_console(), repository.runs(), None
    for run, event in repository.find(query):
        if run != shown:
            console.print(f"run {run}: {runs[run]}", style="bold", soft_wrap=True)
            shown = run
        console.print(event_line(event, revisions=False), soft_wrap=True)
    if shown is None:
        console.print("no movement matches")

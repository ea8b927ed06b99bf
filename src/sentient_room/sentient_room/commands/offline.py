"""Prints what `analyse` and `evaluate` find."""

import logging
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sentient_bringup.input_options import InputOptions
from sentient_bringup.system import System
from sentient_bringup.terminal import make_console, progress_bar, show_scores
from sentient_core.errors import InputError
from sentient_core.files.plain_json import to_json
from sentient_room.api.training import score
from sentient_room.commands.batch import InputResult, Refusal, run_in_order, try_input
from sentient_room.commands.result_csv import result_csv

log = logging.getLogger("sentient")


@dataclass(frozen=True)
class BatchOptions:
    """How `analyse` works through its inputs, and where the results go."""

    as_json: bool = False
    repository: Path | None = None
    csv: Path | None = None
    force: bool = False
    """Whether `csv` may replace a file."""
    jobs: int = 1
    keep_going: bool = False
    person_from: str = ""
    """`file` or `folder`, to make each input that of a person of this name."""


def analyse(
    system: System, inputs: Sequence[str], input_options: InputOptions, batch: BatchOptions
) -> None:
    """Print each input's result, in order. Raises `InputError` if any input was refused.

    `inputs` are text, so that each result names its input exactly as it was given.
    """
    if batch.repository and batch.jobs > 1:
        raise InputError("--repository has one writer; leave out --jobs")
    if batch.person_from and input_options.person:
        raise InputError("give --person or --person-from, not both")
    work = partial(try_input, system, input_options, batch.repository, batch.person_from)
    refused: list[str] = []
    with ExitStack() as stack:
        add_rows = stack.enter_context(result_csv(batch.csv, batch.force)) if batch.csv else None
        outcomes = stack.enter_context(closing(run_in_order(work, inputs, batch.jobs)))
        printing = stack.enter_context(progress_bar(len(inputs)))
        for outcome in outcomes:
            if isinstance(outcome, Refusal) and not batch.keep_going:
                raise InputError(outcome.error)
            with printing():
                _show(system, outcome, batch.as_json)
            if isinstance(outcome, Refusal):
                refused.append(outcome.input)
            elif add_rows:
                add_rows(outcome)
    if batch.csv:
        log.info("wrote %s", batch.csv)
    if refused:
        names = ", ".join(refused[:10]) + (", ..." if len(refused) > 10 else "")
        raise InputError(f"{len(refused)} of {len(inputs)} inputs were refused: {names}")


def _show(system: System, outcome: InputResult, as_json: bool) -> None:
    if isinstance(outcome, Refusal):
        print(f"error: {outcome.error}", file=sys.stderr, flush=True)
        if as_json:
            print(to_json(outcome._asdict()), flush=True)
    elif as_json:
        print(to_json(outcome.to_dict()), flush=True)
    else:
        console = make_console()
        console.print(f"{outcome.input}{' (simulated)' if outcome.simulated else ''}", style="bold")
        system.show(
            {**outcome.fields, "warnings": outcome.warnings, "timezone": outcome.timezone}, console
        )


def evaluate(
    system: System, inputs: Sequence[Path], input_options: InputOptions, as_json: bool
) -> None:
    """Print the system's scores against the labels of the recordings."""
    scores = score(system, inputs, input_options)
    if as_json:
        print(to_json(scores))
    else:
        show_scores(scores, make_console())

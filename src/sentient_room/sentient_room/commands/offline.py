"""`analyse`, `train` and `evaluate`."""

import logging
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sentient_bringup.input_options import InputOptions
from sentient_bringup.system import System, Training
from sentient_bringup.systems import system_named
from sentient_bringup.systems.room import RoomSystem
from sentient_bringup.terminal import make_console, progress_bar, show_scores
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output
from sentient_core.files.plain_json import to_json
from sentient_room.commands.batch import InputResult, analyse_input, run_in_order
from sentient_room.commands.result_csv import result_csv

log = logging.getLogger("sentient")


def select_system(name: str, parts: Sequence[str]) -> System:
    """The system of that name, or a room of only the `parts` that `--systems` lists."""
    if not parts:
        return system_named(name)
    if name != "room":
        raise InputError(f"--systems is for room, not {name}")
    return RoomSystem(parts)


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


def analyse(
    system: System, inputs: Sequence[str], input_options: InputOptions, batch: BatchOptions
) -> None:
    """Print each input's result, in order. Raises `InputError` if any input was refused.

    `inputs` are text, so that each result names its input exactly as it was given.
    """
    if batch.repository and batch.jobs > 1:
        raise InputError("--repository has one writer; leave out --jobs")
    work, refused = partial(analyse_input, system, input_options, batch.repository), list[str]()
    with ExitStack() as stack:
        add_rows = stack.enter_context(result_csv(batch.csv, batch.force)) if batch.csv else None
        outcomes = stack.enter_context(closing(run_in_order(work, inputs, batch.jobs)))
        printing = stack.enter_context(progress_bar(len(inputs)))
        for outcome in outcomes:
            if outcome.error and not batch.keep_going:
                raise InputError(outcome.error)
            with printing():
                _show(system, outcome, batch.as_json)
            if outcome.error:
                refused.append(outcome.input)
            elif add_rows:
                add_rows(outcome.input, outcome.result)
    if batch.csv:
        log.info("wrote %s", batch.csv)
    if refused:
        names = ", ".join(refused[:10]) + (", ..." if len(refused) > 10 else "")
        raise InputError(f"{len(refused)} of {len(inputs)} inputs were refused: {names}")


def _show(system: System, outcome: InputResult, as_json: bool) -> None:
    if outcome.error:
        print(f"error: {outcome.error}", file=sys.stderr, flush=True)
    if as_json:
        fields = {"error": outcome.error} if outcome.error else outcome.result
        print(to_json({"input": outcome.input, **fields}), flush=True)
    elif not outcome.error:
        console = make_console()
        console.print(f"{outcome.input}{' (simulated)' if outcome.simulated else ''}", style="bold")
        system.show(outcome.result, console)


def train(
    name: str,
    inputs: Sequence[Path],
    input_options: InputOptions,
    training: Training,
    out: Path,
    force: bool,
) -> None:
    """Train the named system on labelled recordings, and write its model to `out`."""
    for option, value, owner in (
        ("actions", training.actions, "body"),
        ("reject", training.reject, "body"),
        ("extend", training.extend, "glasses"),
    ):
        if value is not None and name != owner:
            raise InputError(f"--{option} is for {owner}, not {name}")
    check_output(out, force)
    system = system_named(name)
    system.train([system.open(path, input_options) for path in inputs], training).save(out, force)
    log.info("wrote %s", out)


def evaluate(
    system: System, inputs: Sequence[Path], input_options: InputOptions, as_json: bool
) -> None:
    """Print the system's scores against the labels of the recordings."""
    scores = system.evaluate([system.open(path, input_options) for path in inputs])
    if as_json:
        print(to_json(scores))
    else:
        show_scores(scores, make_console())

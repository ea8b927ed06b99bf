"""Labelled recordings to a model, and to scores."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sentient_bags.labels.coverage import check_labels_overlap
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import merge_feeds
from sentient_bringup.system import Result, RoomRecording, System, Training
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output
from sentient_core.files.plain_json import to_builtin
from sentient_room.api.inputs import Input, located
from sentient_room.api.options import File, Names, Options, as_list, select_system, to_input_options

if TYPE_CHECKING:
    from typing_extensions import Unpack

log = logging.getLogger("sentient")


def train(
    system: str,
    inputs: Input | Sequence[Input],
    *,
    out: File,
    recipe: str = "default",
    actions: File | None = None,
    reject: float | None = None,
    any_mounting: bool = False,
    extend: File | None = None,
    force: bool = False,
    **options: Unpack[Options],
) -> Path:
    """Make a model from labelled recordings, as `sentient train` does, and give its path."""
    if recipe not in ("default", "paper"):
        raise InputError(f"the recipe '{recipe}' is neither default nor paper")
    table, base = (None if path is None else Path(path) for path in (actions, extend))
    training = Training(recipe, table, base, log.info, reject, any_mounting)
    train_model(
        select_system(system),
        as_list(inputs),
        to_input_options(options),
        training,
        Path(out),
        force,
    )
    return Path(out)


def evaluate(
    system: str,
    inputs: Input | Sequence[Input],
    *,
    recipe: str | None = None,
    systems: Names = (),
    **options: Unpack[Options],
) -> Result:
    """Score a system against the labels of recordings: what `sentient evaluate --json` prints."""
    chosen, reading = select_system(system, systems), to_input_options(options, recipe)
    return to_builtin(score(chosen, as_list(inputs), reading))


def train_model(
    system: System,
    inputs: Sequence[Input],
    options: InputOptions,
    training: Training,
    out: Path,
    force: bool,
) -> None:
    """Train the system, and write its model to `out`."""
    for option, value, owner in (
        ("actions", training.actions, "body"),
        ("reject", training.reject, "body"),
        ("extend", training.extend, "glasses"),
    ):
        if value is not None and system.name != owner:
            raise InputError(f"--{option} is for {owner}, not {system.name}")
    check_output(out, force)
    with _opened(system, inputs, options) as takes:
        system.train(takes, training).save(out, force)
    log.info("wrote %s", out)


def score(system: System, inputs: Sequence[Input], options: InputOptions) -> Result:
    """The system's scores against the labels of the recordings."""
    with _opened(system, inputs, options) as takes:
        return system.evaluate(takes)


@contextmanager
def _opened(
    system: System, inputs: Sequence[Input], options: InputOptions
) -> Iterator[list[RoomRecording]]:
    if not inputs:
        raise InputError("give at least one labelled recording")
    with ExitStack() as stack:
        paths = [stack.enter_context(located(given, options)).path for given in inputs]
        takes = [system.open(path, options) for path in paths]
        for recording, room in takes:
            check_labels_overlap(merge_feeds(recording, system.feeds(room)))
        yield takes

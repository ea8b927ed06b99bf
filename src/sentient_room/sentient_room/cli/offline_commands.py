"""Commands that analyse recordings and learn from them."""

import logging
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from sentient_bringup.input_options import InputOptions
from sentient_room.cli.options import (
    INPUTS,
    Force,
    Inputs,
    Json,
    Models,
    Recipe,
    RepositoryOption,
    RoomOption,
    RunRecipe,
    SystemArgument,
    Systems,
    with_input_options,
)

app = typer.Typer()


class PersonFrom(str, Enum):
    """The part of an input's path that names its person."""

    file = "file"
    folder = "folder"


@app.command(epilog="Example: sentient analyse floor jump.csv --json")
@with_input_options
def analyse(
    system: SystemArgument,
    inputs: Annotated[list[str], INPUTS],
    input_options: InputOptions,
    model: Models = None,
    recipe: RunRecipe = None,
    room: RoomOption = None,
    repository: RepositoryOption = None,
    systems: Systems = "",
    json: Json = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each event or stride.")
    ] = None,
    force: Force = False,
    jobs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Analyse this many inputs at once.")
    ] = 1,
    keep_going: Annotated[
        bool,
        typer.Option("--keep-going", help="Go on past a bad input, and exit with 2 at the end."),
    ] = False,
    person_from: Annotated[
        PersonFrom | None, typer.Option(help="For a study: name each input's person after this.")
    ] = None,
) -> None:
    """Run recordings through a system, offline and as fast as it goes."""
    from sentient_room.api.options import select_system
    from sentient_room.commands import offline

    chosen = select_system(system.value, systems)
    batch = offline.BatchOptions(
        json, repository, csv, force, jobs, keep_going, person_from.value if person_from else ""
    )
    offline.analyse(chosen, inputs, input_options.with_choices(room, model, recipe), batch)


@app.command(epilog="Example: sentient train body recordings/* --out body.model")
@with_input_options
def train(
    system: SystemArgument,
    inputs: Inputs,
    input_options: InputOptions,
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    recipe: Annotated[Recipe, typer.Option(help="The paper's, or our best.")] = Recipe.default,
    actions: Annotated[
        Path | None, typer.Option(help="body: a table 'action,from,to' of actions' postures.")
    ] = None,
    reject: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="body: reject this share of the held-back examples, such as 0.2, to catch more "
            "unknown actions.",
        ),
    ] = None,
    any_mounting: Annotated[
        bool, typer.Option("--any-mounting", help="body: let the motes be worn any way round.")
    ] = False,
    extend: Annotated[
        Path | None, typer.Option(help="glasses: a model to teach these activities to.")
    ] = None,
    room: RoomOption = None,
    force: Force = False,
) -> None:
    """Make a model from labelled recordings."""
    from sentient_bringup.system import Training
    from sentient_room.api.options import select_system
    from sentient_room.api.training import train_model

    progress = logging.getLogger("sentient").info
    training = Training(recipe.value, actions, extend, progress, reject, any_mounting)
    chosen = select_system(system.value)
    train_model(chosen, inputs, input_options.with_choices(room), training, out, force)


@app.command(epilog="Example: sentient evaluate body unseen/* --model body.model")
@with_input_options
def evaluate(
    system: SystemArgument,
    inputs: Inputs,
    input_options: InputOptions,
    model: Models = None,
    recipe: RunRecipe = None,
    room: RoomOption = None,
    systems: Systems = "",
    json: Json = False,
) -> None:
    """Score a system against the labels of recordings."""
    from sentient_room.api.options import select_system
    from sentient_room.commands import offline

    chosen = select_system(system.value, systems)
    offline.evaluate(chosen, inputs, input_options.with_choices(room, model, recipe), json)


@app.command(epilog="Example: sentient codebook body.model --mote waist --out waist.h")
def codebook(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="From `sentient train body`.")],
    out: Annotated[Path, typer.Option(help="The C header to write.")],
    mote: Annotated[str | None, typer.Option(help="Needed where the model has several.")] = None,
    force: Force = False,
) -> None:
    """Export a mote's codebook as a C header."""
    from sentient_room.commands.codebook import export_codebook

    export_codebook(model, mote, out, force)

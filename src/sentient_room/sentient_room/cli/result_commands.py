"""Commands that show what was found."""

from pathlib import Path
from typing import Annotated

import typer

from sentient_bringup.input_options import InputOptions, split_names
from sentient_room.cli.options import (
    Database,
    Force,
    Json,
    Models,
    Moment,
    RoomOption,
    RunRecipe,
    Systems,
    parse_place,
    require_positive,
    with_input_options,
)

app = typer.Typer()


@app.command(epilog="Example: sentient movements movements.db --label jump --csv jumps.csv")
def movements(
    db: Database,
    label: Annotated[list[str] | None, typer.Option(metavar="TEXT", help="May repeat.")] = None,
    source: Annotated[
        list[str] | None, typer.Option(metavar="SYSTEM", help="'room' is the fused account.")
    ] = None,
    person: str = "",
    since: Moment = None,
    until: Moment = None,
    near: Annotated[str | None, typer.Option(metavar="X,Y", help="A place, in metres.")] = None,
    radius: Annotated[
        float, typer.Option(callback=require_positive, help="Metres about --near.")
    ] = 0.5,
    run: Annotated[int | None, typer.Option(min=1, max=2**62, help="Only this run.")] = None,
    limit: Annotated[int | None, typer.Option(min=0, max=2**62, help="The most to list.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Export to this file; '-' prints.")] = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Query the repository by label, time and place."""
    from fusion.repository.store import Query
    from sentient_room.commands import movements as command

    query = Query(
        label or (), source or (), person, since, until, parse_place(near), radius, run, limit
    )
    command.movements(db, query, csv, json, force)


@app.command(epilog="Example: sentient trends movements.db")
def trends(
    db: Database,
    person: Annotated[str, typer.Option(help="By default, everyone but visitors.")] = "",
    vocabulary: Annotated[Path | None, typer.Option(help="The room's table of meanings.")] = None,
    json: Json = False,
) -> None:
    """Show rising, gait and activities by day, and flag a lasting change."""
    from sentient_room.commands import trends as command

    command.trends(db, person, vocabulary, json)


@app.command(epilog="Example: sentient report room-bag --out report.html")
@with_input_options
def report(
    input: Annotated[Path, typer.Argument(metavar="INPUT", help="A recording, or a repository.")],
    input_options: InputOptions,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    model: Models = None,
    recipe: RunRecipe = None,
    room: RoomOption = None,
    systems: Systems = "",
    force: Force = False,
) -> None:
    """Write one page that needs no network."""
    from sentient_room.commands import report as command

    command.report(
        input, input_options.with_choices(room, model, recipe), split_names(systems), out, force
    )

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
    RoomOption,
    RunRecipe,
    Seconds,
    Seed,
    Systems,
    parse_place,
    require_positive,
    with_input_options,
)
from sentient_room.cli.view_options import (
    CommandWithView,
    View,
    ViewHost,
    ViewImages,
    view_options,
)

app = typer.Typer()


Moment = Annotated[
    str | None, typer.Option(metavar="TIME", help="Seconds, or an ISO date and time.")
]
FirstDay = Annotated[str | None, typer.Option(metavar="DATE", help="The first day to show.")]
LastDay = Annotated[str | None, typer.Option(metavar="DATE", help="The last day to show.")]
Csv = Annotated[Path | None, typer.Option(help="Export to this file; '-' prints.")]
Zone = Annotated[
    str,
    typer.Option(metavar="ZONE", help="Such as Europe/London. By default, that of each run."),
]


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
    timezone: Zone = "",
    csv: Csv = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Query the repository by label, time and place."""
    from fusion.repository.store import Query
    from sentient_room.commands import movements as command

    query = Query(
        label or (), source or (), person, None, None, parse_place(near), radius, run, limit
    )
    command.movements(db, query, (since, until), timezone, csv, json, force)


@app.command(epilog="Example: sentient trends movements.db")
def trends(
    db: Database,
    person: Annotated[str, typer.Option(help="By default, everyone but visitors.")] = "",
    vocabulary: Annotated[Path | None, typer.Option(help="The room's table of meanings.")] = None,
    since: FirstDay = None,
    until: LastDay = None,
    timezone: Zone = "",
    csv: Csv = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Show each person's days, and flag a lasting change."""
    from fusion.days.calendar import to_day
    from fusion.days.history import read_history
    from sentient_room.commands import trends as command

    history = read_history(
        db, person, vocabulary=vocabulary, zone=timezone, since=to_day(since), until=to_day(until)
    )
    command.trends(db, history, csv, json, force)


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
    since: FirstDay = None,
    until: LastDay = None,
    force: Force = False,
) -> None:
    """Write one page that needs no network."""
    from fusion.days.calendar import to_day
    from sentient_room.commands import report as command

    input_options = input_options.with_choices(room, model, recipe)
    days = (to_day(since), to_day(until))
    command.report(input, input_options, split_names(systems), days, out, force)


@app.command(cls=CommandWithView, epilog="Example: sentient demo --view --out my-demo")
def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the bag, repository and report.")
    ] = None,
    week: Annotated[
        bool, typer.Option("--week", help="Show a simulated week instead, at once.")
    ] = False,
    seed: Seed = 0,
    seconds: Seconds = None,
    speed: Annotated[float, typer.Option(callback=require_positive, help="Of the replay.")] = 1.0,
    systems: Systems = "",
    view: View = None,
    view_host: ViewHost = None,
    view_images: ViewImages = False,
    force: Force = False,
) -> None:
    """Play life in a simulated room through the live graph."""
    from sentient_room.commands import demo as command

    viewing = view_options(view, view_host, view_images)
    if not week:
        command.demo(out, seed, seconds, speed, split_names(systems), force, viewing)
    elif seconds is not None or speed != 1 or systems or view_images:
        raise typer.BadParameter("--week plays nothing, so takes no option of the replay")
    else:
        command.demo_week(out, seed, force, viewing)

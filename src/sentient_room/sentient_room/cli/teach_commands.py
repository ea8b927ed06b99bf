"""Commands that teach the room and try its rules."""

from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated

import typer

from sentient_bringup.input_options import InputOptions
from sentient_room.cli.options import (
    Json,
    Models,
    Network,
    RoomOption,
    SystemArgument,
    require_positive,
    with_input_options,
)

app = typer.Typer()


def _date_and_time(text: str) -> datetime:
    try:
        if "-" not in text:
            return datetime.combine(date.today(), time.fromisoformat(text.zfill(5)))
        return datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not like 23:30 or 2026-03-01T23:30") from None


@app.command(epilog="Example: sentient teach body wave kick --room room.yaml --out lesson")
@with_input_options
def teach(
    system: SystemArgument,
    input_options: InputOptions,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the takes and the model.")],
    movements: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MOVEMENT]...", help="Names of your choosing. None only trains."),
    ] = None,
    room: RoomOption = None,
    takes: Annotated[int, typer.Option(min=1, max=100, help="New takes of each movement.")] = 5,
    seconds: Annotated[
        float | None,
        typer.Option(min=3, max=120, help="The longest take: 8, or 15 of a glasses activity."),
    ] = None,
    ordinary: Annotated[
        float | None,
        typer.Option(min=0, max=3600, help="Seconds of ordinary activity: 60, the first time."),
    ] = None,
    play: Annotated[
        Path | None, typer.Option(metavar="RECORDING", help="Replay this in place of the sensors.")
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Let the demo's simulated person perform.")
    ] = False,
    speed: Annotated[float, typer.Option(callback=require_positive, help="Of the replay.")] = 1.0,
    namespace: Annotated[str, typer.Option(help="The room's ROS namespace.")] = "",
    network: Annotated[Network | None, typer.Option(help="As for `sentient run`.")] = None,
    json: Json = False,
) -> None:
    """Record prompted takes of movements, train a model on them, and score it."""
    from sentient_core.live.network import choose_network
    from sentient_room.commands import teach as command

    choose_network(network.value if network else None)
    options = command.TeachOptions(
        out, takes, seconds, ordinary, play, simulated, speed, namespace, json
    )
    command.teach(system.value, movements or (), input_options.with_choices(room), options)


@app.command(epilog="Example: sentient rules room.yaml monday")
@with_input_options
def rules(
    input_options: InputOptions,
    room: Annotated[Path, typer.Argument(metavar="ROOM.yaml", help="A room file with rules.")],
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="A bag, table or folder.")],
    starts_at: Annotated[
        datetime | None,
        typer.Option(
            parser=_date_and_time,
            metavar="TIME",
            help="The recording's time of day, such as 23:30.",
        ),
    ] = None,
    model: Models = None,
    json: Json = False,
) -> None:
    """Show what a room's rules would have done in a recording. Nothing is sent."""
    from sentient_room.commands.rules import try_rules

    try_rules(recording, input_options.with_choices(room, model), starts_at, json)

"""Commands that help to set a room up."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sentient_bringup.input_options import InputOptions
from sentient_room.cli.options import (
    Force,
    Models,
    RoomOption,
    require_positive,
    with_input_options,
)

app = typer.Typer()


@app.command(epilog="Example: sentient init --phone 192.168.1.20:8000 --height 1.7")
def init(
    room: Annotated[Path, typer.Argument(metavar="[ROOM.yaml]")] = Path("room.yaml"),
    phone: Annotated[
        str, typer.Option(metavar="ADDRESS:PORT", help="Listen here for a phone on the waist.")
    ] = "",
    wearable: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE=SOURCE", help="Such as waist=/dev/ttyUSB0, or an Imu topic."),
    ] = None,
    floor: Annotated[str, typer.Option(metavar="SOURCE", help="The floor's board.")] = "",
    camera: Annotated[
        list[str] | None, typer.Option(metavar="NAME=SOURCE", help="A device, stream or topic.")
    ] = None,
    broker: Annotated[str, typer.Option(metavar="HOST[:PORT]", help="For mqtt:// sources.")] = "",
    person: Annotated[str | None, typer.Option(metavar="NAME", help="The wearer.")] = None,
    height: Annotated[float | None, typer.Option(metavar="M", help="The wearer's.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The room's.")] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing.")] = False,
    force: Force = False,
) -> None:
    """Write a first room file, for the sensors that are named or that this machine has."""
    from sentient_room.commands import init as command

    choices = command.Choices(
        phone, wearable or (), floor, camera or (), broker, person, height, timezone
    )
    command.init(room, choices, sys.stdin.isatty() and not yes, force)


@app.command(epilog="Example: sentient doctor room.yaml --pictures views")
@with_input_options
def doctor(
    input_options: InputOptions,
    input: Annotated[Path | None, typer.Argument(metavar="[ROOM.yaml or RECORDING]")] = None,
    model: Models = None,
    room: RoomOption = None,
    pictures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For each camera's view with the floor grid.")
    ] = None,
) -> None:
    """Say what is wrong with this install, a room or a recording, and how to mend it."""
    from sentient_room.commands import doctor as command

    command.doctor(input, input_options.with_choices(room, model), pictures)


@app.command(epilog="Example: sentient calibrate-floor weighing --mass 20 --room room.yaml")
@with_input_options
def calibrate_floor(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="A weight moved about the floor.")
    ],
    input_options: InputOptions,
    mass: Annotated[
        float, typer.Option(metavar="KG", callback=require_positive, help="Of the weight.")
    ],
    room: RoomOption = None,
) -> None:
    """Find the load cells' zeros and gains from a known weight."""
    from sentient_room.commands import calibrate_floor as command

    command.calibrate(recording, mass, input_options.with_choices(room))

"""The commands that calibrate cameras."""

from pathlib import Path
from typing import Annotated

import typer

from sentient_room.cli.options import Force, require_positive

app = typer.Typer()

_BOARD = typer.Option(metavar="NxM", help="The board's inner corners.")
_SQUARE = typer.Option(callback=require_positive, help="A square's side in metres.")


@app.command(
    epilog="Example: sentient calibrate room.yaml --board 9x6 --square 0.1 --out posed.yaml"
)
def calibrate(
    room: Annotated[Path, typer.Argument(metavar="ROOM.yaml", help="With its cameras.")],
    out: Annotated[Path, typer.Option(help="The room file to write.")],
    board: Annotated[str | None, _BOARD] = None,
    square: Annotated[float | None, _SQUARE] = None,
    heights: Annotated[
        str | None,
        typer.Option(metavar="M,M,...", help="Each camera's height, to set the floor by."),
    ] = None,
    images: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For each camera, a picture, video or folder NAME."),
    ] = None,
    lenses: Annotated[
        bool, typer.Option("--lenses", help="Find only the lenses, from a hand-held board.")
    ] = False,
    force: Force = False,
) -> None:
    """Find the cameras' lenses and poses from a checkerboard or a ChArUco board."""
    from sentient_room.commands import calibrate_cameras as command

    command.calibrate(room, board, square, out, images, force, heights, lenses)


@app.command(epilog="Example: sentient calibration-board board.pdf --board 5x4 --square 0.08")
def calibration_board(
    out: Annotated[Path, typer.Argument(metavar="FILE.pdf", help="Or a .png.")],
    board: Annotated[str, _BOARD] = "7x4",
    square: Annotated[float, _SQUARE] = 0.045,
    force: Force = False,
) -> None:
    """Write a ChArUco board to print. The default fits an A3 sheet."""
    from sentient_room.commands import calibrate_cameras as command

    command.write_board(out, board, square, force)

"""The one command that downloads anything."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


class Download(str, Enum):
    """What can be fetched."""

    POSE = "pose"


@app.command(epilog="Example: sentient fetch pose")
def fetch(
    what: Annotated[Download, typer.Argument(metavar="pose", help="The person model's weights.")],
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="PATH", help="Their wheel or a folder; downloads nothing."),
    ] = None,
) -> None:
    """Download the person model from its makers, check it, and keep it in your cache."""
    from visual_hull.pose import weights

    print(f"the person model's weights are in {weights.fetch(source)}")
    step = weights.missing_step()
    print(f"to use them, {step}" if step else "cameras use them from now on")

"""Arguments and options that several commands share."""

import inspect
import math
from collections.abc import Callable
from enum import Enum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from sentient_bringup.input_options import InputOptions, split_names
from sentient_bringup.systems import NAMES, ROOM_PARTS

SystemName = Enum("SystemName", {name: name for name in NAMES}, type=str)  # type: ignore[misc]


class Recipe(str, Enum):
    """A recogniser as its paper describes it, or our best version of it."""

    default = "default"
    paper = "paper"


class Network(str, Enum):
    """How far DDS traffic may travel."""

    loopback = "loopback"
    lan = "lan"


def require_positive(value: float | None) -> float | None:
    """Typer callback that refuses a number unless it is finite and above zero."""
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("must be above zero")
    return value


def split_pairs(items: list[str] | None, sign: str, option: str) -> dict[str, str]:
    """Split each `LEFT<sign>RIGHT` value of a repeated option."""
    parts = [item.partition(sign) for item in items or ()]
    for left, _, right in parts:
        if not left or not right:
            raise typer.BadParameter(
                f"'{left or right}' needs two parts, joined by '{sign}'", param_hint=option
            )
    return {left: right for left, _, right in parts}


def parse_place(text: str | None) -> tuple[float, float] | None:
    """The x and y, in metres, that `--near X,Y` gives."""
    if text is None:
        return None
    try:
        x, y = map(float, split_names(text))
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not X,Y", param_hint="--near") from None
    return x, y


Database = Annotated[Path, typer.Argument(metavar="DB", help="A repository, such as movements.db.")]
RepositoryOption = Annotated[
    Path | None, typer.Option("--repository", metavar="DB", help="Add the movements to this file.")
]
Systems = Annotated[
    str,
    typer.Option(metavar="LIST", help=f"Only these of {', '.join(ROOM_PARTS)}, joined by commas."),
]
SystemArgument = Annotated[SystemName, typer.Argument(metavar="SYSTEM", help=", ".join(NAMES))]
INPUTS = typer.Argument(metavar="INPUT...", help="Bags, devices' exports, or folders of them.")
Inputs = Annotated[list[Path], INPUTS]
Seed = Annotated[int, typer.Option(min=0, help="Chooses the person and what they do.")]
Seconds = Annotated[float | None, typer.Option(help="How long; by default one round, about 75 s.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing output.")]
RoomOption = Annotated[
    Path | None, typer.Option("--room", help="A room file, in place of the recording's own.")
]
Models = Annotated[
    list[Path] | None,
    typer.Option(
        "--model",
        metavar="MODEL",
        help="A model from `sentient train`; repeat it for several systems.",
    ),
]
RunRecipe = Annotated[
    Recipe | None, typer.Option(help="For gait and motion. Other models carry their recipe.")
]


def _input_option(help_text: str, metavar: str, **more: Any) -> Any:
    return typer.Option(help=help_text, metavar=metavar, **more)


def _input_options(
    rate: Annotated[
        float | None,
        _input_option(
            "The rate of a table without a time column.", "HZ", callback=require_positive
        ),
    ] = None,
    units: Annotated[
        str | None,
        _input_option("Units that a table does not state, such as 'g,deg/s,ms'.", "LIST"),
    ] = None,
    columns: Annotated[
        str | None, _input_option("Names for a table's columns, such as 'time,skip,force'.", "LIST")
    ] = None,
    decimal: Annotated[str | None, _input_option("The decimal mark: '.' or ','.", "MARK")] = None,
    encoding: Annotated[
        str | None, _input_option("A text encoding, such as cp1252.", "NAME")
    ] = None,
    sensor: Annotated[
        str | None, _input_option("Which of the sensors in one export to read.", "NAME")
    ] = None,
    remap: Annotated[list[str] | None, _input_option("Rename a bag's topic.", "FROM:=TO")] = None,
    timezone: Annotated[
        str | None, _input_option("For dates without a zone, such as Europe/London.", "ZONE")
    ] = None,
    height: Annotated[
        float | None, _input_option("The wearer's height, which gives walking speed.", "M")
    ] = None,
    person: Annotated[str | None, _input_option("Whose recording it is.", "NAME")] = None,
) -> InputOptions:
    hints = {"units": units, "columns": columns, "decimal": decimal, "encoding": encoding}
    hints["sensor"] = sensor
    given = {name: value for name, value in hints.items() if value is not None}
    return InputOptions(
        rate=rate,
        remap=split_pairs(remap, ":=", "--remap"),
        hints=given,
        height=height,
        timezone=timezone,
        person=person,
    )


def with_input_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading inputs, gathered into its `input_options` argument."""
    shared = inspect.signature(_input_options).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "input_options"]

    @wraps(command)
    def gather(**values: Any) -> None:
        command(
            input_options=_input_options(**{name: values.pop(name) for name in shared}), **values
        )

    every = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
    gather.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    gather.__annotations__ = {p.name: p.annotation for p in every}
    return gather

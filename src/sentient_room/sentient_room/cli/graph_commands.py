"""Commands that run the graph or make a bag."""

from pathlib import Path
from typing import Annotated

import typer

from sentient_bringup.input_options import InputOptions, split_names
from sentient_room.cli.options import (
    Force,
    Inputs,
    Json,
    Models,
    Network,
    RepositoryOption,
    RoomOption,
    RunRecipe,
    Seconds,
    Seed,
    Systems,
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


@app.command(cls=CommandWithView, epilog="Example: sentient run room.yaml --record monday")
@with_input_options
def run(
    input_options: InputOptions,
    room: Annotated[
        Path | None, typer.Argument(metavar="[ROOM.yaml]", help="The room's sensors and models.")
    ] = None,
    play: Annotated[
        Path | None, typer.Option(metavar="RECORDING", help="Replay this, and end with it.")
    ] = None,
    speed: Annotated[float, typer.Option(callback=require_positive, help="Of the replay.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Replay until Ctrl-C.")] = False,
    record: Annotated[Path | None, typer.Option(metavar="BAG", help="Record to a new bag.")] = None,
    record_images: Annotated[
        bool, typer.Option("--record-images", help="Record the cameras' images too.")
    ] = False,
    max_bag_size: Annotated[
        str, typer.Option(metavar="SIZE", help="Start a new file at this size, such as 500MB.")
    ] = "",
    max_bag_duration: Annotated[
        float, typer.Option(metavar="SECONDS", help="Start a new file after this long.")
    ] = 0.0,
    max_bag_files: Annotated[
        int, typer.Option(metavar="N", help="Keep only the bag's newest N files.")
    ] = 0,
    repository: RepositoryOption = None,
    model: Models = None,
    recipe: RunRecipe = None,
    systems: Systems = "",
    only: Annotated[
        str, typer.Option(metavar="LIST", help="Start only these nodes or groups on this host.")
    ] = "",
    namespace: Annotated[str, typer.Option(help="The room's ROS namespace.")] = "",
    network: Annotated[
        Network | None,
        typer.Option(
            help="'lan' joins other hosts; 'loopback' overrides your DDS settings. "
            "By default: SENTIENT_NETWORK, or your DDS settings, or else loopback."
        ),
    ] = None,
    use_sim_time: Annotated[bool, typer.Option("--use-sim-time", help="Follow /clock.")] = False,
    send: Annotated[
        bool, typer.Option("--send", help="In a replay, carry out the rules' actions too.")
    ] = False,
    view: View = None,
    view_host: ViewHost = None,
    view_images: ViewImages = False,
    json: Json = False,
    force: Force = False,
) -> None:
    """Start the live ROS 2 graph: on devices, on others' topics, or on a recording."""
    from sentient_bags.limits import read_bag_limits
    from sentient_bringup.live.plan import RunOptions
    from sentient_bringup.live.session import Playback
    from sentient_core.live.network import choose_network
    from sentient_room.commands import run as command

    choose_network(network.value if network else None)
    options = RunOptions(
        play,
        record,
        record_images,
        force,
        repository,
        split_names(systems),
        split_names(only),
        read_bag_limits(max_bag_size, max_bag_duration, max_bag_files),
        send,
        view_options(view, view_host, view_images),
    )
    input_options = input_options.with_choices(room, model, recipe)
    command.run(input_options, options, Playback(speed, loop), namespace, use_sim_time, json)


@app.command(epilog="Example: sentient simulate --out room-bag --seed 7")
def simulate(
    out: Annotated[Path, typer.Option(metavar="BAG", help="The bag to write.")],
    seed: Seed = 0,
    seconds: Seconds = None,
    systems: Systems = "",
    faults: Annotated[
        bool, typer.Option("--faults", help="Add occlusion, dropped packets and drift.")
    ] = False,
    severe_faults: Annotated[
        bool,
        typer.Option("--severe-faults", help="Add those, outages, and sensors that slip or die."),
    ] = False,
    force: Force = False,
) -> None:
    """Write life in a simulated room to a bag, with its labels and room file."""
    from sentient_room.commands import simulate as command

    command.simulate(
        out, seed, seconds, split_names(systems), force, faults=faults, severe_faults=severe_faults
    )


@app.command("import", epilog="Example: sentient import jump.c3d --out jump-bag")
@with_input_options
def import_(
    inputs: Inputs,
    input_options: InputOptions,
    out: Annotated[Path, typer.Option(metavar="BAG", help="The bag to write.")],
    room: RoomOption = None,
    images: Annotated[
        bool, typer.Option("--images", help="Copy the cameras' frames into the bag too.")
    ] = False,
    force: Force = False,
) -> None:
    """Turn tables, force-plate exports or other bags into one ROS 2 bag."""
    from sentient_room.commands.import_inputs import import_inputs

    import_inputs(inputs, input_options.with_choices(room), out, images, force)

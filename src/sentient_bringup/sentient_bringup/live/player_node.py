"""The player as an executable, for the launch files and `ros2 run`."""

import sys
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor

from sentient_bringup.input_options import InputOptions, split_names
from sentient_bringup.live.plan import RunOptions, plan_graph
from sentient_bringup.live.session import Playback, open_session
from sentient_core.errors import GraphError, InputError

PARAMETERS = {
    "recording": ("", "The bag, table or folder to play."),
    "room": ("", "A room file, in place of the recording's own."),
    "systems": ("", "The systems that run, joined by commas; empty for all."),
    "nodes": ("", "The nodes to keep in step with, joined by commas; empty just plays."),
    "grouped": (False, "Those nodes share processes as under `sentient run`."),
    "rate": (0.0, "The rate of a table without a time column."),
    "speed": (1.0, "Seconds of the recording a second."),
    "loop": (False, "Start again at the end."),
}


def main() -> int:
    """Play the recording that the node's parameters name, and give the exit status."""
    try:
        with open_session("player") as session:
            given = {
                name: session.node.declare_parameter(
                    name, default, ParameterDescriptor(description=text, dynamic_typing=True)
                ).value
                for name, (default, text) in PARAMETERS.items()
            }
            if not given["recording"] or given["speed"] <= 0:
                raise InputError("the player needs a 'recording', and a 'speed' above zero")
            opening = InputOptions(
                Path(given["room"]) if given["room"] else None, rate=given["rate"] or None
            )
            options = RunOptions(
                play=Path(given["recording"]), systems=split_names(given["systems"])
            )
            plan = plan_graph(opening, options)
            session.run(
                plan,
                Playback(given["speed"], given["loop"]),
                split_names(given["nodes"]),
                given["grouped"],
            )
    except (InputError, GraphError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0

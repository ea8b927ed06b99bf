"""The node list for the launch files: launch arguments in, and the plan out, both as JSON.

It is a program of its own because `ros2 launch` runs on the system's Python, which lacks our
libraries, and so that the launch process does not keep them in memory.
"""

import json
import logging
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sentient_bags.limits import read_bag_limits
from sentient_bringup.followers.web_view import ViewOptions
from sentient_bringup.input_options import InputOptions, split_names
from sentient_bringup.live.plan import RECORDER, RunOptions, plan_graph
from sentient_bringup.live.supervisor import PROCESS_ENVIRONMENT, by_process, node_entries
from sentient_core.errors import InputError
from sentient_core.live.network import network_setup
from sentient_viz import RVIZ_CONFIG


def launch_plan(given: Mapping[str, str]) -> dict[str, Any]:
    """What room.launch.py starts, from its arguments.

    `processes` each hold the `nodes` of a worker, or with `process_per_node` the `package`,
    `executable` and `parameters` of one node. `player` holds its parameters, if a bag is given.
    """

    def path(name: str) -> Path | None:
        return Path(given[name]) if given[name] else None

    def switch(name: str) -> bool:
        return given[name].lower() == "true"

    environment, notice = network_setup(given["network"])
    if notice:
        logging.getLogger("sentient").warning("%s", notice.replace("--network ", "network:="))
    rate = _positive("rate", given["rate"]) if given["rate"] else None
    options = RunOptions(
        play=path("bag"),
        record=path("record"),
        record_images=switch("record_images"),
        repository=path("repository"),
        systems=split_names(given["systems"]),
        only=split_names(given["only"]),
        view=ViewOptions(int(_positive("view", given["view"]))) if given.get("view") else None,
        bag_limits=read_bag_limits(
            given["max_bag_size"], given["max_bag_duration"], given["max_bag_files"]
        ),
    )
    plan = plan_graph(InputOptions(path("room"), rate=rate), options)
    nodes, common = plan.nodes, plan.common_parameters(switch("use_sim_time"))
    processes: list[dict[str, Any]]
    if switch("process_per_node"):
        processes = [
            {
                "name": node.name,
                "package": node.package,
                "executable": node.executable,
                "parameters": {**node.ros_parameters(), **common},
            }
            for node in nodes
        ]
    else:
        groups = by_process(nodes).items()
        processes = [{"name": name, "nodes": node_entries(own, common)} for name, own in groups]
    for process in processes:
        # A recorder that came back would find its bag taken.
        process["respawn"] = process["name"] != RECORDER
    player = given["bag"] and {
        "recording": given["bag"],
        "room": given["room"],
        "systems": given["systems"],
        "nodes": ",".join(node.name for node in nodes),
        "grouped": not switch("process_per_node"),
        "rate": rate or 0.0,
        "speed": _positive("speed", given["speed"]),
        "loop": switch("loop"),
        "use_sim_time": switch("use_sim_time"),
    }
    return {
        "defaults": PROCESS_ENVIRONMENT,
        "environment": environment,
        "processes": processes,
        "player": player or None,
        "rviz_config": str(RVIZ_CONFIG),
    }


def _positive(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{name}:={text} is not a number above zero")
    return value


def main() -> int:
    """Read the arguments from standard input, print the plan, and give the exit status."""
    logging.basicConfig(format="warning: %(message)s")
    try:
        print(json.dumps(launch_plan(json.load(sys.stdin))))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())

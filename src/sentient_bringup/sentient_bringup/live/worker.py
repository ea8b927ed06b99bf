"""One process of the graph: `worker [--nodes FILE] NAME [--ros-args ...]`.

Its nodes are JSON, in FILE or on standard input: `nodes`, a list of [name, stage, parameters],
and optionally `namespace` and the `parent`'s process id.
"""

import argparse
import json
import logging
import os
import signal
import sys
from functools import partial
from pathlib import Path

from rclpy.utilities import remove_ros_args

from sentient_core.live.node import LiveHost
from sentient_core.live.process import spin_hosts
from sentient_core.wiring import NodeSpec


def main() -> int:
    """Run the nodes until a signal comes, and give the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=Path, metavar="FILE")
    parser.add_argument("name", help="Tells the processes apart in `ps` and in the log.")
    arguments = parser.parse_args(remove_ros_args()[1:])
    logging.basicConfig(format=f"WARN {arguments.name}: %(message)s")
    job = json.loads(arguments.nodes.read_text() if arguments.nodes else sys.stdin.read())
    makers = [
        partial(
            LiveHost, NodeSpec(name, stage).stage_type(), name, values, job.get("namespace", "")
        )
        for name, stage, values in job["nodes"]
    ]
    parent = job.get("parent") or os.getppid()
    return spin_hosts(makers, abandoned=partial(_is_abandoned, parent))


def _is_abandoned(parent: int) -> bool:
    """If the parent is killed outright, close the bag and end rather than linger."""
    if abandoned := os.getppid() != parent:
        signal.alarm(30)  # Fast DDS can hang as a node ends, and nobody is left to kill us
    return abandoned


if __name__ == "__main__":
    sys.exit(main())

"""Runs `sentient_core.live.echo` in a process of its own, and reads its verdict."""

import subprocess
import sys
from collections.abc import Sequence

HEARD = "heard"
_COMMAND = (sys.executable, "-m", "sentient_core.live.echo")


def echo_fault(command: Sequence[str] = _COMMAND, seconds: float = 60.0) -> str:
    """Why ROS 2 does not work here; empty if it does.

    It runs apart, since a broken middleware ends the process that loads it. The exit status does
    not count: Fast DDS can crash or hang when a node ends while others are being discovered.
    """
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as trial:
        try:
            output, errors = trial.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            trial.kill()
            output, errors = trial.communicate()
    if HEARD in output.splitlines():
        return ""
    return (errors.strip().splitlines() or ["no message came back"])[-1]

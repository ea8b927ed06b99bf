"""Starts the graph's processes, restarts one that dies, and leaves none behind."""

import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

from sentient_bringup.live.plan import REPOSITORY, after_restart
from sentient_core.errors import GraphError, InputError
from sentient_core.wiring import NodeSpec

# A process that keeps dying this soon after its start ends a replay. A live room goes on without
# it, since the others may hold an alarm, and tries it again after ever longer pauses.
EARLY_SECONDS, MAX_EARLY_DEATHS, LONGEST_PAUSE_SECONDS = 30.0, 3, 60.0
STOP_SECONDS = 5.0
SHARING_GROUPS = ("floor", "wearables")
"""These groups are light and need the same libraries, so on one host they share a process."""
PROCESS_ENVIRONMENT = {
    # The matrices here are small: BLAS threads would only spin against the other nodes.
    "OPENBLAS_NUM_THREADS": "1",
}
"""Defaults for every process of the graph."""
_LOG_FORMAT = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{severity} {name}: {message}"}

log = logging.getLogger("sentient")


def by_process(nodes: Sequence[NodeSpec]) -> dict[str, list[NodeSpec]]:
    """The nodes of each process, in their order, for `sentient run` and the launch files alike.

    Nodes share processes, since each costs 100 to 250 MB. The cameras run apart because an image
    would delay other sensors, and the repository and the recorder because they wait for the disk.
    """
    groups = dict.fromkeys(node.process for node in nodes)
    shared = "+".join(group for group in groups if group in SHARING_GROUPS)
    processes: dict[str, list[NodeSpec]] = {}
    for node in nodes:
        name = shared if node.process in SHARING_GROUPS else node.process
        processes.setdefault(REPOSITORY if node.name == REPOSITORY else name, []).append(node)
    return processes


def node_entries(nodes: Sequence[NodeSpec], common: Mapping[str, Any]) -> list[Any]:
    """The nodes as a worker reads them. `common` holds parameters for every node."""
    return [(node.name, node.stage, {**node.ros_parameters(), **common}) for node in nodes]


@dataclass
class _Worker:
    name: str
    nodes: list[NodeSpec]
    process: subprocess.Popen[bytes] = field(init=False)
    relay: threading.Thread = field(init=False)
    started: float = 0.0
    restarts: int = 0
    early_deaths: int = 0
    restart_at: float | None = None


class Supervisor:
    """As a context manager, runs a worker for each process of a node list."""

    def __init__(
        self, nodes: Sequence[NodeSpec], namespace: str, common: Mapping[str, Any]
    ) -> None:
        """`common` holds parameters for every node."""
        self._namespace, self._common = namespace, common
        self._workers = [_Worker(name, own) for name, own in by_process(nodes).items()]

    def __enter__(self) -> "Supervisor":
        for worker in self._workers:
            self._start(worker)
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        for worker in self._workers:
            try:
                worker.process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                worker.process.kill()
                worker.process.wait()
            worker.relay.join(1.0)

    def restart_dead(self, warn: Callable[[str, str], None]) -> None:
        """Restart any process that has ended."""
        for worker in self._workers:
            status = worker.process.poll()
            if status is None:
                continue
            if status == 2 and not worker.restarts:
                raise InputError(f"the {worker.name} nodes refused their settings, as shown above")
            if worker.restart_at is None:
                worker.restart_at = time.monotonic() + self._pause(worker, status)
            warn(
                f"{worker.name} {worker.restarts}",
                f"the {worker.name} process ended with status {status}; restarting it",
            )
            if time.monotonic() >= worker.restart_at:
                worker.restarts, worker.restart_at = worker.restarts + 1, None
                self._start(worker)

    def _pause(self, worker: _Worker, status: int) -> float:
        early = time.monotonic() - worker.started < EARLY_SECONDS
        worker.early_deaths = worker.early_deaths + 1 if early else 0
        excess = worker.early_deaths - MAX_EARLY_DEATHS
        if excess > 0 and self._common["lossless"]:
            raise GraphError(f"the {worker.name} process keeps ending, with status {status}")
        return min(5.0 * max(excess, 0), LONGEST_PAUSE_SECONDS)

    def _start(self, worker: _Worker) -> None:
        nodes = [after_restart(node, worker.restarts) for node in worker.nodes]
        job = {
            "parent": os.getpid(),
            "namespace": self._namespace,
            "nodes": node_entries(nodes, self._common),
        }
        with _file_in_memory() as file:
            json.dump(job, file)
            file.seek(0)
            worker.started = time.monotonic()
            worker.process = subprocess.Popen(
                [sys.executable, "-m", "sentient_bringup.live.worker", worker.name],
                stdin=file,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env={**PROCESS_ENVIRONMENT, **_LOG_FORMAT, **os.environ},
                # Ctrl-C reaches the parent alone, which lets the nodes finish in order.
                start_new_session=True,
            )
        worker.relay = threading.Thread(target=_relay, args=(worker.process,), daemon=True)
        worker.relay.start()


def _relay(process: subprocess.Popen[bytes]) -> None:
    """Through this process's log, so that the terminal view and a replay's result both get it."""
    assert process.stdout is not None
    with process.stdout as lines:
        for line in lines:
            with suppress(OSError):  # keep reading, or the worker would block
                text = line.decode(errors="replace")
                if text.startswith("WARN "):
                    log.warning("%s", text.removeprefix("WARN ").rstrip())
                else:
                    sys.stderr.write(text)


def _file_in_memory() -> IO[str]:
    """A nameless file that needs no room on a disk."""
    if hasattr(os, "memfd_create"):  # conda's Pythons lack it
        return open(os.memfd_create("nodes"), "w+")
    return tempfile.TemporaryFile("w+", dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)

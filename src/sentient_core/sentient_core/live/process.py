"""A process of one or more live nodes, from `rclpy.init()` to a clean end."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from sentient_core.errors import InputError
from sentient_core.free_space import has_room
from sentient_core.lifecycle import StageLifecycle
from sentient_core.live.network import LAN, LOOPBACK, SETTING, choose_network
from sentient_core.live.node import LiveHost
from sentient_core.live.node_group import NodeGroup
from sentient_core.wiring import executable_name

MAX_DOMAIN = {LAN: 232, LOOPBACK: 231}
"""Beyond it, the ports of DDS pass 65535. On loopback it tries those of a hundred peers."""


@contextmanager
def ros_session(arguments: Sequence[str] | None = None) -> Iterator[threading.Event]:
    """Start rclpy on the chosen network. SIGINT and SIGTERM set the event that this yields."""
    choose_network()
    domain, most = os.environ.get("ROS_DOMAIN_ID") or "0", MAX_DOMAIN[os.environ[SETTING]]
    if not domain.isdecimal() or int(domain) > most:
        raise InputError(f"ROS_DOMAIN_ID is '{domain}'; set it to a number from 0 to {most}")
    stop = threading.Event()
    # rclpy's own handlers would shut the context before the stages could publish their last.
    handlers = {
        number: signal.signal(number, lambda *_: stop.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    if not has_room(_log_folder()):
        given = sys.argv if arguments is None else arguments
        arguments = [*given, "--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield stop
    finally:
        rclpy.try_shutdown()
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _log_folder() -> Path:
    """Where ROS would write its log files."""
    home = os.environ.get("ROS_HOME") or "~/.ros"
    return Path(os.path.expanduser(os.environ.get("ROS_LOG_DIR") or f"{home}/log"))


def _events_executor() -> Any:
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # Humble, and early Jazzy
        return None
    return EventsExecutor


def executor_is_fifo() -> bool:
    """Whether `make_executor`'s serves messages and requests in the order of their arrival."""
    return _events_executor() is not None


def make_executor() -> Any:
    """The events executor, which costs a quarter as much a message, where rclpy has it."""
    return (_events_executor() or SingleThreadedExecutor)()


def spin_hosts(
    makers: Sequence[Callable[..., LiveHost]],
    arguments: Sequence[str] | None = None,
    abandoned: Callable[[], bool] = lambda: False,
) -> int:
    """Run nodes until a signal comes or `abandoned()` holds, and give the exit status.

    Each of the `makers` is called with the `group` that the nodes share.
    """
    try:
        with ros_session(arguments) as stop, ExitStack() as cleanup:
            executor, group = make_executor(), NodeGroup()
            hosts: list[LiveHost] = []
            cleanup.callback(_close_in_order, hosts)
            cleanup.callback(executor.shutdown)
            for make in makers:
                hosts.append(make(group=group))
                executor.add_node(hosts[-1].node)
            gc.freeze()  # or each full collection walks all of Numba, and stalls the nodes
            while not stop.is_set() and not abandoned():
                executor.spin_until_future_complete(Future(), timeout_sec=0.2)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _close_in_order(hosts: Sequence[LiveHost]) -> None:
    for host in hosts:
        host.close()


def run_executable(stage_type: type[StageLifecycle]) -> int:
    """Run one stage as a node with the command line's parameters, and give the exit status."""
    return spin_hosts([partial(LiveHost, stage_type, executable_name(stage_type.__name__), {})])

"""The node that stands beside the graph: it watches the processes, plays, and listens."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from sentient_bringup.checked_recording import with_signal_checks
from sentient_bringup.live.coordinator import ReplayCoordinator
from sentient_bringup.live.plan import Plan
from sentient_bringup.live.player import Player
from sentient_bringup.live.rehearsal import rehearsal
from sentient_bringup.live.supervisor import Supervisor, by_process
from sentient_bringup.system import Listeners
from sentient_core.errors import GraphError, InputError
from sentient_core.live.diagnostics import NodeDiagnostics
from sentient_core.live.process import make_executor, ros_session
from sentient_core.live.subscription import qos_profile
from sentient_core.qos import Qos

log = logging.getLogger("sentient")

INTERRUPTED_TIMEOUT_SECONDS = 2.0


class Interrupted(Exception):
    """SIGINT or SIGTERM has come."""


@dataclass(frozen=True)
class Playback:
    """How a recording is replayed: `speed` in seconds a second, and whether it repeats."""

    speed: float = 1.0
    loop: bool = False


class Session:
    """Spins the command's own node, which listens to results and hosts the player."""

    def __init__(self, node: Node, stop: threading.Event) -> None:
        self.node, self._stop = node, stop
        self._executor = make_executor()
        self._executor.add_node(node)
        self._heard = 0
        self.player: Player | None = None
        self.watch: Callable[[], None] = lambda: None
        self.is_compiling: Callable[[], bool] = lambda: False

    def listen(self, plan: Plan, listeners: Listeners) -> None:
        """Subscribe each listener to its topic."""
        for topic, (kind, listener) in listeners.items():

            def receive(message: object, listener: Callable = listener) -> None:
                self._heard += 1
                listener(message)

            qos = plan.outputs[topic].qos if topic in plan.outputs else Qos.RELIABLE
            self.node.create_subscription(kind, topic, receive, qos_profile(qos))

    def run(
        self, plan: Plan, playback: Playback, peers: Sequence[str], grouped: bool = True
    ) -> None:
        """Run to the recording's end or a signal. Either way the `peers` finish in order.

        `grouped` says that they share processes as under `sentient run`.
        """
        specs = [node for node in plan.nodes if node.name in peers]
        processes = [[node.name for node in own] for own in by_process(specs).values()]
        known = grouped and len(specs) == len(peers)
        coordinator = ReplayCoordinator(self.node, peers, self._spin, processes if known else ())
        if plan.recording is not None:
            inputs = [topic for ports in plan.ports.values() for topic in ports.inputs]
            recording, renamed = plan.recording, plan.driver_inputs(peers)
            if plan.unchecked:
                recording = with_signal_checks(recording, skipped=renamed)
            self.player = Player(
                self.node, recording, plan.played, self._spin, inputs, renamed, plan.room.frame.name
            )
        try:
            coordinator.wait_for_links()
            while self.is_compiling():
                self._spin(0.1)
            self._warn_of_duplicate_nodes(peers)
            log.info("%d nodes are running; Ctrl-C ends them", len(peers))
            while self.player is None:
                self._spin(0.1)
            self.player.play(coordinator, playback.speed, playback.loop)
        except Interrupted:
            self._stop.clear()
            self.watch = lambda: None
            coordinator.limit_time(INTERRUPTED_TIMEOUT_SECONDS)
            with suppress(Interrupted, GraphError, InputError):
                coordinator.finish()
        self._drain()

    def close(self) -> None:
        """Stop the executor and destroy the node."""
        self._executor.shutdown()
        self.node.destroy_node()

    def _spin(self, seconds: float) -> None:
        self._executor.spin_once(timeout_sec=seconds)
        if self._stop.is_set():
            raise Interrupted
        self.watch()

    def _warn_of_duplicate_nodes(self, peers: Sequence[str]) -> None:
        seen, here = self.node.get_node_names_and_namespaces(), self.node.get_namespace()
        if duplicates := [name for name in peers if seen.count((name, here)) > 1]:
            log.warning(
                "another %s is, or just was, running here; two rooms need two --namespace names",
                duplicates[0],
            )

    def _drain(self) -> None:
        # Answers and diagnostics wake the executor too, so one idle turn proves nothing.
        idle_turns = 0
        while idle_turns < 5 and not self._stop.is_set():
            heard = self._heard
            self._executor.spin_once(timeout_sec=0.02)
            idle_turns = idle_turns + 1 if heard == self._heard else 0


@contextmanager
def open_session(
    name: str, namespace: str = "", arguments: list[str] | None = None
) -> Iterator[Session]:
    """Start rclpy with the ROS `arguments`, and yield a session whose node is called `name`."""
    try:
        validate_namespace("/" + namespace.strip("/"))
    except InvalidNamespaceException:
        raise InputError(
            f"'{namespace}' is not a ROS namespace: use letters, digits, _ and /"
        ) from None
    with ros_session(arguments) as stop:
        session = Session(Node(name, namespace=namespace.strip("/")), stop)
        try:
            yield session
        finally:
            session.close()


def run_plan(
    plan: Plan,
    listeners: Listeners,
    playback: Playback,
    namespace: str = "",
    use_sim_time: bool = False,
) -> Player | None:
    """Start the plan's processes, run them to the end, and give the player that was used."""
    common = plan.common_parameters(use_sim_time)
    with (
        rehearsal(plan) as is_compiling,  # first, since it forks
        open_session(f"supervisor_{os.getpid()}", namespace, []) as session,
        Supervisor(plan.nodes, namespace.strip("/"), common) as supervisor,
    ):
        session.watch = _ProcessMonitor(session.node, supervisor)
        session.is_compiling = is_compiling
        session.listen(plan, listeners)
        session.run(plan, playback, [node.name for node in plan.nodes])
        return session.player


class _ProcessMonitor:
    """Restarts dead processes, and says so in /diagnostics."""

    def __init__(self, node: Node, supervisor: Supervisor) -> None:
        self._node, self._supervisor = node, supervisor
        self._status = NodeDiagnostics()
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._due = 0.0

    def __call__(self) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + 1.0
            self._supervisor.restart_dead(self._warn)
            self._diagnostics.publish(self._status.message(self._node))

    def _warn(self, key: str, text: str) -> None:
        if self._status.note(key, DiagnosticStatus.WARN, text):
            log.warning("%s", text)

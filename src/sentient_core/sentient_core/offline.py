"""The offline host: the stages of a node list in one thread, fed losslessly and at full speed."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from sentient_core.qos import Qos
from sentient_core.time_jumps import JumpGuard
from sentient_core.wiring import NodeSpec

log = logging.getLogger("sentient")

Listener = Callable[[Any], None]
_POLL_SECONDS = 0.02


class Record(NamedTuple):
    """One message of a recording."""

    time: float
    """When the message is due, in seconds: for a block, the time of its last sample."""
    topic: str
    """Relative to the room's namespace, such as `floor/strain`."""
    message: Any


class Port(NamedTuple):
    """A topic that a node reads or writes."""

    message_type: type
    qos: Qos
    on_demand: bool = False


@dataclass
class Ports:
    """What one node reads, writes and serves."""

    inputs: dict[str, Port] = field(default_factory=dict)
    outputs: dict[str, Port] = field(default_factory=dict)
    services: dict[str, type] = field(default_factory=dict)


class OfflineGraph:
    """Runs the stages of a node list in one thread, with queues in place of DDS.

    Making one connects its stages, so it also checks a node list and tells its topics.
    """

    def __init__(self, nodes: Sequence[NodeSpec]) -> None:
        self._listeners: dict[str, list[Listener]] = defaultdict(list)
        self._queue: deque[tuple[str, Any]] = deque()
        self.polls: list[Callable[[], None]] = []
        """What the stages call to read their devices."""
        self.clock: Callable[[], float] | None = None
        self._hosts = [_OfflineHost(self, node) for node in nodes]
        self.ports = {node.name: host.ports for node, host in zip(nodes, self._hosts, strict=True)}

    def listen(self, topic: str, listener: Listener) -> None:
        """Call `listener` with each message on `topic`."""
        self._listeners[topic.lstrip("/")].append(listener)

    def has_listener(self, topic: str) -> bool:
        """Whether a stage or a listener reads `topic`."""
        return bool(self._listeners.get(topic.lstrip("/")))

    def post(self, topic: str, message: Any) -> None:
        """Queue a message for the listeners of `topic`."""
        self._queue.append((topic.lstrip("/"), message))

    def derived(self, recorded: Iterable[str]) -> set[str]:
        """The topics that the nodes compute from `recorded`, and a replay must not send again."""
        available, derived = set(recorded), set[str]()
        for ports in self.ports.values():
            if any(topic.lstrip("/") in available for topic in ports.inputs):
                derived.update(topic.lstrip("/") for topic in ports.outputs)
                available |= derived
        return derived

    def run(self, records: Iterable[Record]) -> None:
        """Feed the records, then finish the stages in the list's order."""
        with self._running():
            for record in records:
                self.post(record.topic, record.message)
                self._drain()

    def run_devices(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        """As `run`, with the drivers reading their devices for at most so many seconds."""
        self.clock, deadline = time.time, time.monotonic() + seconds
        with self._running():
            while time.monotonic() < deadline and not until():
                for poll in self.polls:
                    poll()
                self._drain()
                time.sleep(_POLL_SECONDS)

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            for host in self._hosts:
                host.stage.start()
            yield
            for host in self._hosts:
                host.stage.finish()
                self._drain()
        finally:
            for host in self._hosts:
                host.stage.close()

    def _drain(self) -> None:
        while self._queue:
            topic, message = self._queue.popleft()
            for listener in self._listeners.get(topic, ()):
                listener(message)


@dataclass
class _OfflinePublisher:
    graph: OfflineGraph
    topic: str

    def publish(self, message: Any) -> None:
        self.graph.post(self.topic, message)

    @property
    def wanted(self) -> bool:
        return self.graph.has_listener(self.topic)


class _OfflineClient:
    def call(self, request: Any, on_response: Listener) -> bool:
        return False


class _OfflineHost:
    namespace = ""

    def __init__(self, graph: OfflineGraph, node: NodeSpec) -> None:
        self._graph = graph
        self._name = node.name
        self._guard = JumpGuard()
        self._warned: set[str] = set()
        self.ports = Ports()
        self.stage = node.connect(self)

    def subscribe(
        self,
        topic: str,
        message_type: type,
        callback: Listener,
        qos: Qos = Qos.RELIABLE,
        *,
        optional: bool = False,
    ) -> None:
        if qos is Qos.HISTORY:
            return  # offline, nothing is sent before a stage listens
        self.ports.inputs[topic] = Port(message_type, qos)
        self._graph.listen(topic, partial(self._deliver, topic, qos, callback))

    def publisher(
        self, topic: str, message_type: type, qos: Qos = Qos.RELIABLE, *, on_demand: bool = False
    ) -> _OfflinePublisher:
        self.ports.outputs[topic] = Port(message_type, qos, on_demand)
        return _OfflinePublisher(self._graph, topic)

    def service(self, name: str, service_type: type, callback: Callable[[Any, Any], Any]) -> None:
        self.ports.services[name] = service_type

    def client(self, name: str, service_type: type) -> _OfflineClient:
        return _OfflineClient()

    def poll(self, period: float, callback: Callable[[], None]) -> None:
        self._graph.polls.append(callback)

    def now(self) -> float:
        if self._graph.clock is None:
            raise RuntimeError("offline, time comes only from stamps")
        return self._graph.clock()

    def warn(self, key: str, text: str) -> None:
        if key not in self._warned:
            self._warned.add(key)
            log.warning("%s: %s", self._name, text)

    def report(self, key: str, value: object) -> None:
        """There are no diagnostics offline."""

    def _deliver(self, topic: str, qos: Qos, callback: Listener, message: Any) -> None:
        self._guard.deliver(self.stage, topic, qos, callback, message)

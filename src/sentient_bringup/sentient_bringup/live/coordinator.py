"""Keeps a replay lossless: waits for the graph's links, for slow nodes, and for the last event."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import cycle
from typing import Any

from rclpy.node import Node
from sentient_msgs.srv import GetStatus
from std_srvs.srv import Trigger

from sentient_core.errors import GraphError, InputError
from sentient_core.live.node import wait_until_delivered
from sentient_core.live.process import executor_is_fifo

log = logging.getLogger("sentient")

# On its first run a node compiles its Numba kernels, which takes minutes on a small computer.
NOTICE_SECONDS, TIMEOUT_SECONDS = 30.0, 600.0
# A request is lost when its node restarts, or has yet to discover the caller.
RESEND_SECONDS = 2.0
IDLE_WAIT_SECONDS = 5.0


class ReplayCoordinator:
    """Flow control for a replay, through each node's `get_status` and `finish` services."""

    def __init__(
        self,
        node: Node,
        peers: Sequence[str],
        spin: Callable[[float], None],
        processes: Iterable[Sequence[str]] = (),
    ) -> None:
        """`peers` are node names, each after those it reads from. `spin` waits a short while.

        `processes` tells which peers share a process; by default none do.
        """
        self._node, self._spin = node, spin
        self._turns = [cycle(names) for names in processes or [[name] for name in peers]]
        self._status = {name: node.create_client(GetStatus, f"{name}/get_status") for name in peers}
        self._finish = {name: node.create_client(Trigger, f"{name}/finish") for name in peers}
        self._asked: list[_Call] = []
        self._final_deadline = math.inf

    def limit_time(self, seconds: float) -> None:
        """Give up on whatever is not done that soon."""
        self._final_deadline = time.monotonic() + seconds

    def _deadline(self) -> float:
        return min(time.monotonic() + TIMEOUT_SECONDS, self._final_deadline)

    def wait_for_links(self) -> None:
        """Wait until every publisher, this node's too, has matched the graph's subscribers."""
        deadline = self._deadline()
        while True:
            statuses = self._answers(self._ask(self._status))
            own = [subscription.topic_name for subscription in self._node.subscriptions]
            expected = Counter(own + [topic for status in statuses for topic in status.inputs])
            met = [(p.topic_name, p.get_subscription_count()) for p in self._node.publishers]
            met += [pair for s in statuses for pair in zip(s.outputs, s.listeners, strict=True)]
            unmet = [topic for topic, count in met if count < expected[topic]]
            if not unmet:
                return
            if time.monotonic() > deadline:
                raise GraphError(f"the nodes did not connect on {', '.join(unmet)}")
            self._spin(0.05)

    def wait_for_slowest(self) -> None:
        """Wait until every process has worked through what was sent before the last call."""
        if not executor_is_fifo():
            # This executor takes one message a topic between requests, however many wait.
            self._wait_until_idle(list(self._status))
        for call, status in zip(self._asked, self._answers(self._asked), strict=True):
            _raise_input_error(call.name, status)
        # A request queues behind all of a process's messages, so one node can answer for all.
        self._asked = self._ask(map(next, self._turns))

    def finish(self) -> None:
        """Have each node empty its queues and publish what it holds, before the next one does."""
        self._asked = []
        wait_until_delivered(
            list(self._node.publishers), min(self._deadline() - time.monotonic(), 5.0)
        )
        for name in self._status:
            self._wait_until_idle([name])
            self._answers([_Call(name, self._finish[name])])
        statuses = dict(zip(self._status, self._answers(self._ask(self._status)), strict=True))
        for name, status in statuses.items():
            _raise_input_error(name, status)
        for name, status in statuses.items():
            if status.fault:
                raise GraphError(f"node {name} failed: {status.fault}")

    def _wait_until_idle(self, names: Sequence[str]) -> None:
        # A node that also reads a live sensor is never idle for long, so do not wait for ever.
        handled, deadline = dict.fromkeys(names, -1), time.monotonic() + IDLE_WAIT_SECONDS
        while handled and time.monotonic() < deadline:
            statuses = dict(zip(handled, self._answers(self._ask(handled)), strict=True))
            handled = {n: s.handled for n, s in statuses.items() if s.handled != handled[n]}

    def _ask(self, names: Iterable[str]) -> list["_Call"]:
        return [_Call(name, self._status[name]) for name in names]

    def _answers(self, calls: Sequence["_Call"]) -> list[Any]:
        deadline, notice = self._deadline(), time.monotonic() + NOTICE_SECONDS
        while silent := [call.name for call in calls if call.answer() is None]:
            if time.monotonic() > deadline:
                raise GraphError(f"no answer from {', '.join(silent)}")
            if time.monotonic() > notice:
                notice = math.inf
                log.info("waiting for %s; a first run compiles its kernels", ", ".join(silent))
            self._spin(0.02)
        return [call.answer() for call in calls]


class _Call:
    """A request that is sent again until one copy is answered."""

    def __init__(self, name: str, client: Any) -> None:
        self.name, self._client = name, client
        self._futures: list[Any] = []
        self._sent_at = -RESEND_SECONDS
        self.answer()

    def answer(self) -> Any:
        """The response, or None while there is none."""
        for future in self._futures:
            if future.done():
                return future.result()
        now = time.monotonic()
        if now - self._sent_at >= RESEND_SECONDS and self._client.service_is_ready():
            self._sent_at = now
            self._futures.append(self._client.call_async(self._client.srv_type.Request()))
        return None


def _raise_input_error(name: str, status: Any) -> None:
    if status.input_error:
        raise InputError(f"node {name}: {status.input_error}")

"""Starts `sentient run` in the background, and watches it from a real node of the test's own."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from itertools import count

import numpy as np
import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sentient_msgs.msg import Event

from sentient_core.block import Block
from sentient_core.event_messages import to_event
from sentient_core.events import EventLog
from sentient_core.live.subscription import subscribe_to_history
from sentient_sim.forces import floor_contacts
from sentient_sim.person import Person
from sentient_sim.script import Script

# Only a failing test waits this long.
PATIENCE = 120
_rooms = count()


@cache
def jumping(jumps=1):
    """A simulated person who stands, and jumps about every four seconds."""
    script = Script(Person.random(900), seed=1).do("wait", seconds=1.5)
    for _ in range(jumps):
        script.do("jump", height=0.3).do("wait", seconds=2)
    performance = script.perform()
    times = np.arange(0, performance.labels("floor")[-1].end, 1e-3)
    force = floor_contacts(performance, times).force
    return Block(
        times, force[:, None] + np.random.default_rng(0).normal(0, 1, (len(times), 1)), ("force",)
    )


def write_floor(path, block):
    rows = np.column_stack([block.times, block.values])
    np.savetxt(path, rows, "%.4f", ",", header="time,force", comments="")
    return path


class Graph:
    def __init__(self, folder, arguments, prefix=(), namespace=None):
        self.namespace = namespace
        self._log = folder / f"run{next(_rooms)}.log"
        command = [*prefix, sys.executable, "-m", "sentient_room", "run", *map(str, arguments)]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--namespace", namespace], cwd=folder, stdout=log, stderr=log
            )

    @property
    def output(self):
        return self._log.read_text()

    @property
    def running(self):
        return "nodes are running" in self.output

    def workers(self):
        """By name. One that is ending has no command line any more."""
        found = {}
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess, IndexError):
                found[child.cmdline()[-1]] = child
        return found

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE)

    def close(self):
        if self.process.poll() is None:
            self.interrupt()


class Rig:
    """One room's namespace, with everything heard on its events and diagnostics."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"test{os.getpid()}_{next(_rooms)}"
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = Node("probe", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._graphs = []
        self.statuses, self.messages, self._log = [], [], EventLog()
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        # With the history, since a graph may publish before it has discovered this node.
        subscribe_to_history(self.node, "floor/events", Event, self._on_event)

    def start(self, *arguments, prefix=(), namespace=None):
        self._graphs.append(Graph(self.folder, arguments, prefix, namespace or self.namespace))
        return self._graphs[-1]

    def until(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, "\n".join(g.output for g in self._graphs)
            meanwhile()
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def call(self, kind, name, request):
        """Asks again and again, as a server drops its answer to a client that it has not met."""
        client, futures = self.node.create_client(kind, name), []

        def ask():
            futures.append(client.call_async(request))
            self.pause(0.2)

        self.until(client.service_is_ready)
        return self.until(lambda: [f.result() for f in futures if f.done()], meanwhile=ask)[0]

    def jumps(self):
        """Those whose landing has been seen."""
        return [e for e in self._log.in_order() if e.label == "jump" and e.attributes["landing"]]

    def complained(self, text):
        return any(s.level != DiagnosticStatus.OK and text in s.message for s in self.statuses)

    def all_well(self, node):
        return any(status.level == DiagnosticStatus.OK for status in self._latest(node))

    def figure(self, node, key):
        return sum(int(v.value) for s in self._latest(node) for v in s.values if v.key == key)

    def close(self):
        for graph in self._graphs:
            graph.close()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def _latest(self, node):
        return [status for status in self.statuses if status.name.endswith(f"/{node}")][-1:]

    def _on_diagnostics(self, array):
        self.statuses += [s for s in array.status if s.name.startswith(f"/{self.namespace}/")]

    def _on_event(self, message):
        self.messages.append(message)
        self._log.add(to_event(message))

"""The processes of `sentient run` on simulated time, with the means to kill and to starve them.

They are forked from a server that has imported their modules, so that a restart costs little.
"""

import http.server
import json
import multiprocessing
import os
import signal
import threading
import time
from functools import partial
from pathlib import Path

import yaml
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sentient_msgs.msg import Event, Samples
from sentient_msgs.srv import AnswerAlarm, GetStatus

from benchmarks.data import ROOT
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.live.supervisor import by_process, node_entries
from sentient_bringup.room import Room
from sentient_core.live.node import LiveHost
from sentient_core.live.process import make_executor, spin_hosts
from sentient_core.live.subscription import qos_profile
from sentient_core.protocols.alarms import LOG_TOPIC, WAITING, Delivery, to_log_entry
from sentient_core.qos import Qos
from sentient_core.wiring import NodeSpec

RULES, WEARABLES, REPOSITORY = "room", "wearables", "repository"
_LAST_NODES = {WEARABLES: "trunk_recogniser", RULES: "rules"}
PATIENCE_SECONDS = 180.0


class Webhook(http.server.ThreadingHTTPServer):
    """Notes each message with the room's time. While `down` it refuses, or loses its answer."""

    def __init__(self, now):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.now, self.down, self.posts, self.attempts = now, False, [], 0
        threading.Thread(target=self.serve_forever, daemon=True).start()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        server.attempts += 1
        if not server.down or server.attempts % 3 == 0:
            server.posts.append({**json.loads(body), "at": server.now()})
        self.send_response(503 if server.down else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Graph:
    """The shipped fall alarm. With `fused`, the room also has a floor, whose events we send."""

    def __init__(self, folder: Path, log: Path, webhook: Webhook, fused: bool, **keys):
        os.environ["ALARM_URL"] = f"http://127.0.0.1:{webhook.server_port}/"
        content = yaml.safe_load((ROOT / "examples/rules/fall_alarm.yaml").read_text())
        room = Room.model_validate({**content, **({"floor": {}} if fused else {}), **keys})
        self.repository, self._log = folder / "movements.db", log
        plan = plan_room(room, None, RunOptions(repository=self.repository))
        nodes = [x for x in plan.nodes if x.process != "floor" and "sentient_viz" not in x.stage]
        self._nodes, self._namespace = by_process(nodes), f"faults{os.getpid()}"
        self._context = multiprocessing.get_context("forkserver")
        modules = [__name__, f"{__package__}.warm", *(x.stage.split(":")[0] for x in nodes)]
        self._context.set_forkserver_preload(modules)
        self._processes = {}
        self.node = node = Node("player", namespace=self._namespace)
        self._executor = make_executor()
        self._executor.add_node(node)
        self.clock = node.create_publisher(Clock, "clock", 10)
        self.samples = node.create_publisher(
            Samples, "waist/imu/samples_raw", qos_profile(Qos.SENSOR)
        )
        self.floor = node.create_publisher(Event, "floor/events", qos_profile(Qos.HISTORY))
        self._answer = node.create_client(AnswerAlarm, "rules/answer")
        self._status = {
            name: node.create_client(GetStatus, f"{last}/get_status")
            for name, last in _LAST_NODES.items()
        }
        self._deliveries = {}
        node.create_subscription(Event, LOG_TOPIC, self._on_log, qos_profile(Qos.HISTORY))
        self.falls, self.recognises = {}, False
        """The start of each fall that stands, and whether any event has come at all."""
        node.create_subscription(Event, "body/events", self._on_event, qos_profile(Qos.HISTORY))
        self._greetings = {}
        self.running = set()
        """The processes that have answered since they were last started or stopped."""

    def start(self, *names):
        for name in names or self._nodes:
            entries = node_entries(self._nodes[name], {"use_sim_time": True})
            arguments = entries, self._namespace, self._log, os.environ["ALARM_URL"]
            self._processes[name] = self._context.Process(target=_work, args=arguments, daemon=True)
            self._processes[name].start()
            if name in self._status:
                self._greetings[name] = []

    def kill(self, *names):
        for name in names or list(self._processes):
            self._processes[name].kill()
            self._processes[name].join()
            self.running.discard(name)
            self._greetings.pop(name, None)

    def hold(self, name, held):
        os.kill(self._processes[name].pid, signal.SIGSTOP if held else signal.SIGCONT)
        self.running.discard(name)
        if not held:
            self._greetings[name] = []

    @property
    def is_starting(self):
        return bool(self._greetings)

    def catch_up(self):
        """Wait until each running process has worked through what it was sent."""
        for name, client in self._status.items():
            if name in self.running:
                self._call(client, GetStatus.Request())
            elif name in self._greetings:
                if any(future.done() for future in self._greetings[name]):
                    self.running.add(name)
                    del self._greetings[name]
                else:
                    self._greetings[name].append(client.call_async(GetStatus.Request()))

    def has_unsent(self):
        return WAITING in self._deliveries.values()

    def end_alarms(self):
        self._call(self._answer, AnswerAlarm.Request(answer="end", by="the benchmark"))

    def wait(self, until, done=lambda: False):
        while not done() and (left := until - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def close(self):
        self.kill()
        self._executor.shutdown()
        self.node.destroy_node()

    def _on_event(self, message):
        self.recognises = True
        self.falls.pop(message.id, None)
        if message.label == "fall":
            self.falls[message.id] = message.start.sec

    def _on_log(self, message):
        if isinstance(entry := to_log_entry(message), Delivery):
            self._deliveries[entry.id] = entry.state

    def _call(self, client, request):
        futures, deadline = [], time.monotonic() + PATIENCE_SECONDS
        while not any(future.done() for future in futures):
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer on {client.srv_name}; see {self._log}")
            futures.append(client.call_async(request))
            self.wait(time.monotonic() + 2, futures[-1].done)


def _work(entries, namespace, log, url):
    os.environ["ALARM_URL"] = url
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    makers = [
        partial(LiveHost, NodeSpec(name, stage).stage_type(), name, values, namespace)
        for name, stage, values in entries
    ]
    parent = os.getppid()
    arguments = ["--ros-args", "-r", f"/clock:=/{namespace}/clock", "--disable-external-lib-logs"]
    spin_hosts(makers, arguments, abandoned=lambda: os.getppid() != parent)

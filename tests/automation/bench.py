"""Live nodes in the test's own process, and the servers on loopback that they talk to."""

import getpass
import http.server
import os
import shutil
import signal
import socket
import subprocess
import threading
import time
from itertools import count

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from paho.mqtt import client as paho
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sentient_core.live.node import LiveHost
from sentient_core.live.process import make_executor
from sentient_core.wiring import ros_value

PATIENCE = 60
_rooms = count()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Bench:
    def __init__(self):
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.namespace = f"bench{os.getpid()}_{next(_rooms)}"
        self.node = Node("probe", namespace=self.namespace)
        self._executor, self._hosts, self._publishers = make_executor(), [], {}
        self._executor.add_node(self.node)
        self._diagnostics = self.listen("/diagnostics", DiagnosticArray)

    def start(self, stage, **parameters):
        values = {name: ros_value(value) for name, value in parameters.items()}
        self._hosts.append(LiveHost(stage, f"node{len(self._hosts)}", values, self.namespace))
        self._executor.add_node(self._hosts[-1].node)
        return self._hosts[-1]

    def listen(self, topic, kind):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, 100)
        return heard

    def publish(self, topic, message):
        if topic not in self._publishers:
            publisher = self._publishers[topic] = self.node.create_publisher(
                type(message), topic, 99
            )
            self.until(publisher.get_subscription_count)
        self._publishers[topic].publish(message)

    def until(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, self.complaint()
            meanwhile()
            self.pause(0.05)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._executor.spin_once(timeout_sec=0.02)

    def statuses(self):
        every = (status for array in self._diagnostics for status in array.status)
        return [status for status in every if self.namespace in status.name]

    def complaint(self):
        """The latest diagnostic message."""
        return "".join(status.message for status in self.statuses()[-1:])

    def stop_nodes(self):
        while self._hosts:
            host = self._hosts.pop()
            self._executor.remove_node(host.node)
            host.close()

    def close(self):
        self.stop_nodes()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown()


class Mosquitto:
    """A real broker that wants a password and keeps nothing over a restart, with a listener."""

    PASSWORD = "correct horse"

    def __init__(self, folder):
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            pytest.skip("mosquitto is not installed")
        self.port, self._config = free_port(), folder / "mosquitto.conf"
        users = folder / "users"
        subprocess.run(["mosquitto_passwd", "-b", "-c", users, "room", self.PASSWORD], check=True)
        self._config.write_text(
            f"listener {self.port} 127.0.0.1\npassword_file {users}\nuser {getpass.getuser()}\n"
        )
        (folder / "password").write_text(self.PASSWORD + "\n")
        self.settings = {
            "host": "127.0.0.1",
            "port": self.port,
            "username": "room",
            "password": {"file": str(folder / "password")},
        }
        self.start()

    def start(self):
        self.messages, subscribed = [], threading.Event()
        self._process = subprocess.Popen(
            [self._program, "-c", self._config], stderr=subprocess.DEVNULL
        )
        version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
        self.client = client = paho.Client(*version)
        client.username_pw_set("room", self.PASSWORD)
        client.on_connect = lambda *_: client.subscribe("#", 1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, m: self.messages.append((m.topic, m.payload.decode()))
        client.reconnect_delay_set(0.02, 0.02)
        client.connect_async("127.0.0.1", self.port)
        client.loop_start()
        assert subscribed.wait(PATIENCE)

    @property
    def latest(self):
        return dict(self.messages)

    def freeze(self):
        """Its connections stand, but it reads nothing."""
        self._process.send_signal(signal.SIGSTOP)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
        self._process.kill()
        self._process.wait()


class WebServer(http.server.ThreadingHTTPServer):
    """Answers with `statuses` in turn, and then with 200. It stalls while `awake` is clear."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.statuses, self.awake = [], [], threading.Event()
        self.awake.set()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self.awake.set()
        self.shutdown()
        self.server_close()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.requests.append((self.path, self.headers, body))
        self.server.awake.wait()
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass

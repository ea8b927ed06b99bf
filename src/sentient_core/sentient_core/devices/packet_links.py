"""Packets from UDP, MQTT or HTTP. Threads receive them, and their size and rate are bounded."""

import hmac
import ipaddress
import json
import socket
import socketserver
import threading
import time
from collections import deque
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from sentient_core.mqtt import Broker, MqttConnection

MAX_PACKET_BYTES = 2 << 20
MAX_BYTES_A_SECOND = 2 << 20
_BURST_BYTES = 4 * MAX_PACKET_BYTES
# What a packet counts as at the least, since each costs time however short it is.
_LEAST_PACKET_BYTES = 256
_MAX_CLIENTS = 16
_CLIENT_SECONDS = 5.0
_WAKE_SECONDS = 0.2


class PacketLink:
    """The packets that wait to be read. See `links.Link`."""

    def __init__(self) -> None:
        self._packets: deque[bytes] = deque()
        self._lock = threading.Lock()
        self._allowance, self._filled_at = float(_BURST_BYTES), time.monotonic()
        self._refusal = ""

    def read(self) -> list[bytes]:
        """The packets that have arrived since the last call."""
        with self._lock:
            # Filled here, so that nothing piles up while the node is held up.
            now = time.monotonic()
            self._allowance += (now - self._filled_at) * MAX_BYTES_A_SECOND
            self._allowance, self._filled_at = min(self._allowance, _BURST_BYTES), now
            return [self._packets.popleft() for _ in range(len(self._packets))]

    def problem(self) -> str:
        """Why a packet was refused since the last call, if one was."""
        refusal, self._refusal = self._refusal, ""
        return refusal

    def refuse(self, cause: str) -> None:
        """Note why a packet was not taken."""
        self._refusal = f"refused a packet: {cause}"

    def put(self, packet: bytes) -> bool:
        """Queue a packet, unless it is over a limit."""
        cost = max(len(packet), _LEAST_PACKET_BYTES)
        with self._lock:
            if taken := cost <= min(self._allowance, MAX_PACKET_BYTES):
                self._allowance -= cost
                self._packets.append(packet)
        if not taken:
            self.refuse(f"the limit is {MAX_BYTES_A_SECOND >> 20} MiB a packet and a second")
        return taken


class UdpLink(PacketLink):
    """Listens for datagrams on one address."""

    def __init__(self, address: str, port: int) -> None:
        super().__init__()
        self._socket = socket.socket(_family(address), socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, MAX_PACKET_BYTES)
            self._socket.bind((address, port))
        except OSError:
            self._socket.close()
            raise
        self._socket.settimeout(_WAKE_SECONDS)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._receive, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Release the port."""
        self._closed.set()
        self._thread.join()
        self._socket.close()

    def _receive(self) -> None:
        while not self._closed.is_set():
            with suppress(OSError):
                self.put(self._socket.recv(1 << 16))


class MqttLink(PacketLink):
    """Subscribes to one topic of the room's broker."""

    def __init__(self, broker: Broker, topic: str) -> None:
        super().__init__()
        self._broker = broker
        self._connection = MqttConnection(broker, subscriptions=[topic], on_message=self._receive)

    def problem(self) -> str:
        """As `PacketLink.problem`, or why the broker cannot be reached."""
        if self._connection.failed:
            return f"is not connected to {self._broker}: {self._connection.problem}"
        return super().problem()

    def close(self) -> None:
        """Leave the broker."""
        self._connection.close()

    def _receive(self, _topic: str, payload: bytes) -> None:
        self.put(payload)


class HttpLink(PacketLink):
    """Takes the bodies of POST requests to any path, from those who have the token if there is one.

    The token comes in the `Authorization` header, as `?token=`, or as the path's last part.
    """

    def __init__(self, address: str, port: int, token: str) -> None:
        super().__init__()
        self.token = token
        self._server = _Server(self, address, port)
        serve = self._server.serve_forever
        threading.Thread(target=serve, args=(_WAKE_SECONDS,), daemon=True).start()

    def close(self) -> None:
        """Release the port."""
        self._server.shutdown()
        self._server.server_close()


class _Server(socketserver.ThreadingTCPServer):
    """Not `HTTPServer`, which looks its own name up."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 4 * _MAX_CLIENTS

    def __init__(self, link: HttpLink, address: str, port: int) -> None:
        self.link, self.address_family = link, _family(address)
        self._clients: deque[socket.socket] = deque()
        super().__init__((address, port), _Handler)

    def process_request(self, request: Any, client_address: Any) -> None:
        # The oldest makes way, so that idle connections cannot keep the phone out.
        self._clients = deque(client for client in self._clients if client.fileno() >= 0)
        if len(self._clients) >= _MAX_CLIENTS:
            with suppress(OSError):
                self._clients.popleft().shutdown(socket.SHUT_RDWR)
        self._clients.append(request)
        super().process_request(request, client_address)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A client that hangs up is no fault of ours."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = _CLIENT_SECONDS

    def do_POST(self) -> None:
        status, cause = self._take()
        if cause:
            self.server.link.refuse(cause)
        self.send_response(status)
        self.send_header("Content-Type", "text/plain")
        self.send_header("Content-Length", str(len(cause)))
        self.end_headers()
        self.wfile.write(cause.encode())

    def log_message(self, *_: Any) -> None:
        """The request's line may hold the token."""

    def _take(self) -> tuple[HTTPStatus, str]:
        link, length = self.server.link, self.headers.get("Content-Length", "")
        if not (length.isascii() and length.isdigit()):
            return HTTPStatus.LENGTH_REQUIRED, "it states no Content-Length"
        if len(length) > 9 or int(length) > MAX_PACKET_BYTES:
            cause = f"it is over {MAX_PACKET_BYTES >> 20} MiB; shorten the batch period"
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause
        # Read even if it is refused, or the client would get a reset in place of the answer.
        body = self.rfile.read(int(length))
        if link.token and not self._has_token(link.token):
            return HTTPStatus.UNAUTHORIZED, "its token is missing or wrong"
        if not link.token and "Origin" in self.headers:
            return HTTPStatus.FORBIDDEN, "a web page sent it, which needs a token"
        if len(body) < int(length) or not self._is_well_formed(body):
            return HTTPStatus.BAD_REQUEST, "it is cut short, or is not the JSON that it claims"
        return (HTTPStatus.OK if link.put(body) else HTTPStatus.TOO_MANY_REQUESTS), ""

    def _has_token(self, token: str) -> bool:
        url = urlsplit(self.path)
        offered = [
            self.headers.get("Authorization", "").removeprefix("Bearer "),
            unquote(url.path.rpartition("/")[2]),
            *parse_qs(url.query).get("token", ()),
        ]
        return any(hmac.compare_digest(one.encode(), token.encode()) for one in offered)

    def _is_well_formed(self, body: bytes) -> bool:
        if self.headers.get_content_type() == "application/json":
            try:
                json.loads(body)
            except (ValueError, RecursionError):
                return False
        return True


def _family(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ipaddress.ip_address(address).version == 6 else socket.AF_INET

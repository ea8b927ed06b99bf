"""Opens a sensor's `source`, and reads a serial port or a TCP server. Reading never blocks."""

import ipaddress
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Protocol
from urllib.parse import urlsplit

import serial

from sentient_core.errors import InputError
from sentient_core.mqtt import Broker
from sentient_core.secrets import SecretSource

SOURCES = (
    "a serial device, tcp://HOST:PORT, udp://ADDRESS:PORT, mqtt://TOPIC or http://ADDRESS:PORT"
)
_READ_BYTES = 1 << 20
# The kernel's line buffer holds 4096 bytes, which 4 Mbaud fill in 10 ms.
_DRAIN_SECONDS = 0.005
_MAX_PIECES = 20_000
_CONNECT_SECONDS = 2.0


class Link(Protocol):
    """A connection to a device."""

    def read(self) -> list[bytes]:
        """What has arrived since the last call. Raises `OSError` once the device is lost."""

    def problem(self) -> str:
        """What is wrong that opening the link again would not mend; empty if nothing."""

    def close(self) -> None:
        """Release the port or the socket."""


class TcpLink:
    """Connects in a thread, so that a dead host or name server holds up no node in the process."""

    def __init__(self, host: str, port: int) -> None:
        self._socket: Future[socket.socket] = Future()
        self._connected_by = time.monotonic() + 2 * _CONNECT_SECONDS
        threading.Thread(target=self._connect, args=(host, port), daemon=True).start()

    def problem(self) -> str:
        """See `Link.problem`."""
        slow = not self._socket.done() and time.monotonic() > self._connected_by
        return "is not connected (its name has no answer yet); waiting" if slow else ""

    def read(self) -> list[bytes]:
        """See `Link.read`."""
        if not self._socket.done():
            return []
        try:
            received = self._socket.result().recv(_READ_BYTES)
        except BlockingIOError:
            return []
        if not received:
            raise OSError("closed by the other end")
        return [received]

    def close(self) -> None:
        """See `Link.close`."""
        self._socket.add_done_callback(_close_socket)

    def _connect(self, host: str, port: int) -> None:
        try:
            connected = socket.create_connection((host, port), _CONNECT_SECONDS)
        except (OSError, UnicodeError) as error:
            self._socket.set_exception(OSError(str(error)))
        else:
            connected.setblocking(False)
            self._socket.set_result(connected)


def _close_socket(attempt: "Future[socket.socket]") -> None:
    if attempt.exception() is None:
        attempt.result().close()


class SerialLink:
    """Drains the port in a thread: a serial line has no flow control, and a node may be busy.

    The port is locked, so that a second reader is refused and takes no bytes away.
    """

    def __init__(self, device: str, baud: int) -> None:
        try:
            self._port = serial.Serial(device, baud, timeout=0, exclusive=True)
        except ValueError as error:
            raise OSError(str(error)) from None
        self._pieces: deque[bytes] = deque(maxlen=_MAX_PIECES)
        self._failure: OSError | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    def problem(self) -> str:
        """See `Link.problem`."""
        return ""

    def read(self) -> list[bytes]:
        """See `Link.read`."""
        if self._failure and not self._pieces:
            raise self._failure
        return [self._pieces.popleft() for _ in range(len(self._pieces))]

    def close(self) -> None:
        """See `Link.close`."""
        self._closed.set()
        self._thread.join()
        self._port.close()

    def _drain(self) -> None:
        # Each wake-up costs CPU, so a slow line is drained no more often than it needs.
        pause = min(max(10 * 1024 / self._port.baudrate, _DRAIN_SECONDS), 4 * _DRAIN_SECONDS)
        try:
            while not self._closed.is_set():
                if piece := self._port.read(1 << 16):
                    self._pieces.append(piece)
                if len(piece) < 2048:
                    self._closed.wait(pause)
        except OSError as error:
            self._failure = error


def is_serial(source: str) -> bool:
    """Whether a sensor's `source` names a serial port, not an address."""
    return "://" not in source


def sends_packets(source: str) -> bool:
    """Whether a `source` gives whole packets, which may be late, lost or repeated."""
    return source.startswith(("udp://", "mqtt://", "http://"))


def link_opener(
    source: str, baud: int, token: SecretSource | None = None, broker: Broker | None = None
) -> Callable[[], Link]:
    """What opens `source`; an `InputError` if it cannot be one. Opens nothing itself."""
    scheme, _, topic = source.partition("://")
    if token and scheme != "http":
        raise InputError(f"source '{source}' takes no token; only http:// does")
    if is_serial(source):
        return lambda: SerialLink(source, baud)
    if scheme == "tcp":
        return partial(TcpLink, *_address(source))
    if not sends_packets(source):
        raise InputError(f"a source is {SOURCES}, not {scheme}://")
    from sentient_core.devices import packet_links

    if scheme == "mqtt":
        if broker is None or not topic or set(topic) & set("#+\0"):
            raise InputError(
                "an mqtt:// source names one topic, and needs a broker: mqtt: {host: ...}"
            )
        return partial(packet_links.MqttLink, broker, topic)
    host, port = _address(source)
    try:
        own = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise InputError(
            f"source '{source}' needs the address of this machine to listen on, in numbers"
        ) from None
    if scheme == "udp":
        return partial(packet_links.UdpLink, str(own), port)
    if not own.is_loopback and not token:
        raise InputError(
            f"others on the network can reach {source}; add token: {{file: PATH}} or {{env: NAME}}"
        )
    return lambda: packet_links.HttpLink(str(own), port, token.read() if token else "")


def _address(source: str) -> tuple[str, int]:
    try:
        address = urlsplit(source)
        if address.hostname and address.port:
            return address.hostname, address.port
    except ValueError:
        pass
    raise InputError(f"source '{source}' needs an address and a port; a source is {SOURCES}")

"""Byte streams from a serial port or a TCP server. Reading never blocks."""

import socket
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol
from urllib.parse import urlsplit

import serial

from sentient_core.errors import InputError

_READ_BYTES = 1 << 20
# The kernel's line buffer holds 4096 bytes, which 4 Mbaud fill in 10 ms.
_DRAIN_SECONDS = 0.005
_MAX_PIECES = 20_000
_CONNECT_SECONDS = 2.0


class Link(Protocol):
    """A connection to a device."""

    @property
    def is_open(self) -> bool:
        """False while it is still being made."""

    def read(self) -> bytes:
        """What has arrived since the last call. Raises `OSError` once the device is lost."""

    def close(self) -> None:
        """Release the port or the socket."""


class TcpLink:
    """Connects in a thread, so that a dead host or name server holds up no node in the process."""

    def __init__(self, host: str, port: int) -> None:
        self._socket: Future[socket.socket] = Future()
        threading.Thread(target=self._connect, args=(host, port), daemon=True).start()

    @property
    def is_open(self) -> bool:
        """See `Link.is_open`."""
        return self._socket.done()

    def read(self) -> bytes:
        """See `Link.read`."""
        if not self.is_open:
            return b""
        try:
            received = self._socket.result().recv(_READ_BYTES)
        except BlockingIOError:
            return b""
        if not received:
            raise OSError("closed by the other end")
        return received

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

    is_open = True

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

    def read(self) -> bytes:
        """See `Link.read`."""
        if self._failure and not self._pieces:
            raise self._failure
        return b"".join([self._pieces.popleft() for _ in range(len(self._pieces))])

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


def link_opener(source: str, baud: int) -> Callable[[], Link]:
    """What opens `source`, a serial device or tcp://HOST:PORT; `InputError` for anything else."""
    if is_serial(source):
        return lambda: SerialLink(source, baud)
    try:
        address = urlsplit(source)
        host, port = address.hostname, address.port
    except ValueError:
        host = port = None
    if not source.startswith("tcp://") or not host or not port:
        raise InputError(f"source '{source}' is neither a serial device nor tcp://HOST:PORT")
    return lambda: TcpLink(host, port)

"""A connection to an MQTT broker that is kept up in the background."""

import socket
import struct
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from pydantic import Field, model_validator

from sentient_core.errors import InputError
from sentient_core.secrets import Secret
from sentient_core.settings import RoomPath, Settings

if TYPE_CHECKING:
    import ssl

KEEPALIVE_SECONDS = 15
LONGEST_RECONNECT_SECONDS = 8
CLOSING_SECONDS = 1.0
_STARTING, _LOST = "not connected yet", "the connection was lost"


class Broker(Settings):
    """The room file's `mqtt` section."""

    host: str = Field(pattern=r"^[\w.:-]+$", max_length=253)
    """A name or an address, without a scheme or port."""
    port: int | None = Field(None, ge=1, le=65535)
    """1883, or 8883 with TLS."""
    username: str = ""
    password: Secret | None = None
    tls: bool = False
    ca_file: RoomPath = ""
    """Certificates to trust in place of the system's."""

    @model_validator(mode="after")
    def _check(self) -> "Broker":
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file needs tls: true")
        if self.host.count(":") == 1:
            raise ValueError("give the port under port, not in host")
        return self

    @property
    def address(self) -> tuple[str, int]:
        """The host, and the port with its default filled in."""
        return self.host, self.port or (8883 if self.tls else 1883)

    def __str__(self) -> str:
        return "the MQTT broker {}:{}".format(*self.address)

    def tls_context(self) -> "ssl.SSLContext | None":
        """A context that checks the broker's certificate and name; None without TLS."""
        import ssl

        try:
            return ssl.create_default_context(cafile=self.ca_file or None) if self.tls else None
        except OSError as error:
            raise InputError(f"{self.ca_file}: holds no certificates: {error.strerror}") from None


class MqttConnection:
    """Publishes with QoS 1. No method waits for the network, but `close`, briefly."""

    def __init__(
        self,
        broker: Broker,
        will: tuple[str, str] | None = None,
        subscriptions: Sequence[str] = (),
        on_message: Callable[[str, bytes], None] = lambda _topic, _payload: None,
        commands: Sequence[str] = (),
    ) -> None:
        """`will` is a retained topic and payload. `on_message` is called in the network thread.

        `commands` are further subscriptions, on which a retained message is old and passed over.
        """
        self.problem = _STARTING
        """Why nothing can be sent; empty while connected."""
        self.connections = 0
        """How many times the broker has accepted this client."""
        self._broker, self._will, self._deliver = broker, will, on_message
        self._subscriptions, self._commands = (*subscriptions, *commands), commands
        self._name = f"sentient-{uuid.uuid4().hex[:12]}"
        self._password = broker.password and broker.password.read()
        self._context = broker.tls_context()
        self._unacknowledged: list[tuple[Any, Future[None]]] = []
        self._connect()

    def _connect(self) -> None:
        from paho.mqtt import client as paho

        broker, self._abandoned = self._broker, False
        # Version 1 of paho, which Ubuntu packages, has no choice of callback signatures.
        version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
        make: Any = paho.Client
        self._client = client = make(*version, client_id=self._name)
        if broker.username:
            client.username_pw_set(broker.username, self._password)
        if self._context:
            client.tls_set_context(self._context)
        if self._will:
            client.will_set(*self._will, qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, LONGEST_RECONNECT_SECONDS)
        client.connect_async(*broker.address, keepalive=KEEPALIVE_SECONDS)
        client.loop_start()

    @property
    def failed(self) -> bool:
        """Whether it is down, and not merely making its first attempt."""
        return self.problem not in ("", _STARTING)

    def publish(self, topic: str, payload: str, retain: bool = False) -> "Future[None]":
        """Queue a message, and return its future.

        `poll` completes the future once the broker has the message, and fails it if the link is
        lost. After that, or once the future is cancelled, the message is not sent again.
        """
        future: Future[None] = Future()
        if self.problem:
            future.set_exception(ConnectionError(self.problem))
        else:
            self._unacknowledged.append((self._client.publish(topic, payload, 1, retain), future))
        return future

    def poll(self) -> None:
        """Complete the futures of the messages that the broker has acknowledged."""
        waiting = []
        for info, future in self._unacknowledged:
            if info.rc or not info.is_published():
                waiting.append((info, future))
            elif not future.done():
                future.set_result(None)
        self._unacknowledged = waiting
        if self._abandoned or any(info.rc or future.cancelled() for info, future in waiting):
            self._start_afresh()

    def _start_afresh(self) -> None:
        """Paho and the kernel resend what is unacknowledged for ever, so both must forget it."""
        old, self.problem = self._client, _LOST
        old.on_connect = old.on_disconnect = old.on_connect_fail = None
        with suppress(OSError, AttributeError):
            old.socket().setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        old.disconnect()
        threading.Thread(target=old.loop_stop, daemon=True).start()
        for _, future in self._unacknowledged:
            if not future.done():
                future.set_exception(ConnectionError(_LOST))
        self._unacknowledged = []
        self._connect()

    def close(self) -> None:
        """Publish the will, and disconnect once the broker has all that was published."""
        if self._will:
            self.publish(*self._will, retain=True)
        deadline = time.monotonic() + CLOSING_SECONDS
        while self._unacknowledged and not self.problem and time.monotonic() < deadline:
            time.sleep(0.01)
            self.poll()
        self._client.disconnect()
        # The network thread may be waiting on a host that does not answer.
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopping.start()
        stopping.join(CLOSING_SECONDS)

    def _on_connect(self, client: Any, _data: Any, _flags: Any, result: Any, *_: Any) -> None:
        if result != 0:
            self.problem = f"it refuses this client ({result}); check the username and password"
            return
        for topic in self._subscriptions:
            client.subscribe(topic, 1)
        self.problem = ""
        self.connections += 1

    def _on_connect_fail(self, *_: Any) -> None:
        self.problem = "cannot connect; check its host, port and certificate"

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        if not (message.retain and message.topic in self._commands):
            self._deliver(message.topic, message.payload)

    def _on_disconnect(self, client: Any, *_: Any) -> None:
        if not self.failed:
            unopened = "the connection was closed; does the port need tls?"
            self.problem = unopened if self.problem else _LOST
        if self._unacknowledged and not self._abandoned:
            self._abandoned = True
            client.disconnect()  # or it would reconnect, and resend, before the next `poll`

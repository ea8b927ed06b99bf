"""A mock phone that pushes as Sensor Logger does."""

import http.client
import json
import socket

import numpy as np

EPOCH = 1_750_000_000


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def phone_messages(times, rows, batch_seconds=1.0, android=False, device="phone"):
    """From (n,) seconds and (n, 6) in SI. An iPhone sends gravity and the rest apart."""
    gravity = 9.80665 * rows[:, :3] / np.linalg.norm(rows[:, :3], axis=1, keepdims=True)
    streams = {"gravity": gravity, "accelerometer": rows[:, :3] - gravity, "gyroscope": rows[:, 3:]}
    if android:
        streams = {"totalacceleration": rows[:, :3], "gyroscope": rows[:, 3:]}
    batches = ((times - times[0]) / batch_seconds + 1e-6).astype(int)
    for number in np.unique(batches).tolist():
        payload = [
            {
                "name": name,
                "time": EPOCH * 10**9 + round(times[at] * 1e9),
                "values": dict(zip("xyz", values[at].tolist(), strict=True)),
            }
            for name, values in streams.items()
            for at in np.flatnonzero(batches == number)
        ]
        payload.append({"name": "battery", "time": EPOCH * 10**9, "values": {"batteryLevel": 1}})
        message = {"messageId": number, "sessionId": "s", "deviceId": device, "payload": payload}
        yield json.dumps(message).encode()


def post(port, body, path="/data", **headers):
    """The answer's status, or None while nothing listens."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("POST", path, body, {"Content-Type": "application/json", **headers})
        return connection.getresponse().status
    except ConnectionRefusedError:
        return None
    finally:
        connection.close()

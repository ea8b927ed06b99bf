"""Sensors on UDP, MQTT and HTTP, and a serial board that is slow to boot."""

import socket
import time
from types import SimpleNamespace

import numpy as np
import pytest

from sentient_core.block import join_blocks
from sentient_core.devices import line_device, packet_links
from sentient_core.devices.line_device import LineDevice
from sentient_core.devices.links import link_opener
from sentient_core.errors import InputError
from sentient_core.mqtt import Broker
from sentient_core.offline import OfflineGraph
from sentient_core.secrets import SecretSource
from sentient_core.wiring import NodeSpec
from tests.automation.bench import Mosquitto
from tests.core.phone import free_port, phone_messages, post

COLUMNS = ("time", "ax", "ay", "az", "gx", "gy", "gz")
TIMES = np.arange(2000) / 50
ROWS = np.sin(TIMES[:, None] * np.arange(1, 7)) + np.array([0, 0, 9.8, 0, 0, 0])


def lines(per_packet, ticks=1000):
    text = [",".join(map(str, row)) for row in np.column_stack([TIMES * ticks, ROWS]).tolist()]
    return ["\n".join(text[at : at + per_packet]).encode() for at in range(0, 2000, per_packet)]


def received(arrivals, monkeypatch):
    """What a device makes of (seconds, packet) pairs, polled ten times a second."""
    link, warnings, blocks = packet_links.PacketLink(), [], []
    monkeypatch.setattr(line_device, "link_opener", lambda *_: lambda: link)
    device = LineDevice("udp://x", COLUMNS, 1, None, lambda _, text: warnings.append(text))
    arrivals = sorted(arrivals, key=lambda arrival: arrival[0])
    for now in np.arange(0, arrivals[-1][0] + 3, 0.1):
        while arrivals and arrivals[0][0] <= now:
            link.put(arrivals.pop(0)[1])
        blocks.append(device.read(1000 + now))
    return join_blocks([block for block in blocks if len(block)]), warnings


@pytest.mark.parametrize(
    "packets",
    [
        lines(5),
        lines(50, 1),
        [*phone_messages(TIMES, ROWS)],
        [*phone_messages(TIMES, ROWS, 0.2, True)],
    ],
    ids=["lines in ms", "batched lines", "iPhone", "Android"],
)
def test_late_lost_and_repeated_packets_leave_the_rest_at_their_own_times(packets, monkeypatch):
    count, random = len(packets), np.random.default_rng(0)
    sent = (np.arange(count) + 1) * 40 / count
    arrive = sent + random.uniform(0, 0.05, count)
    swapped, lost = count // 4, count // 2
    arrive[swapped] = arrive[swapped + 1] + 0.15
    stalled = (sent > 28) & (sent < 34)
    arrive[stalled] = 34 + (sent[stalled] - 28) / 6
    arrive = np.where(sent >= 34, np.maximum(arrive, 35), arrive)
    arrivals = [pair for at, pair in enumerate(zip(arrive, packets, strict=True)) if at != lost]
    arrivals += [(arrive[at] + 1.2, packets[at]) for at in range(3, count, 7) if at != lost]
    block, warnings = received(arrivals, monkeypatch)
    kept = np.arange(2000) // (2000 // count) != lost
    np.testing.assert_allclose(block.values, ROWS[kept], atol=1e-4)
    settled = TIMES[kept] > 5
    errors = (block.times - 1000 - TIMES[kept])[settled]
    assert np.ptp(errors) < 0.05 and abs(errors[0]) < 0.3
    assert not warnings


def test_a_board_that_restarts_its_clock_is_followed(monkeypatch):
    packets = lines(5)[:200] * 2
    block, _ = received([(0.1 * (at + 1), p) for at, p in enumerate(packets)], monkeypatch)
    assert len(block) == 2000 and np.diff(block.times).min() > -0.1
    assert block.times[-1] == pytest.approx(1040, abs=0.3)


def test_a_second_phone_and_damaged_messages_are_named_and_left_out(monkeypatch):
    own = list(phone_messages(TIMES[:250], ROWS[:250]))
    other = next(phone_messages(TIMES + 2, -ROWS, device="other"))
    junk = [other, own[1][:-9], b'{"payload": 3}', b'{"payload": [1, {"name": "gravity"}]}']
    block, warnings = received([*enumerate(own), *((1.5, x) for x in junk)], monkeypatch)
    np.testing.assert_allclose(block.values, ROWS[:250], atol=1e-4)
    assert "second phone" in warnings[0] and "not in Sensor Logger's format" in warnings[1]


@pytest.fixture(params=["udp", "http", "mqtt"])
def sender(request, tmp_path):
    """A driver's settings, and what sends a packet to it."""
    if request.param == "mqtt":
        broker = Mosquitto(tmp_path)
        settings = {"source": "mqtt://belt/imu", "mqtt": Broker(**broker.settings)}
        yield settings, lambda packet: broker.client.publish("belt/imu", packet)
        broker.close()
    elif request.param == "http":
        port = free_port()
        yield {"source": f"http://127.0.0.1:{port}"}, lambda packet: post(port, packet)
    else:
        port = free_port(socket.SOCK_DGRAM)
        with socket.socket(type=socket.SOCK_DGRAM) as out:
            yield (
                {"source": f"udp://127.0.0.1:{port}"},
                lambda p: out.sendto(p, ("127.0.0.1", port)),
            )


def test_each_kind_of_source_reaches_the_imu_topic(sender):
    settings, send = sender
    stage = "sentient_core.devices.imu_driver:ImuDriver"
    graph, heard = OfflineGraph([NodeSpec("d", stage, {"sensor": "waist", **settings})]), []
    graph.listen("waist/imu/data_raw", heard.append)
    packets = phone_messages(TIMES, np.tile(ROWS[7], (2000, 1)), 0.04)
    graph.polls.append(lambda: send(next(packets)))
    graph.run_devices(60, until=lambda: len(heard) > 5)
    imu = heard[5]
    assert (imu.header.frame_id, imu.orientation_covariance[0]) == ("waist", -1)
    assert (imu.linear_acceleration.z, imu.angular_velocity.x) == pytest.approx(ROWS[7, 2:4])


def test_http_checks_the_token_the_size_and_the_rate(monkeypatch):
    monkeypatch.setenv("TOKEN", "s3cret")
    port = free_port()
    link = link_opener(f"http://127.0.0.1:{port}", 1, SecretSource(env="TOKEN"))()
    try:
        assert post(port, "{}") == post(port, "{}", "/?token=guess") == 401
        assert "token" in link.problem() and not link.read()
        assert post(port, "{}", Authorization="Bearer s3cret") == 200
        assert post(port, "{}", "/s3cret") == post(port, "{}", "/data?token=s3cret") == 200
        assert post(port, "{", "/s3cret") == 400
        assert post(port, None, "/s3cret", **{"Content-Length": "99000000"}) == 413
        large = b'"' + b"1" * 2_000_000 + b'"'
        assert [post(port, large, "/s3cret") for _ in range(5)][-2:] == [200, 429]
        link.token = ""
        assert post(port, "{}", Origin="http://page.example") == 403
    finally:
        link.close()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("http://192.0.2.1:8000", "add token"),
        ("udp://board.example:9", "in numbers"),
        ("udp://127.0.0.1", "a port"),
        ("mqtt://belt", "needs a broker"),
        ("ws://127.0.0.1:9", "not ws://"),
    ],
)
def test_a_source_that_cannot_work_is_refused_before_it_is_opened(source, cause):
    with pytest.raises(InputError, match=cause):
        link_opener(source, 1)


def test_a_board_that_needs_45_s_to_boot_is_not_reset_for_ever(monkeypatch):
    clock, opened = SimpleNamespace(now=0.0), []

    def open_port():
        opened.append(clock.now)
        sent = lambda: [b"700\n" * 10] if clock.now - opened[-1] > 45 else []  # noqa: E731
        return SimpleNamespace(read=sent, problem=str, close=str)

    monkeypatch.setattr(line_device, "link_opener", lambda *_: open_port)
    monkeypatch.setattr(line_device, "time", SimpleNamespace(monotonic=lambda: clock.now))
    device = LineDevice("/dev/board", ["force"], 9600, 10, lambda *_: None)
    while not len(device.read(time.time())):
        clock.now += 1
        assert clock.now < 100
    assert len(opened) == 2

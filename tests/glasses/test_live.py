"""Real nodes, on a pseudo-terminal, a loopback socket and topics."""

import os
import socket
import time
import tty
from contextlib import suppress
from itertools import count

import cv2
import numpy as np
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import CompressedImage, Imu
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples
from tf2_msgs.msg import TFMessage

from imu_glasses.camera import HeadCamera
from imu_glasses.dcm_node import DcmFilter
from recognition.glasses.stages import WearerProfile
from sentient_core.block import join_blocks
from sentient_core.devices.images import to_compressed_image
from sentient_core.devices.imu_driver import ImuDriver
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.live.node import LiveHost, qos_profile
from sentient_core.live.process import ros_session
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.stamps import header
from tests.glasses.wearer import imu_message, view

pytestmark = pytest.mark.live


class Bench:
    def __init__(self):
        self.node, self.executor = rclpy.create_node("bench"), SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.hosts = []

    def start(self, stage, **parameters):
        self.hosts.append(LiveHost(stage, "tested", parameters))
        self.executor.add_node(self.hosts[-1].node)

    def heard(self, topic, kind, qos=Qos.RELIABLE):
        messages = []
        listener = self.node.create_subscription(kind, topic, messages.append, qos_profile(qos))
        self.until(listener.get_publisher_count)
        return messages

    def sender(self, topic, kind):
        publisher = self.node.create_publisher(kind, topic, qos_profile(Qos.RELIABLE))
        self.until(publisher.get_subscription_count)
        return publisher.publish

    def until(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            meanwhile()
            self.executor.spin_once(timeout_sec=0.01)


@pytest.fixture
def bench():
    with ros_session():
        bench = Bench()
        yield bench
        for host in bench.hosts:
            host.close()
        bench.executor.shutdown()


def values_in(messages):
    return join_blocks([to_block(message) for message in messages]).values if messages else []


def test_serial_lines_survive_noise_and_a_replugging(bench, tmp_path):
    port, columns = tmp_path / "port", ["gx", "gy", "gz", "skip", "ax", "ay", "az"]
    bench.start(ImuDriver, source=str(port), columns=columns, rate=100, acceleration_unit="g")
    samples = bench.heard("head/imu/samples", Samples)
    for level in (1, 2):
        device, terminal = os.openpty()
        tty.setraw(terminal)
        port.symlink_to(os.ttyname(terminal))
        lines = f"0.1, 0.2, 0.3, 77, 0, 0, {level}\r\nbooting \xff\r\n".encode()
        samples.clear()
        bench.until(lambda: len(samples) > 2, lambda d=device, text=lines: os.write(d, text))
        assert np.allclose(values_in(samples[1:]), [0, 0, 9.80665 * level, 0.1, 0.2, 0.3])
        port.unlink()
        os.close(device)
        os.close(terminal)


def test_tcp_lines_keep_the_devices_spacing(bench):
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        bench.start(ImuDriver, source=source, columns=["time", "ax", "ay", "az"], sensor="waist")
        samples, links = bench.heard("waist/imu/samples", Samples), []
        server.settimeout(0.01)

        def accept():
            with suppress(TimeoutError):
                links.append(server.accept()[0])

        bench.until(lambda: links, accept)
        with links[0] as link:
            link.sendall("".join(f"{n / 50} {n} 0 9.8\n" for n in range(20)).encode())
            bench.until(lambda: len(values_in(samples)) == 20)
    block = join_blocks([to_block(message) for message in samples])
    assert block.column("ax").tolist() == list(range(20))
    np.testing.assert_allclose(np.diff(block.times), 0.02, atol=1e-3)
    assert abs(block.times[-1] - time.time()) < 30


def test_an_imu_topic_with_zero_stamps_shows_in_the_diagnostics_and_recovers(bench):
    bench.start(ImuDriver, topic="vendor/imu")
    send, samples = bench.sender("vendor/imu", Imu), bench.heard("head/imu/samples", Samples)
    reports = bench.heard("/diagnostics", DiagnosticArray)
    still, stamps = (0, 0, 9.8, 0, 0, 0), count(100, 0.01)
    bench.until(
        lambda: any("stamps are zero" in report.status[0].message for report in reports),
        lambda: (send(imu_message(0, still)), time.sleep(0.002)),
    )
    bench.until(
        lambda: samples and samples[-1].header.stamp.sec >= 100,
        lambda: send(imu_message(next(stamps), still)),
    )
    assert np.allclose(values_in(samples), still)


def test_the_dcm_filter_works_alone(bench):
    bench.start(DcmFilter, acceleration_unit="g")
    fused, transforms = bench.heard("imu/data", Imu), bench.heard("/tf", TFMessage)
    send, stamps = bench.sender("imu/data_raw", Imu), count(1.7e9, 0.01)
    on_its_side = (0, 1, 0, 0, 0, 0)
    bench.until(lambda: fused and transforms, lambda: send(imu_message(next(stamps), on_its_side)))
    turn, transform = fused[0].orientation, transforms[0].transforms[0]
    assert (turn.x, turn.y, turn.z, turn.w) == pytest.approx((0.5**0.5, 0, 0, 0.5**0.5))
    assert fused[0].linear_acceleration.y == pytest.approx(9.80665)
    assert (transform.header.frame_id, transform.child_frame_id) == ("odom", "imu_link")
    assert transform.transform.rotation == turn


def test_the_camera_describes_a_topics_images_at_its_own_pace(bench):
    bench.start(HeadCamera, topic="eye/image")
    gists = bench.heard("glasses/gist", Samples)
    send = bench.sender("eye/image/compressed", CompressedImage)
    for frame in range(21):
        send(to_compressed_image(view("hall", frame), header(8 + frame / 25)))
    bench.until(lambda: len(gists) == 3)
    assert [to_block(gist).times[0] for gist in gists] == pytest.approx([8, 8.4, 8.8])


def test_the_camera_reads_a_source_itself_and_publishes_no_image(bench, tmp_path):
    for frame in range(40):
        cv2.imwrite(str(tmp_path / f"{frame}.png"), view("hall", frame))
    bench.start(HeadCamera, source=str(tmp_path), rate=2)
    gists = bench.heard("glasses/gist", Samples)
    bench.until(lambda: gists)
    assert abs(to_block(gists[0]).times[0] - time.time()) < 30
    published = bench.node.get_publisher_names_and_types_by_node("tested", "/")
    assert not [kinds for _, kinds in published if "Image" in kinds[0]]


def test_switches_are_latched_and_go_off_when_the_glasses_fall_silent(bench):
    rules = '[{"switch": "hold calls", "activity": "driving", "after": 5}]'
    bench.start(WearerProfile, rules=rules, timeout=3)
    send = bench.sender("glasses/events", EventMessage)
    diary = bench.heard("glasses/diary", Samples, Qos.LATCHED)
    send(to_event_message(Event("glasses", "driving", 10, 17), 20))
    bench.until(lambda: diary)
    assert (diary[0].channels, list(diary[0].values)) == (["driving"], [7])
    switches = bench.heard("glasses/switches", Samples, Qos.LATCHED)
    bench.until(lambda: len(switches) == 2)
    assert switches[0].channels == ["hold calls"]
    assert values_in(switches).tolist() == [[1], [0]]

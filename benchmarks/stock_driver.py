"""Stands in for other people's drivers: it publishes a bag with default DDS settings and QoS.

Cameras go out as usb_cam sends them, raw in `yuv422_yuy2`. Default settings multicast, so this is
started only inside the network namespace that stock_camera_speed.py makes.
"""

import json
import socket
import time
from array import array
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image
from sentient_msgs.msg import HullFrame

from sentient_bags.open_input import open_recording

SETTLE_SECONDS = 4


def to_yuyv(message: CompressedImage) -> Image:
    """The JPEG as a raw 4:2:2 image."""
    pixels = cv2.imdecode(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR)
    height, width = pixels.shape[:2]
    planar = cv2.cvtColor(pixels, cv2.COLOR_BGR2YUV_I420)
    chroma = planar[height:].reshape(2, height // 2, width // 2).transpose(1, 2, 0)
    packed = np.dstack([planar[:height], chroma.reshape(-1, width).repeat(2, axis=0)])
    size = {"height": height, "width": width, "step": 2 * width}
    data = array("B", packed.tobytes())
    return Image(header=message.header, encoding="yuv422_yuy2", data=data, **size)


def drive(bag: str, reliability: str, depth: str, speed: str) -> None:
    """Publish the bag, and print what was sent on each camera and what the hull node reports."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "needs a namespace of its own"
    recording = open_recording(Path(bag))
    records = [
        (at, topic.removesuffix("/compressed"), to_yuyv(message))
        if topic.startswith("cameras/")
        else (at, topic, message)
        for at, topic, message in recording.records(block_seconds=0.1)
    ]
    rclpy.init(args=[])
    node, statuses, hulls = rclpy.create_node("stock_driver"), {}, []
    camera = QoSProfile(depth=int(depth), reliability=ReliabilityPolicy[reliability.upper()])
    publishers = {
        topic: node.create_publisher(kind, topic, camera if kind is Image else 100)
        for topic, kind in {topic: type(message) for _, topic, message in records}.items()
    }

    def on_diagnostics(message: DiagnosticArray) -> None:
        for status in message.status:
            statuses[status.name] = {value.key: value.value for value in status.values}

    def counts_after_a_pause() -> dict[tuple[str, str], str]:
        """Waits for every node to speak again, since one that is busy says nothing."""
        then = {name: int(status["uptime (s)"]) for name, status in statuses.items()}
        while any(int(statuses[n]["uptime (s)"]) < then[n] + SETTLE_SECONDS for n in then):
            spin_for(0.5)
        pairs = ((name, *pair) for name, status in statuses.items() for pair in status.items())
        # Some topics, such as the sensors' states, go on while nothing is fed.
        fed = (pair for pair in pairs if "/cameras/" in pair[1] or "/hull/" in pair[1])
        return {(name, key): value for name, key, value in fed if key.startswith("messages")}

    def spin_for(seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            rclpy.spin_once(node, timeout_sec=0.1)

    node.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, 100)
    node.create_subscription(HullFrame, "hull/frames", hulls.append, 1000)
    cameras = [publisher for publisher in publishers.values() if publisher.msg_type is Image]
    while "/visual_hull" not in statuses or not all(
        publisher.get_subscription_count() for publisher in cameras
    ):
        spin_for(0.1)
    spin_for(1.0)
    begun = time.monotonic()
    for at, topic, message in records:
        time.sleep(max(begun + (at - records[0][0]) / float(speed) - time.monotonic(), 0))
        publishers[topic].publish(message)
    before = None
    while (after := counts_after_a_pause()) != before:
        before = after
    reports = statuses["/visual_hull"]
    sent = Counter(topic for _, topic, message in records if isinstance(message, Image))
    counts = {
        topic: {
            "sent": count,
            "heard": int(reports.get(f"messages on /{topic}", 0)),
            "reported lost": int(reports.get(f"messages lost on /{topic}", 0)),
        }
        for topic, count in sent.items()
    }
    whole = sum(hull.cameras == len(cameras) for hull in hulls)
    print(json.dumps({"cameras": counts, "whole hulls": whole}))

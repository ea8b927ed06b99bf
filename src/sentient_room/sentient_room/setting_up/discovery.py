"""This machine's serial ports, cameras, ROS topics and addresses. Nothing leaves the machine."""

import fcntl
import os
import socket
import struct
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from serial.tools import list_ports

from sentient_bringup.live.forking import call_in_child
from sentient_core.errors import GraphError, InputError
from sentient_core.live.network import LOOPBACK, choose_network

_DISCOVERY_SECONDS = 2.0
_SIOCGIFADDR = 0x8915
_IMAGES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")


class Found(NamedTuple):
    """Sources, as a room file names them."""

    ports: list[str]
    imu_topics: list[str]
    cameras: list[str]


def find_sources() -> Found:
    """The USB serial ports, and the cameras and sensor topics."""
    ports = [
        _lasting(port.device, "/dev/serial/by-id") for port in list_ports.comports() if port.vid
    ]
    # A camera's further device files hold its metadata.
    devices = sorted(Path("/sys/class/video4linux").glob("video*/index"))
    cameras = [f"/dev/{path.parent.name}" for path in devices if path.read_text().strip() == "0"]
    topics: dict[str, list[str]] = {}
    with suppress(GraphError, InputError):  # `doctor` says what is wrong with ROS 2
        topics = call_in_child(_local_topics)
    images = (name for name, types in topics.items() if set(types) & set(_IMAGES))
    return Found(
        sorted(ports),
        sorted(name for name, types in topics.items() if "sensor_msgs/msg/Imu" in types),
        [_lasting(camera, "/dev/v4l/by-id") for camera in cameras]
        + sorted({name.removesuffix("/compressed") for name in images if "depth" not in name}),
    )


def own_address() -> str:
    """This machine's first IPv4 address beyond loopback, or an empty string."""
    with socket.socket(type=socket.SOCK_DGRAM) as asked:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(asked, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                if not (address := socket.inet_ntoa(answer[20:24])).startswith("127."):
                    return address
    return ""


def _lasting(device: str, folder: str) -> str:
    """The name that the device keeps when it is plugged in again."""
    links = (link for link in sorted(Path(folder).glob("*")) if os.path.realpath(link) == device)
    return str(next(links, device))


def _local_topics() -> dict[str, list[str]]:
    import rclpy

    from sentient_core.live.process import ros_session

    choose_network(LOOPBACK)
    with ros_session([]):
        node = rclpy.create_node(f"init_{os.getpid()}")
        time.sleep(_DISCOVERY_SECONDS)
        topics = {
            t: types for t, types in node.get_topic_names_and_types() if node.count_publishers(t)
        }
        node.destroy_node()
    return topics

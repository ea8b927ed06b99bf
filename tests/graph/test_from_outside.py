"""A phone's real fall gives live events, and a node with only standard messages reads the room."""

import socket
import time

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CompressedImage, Imu
from tf2_msgs.msg import TFMessage

from sentient_core.live.node import qos_profile
from sentient_core.qos import Qos
from tests.core.phone import free_port, phone_messages, post
from tests.graph.test_setting_up import documented, run_init

pytestmark = pytest.mark.live

MORE = """    publish: compressed
    rate: 2
frame: {name: lounge, parent: map, position: [4, 1.5, 0], yaw: 1.5708}
floor: {source: 'udp://127.0.0.1:%d', columns: [time, force, x, y]}
"""


def test_from_init_to_a_fall_and_a_pose_in_the_robots_map(rig, shared_data, monkeypatch):
    monkeypatch.chdir(rig.folder)
    monkeypatch.setenv("SENTIENT_POSE", "off")
    (pictures := rig.folder / "pictures").mkdir()
    for number in range(300):
        cv2.imwrite(str(pictures / f"{number}.png"), np.full((48, 64, 3), 120, np.uint8))
    phone, floor = free_port(), free_port(socket.SOCK_DGRAM)
    run_init(
        *documented("--phone", address=(r"[\d.]+:8000", f"127.0.0.1:{phone}")),
        *documented("--camera", device=("/dev/video0", "pictures"))[1:],
    )
    with open("room.yaml", "a") as room:
        room.write(MORE % floor)
    heard = {}
    for kind, topic, qos in (
        (Imu, "waist/imu/data_raw", qos_profile_sensor_data),
        (CompressedImage, "cameras/main/image_raw/compressed", qos_profile_sensor_data),
        (PoseWithCovarianceStamped, "humans/bodies/resident/pose", 10),
        (TFMessage, "tf_static", qos_profile(Qos.LATCHED)),
    ):
        rig.node.create_subscription(kind, topic, heard.setdefault(kind, []).append, qos)
    graph = rig.start("room.yaml")
    rig.until(lambda: graph.running and post(phone, "{}") == 200)

    fall = np.loadtxt(
        shared_data("room/sfu/sub2/Falls-trip-2") / "waist.csv.gz", delimiter=",", skiprows=1
    )
    begun, noise = time.monotonic(), np.random.default_rng(0).normal
    with socket.socket(type=socket.SOCK_DGRAM) as plate:
        for count, message in enumerate(phone_messages(fall[:, 0], fall[:, 1:], 0.5)):
            rig.pause(begun + count / 2 - time.monotonic())
            assert post(phone, message) == 200
            if count < 10:
                lines = (f"{count / 2 + n / 200},{noise(700)},0.5,0\n" for n in range(100))
                plate.sendto("".join(lines).encode(), ("127.0.0.1", floor))
    rig.until(lambda: " fall " in graph.output and all(heard.values()))

    assert {round(imu.linear_acceleration.x, 2) for imu in heard[Imu]} & set(fall[:, 1].round(2))
    assert cv2.imdecode(np.asarray(heard[CompressedImage][0].data), 1).shape == (48, 64, 3)
    pose = heard[PoseWithCovarianceStamped][0]
    frames = {tf.child_frame_id: tf for message in heard[TFMessage] for tf in message.transforms}
    room = frames[pose.header.frame_id]
    assert (room.header.frame_id, room.child_frame_id) == ("map", "lounge")
    turn = Rotation.from_quat([*axes(room.transform.rotation), room.transform.rotation.w])
    in_map = turn.apply(axes(pose.pose.pose.position)) + axes(room.transform.translation)
    assert in_map == pytest.approx([4, 2, 0], abs=0.05)


def axes(vector):
    return [vector.x, vector.y, vector.z]

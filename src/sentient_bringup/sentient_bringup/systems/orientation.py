"""The orientation of an IMU at each of its samples."""

from collections.abc import Mapping

import numpy as np
from rich.console import Console
from sentient_msgs.msg import Samples

from imu_glasses.config import Glasses
from sentient_bags.recording import Recording
from sentient_bringup.room import Room
from sentient_bringup.system import Collector, Result, System, imu_driver
from sentient_bringup.terminal import plain_table
from sentient_core.block import Block, join_blocks
from sentient_core.offline import Listener
from sentient_core.protocols.glasses import ORIENTATION_TOPIC, QUATERNION
from sentient_core.samples import to_block
from sentient_core.wearables import HEAD, imu_topic, samples_topic
from sentient_core.wiring import NodeSpec

PROCESS = "wearables"
_SHOWN_ROWS = 20
_KEPT = (*QUATERNION, "ax")


class OrientationCollector(Collector):
    """Gathers a quaternion for each input sample."""

    def __init__(self) -> None:
        self._blocks = [Block(np.empty(0), np.empty((0, len(_KEPT))), _KEPT)]

    def listeners(self) -> Mapping[str, tuple[type, Listener]]:
        """The oriented samples."""
        return {ORIENTATION_TOPIC: (Samples, self._add)}

    def result(self, origin: float) -> Result:
        """`time` (s), and `quaternion` (x, y, z, w; sensor to world)."""
        whole = join_blocks(self._blocks)
        quaternions = np.round(whole.columns(QUATERNION), 8)
        # Bad samples at the very start have no earlier orientation to repeat.
        for first in np.flatnonzero(np.isfinite(whole.column("ax")))[:1]:
            quaternions[:first] = quaternions[first]
        return {"time": np.round(whole.times - origin, 9), "quaternion": quaternions}

    def _add(self, message: Samples) -> None:
        block = to_block(message)
        self._blocks.append(Block(block.times, block.columns(_KEPT), _KEPT))


class HeadSystem(System):
    """What the systems that read the glasses' IMU share."""

    needs = f"head IMU ({HEAD}.csv, or an Imu topic {imu_topic(HEAD)})"
    sensor = HEAD

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Give the room glasses if the recording holds a head IMU, and none otherwise."""
        glasses = room.glasses or Glasses()
        topics = {glasses.topic.lstrip("/") or imu_topic(HEAD), samples_topic(HEAD)}
        return room.changed(glasses=glasses if topics & set(recording.topics) else None)

    def present(self, room: Room) -> bool:
        """Whether the room has glasses."""
        return room.glasses is not None

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The head IMU's driver and the DCM filter."""
        glasses, stage = room.glasses or Glasses(), "imu_glasses.stages:HeadOrientation"
        # A room that reads the filter's own topic would otherwise feed on its output.
        parameters = {"publish_imu": False} if glasses.topic.endswith("head/imu/data") else {}
        return [
            imu_driver(HEAD, glasses, PROCESS),
            NodeSpec("head_orientation", stage, parameters, process=PROCESS),
        ]


class OrientationSystem(HeadSystem):
    """The DCM filter alone, for any IMU."""

    name = "orientation"

    def collector(self, room: Room) -> Collector:
        """Gathers the quaternions."""
        return OrientationCollector()

    def show(self, result: Result, console: Console) -> None:
        """Print roll, pitch and yaw at twenty instants."""
        times, (x, y, z, w) = result["time"], result["quaternion"].T
        roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        pitch = np.arcsin(np.clip(2 * (w * y - x * z), -1, 1))
        yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        table = plain_table("time (s)", "roll (deg)", "pitch (deg)", "yaw (deg)")
        for row in np.linspace(0, len(times) - 1, min(len(times), _SHOWN_ROWS)).astype(int):
            angles = np.degrees([roll[row], pitch[row], yaw[row]])
            table.add_row(f"{times[row]:.2f}", *(f"{angle:.1f}" for angle in angles))
        console.print(table)
        console.print(f"{len(table.rows)} of {len(times)} samples; --json gives every quaternion")


SYSTEM = OrientationSystem()

"""Each sensor's `time_offset` in a recording, and the node that notices when one is needed."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from floor_driver.config import Floor
from sentient_bags.memory import in_time_order
from sentient_bags.recording import FLOOR_TOPIC, Recording
from sentient_bringup.room import Room
from sentient_bringup.room_recording import RoomRecording
from sentient_core.offline import Record
from sentient_core.stamps import NANOSECONDS, set_nanoseconds, to_nanoseconds
from sentient_core.wearables import Wearable, imu_topic, samples_topic
from sentient_core.wiring import NodeSpec


def clock_nodes(room: Room) -> list[NodeSpec]:
    """The monitor, for a room with two clocks or more."""
    parameters = {"wearables": list(room.wearables), "floor": room.floor is not None}
    if len(room.wearables) + (room.floor is not None) < 2:
        return []
    return [
        NodeSpec(
            "clock_monitor", "fusion.clock_monitor:ClockMonitor", parameters, process="wearables"
        )
    ]


def with_time_offsets(recording: Recording, room: Room) -> RoomRecording:
    """The recording with each sensor moved by its `time_offset`, and the room without those.

    A replay must send the sensors in their true order, so this cannot be left to their drivers.
    """
    offsets = {FLOOR_TOPIC: room.floor.time_offset if room.floor else 0.0}
    for name, sensor in room.wearables.items():
        own = (sensor.topic.lstrip("/") or imu_topic(name), samples_topic(name))
        offsets |= dict.fromkeys(own, sensor.time_offset)
    if not any(offsets.values()):
        return RoomRecording(recording, room)

    def moved(topics: Collection[str], seconds: float, offset: float) -> Iterator[Record]:
        for time, topic, message in recording.read(topics, seconds):
            if offset:
                stamp = message.header.stamp
                set_nanoseconds(stamp, to_nanoseconds(stamp) + round(offset * NANOSECONDS))
            yield Record(time + offset, topic, message)

    def read(topics: Collection[str], seconds: float) -> Iterator[Record]:
        groups: dict[float, list[str]] = {}
        for topic in topics:
            groups.setdefault(offsets.get(topic, 0.0), []).append(topic)
        return in_time_order(moved(own, seconds, offset) for offset, own in groups.items())

    return RoomRecording(replace(recording, read=read), without_time_offsets(room))


def without_time_offsets(room: Room, only_devices: bool = False) -> Room:
    """The room for samples that have been moved already.

    In a live room's bag those are `only_devices`: the wearables that are read from a `source`.
    """

    def reset(sensor: Wearable | Floor | None) -> Wearable | Floor | None:
        if sensor is None or (only_devices and (isinstance(sensor, Floor) or not sensor.source)):
            return sensor
        return sensor.model_copy(update={"time_offset": 0.0})

    return room.changed(
        floor=reset(room.floor),
        motes=tuple(map(reset, room.motes)),
        shoes={foot: reset(shoe) for foot, shoe in room.shoes.items()},
        glasses=reset(room.glasses),
        ear=reset(room.ear),
    )

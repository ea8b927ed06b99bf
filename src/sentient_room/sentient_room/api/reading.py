"""A recording as arrays."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from sentient_msgs.msg import Samples

from sentient_bags.recording import FLOOR_TOPIC
from sentient_bags.tables.signal import FLOOR
from sentient_bringup.pipeline import open_with_room, play_offline
from sentient_bringup.system import imu_driver
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.samples import to_block
from sentient_core.signals.faults import FAULTS
from sentient_core.warning_log import collect_warnings
from sentient_core.wearables import samples_topic
from sentient_room.api.inputs import Input, located
from sentient_room.api.options import Options, select_system, to_input_options

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Signals:
    """A recording's floor and wearables in SI, on the clock that `analyse` reports in."""

    sensors: dict[str, Block]
    """By name, such as `floor` or `waist`. Each has `times`, `values` and `channels`."""
    labels: list[Label]
    warnings: list[str]

    def __getitem__(self, sensor: str) -> Block:
        return self.sensors[sensor]


def read(input: Input, *, system: str = "room", **options: Unpack[Options]) -> Signals:
    """Read a table, an export or a bag, with the checks that `analyse` makes.

    `system` says whose sensor a lone table is, where neither its name nor its columns do.
    """
    reading, parts = to_input_options(options), defaultdict[str, list[Block]](list)

    def keep(sensor: str, message: Samples) -> None:
        block = to_block(message)
        # Only some blocks have the channel of marks, and the warnings say the same.
        channels = tuple(channel for channel in block.channels if channel != FAULTS)
        parts[sensor].append(Block(block.times, block.columns(channels), channels))

    with located(input, reading) as where, collect_warnings() as warnings:
        recording, room = open_with_room(where.path, select_system(system), reading)
        drivers = [imu_driver(name, sensor, "") for name, sensor in room.wearables.items()]
        listeners = {samples_topic(name): partial(keep, name) for name in room.wearables}
        play_offline(drivers, recording, {**listeners, FLOOR_TOPIC: partial(keep, FLOOR)})
        if not parts:
            raise InputError(f"{where.path}: has no samples of a floor or a wearable")
    origin, whole = recording.origin, {name: join_blocks(own) for name, own in parts.items()}
    return Signals(
        {name: replace(block, times=block.times - origin) for name, block in whole.items()},
        [Label(start - origin, end - origin, label) for start, end, label in recording.labels],
        [where.worded(str(text)) for text in warnings],
    )

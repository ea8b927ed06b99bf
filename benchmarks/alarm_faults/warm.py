"""Importing this loads the wearables' kernels, so that no process forked afterwards has to."""

import numpy as np

from benchmarks.alarm_faults.scenarios import CHANNELS, RATE, scenario
from sentient_bringup.room import Room
from sentient_bringup.systems.room import RoomSystem
from sentient_core.block import Block
from sentient_core.offline import OfflineGraph, Record
from sentient_core.samples import to_samples


def _play_a_fall():
    rows = scenario(0).rows
    block = Block(1 + np.arange(len(rows)) / RATE, rows, CHANNELS)
    nodes = RoomSystem().nodes(Room.model_validate({"motes": [{"name": "waist"}]}))
    OfflineGraph(nodes).run(
        Record(part.times[-1], "waist/imu/samples_raw", to_samples(part)) for part in block.split(2)
    )


_play_a_fall()

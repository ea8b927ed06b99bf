"""The `shoe_motes` node: from the feet's IMU samples to `gait/primitives`."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field
from sentient_msgs.msg import Samples

from bsn_nodes.shoes.alphabet import FEATURE_SPACES, OnlineKMeans
from bsn_nodes.shoes.interleaving import Interleaver
from bsn_nodes.shoes.primitives import COLUMNS, FEATURES, SEGMENTATIONS, SegmentExtractor
from bsn_nodes.shoes.travel import TRAVEL_COLUMNS, TravelMeter
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import Settings
from sentient_core.signals.resampling import stream_faults
from sentient_core.stage import Stage
from sentient_core.warning_log import Problem
from sentient_core.wearables import ACCELERATION, FEET, Foot, foot_sensor, samples_topic

CHANNELS = (*COLUMNS[1:-1], "foot", "symbol", COLUMNS[-1], *TRAVEL_COLUMNS)
"""Of `gait/primitives`. `foot` is 0 for the left and 1 for the right."""
_ROW = (*COLUMNS, *TRAVEL_COLUMNS, "foot", "symbol")
_CHANNEL_COLUMNS = [_ROW.index(name) for name in CHANNELS]
_FEATURE_COLUMNS = [COLUMNS.index(name) for name in FEATURES]
LONGEST_PERIOD = 1 / 15


class ShoeMotesParameters(Settings):
    """Parameters of the `shoe_motes` node."""

    feet: tuple[Foot, ...] = Field(FEET, min_length=1, max_length=2)
    """The feet that wear a sensor."""
    recipe: Literal["default", "paper"] = "default"
    """`paper` segments the resultant as measured, at 25 Hz."""


class ShoeMotes(Stage[ShoeMotesParameters]):
    """Turns the shoes' accelerations into motion primitives, in one alphabet for both feet."""

    def connect(self) -> None:
        """Subscribe to each foot's samples, and advertise `gait/primitives`."""
        self._feet = sorted({FEET.index(foot) for foot in self.parameters.feet})
        self._primitives = self.host.publisher("gait/primitives", Samples)
        for foot in self._feet:
            topic = samples_topic(_sensor(foot))
            self.host.subscribe(topic, Samples, partial(self._on_samples, foot), Qos.SENSOR)

    def start(self) -> None:
        """Reset the segmentation, the odometers and the cluster centres."""
        recipe = self.parameters.recipe
        self._extractors = {foot: SegmentExtractor(SEGMENTATIONS[recipe]) for foot in self._feet}
        self._meters = {foot: TravelMeter(_sensor(foot), self.host.warn) for foot in self._feet}
        self._interleaver = Interleaver(self._feet, len(_ROW) - 1)
        self._alphabet = OnlineKMeans(FEATURE_SPACES[recipe])

    def flush(self) -> None:
        """End each foot's segment at its last sample, and publish what the feet have reached."""
        for foot, extractor in self._extractors.items():
            self._interleave(foot, extractor.finish())
        self._publish(self._interleaver.flush())

    def finish(self) -> None:
        """Publish the primitives that are still held."""
        self.flush()
        self._publish(self._interleaver.finish())

    def _on_samples(self, foot: int, message: Samples) -> None:
        block, name = to_block(message), _sensor(foot)
        if not set(ACCELERATION) <= set(block.channels):
            raise InputError(f"{name}: its samples need the channels ax, ay and az")
        if len(block) > 1 and np.diff(block.times).min() > LONGEST_PERIOD:
            slow = Problem(f"{name}: under 15 samples a second; raise its rate to 25 or more")
            self.host.warn(f"{name} rate", slow)
        self._meters[foot].push(block)
        extractor = self._extractors[foot]
        self._interleave(foot, extractor.push(block.times, block.columns(ACCELERATION)))
        if faults := stream_faults(extractor.resampler):
            self.host.warn(name, f"{name}: {faults}")

    def _interleave(self, foot: int, rows: Array) -> None:
        if not len(rows):
            return
        travel = self._meters[foot].columns(rows[:, 0])
        marked = np.column_stack([rows, travel, np.full(len(rows), foot)])
        self._publish(self._interleaver.push(foot, marked))
        for name in map(_sensor, self._interleaver.silent):
            self.host.warn(f"{name} silent", f"{name}: silent; going on with the other foot")
        while self._interleaver.late:
            name = _sensor(self._interleaver.late.pop())
            self.host.warn(f"{name} late", f"{name}: dropped late samples; check its clock")

    def _publish(self, rows: Array) -> None:
        if len(rows):
            symbols = self._alphabet.assign(rows[:, _FEATURE_COLUMNS])
            values = np.column_stack([rows, symbols])[:, _CHANNEL_COLUMNS]
            self._primitives.publish(to_samples(Block(rows[:, 0], values, CHANNELS)))


def _sensor(foot: int) -> str:
    return foot_sensor(FEET[foot])

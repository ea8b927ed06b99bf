"""The `clock_monitor` node: warns of sensors that see the same movements at different times."""

from functools import partial

import numpy as np
from sentient_msgs.msg import Samples

from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.settings import RosName, Settings
from sentient_core.signals.clock.offsets import ClockOffset, OffsetFinder
from sentient_core.stage import Stage
from sentient_core.warning_log import Problem
from sentient_core.wearables import ACCELERATION, GRAVITY, samples_topic

FLOOR = "floor"


class ClockMonitorParameters(Settings):
    """Parameters of the `clock_monitor` node."""

    wearables: tuple[RosName, ...] = ("waist",)
    """The sensors to compare. The first is the measure for the others, so best on the trunk."""
    floor: bool = True
    """Whether to compare them with the floor too."""


class ClockMonitor(Stage[ClockMonitorParameters]):
    """Warns where two sensors see the same movements at a steady offset."""

    def connect(self) -> None:
        """Subscribe to the wearables' samples and the floor's forces."""
        for name in self.parameters.wearables:
            listener = partial(self._on_wearable, name)
            self.host.subscribe(samples_topic(name), Samples, listener, Qos.SENSOR, optional=True)
        if self.parameters.floor:
            self.host.subscribe("floor/grf", Samples, self._on_floor, optional=True)

    def start(self) -> None:
        """Forget the movements seen so far."""
        self._finder = OffsetFinder(self.parameters.wearables, FLOOR * self.parameters.floor)

    def finish(self) -> None:
        """Judge the last stretch."""
        self._warn(self._finder.finish())

    def _on_wearable(self, name: str, message: Samples) -> None:
        block = to_block(message)
        if len(block) and set(ACCELERATION) <= set(block.channels):
            sizes = np.linalg.norm(block.columns(ACCELERATION), axis=1) / GRAVITY
            self._warn(self._finder.push(name, block.times, sizes))

    def _on_floor(self, message: Samples) -> None:
        if len(block := to_block(message)):
            forces = block.columns([name for name in block.channels if name.startswith("force")])
            self._warn(self._finder.push(FLOOR, block.times, np.nansum(forces, axis=1)))

    def _warn(self, offsets: list[ClockOffset]) -> None:
        for sensor, reference, seconds in offsets:
            text = (
                f"the clocks differ: {sensor} sees the same movements {abs(seconds):.1f} s "
                f"{'later' if seconds > 0 else 'earlier'} than {reference}, so each may be counted "
                f"twice; add {-seconds:.1f} to the `time_offset` of {sensor} in the room file"
            )
            self.host.warn(f"{sensor} clock", Problem(text))

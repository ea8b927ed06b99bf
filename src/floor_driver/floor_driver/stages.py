"""The floor's driver, and the extraction of ground reaction forces."""

import re
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import WrenchStamped
from pydantic import Field
from sentient_msgs.msg import FloorState, Samples

from floor_driver.config import Floor, Tiling, TimeOffset
from floor_driver.extraction import ForceExtractor
from floor_driver.outputs import StateWriter, wrenches
from floor_driver.stillness import Stillness
from floor_driver.strain_check import StrainCheck
from floor_driver.tare import PlateTare
from sentient_core.block import Block, join_blocks
from sentient_core.devices.line_device import LineDevice
from sentient_core.errors import InputError
from sentient_core.mqtt import Broker
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.signals.faults import with_faults
from sentient_core.signals.resampling import stream_faults
from sentient_core.stage import Stage
from sentient_core.warning_log import named_warn

STRAIN = "floor/strain"
BLOCK_SECONDS = 0.04
MOST_WAITING = 500
"""Blocks, should their clock stand still."""
_FIELD = re.compile(r"time|skip|cell_\d+|(force|x|y)(_\d+)?")


class FloorDriverParameters(Floor):
    """The floor's layout, and the board that reads it."""

    mqtt: Broker | None = None
    """The room file's `mqtt`, for an mqtt:// source."""


class FloorDriver(Stage[FloorDriverParameters]):
    """Reads load cells or force plates from lines of text, and sends their strain in blocks."""

    def connect(self) -> None:
        """Publish `floor/strain`, and poll the `source` if there is one."""
        floor = self.parameters
        self._strain = self.host.publisher(STRAIN, Samples, Qos.SENSOR)
        fields = floor.line_fields
        for name in fields:
            if not _FIELD.fullmatch(name) or (name != "skip" and fields.count(name) > 1):
                raise InputError(
                    f"floor: columns has '{name}'; it takes skip, and once each of time, cells, "
                    "force, x, y, force_1, x_1, ..."
                )
        self._device: LineDevice | None = None
        if floor.source:
            self._device = LineDevice(
                floor.source,
                fields,
                floor.baud,
                floor.rate,
                self.host.warn,
                floor.token,
                floor.mqtt,
            )
            self.host.poll(BLOCK_SECONDS, self._read_lines)

    def start(self) -> None:
        """Time the next sample by its arrival."""
        if self._device is not None:
            self._device.restart_clock()

    def close(self) -> None:
        """Release the device."""
        if self._device is not None:
            self._device.close()

    def _read_lines(self) -> None:
        assert self._device is not None
        if len(block := self._device.read(self.host.now())):
            self._strain.publish(to_samples(block, "map"))


class ExtractorParameters(Tiling):
    """The floor's layout, and how often its state is published."""

    state_period: float = Field(0.04, gt=0)
    """Seconds between messages on floor/state, in frames of 20 ms. A still floor's take 0.5 s."""
    time_offset: TimeOffset = 0.0
    """Seconds added to the times of floor/strain."""


class GrfExtractor(Stage[ExtractorParameters]):
    """Checks the strain, and gives the force and place of each body on the floor, at 1 kHz."""

    def connect(self) -> None:
        """Read `floor/strain`; publish `floor/grf`, `floor/state` and `floor/wrench`."""
        self.host.subscribe(STRAIN, Samples, self._on_strain, Qos.SENSOR)
        self._forces = self.host.publisher("floor/grf", Samples)
        self._state = self.host.publisher("floor/state", FloorState)
        self._wrench = self.host.publisher("floor/wrench", WrenchStamped, on_demand=True)

    def start(self) -> None:
        """Forget the tare, the bodies and what the checks have learnt."""
        self._extractor: ForceExtractor | None = None
        self._states = StateWriter(self.parameters.state_period)
        self._stillness = Stillness()
        self._waiting: list[Block] = []

    def flush(self) -> None:
        """Extract the blocks that wait while the floor is still."""
        if self._waiting:
            block, self._waiting = join_blocks(self._waiting), []
            self._extract(self._check.push(block))

    def finish(self) -> None:
        """Extract all that is held, with the checks' last few samples."""
        self.flush()
        if self._extractor is not None:
            self._extract(self._check.finish())

    def _on_strain(self, message: Samples) -> None:
        block = to_block(message, np.float32)
        if not len(block):
            return
        if self._extractor is None or self._extractor.channels != block.channels:
            self.flush()
            self._extractor = ForceExtractor(self.parameters, block.channels)
            warn = named_warn(self.host.warn, STRAIN)
            self._check = StrainCheck(self.parameters, block.channels, warn)
        self._waiting.append(replace(block, times=block.times + self.parameters.time_offset))
        # One long block costs little more than a short one, here and in every later node.
        still = self._stillness.can_wait(block.times[-1], self._extractor.total_load(block))
        if not still or self._wrench.wanted or len(self._waiting) >= MOST_WAITING:
            self.flush()

    def _extract(self, block: Block) -> None:
        assert self._extractor is not None
        for forces in self._extractor.push(block):
            marked = with_faults(forces.block(), self._check.faults_at(forces.times))
            self._forces.publish(to_samples(marked, "map"))
            for state in self._states.push(forces) if self._state.wanted else ():
                self._state.publish(state)
            for wrench in wrenches(forces) if self._wrench.wanted else ():
                self._wrench.publish(wrench)
            self.host.report("contacts", len(forces.bodies))
        if faults := stream_faults(self._extractor.resampler):
            self.host.warn("stream", f"{STRAIN}: {faults}")
        if isinstance(self._extractor.tare, PlateTare) and (
            offsets := self._extractor.tare.offsets()
        ):
            self.host.warn("zero", f"{STRAIN}: {offsets}")

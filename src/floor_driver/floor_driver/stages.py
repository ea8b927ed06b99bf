"""The floor's driver, and the extraction of ground reaction forces."""

import re
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Point
from pydantic import Field
from sentient_msgs.msg import Contact, FloorState, Samples

from floor_driver.config import Floor, Tiling, TimeOffset
from floor_driver.extraction import FRAME, RATE, ForceExtractor, ForceFrames
from floor_driver.strain_check import StrainCheck
from sentient_core.block import Block
from sentient_core.devices.line_device import LineDevice
from sentient_core.errors import InputError
from sentient_core.mqtt import Broker
from sentient_core.qos import Qos
from sentient_core.samples import float32_field, to_block, to_samples
from sentient_core.signals.faults import with_faults
from sentient_core.signals.resampling import stream_faults
from sentient_core.stage import Stage
from sentient_core.stamps import header
from sentient_core.warning_log import named_warn

STRAIN = "floor/strain"
BLOCK_SECONDS = 0.04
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
    """Seconds between messages on floor/state, rounded to whole frames of 20 ms."""
    time_offset: TimeOffset = 0.0
    """Seconds added to the times of floor/strain."""


class GrfExtractor(Stage[ExtractorParameters]):
    """Checks the strain, and gives the force and place of each body on the floor, at 1 kHz."""

    def connect(self) -> None:
        """Read `floor/strain`; publish `floor/grf` and `floor/state`."""
        self.host.subscribe(STRAIN, Samples, self._on_strain, Qos.SENSOR)
        self._forces = self.host.publisher("floor/grf", Samples)
        self._state = self.host.publisher("floor/state", FloorState)

    def start(self) -> None:
        """Forget the tare, the bodies and what the checks have learnt."""
        self._extractor: ForceExtractor | None = None
        self._frames = 0

    def finish(self) -> None:
        """Extract the few samples that the checks still hold."""
        if self._extractor is not None:
            self._extract(self._check.finish())

    def _on_strain(self, message: Samples) -> None:
        block = to_block(message, np.float32)
        if not len(block):
            return
        if self._extractor is None or self._extractor.channels != block.channels:
            self._extractor = ForceExtractor(self.parameters, block.channels)
            warn = named_warn(self.host.warn, STRAIN)
            self._check = StrainCheck(self.parameters, block.channels, warn)
        moved = replace(block, times=block.times + self.parameters.time_offset)
        self._extract(self._check.push(moved))

    def _extract(self, block: Block) -> None:
        assert self._extractor is not None
        for forces in self._extractor.push(block):
            marked = with_faults(forces.block(), self._check.faults_at(forces.times))
            self._forces.publish(to_samples(marked, "map"))
            if self._state.wanted:
                every = max(round(self.parameters.state_period * RATE / FRAME), 1)
                first = -self._frames % every
                for frame in range(first, len(forces.tile_loads), every):
                    self._state.publish(_state(forces, frame))
            self._frames += len(forces.tile_loads)
            self.host.report("contacts", len(forces.bodies))
        if faults := stream_faults(self._extractor.resampler):
            self.host.warn("stream", f"{STRAIN}: {faults}")


def _state(forces: ForceFrames, frame: int) -> FloorState:
    row = (frame + 1) * FRAME - 1
    contacts = []
    for body, values in forces.bodies.items():
        force, x, y = values[row].tolist()
        contacts.append(Contact(id=body, position=Point(x=x, y=y), force=force))
    return FloorState(
        header=header(float(forces.times[row])),
        tile_loads=float32_field(forces.tile_loads[frame]),
        contacts=contacts,
    )

"""The driver of every inertial sensor: text lines or `Imu` messages in, checked blocks out."""

from collections.abc import Iterable

import numpy as np
from sensor_msgs.msg import Imu
from sentient_msgs.msg import Samples

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.devices.imu_messages import ImuRun, imu_row, to_imu_messages, to_si
from sentient_core.devices.line_device import LineDevice
from sentient_core.devices.resting import RestingBlocks
from sentient_core.errors import InputError
from sentient_core.mqtt import Broker
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import RosName
from sentient_core.signals.checks.imu import ImuCheck
from sentient_core.signals.checks.units import UnitCheck
from sentient_core.signals.clock.device_clock import DeviceClock
from sentient_core.signals.clock.sample_clock import SampleClock, StalledStampsError
from sentient_core.stage import Publisher, Stage
from sentient_core.stamps import to_seconds
from sentient_core.time_jumps import split_at_jumps
from sentient_core.warning_log import named_warn
from sentient_core.wearables import (
    ACCELERATION,
    ANGULAR_RATE,
    GRAVITY_OPTIONAL,
    Wearable,
    imu_topic,
    raw_samples_topic,
    samples_topic,
)

BLOCK_SECONDS = 0.1
_MAX_BLOCK_ROWS = 300
_CHANNELS = (*ACCELERATION, *ANGULAR_RATE)


class ImuDriverParameters(Wearable):
    """A wearable's entry in the room file, with its name."""

    sensor: RosName = "head"
    """The sensor's name, which leads its topics."""
    mqtt: Broker | None = None
    """The room file's `mqtt`, for an mqtt:// source."""


class ImuDriver(Stage[ImuDriverParameters]):
    """Reads an inertial sensor from text lines or an `Imu` topic, and sends checked blocks on."""

    def connect(self) -> None:
        """Publish `NAME/imu/samples`, from the `source` if there is one, else from a topic."""
        settings = self.parameters
        self._samples = self.host.publisher(samples_topic(settings.sensor), Samples, Qos.SENSOR)
        self._topic = settings.topic or imu_topic(settings.sensor)
        self._device: LineDevice | None = None
        self._imu: Publisher | None = None
        if settings.source:
            named = [column for column in settings.columns if column != "skip"]
            if not set(ACCELERATION) <= set(named) or len(set(named)) < len(named):
                raise InputError(f"{settings.sensor}: columns must name ax, ay and az, none twice")
            self._device = LineDevice(
                settings.source,
                settings.columns,
                settings.baud,
                settings.rate,
                self.host.warn,
                settings.token,
                settings.mqtt,
            )
            self._imu = self.host.publisher(imu_topic(settings.sensor), Imu, on_demand=True)
            self.host.poll(BLOCK_SECONDS, self._read_lines)
        else:
            # Where no topic is named, the samples may come in blocks from someone else's node.
            optional = not settings.topic
            self.host.subscribe(self._topic, Imu, self._on_imu, Qos.SENSOR, optional=optional)
        raw = raw_samples_topic(settings.sensor)
        self.host.subscribe(raw, Samples, self._on_raw_samples, Qos.SENSOR, optional=True)

    def start(self) -> None:
        """Make fresh clocks and checks."""
        settings = self.parameters
        warn = named_warn(self.host.warn, settings.source or self._topic)
        if self._device is not None:
            self._device.restart_clock()
        self._boot_clock = DeviceClock(None, warn) if settings.boot_clock else None
        self._clock = SampleClock(warn, settings.rate)
        self._units = UnitCheck(warn, needs_gravity=settings.sensor not in GRAVITY_OPTIONAL)
        self._check = ImuCheck(warn, settings.sensor)
        self._raw_check = ImuCheck(named_warn(self.host.warn, settings.sensor), settings.sensor)
        self._resting, self._raw_resting = RestingBlocks(), RestingBlocks()
        self._rows: list[tuple[float, ...]] = []
        self._has_rate = np.zeros(3, bool)

    def flush(self) -> None:
        """As `finish`: the clock and the checks go on from where they were."""
        self.finish()

    def finish(self) -> None:
        """Send the samples that the clock and the checks still hold."""
        try:
            self._send_rows()
            self._on_timed(*self._clock.finish())
        except StalledStampsError as error:
            raise InputError(f"{self._topic}: {error}") from None
        finally:
            self._check_and_publish(self._units.finish())
            for resting, check in (
                (self._resting, self._check),
                (self._raw_resting, self._raw_check),
            ):
                for block in resting.finish():
                    self._publish(check.push(block))
                self._publish(check.finish())

    def close(self) -> None:
        """Release the device."""
        if self._device is not None:
            self._device.close()

    def _read_lines(self) -> None:
        assert self._device is not None
        block = self._device.read(self.host.now())
        rows = np.full((len(block), len(_CHANNELS)), np.nan)
        for at, channel in enumerate(_CHANNELS):
            if channel in block.channels:
                rows[:, at] = block.column(channel)
        self._on_timed(block.times, rows)

    def _on_imu(self, imu: Imu | ImuRun) -> None:
        if isinstance(imu, ImuRun):
            self._on_stamped(imu.stamps(), imu.rows)
            return
        stamp = to_seconds(imu.header.stamp)
        self._rows.append((stamp, *imu_row(imu, self._topic)))
        if abs(stamp - self._rows[0][0]) >= BLOCK_SECONDS or len(self._rows) >= _MAX_BLOCK_ROWS:
            self._send_rows()

    def _on_raw_samples(self, samples: Samples) -> None:
        """These are timed and in SI already."""
        for block in self._raw_resting.push(to_block(samples)):
            self._publish(self._raw_check.push(block))

    def _send_rows(self) -> None:
        if self._rows:
            rows, self._rows = np.array(self._rows), []
            self._on_stamped(rows[:, 0], rows[:, 1:])

    def _on_stamped(self, stamps: Array, rows: Array) -> None:
        if self._boot_clock is not None:
            stamps = self._boot_clock.stamp(len(stamps), self.host.now(), stamps)
            stamps, rows = stamps[np.isfinite(stamps)], rows[np.isfinite(stamps)]
        try:
            self._on_timed(*self._clock.push(stamps, rows))
        except StalledStampsError as error:
            raise InputError(f"{self._topic}: {error}") from None

    def _on_timed(self, times: Array, rows: Array) -> None:
        if not len(times):
            return
        self._has_rate |= np.isfinite(rows[:, 3:]).any(axis=0)
        # A block that is NaN throughout says nothing of which axes the sensor has.
        if self._has_rate.any() or np.isfinite(rows[:, :3]).any():
            kept = np.flatnonzero([True, True, True, *self._has_rate])
            self._on_block(Block(times, rows[:, kept], tuple(_CHANNELS[at] for at in kept)))

    def _on_block(self, block: Block) -> None:
        if len(block):
            settings = self.parameters
            values = to_si(block.values, settings.acceleration_unit, settings.angular_rate_unit)
            times = block.times + settings.time_offset
            self._check_and_publish(self._units.push(Block(times, values, block.channels)))

    def _check_and_publish(self, blocks: Iterable[Block]) -> None:
        watched = self._imu is not None and self._imu.wanted
        for block in blocks:
            for due in [*self._resting.finish(), block] if watched else self._resting.push(block):
                self._publish(self._check.push(due))

    def _publish(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            for part in split_at_jumps(block):
                self._samples.publish(to_samples(part, self.parameters.sensor))
            if self._imu is not None and self._imu.wanted:
                for imu in to_imu_messages(block, self.parameters.sensor):
                    self._imu.publish(imu)

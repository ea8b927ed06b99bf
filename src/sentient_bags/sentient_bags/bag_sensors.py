"""Turns the sensors in others' bags into what the room's nodes expect."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from sentient_bags.tables.plates import LOADED, plate_block, vertical_axis
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.devices.imu_messages import ImuRun
from sentient_core.errors import InputError
from sentient_core.files.units import unit_scales
from sentient_core.signals.checks.unit_evidence import UnitEvidence
from sentient_core.signals.clock.period import sample_period
from sentient_core.signals.clock.sample_clock import (
    FILE_STRIDE_SECONDS,
    SampleClock,
    StalledStampsError,
)
from sentient_core.stamps import NANOSECONDS, to_seconds
from sentient_core.warning_log import log_once

UNIT_SAMPLES = 3000
_WRENCH_ROWS = 5000

Messages = Iterable[tuple[str, float, Any]]


def imu_scales(
    stamps: Array,
    rows: Array,
    hints: Mapping[str, str],
    needs_gravity: bool,
    warn: Callable[[str], None],
) -> tuple[float, float]:
    """What turns acceleration and angular rate into SI.

    Judged on a topic's first messages: (n,) stamps in nanoseconds, and (n, 6) rows.
    """
    stated = unit_scales(hints.get("units", ""))
    period = np.nan_to_num(sample_period(stamps / NANOSECONDS), nan=0.01)
    evidence = UnitEvidence([np.where(np.abs(rows) < 1e30, rows, np.nan)], float(period))
    return (
        evidence.acceleration_scale(stated.get("acceleration"), needs_gravity, warn),
        evidence.angular_rate_scale(stated.get("angular rate"), warn),
    )


def scale_imu(imu: Any, scales: tuple[float, float]) -> None:
    """Multiply the acceleration and the angular rate of an `Imu` or an `ImuRun`, in place."""
    if isinstance(imu, ImuRun):
        imu.rows[:] *= np.repeat(scales, 3)
        return
    for vector, scale in zip((imu.linear_acceleration, imu.angular_velocity), scales, strict=True):
        vector.x, vector.y, vector.z = vector.x * scale, vector.y * scale, vector.z * scale


def wrench_blocks(read: Callable[[], Messages], name: str, rate: float | None) -> Iterator[Block]:
    """A `WrenchStamped` topic as one plate. Its frame is not known, so it gives no position."""
    axis, sign = 2, 1.0
    for rows in _wrench_rows(read()):
        if np.percentile(np.abs(np.nan_to_num(rows[:, 1:])), 98, axis=0).max() > LOADED:
            axis, sign = vertical_axis(rows[:, 1:])
            break
    for times, forces in _timed(_wrench_rows(read()), name, rate):
        if len(times):
            yield plate_block(times, [(sign * forces[:, axis], None)])


def _timed(chunks: Iterable[Array], name: str, rate: float | None) -> Iterator[tuple[Array, Array]]:
    clock = SampleClock(log_once(name), rate, FILE_STRIDE_SECONDS)
    try:
        for rows in chunks:
            yield clock.push(rows[:, 0], rows[:, 1:])
        yield clock.finish()
    except StalledStampsError as error:
        raise InputError(f"{name}: {error}") from None


def _wrench_rows(messages: Messages) -> Iterator[Array]:
    forces = ((to_seconds(message.header.stamp), message.wrench.force) for *_, message in messages)
    while rows := [(time, f.x, f.y, f.z) for time, f in islice(forces, _WRENCH_ROWS)]:
        yield np.array(rows)

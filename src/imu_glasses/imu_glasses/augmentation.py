"""Varies real head recordings for training, as other wearers, paces and makes of sensor would."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from imu_glasses.dcm import Dcm
from imu_glasses.level_frame import up_direction
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.protocols.glasses import RATE
from sentient_core.wearables import GRAVITY

# Ranges of the pace, and of the gains on horizontal and vertical acceleration. The walks that are
# varied are slow ones in a small room, so they are only made brisker.
_GAITS = {
    "walking": ((1.0, 1.2), (1.0, 2.5), (0.9, 1.4)),
    "stairs": ((0.9, 1.1), (0.8, 1.6), (0.8, 1.15)),
}
_GO, _STOP, _RAMP = 6.3, 5.0, 0.8  # seconds of a made-up bout, of the pause, and of a start
_HOLD_SECONDS = 8.0


class Variation(NamedTuple):
    """An augmented recording, with the activity that each of its instants shows."""

    imu: Block
    shows: dict[tuple[str, str], Array]
    """For each activity and variant: (n,) whether a window centred on a sample is an example."""


def variations(
    imu: Block, activity: str, window: float, random: np.random.Generator
) -> Iterator[Variation]:
    """Yield augmented copies of one activity's recording.

    `imu` has six channels in SI at 100 Hz, and `window` is in seconds.

    `walking` and `stairs` come at other paces, and in short bouts with standing between them.
    `standing` comes stiller. Other activities are not varied.
    """
    if activity != "standing" and activity not in _GAITS:
        return
    attitude = Dcm().push(imu.times, imu.values)
    motion = np.hstack([imu.values[:, :3], attitude.rates, up_direction(attitude.quaternions)])
    if activity == "standing":
        still = _time_warped(motion, np.full(len(imu), 0.3), imu.channels, vigour=3.0)
        yield Variation(still, {(activity, "still"): np.ones(len(still), bool)})
        return
    paces = _GAITS[activity][0]
    varied = _time_warped(
        _with_random_gains(motion, activity, random),
        _wandering(len(imu), paces, random),
        imu.channels,
    )
    yield Variation(varied, {(activity, ""): np.ones(len(varied), bool)})

    phase = np.arange(2 * len(imu)) / RATE % (_GO + _STOP)
    going = np.sqrt(np.clip(np.minimum(phase, _GO - phase) / _RAMP, 0, 1))
    speed = 0.03 + going * np.mean(paces)
    bouts = _time_warped(_with_random_gains(motion, activity, random), speed, imu.channels)
    phase, half = phase[: len(bouts)], window / 2
    inside = np.minimum(phase, _GO - phase)
    shows = {
        (activity, "start or stop"): (inside > 0.2) & (inside < half),
        ("standing", "after walking"): (phase > _GO) & (phase < _GO + half),
        ("standing", "before walking"): phase > _GO + _STOP - half,
    }
    yield Variation(bouts, shows)


def _with_random_gains(motion: Array, activity: str, random: np.random.Generator) -> Array:
    """(n, 9) acceleration, rate and up, with other gains and another stiffness of mounting."""

    def gain(limits: tuple[float, float]) -> Array:
        return _wandering(len(motion), limits, random)[:, None]

    def stiffened(signal: Array, stiffness: Array) -> Array:
        return signal + (stiffness - 1) * (signal - gaussian_filter1d(signal, 4, axis=0))

    force, rate, up = np.split(motion, 3, axis=1)
    vertical = (force * up).sum(axis=1, keepdims=True)
    _, across, along = _GAITS[activity]
    stiffness = gain((0.8, 2.5))
    horizontal = stiffened(force - vertical * up, stiffness) * gain(across)
    bounce = stiffened(vertical - GRAVITY, gain((0.7, 1.6))) * gain(along)
    rate = stiffened(rate, stiffness * gain((0.8, 1.4)))
    return np.hstack([horizontal + (GRAVITY + bounce) * up, rate, up])


def _time_warped(
    motion: Array, speed: Array, channels: tuple[str, ...], vigour: float = 1.0
) -> Block:
    """The same path at (m,) speeds: rates scale with the speed, accelerations with its square."""
    position = np.cumsum(speed)
    speed = speed[position < len(motion) - 1, None]
    columns = [np.interp(position[: len(speed)], np.arange(len(motion)), x) for x in motion.T]
    force, rate, up = np.split(np.column_stack(columns), 3, axis=1)
    force = GRAVITY * up + vigour * speed**2 * (force - GRAVITY * up)
    return Block(np.arange(len(speed)) / RATE, np.hstack([force, speed * rate]), channels)


def _wandering(count: int, limits: tuple[float, float], random: np.random.Generator) -> Array:
    """(count,) factors, each drawn log-uniformly and held for some seconds."""
    starts = np.arange(0, count + 1, _HOLD_SECONDS * RATE)
    knots = np.column_stack([starts, starts + (_HOLD_SECONDS - 1) * RATE]).ravel()
    levels = random.uniform(np.log(limits[0]), np.log(limits[1]), len(starts))
    return np.exp(np.interp(np.arange(count), knots, np.repeat(levels, 2)))

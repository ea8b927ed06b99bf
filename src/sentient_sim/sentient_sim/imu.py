"""Inertial sensors worn on the body."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, GRAVITY
from sentient_sim import aliases
from sentient_sim.motion import Motion
from sentient_sim.person import SIDES

__getattr__ = aliases.IMU


class _Site(NamedTuple):
    joint: str
    segment: str
    offset: tuple[float, float, float]
    """From the joint, in the segment's frame, in metres."""
    shock: float
    """The peak of an ordinary heel strike here, in m/s^2."""
    leg: str = ""
    """The leg whose strikes it feels in full."""


SITES = {
    "head": _Site("head", "head", (0.08, 0, 0.01), 0.7),
    "ear": _Site("head", "head", (-0.01, -0.08, 0), 0.7),
    "chest": _Site("spine", "chest", (0.11, 0, 0.17), 1.2),
    "waist": _Site("pelvis", "pelvis", (0.11, 0, 0.09), 2.2),
}
for _side, _sign in SIDES.items():
    SITES |= {
        f"{_side}_arm": _Site(f"{_side}_elbow", f"{_side}_arm", (0, 0.045 * _sign, 0.13), 0.7),
        f"{_side}_wrist": _Site(f"{_side}_wrist", f"{_side}_forearm", (0, 0.03 * _sign, 0.03), 0.5),
        f"{_side}_thigh": _Site(f"{_side}_knee", f"{_side}_thigh", (0.07, 0, 0.18), 6.0, _side),
        f"{_side}_ankle": _Site(
            f"{_side}_ankle", f"{_side}_shank", (0, 0.04 * _sign, 0.07), 14.0, _side
        ),
        f"{_side}_foot": _Site(f"{_side}_ankle", f"{_side}_foot", (0.07, 0, -0.01), 26.0, _side),
    }


@dataclass(frozen=True)
class ImuErrors:
    """An IMU's errors, as standard deviations in m/s^2, rad/s and radians unless said otherwise."""

    acceleration_noise: float = 0.03
    acceleration_bias: float = 0.04
    angular_rate_noise: float = 0.004
    angular_rate_bias: float = 0.004
    angular_rate_drift: float = 2e-5
    """Of the bias's change in a second."""
    misalignment: float = 0.04
    """How far the sensor sits from its intended mounting."""
    dropped: float = 0.0
    """The share of packets that are lost."""
    packet_seconds: float = 0.1


PERFECT_IMU = ImuErrors(0, 0, 0, 0, 0, 0)


class ImuReading(NamedTuple):
    """A simulated IMU's samples, and its true orientation."""

    samples: Block
    """ax, ay, az, gx, gy, gz in SI, with +g upwards at rest."""
    orientation: Array
    """(n, 4) x, y, z, w: the true rotation from sensor to room at each sample."""


def simulate_imu(
    motion: Motion,
    site: str,
    rate: float = 100.0,
    mounting: Array | None = None,
    errors: ImuErrors | None = None,
    seed: int = 0,
) -> ImuReading:
    """The readings of an IMU that is worn at `site`, at `rate` Hz.

    `mounting` is the 3x3 rotation from sensor to segment; by default their axes agree.
    """
    if site not in SITES:
        raise InputError(f"no sensor site '{site}': use one of {', '.join(SITES)}")
    if not 1 <= rate <= 10_000:
        raise InputError(f"{site}: the rate must be from 1 to 10000 Hz, not {rate}")
    errors, place = errors or ImuErrors(), SITES[site]
    random = np.random.default_rng([seed, motion.person.seed, *site.encode()])
    times = np.arange(int(motion.duration * rate) + 1) / rate
    times = times[times <= motion.duration]

    segment = motion.segment(place.segment)
    path = CubicSpline(motion.times, motion.joint(place.joint) + segment @ np.array(place.offset))
    force = path(times, 2) + np.array([0, 0, GRAVITY]) + _shocks(motion, place, times, rate)
    askew = Rotation.from_rotvec(random.normal(0, errors.misalignment, 3)).as_matrix()
    frames = Rotation.from_matrix(segment @ (askew if mounting is None else mounting @ askew))
    orientation = Slerp(motion.times, frames)(times)
    interval = motion.times[1]
    turning = (frames[:-1].inv() * frames[1:]).as_rotvec() / interval
    angular_rate = CubicSpline(motion.times[:-1] + interval / 2, turning)(times)

    values = np.hstack([orientation.inv().apply(force), angular_rate]) + _errors(
        errors, times, random
    )
    packets = (times / errors.packet_seconds).astype(int)
    kept = random.random(packets[-1] + 1)[packets] >= errors.dropped
    samples = Block(times, values, ACCELERATION + ANGULAR_RATE)
    return ImuReading(samples[kept], orientation.as_quat()[kept])


def _shocks(motion: Motion, place: _Site, times: Array, rate: float) -> Array:
    """(n, 3) in the room: a damped ring after each impact, slowed to what `rate` can carry."""
    hertz = min(24.0 if place.leg else 12.0, 0.3 * rate)
    shocks = np.zeros((len(times), 3))
    pelvis = motion.segment("pelvis")
    for impact in motion.impacts:
        first, last = np.searchsorted(times, [impact.time, impact.time + 4 / hertz])
        cycles = hertz * (times[first:last] - impact.time)
        ring = np.exp(-2 * (cycles - 0.2)) * np.sin(2 * np.pi * cycles)
        forward = pelvis[min(int(impact.time / motion.times[1]), len(pelvis) - 1), :, 0]
        size = place.shock * impact.strength * (1.0 if place.leg in ("", impact.side) else 0.03)
        shocks[first:last] += size * np.outer(ring, (0, 0, 0.9) - 0.4 * forward)
    return shocks


def _errors(errors: ImuErrors, times: Array, random: np.random.Generator) -> Array:
    bias = random.normal(0, np.repeat([errors.acceleration_bias, errors.angular_rate_bias], 3))
    drift = random.normal(0, np.repeat([0.0, errors.angular_rate_drift], 3))
    noise = np.repeat([errors.acceleration_noise, errors.angular_rate_noise], 3)
    return bias + np.outer(times, drift) + noise * random.standard_normal((len(times), 6))

"""Each person's place, velocity and heading, from a constant-velocity Kalman filter."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fusion.room.locator import REACH_METRES, Place

PLACE_NOISE = 0.1
"""Metres by which a hull's centroid, or the centre of pressure, strays from the body's axis."""
ACCELERATION_NOISE = 0.5
"""The spectral density of a walker's acceleration, in m^2/s^3."""
WALKING_SPEED = 1.4
"""In m/s. The doubt about the velocity of someone who has just appeared."""
MIN_HEADING_SPEED = 0.3
"""In m/s. Slower travel is sway, and says nothing of where a person faces."""
TURNING_NOISE = 0.2
"""How fast the heading's variance grows on the spot, in rad^2/s."""
UNKNOWN_HEADING_VARIANCE = math.pi**2 / 3
"""That of a heading which may be any."""


class PlanarPose(NamedTuple):
    """In the room's frame, in metres, seconds and radians. Variances hold for each axis."""

    place: Place
    velocity: tuple[float, float]
    heading: float
    place_variance: float
    velocity_variance: float
    heading_variance: float


class _Filter:
    """The two axes have the same noise, and so share one covariance."""

    def __init__(self, time: float, place: Place) -> None:
        self.time = time
        self.state = np.array([place, (0.0, 0.0)])
        """(2, 2): the rows are place and velocity."""
        self.covariance = np.diag([PLACE_NOISE**2, WALKING_SPEED**2])
        self.heading, self.heading_variance = 0.0, UNKNOWN_HEADING_VARIANCE

    def update(self, time: float, place: Place) -> PlanarPose:
        step, self.time = time - self.time, time
        motion = np.array([[1.0, step], [0.0, 1.0]])
        noise = ACCELERATION_NOISE * np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
        state, covariance = motion @ self.state, motion @ self.covariance @ motion.T + noise
        gain = covariance[:, 0] / (covariance[0, 0] + PLACE_NOISE**2)
        self.state = state + np.outer(gain, place - state[0])
        self.covariance = covariance - np.outer(gain, covariance[0])

        (x, y), (vx, vy) = self.state.tolist()
        place_variance, velocity_variance = np.diag(self.covariance).tolist()
        variance = self.heading_variance + TURNING_NOISE * step
        if (speed := math.hypot(vx, vy)) >= MIN_HEADING_SPEED:
            self.heading, variance = math.atan2(vy, vx), velocity_variance / speed**2
        self.heading_variance = min(variance, UNKNOWN_HEADING_VARIANCE)
        return PlanarPose(
            (x, y), (vx, vy), self.heading, place_variance, velocity_variance, self.heading_variance
        )


class PoseTracker:
    """One filter for each person whose place is known."""

    def __init__(self) -> None:
        self._filters: dict[str, _Filter] = {}

    def update(self, time: float, places: Mapping[str, Place]) -> dict[str, PlanarPose]:
        """Everyone's pose. Someone who was lost, or whose place leaps, starts afresh."""
        kept = {
            name: known
            for name, known in self._filters.items()
            if name in places and math.dist(known.state[0], places[name]) < REACH_METRES
        }
        self._filters = {name: kept.get(name) or _Filter(time, at) for name, at in places.items()}
        return {name: self._filters[name].update(time, at) for name, at in places.items()}

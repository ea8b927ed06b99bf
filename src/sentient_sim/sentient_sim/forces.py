"""The vertical forces that a performance puts on the floor."""

from dataclasses import dataclass

import numpy as np

from sentient_core.arrays import Array
from sentient_core.wearables import GRAVITY
from sentient_sim.body_contacts import body_contacts
from sentient_sim.performance import Performance
from sentient_sim.person import SIDES
from sentient_sim.skeleton import COM, JOINT_MASSES

CONTACTS = ("left", "right", "seat_0", "seat_1", "seat_2", "seat_3")

_STEP = 5e-4
_POSE_SECONDS = 0.02
_SOLE_HALF_WIDTH = 0.03
_CORNERS = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
_FOOT = ("x", "y", "z", "yaw", "load", "press")


@dataclass(frozen=True)
class Contacts:
    """One person's CONTACTS; then their joints, if they ever come to rest on the floor."""

    times: Array
    """(n,) seconds."""
    forces: Array
    """(n, contacts) newtons."""
    points: Array
    """(n, contacts, 2) centres of pressure, in metres."""

    @property
    def force(self) -> Array:
        """(n,) the whole force, as one large plate would read it."""
        return self.forces.sum(axis=1)

    @property
    def centre(self) -> Array:
        """(n, 2) the whole centre of pressure; NaN while nothing touches the floor."""
        total = np.where(self.force > 1e-3, self.force, np.nan)
        return np.einsum("nc,ncd->nd", self.forces, self.points) / total[:, None]


def floor_contacts(performance: Performance, times: Array) -> Contacts:
    """Newton's law on the centre of mass, shared among whatever bears the weight."""
    before, now, after = (
        np.column_stack(list(performance.pose(times + shift, COM).values()))
        for shift in (-_STEP, 0.0, _STEP)
    )
    acceleration = (before - 2 * now + after) / _STEP**2
    support = np.maximum(GRAVITY + acceleration[:, 2], 0) * (1 + _tremor(performance, times))
    wanted = now[:, :2] - now[:, 2:] * acceleration[:, :2] / GRAVITY

    pose = performance.pose(times, ["seat_load", *(f"{s}_{c}" for s in SIDES for c in _FOOT)])
    seat = np.clip(pose["seat_load"], 0, 1)
    shares, points = _feet(performance, pose, wanted, 1 - seat)
    unmet = wanted - np.einsum("nc,ncd->nd", shares, points)
    legs, leg_points = _seat(performance, times, seat, unmet)
    if any(own.under_body and not own.height for own in performance.seats):
        legs, leg_points = _with_body(performance, times, legs, leg_points)
    # A foot that bears weight above the floor stands on something that the floor does not carry.
    shares *= np.column_stack([pose[f"{side}_z"] < 0.02 for side in SIDES])
    mass = performance.person.mass + performance.pose(times, ["carried"])["carried"]
    forces = mass[:, None] * support[:, None] * np.hstack([shares, legs])
    return Contacts(times, forces, np.hstack([points, leg_points]))


def _tremor(performance: Performance, times: Array) -> Array:
    """Heartbeat and muscle tremor, as a share of the force."""
    random = np.random.default_rng([performance.person.seed, 3])
    hertz, phases = random.uniform(1, 9, 6), random.uniform(0, 2 * np.pi, 6)
    return 6e-4 * np.sin(2 * np.pi * np.outer(times, hertz) + phases).sum(axis=1)


def _feet(
    performance: Performance, pose: dict[str, Array], wanted: Array, on_feet: Array
) -> tuple[Array, Array]:
    """Shares (n, 2) and points (n, 2, 2), as near to the wanted centre as the soles allow."""

    def both(channel: str) -> Array:
        return np.column_stack([pose[f"{side}_{channel}"] for side in SIDES])

    shares, press = np.clip(both("load"), 0, 1), both("press")
    ankles = np.stack([both("x"), both("y")], axis=-1)
    along = np.stack([np.cos(both("yaw")), np.sin(both("yaw"))], axis=-1)
    across = along[..., ::-1] * (-1, 1)
    points = ankles + press[..., None] * along

    def miss() -> Array:
        """It fades as a seat takes the weight, for the seat then makes up the difference."""
        return np.einsum("nc,ncd->nd", shares, wanted[:, None] - points) * (on_feet**8)[:, None]

    apart = points[:, 0] - points[:, 1]
    moved = np.sum(miss() * apart, axis=1) / np.maximum(np.sum(apart**2, axis=1), 0.01)
    limit = 0.6 * shares.min(axis=1) + 1e-9
    shares += (limit * np.tanh(moved / limit))[:, None] * (1, -1)
    remaining = miss()[:, None]
    person = performance.person
    forward = np.clip(press + np.sum(remaining * along, axis=-1), -person.heel, person.toe)
    sideways = _SOLE_HALF_WIDTH * np.tanh(np.sum(remaining * across, axis=-1) / _SOLE_HALF_WIDTH)
    return shares, ankles + forward[..., None] * along + sideways[..., None] * across


def _seat(
    performance: Performance, times: Array, share: Array, moment: Array
) -> tuple[Array, Array]:
    """Shares (n, 4) and points (n, 4, 2) of the seat's legs, which supply `moment` (share x m)."""
    shares, points = np.zeros((len(times), 4)), np.zeros((len(times), 4, 2))
    starts = np.searchsorted(times, [*(seat.since for seat in performance.seats), np.inf])
    for seat, first, last in zip(performance.seats, starts, starts[1:], strict=False):
        rows = slice(first, last)
        cosine, sine = np.cos(seat.heading), np.sin(seat.heading)
        axes, half = np.array([[cosine, sine], [-sine, cosine]]), np.array(seat.size) / 2
        points[rows] = seat.position + (_CORNERS * half) @ axes
        if seat.on_floor:
            centre = moment[rows] / np.maximum(share[rows], 1e-6)[:, None]
            place = np.clip((centre - seat.position) @ axes.T / half, -0.9, 0.9)
            shares[rows] = share[rows, None] * np.prod(1 + place[:, None] * _CORNERS, axis=2) / 4
    return shares, points


def _with_body(
    performance: Performance, times: Array, legs: Array, leg_points: Array
) -> tuple[Array, Array]:
    """The seat's shares and points, and the joints', which take over on the floor itself."""
    seats = performance.seats
    in_use = np.searchsorted([seat.since for seat in seats], times, "right")
    down = np.array([False, *(seat.under_body and not seat.height for seat in seats)])[in_use]
    shares = np.zeros((len(times), len(JOINT_MASSES)))
    points = np.zeros((*shares.shape, 2))
    if len(rows := np.flatnonzero(down & legs.any(axis=1))):
        # The pose changes slowly, and sharing the weight out is costly.
        ticks, nearest = np.unique(np.round(times[rows] / _POSE_SECONDS), return_inverse=True)
        spread, places = body_contacts(performance.motion, ticks * _POSE_SECONDS)
        shares[rows], points[rows] = (
            spread[nearest] * legs[rows].sum(axis=1)[:, None],
            places[nearest],
        )
    return np.hstack([legs * ~down[:, None], shares]), np.hstack([leg_points, points])

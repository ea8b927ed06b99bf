"""Force plates as laboratories lay them out: one large plate, a plate a foot, or a walkway."""

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_sim.forces import floor_contacts
from sentient_sim.performance import Performance

# The contacts on each plate: the left foot, the right foot, and the seat or the body itself.
LAYOUTS = {
    "single": (np.s_[:],),
    "feet": (np.s_[:1], np.s_[1:2], np.s_[2:]),
    "feet_and_seat": (np.s_[:2], np.s_[2:]),
}


def read_plates(
    performance: Performance,
    layout: str = "single",
    rate: float = 250.0,
    treadmill: bool = False,
    missed: tuple[int, ...] = (),
) -> Block:
    """Noise-free plates: `force_N` in newtons, and `x_N`, `y_N` in metres (NaN when unloaded).

    On a `treadmill` the plates travel with the body, so a foot's centre of pressure runs
    backwards. `missed` indexes the `performance.footfalls` that land on bare floor.
    """
    if layout not in LAYOUTS:
        raise InputError(f"no layout '{layout}': use {', '.join(LAYOUTS)}")
    times = np.arange(0, performance.duration, 1 / rate)
    contacts = floor_contacts(performance, times)
    forces, points = contacts.forces, contacts.points
    for fall in (performance.footfalls[index] for index in missed):
        lifted = np.inf if fall.toe_off is None else fall.toe_off + 0.05
        forces[(times > fall.heel_strike - 0.05) & (times < lifted), int(fall.side == "right")] = 0
    if treadmill:
        points = points - _belt_travel(performance, times, round(1.1 * rate))[:, None]
    columns, channels = [], []
    for number, own in enumerate(LAYOUTS[layout], 1):
        force = forces[:, own].sum(axis=1)
        moment = np.einsum("nc,ncd->dn", forces[:, own], points[:, own])
        columns += [force, *moment / np.where(force > 1, force, np.nan)]
        channels += [f"{name}_{number}" for name in ("force", "x", "y")]
    return Block(times, np.column_stack(columns), tuple(channels))


def _belt_travel(performance: Performance, times: Array, stride: int) -> Array:
    """(n, 2) metres: the centre of mass's path, averaged over `stride` samples."""
    path = performance.pose(times, ["com_x", "com_y"]).values()
    padded = (np.pad(axis, (stride // 2, (stride - 1) // 2), "edge") for axis in path)
    return np.column_stack(
        [np.convolve(axis, np.ones(stride) / stride, "valid") for axis in padded]
    )

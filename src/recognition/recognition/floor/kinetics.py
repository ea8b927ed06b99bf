"""Measures on a trace: one body's samples at 1 kHz, with the channels of `frames.CHANNELS`.

Take-off and landing are the 20 N crossings. Where a plate reads over 16 N in flight, they are 20 N
above that reading. A jump's impulse is taken up to the moment when the force vanishes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from recognition.floor.frames import AIRBORNE, RATE, UNLOADED, true_runs
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.wearables import GRAVITY

CONTACT_NEWTONS = 20.0
POINT_SAMPLES = 40
POINT_SECONDS = POINT_SAMPLES / RATE
_POINT_MEAN = np.full(POINT_SAMPLES, 1 / POINT_SAMPLES)
RISE_WINDOW = 50
"""Samples over which a rate of force development is taken."""

Attributes = dict[str, Any]


class Crossing(NamedTuple):
    """Where the force crosses the contact threshold."""

    time: float
    clear: float
    """When next to no force is left, a few milliseconds further into the flight."""
    offset: float
    """What the floor reads with nobody on it, in newtons."""


def between(trace: Block, start: float, end: float) -> Block:
    """The samples from `start` up to `end`, in seconds, as a view."""
    return trace[trace.times.searchsorted(start - 1e-5) : trace.times.searchsorted(end - 1e-5)]


def lift_off(trace: Block, weight: float) -> Crossing | None:
    """Where the force falls through 20 N after its peak; 20 N above the offset, if it has one."""
    peak = int(np.argmax(trace.values[:, 0]))
    return _crossing(trace.times[peak:], trace.values[peak:, 0], weight)


def touch_down(trace: Block, weight: float) -> Crossing | None:
    """Where the force rises through the same level on its way to its peak."""
    peak = int(np.argmax(trace.values[:, 0]))
    return _crossing(trace.times[peak::-1], trace.values[peak::-1, 0], weight)


def _crossing(times: Array, force: Array, weight: float) -> Crossing | None:
    low = np.flatnonzero(force < AIRBORNE * weight)
    if not len(low) or not low[0]:
        return None
    unloaded = force[low[low < low[0] + RATE // 5]]
    offset = float(np.median(unloaded[len(unloaded) // 3 :]))
    level = CONTACT_NEWTONS + (offset if offset > 0.8 * CONTACT_NEWTONS else 0)
    after = max(int(np.argmax(force < level)), 1)
    share = (force[after - 1] - level) / max(force[after - 1] - force[after], 1e-9)
    time = float(times[after - 1] + share * (times[after] - times[after - 1]))
    tail = force[after : after + 6] < offset + CONTACT_NEWTONS / 4
    return Crossing(
        time, float(times[after + (np.argmax(tail) if tail.any() else len(tail) - 1)]), offset
    )


def velocity(trace: Block, weight: float, offset: float = 0.0) -> Array:
    """(n,) upward m/s of the centre of mass, from rest at the trace's start."""
    return np.cumsum(trace.values[:, 0] - weight) * GRAVITY / (weight - offset) / RATE


def heights(trace: Block, weight: float) -> Array:
    """(n,) metres above the start, from rest to rest. Ending at rest cancels an error in weight."""
    speed = velocity(trace, weight)
    return np.cumsum(speed - np.linspace(0, speed[-1], len(speed))) / RATE


def height_gained(trace: Block) -> float:
    """Metres that the body rises from when the floor first bears all of it."""
    force = trace.values[:, 0]
    if force.max() <= 0:
        return 0.0
    weight = float(np.median(force[force >= 0.6 * force.max()]))
    loaded = np.flatnonzero(force >= weight)
    stop = len(force) if force[-1] > UNLOADED * weight else loaded[-1] + 1
    return float(heights(trace[loaded[0] : stop], weight).max())


def mean_pressure_centre(trace: Block) -> tuple[float, float, float] | None:
    """The mean centre of pressure, weighted by force, in metres in `map`; None without one."""
    force, x, y = trace.values[:, :3].T
    placed = (force > 0) & np.isfinite(x)
    if not (total := float((force := force[placed]).sum())):
        return None
    return float(force @ x[placed]) / total, float(force @ y[placed]) / total, 0.0


def pressure_path(trace: Block, weight: float) -> Array:
    """(n, 2): the centre of pressure each 40 ms, where the load is enough to trust it."""
    whole = trace.values[: len(trace) // POINT_SAMPLES * POINT_SAMPLES]
    means = _POINT_MEAN @ whole.reshape(-1, POINT_SAMPLES, whole.shape[1])
    return means[(means[:, 0] > 0.3 * weight) & np.isfinite(means[:, 1]), 1:3].copy()


def load_shift(trace: Block, weight: float) -> float | None:
    """Metres between where the load starts and where it ends; None without a place."""
    path = pressure_path(trace, weight)
    return math.dist(path[-3:].mean(axis=0), path[:5].mean(axis=0)) if len(path) >= 8 else None


def force_range(trace: Block, window: int) -> float:
    """Newtons between the highest and the lowest mean over `window` samples."""
    window = max(min(window, len(trace)), 1)
    whole = trace.values[: len(trace) // window * window, 0]
    return float(np.ptp(whole.reshape(-1, window).mean(axis=1))) if len(whole) else 0.0


def peak(trace: Block) -> float:
    """The highest force, in newtons."""
    return float(trace.values[:, 0].max())


def quiet_weight(standing: Block, weight: float) -> float | None:
    """Body weight in newtons from a spell of standing; None unless quiet and near `weight`."""
    force = standing.values[:, 0]
    quiet = len(force) >= RATE // 4 and force.std() < 0.02 * weight
    return float(force.mean()) if quiet and abs(force.mean() / weight - 1) < 0.05 else None


def double_support(trace: Block, weight: float) -> float | None:
    """Seconds from a step's start until the centre of pressure has crossed to the new foot."""
    points = pressure_path(trace, weight)
    speed = np.hypot(*np.diff(points, axis=0).T)
    if len(speed) < 4 or speed.max() < 0.02:
        return None
    fastest = int(np.argmax(speed[: 2 * len(speed) // 3]))
    slowed = np.flatnonzero(speed[fastest:] < 0.35 * speed[fastest])
    return (fastest + int(slowed[0]) + 0.5) * 0.04 if len(slowed) else None


def plate_handover(trace: Block, weight: float, near: float) -> tuple[float, float | None] | None:
    """When a second plate is loaded close to the time `near`, and when one is left alone again."""
    second = trace.column("second")
    level = CONTACT_NEWTONS + min(max(float(second.min()), 0.0), 0.06 * weight)
    spells = [
        (float(trace.times[first]), float(trace.times[stop]) if stop < len(trace) else None)
        for first, stop in true_runs(second > level)
        if first
        and second[first:stop].max() > 0.2 * weight
        and abs(trace.times[first] - near) < 0.2
    ]
    return min(spells, key=lambda spell: abs(spell[0] - near), default=None)


def squat_depth_and_load(trace: Block, weight: float) -> tuple[float, float] | None:
    """A squat's depth in metres, and the newtons taken up at its bottom; None if they are unsure.

    A load changes the weight of one half. So the force is integrated from a quiet end, the lighter
    if both are, as far as the bottom. The other half's mean force is then its weight.
    """
    fits = []
    for way in (1, -1):
        force = trace.values[::way, 0]
        end = force[: RATE // 16]
        misfit = np.abs(end / weight - 1).mean()
        level = float(end.mean()) if misfit > 0.025 and np.ptp(end) < 0.02 * weight else weight
        if (misfit < 0.05 or level != weight) and (fit := _descent(force, max(level, 1.0))):
            fits.append((level, fit[0], way * fit[1]))
    lightest = min((fit[0] for fit in fits), default=0.0)
    return max((fit[1:] for fit in fits if fit[0] < 1.04 * lightest), default=None)


def _descent(force: Array, weight: float) -> tuple[float, float] | None:
    """Metres from standing to the bottom, and by how much the mean force is greater after it."""
    speed = np.cumsum(force / weight - 1) * GRAVITY / RATE
    height = np.cumsum(speed) / RATE
    stops = [stop for _, stop in true_runs(speed < -0.02) if stop < 0.85 * len(force)]
    if not stops:
        return None
    bottom = min(stops, key=lambda stop: height[stop])
    return -float(height[bottom]), float(force[bottom:].mean() - weight)


def contact_time(trace: Block, weight: float, takeoff: Crossing) -> float | None:
    """Seconds over 5 N, or that above the plate's offset, in the contact that `takeoff` ends."""
    force, up = trace.values[:, 0], int(trace.times.searchsorted(takeoff.time))
    level = takeoff.offset + CONTACT_NEWTONS / 4
    loaded = true_runs(force[:up] > takeoff.offset + AIRBORNE * weight)
    if not loaded:
        return None
    down = loaded[-1][0]
    before, after = force[down::-1][: RATE // 10] < level, force[up : up + RATE // 40] < level
    first = down - int(np.argmax(before)) + 0.5 if before.any() else max(down - RATE // 100, 0)
    return float(up + (np.argmax(after) - 0.5 if after.any() else 0) - first) / RATE


def rate_of_force_development(force: Array) -> float | None:
    """The steepest rise of (n,) newtons over 50 ms, up to their peak, in N/s."""
    rising = force[: int(np.argmax(force)) + 1]
    if len(rising) <= RISE_WINDOW:
        return None
    return float((rising[RISE_WINDOW:] - rising[:-RISE_WINDOW]).max()) * RATE / RISE_WINDOW

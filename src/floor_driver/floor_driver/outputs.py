"""The floor's summaries for others: `floor/state` and `floor/wrench`."""

from collections.abc import Iterator

import numpy as np
from geometry_msgs.msg import Point, Vector3, Wrench, WrenchStamped
from sentient_msgs.msg import Contact, FloorState

from floor_driver.extraction import FRAME, RATE, ForceFrames
from floor_driver.stillness import Stillness
from sentient_core.protocols.floor import LIGHTEST_PERSON
from sentient_core.samples import float32_field
from sentient_core.stamps import header

WEIGHING_SECONDS = 0.5
SURELY_A_PERSON = 2 * LIGHTEST_PERSON
"""Newtons that count at once."""


class StateWriter:
    """Makes `floor/state`: each `period` seconds, or less often while no tile's load changes."""

    def __init__(self, period: float) -> None:
        self._every = max(round(period * RATE / FRAME), 1)
        self._frames = 0
        self._stillness = Stillness()
        self._weights: dict[int, float] = {}
        """Each body's mean load, until that has shown it to be a person."""

    def push(self, forces: ForceFrames) -> Iterator[FloorState]:
        """The states that fall due in these frames."""
        first, self._frames = -self._frames % self._every, self._frames + len(forces.tile_loads)
        self._weights = {body: self._weights.get(body, 0.0) for body in forces.bodies}
        for frame in range(first, len(forces.tile_loads), self._every):
            row, loads = (frame + 1) * FRAME - 1, forces.tile_loads[frame]
            time = float(forces.times[row])
            people = {n: values[row].tolist() for n, values in forces.bodies.items()}
            people = {n: own for n, own in people.items() if self._is_person(n, own[0], forces)}
            if not self._stillness.can_wait(time, loads):
                yield FloorState(
                    header=header(time),
                    tile_loads=float32_field(loads),
                    contacts=[
                        Contact(id=body, position=Point(x=x, y=y), force=force)
                        for body, (force, x, y) in people.items()
                    ],
                )

    def _is_person(self, body: int, force: float, forces: ForceFrames) -> bool:
        if f"spread_{body}" not in forces.extras or self._weights[body] >= LIGHTEST_PERSON:
            return True
        share = min(self._every * FRAME / RATE / WEIGHING_SECONDS, 1.0)
        self._weights[body] += share * (force - self._weights[body])
        return force >= SURELY_A_PERSON or self._weights[body] >= LIGHTEST_PERSON


def wrenches(forces: ForceFrames) -> Iterator[WrenchStamped]:
    """For each frame, the floor's upward force on all bodies, and its torque about the origin."""
    totals = np.zeros((len(forces.times), 3))
    for force, x, y in (values.T for values in forces.bodies.values()):
        totals += np.nan_to_num(np.column_stack([force, y * force, -x * force]))
    means = totals.reshape(-1, FRAME, 3).mean(axis=1).tolist()
    for time, (up, about_x, about_y) in zip(forces.times[FRAME // 2 :: FRAME], means, strict=True):
        wrench = Wrench(force=Vector3(z=up), torque=Vector3(x=about_x, y=about_y))
        yield WrenchStamped(header=header(float(time)), wrench=wrench)

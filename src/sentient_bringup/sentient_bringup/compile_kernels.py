"""`python -m sentient_bringup.compile_kernels [SYSTEM...]`: so that no first run waits for Numba.

Which kernels a system needs, and for which types, shows only when it runs. So simulated rooms are
played through the systems, on two cores.
"""

import logging
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from sentient_bags.recording import LIVE_BLOCK_SECONDS
from sentient_bringup.checked_recording import with_signal_checks
from sentient_bringup.pipeline import play_offline
from sentient_bringup.simulation import SYSTEMS, simulate_daily_life
from sentient_bringup.systems.room import RoomSystem

_WITH_CAMERAS = ("hull", "motion")
_CAMERA_SECONDS = 6.0


def compile_kernels(systems: Sequence[str]) -> None:
    """Compile, or load, the kernels of these systems."""
    logging.getLogger("sentient").setLevel(logging.ERROR)
    seconds = _CAMERA_SECONDS if set(systems) & set(_WITH_CAMERAS) else None
    cameras = {"camera_size": (320, 240), "camera_rate": 12.5}
    recording, room = simulate_daily_life(0, seconds, "room", systems=systems, **cameras)
    # A real room has models of its own.
    rooms = [room, *([room.changed(simulated=False)] if "body" in systems else [])]
    for each in rooms:
        nodes = RoomSystem(systems).nodes(each)
        play_offline(nodes, with_signal_checks(recording), {}, (), LIVE_BLOCK_SECONDS)


def main(chosen: Sequence[str]) -> int:
    """Compile for the `chosen` systems, or for all, and give the exit status."""
    if unknown := set(chosen) - set(SYSTEMS):
        print(f"error: '{min(unknown)}' is none of {', '.join(SYSTEMS)}", file=sys.stderr)
        return 2
    shares = (
        [name for name in chosen or SYSTEMS if (name in _WITH_CAMERAS) == seen]
        for seen in (True, False)
    )
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        list(pool.map(compile_kernels, filter(None, shares)))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""`simulate`: life in the simulated room, as a bag."""

import logging
from collections.abc import Sequence
from pathlib import Path

from sentient_bags.writer import write_bag
from sentient_bringup.room import room_text
from sentient_bringup.simulation import SYSTEMS, simulate_daily_life
from sentient_core.files.outputs import check_output

log = logging.getLogger("sentient")


def simulate(
    out: Path, seed: int, seconds: float | None, systems: Sequence[str], force: bool, **faults: bool
) -> None:
    """Write a simulated room to the bag `out`. `faults` sets those fields of `SimulatedSensors`."""
    check_output(out, force)
    # One system's bag is labelled in that system's words, so that it can train and be scored.
    labels = systems[0] if len(systems) == 1 and systems[0] != "hull" else "room"
    log.info("simulating room %d", seed)
    recording, room = simulate_daily_life(
        seed, seconds, labels, systems=systems or SYSTEMS, **faults
    )
    write_bag(out, recording, room_text(room), force)
    log.info("wrote %s (simulated)", out)

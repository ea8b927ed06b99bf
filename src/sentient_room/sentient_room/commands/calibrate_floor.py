"""`calibrate-floor`: the floor's gains, from a recording of a known weight."""

import logging
from pathlib import Path

import numpy as np

from floor_driver.calibration import calibrate as fit_gains
from floor_driver.config import Floor
from floor_driver.sensors import LoadCells
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.errors import InputError
from sentient_core.samples import to_block
from sentient_core.signals.resampling import Resampler
from sentient_core.wearables import GRAVITY

log = logging.getLogger("sentient")


def calibrate(path: Path, mass: float, input_options: InputOptions) -> None:
    """Print the room file's `zeros` and `gains`. `mass` is in kilograms."""
    take = SYSTEM.open(path, input_options)
    uncalibrated = (take.room.floor or Floor()).model_copy(update={"gains": (), "zeros": ()})
    halves, levels = Resampler(2.0, oversample=50), [np.empty((0, uncalibrated.cell_count))]
    try:
        for record in take.recording.records(
            [FLOOR_TOPIC] if FLOOR_TOPIC in take.recording.topics else []
        ):
            block = to_block(record.message)
            readings = LoadCells(uncalibrated, block.channels).readings(block.values)
            levels += [run.values for run in halves.push(block.times, readings)]
        found = fit_gains(np.concatenate(levels), mass * GRAVITY)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    log.info("%d placings of the weight fit within %.1f N", found.placings, found.error)
    if found.unvisited:
        cells = ", ".join(map(str, found.unvisited))
        log.warning("the weight never stood near cells %s, which get the common gain", cells)
    print("floor:")
    for key, values in (("zeros", found.zeros), ("gains", found.gains)):
        print(f"  {key}: [{', '.join(f'{value:.6e}' for value in values)}]")

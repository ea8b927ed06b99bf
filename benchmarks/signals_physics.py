"""How often a wrong gain, axis or clock is noticed, when it is put into a real recording."""

import logging
from collections import Counter
from collections.abc import Mapping

import numpy as np

from benchmarks.data import DATA
from benchmarks.datasets.broad import load_trial, trial_files
from benchmarks.datasets.gait import stroke, tripod, voisard
from benchmarks.signals import signals
from sentient_bags.recording import ReadOptions
from sentient_core.block import Block
from sentient_core.signals.checks.physics import PhysicsCheck
from sentient_core.signals.clock.offsets import OffsetFinder
from sentient_core.wearables import GRAVITY

# What multiplies ax..gz.
FAULTS = {
    "none": np.eye(6),
    "gravity x 0.68": np.diag([0.68] * 3 + [1] * 3),
    "gyroscope inverted": np.diag([1] * 3 + [-1] * 3),
    "gx and gy swapped": np.eye(6)[[0, 1, 2, 4, 3, 5]],
    "gyroscope x 2": np.diag([1] * 3 + [2] * 3),
}
LATE_SECONDS = 2.4


def is_noticed(block: Block, fault: str, on_foot: bool) -> bool:
    warnings: dict[str, str] = {}
    spoilt = Block(block.times, block.values @ FAULTS[fault].T, block.channels)
    PhysicsCheck(warnings.__setitem__, on_foot).read_ahead(spoilt.split(100))
    return bool(warnings)


def offsets_found(sensors: Mapping[str, Block], late: float) -> list[float]:
    """With the head's clock `late` by so many seconds."""
    finder = OffsetFinder(sorted(sensors, reverse=True))
    for name, block in sensors.items():
        sizes = np.linalg.norm(block.values[:, :3], axis=1) / GRAVITY
        finder.push(name, block.times + late * (name == "head"), sizes)
    return [offset.seconds for offset in finder.finish()]


def main() -> None:
    logging.disable(logging.WARNING)
    walks = [tripod(), *stroke(), *list(voisard())[::4]]
    chests = sorted(DATA.glob("body/dsads/*_a1[79]_*/chest.csv.gz"))
    falls = sorted(DATA.glob("body/sisfall/*/F*.gz"))[::25]
    sets = {
        "BROAD": [load_trial(path).imu for path in trial_files()],
        "shoes": [foot for walk in walks for foot in walk.feet.values() if len(foot.channels) == 6],
        "DSADS, rowing and basketball": list(signals(chests, ReadOptions())),
        "SisFall falls": list(signals(falls, ReadOptions(50, "waist"))),
    }
    for name, blocks in sets.items():
        found = {x: sum(is_noticed(block, x, name == "shoes") for block in blocks) for x in FAULTS}
        print(f"{name}, {len(blocks)} signals: noticed {found}")
    counts = Counter[str]()
    for trial in sorted(DATA.glob("room/sfu/*/*"))[::4]:
        files = sorted(trial.glob("*.gz"))
        names = [file.name.partition(".")[0] for file in files]
        sensors = dict(zip(names, signals(files, ReadOptions()), strict=True))
        late = offsets_found(sensors, LATE_SECONDS)
        noticed = any(abs(seconds - LATE_SECONDS) < 0.4 for seconds in late)
        counts.update(trials=1, false=bool(offsets_found(sensors, 0)), noticed=noticed)
    print(f"SFU, the head's clock {LATE_SECONDS} s late: {dict(counts)}")


if __name__ == "__main__":
    main()

"""The signal checks on real recordings: false warnings, and faults that are put in on purpose."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import DATA
from floor_driver.config import Tiling
from floor_driver.strain_check import StrainCheck
from sentient_bags.open_input import open_recording
from sentient_bags.recording import FLOOR_TOPIC, ReadOptions
from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.samples import to_block
from sentient_core.signals.checks.imu import ImuCheck
from sentient_core.signals.clock.sample_clock import SampleClock
from sentient_core.signals.faults import without_faults
from sentient_core.wearables import GRAVITY

# The thresholds were set on every floor file, on sfu, and on the rest of sisfall.
SETS = (
    ("sisfall, held out", "body/sisfall/*/*.gz", slice(3, None, 4), ReadOptions(50, "waist")),
    ("sfu, seen", "room/sfu/*/*", slice(1, None, 4), ReadOptions()),
    ("jumps, seen", "floor/cmj-[ah]*/*[0-9p].csv*", slice(None), ReadOptions(None, "floor")),
    ("opencap, seen", "floor/opencap/*/*.mot*", slice(None), ReadOptions(None, "floor")),
)

Injector = Callable[[Block, np.random.Generator], bool | None]
"""Puts a fault into a signal and tells whether it was caught, or None where it does not fit."""


def signals(paths: list[Path], options: ReadOptions) -> Iterator[Block]:
    """Each sensor's whole signal."""
    for path in paths:
        recording = open_recording(path, options)
        for topic in recording.topics:
            block = join_blocks([to_block(record.message) for record in recording.records([topic])])
            forces = tuple(name for name in block.channels if name.startswith("force"))
            yield (
                Block(block.times, block.columns(forces), forces) if topic == FLOOR_TOPIC else block
            )


def checked(block: Block, values: Array) -> tuple[Array, set[str]]:
    """The values as mended, and the kinds of warning."""
    kinds: dict[str, str] = {}
    block = Block(block.times, values, block.channels)
    if "ax" in block.channels:
        imu = ImuCheck(kinds.__setitem__)
        parts = list(map(without_faults, [*imu.push(block), *imu.finish()]))
    else:
        floor = StrainCheck(Tiling(), block.channels, kinds.__setitem__)
        parts = [floor.push(block), floor.finish()]
    return join_blocks(parts).values, set(kinds)


def wild(block: Block, rng: np.random.Generator) -> bool:
    """One sample at 16 g or 4000 N."""
    size, values = 16 * GRAVITY if "ax" in block.channels else 4000.0, block.values.copy()
    row = rng.integers(10, len(block) - 10)
    values[row, 0] = size
    return bool(abs(checked(block, values)[0][row, 0] - block.values[row, 0]) < size / 10)


def frozen(block: Block, rng: np.random.Generator) -> bool | None:
    """1.5 s of one value, from a moment at which the sensor is loaded."""
    loaded = np.abs(block.values).max(axis=1) > (0 if "ax" in block.channels else 100)
    fitting = np.flatnonzero(loaded & (block.times > block.times[0] + 1))
    if not len(fitting := fitting[block.times[fitting] < block.times[-1] - 1.5]):
        return None
    row, values = rng.choice(fitting), block.values.copy()
    values[row : np.searchsorted(block.times, block.times[row] + 1.5)] = values[row]
    return bool(checked(block, values)[1] & {"frozen", "dead", "clipping", "long clipping"})


def clipped(block: Block, _rng: np.random.Generator) -> bool | None:
    """A range of 2 g, or of two thirds of the peak force, where that cuts 2% of the samples."""
    limit = 2 * GRAVITY if "ax" in block.channels else block.values.max() * 2 / 3
    over = (np.abs(block.values[:, :3]) > limit).any(axis=1)
    if over.sum() < 0.02 * max(len(over), 2000) or limit < np.median(block.values.max(axis=1)):
        return None
    values = block.values.copy()
    values[:, :3] = np.clip(values[:, :3], -limit, limit)
    return bool(checked(block, values)[1] & {"clipping", "long clipping"})


def burst_errors(interval: float, latency: float) -> tuple[float, float]:
    """The root mean square error in ms of simulated stamps on arrival at 100 Hz, raw and mended."""
    true = np.arange(12_000) / 100
    packets = (true / interval + 1e-6).astype(int)
    late = np.random.default_rng(0).exponential(latency, packets[-1] + 1)
    heard = np.maximum.accumulate(np.arange(1, len(late) + 1) * interval + late)[packets]
    stamps = heard + 5e-5 * (np.arange(len(heard)) - np.searchsorted(heard, heard))
    clock = SampleClock(lambda _key, _text: None)
    times = np.append(clock.push(stamps, true)[0], clock.finish()[0])
    return 1e3 * float(np.std(stamps - true)), 1e3 * float(np.std(times - true))


def main() -> None:
    """Print a line for each set, and for each way of stamping."""
    injectors: list[Injector] = [wild, frozen, clipped]
    for name, pattern, share, options in SETS:
        rng, warned = np.random.default_rng(0), Counter[str]()
        outcomes: dict[str, list[bool | None]] = {fault.__name__: [] for fault in injectors}
        blocks = list(signals(sorted(DATA.glob(pattern))[share], options))
        for block in blocks:
            warned.update(checked(block, block.values)[1])
            for fault in injectors:
                outcomes[fault.__name__].append(fault(block, rng))
        caught = (
            f"{fault} {found.count(True)}/{len(found) - found.count(None)}"
            for fault, found in outcomes.items()
        )
        print(f"{name}: {len(blocks)} signals, warnings {dict(warned)}; caught", ", ".join(caught))
    for interval, latency in ((0.2, 1e-4), (0.045, 0.005), (0.1, 0.015)):
        raw, mended = burst_errors(interval, latency)
        print(f"bursts every {interval} s, {latency} s late: {raw:.1f} ms raw, {mended:.1f} mended")


if __name__ == "__main__":
    main()

"""What the clock and the checks cost, and the report's charts beside Matplotlib's SVG."""

import io
import subprocess
import sys
from importlib.util import find_spec

import numpy as np

from benchmarks.timing import cpu_seconds
from floor_driver.config import Tiling
from floor_driver.extraction import ForceExtractor
from floor_driver.strain_check import StrainCheck
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.devices.line_format import parse_line
from sentient_core.signals.checks.imu import ImuCheck
from sentient_core.signals.clock.sample_clock import FILE_STRIDE_SECONDS, SampleClock
from sentient_core.signals.resampling import Resampler
from sentient_viz.chart import Chart

RANDOM = np.random.default_rng(0)


def _quiet(_key: str, _text: str) -> None:
    pass


def checks() -> None:
    """Each beside the step that follows it, on simulated noise in blocks of 10 s."""
    times = np.arange(360_000) / 100
    worn = Block(times, RANDOM.normal(1, 1, (len(times), 6)), ("ax", "ay", "az", "gx", "gy", "gz"))
    hour = list(worn.split(10))
    names = tuple(f"cell_{n}" for n in range(36))
    cells = Block(times[:60_000] / 10, RANDOM.normal(0, 1, (60_000, 36)).astype("f4"), names)
    minute = list(cells.split(10))

    def clock(stamps: Array) -> None:
        SampleClock(_quiet, stride=FILE_STRIDE_SECONDS).push(stamps, worn.values)

    def imu() -> None:
        check = ImuCheck(_quiet)
        for block in hour:
            list(check.push(block))

    def resample() -> None:
        resampler = Resampler(100)
        for block in hour:
            resampler.push(block.times, block.values)

    def strain() -> None:
        list(map(StrainCheck(Tiling(), names, _quiet).push, minute))

    def extract() -> None:
        list(map(list, map(ForceExtractor(Tiling(), names).push, minute)))

    line = ",".join(["1234"] * 36).encode()
    for title, work in (
        ("an hour at 100 Hz: even stamps", lambda: clock(times)),
        ("an hour at 100 Hz: repeated stamps", lambda: clock(np.floor(times * 5 + 1e-6) / 5)),
        ("an hour at 100 Hz: the checks", imu),
        ("an hour at 100 Hz: resampling", resample),
        ("a minute of 36 cells: the checks", strain),
        ("a minute of 36 cells: force extraction", extract),
        (
            "a minute of 36 cells: parsing lines",
            lambda: [parse_line(line, names) for _ in cells.times],
        ),
    ):
        print(f"{title}: {1e3 * cpu_seconds(work, 2):.0f} ms")


def charts() -> None:
    """Twelve charts of a minute at 1 kHz, as many as a report of the floor has."""
    times = np.arange(60_000) / 1000
    force = 700 + 200 * np.sin(3 * times) + RANDOM.normal(0, 2, len(times))

    def ours() -> int:
        drawn = [Chart.of("", (0, 60), (0, 1000), 200) for _ in range(12)]
        for chart in drawn:
            chart.line(times, force)
        return sum(len(chart.lines[0][0]) for chart in drawn)

    print(f"12 charts: {cpu_seconds(ours, 1):.2f} s, {ours() // 1000} kB of paths")
    if find_spec("matplotlib") is None:
        print("Matplotlib is not installed, so it is not compared")
        return
    from matplotlib.figure import Figure

    def theirs() -> int:
        page = io.StringIO()
        for _ in range(12):
            figure = Figure((11, 2), 100)
            figure.add_subplot().plot(times, force)
            figure.savefig(page, format="svg")
        return page.tell()

    timed = "import numpy, time; t = time.process_time(); import matplotlib.figure; "
    timed += "print(time.process_time() - t)"
    loading = float(subprocess.check_output([sys.executable, "-c", timed]))
    drawing = cpu_seconds(theirs, 1)
    print(f"Matplotlib: {drawing:.2f} s, and {loading:.2f} s to import; {theirs() // 1000} kB")


if __name__ == "__main__":
    checks()
    charts()

import numpy as np
import pytest

from sentient_core.errors import InputError
from sentient_core.signals.clock.file_clock import file_clock
from sentient_core.signals.clock.period import sample_period
from sentient_core.signals.clock.sample_clock import SampleClock

EPOCH = 1.7e9
ROWS = np.arange(3000)
TIMES = ROWS / 100


def on_arrival(times, interval, jitter=0.0, apart=5e-5):
    """Stamps by a host that hears the sensor every `interval` seconds, each time a little late."""
    packet = np.floor(times / interval + 1e-6).astype(int)
    late = np.random.default_rng(0).exponential(jitter or 1e-12, packet.max() + 1)
    heard = np.maximum.accumulate((np.arange(len(late)) + 1) * interval + late)[packet]
    return heard + apart * (np.arange(len(heard)) - np.searchsorted(heard, heard))


def stalled(times, start, end):
    return np.where((times > start) & (times < end), end - 0.01 + (times - start) / 1000, times)


LOSSY = TIMES[(TIMES < 11) | (TIMES >= 12.4)]
STREAMS = {
    "bursts of 20": (TIMES, on_arrival(TIMES, 0.2), 0.001),
    "bursts of 2": (TIMES, on_arrival(TIMES, 0.02), 0.001),
    "bursts of 4 or 5": (TIMES, on_arrival(TIMES, 0.045), 0.006),
    "bursts of 100": (TIMES, on_arrival(TIMES, 1.0), 0.001),
    "a millisecond apart": (TIMES, on_arrival(TIMES, 0.2, apart=1e-3), 0.001),
    "late bursts": (TIMES, on_arrival(TIMES, 0.1, jitter=0.015), 0.02),
    "late, one stamp each": (TIMES, on_arrival(TIMES, 0.1, jitter=0.015, apart=0), 0.02),
    "bursts with a loss": (LOSSY, on_arrival(LOSSY, 0.2), 0.002),
    "whole seconds": (TIMES[37:], np.floor(TIMES[37:]), 0.002),
    "hundredths at 128 Hz": (ROWS / 128, np.round(ROWS / 128, 2), 0.005),
    "one stall": (TIMES, stalled(TIMES, 9.005, 9.6), 0.001),
    "a long stall": (TIMES, stalled(TIMES, 9.005, 13), 0.005),
}


def clocked(stamps, block=10**6, **settings):
    warnings = {}
    clock = SampleClock(warnings.__setitem__, **settings)
    cuts = np.arange(block, len(stamps), block)
    parts = list(map(clock.push, np.split(stamps, cuts), np.split(np.arange(len(stamps)), cuts)))
    times, rows = map(np.concatenate, zip(*parts, clock.finish(), strict=True))
    assert rows.tolist() == list(range(len(stamps)))
    return times, " ".join(warnings.values())


@pytest.mark.parametrize("stride", [0.1, 2.0])
@pytest.mark.parametrize("name", STREAMS)
def test_samples_get_their_true_spacing_back(name, stride):
    true, stamps, tolerance = STREAMS[name]
    times, warning = clocked(EPOCH + stamps, stride=stride)
    errors = times - EPOCH - true
    assert np.percentile(np.abs(errors - np.median(errors)), 99) < tolerance
    assert np.diff(times).min() > 0
    assert "spaced evenly" in warning
    assert sample_period(stamps) == pytest.approx(true[1] - true[0], rel=0.02)


@pytest.mark.parametrize("name", STREAMS)
def test_the_cut_into_blocks_makes_no_difference(name):
    stamps = STREAMS[name][1][:1500]
    np.testing.assert_array_equal(clocked(stamps, 7)[0], clocked(stamps)[0])


@pytest.mark.parametrize(
    "stamps",
    [
        TIMES,
        LOSSY,
        ROWS / 2000 + ROWS // 600,
        TIMES + ROWS // 100 * 5,
        np.round(ROWS / 600, 3),
        np.cumsum(np.random.default_rng(0).uniform(0.0002, 0.004, 3000)),
        np.r_[TIMES, TIMES],
    ],
    ids=["even", "a gap", "2 kHz with gaps", "wakes now and then", "rounded", "uneven", "a loop"],
)
def test_stamps_of_each_sample_stay_as_they_are(stamps):
    times, warning = clocked(stamps, 50)
    np.testing.assert_array_equal(times, stamps)
    assert not warning


def test_even_stamps_are_not_held():
    clock = SampleClock(print)
    assert [len(clock.push(part, part)[0]) for part in np.split(TIMES[:30], 3)] == [10, 10, 10]


def test_a_stated_rate_is_compared_with_the_stamps():
    assert not clocked(LOSSY, 10, rate=100)[1]
    assert "run at 100 Hz" in clocked(TIMES, 10, rate=80)[1]


def read(stamps, scale=1.0, values=None, chunk=701):
    warnings, cuts = {}, np.arange(chunk, len(stamps), chunk)
    columns = np.arange(len(stamps)) + 2, stamps, np.ones((len(stamps), 1))
    columns = columns if values is None else (*columns[:2], values[:, None])
    chunks = file_clock(
        zip(*(np.split(column, cuts) for column in columns), strict=True),
        scale=scale,
        period=0.01,
        warn=warnings.__setitem__,
        error=lambda text, line: InputError(f"line {line}: {text}"),
    )
    return np.concatenate([times for times, _ in chunks]), " ".join(warnings.values())


@pytest.mark.parametrize(
    ("stamps", "scale", "warning"),
    [
        (ROWS % 256, 0.01, ""),
        ((ROWS + 65_000) % 2**16, 0.01, ""),
        ((ROWS * 10 + 20_000 + 2**15) % 2**16 - 2**15, 1e-3, ""),
        ((ROWS * 10_000 + 2**32 - 7_000_000) % 2**32, 1e-6, ""),
        ((TIMES + 86_393) % 86_400, 1, ""),
        (np.where(ROWS == 700, np.nan, TIMES), 1, "repeat a stamp"),
        (np.where(ROWS == 700, 0, TIMES + EPOCH), 1, "line 702: a stamp of 0"),
        (np.where(ROWS == 701, 9e5, TIMES), 1, "line 703: a stamp far from"),
        (TIMES + EPOCH - 4 * (ROWS >= 2000), 1, "line 2002: time jumps back"),
        (TIMES + EPOCH - 3600 * (ROWS >= 2000), 1, "as when a clock is set"),
        (TIMES + 40 + EPOCH * (ROWS >= 2000), 1, "time jumps ahead"),
    ],
)
def test_a_files_stamps_are_mended(stamps, scale, warning):
    times, warned = read(stamps, scale)
    np.testing.assert_allclose(times - stamps[0] * scale, TIMES, atol=1e-5)
    assert warning in warned if warning else not warned


def test_rows_of_zeros_at_the_end_are_left_out():
    times, warning = read(np.where(ROWS < 2000, TIMES, 0), values=1.0 * (ROWS < 2000))
    np.testing.assert_array_equal(times, TIMES[:2000])
    assert "padding" in warning


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (np.r_[TIMES, TIMES], "line 3002: time jumps back from 29.990 to 0.000"),
        (np.minimum(TIMES, 9), "stands still at 9"),
        (TIMES + 3e9, "beyond a ROS stamp"),
    ],
)
def test_time_that_cannot_be_mended_is_refused(stamps, cause):
    with pytest.raises(InputError, match=cause):
        read(stamps)

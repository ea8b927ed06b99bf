import numpy as np
import pytest

from sentient_core.signals.clock.device_clock import DeviceClock


def clocked(taken, rate=None, own=None, poll=0.04, stall=(0, 0)):
    """Samples taken at these seconds are read at each poll, a little late, from ROS time 50."""
    warnings, rng = {}, np.random.default_rng(0)
    clock = DeviceClock(rate, warnings.__setitem__)
    polls = np.arange(0, taken[-1] + 2 * poll, poll)
    polls = polls[(polls <= stall[0]) | (polls >= stall[1])]
    polls += rng.uniform(0, 0.02, len(polls))
    rows = np.split(np.arange(len(taken)), np.searchsorted(taken, polls[:-1]))
    times = [
        clock.stamp(len(part), 50 + now, None if own is None else own[part])
        for part, now in zip(rows, polls, strict=True)
    ]
    return np.concatenate(times) - 50, " ".join(warnings.values())


@pytest.mark.parametrize("own_clock", [False, True])
def test_the_clock_keeps_the_devices_spacing_and_follows_the_hosts(own_clock):
    own = np.arange(10_000) / 100
    times, warning = clocked(own * 1.0005, 100, own if own_clock else None, stall=(20, 23))
    np.testing.assert_allclose(np.diff(times), 0.01, atol=3e-4)
    assert abs(times[-1] - own[-1] * 1.0005) < 0.03
    assert not warning


@pytest.mark.parametrize(
    ("true", "stated", "warning"),
    [
        (92, 80, "lines come at 92 Hz, 15% faster than its `rate` of 80"),
        (80, 1000, "92% slower"),
        (400, 100, "300% faster"),
        (100.8, 100, ""),
        (64, None, ""),
    ],
)
def test_the_true_rate_is_measured_and_used(true, stated, warning):
    taken = np.arange(0, 60, 1 / true)
    times, warned = clocked(taken, stated)
    settled = times[taken > (5 if warning else 40)]
    np.testing.assert_allclose(settled[50:] - settled[:-50], 50 / true, rtol=0.008)
    assert abs(times[-1] - taken[-1]) < 0.5
    assert warning in warned if warning else not warned


def test_an_outage_is_not_taken_for_a_lower_rate():
    taken = np.arange(2000) / 100
    times, warning = clocked(taken[(taken < 4) | (taken > 4.6)], 100)
    np.testing.assert_allclose(np.diff(times), 0.01, atol=3e-4)
    assert not warning


@pytest.mark.parametrize(
    ("ticks", "wrap"), [(1e3, 2**32), (1e6, 2**32), (1e3, 2**16), (100, 256), (32_768, 2**24)]
)
def test_a_clock_in_any_unit_is_followed_through_its_wrap(ticks, wrap):
    taken = np.arange(2000) / 100
    times, warning = clocked(taken, own=np.round((taken - 12) * ticks) % wrap)
    np.testing.assert_allclose(np.diff(times[500:]), 0.01, atol=3e-4)
    assert np.abs(times - taken).max() < 0.08
    assert not warning


@pytest.mark.parametrize("rows", [slice(505, None), slice(505, 506), slice(509, 510)])
@pytest.mark.parametrize("leap", [-900, 9e6])
def test_the_clock_survives_a_reset_or_a_garbled_time(rows, leap):
    taken = np.arange(1000) / 100
    own = 1000 + taken
    own[rows] += leap
    times, _ = clocked(taken, own=own, poll=0.1)
    assert np.isnan(times).sum() < 10
    assert np.nanmax(np.abs(times - taken)) < 0.03

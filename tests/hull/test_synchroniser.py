import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentient_core.devices.capture import Frame
from visual_hull.cameras.synchroniser import Synchroniser

TICKS = np.arange(50) / 25


def play(stamps, delays=None):
    """Gives each set's stamps, when it came out, and the warnings."""
    warnings, sets, out_at = [], [], []
    synchroniser = Synchroniser(list(stamps), lambda _key, text: warnings.append(text))
    arrivals = []
    for name, times in stamps.items():
        due = np.maximum.accumulate(times + (delays or {}).get(name, 0))
        arrivals += [
            (at, name, n, time) for n, (at, time) in enumerate(zip(due, times, strict=True))
        ]
    for at, name, _, time in sorted(arrivals):
        for found in synchroniser.push(name, Frame(time, time)):
            sets.append(found.images)
            out_at.append(at)
    return sets + [found.images for found in synchroniser.finish()], out_at, warnings


def test_each_camera_gives_its_nearest_frame_at_the_slowest_rate():
    sets, _, _ = play({"slow": TICKS + 0.013, "fast": np.arange(200) / 100})
    whole = [found for found in sets if len(found) == 2]
    assert len(whole) == 50
    assert max(abs(found["slow"] - found["fast"]) for found in whole) < 0.0031


def test_free_running_cameras_lose_no_frames():
    sets, _, _ = play({name: TICKS + n / 100 for n, name in enumerate("abcd")})
    assert sum(len(found) == 4 for found in sets) >= 49


def test_a_dropped_frame_costs_only_that_camera_that_instant():
    sets, _, _ = play({"a": TICKS, "b": TICKS, "c": np.delete(TICKS, 20)})
    assert [len(found) for found in sets] == [3] * 20 + [2] + [3] * 29
    assert all(len(set(found.values())) == 1 for found in sets)


@pytest.mark.parametrize("dead", "abc")
def test_a_dead_camera_delays_the_others_once_and_rejoins(dead):
    sets, out_at, _ = play({**dict.fromkeys("abc", TICKS), dead: np.r_[TICKS[:5], TICKS[40:]]})
    lag = np.array(out_at) - TICKS[: len(out_at)]
    assert len(sets) == 50
    assert lag.max() < 0.6
    assert lag[22:38].max() < 0.05
    assert all(len(found) == 3 for found in sets[41:])


@given(st.integers(0, 1000), st.sampled_from([5, 25, 100]))
def test_no_pattern_of_outages_stalls_the_cameras_that_are_left(seed, rate):
    rng, ticks = np.random.default_rng(seed), np.arange(12 * rate) / rate
    stamps = {}
    for name in "abcd":
        down, back, dead = np.sort(rng.uniform(0, 8, 3))
        stamps[name] = ticks[(ticks < down) | (ticks > back) & (ticks < dead)]
    survivor = rng.choice(list(stamps))
    stamps[survivor] = np.append(stamps[survivor], ticks[ticks > 8])
    sets, out_at, _ = play(stamps)
    assert sets[len(out_at) - 1][survivor] >= ticks[-2]


def test_a_camera_far_behind_or_ahead_is_left_out():
    for stamps, delay in ((TICKS, 1.0), (TICKS + 1000, -1000)):
        sets, out_at, _ = play({"a": TICKS, "b": TICKS, "c": stamps}, {"c": delay})
        assert [found["a"] for found in sets if "b" in found] == list(TICKS)
        assert len(out_at) >= 48


def test_repeated_and_disordered_stamps_are_dropped_with_a_warning():
    sets, _, warnings = play({"a": TICKS[:4], "b": TICKS[[0, 1, 1, 0, 2, 3]]})
    assert [found["b"] for found in sets] == list(TICKS[:4])
    assert any("camera b" in text for text in warnings)


@given(st.integers(0, 1000))
def test_any_order_of_arrival_gives_the_same_sets(seed):
    rng = np.random.default_rng(seed)
    stamps = {name: TICKS + rng.uniform(0, 0.01, 50) for name in "abc"}
    delays = {name: rng.uniform(0, 0.2, 50) for name in "abc"}
    sets = play(stamps, delays)[0]
    assert sets == play(stamps)[0]
    assert [len(found) for found in sets] == [3] * 50

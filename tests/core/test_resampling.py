import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentient_core.signals.resampling import Resampler


def joined(runs):
    return np.concatenate([r.times for r in runs]), np.concatenate([r.values for r in runs])


@given(st.lists(st.integers(0, 300), max_size=10), st.sampled_from([1, 4]), st.sampled_from([1, 3]))
def test_any_cut_gives_the_same_samples(cuts, oversample, frame):
    rng = np.random.default_rng(1)
    times = np.cumsum(
        rng.choice([0.01, 0.013, 0, -0.004, 0.9], 300, p=[0.6, 0.3, 0.05, 0.04, 0.01])
    )
    values = rng.normal(size=(300, 2))
    values[::37, 1] = np.nan
    whole = Resampler(20, oversample=oversample, frame=frame).push(times, values)
    resampler = Resampler(20, oversample=oversample, frame=frame)
    pieces = zip(np.split(times, sorted(cuts)), np.split(values, sorted(cuts)), strict=True)
    cut = [run for piece in pieces for run in resampler.push(*piece)]
    for ours, expected in zip(joined(cut), joined(whole), strict=True):
        assert np.array_equal(ours, expected)
    assert [r.times[0] for r in cut if r.fresh] == [r.times[0] for r in whole]
    assert not any(len(run.times) % frame for run in cut)


def test_a_gap_is_not_bridged():
    times = np.array([0, 0.1, 0.2, 5, 5.1])
    runs = Resampler(20).push(times, 2 * times[:, None])
    assert [run.times[0] for run in runs] == [0, 5]
    assert runs[0].values.ravel() == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])


def test_oversampling_stops_a_tone_from_aliasing_to_a_constant():
    times = np.arange(1000) / 200
    tone = np.cos(2 * np.pi * 20 * times)[:, None]
    assert Resampler(20).push(times, tone)[0].values[1:].min() > 0.99
    assert np.abs(Resampler(20, oversample=5).push(times, tone)[0].values[1:]).max() < 0.01

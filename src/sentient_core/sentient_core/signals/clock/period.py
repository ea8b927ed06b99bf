"""Measures the time between samples from their stamps."""

import numpy as np

from sentient_core.arrays import Array

BURST_SHARE = 0.25
"""Stamps closer than this share of the period belong to one burst."""
RATE_TOLERANCE = 0.05
"""A measured rate within this share of a stated one agrees with it."""
_MAX_BURST_SAMPLES = 256


def sample_period(stamps: Array) -> float:
    """The mean time between samples, in the unit of the (n,) `stamps`; NaN if none advances.

    Gaps and steps backwards are left out. Samples that share a stamp, or arrive in bursts, count
    as spread over the wait between the bursts.
    """
    steps = np.diff(stamps[np.isfinite(stamps)]).astype(float)
    steps = steps[steps >= 0]
    if not (steps > 0).any():
        return np.nan
    # One or two long steps are gaps; it takes three to show bursts.
    third_longest = np.partition(steps, -3)[-3] if len(steps) > 2 else steps.min()
    waits = np.flatnonzero(steps > BURST_SHARE * np.minimum(steps, third_longest).mean())
    if len(waits) < 2:
        return float(steps.sum() / (waits[0] + 1))
    sizes = np.diff(waits)
    if np.median(sizes) > _MAX_BURST_SAMPLES and np.median(steps) > 0:
        return float(np.median(steps))
    spans = np.add.reduceat(steps, waits)[:-1]
    ratios = spans / sizes / np.median(spans / sizes)
    usual = (ratios > 1 / 4) & (ratios < 4)
    return float(spans[usual].sum() / sizes[usual].sum())


def agrees_with_rate(stamps: Array, rate: float) -> bool:
    """Whether (n,) stamps in seconds fit `rate` in Hz, allowing for lost samples.

    Stamps that never advance contradict no rate.
    """
    period = sample_period(stamps)
    if np.isnan(period):
        return True
    periods = (period, float(np.nanmedian(np.diff(stamps))))
    return any(abs(found * rate - 1) <= RATE_TOLERANCE for found in periods)

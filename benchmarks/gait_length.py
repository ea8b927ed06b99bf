"""Stride length against motion capture and OptoGait, beside gaitmap where that is installed.

The odometer was tuned on the gaitmap walk, and not on TRIPOD.
"""

import logging
from collections.abc import Mapping
from importlib.util import find_spec
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks.datasets import gait as sets
from benchmarks.datasets.gait import Walk
from benchmarks.gait import analyse, stride_scores, strides_of
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import Label
from sentient_core.scores import overlap

Lengths = Mapping[Label, float | None]


def our_lengths(feet: Mapping[str, Block]) -> Lengths:
    result = analyse(feet)
    return dict(zip(strides_of(result), (s["length"] for s in result["strides"]), strict=True))


def length_errors(reference: Mapping[Label, float], found: Lengths) -> Array:
    """Metres, one a reference stride; NaN for one that was missed or not measured."""
    errors = []
    for true, length in reference.items():
        own = (s for s in found if s.label == true.label)
        match = max(own, key=lambda stride: overlap(stride, true))
        measured = found[match] if overlap(match, true) > (true.end - true.start) / 2 else None
        errors.append(np.nan if measured is None else measured - length)
    return np.array(errors)


def gaitmap_lengths(walk: Walk, method: str) -> Lengths:
    """gaitmap is given the reference strides, and integrates between their calmest instants."""
    import pandas as pd
    from gaitmap import trajectory_reconstruction as peer
    from gaitmap.parameters import SpatialParameterCalculation

    lengths = {}
    for foot, block in walk.feet.items():
        rate = 1 / np.median(np.diff(block.times))
        columns = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
        data = pd.DataFrame(block.values * np.repeat([1, 180 / np.pi], 3), columns=columns)
        strides = [stride for stride in walk.lengths if stride.label == foot]
        energy = uniform_filter1d((block.values[:, 3:] ** 2).sum(axis=1), round(0.1 * rate))
        rests = []
        for start, end, _ in strides:
            edges = np.searchsorted(block.times, [start - 0.1, start + 0.6, end - 0.1, end + 0.6])
            rests.append([a + energy[a:b].argmin() for a, b in list(pairwise(edges))[::2]])
        events = pd.DataFrame(rests, columns=["start", "end"]).rename_axis("s_id")
        events["min_vel"] = events["start"]
        events["tc"] = events["ic"] = events["pre_ic"] = (events["start"] + events["end"]) // 2
        if method == "RtsKalman":
            whole = pd.DataFrame({"start": [rests[0][0]], "end": [rests[-1][1] + 1]})
            track = peer.RegionLevelTrajectory(
                ori_method=None, pos_method=None, trajectory_method=peer.RtsKalman()
            ).estimate_intersect(
                data, whole.rename_axis("roi_id"), stride_event_list=events, sampling_rate_hz=rate
            )
        else:
            track = peer.StrideLevelTrajectory().estimate(data, events, sampling_rate_hz=rate)
        spatial = SpatialParameterCalculation(calculate_only=["stride_length"]).calculate(
            events, track.position_, track.orientation_, sampling_rate_hz=rate
        )
        lengths.update(zip(strides, spatial.parameters_["stride_length"], strict=True))
    return lengths


def print_errors(title: str, errors: Array) -> None:
    known = 100 * errors[np.isfinite(errors)]
    print(
        f"  {title}: {len(known)} of {len(errors)} strides, mean absolute error "
        f"{np.abs(known).mean():.1f} cm, bias {known.mean():+.1f} cm"
    )


def headline() -> dict[str, float]:
    """Stride timing and length, on people who did not set the thresholds."""
    walks, treadmill = [walk for walk in sets.voisard() if walk.person % 2 == 0], sets.tripod()
    errors = length_errors(treadmill.lengths, our_lengths(treadmill.feet))
    return {
        "strides, F1": stride_scores(walks, "default")["f1"],
        "strides with a length": float(np.isfinite(errors).sum()),
        "stride length error (cm)": float(100 * np.nanmean(np.abs(errors))),
    }


def main() -> None:
    logging.disable(logging.WARNING)
    for walk in (sets.tripod(), sets.gaitmap_healthy()):
        print(walk.name)
        print_errors("ours", length_errors(walk.lengths, our_lengths(walk.feet)))
        halved = {foot: block[::2] for foot, block in walk.feet.items()}
        print_errors("ours, every other sample", length_errors(walk.lengths, our_lengths(halved)))
        speed = np.median([length / (s.end - s.start) for s, length in walk.lengths.items()])
        ours = analyse(walk.feet)["summary"]["speed"]
        print(f"  speed {ours:.3f} m/s; the reference's median {speed:.3f} m/s")
        if not find_spec("gaitmap"):
            print("  gaitmap is not installed")
            continue
        for method in ("StrideLevelTrajectory", "RtsKalman"):
            found = gaitmap_lengths(walk, method)
            print_errors(f"gaitmap {method}", length_errors(walk.lengths, found))


if __name__ == "__main__":
    main()

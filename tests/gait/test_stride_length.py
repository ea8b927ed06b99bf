import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks import gait_length
from benchmarks.datasets import gait as sets
from benchmarks.gait import analyse
from bsn_nodes.shoes.odometry import FootOdometer
from sentient_core.block import Block
from sentient_core.signals.faults import Fault, with_faults
from sentient_core.wearables import GRAVITY
from tests.gait.walks import changed, messages, walk


def one_swing(length, rise=0.0, rate=100):
    """Rest, a swing of 0.5 s in which the foot pitches and comes level again, and rest."""
    times = np.arange(4 * rate) / rate
    phase = 2 * np.pi * np.clip((times - 3) / 0.5, 0, 1)
    force = np.outer(2 * np.pi * np.sin(phase) / 0.5**2, [length, 0, rise])
    force[:, 2] += GRAVITY
    foot = Rotation.from_rotvec(np.outer(0.4 * (1 - np.cos(phase)), [0, 1, 0]))
    turning = np.outer(0.4 * np.sin(phase) * 4 * np.pi, [0, 1, 0])
    mounting = Rotation.random(random_state=0)
    return times, np.hstack([mounting.apply(foot.inv().apply(force)), mounting.apply(turning)])


@pytest.mark.parametrize(("rise", "bias"), [(0, 0), (0.34, 0), (0, 0.1)])
def test_a_known_swing_at_any_mounting(rise, bias):
    times, samples = one_swing(1.2, rise)
    (swing,) = FootOdometer().push(times, samples + np.repeat([0, bias], 3))
    assert swing.distance == pytest.approx(1.2, abs=0.02)
    assert swing.start < 3 and 3.5 < swing.end < swing.known_at


def test_swapped_gyroscope_axes_give_no_distance():
    times, samples = one_swing(1.2)
    samples[:, 3:] = np.abs(samples[:, 3:])
    (swing,) = FootOdometer().push(times, samples)
    assert np.isnan(swing.distance)


def test_the_lengths_add_up_to_a_simulated_walk():
    result = analyse(walk().feet)
    summary, (event,) = result["summary"], result["events"]
    for foot in ("left", "right"):
        walked = sum(s["length"] for s in result["strides"] if s["foot"] == foot)
        # A foot's first step comes before its first heel strike, and so is in no stride.
        assert 8.0 - summary["stride_length"] < walked < 8.0
    assert summary["speed"] == pytest.approx(
        summary["stride_length"] / summary["stride_time"], 0.01
    )
    assert event["attributes"]["speed"] == pytest.approx(summary["speed"])


def test_lengths_do_not_depend_on_the_cut_into_blocks():
    whole, cut = (messages(walk().feet, x)["gait/spatial_strides"] for x in (100.0, 0.07))
    assert cut == whole and all(message.length > 0.3 for message in whole)


def clipped(x):
    return with_faults(x, (np.abs(x.values[:, :3]).max(axis=1) > 15) * Fault.CLIPPED)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: changed({"foot": x}, np.copy)["foot"], ""),
        (lambda x: x[::4], "under 40 samples a second"),
        (clipped, "clipped"),
        (lambda x: Block(x.times, x.values - x.values[0], x.channels), "gravity"),
        (lambda x: Block(x.times, x.values * [1, 1, 1, 0, 0, 0], x.channels), "gyroscope"),
    ],
)
def test_what_cannot_be_measured_is_null(change, cause, caplog):
    result = analyse({foot: change(x) for foot, x in walk().feet.items()})
    assert len(result["strides"]) >= len(walk().strides) - 1
    assert result["summary"]["speed"] is result["events"][0]["attributes"]["speed"] is None
    assert cause in caplog.text and bool(cause) == bool(caplog.text)


@pytest.mark.parametrize("name", ["tripod", "gaitmap_healthy"])
def test_real_strides_are_within_5_cm(shared_data, name):
    shared_data(f"gait/{name.partition('_')[0]}")
    real = getattr(sets, name)()
    errors = gait_length.length_errors(real.lengths, gait_length.our_lengths(real.feet))
    assert np.isfinite(errors).mean() > 0.95 and np.nanmean(np.abs(errors)) < 0.05

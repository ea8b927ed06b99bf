"""What we write reads back equal, and damaged input gives data or an `InputError`.

The examples are seeded. `python -m tests.tables.fuzz` searches further, guided by coverage.
"""

import resource

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sentient_bags.memory import recording_of
from sentient_bags.open_input import open_recording
from sentient_bags.writer import write_bag
from sentient_core.block import Block
from sentient_core.devices.line_format import parse_line
from sentient_core.events import Label
from tests.tables.reading import signal
from tests.tables.specimens import read_whole, specimens

DAMAGES = 12
PATCHES = (
    b"\0",
    b"\xff\xff\xff\x7f",
    b"\xff" * 8,
    b"\n",
    b'"',
    b"-",
    b"9e99",
    b",",
    b"[",
    bytes(40),
)
MOST_SECONDS, MOST_KILOBYTES = 5.0, 400_000


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return specimens(tmp_path_factory.mktemp("specimens"))


def damaged(content, rng):
    """Cut short, with a piece missing or doubled, with a bit flipped, or with a field spoilt."""
    at, length = rng.integers(len(content)), rng.integers(1, 60)
    patch = PATCHES[rng.integers(len(PATCHES))]
    before, after = content[:at], content[at:]
    return (
        before,
        before + after[length:],
        before + after[:length] + after,
        before + bytes([after[0] ^ 1 << rng.integers(8)]) + after[1:],
        before + patch + after[len(patch) :],
    )[rng.integers(5)]


@pytest.mark.filterwarnings("ignore")
def test_damage_gives_data_or_an_input_error_in_bounded_time_and_memory(tmp_path, sound):
    rng = np.random.default_rng(0)
    assert not [name for name, content in sound.items() if not read_whole(tmp_path, name, content)]
    for name, content in sound.items():
        for _ in range(DAMAGES):
            before = resource.getrusage(resource.RUSAGE_SELF)
            read_whole(tmp_path, name, damaged(content, rng))
            after = resource.getrusage(resource.RUSAGE_SELF)
            assert after.ru_utime - before.ru_utime < MOST_SECONDS, name
            assert after.ru_maxrss - before.ru_maxrss < MOST_KILOBYTES, name


@settings(max_examples=10)
@given(
    values=arrays("f4", st.tuples(st.integers(1, 40), st.integers(1, 3))),
    start=st.sampled_from([0, 12.5, 1.7e9]),
    period=st.sampled_from([1e-3, 0.02, 0.7]),
)
def test_a_bag_reads_back_what_was_written(tmp_path_factory, values, start, period):
    channels = tuple(f"cell_{n}" for n in range(values.shape[1]))
    block = Block(start + period * np.arange(len(values)), values, channels)
    path, label = tmp_path_factory.mktemp("bag") / "bag", Label(start, start + 1, "a, b")
    write_bag(path, recording_of({"floor/strain": block}, [label]))
    bag = open_recording(path)
    np.testing.assert_array_equal(signal(bag).values, values)
    np.testing.assert_allclose(signal(bag).times - block.times, 0, atol=1e-6)
    assert signal(bag).channels == channels and bag.labels == [label]


@given(
    row=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=3),
    form=st.sampled_from(
        ["{},{},{}", "{}\t{} {}", "az:{2};ax={0};ay: {1}", '{{"ax":{},"ay":{},"az":{}}}']
    ),
)
def test_a_boards_line_reads_back_what_was_printed(row, form):
    assert parse_line(form.format(*row).encode(), ("ax", "ay", "az")) == row

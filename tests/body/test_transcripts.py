import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentient_core.errors import InputError
from sentient_core.protocols.packet_header import (
    OFFSET_STEP,
    PEAK_STEP,
    Impact,
    PacketHeader,
    add_header,
    split_header,
)
from sentient_core.protocols.transcript_messages import to_packets, to_transcript
from sentient_core.protocols.transcripts import Packet, TranscriptCode

STEADY = np.repeat([0, 1, 0, 2] * 10, 100)
CODE = TranscriptCode.fit([STEADY], alphabet=9, frames=20)


@given(st.lists(st.integers(0, 8), max_size=20))
def test_any_packet_comes_back_even_with_symbols_never_seen(symbols):
    assert CODE.decode(CODE.encode(symbols)) == symbols


@given(st.binary(max_size=12))
def test_any_bytes_are_refused_or_give_one_packet_of_symbols(payload):
    try:
        symbols = CODE.decode(payload)
    except ValueError:
        return
    assert len(symbols) <= 20 and set(symbols) <= set(range(9))


def test_a_steady_second_takes_at_most_a_byte():
    assert [len(CODE.encode([symbol] * 20)) for symbol in (0, 1, 2)] == [0, 1, 1]


def test_bytes_after_the_last_frame_are_refused():
    with pytest.raises(ValueError, match="last frame"):
        CODE.decode(CODE.encode([1] * 20) + b"\x01")


def test_very_skewed_counts_still_give_words_of_sixteen_bits():
    symbols = np.repeat(np.arange(128), np.maximum(2 ** (17 - np.arange(128.0)), 1).astype(int))
    assert TranscriptCode.fit([symbols[::4]], 128, 4).symbol_bits.max() <= 16


def test_a_damaged_code_is_refused():
    with pytest.raises(ValueError, match="prefix code"):
        TranscriptCode(CODE.symbol_bits + 1, CODE.run_bits)


def test_packets_survive_a_message_unless_its_sizes_lie():
    packets = [Packet(2.0, 255, b"\x07\x09"), Packet(2.5, 0, b"")]
    message = to_transcript(packets, "waist", CODE.checksum)
    assert bytes(message.data) == b"\xff\x07\x09\x00"
    assert to_packets(message) == packets
    message.sizes[0] += 1
    with pytest.raises(InputError, match="sizes"):
        to_packets(message)


@given(
    st.sampled_from([None, (31, 0, 0), (0, 0, -31), (-18, 18, -18)]),
    st.none() | st.tuples(st.integers(0, 1023), st.integers(0, 127), st.booleans()),
    st.lists(st.integers(0, 8), max_size=20),
)
def test_a_header_and_its_symbols_come_back(gravity, steps, symbols):
    impact = steps and Impact(steps[0] * PEAK_STEP, steps[1] * OFFSET_STEP, steps[2])
    header, payload = PacketHeader(gravity, impact), CODE.encode(symbols)
    assert split_header(add_header(header, payload)) == (header, payload)


def test_an_empty_header_costs_two_bits_and_a_false_gravity_is_refused():
    assert add_header(PacketHeader(), b"\xfc") == b"\x3f"
    with pytest.raises(ValueError, match="unit vector"):
        split_header(b"\xff\xff\xff")

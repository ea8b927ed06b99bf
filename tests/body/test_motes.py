import shutil
import subprocess

import numpy as np
import pytest

from benchmarks.body_fixed_point import mixture_agreement, network_agreement
from bsn_nodes.motes.augmentation import find_half_turn
from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.features import SHORT_GAIN, short_features
from bsn_nodes.motes.headers import GRAVITY_SAMPLES, HeaderWriter, gravity_directions
from bsn_nodes.motes.mixture_training import fit_mixture
from bsn_nodes.motes.sampling import CHANNELS, in_counts
from bsn_nodes.motes.sequences import TrainingSequence
from bsn_nodes.motes.transcriber import Transcriber
from recognition.body.trunk.model import SHIPPED_MODEL
from sentient_core.errors import InputError
from sentient_core.protocols.packet_header import add_header
from sentient_room.commands.codebook import export_codebook
from tests.body.wearer import ACTIONS, ROUTINE, perform

FIRMWARE = """
#include <stdio.h>
#include "codebook.h"
int main(void) {
    int16_t window[MOTE_WINDOW][6];
    uint8_t symbols[MOTE_PACKET_FRAMES], payload[4 * MOTE_PACKET_FRAMES + 5];
    for (int frame = 0; fread(window, sizeof window, 1, stdin); frame++) {
        symbols[frame % MOTE_PACKET_FRAMES] = mote_label((const int16_t (*)[6])window);
        if ((frame + 1) % MOTE_PACKET_FRAMES) continue;
        for (int k = 0; k < MOTE_PACKET_FRAMES; k++) printf("%d ", symbols[k]);
        printf(":");
#ifdef MOTE_GRAVITY_SAMPLES
        static mote_header_state state;
        mote_impact impact = {100, 7, 1};
        int size = mote_encode_with_header(
            &state, symbols, (const int16_t (*)[6])window, impact, payload);
#else
        int size = mote_encode(symbols, payload);
#endif
        for (int k = 0; k < size; k++) printf("%02x", payload[k]);
        printf("\\n");
    }
    return 0;
}
"""


def test_the_five_features_of_a_parabola():
    window = np.zeros((1, 5, 6))
    window[0, :, 2] = [0, 1, 4, 9, 16]
    features = short_features(window).reshape(5, 6)[:, 2] / SHORT_GAIN
    assert features == pytest.approx([6, np.sqrt(34.8), np.sqrt(70.8), 4, 2])


def test_bic_finds_three_attitudes():
    rng = np.random.default_rng(0)
    attitudes = np.repeat(2048 * np.eye(6)[:3], 300, axis=0)
    assert len(fit_mixture(attitudes[:, None] + rng.normal(0, 5, (900, 5, 6))).weights) == 3


def test_fixed_point_agrees_with_floating_point_on_real_recordings(shared_data):
    from benchmarks.body_common import take_of
    from benchmarks.datasets import hapt
    from sentient_bringup.systems.body.recordings import read_motes

    shared_data("body/hapt")
    sequence = read_motes(take_of(hapt.recordings(1)[0])).sequence("waist", CHANNELS)
    assert mixture_agreement([sequence]) >= 0.995


def test_the_integer_network_agrees_with_floating_point():
    blocks, labels = perform(ROUTINE * 3, 0)
    sequence = TrainingSequence.of(blocks["thigh"], CHANNELS, labels[-1].end, labels)
    assert network_agreement([sequence], ACTIONS) >= 0.995


@pytest.mark.parametrize("recipe", ["default", "paper", "trunk"])
def test_the_c_header_gives_the_same_symbols_and_bytes(body_models, recipe, tmp_path):
    compiler = shutil.which("cc") or pytest.skip("no C compiler")
    model, mote = (SHIPPED_MODEL, "trunk") if recipe == "trunk" else (body_models(recipe), "wrist")
    export_codebook(model, mote, tmp_path / "codebook.h", force=False)
    (tmp_path / "main.c").write_text(FIRMWARE)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([compiler, *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)

    codebook = Codebook.load(model, mote)
    counts = in_counts(perform(ROUTINE, 9)[0]["wrist"], CHANNELS[:5])[::2].astype(np.int16)
    violent = np.random.default_rng(0).choice([-32767, 32767], (200, 6)).astype(np.int16)
    rows = np.arange(0, 960, 2)[:, None] + np.arange(codebook.labeller.window)
    windows = np.concatenate([violent, counts, counts])[rows]
    done = subprocess.run([tmp_path / "main"], input=windows.tobytes(), capture_output=True)

    lines = [line.split(":") for line in done.stdout.decode().splitlines()]
    packets = [[int(symbol) for symbol in symbols.split()] for symbols, _ in lines]
    expected = codebook.labeller.label(windows)
    assert len(set(expected)) > 2 and np.array_equal(np.ravel(packets), expected)
    payloads = [codebook.code.encode(symbols) for symbols in packets]
    if codebook.impact_symbols is not None:
        writer = HeaderWriter(codebook.impact_symbols)
        writer.add_samples(np.array([0.07]), np.array([[6400.0, 0, 0]]), np.ones(1))
        around = windows[codebook.code.frames - 1 :: codebook.code.frames, :GRAVITY_SAMPLES, :3]
        gravity = gravity_directions(around.sum(axis=1, dtype=np.int64))
        headers = [writer.header(*pair, 0, 0.5) for pair in zip(packets, gravity, strict=True)]
        assert len({(bool(x.gravity), bool(x.impact)) for x in headers}) > 2
        payloads = list(map(add_header, headers, payloads))
    assert [payload for _, payload in lines] == [payload.hex() for payload in payloads]


def test_a_header_needs_a_known_mote(body_models, tmp_path):
    with pytest.raises(InputError, match="thigh, wrist; choose one"):
        export_codebook(body_models(), None, tmp_path / "a.h", force=False)
    with pytest.raises(InputError, match="'ankle' is unknown"):
        export_codebook(body_models(), "ankle", tmp_path / "a.h", force=False)


def test_packets_are_numbered_and_cover_the_stream(body_models):
    codebook = Codebook.load(body_models(), "thigh")
    block = perform(ROUTINE * 6, 1)[0]["thigh"]
    transcriber = Transcriber(codebook)
    packets = transcriber.push(block) + transcriber.finish()
    assert [packet.sequence for packet in packets] == [n % 256 for n in range(len(packets))]
    frames = sum(len(codebook.code.decode(packet.payload)) for packet in packets)
    assert frames / 4 == pytest.approx(block.times[-1], abs=0.25)


def test_a_mote_that_people_wear_both_ways_round_is_noticed():
    hanging = np.tile([1900.0, 400.0, 600.0], (10, 3, 1))
    both_ways = np.concatenate([hanging, hanging * [-1, -1, 1]])
    assert find_half_turn([both_ways]).tolist() == [-1, -1, 1]
    assert find_half_turn([hanging, hanging * [-1, -1, 1]]).tolist() == [1, 1, 1]

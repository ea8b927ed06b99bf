"""A mote's codebook as one C99 header: its tables, its labeller and its packet coder.

A network takes 35,000 to 60,000 multiplications a frame. That suits a
Cortex-M, and not the paper's MSP430.
"""

from pathlib import Path
from textwrap import fill

import numpy as np

from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.features import RECENT
from bsn_nodes.motes.headers import GRAVITY_CHANGE, GRAVITY_REFRESH, GRAVITY_SAMPLES
from bsn_nodes.motes.sampling import CHANNELS, COUNTS_PER_G, COUNTS_PER_RADIAN, RATE
from sentient_core.arrays import Array

SOURCES = Path(__file__).parents[1] / "data"
LABELLER_SOURCES = {
    "mixture": ["mixture"],
    "network": ["signals", "network"],
    "invariant_network": ["invariant_signals", "network"],
}


def c_header(codebook: Codebook) -> str:
    """The header's text. It defines `mote_label` and `mote_encode`, in integers alone."""
    labeller, code = codebook.labeller, codebook.code
    constants = {
        "RATE": (round(RATE), "samples a second"),
        "COUNTS_PER_G": (COUNTS_PER_G, "in ax, ay, az: the first three channels"),
        "COUNTS_PER_RAD_S": (COUNTS_PER_RADIAN, "in gx, gy, gz: the last three"),
        "CHANNELS": (
            sum(1 << CHANNELS.index(name) for name in codebook.channels),
            "a bit for each channel in use; give zero for the others",
        ),
        "WINDOW": (labeller.window, "samples; at first, fill the window with the first"),
        "RECENT": (RECENT, "of those, which give a network's statistics"),
        "HOP": (labeller.hop, "samples in a frame, which has one symbol"),
        "AHEAD": (labeller.ahead, "samples in a window after the middle of its frame"),
        "ALPHABET": (code.alphabet, "symbols"),
        "PACKET_FRAMES": (code.frames, "symbols in a packet"),
        "CODEBOOK": (f"{code.checksum}ul", "for the field of that name in a Transcript message"),
    }
    symbol_words, run_words = code.words[: code.alphabet + 1], code.words[code.alphabet + 1 :]
    tables = {
        **labeller.tables,
        "symbol_bits": code.symbol_bits,
        "symbol_words": np.array(symbol_words, np.uint16),
        "run_bits": code.run_bits,
        "run_words": np.array([x + [0] * (code.frames - len(x)) for x in run_words], np.uint16),
    }
    sources = ["common", *LABELLER_SOURCES[labeller.kind]]
    if codebook.impact_symbols is not None:
        tables["impact_symbols"] = codebook.impact_symbols
        sources.append("packet_header")
        constants |= {
            "GRAVITY_SAMPLES": (GRAVITY_SAMPLES, "send packets from mote_encode_with_header"),
            "GRAVITY_CHANGE": (GRAVITY_CHANGE, "in 31sts, for which gravity is sent again"),
            "GRAVITY_REFRESH": (GRAVITY_REFRESH, "packets, after which it is sent anyway"),
        }
    parts = [
        "/* A mote's codebook, made by sentient-room. Integers only; >> must keep the sign. */",
        "#ifndef MOTE_CODEBOOK_H\n#define MOTE_CODEBOOK_H\n\n#include <stdint.h>",
        "\n".join(
            f"#define MOTE_{name} {x} /* {about} */" for name, (x, about) in constants.items()
        ),
        *(_declaration(name, table) for name, table in tables.items()),
        *((SOURCES / f"mote_{name}.h").read_text() for name in sources),
        "#endif\n",
    ]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _declaration(name: str, table: Array) -> str:
    sizes = "".join(f"[{size}]" for size in table.shape)
    values = str(table.tolist()).replace("[", "{").replace("]", "}")
    return fill(
        f"static const {table.dtype}_t mote_{name}{sizes} = {values};",
        100,
        subsequent_indent="    ",
    )

"""`codebook`: a mote's part of a body model, as a C header for its firmware."""

import logging
from pathlib import Path

from bsn_nodes.motes.c_header import c_header
from bsn_nodes.motes.codebook import Codebook
from sentient_bringup.systems.body.wiring import summary_of
from sentient_core.errors import InputError
from sentient_core.files.outputs import new_output

log = logging.getLogger("sentient")


def export_codebook(model: Path, mote: str | None, out: Path, force: bool) -> None:
    """Write the header to `out`. A model with one mote needs no `mote`."""
    motes = summary_of(model).motes
    if mote is None and len(motes) != 1:
        raise InputError(f"{model}: has the motes {', '.join(motes)}; choose one with --mote")
    header = c_header(Codebook.load(model, mote or motes[0]))
    with new_output(out, force) as draft:
        draft.write_text(header)
    log.info("wrote %s", out)

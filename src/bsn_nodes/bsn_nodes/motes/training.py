"""Trains the motes' side of a body model: each mote's labeller, and then its packet code."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.labellers import InvariantNetworkLabeller, NetworkLabeller
from bsn_nodes.motes.mixture_training import train_mixture
from bsn_nodes.motes.network_training import train_network
from bsn_nodes.motes.sampling import RATE
from bsn_nodes.motes.sequences import TrainedLabeller, TrainingSequence
from sentient_core.errors import InputError
from sentient_core.protocols.transcripts import TranscriptCode

PACKET_SECONDS = (0.5, 0.75, 1.0)
PAYLOAD_BUDGET = 2.8
"""Bytes a second. Short packets bring events sooner, but waste more of their last byte."""


def train_labeller(
    mote: str,
    sequences: Sequence[TrainingSequence],
    actions: Collection[str],
    clips: bool,
    recipe: str,
    any_mounting: bool = False,
) -> TrainedLabeller:
    """The paper's mixture, or the default network. `clips` says that no posture is labelled."""
    heard = sum(x.heard[x.rows(label)].sum() for x in sequences for label in x.labels)
    if heard < 3 * RATE:
        raise InputError(f"too few examples from the mote '{mote}': under a second is labelled")
    if recipe == "paper":
        return train_mixture(sequences)
    return train_network(
        sequences, actions, clips, InvariantNetworkLabeller if any_mounting else NetworkLabeller
    )


def fit_codebooks(
    trained: Mapping[str, TrainedLabeller], channels: Mapping[str, tuple[str, ...]], headers: bool
) -> list[Codebook]:
    """Each mote's codebook, with the shortest packets that keep the mean payload in budget.

    With `headers`, packets also report gravity.
    """
    heard = {
        mote: [[symbols[symbols >= 0] for symbols in one] for one in own.passes]
        for mote, own in trained.items()
    }
    for seconds in PACKET_SECONDS:
        codebooks, sizes = [], []
        for mote, (recorded, *varied) in heard.items():
            labeller = trained[mote].labeller
            frames = round(seconds * RATE / labeller.hop)
            # Fitted on the augmented copies where there are any, so that the trial is a fair one.
            examples = [symbols for one in varied or [recorded] for symbols in one]
            code = TranscriptCode.fit(examples, labeller.alphabet, frames)
            no_impacts = np.zeros(labeller.alphabet, np.uint8) if headers else None
            codebooks.append(Codebook(mote, channels[mote], labeller, code, no_impacts))
            for symbols in map(np.ndarray.tolist, recorded):
                starts = range(0, len(symbols), frames)
                sizes += [len(code.encode(symbols[first : first + frames])) for first in starts]
        if np.mean(sizes) / seconds <= PAYLOAD_BUDGET:
            break
    return codebooks

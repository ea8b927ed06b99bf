"""How often a mote's integer labeller gives the symbol that floating point gives."""

from collections.abc import Collection, Sequence

import numpy as np

from benchmarks.body_common import take_of
from benchmarks.datasets import hapt
from bsn_nodes.motes.features import long_features, short_features
from bsn_nodes.motes.labellers import MixtureLabeller, NetworkLabeller
from bsn_nodes.motes.mixture_training import fit_mixture, short_windows
from bsn_nodes.motes.network_training import NetworkTrainer
from bsn_nodes.motes.sampling import CHANNELS, OVERSAMPLE
from bsn_nodes.motes.sequences import TrainingSequence
from recognition.hmm.emissions import GaussianEmissions
from sentient_bringup.systems.body.recordings import read_motes


def mixture_agreement(sequences: Sequence[TrainingSequence]) -> float:
    """The share of samples on which the paper's labeller agrees."""
    windows = np.concatenate([short_windows(sequence) for sequence in sequences])
    exact = fit_mixture(windows)
    features = short_features(windows.astype(np.float64))
    scores = GaussianEmissions(exact.means, exact.variances).log_likelihoods(features)
    symbols = np.argmax(scores + np.log(exact.weights), axis=1)
    return float(np.mean(MixtureLabeller.from_floats(*exact).label(windows) == symbols))


def network_agreement(sequences: Sequence[TrainingSequence], actions: Collection[str]) -> float:
    """Both start from the same integer features, since those are what the network is trained on."""
    exact = NetworkTrainer(sequences, actions, clips=False).train_final()
    counts = np.rint(np.concatenate([x.counts[::OVERSAMPLE] for x in sequences])).astype(np.int16)
    starts = np.arange(0, len(counts) - NetworkLabeller.window, NetworkLabeller.hop)
    windows = counts[starts[:, None] + np.arange(NetworkLabeller.window)]
    inputs = np.clip((long_features(windows) - exact.means) / exact.deviations, -8, 8)
    symbols = np.argmax(exact.perceptron.scores(inputs), axis=1)
    return float(np.mean(NetworkLabeller.from_floats(*exact).label(windows) == symbols))


def main() -> None:
    """On six of HAPT's people."""
    recordings = [x for person in hapt.people()[:6] for x in hapt.recordings(person)]
    sequences = [read_motes(take_of(x)).sequence("waist", CHANNELS) for x in recordings]
    print(f"paper: {mixture_agreement(sequences):.2%}")
    print(f"default: {network_agreement(sequences, hapt.ACTIONS):.2%}")


if __name__ == "__main__":
    main()

"""The motes' own perceptron trainer beside scikit-learn's MLPClassifier, on UMAFall's wrist.

Both get the same augmented features and layer sizes. Two thirds of the tuning people train, and
the frames of the others are scored.
"""

import time
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.body_common import take_of
from benchmarks.datasets import umafall
from bsn_nodes.motes.labellers import NetworkLabeller
from bsn_nodes.motes.network_training import HIDDEN, TrainingExamples
from bsn_nodes.motes.perceptron import BATCH, train_perceptron
from bsn_nodes.motes.sampling import CHANNELS
from sentient_bringup.systems.body.recordings import read_motes

STEPS = 1000


def main() -> None:
    """Print each trainer's held-out frame accuracy and CPU time."""
    people = sorted(set(umafall.people()) - set(umafall.HELD_OUT))
    trials = [read_motes(take_of(x)) for person in people for x in umafall.recordings(person)]
    sequences = [trial.sequence("wrist", CHANNELS) for trial in trials]
    actions = {trial.labels[0].label for trial in trials}
    data = TrainingExamples(sequences, actions, True, NetworkLabeller, np.random.default_rng(0))
    inputs, targets, folds = data.inputs, data.targets, data.folds
    seen, classes = folds != 0, np.unique(targets, return_inverse=True)[1]

    def show(name: str, scores: np.ndarray, begun: float) -> None:
        right = np.mean(scores.argmax(axis=1) == classes[~seen])
        print(f"{name}: {right:.1%} of frames, {time.process_time() - begun:.1f} s", flush=True)

    begun, sizes = time.process_time(), (*HIDDEN, classes.max() + 1)
    own = train_perceptron(inputs[seen], classes[seen], sizes, STEPS, np.random.default_rng(0))
    show("ours", own.scores(inputs[~seen]), begun)
    warnings.simplefilter("ignore", ConvergenceWarning)
    for alpha in (1e-4, 0.3):
        begun, epochs = time.process_time(), round(STEPS * BATCH / seen.sum())
        peer = MLPClassifier(
            HIDDEN,
            alpha=alpha,
            batch_size=BATCH,
            learning_rate_init=3e-3,
            max_iter=epochs,
            random_state=0,
        )
        peer.fit(inputs[seen], classes[seen])
        scores = np.zeros((np.sum(~seen), sizes[-1]))
        scores[:, peer.classes_] = peer.predict_proba(inputs[~seen])
        show(f"scikit-learn, alpha {alpha:g}", scores, begun)


if __name__ == "__main__":
    main()

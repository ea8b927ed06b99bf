"""`sentient train body`: wires the motes' training to the base station's."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from bsn_nodes.motes.sampling import RATE
from bsn_nodes.motes.sequences import mean_accelerations
from bsn_nodes.motes.training import fit_codebooks, train_labeller
from recognition.body.baselines import add_baselines
from recognition.body.corpus import MoteTranscripts, build_corpus
from recognition.body.training import RECIPES, check_options, train_model
from recognition.body.vocabulary import learn_vocabulary
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.body.recordings import raw_recording, read_motes, shared_channels
from sentient_core.files.model_file import ModelFile


def train_body(
    takes: Sequence[RoomRecording],
    table: Mapping[str, tuple[str, str]] | None,
    recipe: str,
    progress: Callable[[str], None],
    baselines: bool = True,
    reject: float | None = None,
    any_mounting: bool = False,
) -> ModelFile:
    """A model of the takes' motes and labels. Spans labelled `unknown` are negative examples.

    `table` gives each action's first and last posture; without it, the labels' order does.
    `baselines` adds what `evaluate` compares with. `reject` and `any_mounting` are the options of
    `sentient train`.
    """
    check_options(recipe, reject, any_mounting)
    progress(f"reading {len(takes)} recordings")
    recordings = [read_motes(take) for take in takes]
    channels = shared_channels(recordings, any_mounting)
    sequences = {
        mote: [x.sequence(mote, own) for x in recordings] for mote, own in channels.items()
    }
    labels = [recording.labels for recording in recordings]
    vocabulary = learn_vocabulary(labels, table, partial(mean_accelerations, sequences))
    progress(
        f"{len(vocabulary.actions)} actions; lasting: {', '.join(vocabulary.lasting) or 'none'}"
    )

    trained, motes, clips = {}, {}, not vocabulary.lasting
    tilts = any_mounting and not clips
    for number, (mote, own) in enumerate(sequences.items(), 1):
        progress(f"training the labeller of {mote} ({number} of {len(sequences)})")
        trained[mote] = train_labeller(mote, own, vocabulary.actions, clips, recipe, any_mounting)
        labeller = trained[mote].labeller
        gravity = [sequence.gravity(labeller.hop) for sequence in own] if tilts else None
        motes[mote] = MoteTranscripts(labeller.alphabet, *trained[mote][1:], gravity)
    model = ModelFile("body", recipe)
    for codebook in fit_codebooks(trained, channels, headers=tilts):
        codebook.add_to(model)

    progress("training the base station")
    corpus = build_corpus(motes, labels, vocabulary, RATE / labeller.hop)
    train_model(corpus, RECIPES[recipe], progress, reject).add_to(model)
    if baselines:
        progress("training the two baselines")
        raw = [raw_recording(own) for own in zip(*sequences.values(), strict=True)]
        add_baselines(model, raw, vocabulary)
    return model

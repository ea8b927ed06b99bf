"""Floor models from labelled streams of force.

The `default` recipe gives each movement one to three phases, which a small perceptron tells apart.
It is trained on variations of pace, vigour, pauses, weight, load, offset and noise.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from recognition.floor.augmentation import variations
from recognition.floor.confidence import ConfidenceCurves
from recognition.floor.decoder import BodyDecoder
from recognition.floor.event_builder import EventBuilder
from recognition.floor.features import context_features
from recognition.floor.frames import FRAME, WEIGHT
from recognition.floor.grammar import (
    AWAY,
    CROUCH,
    DROP_LAND,
    JUMP,
    LABELS,
    RISE,
    SIT,
    STANDING,
    STATIC,
    STEP,
)
from recognition.floor.model import FloorModel, HeadonModel, HybridModel
from recognition.floor.paper_training import train_paper
from recognition.floor.relabelling import relabelled
from recognition.floor.streams import Stream
from recognition.floor.training_frames import labelled_frames, present_chains
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Event
from sentient_core.files.model_file import ModelFile
from sentient_core.scores import event_scores, overlap, pair_events

PHASES = {CROUCH: 3, SIT: 3, JUMP: 2, STEP: 3, RISE: 3, DROP_LAND: 3, STANDING: 1, AWAY: 1}
FEATURES_VERSION = 2
HIDDEN_UNITS = (128, 64)
LEAST_FRAMES, MOST_FRAMES, FRAMES_A_FRAME = 20_000, 350_000, 8
FRAMES_A_RUN = 16
"""About how many frames of each movement are learned from. Neighbours say much the same."""
EPOCHS = 7
MOST_PAPER_FRAMES, MOST_TUNING_STREAMS = 150_000, 300
INSERTION_WEIGHTS = (1e-4, 1e-10, 1e-18, 1e-28, 1e-40)


def train_floor(
    streams: Sequence[Stream], recipe: str, progress: Callable[[str], None]
) -> ModelFile:
    """Train a model of the `paper` or `default` recipe. Time labelled `unknown` is left out."""
    found = {label.label for stream in streams for label in stream.labels} - {UNKNOWN}
    if unknown := sorted(found - set(LABELS)):
        raise InputError(f"the floor knows {', '.join(LABELS)}, but not the label '{unknown[0]}'")
    if not found - {STATIC}:
        raise InputError("no labelled movement falls where one person is alone on the floor")
    trimmed = [relabelled(stream) for stream in streams]
    if recipe == "paper":
        recorded = sum(len(stream.samples) for stream in streams) // FRAME
        sizes, arrays = train_paper(trimmed[:: recorded // MOST_PAPER_FRAMES + 1], progress)
        progress("choosing the insertion penalty")
        some = streams[:: len(streams) // 40 + 1]
        choices = [{**arrays, "insertion": np.array([weight])} for weight in INSERTION_WEIGHTS]
        arrays = max(choices, key=lambda choice: _f1(HeadonModel(sizes, choice), some))
    else:
        sizes, arrays = _train_perceptron(trimmed, progress)
        progress("calibrating confidence")
        arrays["calibration"] = calibrate(HybridModel(sizes, arrays), trimmed).curves
    return ModelFile("floor", recipe, {"sizes": sizes}, arrays)


def calibrate(model: FloorModel, streams: Sequence[Stream]) -> ConfidenceCurves:
    """Fit an uncalibrated model's confidence, on variations that it was not trained on."""
    fresh = variations(streams, np.random.default_rng(1))
    outcomes = []
    for stream in islice(fresh, min(4 * len(streams), MOST_TUNING_STREAMS)):
        for event in _recognise(model, stream):
            shares = [(overlap(event, label), label.label) for label in stream.labels]
            shares = [(seconds, name) for seconds, name in shares if seconds > 0]
            if sum(seconds for seconds, _ in shares) > (event.end - event.start) / 2:
                # A squat is labelled as a crouch and a rise here, and found as one crouch.
                own = sum(seconds for seconds, name in shares if name == event.label)
                right = own > (event.end - event.start) / 4
                outcomes.append((event.label, event.confidence, right))
    return ConfidenceCurves.fit(outcomes)


def _recognise(model: FloorModel, stream: Stream) -> list[Event]:
    decoder = BodyDecoder(model, EventBuilder(model, 1), stream.arrived)
    for _ in chain(
        decoder.push(stream.samples[: len(stream.samples) // FRAME * FRAME]), decoder.finish()
    ):
        pass
    return decoder.builder.events


def _f1(model: FloorModel, streams: Iterable[Stream]) -> float:
    pairs = [pair for s in streams for pair in pair_events(s.labels, _recognise(model, s))]
    return float(event_scores(pairs)["f1"] or 0)


def _examples(streams: Sequence[Stream]) -> Iterator[tuple[Array, list[tuple[str, int]]]]:
    """Without end: (n, features) of a varied stream, and each row's chain and phase."""
    rng = np.random.default_rng(0)
    for stream in variations(streams, rng):
        padded, runs = labelled_frames(stream, with_flight=False)
        padded[:, WEIGHT] *= 1 + rng.normal(0, rng.choice([0.004, 0.03]))
        chosen, targets = [np.zeros(0, int)], []
        for name, first, stop in runs:
            share = min(FRAMES_A_RUN / (stop - first), 0.2 if name in (STANDING, AWAY) else 0.6)
            rows = np.flatnonzero(rng.random(stop - first) < max(share, 0.12))
            chosen.append(first + rows)
            targets += [(name, int(phase)) for phase in rows * PHASES[name] // (stop - first)]
        yield context_features(padded, FEATURES_VERSION, np.concatenate(chosen)), targets


def _train_perceptron(
    streams: Sequence[Stream], progress: Callable[[str], None]
) -> tuple[dict[str, int], dict[str, Array]]:
    from sklearn.neural_network import MLPClassifier

    recorded = sum(len(stream.samples) for stream in streams) // FRAME
    wanted = np.clip(FRAMES_A_FRAME * recorded, LEAST_FRAMES, MOST_FRAMES)
    inputs, targets = [], list[tuple[str, int]]()
    for rows, phases in _examples(streams):
        inputs.append(rows)
        targets += phases
        if len(targets) >= wanted:
            break
    sizes = present_chains(PHASES, (name for name, _ in targets))
    outputs = [(name, phase) for name, size in sizes.items() for phase in range(size)]
    number = {output: index for index, output in enumerate(outputs)}
    frames, classes = np.concatenate(inputs), np.array([number[target] for target in targets])

    progress(f"training on {len(frames)} frames, varied from {recorded}")
    network = MLPClassifier(HIDDEN_UNITS, alpha=0.01, batch_size=256, random_state=0)
    # Adam's steps jitter about the best weights, and the mean of the last few lies nearer.
    snapshots = []
    for _ in range(EPOCHS):
        network.partial_fit(frames, classes, classes=np.arange(len(outputs)))
        layers = (*network.coefs_, *network.intercepts_)
        for layer in layers:
            layer[np.abs(layer) < 1e-7] = 0  # denormal numbers are many times slower
        snapshots.append([layer.copy() for layer in layers])
    names = [f"{kind}{n}" for kind in ("weights", "biases") for n in range(len(network.coefs_))]
    means = (np.mean(each, axis=0) for each in zip(*snapshots[-3:], strict=True))
    return sizes, {**dict(zip(names, means, strict=True)), "features": np.array([FEATURES_VERSION])}

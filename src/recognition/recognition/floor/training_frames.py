"""Labelled streams as frames, with the chain that each run of frames belongs to."""

from collections.abc import Iterable

import numpy as np

from recognition.floor.features import ContextBuffer, static_frames
from recognition.floor.frames import FRAME, MEAN, UNLOADED, WEIGHT, to_frames
from recognition.floor.grammar import AWAY, STANDING, STATIC, STEP
from recognition.floor.rules.constraints import ballistic_frames
from recognition.floor.streams import Stream
from recognition.floor.weight import WeightTracker
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN

Run = tuple[str, int, int]
"""A chain's name, its first frame, and one past its last."""


def labelled_frames(stream: Stream, with_flight: bool) -> tuple[Array, list[Run]]:
    """Padded frames as recognition would see them, and the labelled runs among them.

    `with_flight` counts a flight as part of the jump before it, as the paper does.
    """
    samples, weights = stream.samples[: len(stream.samples) // FRAME * FRAME], WeightTracker()
    frames = np.concatenate([weights.push(to_frames(samples.values)), weights.finish()])
    padded = ContextBuffer(stream.arrived).push(frames, last=True)
    assert padded is not None
    times, load = samples.times[FRAME // 2 :: FRAME], frames[:, MEAN] / frames[:, WEIGHT]
    # Frames of one label share its index. Static detection labels what the user has not.
    static = len(stream.labels)
    marks = np.where(static_frames(padded) | (load < 0.05), static, -1)
    for index, label in enumerate(stream.labels):
        rows = slice(*np.searchsorted(times, label[:2]))
        marks[rows] = {STATIC: static, UNKNOWN: -1}.get(label.label, index)
        if label.label == STEP:
            marks[rows][load[rows] < 0.1] = static  # the other foot has come down on bare floor
    flying = ballistic_frames(padded).flight
    if with_flight:
        before = np.maximum.accumulate(np.where(flying, 0, np.arange(len(marks))))
        marks = marks[before]
    else:
        marks[flying] = static
    marks[(marks == static) & (load < UNLOADED)] = static + 1
    names = [*(label.label for label in stream.labels), STANDING, AWAY]
    edges = [0, *(np.flatnonzero(np.diff(marks)) + 1).tolist(), len(marks)]
    runs = zip(marks[edges[:-1]], edges, edges[1:], strict=False)
    return padded, [(names[mark], first, stop) for mark, first, stop in runs if mark >= 0]


def present_chains(sizes: dict[str, int], names: Iterable[str]) -> dict[str, int]:
    """The entries of `sizes` that have examples among `names`, and the unloaded floor's."""
    found = set(names)
    if STANDING not in found:
        raise InputError("the recordings need some standing still")
    return {name: size for name, size in sizes.items() if name in found or name == AWAY}

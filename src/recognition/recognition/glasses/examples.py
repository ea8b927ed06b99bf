"""Lines labels up with windows, for training, and with events, for scoring."""

from collections.abc import Sequence

import numpy as np

from sentient_core.arrays import Array
from sentient_core.events import Event, Label
from sentient_core.protocols.glasses import STEPS_A_WINDOW
from sentient_core.scores import NONE, labels_at


def labelled_windows(labels: Sequence[Label], ends: Array, window: float) -> dict[str, Array]:
    """Which of the windows that end at `ends` are examples of each activity.

    They are those that lie within a label, and for a short label, those centred on it.
    """
    middles = ends - window / 2
    step = window / STEPS_A_WINDOW
    chosen: dict[str, Array] = {}
    for start, end, name in labels:
        margin = min(window / 2 - 0.02, max((end - start) / 2 - step, 0))
        inside = (middles >= start + margin) & (middles <= end - margin)
        if inside.any():
            chosen[name] = chosen.get(name, False) | inside
    return {name: np.flatnonzero(inside) for name, inside in chosen.items()}


def timed_pairs(labels: Sequence[Label], events: Sequence[Event]) -> list[tuple[str, str]]:
    """The (true, recognised) activity in the middle of each labelled second.

    `events` are in order and do not overlap.
    """
    pairs = []
    for start, end, name in labels:
        times = np.arange(start + min(0.5, (end - start) / 2), end)
        pairs += [(name, NONE if found is None else found) for found in labels_at(events, times)]
    return pairs

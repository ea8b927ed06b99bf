"""Data augmentation: other people, paces, loads and plates, made up from a recorded stream."""

from collections.abc import Iterator, Sequence

import numpy as np

from recognition.floor.frames import RATE, true_runs
from recognition.floor.grammar import CROUCH, DROP_LAND, JUMP, RISE, SIT, STATIC, STEP
from recognition.floor.streams import Stream
from recognition.floor.weight import LIGHTEST, estimate_weight
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.events import Label


def variations(streams: Sequence[Stream], rng: np.random.Generator) -> Iterator[Stream]:
    """An endless series of random variations on the streams, taken in shuffled rounds."""
    usable = [(s, _weight(s)) for s in streams if s.samples.values[:, 0].max() > LIGHTEST]
    while usable:
        for index in rng.permutation(len(usable)):
            stream, weight = usable[index]
            squats = {CROUCH, RISE} <= {label.label for label in stream.labels}
            if rng.random() < 0.5:
                stream = _hurried(stream, weight, rng)
            stream = _restyled(stream, weight, rng)
            if rng.random() < (0.5 if squats else 0.2):
                stream = _with_loads(stream, rng)
            if rng.random() < 0.5:
                stream = _stepping_on_or_off(stream, weight, rng)
            yield _on_another_plate(stream, weight, rng)


def _weight(stream: Stream) -> float:
    force = stream.samples.values[:, 0]
    guess = estimate_weight(force[:: RATE // 50])
    near = force[np.abs(force - guess) < 0.1 * guess]
    return float(np.median(near)) if len(near) else guess


def _retimed(stream: Stream, old_times: Array) -> Stream:
    """The stream as read at `old_times`, which become even."""
    times, values = stream.samples.times, stream.samples.values
    new_times = np.arange(len(old_times)) / RATE
    rows = np.minimum(np.rint((old_times - times[0]) * RATE).astype(int), len(times) - 1)

    def moved(time: float) -> float:
        return float(np.interp(time, old_times, new_times))

    labels = [Label(moved(start), moved(end), label) for start, end, label in stream.labels]
    samples = Block(new_times, values[rows], stream.samples.channels)
    return Stream(samples, [label for label in labels if label.end > label.start], stream.arrived)


def _hurried(stream: Stream, weight: float, rng: np.random.Generator) -> Stream:
    """Most pauses are cut out, so that one movement runs into the next."""
    times, force = stream.samples.times, stream.samples.values[:, 0]
    kept = np.ones(len(times), bool)
    for pause in (label for label in stream.labels if label.label == STATIC):
        first, stop = np.minimum(np.searchsorted(times, pause[:2]), len(times) - 1)
        longest = 0.4 if force[first] < 0.5 * weight else rng.choice([0.0, 0.25])
        margin = int(rng.uniform(0, longest) * RATE)
        kept[first + margin : max(stop - margin, 0)] = rng.random() < 0.15
    return _retimed(stream, times[kept]) if kept.sum() > RATE else stream


def _restyled(stream: Stream, weight: float, rng: np.random.Generator) -> Stream:
    """Another pace and vigour. The same path at twice the pace takes four times the force."""
    times, pace = stream.samples.times, np.exp(rng.normal(0.03, 0.22))
    labels = {label.label for label in stream.labels}
    slow = not labels & {JUMP, DROP_LAND} and rng.random() < (0.2 if STEP in labels else 0.45)
    if slow:
        pace = rng.uniform(0.4 if STEP in labels else 0.28, 0.7)
    count = int(len(times) / pace)
    steps = pace * np.exp(0.15 * _wander(count, 0.8, rng))
    old_times = times[0] + np.cumsum(steps) / RATE
    stream = _retimed(stream, old_times[old_times <= times[-1]])
    force = stream.samples.values[:, 0]
    load = np.maximum(force, 0) / weight
    if slow:
        # Slow people are not always smooth, so the force may shrink by less than it need.
        vigour = pace ** rng.choice([2.0, 2.0, rng.uniform(0, 2)])
        force[:] = np.where(_bearing(load), weight + (force - weight) * vigour, force)
    else:
        vigour = np.clip(pace**1.5 * np.exp(rng.normal(0, 0.25)), 0.5, 2.2)
        # A power keeps both no load and body weight where they are.
        force[:] = weight * np.where(load < 1, load**vigour, 1 + (load - 1) * min(vigour, 1.6))
    roughness = min(vigour, 1.0)
    moving = np.zeros(len(force))
    for start, end, label in stream.labels:
        rows = slice(int(start * RATE), int(end * RATE))
        moving[rows] = np.hanning(len(moving[rows])) ** 0.5 * (label != STATIC)
        if label in (SIT, RISE, JUMP, DROP_LAND):
            moving[rows] *= 1.5
    for axis in (1, 2):
        stream.samples.values[:, axis] += (
            rng.uniform(0, 0.025) * moving * _wander(len(force), 0.4, rng)
        )
    force *= 1 + rng.uniform(0, 0.06) * roughness * moving * _jitter(
        len(force), rng.uniform(0.06, 0.25), rng
    )
    # People wobble as they regain their balance.
    wobble = np.maximum(_wander(len(force), 2.0, rng), 0) * _jitter(
        len(force), rng.uniform(0.1, 0.25), rng
    )
    force *= 1 + rng.choice([0, 0, 0.03]) * roughness * wobble
    return stream


def _bearing(load: Array) -> Array:
    """(n,) whether the floor bears the whole body, rather than sharing it with a seat."""
    bearing = np.zeros(len(load), bool)
    for first, stop in true_runs(load > 0.25):
        if len(full := first + np.flatnonzero(load[first:stop] >= 0.99)):
            opens, closes = first == 0 and load[0] > 0.6, stop == len(load) and load[-1] > 0.6
            bearing[0 if opens else full[0] : stop if closes else full[-1]] = True
    return bearing


def _with_loads(stream: Stream, rng: np.random.Generator) -> Stream:
    """Things are taken up and put down, at the bottom of squats and at a table.

    A load is held unsteadily, and often too briefly to be weighed.
    """
    times, values = stream.samples.times, stream.samples.values
    changes = []
    for (start, end, label), after in zip(stream.labels, stream.labels[1:], strict=False):
        if label == CROUCH and after.label == RISE:
            table = rng.choice([start - rng.uniform(0.1, 1.6), after.end + rng.uniform(0.1, 1.6)])
            changes += [end + rng.uniform(-0.25, 0.25), table][: rng.choice([0, 1, 2, 2, 2])]
        elif label == STATIC and end - start > 1 and rng.random() < 0.2:
            changes.append(rng.uniform(start + 0.4, end - 0.4))
    held = np.zeros(len(times))
    for count, middle in enumerate(sorted(changes)):
        held += (-1) ** count * np.clip((times - middle) / rng.uniform(0.15, 0.7) + 0.5, 0, 1)
    held = held.clip(0, 1)
    wobble = rng.uniform(0, 0.06) * _jitter(len(times), rng.uniform(0.1, 0.35), rng)
    values[:, [0, 3]] *= 1 + (held * (rng.uniform(0.04, 0.22) + wobble))[:, None]
    values[:, 1:3] += np.outer(held, rng.normal(0, 0.04, 2))
    return stream


def _stepping_on_or_off(stream: Stream, weight: float, rng: np.random.Generator) -> Stream:
    """Begins or ends in a spell of standing, as on a plate too small to walk on."""
    times, values = stream.samples.times, stream.samples.values
    stands = [
        (start, end)
        for start, end, label in stream.labels
        if label == STATIC
        and end - start > 0.7
        and abs(np.interp((start + end) / 2, times, values[:, 0]) / weight - 1) < 0.1
    ]
    if not stands:
        return stream
    arriving = rng.random() < 0.5
    start, end = stands[0 if arriving else -1]
    length = rng.uniform(0.15, min(end - start, 1.5))
    first = start if arriving else end - length
    through = np.clip((times - first) / length, 0, 1)
    knots = np.sort(rng.random(2))
    halfway = np.sort(rng.uniform(0.2, 1.1, 2))
    loaded = np.interp(through if arriving else 1 - through, [0, *knots, 1], [0, *halfway, 1])
    loaded = np.convolve(np.pad(loaded, 40, "edge"), np.hanning(81) / 40, "valid")
    values[:, 0] *= loaded
    shift = rng.uniform(0, 0.2) * np.sin(np.pi * through)
    values[:, 3] *= loaded
    values[:, 1:3] += shift[:, None] * rng.normal(0, 0.7, 2)
    step = Label(first, first + length, STEP)
    if arriving:
        labels = [
            step,
            *(Label(max(s, step.end), e, n) for s, e, n in stream.labels if e > step.end),
        ]
        return Stream(stream.samples[times > first - 0.5], labels, arrived=True)
    labels = [*(Label(s, min(e, first), n) for s, e, n in stream.labels if s < first), step]
    return Stream(stream.samples[times < step.end + 1], labels, stream.arrived)


def _on_another_plate(stream: Stream, weight: float, rng: np.random.Generator) -> Stream:
    values, count = stream.samples.values, len(stream.samples)
    values[:, 0] *= 1 + rng.uniform(0, 0.11) ** 2 * _jitter(count, rng.uniform(0.08, 0.4), rng)
    values[:, [0, 3]] *= rng.choice([rng.uniform(450, 1100), rng.uniform(240, 1300)]) / weight
    values[:, 3] *= rng.random() < 0.6
    values[:, 0] += rng.choice([0, 0, rng.uniform(-25, 50)]) + rng.normal(
        0, rng.uniform(0, 6), count
    )
    values[:, 1:3] *= rng.uniform(0.8, 1.25)
    for axis in (1, 2):
        values[:, axis] += rng.uniform(0, 0.015) * _wander(count, rng.uniform(0.2, 1), rng)
    if rng.random() < 0.3:
        values[np.isnan(values[:, 1]), 1:3] = rng.normal(0, 0.5, 2)  # an offset has a place too
    values[(values[:, 0] < 25) | (rng.random() < 0.3), 1:3] = np.nan
    if rng.random() < 0.35 and count > 3 * RATE:
        return Stream(stream.samples[rng.integers(count // 2) :], stream.labels)
    return stream


def _wander(count: int, seconds: float, rng: np.random.Generator) -> Array:
    """(count,) noise of about unit size that changes over `seconds`."""
    knots = np.arange(0, count + seconds * RATE, seconds * RATE)
    return np.interp(np.arange(count), knots, rng.normal(size=len(knots)))


def _jitter(count: int, seconds: float, rng: np.random.Generator) -> Array:
    """The same, but with a bounded integral: as a force, it leaves the body where it was."""
    knots = np.arange(0, count + seconds * RATE, seconds * RATE)
    return np.interp(np.arange(count), knots, np.diff(rng.normal(size=len(knots) + 2), 2) / 2.4)

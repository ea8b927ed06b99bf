"""What the shipped trunk model learns from: simulation, and the public sets that allow it.

An example is (n, 3) accelerations at 50 Hz, with spans named after the network's classes. Spans
that the sets' makers did not give are model-labelled, here and in `datasets/sisfall.py`.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.datasets import classyglass, sisfall
from benchmarks.datasets.daily_wear import Wearing, wearings
from benchmarks.datasets.simulated_limbs import Loose, Thigh, Wrist
from benchmarks.datasets.simulated_trunk import RATE, Wearer, simulate
from recognition.body.trunk.model import CLASSES
from sentient_core.arrays import Array
from sentient_core.events import Label

Example = tuple[Array, Sequence[Label]]

SIMULATED = ((Wearer, "", 1100), (Thigh, "leg.", 60), (Wrist, "wrist.", 350), (Loose, "", 150))
"""Each kind, its classes' prefix, and how many minutes of it."""
STEPPING = 0.3
"""m/s^2 of mean bounce above which a span labelled `standing` may hold steps."""
HANDLED = 30.0
"""Degrees a second. Near the time that it is put on or off, a sensor that turns so is in a hand."""

_EXERCISES = ("stepper", "cross_trainer", "rowing", "jumping", "basketball")
_COPIES = {"stairs": 5, "basketball": 1, "stepper": 1}
"""Where not two. A class is otherwise apt to claim what only resembles it."""
_ON_TRUNK = {
    "sitting": "seated",
    **dict.fromkeys(["standing", "standing_in_lift", "freezing"], "swaying"),
    "lying": "still",
    "not_worn": "inert",
    **dict.fromkeys(_EXERCISES, "exercise"),
}
_ON_LIMB = {
    **_ON_TRUNK,
    **dict.fromkeys(["sitting", "standing"], "still"),
    **dict.fromkeys(["stairs", "turn"], "walking"),
    **dict.fromkeys(["freezing", "standing_in_lift"], ""),
}


def examples(rng: np.random.Generator) -> Iterator[Example]:
    """All of them. A small set comes several times, so that it is not swamped."""
    yield from _sisfall(rng)
    for kind, prefix, count in SIMULATED:
        for _ in range(count):
            force, labels = simulate(rng, kind)
            yield force, _renamed(labels, {}, prefix)
    for source, sensor in (("casale", "chest"), ("daphnet", "waist"), ("dsads", "chest")):
        for wearing in wearings(source, sensor, held_out=False):
            force, labels = _even(wearing), _renamed(wearing.labels, _ON_TRUNK)
            for _ in range(_COPIES.get(wearing.labels[0].label, 2)):
                yield _elsewhere(force, rng), _without_steps(force, labels)
            yield from [*_handling(force, labels)] * 10 if source != "dsads" else ()
    for source, sensor, prefix, times in (
        ("daphnet", "thigh", "thigh.", 2),
        ("dsads", "wrist", "wrist.", 2),
        ("tug", "wrist", "wrist.", 6),
        ("tug", "pocket", "leg.", 6),
    ):
        for wearing in wearings(source, sensor, held_out=False):
            force, labels = _even(wearing), _renamed(wearing.labels, _ON_LIMB, prefix)
            yield from ((_elsewhere(force, rng), labels) for _ in range(times))
            yield from [*_handling(force, labels)] * 10 if source == "daphnet" else ()
    yield from _glasses()


def _sisfall(rng: np.random.Generator) -> Iterator[Example]:
    for person in sorted(set(sisfall.people()) - set(sisfall.HELD_OUT)):
        for trial in sisfall.trials(person):
            force, labels = trial.values[:, :3], sisfall.spans(trial)
            yield _leaning(_elsewhere(force, rng), labels, rng), labels
            if trial.code == "D01":
                yield from (_short_walks(_elsewhere(force, rng), labels, rng) for _ in range(3))
            if trial.code in ("D05", "D06"):
                yield from ((_elsewhere(force, rng), labels) for _ in range(2))


def _glasses() -> Iterator[Example]:
    """A head in gait and at a desk moves much as a chest does. And glasses are put on and off."""
    names = {"walking": "walking", "running": "running", "typing": "seated", "standing": "swaying"}
    for wearer in classyglass.wearers():
        for activity in (*names, "glasses_on_off_seated", "glasses_on_off_standing"):
            block = classyglass.load_activity(wearer, activity)
            force = _even(Wearing(classyglass.FOLDER, block.times, block.values[:, :3], []))
            own = np.full(len(force), names.get(activity, ""), object)
            if activity not in names:
                own[_turning(force) > 2 * HANDLED] = "handling"
            yield force[250:-250], _spans(own[250:-250])


def _even(wearing: Wearing) -> Array:
    """At RATE. Stamps that come in bursts are spread out first."""
    times = wearing.times
    if np.median(np.diff(times)) < 0.5 * np.diff(times).mean():
        times = np.linspace(times[0], times[-1], len(times))
    width = max(round(len(times) / times[-1] / RATE), 1)
    grid, force = np.arange(0, times[-1], 1 / RATE), uniform_filter1d(wearing.force, width, axis=0)
    return np.column_stack([np.interp(grid, times, axis) for axis in force.T])


def _renamed(labels: Sequence[Label], names: Mapping[str, str], prefix: str = "") -> list[Label]:
    """Those that have a class at this site, or one that all sites share."""
    found = []
    for label in labels:
        name = names.get(label.label, label.label)
        name = name if name in ("still", "inert") else prefix + name
        found += [label._replace(label=name)] * (name in CLASSES)
    return found


def _names(count: int, labels: Sequence[Label]) -> Array:
    names = np.full(count, "", object)
    for start, end, name in labels:
        names[round(start * RATE) : round(end * RATE)] = name
    return names


def _spans(names: Array) -> list[Label]:
    edges = [0, *np.flatnonzero(names[1:] != names[:-1]) + 1, len(names)]
    return [Label(a / RATE, b / RATE, names[a]) for a, b in pairwise(edges) if names[a]]


def _without_steps(force: Array, labels: Sequence[Label]) -> list[Label]:
    names, size = _names(len(force), labels), gaussian_filter1d(np.linalg.norm(force, axis=1), 2)
    bounce = uniform_filter1d(np.abs(size - uniform_filter1d(size, 100)), 75)
    names[(names == "swaying") & (bounce > STEPPING)] = ""
    return _spans(names)


def _turning(force: Array) -> Array:
    """(n,) degrees a second at which gravity turns, over about a second."""
    up = gaussian_filter1d(force, 12, axis=0)
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    speed = np.degrees(np.linalg.norm(np.gradient(up, axis=0), axis=1)) * RATE
    return uniform_filter1d(speed, round(RATE))


def _handling(force: Array, labels: Sequence[Label]) -> Iterator[Example]:
    """The stretches in which the sensor is put on or taken off."""
    names = _names(len(force), labels)
    near = maximum_filter1d(names == "inert", round(40 * RATE))
    near[: round(50 * RATE)] = True
    handled = maximum_filter1d(_turning(force) > HANDLED, 75) & near & (names == "")
    names = np.where(handled, "handling", "")
    for start, end, _ in _spans(maximum_filter1d(handled, round(10 * RATE))):
        rows = slice(round(start * RATE), round(end * RATE))
        yield force[rows], _spans(names[rows])


def _short_walks(force: Array, labels: Sequence[Label], rng: np.random.Generator) -> Example:
    """A long walk made slower and softer, and cut into bouts with turns, as people walk at home."""
    rows = np.arange(0, len(force) - 1, rng.uniform(0.7, 1.05))
    names = _names(len(force), labels)[rows.astype(int)]
    force = np.column_stack([np.interp(rows, np.arange(len(force)), axis) for axis in force.T])
    edges = np.cumsum(rng.uniform(2.5, 8, len(rows) // 100) * RATE)
    walks = np.searchsorted(edges, np.arange(len(rows))) % 2 == 1
    gain = gaussian_filter1d(np.where(walks, rng.uniform(0.45, 1), 0.04), 12)
    slow, sway = gaussian_filter1d(force, 40, axis=0), rng.normal(size=force.shape)
    sway = gaussian_filter1d(sway, 25, axis=0) * rng.uniform(0.1, 1) * (gain[:, None] + 0.2)
    force = Rotation.from_rotvec(sway).apply(slow + gain[:, None] * (force - slow))
    return force, _spans(np.where(walks, np.where(names == "walking", names, ""), "fidget"))


def _elsewhere(force: Array, rng: np.random.Generator) -> Array:
    """A real trial as another site on the trunk might feel it: with more or less sway and jolt."""
    slow, middling = (gaussian_filter1d(force, width, axis=0) for width in (15, 2))
    up = slow / np.linalg.norm(slow, axis=1, keepdims=True)
    moving = middling - slow + (force - middling) * rng.uniform(0.3, 1.4)
    vertical = up * (moving * up).sum(axis=1, keepdims=True)
    return slow + vertical + (moving - vertical) * rng.uniform(0.55, 1.25, 3)


def _leaning(force: Array, labels: Sequence[Label], rng: np.random.Generator) -> Array:
    """With a deeper forward lean, since the back and the chest tilt more than a belt buckle."""
    times, degrees = np.arange(len(force)) / RATE, np.zeros(len(force))
    for start, end, name in labels:
        phase = np.clip((times - start) / (end - start), 0, 1)
        if name in ("stand_to_sit", "sit_to_stand", "stumble") and rng.random() < 0.6:
            stays_bent = name == "stumble" and rng.random() < 0.5
            degrees += (
                rng.uniform(0, 60)
                * np.sin(np.pi * np.minimum(phase, 0.5 if stays_bent else 1)) ** 2
            )
    return Rotation.from_rotvec(np.outer(np.radians(degrees), [1, 0, 0])).apply(force)

"""Ordinary rooms, with and without the person model: clutter, a crowd, a still person, night."""

import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.datasets.cameras import CAMERAS, described, utrecht
from benchmarks.hull_common import Footage
from sentient_core.arrays import Array
from visual_hull.pipeline import Person
from visual_hull.pose import blazepose, weights

PLACED, MATCHED = 0.3, 0.5
"""Metres from the reference: to count as placed, and to count as no false person."""
DESK = (2.7, 0.0)
"""Where the office's third man sits. He has no reference track, and is no false person."""


class Score(NamedTuple):
    placed: Array
    """Each person's share of the reference's instants."""
    right: float
    """The share of instants with the right count, and everyone placed."""
    false: float
    """People a frame."""

    def __str__(self) -> str:
        each = ", ".join(f"{share:.0%}" for share in self.placed)
        return f"placed {each}; right count and places {self.right:.0%}; {self.false:.2f} false"


def people_in(footage: Footage, **options: Any) -> list[list[Person]]:
    pipeline = footage.pipeline(**options)
    return [pipeline.push(*pair).people for pair in zip(footage.times, footage.sets, strict=True)]


def score(name: str, times: Sequence[float], frames: Sequence[Sequence[Person]]) -> Score:
    errors, false = [], []
    for at, *truth in np.loadtxt(
        CAMERAS / name / "reference_tracks.csv", delimiter=",", skiprows=1
    ):
        people = frames[np.abs(np.subtract(times, at)).argmin()]
        places = np.reshape([person.centroid[:2] for person in people], (-1, 2))
        if name == "office":
            places = places[np.linalg.norm(places - DESK, axis=1) > MATCHED]
        distances = np.linalg.norm(np.reshape(truth, (-1, 1, 2)) - places, axis=2)
        rows, columns = linear_sum_assignment(distances)
        errors.append(np.full(len(distances), np.inf))
        errors[-1][rows] = distances[rows, columns]
        false.append(len(places) - np.sum(errors[-1] < MATCHED))
    placed = np.array(errors) < PLACED
    right = placed.all(axis=1) & np.equal(false, 0)
    return Score(placed.mean(axis=0), right.mean(), float(np.mean(false)))


def models() -> Iterator[tuple[str, blazepose.BlazePose | None]]:
    yield "without the model", None
    if not weights.missing_step():
        yield "with the model", blazepose.load(weights.weights_folder())


def crowd() -> Iterator[tuple[str, Score]]:
    given = Footage.read(described("utrecht_colour/four"))
    for kind, model in models():
        for shot, footage in (("an", given), ("no", given.changed(background=""))):
            found = score("utrecht_colour", footage.times, people_in(footage, model=model))
            yield f"four people, {shot} empty room, {kind}", found


def office() -> None:
    whole = Footage.read(described("office/first_15s"))
    small = [
        [cv2.resize(image, (644, 364), interpolation=cv2.INTER_AREA) for image in s]
        for s in whole.sets
    ]
    live = whole._replace(sets=small).changed(source="", fit="scale")
    pair = whole._replace(cameras=whole.cameras[1:3], sets=[s[1:3] for s in whole.sets])
    for kind, model in models():
        for name, footage in (
            ("as recorded", whole),
            ("644x364, as live", live),
            ("two cameras", pair),
        ):
            begun = time.process_time()
            found = score("office", footage.times, people_in(footage, model=model))
            cores = (time.process_time() - begun) / footage.times[-1]
            print(f"office, {name}, {kind}: {found}; {cores:.2f} cores")


def at_night(image: Array) -> Array:
    """Imitated: grey, mostly from the red, and lit from beside the lens."""
    rows, columns = np.ogrid[-1 : 1 : image.shape[0] * 1j, -1 : 1 : image.shape[1] * 1j]
    grey = cv2.transform(image, np.array([[0.1, 0.3, 0.6]])) * (
        1.25 - 0.55 * columns**2 - 0.35 * rows**2
    )
    return cv2.cvtColor(cv2.convertScaleAbs(grey), cv2.COLOR_GRAY2BGR)


def by_a_lamp(image: Array) -> Array:
    """Imitated: warm light with a sharp edge, on the left of the picture."""
    lit, half = image.copy(), image.shape[1] // 2
    lit[:, :half] = cv2.multiply(image[:, :half], (1.2, 1.5, 1.8, 0))
    return lit


def seated() -> Iterator[tuple[str, float, float]]:
    """For each trial's second half: the share of frames with one person, and the median volume."""
    room = utrecht()
    room["volume"]["voxel"] = 0.04
    given = Footage.read(room, step=10)
    half = len(given.sets) // 2
    trials = {"seated from the start": given.changed(source="", background="")}
    for name, light in (("night mode", at_night), ("a lamp", by_a_lamp)):
        changed = [[light(image) for image in images] for images in given.sets[half:]]
        trials[name] = given._replace(sets=given.sets[:half] + changed)
    for kind, model in models():
        for name, footage in trials.items():
            frames = people_in(footage, model=model)[half:]
            volume = np.median([sum(person.volume for person in people) for people in frames])
            yield f"{name}, {kind}", np.mean([len(people) == 1 for people in frames]), volume


def headline() -> dict[str, float]:
    return {f"{name}: right count and places": found.right for name, found in crowd()}


def main() -> None:
    cv2.setNumThreads(1)
    office()
    for name, found in crowd():
        print(f"{name}: {found}")
    for name, share, volume in seated():
        print(f"{name}: one person in {share:.0%} of frames, {volume:.3f} m^3")


if __name__ == "__main__":
    main()

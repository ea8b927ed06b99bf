"""Simulated people: `python -m benchmarks.motion_simulated [CACHE_FOLDER]`."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.motion_common import cached, classification_line, events_in, filmed, stream_line
from fusion.motion.scoring import SegmentScorer
from fusion.motion.training import train_model
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.motion import SIMULATED_MODEL
from sentient_core.files.model_file import read_model
from sentient_sim.person import Person
from sentient_sim.scenarios import five_motions

PEOPLE = (1, 2)
ROUNDS = 5  # three with pauses to train on; then one with pauses, and a fluid one


def daily_life(folder: Path) -> None:
    """The shipped model, with the simulated room's full-size cameras."""
    model = read_model(SIMULATED_MODEL)
    for seed, faults in ((10, False), (11, True)):
        make = partial(
            simulate_daily_life, seed, labels="motion", systems=["motion"], faults=faults
        )
        life = cached(folder / f"day_{seed}.npz", make)
        (events,) = events_in(model, [life])
        title = "daily life, faults" if faults else "daily life"
        print(f"{title:28}{stream_line([(life.labels, events)])}", flush=True)


def the_papers_motions(folder: Path) -> None:
    """A model for each person, as in the paper."""

    def take(person: int, number: int) -> RoomRecording:
        seed, fluid = 10 * person + number, number == ROUNDS - 1
        return filmed(five_motions(seed, fluid, Person.random(person)), seed)

    people = [
        [cached(folder / f"five_{p}_{n}.npz", partial(take, p, n)) for n in range(ROUNDS)]
        for p in PEOPLE
    ]
    for recipe in ("default", "paper"):
        models = [train_model(rounds[:-2], recipe) for rounds in people]
        for title, index in (("pauses", -2), ("fluid", -1)):
            tests = [(model, own[index]) for model, own in zip(models, people, strict=True)]
            decisions = [v for model, test in tests for v in SegmentScorer(model).decisions(test)]
            streams = [(test.labels, events_in(model, [test])[0]) for model, test in tests]
            for line in (classification_line(decisions), stream_line(streams)):
                print(f"{recipe:8}{title:20}{line}", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        cache = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        daily_life(cache)
        the_papers_motions(cache)

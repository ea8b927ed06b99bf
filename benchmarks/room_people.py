"""Whose each event is, with a simulated resident and visitor: `python -m benchmarks.room_people`.

Both are in view from the start, so only the wearable can tell them apart.
"""

from collections import Counter

import numpy as np

from fusion.room.scoring import true_movements
from fusion.room.vocabulary import read_vocabulary
from sentient_bringup.simulation import SimulatedSensors, simulate_performances
from sentient_bringup.systems.room import RoomSystem
from sentient_core.scores import MATCHING_SHARE, overlap_share
from sentient_room.commands.demo import CAMERAS
from sentient_sim.performance import Performance
from sentient_sim.person import Person
from sentient_sim.script import Script

SYSTEMS = ("floor", "gait", "hull")
LANES = (-0.8, 0.8)
SEEDS = range(9200, 9203)


def pair(seed: int, rounds: int = 3) -> list[Performance]:
    """Two people, who each pace a lane and jump or crouch at its ends, at times of their own."""
    random, people = np.random.default_rng(seed), []
    for index, y in enumerate(LANES):
        script = Script(Person.random(2 * seed + index), seed, (-1.1, y))
        for leg in range(rounds):
            script.do("wait", seconds=random.uniform(1, 5)).do(
                "walk", path=[(1.1 * (-1) ** leg, y)]
            )
            script.do("wait", seconds=1.5).do(str(random.choice(["jump", "crouch"])))
        people.append(script)
    end = max(script.time for script in people) + 2
    return [script.do("wait", seconds=end - script.time).perform() for script in people]


def outcomes(seed: int, rounds: int = 3) -> Counter[str]:
    """How many true movements went to the right person, to nobody, to the wrong one, or unseen."""
    people, counts = pair(seed, rounds), Counter[str]()
    take = simulate_performances(people, SimulatedSensors(SYSTEMS, **CAMERAS), "room", seed)
    events = [e for e in RoomSystem(SYSTEMS).events(take) if e.source == "room"]
    for person, lane, name in zip(people, LANES, ("resident", "visitor"), strict=True):
        for true in true_movements(person.labels("room"), read_vocabulary()):
            owners = {
                event.person.partition("_")[0]
                for event in events
                if event.label == true.label
                and overlap_share(true, event) >= MATCHING_SHARE
                and (event.location is None or abs(event.location[1] - lane) < abs(lane))
            }
            named = owners - {""}
            outcome = "right" if name in named else "wrong" if named else "nobody"
            counts[outcome if owners else "missed"] += 1
    return counts


if __name__ == "__main__":
    print(dict(sum(map(outcomes, SEEDS), Counter())))

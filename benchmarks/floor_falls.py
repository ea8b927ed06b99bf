"""Simulated falls on tiled floors, and what is no fall: `python -m benchmarks.floor_falls`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from benchmarks.datasets.floor import STIFF_JUMPS, plates, trials
from benchmarks.datasets.floor_labs import lab_trials
from benchmarks.datasets.simulated_floor import on_load_cells, performance
from benchmarks.floor import movements
from floor_driver.config import Floor
from floor_driver.geometry import cell_loads
from sentient_bags.memory import recording_of
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_core.block import Block
from sentient_core.events import Event
from sentient_sim.performance import Performance
from sentient_sim.person import Person
from sentient_sim.script import Script

FLOORS = {
    "0.5 m tiles": Floor(tiles=(9, 9)),
    "1 m tiles": Floor(tiles=(5, 5), tile_size=(1.0, 1.0)),
    "0.5 m tiles on shared cells": Floor(tiles=(9, 9), cells="shared"),
}
RATE = 100.0
Action = tuple[str, dict[str, Any]]
WAIT: Action = ("wait", {"seconds": 3.0})
FALLS: dict[str, list[Action]] = {
    **{kind: [("fall", {"kind": kind})] for kind in ("trip", "slip", "sideways", "collapse")},
    "off a chair": [("sit", {"on_floor": True}), WAIT, ("fall", {"kind": "sideways"})],
    "to sitting": [("fall", {"kind": "slip", "ends": "sitting"})],
    "slump": [("fall", {"kind": "slump"})],
}
NO_FALLS: list[list[Action]] = [
    [("sit_on_floor", {}), ("lie_on_floor", {"speed": 1.2}), WAIT, ("get_up", {})],
    [("sit", {"on_floor": True, "hard": True, "speed": 1.7}), WAIT, ("rise", {}), ("jump", {})],
    [("sit", {"on_floor": True, "chair": "bed", "speed": 1.6}), ("lie_down", {})],
    [("jump", {"distance": 0.6}), WAIT, ("jump", {}), ("lie_on_floor", {})],
]


def acted(seed: int, actions: Sequence[Action]) -> Performance:
    x, y, heading = np.random.default_rng(seed).uniform(-0.3, 0.3, 3)
    script = Script(Person.random(seed), seed, (x, y), heading=10 * heading).do("wait", seconds=2)
    for name, options in [*actions, WAIT]:
        script.do(name, **options)
    return script.perform()


def falls_in(people: list[Performance], floor: Floor) -> list[Event]:
    return [e for e in movements(on_load_cells(people, floor, rate=RATE)) if e.label == "fall"]


def _outcomes(floor: Floor, people: list[tuple[str, bool, Performance]]) -> Iterator[str]:
    for kind, stands, person in people:
        falls = falls_in([person], floor)
        impact = next(label for label in person.labels("floor") if label.label == "fall")
        found = [e for e in falls if impact.start < e.attributes["impact"] < impact.end + 0.5]
        yield from [kind] * len(found[:1]) + ["false falls"] * (len(falls) - len(found[:1]))
        for fall in found[:1]:
            yield f"{'stood' if stands else 'sat'} up, on_feet {fall.attributes['on_feet']}"


def on_tiles(block: Block) -> RoomRecording:
    """A real recording as 0.5 m tiles would give it. A plate with no place is at the middle."""
    floor, times = Floor(tiles=(6, 6)), np.arange(block.times[0], block.times[-1], 1 / RATE)
    block = block[np.searchsorted(block.times, times)]
    forces = plates(block).T
    names = [name for name in block.channels if name[0] in "xy"]
    places = block.columns(names) if names else np.zeros((len(block), 2 * len(forces)))
    places = places.reshape(len(block), -1, 2).swapaxes(0, 1)
    places = np.nan_to_num(places - np.nanmedian(places, axis=(0, 1)))
    loads = sum(cell_loads(floor, *plate) for plate in zip(forces, places, strict=True))
    cells = Block(times, np.asarray(loads), tuple(f"cell_{n}" for n in range(floor.cell_count)))
    return RoomRecording(recording_of({FLOOR_TOPIC: cells}), Room(floor=floor))


def report_real() -> None:
    blocks = [trial.block for trial in (*trials(), *trials(STIFF_JUMPS), *lab_trials())]
    found = Counter(event.label for block in blocks for event in movements(on_tiles(block)))
    minutes = sum(np.ptp(block.times) for block in blocks) / 60
    print(f"{len(blocks)} real recordings, {minutes:.0f} min, laid on tiles: {found['fall']} falls")
    print(f"  among {found.total()} movements")


def report_simulated(first_seed: int = 4000, each: int = 4) -> None:
    people = []
    for number, (kind, actions) in enumerate(FALLS.items()):
        for seed in range(first_seed + number * each, first_seed + (number + 1) * each):
            rising: Action = ("get_up", {"to": "stand" if seed % 2 else "sit"})
            people.append((kind, bool(seed % 2), acted(seed, [*actions, WAIT, rising])))
    others = [acted(first_seed + 100 + n, actions) for n, actions in enumerate(NO_FALLS * 2)]
    others += [performance(first_seed + n, 6) for n in range(2)]
    for name, floor in FLOORS.items():
        print(f"{name}, {each} of each kind: {dict(Counter(_outcomes(floor, people)))}")
        false = sum(len(falls_in([person], floor)) for person in others)
        print(f"  {false} falls in {sum(p.duration for p in others):.0f} s of other movements")


if __name__ == "__main__":
    report_simulated()
    report_real()

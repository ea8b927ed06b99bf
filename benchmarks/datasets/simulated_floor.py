"""Simulated people who make the floor's seven movements in a random order."""

import numpy as np

from floor_driver.config import Floor
from floor_driver.geometry import cell_places, cells_of_tiles, tile_centres
from sentient_bags.memory import recording_of
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_core.block import Block
from sentient_core.events import Label
from sentient_sim.actions.sitting import SEAT_HEIGHTS
from sentient_sim.forces import floor_contacts
from sentient_sim.load_cells import Tiles, strain
from sentient_sim.performance import Performance
from sentient_sim.person import Person
from sentient_sim.plates import LAYOUTS, read_plates
from sentient_sim.script import Script

HALL = Floor(tiles=(5, 5), tile_size=(1.0, 1.0))
"""Large enough to carry every performance."""
LAB_SEEDS, BOX_SEEDS = range(300, 480), range(500, 560)
TRAINING_SEEDS, TEST_SEEDS = range(100, 160), range(1000, 1024)


def performance(seed: int, actions: int = 9, series: bool = False) -> Performance:
    """In a `series`, each action is made three times running, as in an exercise."""
    rng = np.random.default_rng([seed, 9])
    platform = rng.uniform(0.2, 0.45) if rng.random() < 0.2 else 0.0
    person = Person.random(seed)
    script = Script(person, seed, heading=rng.uniform(-3, 3), platform=platform)
    if platform:
        script.do("drop_land")
    script.do("wait", seconds=1.5)
    chosen = rng.choice(["jump", "crouch", "sit", "walk"], actions, p=[0.25, 0.22, 0.3, 0.23])
    for action in np.repeat(chosen[:3], 3) if series else chosen:
        far = np.hypot(*script.position) > 1.1
        hold = float(rng.uniform(0.5, 1.5) * (rng.random() < 0.2))
        if far or action == "walk":
            _walk(script, rng, far)
        elif action == "jump":
            script.do("jump", distance=rng.choice([0, 0, rng.uniform(0.4, 0.9)]), hold=hold)
        elif action == "crouch":
            depth = rng.uniform(0.1, 0.31) * person.height
            script.do("crouch", depth=depth, hold=hold)
        else:
            chair, speed = rng.choice(list(SEAT_HEIGHTS)), rng.uniform(0.8, 1.4)
            script.do("sit", chair=str(chair), on_floor=bool(rng.random() < 0.5), speed=speed)
            script.do("wait", seconds=rng.uniform(0.8, 2.5)).do("rise", speed=speed)
        script.do("wait", seconds=rng.uniform(0.6, 2.0))
    return script.perform()


def _walk(script: Script, rng: np.random.Generator, far: bool) -> None:
    if not far and rng.random() < 0.3:
        script.do("turn", angle=rng.choice([-1, 1]) * rng.uniform(0.8, 3.0))
        return
    here = np.array(script.position)
    targets = rng.uniform(-0.9, 0.9, (8, 2))
    target = targets[np.argmax(np.linalg.norm(targets - here, axis=1))]
    script.do("walk", path=[target], speed=rng.uniform(0.6, 1.15))


def on_one_plate(seed: int) -> RoomRecording:
    """Cheap to make, for training. Every third plate is small, so that people walk on and off."""
    acted = performance(seed, series=seed % 2 == 0)
    contacts = floor_contacts(acted, np.arange(0, acted.duration, 1 / 250))
    forces, labels = contacts.forces, acted.labels("floor")
    if seed % 3 == 0:
        forces = forces * _stepped_on(acted, contacts.times)
    total = forces.sum(axis=1)
    centre = np.einsum("nc,ncd->nd", forces, contacts.points) / np.maximum(total, 1)[:, None]
    block = Block(contacts.times, np.column_stack([total, centre]), ("force", "x", "y"))
    borne = [
        label
        for label in labels
        if np.interp(_middle(label), block.times, total) > 20 or label.label != "step"
    ]
    return _take(block, borne, Floor(), seed)


def in_a_lab(seed: int) -> RoomRecording:
    """For training: chair stands, lifts or a walk, by anyone of 25 to 130 kg, on a lab's plates."""
    rng = np.random.default_rng([seed, 11])
    script = Script(Person.random(seed, rng.uniform(25, 130)), seed, heading=rng.uniform(-3, 3))
    script.do("wait", seconds=rng.uniform(0.6, 2.0))
    block, labels = (_chair_stands, _lifts, _lab_walk)[seed % 3](script, rng)
    return _take(block, labels, Floor(), seed)


def moving_boxes(seed: int) -> RoomRecording:
    """For training: a box goes between the ground and a bench, often with no pause on the way."""
    rng = np.random.default_rng([seed, 12])
    script = Script(Person.random(seed), seed, heading=rng.uniform(-3, 3)).do("wait", seconds=1.5)
    load, pace = rng.uniform(0.06, 0.25) * script.person.mass, rng.uniform(0.9, 1.6)
    for sign in (1, -1) * 4:
        source = str(rng.choice(["ground", "bench"], p=[0.55, 0.45]))
        script.do("lift", load=sign * load, source=source, speed=pace * rng.uniform(0.85, 1.2))
        script.do("wait", seconds=rng.uniform(0, 0.3 if sign > 0 else 1.5))
    acted = script.do("wait").perform()
    return _take(read_plates(acted), acted.labels("floor"), Floor(), seed)


def _chair_stands(script: Script, rng: np.random.Generator) -> tuple[Block, list[Label]]:
    timed, on_floor = rng.random() < 0.6, bool(rng.random() < 0.6)
    speed = rng.uniform(1.0, 1.7) if timed else rng.uniform(0.7, 1.3)
    push = 0.0 if timed or rng.random() < 0.4 else rng.uniform(0.1, 0.45)
    chair = {"chair": str(rng.choice(list(SEAT_HEIGHTS))), "hard": bool(rng.random() < 0.7)}
    seated = script.do("sit", on_floor=on_floor, speed=speed, **chair).time
    script.do("wait", seconds=rng.uniform(1.5, 3.0))
    for _ in range(3):
        script.do("rise", speed=speed, push=push)
        script.do("wait", seconds=rng.uniform(0, 0.2 if timed else 2.0))
        script.do("sit", on_floor=on_floor, speed=speed, push=push, settle=not timed, **chair)
        script.do("wait", seconds=rng.uniform(0, 0.4 if timed else 2.0))
    acted = script.do("wait", seconds=1.5).perform()
    block = read_plates(acted, str(rng.choice(list(LAYOUTS))))
    return block[block.times > (seated + 0.3) * (rng.random() < 0.7)], acted.labels("floor")


def _lifts(script: Script, rng: np.random.Generator) -> tuple[Block, list[Label]]:
    load, speed = rng.uniform(0.03, 0.22) * script.person.mass, rng.uniform(0.75, 1.4)
    for sign in (1, -1, 1, -1):
        kind = rng.choice(["ground", "bench", "squat", "squats"], p=[0.35, 0.3, 0.2, 0.15])
        if kind in ("ground", "bench"):
            script.do("lift", load=sign * load, source=str(kind), speed=speed)
        else:
            hold = rng.uniform(0, 0.5) * (rng.random() < 0.4)
            script.do("crouch", speed=speed, load=sign * load, hold=hold)
        for _ in range(3 * (kind == "squats")):
            script.do("crouch", speed=rng.uniform(0.8, 2.0))
            script.do("wait", seconds=rng.uniform(0, 0.3))
        script.do("wait", seconds=rng.uniform(0.1, 1.5))
    acted = script.perform()
    return read_plates(acted, str(rng.choice(["single", "feet"]))), acted.labels("floor")


def _lab_walk(script: Script, rng: np.random.Generator) -> tuple[Block, list[Label]]:
    speed, limp = rng.uniform(0.3, 1.4), rng.uniform(0, 0.8) * (rng.random() < 0.3)
    acted = script.do("walk", distance=7 * speed**0.5, speed=speed, limp=limp).do("wait").perform()
    falls, treadmill = acted.footfalls, rng.random() < 0.5
    missed: list[int] = []
    while not treadmill and (first := max(missed, default=0) + rng.integers(2, 5)) < len(falls) - 3:
        missed += range(first, min(first + rng.integers(2, 4), len(falls) - 2))
    block = read_plates(acted, str(rng.choice(["single", "feet"])), 250, treadmill, tuple(missed))
    labels = [label for label in acted.labels("floor") if label.label != "step"]
    steps = [label for label in acted.labels("floor") if label.label == "step"]
    for index, (step, fall) in enumerate(zip(steps, falls, strict=True)):
        if index not in missed:
            labels.append(step._replace(end=fall.toe_off) if index + 1 in missed else step)
    return block, sorted(labels)


def _middle(label: Label) -> float:
    return (label.start + label.end) / 2


def _stepped_on(acted: Performance, times: np.ndarray) -> np.ndarray:
    """(n, contacts): false for every other pair of footfalls that are lifted again soon."""
    kept = np.ones((len(times), 6), bool)
    for index, fall in enumerate(acted.footfalls):
        if fall.toe_off and fall.toe_off - fall.heel_strike < 1.2 and index // 2 % 2:
            during = (times > fall.heel_strike - 0.05) & (times < fall.toe_off + 0.05)
            kept[during, int(fall.side == "right")] = False
    return kept


def on_load_cells(
    people: list[Performance], floor: Floor = HALL, seed: int = 0, rate: float = 1000.0
) -> RoomRecording:
    half = np.array(floor.tile_size) / 2
    bounds = tile_centres(floor)[:, None] + [-half, half]
    under = cells_of_tiles(floor)
    block = strain(people, Tiles(bounds, cell_places(floor)[under]), rate, seed=seed)
    if floor.cells == "shared":
        values = block.values @ np.eye(floor.cell_count)[under.ravel()]
        block = Block(block.times, values, block.channels[: floor.cell_count])
    labels = [label for person in people for label in person.labels("floor")]
    return _take(block, labels, floor, seed)


def jumping_pair(seed: int) -> RoomRecording:
    """Two people side by side on the paper's floor, one each side of y = 0, who jump together."""
    rng, people = np.random.default_rng([seed, 10]), []
    for index, y in enumerate((-0.5, 0.5)):
        script = Script(Person.random(2 * seed + index), seed, position=(-0.45, y))
        script.do("wait", seconds=1.5 + rng.uniform(0, 0.1))
        script.do("jump", distance=rng.choice([0, rng.uniform(0.4, 0.8)]))
        people.append(script.do("wait", seconds=max(5.5 - script.time, 0.5)).perform())
    return on_load_cells(people, Floor(), seed)


def _take(block: Block, labels: list[Label], floor: Floor, seed: int) -> RoomRecording:
    recording = recording_of({FLOOR_TOPIC: block}, labels, f"simulated person {seed}")
    return RoomRecording(recording, Room(floor=floor, simulated=True))

"""One run: a person's SisFall trials, spliced, and a schedule of faults. Times are seconds."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.datasets.sisfall import FOLDER, HELD_OUT, RATE
from sentient_core.arrays import Array

PEOPLE = [person for person in HELD_OUT if person.startswith("SA")]
"""Those who fell, of the people whom the shipped model is not trained on."""
CHANNELS = ("ax", "ay", "az", "gx", "gy", "gz")
ENDINGS = ("lies", "sits up", "gets up")
SILENT, VISITOR, WEBHOOK_DOWN = "sensor silent", "visitor walks", "webhook down"
LOCKED, DISK_FULL = "repository locked", "disk full"
RULES_KILLED, WEARABLES_KILLED = "rules killed", "wearables killed"
ALL_KILLED, HELD_UP = "all killed", "wearables held up"
PROCESS_FAULTS = (RULES_KILLED, WEARABLES_KILLED, ALL_KILLED, HELD_UP)


@dataclass
class Fault:
    kind: str
    start: float
    """After the impact."""
    seconds: float


@dataclass(frozen=True)
class Scenario:
    """Its times count from the first row."""

    name: str
    ending: str
    rows: Array
    """(n, 6) at RATE, up to the first steps after the fall."""
    walk: Array
    """To be repeated from there on."""
    impact: float
    stands: float
    """When the person begins to rise to their feet."""
    faults: list[Fault]

    def samples(self, first: int, stop: int) -> Array:
        numbers = np.arange(first, stop)
        walking = self.walk[(numbers - len(self.rows)) % len(self.walk)]
        early = self.rows[np.minimum(numbers, len(self.rows) - 1)]
        return np.where((numbers < len(self.rows))[:, None], early, walking)


def scenario(seed: int) -> Scenario:
    random = np.random.default_rng(seed)
    person, ending = random.choice(PEOPLE), str(random.choice(ENDINGS))
    code = random.choice([path.name[:3] for path in sorted((FOLDER / person).glob("F*_R01*"))])
    fall, walk = _trial(person, code), _trial(person, "D01")[200:700]
    sit_up, rise = _last_movement(_trial(person, "D12")), _last_movement(_trial(person, "D08"))
    peak = int(np.linalg.norm(fall[:, :3], axis=1).argmax())
    rows = _joined(walk, fall)
    impact = len(rows) - len(fall) + peak
    on_floor = random.uniform(42, 70)
    lying = {"lies": on_floor, "sits up": random.uniform(5, 20), "gets up": random.uniform(5, 8)}
    rows = _joined(_held(rows, impact + int(lying[ending] * RATE)), sit_up)
    if ending == "sits up":
        rows = _held(rows, impact + int(on_floor * RATE))
    stands, rows = len(rows), _joined(rows, rise)
    rows = rows + random.normal(0, 0.004, rows.shape)
    name = f"{person} {code}"
    return Scenario(name, ending, rows, walk, impact / RATE, stands / RATE, _faults(random))


def _faults(random: np.random.Generator) -> list[Fault]:
    faults = []
    if random.random() < 0.3:
        start = random.uniform(0.5, 1) if random.random() < 0.5 else random.uniform(1, 35)
        faults.append(Fault(SILENT, start, random.uniform(5, 50)))
    for kind in random.choice(PROCESS_FAULTS, random.choice(3, p=(0.3, 0.6, 0.1))):
        # A fall during which its own sensor's process is dead leaves no trace anywhere.
        earliest = -4 if kind in (RULES_KILLED, HELD_UP) else 6
        faults.append(Fault(str(kind), random.uniform(earliest, 38), random.uniform(1, 40)))
    for kind in (LOCKED, DISK_FULL, WEBHOOK_DOWN):
        if random.random() < 0.25:
            faults.append(Fault(kind, random.uniform(-8, 28), random.uniform(10, 45)))
    if random.random() < 0.6:
        faults.append(Fault(VISITOR, random.uniform(5, 35), random.uniform(4, 10)))
    return sorted(faults, key=lambda fault: fault.start)


@cache
def _trial(person: str, code: str) -> Array:
    return np.loadtxt(FOLDER / person / f"{code}_R01.csv.gz", delimiter=",", skiprows=1)


def _last_movement(trial: Array) -> Array:
    """The way back up, of a trial that goes down, waits and returns."""
    half, second = len(trial) // 2, int(RATE)
    turning = np.convolve(np.linalg.norm(trial[:, 3:], axis=1), np.ones(second), "same")
    peak = half + int(turning[half:].argmax())
    return trial[peak - 2 * second : peak + 2 * second]


def _held(rows: Array, length: int) -> Array:
    """Cut to this length, or drawn out with the last half second, to and fro."""
    rest = np.vstack([rows[:-26:-1], rows[-25:]])
    return np.vstack([rows, np.tile(rest, (length // len(rest), 1))])[:length]


def _joined(first: Array, second: Array) -> Array:
    """With a second between them, in which the one posture turns into the other."""
    share = np.linspace(0, 1, int(RATE))[:, None]
    between = (1 - share) * first[-1] + share * second[0]
    size = np.linalg.norm(between[:, :3], axis=1, keepdims=True)
    between[:, :3] *= 9.81 / size
    return np.vstack([first, between, second])

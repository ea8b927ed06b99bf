"""The public force-plate recordings. Their labels are model-labelled, from each set's protocol."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import DATA
from floor_driver.config import Floor
from sentient_bags.memory import recording_of
from sentient_bags.open_input import open_recording
from sentient_bags.recording import FLOOR_TOPIC, ReadOptions
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.events import Label
from sentient_core.samples import to_block
from sentient_core.wearables import GRAVITY

FOLDER = DATA / "floor"


class Trial(NamedTuple):
    name: str
    person: str
    kind: str
    """jumps, squat_jump, drop_jump, sit_to_stand, squats, walk or standing."""
    block: Block
    labels: list[Label]

    @property
    def force(self) -> Array:
        return plates(self.block).sum(axis=1)

    def take(self) -> RoomRecording:
        recording = recording_of({FLOOR_TOPIC: self.block}, self.labels, self.name)
        return RoomRecording(recording, Room(floor=Floor()))


# Files, person (None: a file each), kind, and the rate where the file does not state it.
_FILES = (
    ("cmj-acl/*.gz", None, "jumps", None),
    ("cmj-hawkin/*.csv", "hawkin", "jumps", None),
    ("cmj-plateforce/*.txt", "plateforce", "jumps", 1200),
    ("jumps-ufsm/Single-CMJ*", "ufsm", "jumps", 1000),
    ("jumps-ufsm/Single-SJ*", "ufsm", "squat_jump", 1000),
    ("jumps-ufsm/Single-DJ*", "ufsm", "drop_jump", 1000),
    ("bmc/jump?.txt", "bmc", "jumps", None),
    ("bmc/GRFZjump.txt", "bmc", "jumps", 600),
    ("bmc/walk?.forces", "bmc", "walk", None),
    ("opencap/*/STS*", "opencap", "sit_to_stand", None),
    ("opencap/*/squats*", "opencap", "squats", None),
    ("opencap/*/static*", "opencap", "standing", None),
    ("opencap/*/*DJ*", "opencap", "drop_jump", None),
    ("opencap/*/*walking*", "opencap", "walk", None),
)


STIFF_JUMPS = (("cmj-amti/*.gz", None, "jumps", None),)
"""Not for a shipped model."""


def trials(files: Sequence[tuple[str, str | None, str, float | None]] = _FILES) -> Iterator[Trial]:
    for pattern, person, kind, rate in files:
        for path in sorted(FOLDER.glob(pattern)):
            block = read_block(path, rate)
            labels = _LABELLERS[kind](block.times, plates(block))
            name = str(path.relative_to(FOLDER))
            yield Trial(
                name, person or path.name[:6], kind, block, _with_rests(block, labels, kind)
            )


def read_block(path: Path, rate: float | None = None) -> Block:
    recording = open_recording(path, ReadOptions(rate, "floor"))
    block = join_blocks([to_block(record.message) for record in recording.records()])
    return block[np.isfinite(plates(block)).all(axis=1)]


def plates(block: Block) -> Array:
    return block.columns([name for name in block.channels if name.startswith("force")])


def spells(times: Array, mask: Array, least: float) -> list[tuple[int, int]]:
    """The first and last index of each run in `mask` that lasts `least` seconds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [(a, b - 1) for a, b in edges.tolist() if times[b - 1] - times[a] >= least]


def flights(times: Array, force: Array) -> list[tuple[int, int]]:
    """Spells under 20 N that follow a thrust; above the reading in flight, where that is more."""
    found = []
    for first, last in spells(times, force < 80, 0.2):
        if last == len(times) - 1:
            thrust = force[np.searchsorted(times, times[first] - 0.3) : first]
            flown = thrust.max() > 1.5 * np.median(force[force > 200])
        else:
            flown = first > 0
        if flown:
            offset = np.median(force[first:last])
            low = np.flatnonzero(force[first : last + 1] < 20 + (offset if offset > 16 else 0))
            found.append((first + int(low[0]), first + int(low[-1])))
    return found


def _velocity(times: Array, force: Array, first: float, last: float) -> Array:
    """Upward m/s, given at both ends, which also settles body weight."""
    impulse = np.cumsum(force * np.gradient(times))
    elapsed = times - times[0]
    mass = impulse[-1] / (last - first + GRAVITY * elapsed[-1])
    return first + impulse / mass - GRAVITY * elapsed


def _jumps(times: Array, plates: Array) -> list[Label]:
    force, labels = plates.sum(axis=1), []
    on, off = np.flatnonzero(force > 60)[[0, -1]]
    first, speed, spans = 0, 0.0, flights(times, force)
    if on and times[spans[0][0]] - times[on] > 1.5:
        first = int(np.searchsorted(times, times[on] + 0.7))
        labels.append(Label(times[on], times[first], "step"))
    elif on:
        first, speed = on, -2.4
    for takeoff, landing in spans:
        rows, whole = slice(first, takeoff), landing < len(times) - 1
        upward = GRAVITY * (times[landing] - times[takeoff]) / 2 if whole else 2.9
        labels += _stance(times[rows], _velocity(times[rows], force[rows], speed, upward))
        labels[-1] = labels[-1]._replace(end=times[landing])
        first, speed = landing, -upward
    last = len(times) - 1
    if first < off < last:
        last = int(np.searchsorted(times, times[off] - 0.7))
        labels.append(Label(times[last], times[off], "step"))
    if times[last] - times[first] > 0.6:
        rows = slice(first, last)
        settled = _settled(times[rows], _velocity(times[rows], force[rows], speed, 0.0))
        labels.append(Label(times[first], times[first + settled], "drop_land"))
    elif last > first:
        labels.append(Label(times[first], times[last], "drop_land"))
    return sorted(labels)


def _settled(times: Array, speed: Array) -> int:
    """Where the body has straightened up after a landing."""
    fastest = int(np.argmax(speed[times < times[0] + 1.2]))
    slow = np.flatnonzero(speed[fastest:] < max(0.15 * speed[fastest], 0.08))
    return fastest + int(slow[0]) if len(slow) else len(times) - 1


def _stance(times: Array, speed: Array) -> list[Label]:
    """From standing or a landing up to take-off."""
    lowest = int(np.flatnonzero(speed < 0.05)[-1])
    thrust = Label(times[lowest], times[-1], "jump")
    landing = [Label(times[0], times[lowest], "drop_land")] if speed[0] < -0.5 else []
    if landing and times[-1] - times[0] < 1.0:
        return [*landing, thrust]
    settled = _settled(times[:lowest], speed[:lowest]) if landing else 0
    landing = [label._replace(end=times[settled]) for label in landing]
    near = (times > max(times[lowest] - 2.2, times[settled])) & (times < times[lowest])
    if not (sinking := spells(times, near & (speed < -0.2), 0.05)):
        if not landing:
            return [thrust]
        absorbed = times[0] + 0.4  # and the body sinks on, into the next jump
        return [landing[0]._replace(end=absorbed), Label(absorbed, thrust.start, "crouch"), thrust]
    onset = max([settled, *np.flatnonzero(speed[: sinking[0][0]] > -0.06)[-1:]])
    return [*landing, Label(times[onset], times[lowest], "crouch"), thrust]


def _sit_to_stand(times: Array, plates: Array) -> list[Label]:
    force, labels = plates.sum(axis=1), []
    for first, last in spells(times, force > 130, 1.0):
        inner = slice(*(first + np.flatnonzero(force[first:last] > 650)[[0, -1]]))
        # The body is upright midway between slowing its rise and starting its fall.
        upright = np.average(times[inner], weights=np.maximum(550 - force[inner], 0))
        labels += [
            Label(times[first] - 0.1, upright, "rise"),
            Label(upright, times[last] + 0.1, "sit"),
        ]
    return labels


def _squats(times: Array, plates: Array) -> list[Label]:
    speed = _velocity(times, plates.sum(axis=1), 0.0, 0.0)
    downs, ups = (
        [(a, b) for a, b in spells(times, way > 0.1, 0.3) if way[a:b].max() > 0.3]
        for way in (-speed, speed)
    )
    squats = zip(downs, ups, strict=True)
    return [Label(times[down[0]] - 0.1, times[up[1]] + 0.1, "crouch") for down, up in squats]


def _walk(times: Array, plates: Array) -> list[Label]:
    contacts = sorted(times[a] for plate in plates.T for a, _ in spells(times, plate > 20, 0.05))
    return [Label(start, end, "step") for start, end in pairwise([*contacts, times[-1]])]


def _with_rests(block: Block, labels: list[Label], kind: str) -> list[Label]:
    """Gaps on the plate are static, unless the feet shuffle: that time stays unlabelled."""
    times, loads = block.times, plates(block)
    edges = [times[0], *(time for label in labels for time in label[:2]), times[-1]]
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        during = loads[(times > start) & (times < end)]
        if end - start < 0.3 or np.median(during.sum(axis=1)) < 20:
            continue
        shares = during.max(axis=1) / np.maximum(during.sum(axis=1), 1)
        if kind != "jumps" or loads.shape[1] == 1 or shares.max() < 0.85:
            labels = [*labels, Label(start, end, "static")]
    return sorted(Label(float(start), float(end), label) for start, end, label in labels)


_LABELLERS: dict[str, Callable[[Array, Array], list[Label]]] = {
    **dict.fromkeys(("jumps", "squat_jump", "drop_jump"), _jumps),
    "sit_to_stand": _sit_to_stand,
    "squats": _squats,
    "walk": _walk,
    "standing": lambda _times, _plates: [],
}

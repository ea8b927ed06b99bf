"""A toy wearer of two motes, whose movements are plain enough to be recognised every time."""

import numpy as np

from sentient_bags.memory import recording_of
from sentient_bags.tables.labels import write_labels
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.body import SYSTEM
from sentient_core.block import Block
from sentient_core.events import Label
from sentient_core.wearables import GRAVITY, samples_topic

RATE = 50
CHANNELS = ("ax", "ay", "az", "gx", "gy", "gz")
ACTIONS = {"sit_down": ("stand", "sit"), "stand_up": ("sit", "stand"), "wave": ("stand", "stand")}
ROUTINE = [
    "stand",
    "sit_down",
    "sit",
    "stand_up",
    "stand",
    "wave",
    "stand",
    "wave",
    "stand",
    "walk",
]

# The pitch of the thigh and of the wrist, in radians, as a movement goes from 0 to 1.
PITCH = {
    "stand": lambda x: (0 * x, 0 * x),
    "sit": lambda x: (0 * x + 1.4, 0 * x + 1),
    "sit_down": lambda x: (1.4 * ease(x), ease(x)),
    "stand_up": lambda x: (1.4 * ease(1 - x), ease(1 - x)),
    "wave": lambda x: (0.2 * ease(2 * x), -2 * ease(2 * x)),
    "walk": lambda x: (0.4 * np.sin(12 * np.pi * x), -0.3 * np.sin(12 * np.pi * x)),
    "tumble": lambda x: (1.4 * ease(x) - 3 * ease(2 * x), ease(x) + 3 * ease(2 * x)),
}


def ease(x):
    return (1 - np.cos(np.pi * x)) / 2


def perform(names, seed):
    """Each mote's block, and the labels."""
    rng, parts, labels, count = np.random.default_rng(seed), [], [], 0
    for name in names:
        seconds = {"stand": 4, "sit": 5, "walk": 6}.get(name, 2) * rng.uniform(0.85, 1.15)
        size = round(seconds * RATE)
        parts.append(PITCH[name](np.arange(size) / size))
        labels.append(Label(count / RATE, (count + size) / RATE, name))
        count += size
    blocks = {}
    for mote, pitch in zip(("thigh", "wrist"), np.hstack(parts), strict=True):
        values = rng.normal(0, 0.03, (count, 6))
        values[:, 0] -= GRAVITY * np.sin(pitch)
        values[:, 2] += GRAVITY * np.cos(pitch)
        values[:, 4] += np.gradient(pitch) * RATE
        axes = 6 if mote == "thigh" else 5
        blocks[mote] = Block(np.arange(count) / RATE, values[:, :axes], CHANNELS[:axes])
    return blocks, labels


def take_of(blocks, labels=(), model=None):
    recording = recording_of({samples_topic(name): x for name, x in blocks.items()}, labels)
    return RoomRecording(
        recording, SYSTEM.adopt(Room(models={"body": str(model)} if model else {}), recording)
    )


def write_folder(folder, blocks, labels):
    folder.mkdir()
    for name, block in blocks.items():
        rows, header = np.column_stack([block.times, block.values]), ("time", *block.channels)
        np.savetxt(folder / f"{name}.csv", rows, "%.4f", ",", header=",".join(header), comments="")
    write_labels(folder / "labels.csv", labels)
    return folder

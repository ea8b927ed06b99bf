"""`sentient teach body` on real recordings: five takes each of four movements, from one person.

SisFall, one mote at the waist. Each trial of D07 and D08 sits down and rises, and each of D12 and
D13 lies down and sits up, slowly or fast: eight examples of each movement. The first five are the
takes, and the rest are the later ones. The spans are model-labelled, by `teach` itself.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import DATA
from sentient_bags.memory import recording_of
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Label
from sentient_core.samples import to_samples
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE, Mote, samples_topic
from sentient_room.teaching import validation
from sentient_room.teaching.cues import LabelCues
from sentient_room.teaching.profiles import profile_of
from sentient_room.teaching.prompter import Prompter, PrompterCallbacks
from sentient_room.teaching.segmentation import activity_level
from sentient_room.teaching.take_folder import as_recording

FOLDER = DATA / "body" / "sisfall"
TUNING_PEOPLE = tuple(f"SA{n:02}" for n in (1, 2, 4, 5, 8, 10, 13, 16, 17, 20, 23))
PEOPLE = ("SA07", "SA11", "SA14", "SA19", "SA22", "SE06")
PAIRS = {("D07", "D08"): ("sit_down", "rise"), ("D12", "D13"): ("lie_down", "sit_up")}
TAUGHT = [label for pair in PAIRS.values() for label in pair]
ORDINARY = ("D01_R01", "D03_R01", "D05_R01")
"""Walking, jogging and stairs: 20 s of each."""
OTHERS = ("D02", "D06", "D14", "D15", "D16", "D18", "D19", "F01", "F04", "F06")
"""A fast walk, fast stairs, rolling over, two bends, a stumble, a jump, and three falls."""
TOPIC, ROOM = samples_topic("waist"), Room(motes=(Mote(name="waist"),))


def read(path: Path, seconds: float = 20.0) -> Block:
    values = np.loadtxt(path, delimiter=",", skiprows=1)[: round(50 * seconds)]
    return Block(np.arange(len(values)) / 50, values, (*ACCELERATION, *ANGULAR_RATE))


def prompted(block: Block, labels: list[Label]) -> list[RoomRecording]:
    """The takes that `teach` would keep from a replay with these cues."""
    kept = []
    wanted = {label.label: 9 for label in labels}
    cues = LabelCues(labels, [name for name in wanted if name != UNKNOWN], None)
    prompter = Prompter([TOPIC], wanted, cues, PrompterCallbacks(lambda _text: None, kept.append))
    for part in block.split(0.1):
        prompter.push(TOPIC, to_samples(part))
    prompter.finish()
    return [RoomRecording(as_recording(take, [TOPIC]), ROOM) for take in kept]


def halves(block: Block, names: tuple[str, str]) -> list[Label]:
    """Cues for a trial's two movements, parted at the quietest moment between them."""
    end = block.times[-1]
    times, level = activity_level([[to_samples(block)]], 0, end)
    between = abs(np.cumsum(level) / level.sum() - 0.5) < 0.25
    level = np.convolve(level, np.ones(75), "same") + 1e3 * ~between
    middle = times[level.argmin()]
    return [Label(0.5, middle - 1.5, names[0]), Label(middle + 0.5, end - 1.5, names[1])]


def results(person: str) -> Iterator[tuple[str, str, str]]:
    """For each later example: its kind, its true label, and what was recognised."""
    folder, profile = FOLDER / person, profile_of("body")
    takes, later = [], []
    for codes, names in PAIRS.items():
        paths = sorted((p for c in codes for p in folder.glob(f"{c}_*")), key=lambda p: p.name[3:])
        for number, block in enumerate(map(read, paths)):
            (takes if number < 5 else later).extend(prompted(block, halves(block, names)))
    for block in (read(folder / f"{name}.csv.gz") for name in ORDINARY):
        takes += prompted(block, [Label(0, block.times[-1], UNKNOWN)])
    with tempfile.TemporaryDirectory() as scratch:
        validation.train(profile, takes, trial=True).save(model := Path(scratch) / "body.model")
        for take in later:
            label = take.recording.labels[0].label
            yield label, label, validation.recognise_take(profile, model, take, TAUGHT)
        for path in sorted(p for code in OTHERS for p in folder.glob(f"{code}_R0[12]*")):
            block = read(path)
            whole = recording_of({TOPIC: block}, [Label(0, block.times[-1], UNKNOWN)])
            said = validation.recognise_take(profile, model, RoomRecording(whole, ROOM), TAUGHT)
            yield path.name[:3], UNKNOWN, said


def main(people: tuple[str, ...]) -> None:
    found = [result for person in people for result in results(person)]
    for title, known in (("later takes recognised", True), ("other movements rejected", False)):
        own = [(kind, true == said) for kind, true, said in found if (true != UNKNOWN) == known]
        right, total = Counter(k for k, ok in own if ok), Counter(k for k, _ in own)
        print(f"{title}: {right.total()} of {total.total()}, {right.total() / total.total():.0%}")
        print("  " + ", ".join(f"{kind} {right[kind]}/{count}" for kind, count in total.items()))


if __name__ == "__main__":
    main(TUNING_PEOPLE if sys.argv[1:] == ["tuning"] else PEOPLE)

"""The shipped trunk model on people and makes that it was not trained on, beside a random forest.

Every recording is turned by a random rotation of its own, and has no gyroscope and no name.
Usage: python -m benchmarks.trunk [umafall] [sfu] [sisfall] [hapt] [rates] [delay]
"""

import sys
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.body_common import take_of
from benchmarks.body_forest import WindowForest, invariant_features
from benchmarks.data import DATA
from benchmarks.datasets import hapt, simulated_trunk, sisfall, umafall
from recognition.body.scoring import label_outcomes
from sentient_bags.memory import recording_of
from sentient_bags.tables.labels import read_labels
from sentient_bringup.pipeline import play_offline
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.body import SYSTEM
from sentient_bringup.systems.body.recordings import MoteRecording, read_motes
from sentient_bringup.systems.body.wiring import LONE_MOTE
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.event_messages import to_event
from sentient_core.events import Event, Label
from sentient_core.samples import to_block
from sentient_core.wearables import ACCELERATION, samples_topic

SFU_HELD_OUT = ("sub3", "sub4")
HAPT_NAMES = {
    "laying": "lying",
    **dict.fromkeys(["walking_upstairs", "walking_downstairs"], "stairs"),
    **dict.fromkeys(["sit_to_lie", "stand_to_lie"], "lie_down"),
    **dict.fromkeys(["lie_to_sit", "lie_to_stand"], "get_up"),
}
TRANSITIONS = ("stand_to_sit", "sit_to_stand", "lie_down", "get_up")


class Case(NamedTuple):
    """One recording of one mote, timed from zero."""

    group: str
    block: Block
    labels: Sequence[Label] = ()
    height: float | None = None
    mote: str = LONE_MOTE


def turned(times: Array, force: Array) -> Block:
    """A recording of (n, 3) accelerations, in a random mounting."""
    rotation = Rotation.random(None, zlib.crc32(force.tobytes()))
    return Block(times - times[0], rotation.apply(force), ACCELERATION)


def ours(cases: Sequence[Case]) -> list[list[Event]]:
    """Each case's events from `analyse body`, with no model given."""
    found = []
    for case in cases:
        take = take_of(recording_of({samples_topic(case.mote): case.block}))
        take = RoomRecording(take.recording, take.room.changed(height=case.height))
        SYSTEM.collect(take, collector := SYSTEM.collector(take.room))
        found.append(collector.log.in_order())
    return found


def forest(cases: Sequence[Case]) -> list[list[Event]]:
    """Each case's events from the baseline."""
    return _forest().events([invariant_features(case.block) for case in cases])


@cache
def _forest() -> WindowForest:
    """Trained on the shipped model's people and simulation."""
    rng = np.random.default_rng(0)
    examples = [(*simulated_trunk.simulate(rng), "standing") for _ in range(300)]
    for person in sorted(set(sisfall.people()) - set(sisfall.HELD_OUT)):
        for trial in sisfall.trials(person):
            examples.append((trial.values[:, :3], sisfall.spans(trial), trial.first_posture))
    return WindowForest(
        (invariant_features(turned(np.arange(len(x)) / sisfall.RATE, x)), _with_postures(*rest))
        for x, *rest in examples
    )


def _with_postures(labels: Sequence[Label], posture: str) -> list[Label]:
    after = {"stand_to_sit": "sitting", "get_up": "sitting", "sit_to_stand": "standing"}
    after |= {"lie_down": "lying", "fall": "lying"}
    named = []
    for label in labels:
        posture = after.get(label.label, posture)
        at_rest = label.label in ("still", "fidget", "roll")
        named.append(label._replace(label=posture) if at_rest else label)
    return named


def show_falls(cases: Sequence[Case], events: Sequence[Sequence[Event]]) -> str:
    """For each group, the trials with a fall event."""
    alarms: dict[str, list[bool]] = defaultdict(list)
    for case, found in zip(cases, events, strict=True):
        alarms[case.group].append(any(event.label == "fall" for event in found))
    hours = (
        sum(case.block.times[-1] for case in cases if not case.group.lower().startswith("f")) / 3600
    )
    counts = "; ".join(f"{x} {sum(own)}/{len(own)}" for x, own in sorted(alarms.items()))
    return f"{counts}; {hours:.2f} h outside the falls"


def show_time(cases: Sequence[Case], events: Sequence[Sequence[Event]]) -> str:
    """Shares of labelled time, and the transitions that overlap one with their name."""
    seconds: dict[str, Counter] = defaultdict(Counter)
    total, moves = Counter[str](), []
    for case, found in zip(cases, events, strict=True):
        for label, heard in label_outcomes(case.labels, found):
            seconds[label.label].update(heard)
            total[label.label] += label.end - label.start
            moves += [label.label in heard] * (label.label in TRANSITIONS)

    def right(names: Iterable[str], *alike: set[str]) -> str:
        pairs = [(x, y) for x in names for y in next((g for g in alike if x in g), {x})]
        whole = sum(total[x] for x in names)
        return f"{sum(seconds[x][y] for x, y in pairs) / whole:.1%}" if whole else "-"

    four, erect = ("standing", "sitting", "lying", "walking"), {"standing", "sitting", "upright"}
    return (
        f"postures and walking {right(four)}, as upright, lying or walking {right(four, erect)}; "
        f"with stairs {right((*four, 'stairs'))}, "
        f"counted as walking {right((*four, 'stairs'), {'walking', 'stairs'})}; "
        + ", ".join(f"{x} {right([x])}" for x in (*four, "running", "stairs"))
        + f"; transitions {sum(moves)}/{len(moves)}"
    )


def compare(title: str, cases: Sequence[Case], *shows: Callable) -> None:
    """Print our figures and the forest's."""
    print(title)
    for recogniser in (ours, forest):
        events = recogniser(cases)
        for show in shows:
            print(f"  {recogniser.__name__}: {show(cases, events)}", flush=True)


def sfu_cases(mote: str, people: Sequence[str] = SFU_HELD_OUT) -> Iterator[Case]:
    """The Simon Fraser falls set. Only its name can say that a sensor is on the head."""
    name = "forehead" if mote == "head" else LONE_MOTE
    for person in people:
        for folder in sorted((DATA / "room" / "sfu" / person).iterdir()):
            rows = np.loadtxt(folder / f"{mote}.csv.gz", delimiter=",", skiprows=1)
            block, labels = turned(rows[:, 0], rows[:, 1:4]), read_labels(folder / "labels.csv")
            yield Case(folder.name.split("-")[0], block, labels, mote=name)


def on_sfu() -> None:
    """Falls, near-falls and daily trials, at the waist, the chest and the head."""
    for mote in ("waist", "chest", "head"):
        compare(f"SFU, {mote}", list(sfu_cases(mote)), show_falls, show_time)


@cache
def _umafall() -> list[MoteRecording]:
    return [read_motes(take_of(x)) for who in umafall.people() for x in umafall.recordings(who)]


def umafall_cases(mote: str) -> list[Case]:
    """Everyone's trials, in the groups Fall, walk and ADL."""
    return [
        Case(
            x.labels[0].label.replace("ADL_Walking", "walk").split("_")[0],
            turned(block.times, block.values[:, :3]),
        )
        for x in _umafall()
        if (block := x.blocks.get(mote)) is not None
    ]


def on_umafall() -> None:
    """At both trunk motes."""
    for mote in ("trunk_1", "trunk_2"):
        compare(f"UMAFall, {mote}", umafall_cases(mote), show_falls)


def on_sisfall() -> None:
    """The same make as in training, and other people."""
    cases = []
    for trial in (x for person in sisfall.HELD_OUT for x in sisfall.trials(person)):
        group = "falls" if trial.code[0] == "F" else "stumbles" if trial.code == "D18" else "daily"
        block = turned(np.arange(len(trial.values)) / sisfall.RATE, trial.values[:, :3])
        labels = [x for x in sisfall.spans(trial) if x.label != sisfall.STILL]
        cases.append(Case("older, daily" if trial.person[1] == "E" else group, block, labels))
    compare("SisFall", cases, show_falls, show_time)


def hapt_cases(held_out: bool = True) -> list[Case]:
    """Continuous recordings from the waist."""
    cases, people = [], [x for x in hapt.people() if (x in hapt.HELD_OUT) == held_out]
    for recording in (x for person in people for x in hapt.recordings(person)):
        block = read_motes(take_of(recording)).blocks["waist"]
        labels = [x._replace(label=HAPT_NAMES.get(x.label, x.label)) for x in recording.labels]
        cases.append(Case("recordings", turned(block.times, block.values[:, :3]), labels))
    return cases


def on_hapt() -> None:
    """As recorded; then joined in pairs, so that the mounting changes with no gap."""
    cases, remounted = hapt_cases(), []
    for first, second in zip(cases[::2], cases[1::2], strict=True):
        shift = len(first.block) / hapt.RATE
        values = np.vstack([first.block.values, second.block.values])
        block = Block(np.arange(len(values)) / hapt.RATE, values, ACCELERATION)
        later = [Label(start + shift, end + shift, name) for start, end, name in second.labels]
        remounted.append(Case("recordings", block, [*first.labels, *later]))
    compare("HAPT", cases, show_falls, show_time)
    compare("HAPT, each person's two recordings joined", remounted, show_falls, show_time)


def at_rates() -> None:
    """SFU's waist, sampled at 20 Hz with no filter, and interpolated to 200 Hz."""
    cases = list(sfu_cases("waist"))
    for rate in (20, 200):
        resampled = []
        for case in cases:
            times = np.arange(0, case.block.times[-1], 1 / rate)
            values = np.column_stack(
                [np.interp(times, case.block.times, x) for x in case.block.values.T]
            )
            resampled.append(case._replace(block=replace(case.block, times=times, values=values)))
        compare(f"SFU, waist, {rate} Hz", resampled, show_falls)


def fall_delay(block: Block) -> float | None:
    """Seconds from a fall's impact to the newest sample at its first announcement, live."""
    newest, first, impacts = [0.0], {}, {}

    def on_event(message: object) -> None:
        if (event := to_event(message)).label == "fall":
            first.setdefault(event.id, newest[-1])
            impacts[event.id] = event.attributes["impact"]

    take = take_of(recording_of({samples_topic("waist"): block}))
    listeners = {
        "body/events": on_event,
        samples_topic("waist"): lambda x: newest.append(to_block(x).times[-1]),
    }
    play_offline(SYSTEM.nodes(take.room), take.recording, listeners, block_seconds=0.1)
    return next((time - impacts[key] for key, time in first.items()), None)


def delays() -> None:
    """How soon SFU's falls are announced."""
    falls = [fall_delay(case.block) for case in sfu_cases("waist") if case.group == "Falls"]
    found = [delay for delay in falls if delay is not None]
    print(f"delay of {len(found)} falls: median {np.median(found):.2f} s, most {max(found):.2f} s")


if __name__ == "__main__":
    parts = {
        "umafall": on_umafall,
        "sfu": on_sfu,
        "sisfall": on_sisfall,
        "hapt": on_hapt,
        "rates": at_rates,
        "delay": delays,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()

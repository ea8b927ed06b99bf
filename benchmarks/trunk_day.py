"""The shipped trunk model on what a day holds: handling, desks, exercise, pockets and wrists.

Every recording is turned at random, and its sensor has no name, so the site must be found.
Usage: python -m benchmarks.trunk_day [tuning] [wear] [exercise] [limbs] [sites]
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from benchmarks import trunk
from benchmarks.datasets.daily_wear import wearings
from benchmarks.trunk import Case, show_falls, turned
from recognition.body.scoring import label_outcomes
from recognition.body.trunk.grammar import POSTURES
from recognition.body.trunk.model import GAITS
from sentient_core.events import Event, Label
from sentient_core.wearables import GRAVITY

Found = Sequence[Sequence[Event]]


def cases_of(source: str, sensor: str, held_out: bool) -> list[Case]:
    """One sensor of a set. A group is the last part of a recording's name."""
    cases = []
    for x in wearings(source, sensor, held_out):
        # The product's readers spread stamps that come in bursts, as TUG's do.
        times = np.linspace(0, x.times[-1], len(x.times)) if source == "tug" else x.times
        cases.append(Case(x.name.rpartition("_")[2], turned(times, x.force), x.labels))
    return cases


def share(cases: Sequence[Case], found: Found, true: Collection[str], said: Collection[str]) -> str:
    """Of the time with a `true` label, how much has one of the labels `said`."""
    right, seconds = _share(cases, found, true, said)
    return f"{right:.1%} of {seconds / 60:.1f} min"


def _share(
    cases: Sequence[Case], found: Found, true: Collection[str], said: Collection[str]
) -> tuple[float, float]:
    outcomes = [
        outcome
        for case, events in zip(cases, found, strict=True)
        for outcome in label_outcomes([x for x in case.labels if x.label in true], events)
    ]
    total = sum(x.label.end - x.label.start for x in outcomes)
    right = sum(x.seconds[name] for x in outcomes for name in said)
    return right / max(total, 1e-9), total


def false_falls(cases: Sequence[Case], found: Found) -> str:
    """In recordings where nobody falls."""
    hours = sum(case.block.times[-1] for case in cases) / 3600
    falls = sum(event.label == "fall" for events in found for event in events)
    return f"{falls} false falls in {len(cases)} recordings of {hours:.2f} h"


def wear(held_out: bool) -> None:
    """Handling, time off the body, and sitting and standing for minutes."""
    for source, sensor in (("casale", "chest"), ("daphnet", "waist")):
        found = trunk.ours(cases := cases_of(source, sensor, held_out))
        print(f"{source}: {false_falls(cases, found)}")
        for name in ("sitting", "standing", "walking"):
            print(f"  {name}: {share(cases, found, [name], [name])}")
        print("  worn time called not_worn:", share(cases, found, POSTURES, ["not_worn"]))
    print("  time off the body with a posture:", share(cases, found, ["not_worn"], POSTURES))
    cases = [on_a_table(case, noise) for case in cases[:1] for noise in (0.02, 0.08)]
    print("  the same, made 2 h long:", share(cases, trunk.ours(cases), ["not_worn"], POSTURES))


def on_a_table(case: Case, noise: float) -> Case:
    """A recording that ends off the body, and then two hours of simulated noise in m/s^2."""
    times, force = case.block.times, case.block.values
    count = round(7200 * len(times) / times[-1])
    level = GRAVITY * force[-64:].mean(axis=0) / np.linalg.norm(force[-64:].mean(axis=0))
    force = np.vstack([force, np.random.default_rng(0).normal(level, noise, (count, 3))])
    block = turned(np.arange(len(force)) * times[1], force)
    return Case("table", block, [Label(times[-1], block.times[-1], "not_worn")])


def exercise(held_out: bool) -> None:
    """DSADS: five minutes of each activity, at the chest."""
    found = trunk.ours(cases := cases_of("dsads", "chest", held_out))
    print(f"dsads, chest: {false_falls(cases, found)}")
    print("  cycling called gait:", share(cases, found, ["cycling"], GAITS))
    seconds, moves = defaultdict[str, Counter](Counter), Counter[str]()
    for case, events in zip(cases, found, strict=True):
        for event in events:
            seconds[case.labels[0].label][event.label] += event.end - event.start
            moves[case.labels[0].label] += event.label in trunk.TRANSITIONS
    for name, own in seconds.items():
        shares = ", ".join(f"{x} {time / own.total():.0%}" for x, time in own.most_common(3))
        print(f"  {name}: {shares}; {moves[name]} transitions")


def limbs(held_out: bool) -> None:
    """Rises, sits and walks from a pocket and a wrist, and false falls off the trunk."""
    for sensor in ("pocket", "wrist"):
        found = trunk.ours(cases := cases_of("tug", sensor, held_out))
        print(f"tug, {sensor}: {false_falls(cases, found)}")
        for name in ("sit_to_stand", "stand_to_sit"):
            hits = [
                name in outcome.seconds
                for case, events in zip(cases, found, strict=True)
                for outcome in label_outcomes([x for x in case.labels if x.label == name], events)
            ]
            said = sum(event.label == name for events in found for event in events)
            print(f"  {name}: {sum(hits)} of {len(hits)} found, in {said} events")
        print("  walking:", share(cases, found, ["walking"], ["walking"]))
    cases = [x._replace(group=x.group[0]) for x in cases_of("weda", "wrist", held_out)]
    print("weda, wrist, Daily and Falls:", show_falls(cases, trunk.ours(cases)))
    if held_out:
        cases = trunk.umafall_cases("wrist")
        print("umafall, wrist:", show_falls(cases, trunk.ours(cases)))


def sites(held_out: bool) -> None:
    """The site at the end of up to 30 s of walking."""
    walks = {
        "casale, chest": cases_of("casale", "chest", held_out),
        "daphnet, waist": cases_of("daphnet", "waist", held_out),
        "daphnet, thigh": cases_of("daphnet", "thigh", held_out),
        "dsads, chest": cases_of("dsads", "chest", held_out),
        "dsads, wrist": cases_of("dsads", "wrist", held_out),
        "hapt, waist": trunk.hapt_cases(held_out),
    }
    pieces = {name: list(_half_minutes(cases)) for name, cases in walks.items()}
    pieces |= {f"tug, {x}": cases_of("tug", x, held_out) for x in ("pocket", "wrist")}
    pieces["weda, wrist"] = [x for x in cases_of("weda", "wrist", held_out) if x.group == "D01"]
    for mote in ("trunk_1", "trunk_2", "wrist") if held_out else ():
        pieces[f"umafall, {mote}"] = [x for x in trunk.umafall_cases(mote) if x.group == "walk"]
    for name, cases in pieces.items():
        said = [
            [x.attributes["site"] for x in own if "site" in x.attributes]
            for own in trunk.ours(cases)
        ]
        print(f"{name}:", dict(Counter(own[-1] if own else None for own in said)))


def _half_minutes(cases: Iterable[Case]) -> Iterable[Case]:
    for case in cases:
        for start, end, _ in (x for x in case.labels if x.label == "walking"):
            for first in np.arange(start, max(end - 30, start + (end - start > 15)), 90):
                times = case.block.times
                part = case.block[(times >= first) & (times < min(first + 30, end))]
                yield Case("walk", turned(part.times, part.values))


def headline() -> dict[str, float]:
    """The figures that must not fall, on people held out."""
    sfu, tug = list(trunk.sfu_cases("waist")), cases_of("tug", "pocket", True)
    desks = [*cases_of("casale", "chest", True), *cases_of("daphnet", "waist", True)]
    fell = np.array([any(x.label == "fall" for x in events) for events in trunk.ours(sfu)])
    groups, at_desks = np.array([case.group for case in sfu]), trunk.ours(desks)
    return {
        "falls found": float(fell[groups == "Falls"].mean()),
        "false falls in daily trials": float(fell[groups == "ADLs"].mean()),
        "sitting time right": _share(desks, at_desks, ["sitting"], ["sitting"])[0],
        "time off the body found": _share(desks, at_desks, ["not_worn"], ["not_worn"])[0],
        "walking time right from a pocket": _share(tug, trunk.ours(tug), GAITS, GAITS)[0],
    }


if __name__ == "__main__":
    parts = (wear, exercise, limbs, sites)
    for part in [x for x in parts if x.__name__ in sys.argv] or parts:
        part("tuning" not in sys.argv)

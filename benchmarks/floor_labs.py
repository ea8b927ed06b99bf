"""The floor on other labs' plates: `python -m benchmarks.floor_labs [MODEL]`."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.datasets.floor import STIFF_JUMPS, Trial
from benchmarks.datasets.floor import trials as jump_trials
from benchmarks.datasets.floor_labs import (
    RUNS,
    WALKS,
    LabTrial,
    lab_trials,
    on_one_plate,
    plates_without_place,
    slowed,
    table,
    varied_lifts,
)
from benchmarks.floor import judge_jumps, movements
from fusion.relations.summary import clinical_summary
from sentient_bringup.pipeline import play_offline
from sentient_bringup.system import EventCollector
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.events import Event

Recognise = Callable[[LabTrial], list[Event]]
Outcome = tuple[Event, bool]

HEEL_CONTACT_SECONDS = 0.15
TUNED_ON = ("pi-bench/s1_5", "pi-bench/s1_calib", "box-lifting/s1", "hops/hops1", "jmu/drop01")
"""Files that no model learns from, but that were in view while rules were chosen."""


def recogniser(model: str = "") -> Recognise:
    def recognise(trial: LabTrial) -> list[Event]:
        take = Trial(trial.name, "", trial.kind, trial.block, []).take()
        nodes = [
            replace(node, parameters={"model": model}) if node.name == "floor_recogniser" else node
            for node in SYSTEM.nodes(take.room)
        ]
        collector = EventCollector("floor/events")
        listeners = {topic: listen for topic, (_, listen) in collector.listeners().items()}
        play_offline(nodes, take.recording, listeners)
        first, last = trial.scored
        return [
            e for e in collector.log.in_order() if e.label != "static" and first <= e.start < last
        ]

    return recognise


def judge(trial: LabTrial, events: Sequence[Event]) -> list[Outcome]:
    """Each event but `unknown`, and whether it claims an instant of its own label.

    A step must have its heel contact within 0.15 s, and `running` as the trial's kind says. Any
    other event must span its instant. The crouch before a jump has no instant, and is left out.
    """
    unclaimed, outcomes = list(trial.instants), []
    for event, following in zip(events, [*events[1:], None], strict=False):
        leads_a_jump = event.label == "crouch" and following and following.label == "jump"
        if event.label == "unknown" or (leads_a_jump and trial.kind in ("hops", "drop_jump")):
            continue
        start, end = event.start, event.end
        if event.label == "step":
            reach = HEEL_CONTACT_SECONDS * (event.attributes["running"] == (trial.kind in RUNS))
            start, end = event.attributes["heel_contact"] + np.array([-reach, reach])
        own = [each for each in unclaimed if each[0] == event.label and start <= each[1] < end]
        if own:
            unclaimed.remove(own[0])
        outcomes.append((event, bool(own)))
    return outcomes


def tally(trials: Iterable[LabTrial], recognise: Recognise, log: list[Outcome]) -> str:
    """Counts and F1 over the trials. Their outcomes are added to `log`."""
    labelled, outcomes, unknown = 0, [], 0
    for trial in trials:
        events = recognise(trial)
        labelled, outcomes = labelled + len(trial.instants), outcomes + judge(trial, events)
        unknown += sum(event.label == "unknown" for event in events)
    log += outcomes
    right = sum(right for _, right in outcomes)
    inserted = dict(Counter(event.label for event, right in outcomes if not right))
    f1 = 2 * right / max(labelled + len(outcomes), 1)
    return f"{right} of {labelled}, F1 {f1:.3f}, inserted {inserted}, {unknown} unknown"


def conditions(trials: Sequence[LabTrial]) -> dict[str, list[LabTrial]]:
    def of(*kinds: str) -> list[LabTrial]:
        return [trial for trial in trials if trial.kind in kinds]

    placed = [t for t in of(*WALKS, *RUNS) if any(c[0] == "x" for c in t.block.channels)]
    found = {
        "walking": of(*WALKS),
        "running": of(*RUNS),
        "gait, plates summed": [on_one_plate(trial, with_place=True) for trial in placed],
        "gait, summed with no place": [on_one_plate(trial, with_place=False) for trial in placed],
        "gait, plates with no place": [plates_without_place(trial) for trial in placed],
        "rises and sits": of("sit_to_stand"),
        "the same at half pace": [slowed(trial, 1 / 2) for trial in of("sit_to_stand")],
        "the same at a third": [slowed(trial, 1 / 3) for trial in of("sit_to_stand")],
        "lifts": of("lift"),
        "lifts, varied": [varied for trial in of("lift") for varied in varied_lifts(trial)],
        "squats": of("squat"),
        "drop jumps": of("drop_jump"),
        "hops": of("hops"),
    }
    return {name: own for name, own in found.items() if own}


def report_reliability(outcomes: Sequence[Outcome]) -> None:
    bins = defaultdict(list)
    for event, right in outcomes:
        bins[int(np.digitize(event.confidence, (0.5, 0.7, 0.85, 0.95)))].append(
            (event.confidence, right)
        )
    for _, rows in sorted(bins.items()):
        confidence, right = np.mean(rows, axis=0)
        print(f"  confidence {confidence:.2f}: {right:.2f} right, of {len(rows)}")


def report_measures(trials: Sequence[LabTrial], recognise: Recognise) -> None:
    named = {trial.name.partition("/")[2]: trial for trial in trials}
    for name in sorted(name for name in named if "sts" in name):
        summary = clinical_summary(recognise(named[name]))
        print(f"  {name}: five times {summary['five_times_time']}, 30 s {summary['stands_in_30s']}")
    errors = [
        1000 * ((summary["contact_time"] or np.nan) - float(row["contact_time"]))
        for row in table("jmu/reference.csv")
        if row["file"] in named and (summary := clinical_summary(recognise(named[row["file"]])))
    ]
    print(f"  contact time less the makers', ms: {np.round(errors, 1)}")
    for name in sorted(
        name for name in named if name.startswith(("s1_", "s4_")) and "lift" in name
    ):
        crouches = [event for event in recognise(named[name]) if event.label == "crouch"]
        found = [
            (event.attributes["depth"], float(row["hip_drop"]), event.attributes["weight_change"])
            for row in table("box-lifting/hip_drops.csv")
            for event in crouches
            if row["file"] == name and event.start <= float(row["time"]) < event.end
        ]
        depth, drop, change = np.array(found, float).reshape(-1, 3).T
        print(f"  {name}: depth less the hip's drop, m: {np.round(depth - drop, 2)}")
        print(f"  {name}: change of weight, N: {np.round(change)}")


def headline() -> dict[str, float]:
    """For `benchmarks.headline`: labs that trained no model."""
    varied, figures = (
        conditions([trial for trial in lab_trials() if not trial.ship]),
        dict[str, float](),
    )
    wrong = 0
    for name in ("walking", "rises and sits", "lifts", "hops"):
        outcomes = [right for t in varied[name] for _, right in judge(t, recogniser()(t))]
        figures[f"{name} right"], wrong = sum(outcomes), wrong + outcomes.count(False)
    stiff = [judge_jumps(t, movements(t.take())) for t in jump_trials(STIFF_JUMPS)]
    return {
        **figures,
        "false movements": wrong,
        "stiff jumps right": sum(e for j in stiff for e, _ in j),
    }


def main() -> None:
    model, trials = "".join(sys.argv[1:2]), lab_trials()
    groups = {
        "held out": [t for t in trials if not t.ship and not t.name.startswith(TUNED_ON)],
        "in view while tuning": [t for t in trials if t.name.startswith(TUNED_ON)],
        "shippable": [t for t in trials if t.ship],
    }
    for group, own in groups.items():
        print(group)
        outcomes: list[Outcome] = []
        for name, varied in conditions(own).items():
            log = [] if name == "lifts, varied" else outcomes
            print(f"  {name}: {tally(varied, recogniser(model), log)}")
        report_reliability(outcomes)
        report_measures(own, recogniser(model))


if __name__ == "__main__":
    main()

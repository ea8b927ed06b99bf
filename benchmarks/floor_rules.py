"""What each of the floor's rules gains: `python -m benchmarks.floor_rules [RULE...]`.

Each is switched off in turn, on real recordings, variations on them, and simulated people.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.datasets.floor import STIFF_JUMPS, Trial, trials
from benchmarks.datasets.floor_faults import JUMP_FAULTS, paced, quiet_standing, without_place
from benchmarks.datasets.floor_labs import LabTrial, lab_trials
from benchmarks.datasets.simulated_floor import in_a_lab, on_one_plate
from benchmarks.floor import judge_jumps
from benchmarks.floor_labs import conditions, judge
from fusion.relations.containers import ContainerSet
from recognition.floor.event_builder import EventBuilder
from recognition.floor.force_segment import ForceSegment
from recognition.floor.model import load_floor_model
from recognition.floor.recogniser import MultiBodyRecogniser
from recognition.floor.rules.verification import as_decoded
from recognition.floor.scoring import floor_scores
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event, EventLog, Label

MODEL = load_floor_model()
MOVEMENTS = ("crouch", "jump", "drop_land", "sit", "rise", "step")

Errors = tuple[int, int, int]
"""Movements, those missed, and those inserted."""
Tape = list[list[ForceSegment | None]]
"""For each body, its decoded segments; None where a new stream begins."""


def _always(value: object) -> Callable[..., object]:
    return lambda *_: value


def _unchanged(first: object, *_: object) -> object:
    return first


def _as_decoded(segment: ForceSegment, last: ForceSegment) -> list[ForceSegment]:
    return as_decoded(segment._replace(name=segment.name.replace("bounce", "drop_land")), last)


# Each rule, under `recognition.floor.rules`, and what stands in for it while it is off.
SWITCHES: dict[str, Callable[..., Any]] = {
    "constraints.mark_jumps": _always(None),
    "constraints.mark_bounces": _always(None),
    "constraints.without_ringing": _unchanged,
    "verification.verified": _as_decoded,
    "verification.relabelled": lambda s: s._replace(name=s.name.replace("bounce", "drop_land")),
    "jumps.with_countermovement": lambda jump, _last: [jump],
    "jumps.has_running_flights": _always(True),
    "jumps.is_on_the_spot": _always(False),
    "steps.opens_on_a_stance": _always(False),
    "steps.changes_plate": _always(False),
    "steps.crosses_over": _always(True),
    "steps.swells_as_a_step": _always(True),
    "vertical.loading_start": _always(None),
    "vertical.rises_from_a_seat": _always(True),
    "vertical.sits_off_the_floor": lambda s, _last: s if s.name == "crouch" else None,
    "vertical.seat_probability": lambda descent: descent.seat,
    "vertical.travelled": lambda s, *_: None if s.name == "step" else s,
    "vertical.gentle_start": _always(None),
    "vertical.pushes_off": _always(True),
    "vertical.with_hidden_descent": _unchanged,
    "vertical.only_handles_a_load": _always(False),
    "joining.is_held": _always(True),
    "joining.resumes_a_descent": _always(False),
    "joining.resumes_an_ascent": _always(False),
    "joining.is_rebound": _always(False),
}


class Case(NamedTuple):
    forces: list[Block]
    errors: Callable[[Sequence[Event]], Errors]


def _lab_errors(trial: LabTrial, events: Sequence[Event]) -> Errors:
    scored = [event for event in events if trial.scored[0] <= event.start < trial.scored[1]]
    right = [right for _, right in judge(trial, scored)]
    return len(trial.instants), len(trial.instants) - sum(right), right.count(False)


def _jump_errors(trial: Trial, events: Sequence[Event]) -> Errors:
    exact = [exact for exact, _ in judge_jumps(trial, events)]
    return len(exact), exact.count(False), 0


def _label_errors(labels: Sequence[Label], events: Sequence[Event]) -> Errors:
    known = [event for event in events if event.label != UNKNOWN]
    table = floor_scores([(labels, known)])["confusion"]
    matrix = np.array(table["matrix"])
    rows = [n for n, label in enumerate(table["labels"]) if label in MOVEMENTS]
    right = matrix[rows, rows].sum()
    return matrix[rows].sum(), matrix[rows].sum() - right, matrix[:, rows].sum() - right


def _first_minute(trial: LabTrial) -> LabTrial:
    end = min(trial.scored[1], 60.0)
    return trial._replace(
        block=trial.block[trial.block.times < end + 2],
        scored=(trial.scored[0], end),
        instants=[instant for instant in trial.instants if instant[1] < end],
    )


def cases() -> Iterator[Case]:
    def case(take: RoomRecording, errors: Callable[[Sequence[Event]], Errors]) -> Case:
        return Case(SYSTEM.forces(take), errors)

    labs = conditions([_first_minute(t) if "treadmill" in t.kind else t for t in lab_trials()])
    del labs["the same at half pace"]
    labs["quick hops"] = [_quickened(trial, 1.5) for trial in labs["hops"]]
    for lab in (trial for varied in labs.values() for trial in varied):
        take = Trial(lab.name, "", lab.kind, lab.block, []).take()
        yield case(take, partial(_lab_errors, lab))
    real = [*trials(), *trials(STIFF_JUMPS)]
    for trial in (trial for trial in real if trial.kind == "jumps"):
        plain, opening = without_place(trial), JUMP_FAULTS["no standing first"]
        for varied in (trial, opening(plain), paced(1.15)(plain)):
            yield case(varied.take(), partial(_jump_errors, varied))
    yield case(quiet_standing(real, 2).take(), lambda events: (0, 0, len(events)))
    for take in [*map(on_one_plate, range(1000, 1009)), *map(in_a_lab, range(1100, 1130))]:
        yield case(take, partial(_label_errors, take.recording.labels))


def _quickened(trial: LabTrial, pace: float) -> LabTrial:
    """Hops of the same force, with shorter contacts and flights."""
    block = replace(trial.block, times=trial.block.times / pace)
    return trial._replace(block=block, instants=[(name, t / pace) for name, t in trial.instants])


def decode(forces: Sequence[Block]) -> Tape:
    """Decoding is most of the cost, and most rules come after it."""
    tape: dict[EventBuilder, list[ForceSegment | None]] = {}

    def noting(method: Callable[..., None]) -> Callable[..., None]:
        def note(builder: EventBuilder, *segment: ForceSegment) -> None:
            tape.setdefault(builder, []).append(segment[0] if segment else None)
            method(builder, *segment)

        return note

    recogniser = MultiBodyRecogniser(MODEL)
    methods = {"add": noting(EventBuilder.add), "restart": noting(EventBuilder.restart)}
    with patch.multiple(EventBuilder, **methods):
        for block in forces:
            list(recogniser.push(block))
        list(recogniser.finish())
    return list(tape.values())


def movements(tape: Tape, feedback: bool) -> list[Event]:
    log = EventLog()
    for contact, segments in enumerate(tape):
        builder, relations = EventBuilder(MODEL, contact, feedback), ContainerSet()
        for segment in segments:
            builder.add(segment) if segment else builder.restart()
        for event in (event for event in builder.events if event.label != "static"):
            for related in relations.add(event):
                log.add(related)
    return log.in_order()


def main() -> None:
    every = list(cases())
    tapes = [decode(case.forces) for case in every]

    def report(name: str, decoded: Sequence[Tape], feedback: bool = True) -> None:
        errors = (c.errors(movements(t, feedback)) for c, t in zip(every, decoded, strict=True))
        count, missed, inserted = np.sum(list(errors), axis=0)
        f1 = 2 * (count - missed) / (2 * count - missed + inserted)
        print(f"{name:32} {missed:4} of {count} missed, {inserted:4} inserted, F1 {f1:.3f}")

    report("none off", tapes)
    report("feedback", tapes, feedback=False)
    for rule in sys.argv[1:] or SWITCHES:
        with patch(f"recognition.floor.rules.{rule}", SWITCHES[rule]):
            binds_decoder = rule.startswith("constraints")
            report(rule, [decode(case.forces) for case in every] if binds_decoder else tapes)


if __name__ == "__main__":
    main()

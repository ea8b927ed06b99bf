"""Gait: shoe motes, their motion primitives, and the strides found in them."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from sentient_msgs.msg import SpatialStride

from recognition.gait import autocorrelation
from recognition.gait.cycles import RUN, WALK
from recognition.gait.scoring import StrideScores, unlabelled_spans
from recognition.gait.stride_messages import to_stride
from recognition.gait.strides import Stride, symbol_spans
from recognition.gait.summary import SYMMETRIES, GaitSummary
from sentient_bags.recording import Recording
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room import Room
from sentient_bringup.system import (
    EventCollector,
    Listeners,
    Result,
    RoomRecording,
    System,
    imu_driver,
)
from sentient_bringup.terminal import plain_table
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.plain_json import to_builtin
from sentient_core.measures import describe, measure
from sentient_core.wearables import (
    FEET,
    LEFT_FOOT,
    RIGHT_FOOT,
    Wearable,
    foot_sensor,
    imu_topic,
    samples_topic,
)
from sentient_core.wiring import NodeSpec

PROCESS = "wearables"
STRIP_STRIDES = 24
"""The symbol strip shows this many strides, from the first."""
AUTOCORRELATION_STRIDES = 400
STRIDE_FIELDS = ("foot", "start", "end", "toe_off", "steady", "label")
FOOT_COLUMNS = ("strides", "steady", "mean", "std", "cv", "stance", "swing", "length")


def recipe_of(room: Room) -> str:
    """The room's gait recipe: `default` or `paper`."""
    return room.recipes.get("gait", "default")


class GaitCollector(EventCollector):
    """Gathers strides and bouts into the JSON of `analyse gait`."""

    def __init__(self, recipe: str) -> None:
        super().__init__("gait/events")
        self._summaries = {gait: GaitSummary(SYMMETRIES[recipe]) for gait in (WALK, RUN)}
        self._first: dict[str, list[Stride]] = {WALK: [], RUN: []}
        self._counts = dict.fromkeys((WALK, RUN), 0)
        self._rows: list[dict[str, Any]] = []

    def listeners(self) -> Listeners:
        """The events, and the strides with their lengths."""
        return {**super().listeners(), "gait/spatial_strides": (SpatialStride, self._add_stride)}

    def result(self, origin: float) -> Result:
        """The strides, events and summaries, with `origin` taken off every time.

        The summary and the symbols are of the gait with more strides: mixing would blur both.
        """
        gait = max(self._counts, key=self._counts.__getitem__)
        summaries = {name: to_builtin(each.figures()) for name, each in self._summaries.items()}
        first = self._first[gait]
        return {
            "strides": [
                {**row, **{key: round(row[key] - origin, 6) for key in ("start", "end", "toe_off")}}
                for row in sorted(self._rows, key=lambda row: (row["start"], row["foot"]))
            ],
            "summary": {**summaries[gait], "label": gait},
            "summaries": {name: summaries[name] for name in summaries if self._counts[name]},
            "transitions": self._summaries[gait].transitions(),
            "symbols": {foot: symbol_spans(first[:STRIP_STRIDES], foot, origin) for foot in FEET},
            "autocorrelation": {foot: _autocorrelation(first, foot) for foot in FEET},
            **super().result(origin),
        }

    def _add_stride(self, message: SpatialStride) -> None:
        stride = to_stride(message)
        self._summaries[stride.label].add(stride)
        self._counts[stride.label] += 1
        row = {key: getattr(stride, key) for key in STRIDE_FIELDS}
        measures = {"length": round(stride.length, 4), "speed": round(stride.speed, 4)}
        self._rows.append({**row, **to_builtin(measures)})
        if len(self._first[stride.label]) < AUTOCORRELATION_STRIDES:
            self._first[stride.label].append(stride)


def _autocorrelation(strides: Sequence[Stride], foot: str) -> Result | None:
    own = [stride for stride in strides if stride.foot == foot]
    if not own:
        return None
    values = autocorrelation.symbol_autocorrelation(autocorrelation.sample_symbols(own))
    cycle = autocorrelation.cycle_time(values)
    return to_builtin({"step": 1 / autocorrelation.RATE, "values": values.round(3), "cycle": cycle})


class GaitSystem(System):
    """The gait system: a driver a shoe, `shoe_motes` and `gait_recogniser`."""

    name = "gait"
    needs = "shoes: left_foot.csv or right_foot.csv, or topics such as left_foot/imu/data_raw"

    def __init__(self, sensor: str = LEFT_FOOT) -> None:
        self.sensor = sensor

    def open(self, path: Path, opening: InputOptions) -> RoomRecording:
        """A lone sensor is the left foot's, unless the input's name says `right`."""
        right = re.search(r"(?<![a-z])right", path.name.lower())
        return System.open(GaitSystem(RIGHT_FOOT) if right else self, path, opening)

    def adopt(self, room: Room, recording: Recording) -> Room:
        """Add to the room the shoes that the recording holds."""
        held = {
            foot: Wearable()
            for foot in FEET
            if {imu_topic(foot_sensor(foot)), samples_topic(foot_sensor(foot))}
            & set(recording.topics)
        }
        return room.changed(shoes={**held, **room.shoes})

    def present(self, room: Room) -> bool:
        """Whether the room has a shoe sensor."""
        return bool(room.shoes)

    def nodes(self, room: Room) -> list[NodeSpec]:
        """The shoes' drivers, their primitives and the recogniser."""
        feet, recipe = [foot for foot in FEET if foot in room.shoes], recipe_of(room)
        return [
            *(imu_driver(foot_sensor(foot), room.shoes[foot], PROCESS) for foot in feet),
            NodeSpec(
                "shoe_motes",
                "bsn_nodes.shoes.stage:ShoeMotes",
                {"feet": feet, "recipe": recipe},
                process=PROCESS,
            ),
            NodeSpec(
                "gait_recogniser",
                "recognition.gait.stage:GaitRecogniser",
                {"recipe": recipe, "person": room.person},
                process=PROCESS,
            ),
        ]

    def labels(self, room: Room) -> Collection[str]:
        """The labels of the bouts."""
        return WALK, RUN

    def collector(self, room: Room) -> GaitCollector:
        """Gathers strides, bouts and their summary."""
        return GaitCollector(recipe_of(room))

    def show(self, result: Result, console: Console) -> None:
        """Print a table for walking and one for running."""
        if not result["strides"]:
            console.print("no walking found")
            return
        for gait, summary in result["summaries"].items():
            keys = [key for key in FOOT_COLUMNS if key != "length" or summary["speed"]]
            table = plain_table(f"{gait}: foot", *(measure(key, "foot").heading for key in keys))
            for foot in FEET:
                if summary[foot]["strides"]:
                    table.add_row(
                        foot, *(measure(k, "foot").number(summary[foot][k]) for k in keys)
                    )
            console.print(table)
            bouts = sum(event["label"] == gait for event in result["events"])
            overall = describe({key: summary[key] for key in ("cadence", "speed", "si", "si_tran")})
            console.print(", ".join([f"bouts {bouts}", *overall]))

    def evaluate(self, takes: Sequence[RoomRecording]) -> Result:
        """Scores against labelled strides; see `StrideScores`."""
        scores = StrideScores()
        for take in takes:
            origin = take.recording.origin
            labels = [
                Label(start - origin, end - origin, label.lower())
                for start, end, label in take.recording.labels
            ]
            truth = [label for label in labels if label.label in FEET]
            if not truth:
                raise InputError(
                    f"{take.recording.path}: has no labelled strides; labels.csv needs a row "
                    "'start,end,left' or 'start,end,right' for each, heel strike to heel strike"
                )
            strides = self.analyse(take)["strides"]
            scores.add(
                [label for label in truth if label.label in take.room.shoes],
                [Label(stride["start"], stride["end"], stride["foot"]) for stride in strides],
                aside=[
                    *unlabelled_spans(truth),
                    *(label for label in labels if label.label == "turn"),
                ],
            )
        return scores.result()


SYSTEM = GaitSystem()

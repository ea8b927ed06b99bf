"""What sentient-room needs to know of the chair."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sensor_msgs.msg import Range

from chair_sensor.stage import RANGE_TOPIC, ChairParameters
from sentient_bringup.room import Room
from sentient_bringup.system import Feed, System
from sentient_core.files.rows import read_rows
from sentient_core.findings import Finding
from sentient_core.offline import Record
from sentient_core.settings import RoomPath
from sentient_core.stamps import header
from sentient_core.wiring import NodeSpec


class Chair(ChairParameters):
    """The room file's `chair:` key."""

    log: RoomPath = ""
    """A table of `time` (s) and `range` (m) to read, in place of the topic."""


class ChairSystem(System):
    """A range finder in a chair's back."""

    name = "chair"
    needs = "chair in its room file"
    settings_type = Chair

    def nodes(self, room: Room) -> list[NodeSpec]:
        parameters = room.section("chair").model_dump(exclude={"log"})
        return [NodeSpec("chair_recogniser", "chair_sensor.stage:ChairRecogniser", parameters)]

    def feeds(self, room: Room) -> list[Feed]:
        log = room.section("chair").log
        return [Feed({RANGE_TOPIC: Range}, partial(_read_log, Path(log)))] if log else []

    def check(self, room: Room, pictures: Path | None) -> list[Finding]:
        if room.section("chair").occupied_below > 0.6:
            return [Finding("passers-by would seem to sit on the chair", "lower occupied_below")]
        return []


def _read_log(path: Path) -> Iterator[Record]:
    for row in read_rows(path, ("time", "range")):
        time = float(row["time"])
        yield Record(time, RANGE_TOPIC, Range(header=header(time), range=float(row["range"])))


SYSTEM = ChairSystem()

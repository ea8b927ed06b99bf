"""The takes on disk: each an ordinary bag with a labels.csv, written as soon as it is made."""

import re
import shutil
from collections.abc import Collection
from pathlib import Path

from sentient_bags.recording import Recording
from sentient_bags.writer import write_bag
from sentient_bringup.room import Room, room_text
from sentient_core.events import UNKNOWN, Label
from sentient_room.teaching.prompter import RecordedTake

_NUMBERED = re.compile(r"(\d{3,})_.*")


def as_recording(take: RecordedTake, topics: Collection[str], rest_label: str = "") -> Recording:
    """A take's `topics` in memory. `rest_label` names the time before and after its movement."""
    records = [record for record in take.records if record.topic in topics]
    labels = [take.label]
    if rest_label:
        before = Label(records[0].time, take.label.start, rest_label)
        after = Label(take.label.end, records[-1].time, rest_label)
        labels = [label for label in (before, take.label, after) if label.end > label.start]
    return Recording(
        Path(take.label.label),
        {record.topic: type(record.message) for record in records},
        lambda wanted, _seconds: (record for record in records if record.topic in wanted),
        labels=labels,
    )


class TakeFolder:
    """Holds bags named like `007_wave`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last: Path | None = None

    def takes(self) -> list[Path]:
        """The takes' bags, in the order in which they were made."""
        found = [path for path in self.path.glob("*") if _NUMBERED.fullmatch(path.name)]
        return sorted(filter(Path.is_dir, found), key=_number)

    def add(self, recording: Recording, label: str, room: Room) -> None:
        """Write a take, with the room that it was made in."""
        name = "ordinary" if label == UNKNOWN else re.sub(r"\W+", "_", label)
        number = max(map(_number, self.takes()), default=0) + 1
        self._last = self.path / f"{number:03}_{name}"
        write_bag(self._last, recording, room_text(room.changed(models={}, rules=())))

    def discard_last(self) -> None:
        """Delete the take that this object wrote last."""
        if self._last:
            shutil.rmtree(self._last)
            self._last = None


def _number(path: Path) -> int:
    return int(path.name.partition("_")[0])

"""The table that maps each system's labels onto the room's."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sentient_core.events import UNKNOWN, Event
from sentient_core.files.rows import read_rows
from sentient_core.plugins import registered_systems

SHIPPED = Path(__file__).parents[1] / "data" / "vocabulary.csv"
ANY_SOURCE = "any"
SOURCES = ("floor", "gait", "body", "hull", "motion", "glasses", ANY_SOURCE)
ROOM = "room"
"""The source of the fused events."""
WITNESS = "body_"
"""A further mote, or the head, is a source of this and its name. It speaks the body's words."""
FALL, NOT_WORN = "fall", "not_worn"

MOVEMENT, BOUT, POSTURE, ACTIVITY, IGNORE = KINDS = (
    "movement",
    "bout",
    "posture",
    "activity",
    "ignore",
)


class RoomLabel(NamedTuple):
    """A source's label in the room's vocabulary, with its kind, which is one of `KINDS`."""

    label: str
    kind: str
    posture: str = ""
    """The posture that the person is in afterwards."""
    part_of: str = ""
    """Next to a movement of this label from the same source, it is a phase of that movement."""


# The movement between two postures. Sitting and standing are too often confused to imply one.
IMPLIED = {
    ("sitting", "lying"): RoomLabel("lie_down", MOVEMENT, "lying"),
    ("lying", "sitting"): RoomLabel("get_up", MOVEMENT, "sitting"),
}


@dataclass(frozen=True)
class Vocabulary:
    """Maps each source's labels onto the room's."""

    meanings: Mapping[tuple[str, str], RoomLabel]
    """By source and label. The first that fits counts."""

    def meaning(self, event: Event) -> RoomLabel | None:
        """The event's room label; None for a rejected or withdrawn event.

        A label that the table lacks keeps its name.
        """
        if event.label == UNKNOWN or event.withdrawn:
            return None
        meaning = self.look_up(event.source, event.label)
        if meaning is None:
            return RoomLabel(event.label, ACTIVITY if "ongoing" in event.attributes else MOVEMENT)
        running = meaning.label == "walk" and event.attributes.get("running")
        return meaning._replace(label="run") if running else meaning

    def room_labels(self, source: str, labels: Iterable[str]) -> set[str]:
        """Every room label that a source with these labels can report or imply."""
        known = {(self.look_up(source, label) or RoomLabel(label, "")).label for label in labels}
        if source == "floor":  # its steps may be a run's
            known.add("run")
        return known | {m.label for pair, m in IMPLIED.items() if known.issuperset(pair)}

    def look_up(self, source: str, label: str) -> RoomLabel | None:
        """The first row that matches, or None."""
        name, source = _plain(label), "body" if source.startswith(WITNESS) else source
        for (owner, pattern), meaning in self.meanings.items():
            fits = name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern
            if fits and owner in (source, ANY_SOURCE):
                return meaning
        return None


def read_vocabulary(path: Path | str | None = None) -> Vocabulary:
    """The shipped table, with the rows of the user's table, if any, laid over it."""
    shipped = _read(SHIPPED)
    own = _read(Path(path), {meaning.label for meaning in shipped.values()}) if path else {}
    return Vocabulary(own | {key: row for key, row in shipped.items() if key not in own})


def _read(path: Path, room_words: Collection[str] = ()) -> dict[tuple[str, str], RoomLabel]:
    def spelt(word: str) -> str:
        """`Sit down` is the room's `sit_down`. The user's own words stay as they are."""
        return _plain(word) if _plain(word) in room_words else word

    meanings: dict[tuple[str, str], RoomLabel] = {}
    for row in read_rows(path, ("source", "label", "kind"), ("means", "posture", "part_of")):
        key, kind = (row["source"].lower(), _plain(row["label"])), row["kind"].lower()
        if kind not in KINDS:
            raise row.error(f"the kind '{kind}' is none of {', '.join(KINDS)}")
        if key[0] not in SOURCES and all(key[0] != e.name for e in registered_systems()):
            raise row.error(f"the source '{row['source']}' is none of {', '.join(SOURCES)}")
        label = spelt(row["means"] or row["label"])
        posture = label if kind == POSTURE else spelt(row["posture"])
        meaning = RoomLabel(label, kind, posture, spelt(row["part_of"]))
        if meanings.setdefault(key, meaning) != meaning:
            raise row.error(f"gives '{row['label']}' a second meaning")
    return meanings


def _plain(label: str) -> str:
    return re.sub(r"[\s-]+", "_", label.strip().lower())

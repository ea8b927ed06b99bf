"""Which labels a room can give, and so which rules can never fire."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from fusion.room.vocabulary import read_vocabulary
from sentient_automation.rules.config import Condition, Rule
from sentient_automation.states import FALL, PRESENCE, PRESENT, SENSORS, SWITCHES
from sentient_bringup.automation.sensors import watched_sensors
from sentient_bringup.registry import ROOM_PARTS, system_named
from sentient_bringup.room import Room
from sentient_bringup.system import System
from sentient_bringup.systems.room import RoomSystem
from sentient_core.conditions import name_matches
from sentient_core.events import UNKNOWN
from sentient_core.findings import Finding
from sentient_core.offline import Ports
from sentient_core.protocols.sensor_states import (
    FALLS_SEEN,
    FALLS_UNSEEN,
    FAULTY,
    NOT_WORN,
    SENSORS_TOPIC,
    SILENT,
    WORKING,
)

# Fusion infers these from postures and from the hull's height.
_INFERRED = ("lie_down", "get_up", "standing", "lying")


class SourceLabels:
    """The labels of each source in a running graph. None stands for a source that cannot tell."""

    def __init__(self, room: Room, system: System, ports: Mapping[str, Ports]) -> None:
        """`system` gives the room's account, and `ports` are those of its nodes."""
        self.topics = topics = [topic for own in ports.values() for topic in own.outputs]
        self.lone = "body" if getattr(system, "lone", "") == "body" else ""
        """The source whose own words the room speaks, where fusion only joins its falls."""
        self._main_source, self._vocabulary = system.name, read_vocabulary(room.vocabulary)
        self._located = bool({"hull/people", "floor/state"} & set(topics))
        self._labels_by_source: dict[str, set[str] | None] = {}
        for name in (name for name in ROOM_PARTS if f"{name}/events" in topics):
            own = system_named(name).labels(room)
            self._labels_by_source[name] = None if own is None else {*own, UNKNOWN}
        if isinstance(system, RoomSystem):
            for name, said in system.sources(room).items():
                if name not in ROOM_PARTS:
                    self._labels_by_source[name] = None if said is None else {*said, UNKNOWN}
        falls = [name for name, said in self._labels_by_source.items() if FALL in (said or ())]
        self.sensors = watched_sensors(room, ports, falls)
        if system.name == "room":
            self._labels_by_source["room"] = self._fused()
        if self._located:
            self._labels_by_source[PRESENCE] = {PRESENT}
        if "glasses" in self._labels_by_source and room.glasses:
            self._labels_by_source[SWITCHES] = {rule.switch for rule in room.glasses.rules}
        if self.sensors:
            topics.append(SENSORS_TOPIC)
            about_falls = [FALLS_SEEN, FALLS_UNSEEN] * any(x.sees_falls for x in self.sensors)
            self._labels_by_source[SENSORS] = {WORKING, SILENT, FAULTY, NOT_WORN, *about_falls}

    def with_source(self, condition: Condition) -> Condition:
        """The condition, with the source that it means where it names none."""
        own = self.lone and FALL not in condition.label
        source = condition.source or (self.lone if own else self._main_source)
        return condition.model_copy(update={"source": source})

    def synonyms(self, condition: Condition) -> tuple[str, ...]:
        """The condition's labels, and its source's own words for them."""
        source = condition.source or self._main_source
        if source in ("room", PRESENCE, SWITCHES, SENSORS):
            return condition.label
        own = [
            pattern
            for _, pattern in self._vocabulary.meanings
            if (meaning := self._vocabulary.look_up(source, pattern.rstrip("*")))
            and meaning.label in condition.label
        ]
        return tuple(dict.fromkeys([*condition.label, *own]))

    def can_report(self, source: str, *patterns: str) -> bool:
        """Whether the source may give a label that fits."""
        said = self._labels_by_source.get(source, set())
        return said is None or any(name_matches(label, patterns) for label in said)

    def problems(self, rule: Rule) -> Iterator[Finding]:
        """What would keep the rule from doing as it says."""
        for conditions in filter(None, (rule.when, rule.missing, rule.unless)):
            conditions = tuple(map(self.with_source, conditions))
            faults = [self._fault(condition) for condition in conditions]
            slips = [fault for condition in conditions for fault in self._misspellings(condition)]
            for fault in filter(None, faults[:1] if all(faults) else slips):
                yield Finding(f"the rule '{rule.name}' {fault.text}", fault.remedy)

    def _fault(self, condition: Condition) -> Finding | None:
        source = condition.source or self._main_source
        if (condition.zone or source == PRESENCE) and not self._located:
            return Finding("asks where someone is", "that takes a floor or cameras")
        if source not in self._labels_by_source:
            remedy = f"this room has {', '.join(self._labels_by_source) or 'none'}"
            return Finding(f"listens to {source}, which gives no events here", remedy)
        names = [sensor.name for sensor in self.sensors]
        if not any(name_matches(name, condition.sensor) for name in names) and condition.sensor:
            return Finding("names no sensor of this room", f"it has {', '.join(names)}")
        if self.can_report(source, *self.synonyms(condition)):
            return None
        text = f"waits for {' or '.join(condition.label)}, which {source} never says"
        others = [
            name
            for name, said in self._labels_by_source.items()
            if said and set(condition.label) & said
        ]
        said = sorted((self._labels_by_source[source] or set()) - {UNKNOWN})
        return Finding(text, f"add source: {others[0]}" if others else f"it says {', '.join(said)}")

    def _misspellings(self, condition: Condition) -> Iterator[Finding]:
        """Among several labels, those that no sensor of any room would give."""
        source = condition.source or self._main_source
        words = {meaning.label for meaning in self._vocabulary.meanings.values()}
        for label in condition.label:
            if (
                source in self._labels_by_source
                and label not in words
                and not self.can_report(source, label)
            ):
                near = get_close_matches(label, self._labels_by_source[source] or (), 1)
                remedy = f"did you mean {near[0]}?" if near else "take it out"
                yield Finding(f"names {label}, which {source} never says", remedy)

    def _fused(self) -> set[str] | None:
        fused = set(_INFERRED)
        for source, said in self._labels_by_source.items():
            if said is None:
                return None
            for label in said - {UNKNOWN}:
                meaning = self._vocabulary.look_up(source, label)
                if meaning is None:
                    fused.add(label)
                elif meaning.kind != "ignore":
                    fused |= {meaning.label, meaning.posture} - {""}
        return fused

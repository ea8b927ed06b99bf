"""Fusion on unseen simulated people, with two grades of sensor faults, and each system off.

Each room is sensed once. Fusion then hears what the systems said, less the one that is off.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sentient_msgs.msg import Event as EventMessage

from fusion.room.scoring import to_room_labels, true_movements
from fusion.room.vocabulary import read_vocabulary
from sentient_bringup.pipeline import play_offline
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.systems.room import SYSTEM
from sentient_core.event_messages import to_event
from sentient_core.events import Event, EventLog, Label
from sentient_core.offline import OfflineGraph, Record
from sentient_core.scores import event_scores, pair_events
from sentient_core.stamps import message_time, to_seconds
from sentient_core.wiring import NodeSpec
from sentient_room.commands.demo import CAMERAS

# Fusion was developed on the people of models/room.py, and not on these.
GRADES = {
    "mild": (range(9000, 9008), {"faults": True}),
    "severe": (range(9100, 9124), {"severe_faults": True, **CAMERAS}),
}
SOURCES = ("floor", "body", "gait", "glasses", "hull", "motion")


def sensed(seed: int, sensors: Mapping[str, Any]) -> tuple[Sequence[Label], NodeSpec, list[Record]]:
    """The labels, the fusion node, and everything that it hears."""
    recording, room = simulate_daily_life(seed, **sensors)
    *sensing, fusion = SYSTEM.nodes(room)
    heard: list[Record] = []

    def keep(topic: str, message: object) -> None:
        heard.append(Record(message_time(message) or 0.0, topic, message))

    topics = OfflineGraph([fusion]).ports[fusion.name].inputs
    listeners = {topic: partial(keep, topic) for topic in topics}
    play_offline(sensing, recording, listeners, (), SYSTEM.block_seconds)
    return recording.labels, fusion, heard


def latest(messages: Iterable[object]) -> list[Event]:
    log = EventLog()
    for message in messages:
        log.add(to_event(message, with_trace=False))
    return log.in_order()


def fused(fusion: NodeSpec, heard: Sequence[Record], off: str = "") -> list[EventMessage]:
    graph, messages = OfflineGraph([fusion]), list[EventMessage]()
    graph.listen("room/events", messages.append)
    graph.run(record for record in heard if record.topic.partition("/")[0] != off)
    return messages


def delays(messages: Sequence[EventMessage]) -> list[float]:
    """From each standing event's end to its first message, on the stream's clock."""
    first = {message.id: to_seconds(message.header.stamp) for message in reversed(messages)}
    return [first[event.id] - event.end for event in latest(messages)]


def scores(rooms: Iterable[tuple[Sequence[Label], NodeSpec, list[Record]]]) -> None:
    vocabulary, waits = read_vocabulary(), list[float]()
    pairs: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for labels, fusion, heard in rooms:
        truth, messages = true_movements(labels, vocabulary), fused(fusion, heard)
        waits += delays(messages)
        unmeasured = replace(fusion, parameters={**fusion.parameters, "model": ""})
        accounts = {"fused": messages, "fused, reliability unmeasured": fused(unmeasured, heard)}
        for source in SOURCES:
            own = latest(record.message for record in heard if record.topic == f"{source}/events")
            pairs[f"only {source}"] += pair_events(truth, to_room_labels(own, vocabulary))
            accounts[f"without {source}"] = fused(fusion, heard, off=source)
        for name, account in accounts.items():
            pairs[name] += pair_events(truth, latest(account))
    for name, own_pairs in sorted(pairs.items()):
        s = event_scores(own_pairs)
        counts = f"{s['correct']} of {s['labelled']} right, {s['inserted']} inserted"
        print(f"{name:30} F1 {s['f1']:.3f}  ({counts})")
    print(f"first sent within 1.5 s of their end: {sum(w <= 1.5 for w in waits)} of {len(waits)}")


if __name__ == "__main__":
    for grade, (seeds, sensors) in GRADES.items():
        print(f"{grade} faults, {len(seeds)} people")
        scores(sensed(seed, sensors) for seed in seeds)

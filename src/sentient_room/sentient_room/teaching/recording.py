"""Runs the sensors' nodes live, and records takes from their topics."""

import logging
import os
import select
import signal
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sentient_bags.recording import FLOOR_TOPIC, Recording
from sentient_bringup.live.plan import Plan
from sentient_bringup.live.session import Playback, run_plan
from sentient_bringup.pipeline import check_is_read, merge_feeds
from sentient_bringup.room import Room
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN
from sentient_core.offline import OfflineGraph
from sentient_room.teaching.cues import LabelCues, Timetable
from sentient_room.teaching.profiles import TeachingProfile
from sentient_room.teaching.prompter import Prompter, PrompterCallbacks, RecordedTake
from sentient_room.teaching.take_folder import TakeFolder, as_recording

log = logging.getLogger("sentient")

# The floor's forces show a movement, but a take keeps the strain that they come from.
_ONLY_WATCHED = ("floor/grf",)
_UNUSED = ("floor/state",)


class RedoKey:
    """Reads standard input without waiting. From a pipe, each take gets one line."""

    def __init__(self) -> None:
        self._answered = 0

    def __call__(self, take: int) -> bool:
        """Whether a line that starts with r has come."""
        if sys.stdin is None or (take == self._answered and not sys.stdin.isatty()):
            return False
        self._answered, line = take, b""
        while select.select([sys.stdin], [], [], 0)[0]:
            if (letter := os.read(sys.stdin.fileno(), 1)) in (b"", b"\n"):
                break
            line += letter
        return line.strip().lower().startswith(b"r")


def sensing_plan(profile: TeachingProfile, room: Room, recording: Recording | None) -> Plan:
    """The graph of a system's sensors alone, on devices or on a recording."""
    nodes, played = list(profile.sensors(room)), []
    if recording:
        nodes = [node.for_replay() for node in nodes]
        recording = merge_feeds(recording, profile.system.feeds(room))
    graph = OfflineGraph(nodes)
    if recording:
        check_is_read(recording, graph)
        used = {t.lstrip("/") for own in graph.ports.values() for t in (*own.inputs, *own.outputs)}
        played = sorted(used & set(recording.topics) - graph.derived(recording.topics))
    return Plan(room, None, nodes, graph.ports, recording, played, Path())


def watched_topics(plan: Plan) -> dict[str, type]:
    """The sensors' own signals, with their types. No image is among them."""
    # A floor with no device of ours reads its strain from a topic.
    inputs = {
        t: p for own in plan.ports.values() for t, p in own.inputs.items() if t == FLOOR_TOPIC
    }
    ports = {
        t: p for t, p in (inputs | plan.outputs).items() if not p.on_demand and t not in _UNUSED
    }
    if plan.recording:
        given = {*plan.played, *OfflineGraph(plan.nodes).derived(plan.played)}
        ports = {topic: port for topic, port in ports.items() if topic in given}
    return {topic: port.message_type for topic, port in ports.items()}


def cues_for(
    recording: Recording | None, taught: list[str], seconds: float, lasting: bool
) -> Timetable | LabelCues:
    """A recording's labels where it has any, and else the timetable that a live person gets."""
    if not (recording and recording.labels):
        return Timetable(seconds)
    known = sorted({label.label for label in recording.labels} - {UNKNOWN})
    if absent := [label for label in taught if label not in known]:
        raise InputError(f"{recording.path}: has no label '{absent[0]}', only {', '.join(known)}")
    return LabelCues(recording.labels, taught, seconds if lasting else None)


def record_takes(
    profile: TeachingProfile,
    plan: Plan,
    folder: TakeFolder,
    wanted: Mapping[str, int],
    seconds: float,
    run: tuple[Playback, str],
    say: Callable[[str], None],
) -> bool:
    """Prompt for the wanted takes and keep each. False if Ctrl-C came first.

    `run` gives a replay's speed, and the room's namespace.
    """
    topics = watched_topics(plan)
    kept = [topic for topic in topics if topic not in _ONLY_WATCHED]

    def keep(take: RecordedTake) -> None:
        folder.add(as_recording(take, kept, profile.rest_label), take.label.label, plan.room)

    taught = [label for label in wanted if label != UNKNOWN]
    cues = cues_for(plan.recording, taught, seconds, profile.lasting)
    hooks = PrompterCallbacks(say, keep, folder.discard_last, RedoKey())
    prompter = Prompter(topics, wanted, cues, hooks, profile.lasting)

    def hear(topic: str, message: Any) -> None:
        if not prompter.done:
            prompter.push(topic, message)
            if prompter.done:
                signal.raise_signal(signal.SIGINT)  # ends the graph in order

    listeners = {topic: (kind, partial(hear, topic)) for topic, kind in topics.items()}
    player = run_plan(plan, listeners, *run)
    if player and player.finished:
        prompter.finish()
    elif not prompter.done:
        return False
    for label, count in prompter.wanted.items():
        if count > 0:
            name = "ordinary activity" if label == UNKNOWN else label
            log.warning("the recording is %d take(s) of %s short", count, name)
    return True

"""A simulated person who does as the prompts say, for trying `teach` without sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from sentient_bringup.simulation import SimulatedSensors, simulate_performances
from sentient_bringup.system import RoomRecording
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Label
from sentient_core.wearables import samples_topic
from sentient_room.teaching.cues import COUNTDOWN_SECONDS, ORDINARY_PIECE_SECONDS
from sentient_sim.person import Person
from sentient_sim.script import Script

PERSON = 0
"""The demo's."""
MOTE = "chest"
MOVEMENTS: dict[str, Sequence[tuple[str, dict[str, Any]]]] = {
    "look_back": [("look_back", {})],
    "spin": [("turn", {"angle": 2 * np.pi})],
    "kneel": [("kneel", {}), ("kneel_return", {})],
    "hands_up": [("reach_up", {"hand": "both"}), ("reach_return", {})],
    **{name: [(name, {})] for name in ("jump", "crouch", "pick_up", "reach")},
}
ACTIVITIES = ("look_around",)
_ORDINARY = ("walk", "pick_up", "walk", "reach", "walk", "crouch", "turn", "jump")


def simulate_teaching_session(
    system: str, wanted: Mapping[str, int], seed: int, lasting_seconds: float | None = None
) -> RoomRecording:
    """The wanted takes, and one spare of each for a redo. Its labels are the cues."""
    actor = _SimulatedPerson(system, list(wanted), seed, lasting_seconds)
    for label, count in wanted.items():
        if label == UNKNOWN:
            actor.go_about(count * ORDINARY_PIECE_SECONDS)
        else:
            for _ in range(count + 1):
                actor.perform(label)
    return actor.take((system,))


def simulate_test_session(
    system: str, taught: Sequence[str], lasting_seconds: float | None
) -> RoomRecording:
    """The same person another day, on the floor too, doing each movement twice among others."""
    actor = _SimulatedPerson(system, taught, 1_000_000, lasting_seconds)
    for label in [*taught, *taught]:
        actor.go_about(4.0)
        actor.perform(label)
    actor.go_about(3.0)
    return actor.take((system, "floor"))


class _SimulatedPerson:
    def __init__(
        self, system: str, taught: Sequence[str], seed: int, lasting: float | None
    ) -> None:
        known = ACTIVITIES if lasting else MOVEMENTS
        for label in taught:
            if label not in (*known, UNKNOWN):
                raise InputError(f"for {system}, the simulated person can do {', '.join(known)}")
        self._script, self._seed, self._lasting = Script(Person.random(PERSON), seed), seed, lasting
        self._random = np.random.default_rng(seed)
        self._ordinary = cycle(name for name in _ORDINARY if name not in taught)
        self._labels: list[Label] = []

    def perform(self, label: str) -> None:
        start = self._script.do("wait", seconds=COUNTDOWN_SECONDS + 1.5).time
        for action, options in MOVEMENTS.get(label, [(label, {"seconds": self._lasting})]):
            self._script.do(action, **options)
        self._labels.append(Label(start, self._script.time, label))
        self._script.do("wait", seconds=1.5)

    def go_about(self, seconds: float) -> None:
        script = self._script
        start = script.do("wait", seconds=1.0).time
        while script.time < start + seconds:
            if (action := next(self._ordinary)) == "walk":
                angle = np.arctan2(*script.position[::-1]) + np.pi + self._random.uniform(-0.8, 0.8)
                script.do("walk", path=[(np.cos(angle), np.sin(angle))])
            else:
                script.do(action)
            script.do("wait", seconds=self._random.uniform(0.6, 1.2))
        self._labels.append(Label(start, start + seconds, UNKNOWN))

    def take(self, systems: Sequence[str]) -> RoomRecording:
        sensors = SimulatedSensors(systems, camera_size=(320, 240), camera_rate=12.5)
        performance = self._script.do("wait", seconds=1.0).perform()
        recording, room = simulate_performances([performance], sensors, seed=self._seed)
        # One mote feels all of these movements, and trains five times as fast as the demo's five.
        unworn = {samples_topic(mote.name) for mote in room.motes if mote.name != MOTE}
        topics = {topic: kind for topic, kind in recording.topics.items() if topic not in unworn}
        room = room.changed(motes=tuple(mote for mote in room.motes if mote.name == MOTE))
        return RoomRecording(replace(recording, topics=topics, labels=self._labels), room)

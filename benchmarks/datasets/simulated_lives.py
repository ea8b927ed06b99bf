"""Simulated days, and motion capture, as joints with a class at each instant."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from recognition.hull import MOVEMENTS
from recognition.hull.model import BENT, CLASSES
from sentient_core.arrays import Array
from sentient_sim import skeleton
from sentient_sim.actions import ACTIONS, on_floor
from sentient_sim.actions.falling import KINDS
from sentient_sim.actions.key_frames import BodyPath, KeyFrame, current_frame, feet_at, key_frame
from sentient_sim.actor import Actor, direction
from sentient_sim.mocap import load_mocap
from sentient_sim.motion import JOINTS
from sentient_sim.performance import Performance
from sentient_sim.person import Person

RATE = 20.0
HEAD, PELVIS = JOINTS.index("head"), JOINTS.index("pelvis")
WALKING_SPEED = 0.2  # m/s
BENT_HEAD = 0.76  # of the person's height
MOVEMENT_EDGE = 0.04
"""The share of a movement's travel, at each end, that still counts as the posture there."""
REVERSED = {"sit_down": "stand_up", "stand_up": "sit_down", "lie_down": "get_up", "fall": "get_up"}
REVERSED |= {"get_up": "lie_down"}

_LYING_DOWN = ("lie_down", "lying", "get_up")

Seconds = tuple[float, float]


class Life(NamedTuple):
    """A body at `RATE`."""

    person: Person
    joints: Array
    """(n, JOINTS, 3)."""
    classes: Array
    """(n,) indices into `CLASSES`."""


def simulated_life(seed: int, episodes: int = 8) -> Life:
    """Random episodes. Every fourth life runs backwards, which gives other ways of getting up."""
    day = _Day(seed)
    kinds = [day.chair, day.bed, day.floor, day.chores, day.hands_and_knees, day.accident]
    for index in day.random.choice(len(kinds), episodes, p=[0.21, 0.19, 0.13, 0.11, 0.09, 0.27]):
        if day.random.random() < 0.5:
            day.walk()
        else:
            day.rest("standing", (0.8, 2.5))
        kinds[index]()
    day.rest("standing")
    return day.life(backwards=seed % 4 == 3)


def captured_life(path: Path, walks: bool, until: float = np.inf) -> Life:
    """Motion capture of someone on their feet, labelled by the head's height and the pace."""
    motion = load_mocap(path)
    times = np.arange(0, min(motion.duration, until), 1 / RATE)
    joints = np.array([motion.joints_at(time) for time in times])
    return _labelled(motion.person, joints, [("walk" if walks else "standing", 0, len(times))])


def _labelled(person: Person, joints: Array, spans: Sequence[tuple[str, int, int]]) -> Life:
    names = np.empty(len(joints), object)
    for name, first, stop in spans:
        names[first:stop] = name
    pace = np.gradient(uniform_filter1d(joints[:, PELVIS, :2], 11, axis=0), axis=0) * RATE
    names[(names == "walk") & (np.hypot(*pace.T) < WALKING_SPEED)] = "standing"
    names[(names == "standing") & (joints[:, HEAD, 2] < BENT_HEAD * person.height)] = BENT
    moved = np.linalg.norm(np.diff(joints[:, [HEAD, PELVIS]], axis=0), axis=2).sum(axis=1)
    for name, first, stop in spans:
        if name in MOVEMENTS:
            progress = np.cumsum(moved[first:stop]) / moved[first:stop].sum()
            own = np.where(progress < 0.5, f"{name}/1", f"{name}/2").astype(object)
            edges = [(progress, names[first - 1]), (1 - progress, names[stop])]
            for edge, beside in edges[: 1 if name == "fall" else 2]:
                if beside in CLASSES[:5]:
                    own[edge < MOVEMENT_EDGE] = beside
            names[first:stop] = own
    return Life(person, joints.astype(np.float32), np.array([CLASSES.index(n) for n in names]))


class _Day:
    """Scripts one person. Each span is then played in the seconds that were drawn for it.

    The same paths down serve for falls and for lying down, so that only their pace tells them
    apart, and no quirk of the simulator does.
    """

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng([seed, 31])
        self._actor = Actor(Person.random(seed), seed, np.zeros(2), self.random.uniform(-3, 3), 0.0)
        self._height = self._actor.person.height
        self._spans: list[tuple[str, float, float, float]] = []
        self.rest("standing")

    def life(self, backwards: bool) -> Life:
        times, spans = list[float](), []
        for name, start, end, seconds in self._spans:
            even = np.linspace(0, 1, max(round(seconds * RATE), 1), endpoint=False)
            # Evens out the slow start and end of a scripted move, as a quick one has neither.
            warp = self.random.uniform(-0.03, 0.1) * (name in MOVEMENTS)
            spans.append((name, len(times), len(times) + len(even)))
            times += (start + (end - start) * (even + warp * np.sin(2 * np.pi * even))).tolist()
        pose = Performance(self._actor, (0.0, 0.0)).pose(np.array(times))
        joints = skeleton.solve(self._actor.person, pose, RATE)[0]
        joints[..., 2] = np.maximum(joints[..., 2], 0.02)
        if backwards:
            count, joints = len(joints), joints[::-1]
            spans = [(REVERSED.get(n, n), count - b, count - a) for n, a, b in reversed(spans)]
        return _labelled(self._actor.person, joints, spans)

    def rest(self, posture: str, seconds: Seconds = (0.1, 2.5)) -> None:
        self._do(posture, "wait", seconds=self.random.uniform(*seconds))

    def walk(self) -> None:
        actor, uniform = self._actor, self.random.uniform
        bend = actor.heading + uniform(-1.5, 1.5)
        first = actor.position + uniform(0.9, 2.0) * direction(bend)
        path = [first, first + uniform(0.9, 2.0) * direction(bend + uniform(-2, 2))]
        self._do("walk", "walk", path=path[: self.random.integers(1, 3)], speed=uniform(0.3, 1.3))
        if self._chance(0.6):
            self.rest("standing")

    def chores(self) -> None:
        uniform = self.random.uniform
        options: list[tuple[str, dict[str, Any]]] = [
            ("pick_up", {}),
            ("pick_up", {"hand": "both"}),
            ("reach", {}),
            ("turn", {"angle": uniform(1, 4)}),
            ("crouch", {"depth": uniform(0.15, 0.45), "hold": uniform(0, 1) ** 2 * 3}),
            ("jump", {}),
            ("floor_to_high", {"fluid": True}),
        ]
        for index in self.random.choice(len(options), 2):
            self._do("standing", options[index][0], pace=uniform(0.8, 1.6), **options[index][1])
            self.rest("standing")
        stoop = self._pose(-0.1, uniform(0.3, 0.5), uniform(0.9, 1.9))
        self._visit([stoop], ("standing",) * 3, (0.7, 1.8))

    def chair(self) -> None:
        self._sit(str(self.random.choice(["dining_chair", "armchair"])))
        self._fidget()
        if self._chance(0.5):
            self._rise()
            return
        if self._chance(0.5):
            self._move("sitting", [self._leaning(self.random.uniform(0.3, 0.8), 0.0)], (1, 2.5))
        if self._chance(0.5):
            self._fall((0.7, 2.0), kind=str(self.random.choice(list(KINDS))))
        else:
            self._crumple(forwards=True)

    def bed(self) -> None:
        self._sit("bed")
        if self._chance(0.4):
            self._fidget()
        if self._chance(0.35):
            self._do("lie_down", "lie_down", (1.7, 4.5))
            self.rest("lying", (1, 4))
            if self._chance(0.4):
                self._fall((0.6, 1.3))
                return
            self._do("get_up", "sit_up", (1.5, 4))
        else:
            towards = self.random.choice([-1, 1]) * self.random.uniform(1.4, np.pi)
            flat = self._leaning(self.random.uniform(1.25, 1.53), towards)
            if self._chance(0.6):
                reach = self.random.uniform(0.25, 0.5) * self._height
                feet = self._actor.pelvis - reach * direction(self._actor.heading + towards)
                flat |= feet_at(self._actor, feet, self._actor.heading)
                flat |= {"left_z": 0.5, "right_z": 0.5}
            falls = self._chance(0.15)
            labels = ("fall" if falls else "lie_down", "lying", "get_up")
            self._visit([flat], labels, (0.55, 0.85) if falls else (1.6, 4), (1.4, 3.5))
        self.rest("sitting")
        self._rise()

    def floor(self) -> None:
        """Down to the floor on purpose, by way of sitting."""
        hips, lean = self.random.uniform(0.06, 0.09), self.random.uniform(-0.3, 0.8)
        seated = self._pose(-self.random.uniform(0.1, 0.3), hips, lean)
        seated["chest_pitch"] = self.random.uniform(0.1, 0.7)
        standing, squat = current_frame(self._actor), self._squat()
        lies = self._chance(0.65)
        self._move("sit_down", [squat, seated], self._briskly(1.5, 4.0))
        self.rest("sitting", self._briskly(0.15, 2.0) if lies else (1, 4))
        if lies:
            self._visit([self._flat_on_back()], _LYING_DOWN, self._briskly(1.2, 3.5))
            self.rest("sitting")
        self._move("stand_up", [squat, standing], (1.3, 4.0))
        self._actor.pelvis = None

    def hands_and_knees(self) -> None:
        """Kneel, go on all fours, and perhaps lie face down."""
        standing, squat = current_frame(self._actor), self._squat()
        kneeling = self._kneeling(0.25, 0.28, self.random.uniform(1.2, 1.6))
        if self._chance(0.3):
            kneeling = self._kneeling(0.12, self.random.uniform(0.15, 0.28), 0.2)
        self._move("standing", [squat, kneeling], self._briskly(1.2, 3.2))
        self.rest(BENT, (0.2, 2.5))
        if self._chance(0.65):
            prone = self._kneeling(0.54, 0.08, on_floor.LYING_TILT)
            self._visit([prone], _LYING_DOWN, self._briskly(1.4, 3.2))
            self.rest(BENT, (0.2, 1.0))
        self._move("standing", [squat, standing], (1.3, 3.0))
        self._actor.pelvis = None

    def accident(self) -> None:
        way, kind = self.random.random(), str(self.random.choice(list(KINDS)))
        if self._chance(0.15):
            self._move("standing", [self._pose(-0.04, 0.49, self.random.uniform(0.2, 0.7))], (1, 2))
        if way < 0.3:
            self._fall((1.8, 3.0) if kind == "slump" else (0.7, 1.6), kind=kind)
        elif way < 0.45:
            self._fall((0.6, 1.5), kind=kind, onto=self.random.uniform(0.25, 0.55))
        elif way < 0.5:
            self._fall((0.6, 1.0), kind="slip", ends="sitting")
        elif way < 0.6:
            self._do("lie_down", "fall", (2.8, 5), kind=kind, onto=self.random.uniform(0.4, 0.55))
            self._recover()
        else:
            self._crumple(forwards=way < 0.74)

    def _crumple(self, forwards: bool) -> None:
        """A fall that is broken: onto the knees and hands, or through a squat onto the back."""
        actor, start = self._actor, self._actor.time
        if forwards:
            uniform, is_seated = self.random.uniform, actor.posture == "sit"
            frames = [self._kneeling(uniform(0.1, 0.27), 0.25, uniform(0.3 + 0.7 * is_seated, 1.4))]
            frames.append(self._kneeling(0.5, 0.08, on_floor.LYING_TILT))
            frames[-1]["pelvis_yaw"] += uniform(-1.3, 1.3)
        else:
            seated = self._pose(-0.25, 0.07, self.random.uniform(-0.7, 0.3))
            frames = [self._squat(), seated, seated | self._flat_on_back()]
        self._move("fall", frames, (1.1, 2.9))
        on_floor.rest_on(actor, start, 0.0)
        actor.posture = "lie"
        self._recover()

    def _fall(self, seconds: Seconds, **options: Any) -> None:
        self._do(
            "fall", "fall", seconds, side=str(self.random.choice(["left", "right"])), **options
        )
        self._recover()

    def _recover(self) -> None:
        if self._actor.posture == "lie":
            self.rest("lying", (1.5, 5))
            self._do("get_up", "get_up", (1.5, 4), to="sit")
        self.rest("sitting", (0.3, 3))
        self._do("stand_up", "get_up", (2, 5))

    def _sit(self, chair: str) -> None:
        self._do("sit_down", "sit", (1.0, 3.2), chair=chair)
        self.rest("sitting", (0.1, 3))

    def _rise(self) -> None:
        self._do("stand_up", "rise", (0.9, 2.5) if self._chance(0.7) else (2.5, 5))

    def _fidget(self) -> None:
        """Reach for the floor, or lean some other way, without leaving the seat."""
        if self._chance(0.6):
            leaning = self._leaning(self.random.uniform(0.6, 1.4), self.random.uniform(-0.9, 0.9))
            leaning["chest_pitch"] = self.random.uniform(0.1, 0.6)
        else:
            leaning = self._leaning(self.random.uniform(0.1, 0.65), self.random.uniform(-3, 3))
            lift = self.random.uniform(0, 0.5) * self._chance(0.5)
            leaning |= {"left_z": lift, "right_z": lift, "left_lift": self.random.uniform(0, 2.5)}
        self._visit([leaning], ("sitting",) * 3, (0.7, 2.0))
        self.rest("sitting")

    def _pose(self, ahead: float, hips: float, tilt: float) -> KeyFrame:
        """Over the feet's place, in shares of the person's height; the tilt is forwards."""
        actor = self._actor
        place = actor.ahead(ahead * self._height)
        return key_frame(place, hips * self._height, tilt * direction(actor.heading))

    def _squat(self) -> KeyFrame:
        return self._pose(-0.1, self.random.uniform(0.22, 0.34), self.random.uniform(0.3, 1.1))

    def _kneeling(self, ahead: float, hips: float, tilt: float) -> KeyFrame:
        feet = feet_at(self._actor, self._actor.position, self._actor.heading, -1.3)
        return self._pose(ahead, hips, tilt) | feet | {"chest_pitch": 0.0}

    def _leaning(self, tilt: float, towards: float) -> KeyFrame:
        x, y = tilt * direction(self._actor.heading + towards)
        return {"lean_x": x, "lean_y": y, "chest_pitch": 0.1}

    def _flat_on_back(self) -> KeyFrame:
        actor, towards = self._actor, np.pi + self.random.uniform(-1.3, 1.3)
        feet = actor.ahead(self.random.uniform(0, 0.22) * self._height)
        return self._leaning(on_floor.LYING_TILT, towards) | feet_at(actor, feet, actor.heading)

    def _visit(
        self,
        frames: list[KeyFrame],
        labels: Sequence[str],
        there: Seconds,
        back: Seconds | None = None,
    ) -> None:
        """Go to a pose, stay, and come back."""
        before, pelvis = current_frame(self._actor), self._actor.pelvis
        self._move(labels[0], frames, there)
        self.rest(labels[1], (1, 4) if labels[1] == "lying" else (0.05, 2.5))
        self._move(labels[2], [before], back or there)
        self._actor.pelvis = pelvis

    def _move(self, label: str, frames: list[KeyFrame], seconds: Seconds) -> None:
        self._span(label, lambda: BodyPath(self._actor, frames).follow(1.0), seconds)

    def _do(
        self,
        label: str,
        action: str,
        lasts: Seconds | None = None,
        pace: float = 1.0,
        **options: Any,
    ) -> None:
        self._span(label, lambda: ACTIONS[action](self._actor, **options), lasts, pace)

    def _span(
        self, label: str, script: Callable[[], None], lasts: Seconds | None, pace: float = 1.0
    ) -> None:
        start = self._actor.time
        script()
        end = self._actor.time
        seconds = self.random.uniform(*lasts) if lasts else (end - start) / pace
        self._spans.append((label, start, end, seconds))

    def _briskly(self, least: float, most: float) -> Seconds:
        """Half the time the quick end of the range, which is what lies nearest to a fall."""
        return (least, 1.5 * least) if self._chance(0.5) else (least, most)

    def _chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

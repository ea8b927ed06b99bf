"""Ready-made performances. The seed picks the person, and the order, places and timing."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sentient_core.arrays import Array
from sentient_sim.actions.falling import KINDS
from sentient_sim.actor import MAX_SECONDS
from sentient_sim.motion import rotation
from sentient_sim.performance import Performance
from sentient_sim.person import SIDES, Person
from sentient_sim.script import Script

ROOM_SIDE = 4.0
"""Metres. Every scenario stays in a square of this side about the origin."""
LONGEST = MAX_SECONDS - 200
"""The most seconds to ask of a scenario, which always finishes its round."""

FIVE_MOTIONS = ("floor_to_waist", "high_to_side", "floor_to_high", "dress", "brush_teeth")

Cue = tuple[str, dict[str, Any]]

TABLE_ONE: tuple[tuple[Cue, ...], ...] = (
    (("sit", {"chair": "armchair"}), ("rise", {})),
    (("sit", {"chair": "dining_chair"}), ("rise", {})),
    (("sit", {"chair": "bed"}), ("lie_down", {}), ("sit_up", {}), ("rise", {})),
    *(
        (("pick_up", {"hand": hand, "source": source}),)
        for source in ("ground", "table")
        for hand in ("right", "left")
    ),
    *(
        (
            ("turn", {"angle": angle}),
            ("turn", {"angle": -angle, "name": f"turn_{way}_90_return"}),
        )
        for way, angle in (("cw", -np.pi / 2), ("ccw", np.pi / 2))
    ),
    *((("look_back", {"clockwise": clockwise}),) for clockwise in (True, False)),
    *((("kneel", {"side": side}), ("kneel_return", {"side": side})) for side in ("right", "left")),
    (("step_forward", {"side": "right"}), ("step_beside", {"side": "left"})),
    (("step_forward", {"side": "left"}), ("step_beside", {"side": "right"})),
    *((("reach_up", {"hand": hand}), ("reach_return", {})) for hand in ("right", "left", "both")),
    *((("move_object", {"hand": hand}),) for hand in ("right", "both")),
    *((("turn", {"angle": angle}),) for angle in (-2 * np.pi, 2 * np.pi)),
)
"""The actions of Guenterberg et al., in groups that each start and end standing."""


def table_one(seed: int, person: Person | None = None) -> Performance:
    """Every action of `TABLE_ONE` once, in a shuffled order."""
    life = _DailyRoutine(seed, person)
    for group in life.random.permutation(len(TABLE_ONE)):
        for action, options in TABLE_ONE[group]:
            life.act(action, **options)
    return life.script.perform()


def five_motions(seed: int, fluid: bool = False, person: Person | None = None) -> Performance:
    """Each of `FIVE_MOTIONS` once, in a shuffled order, at one place."""
    life = _DailyRoutine(seed, person)
    for name in life.random.permutation(FIVE_MOTIONS):
        life.act(str(name), fluid=fluid)
    return life.script.perform()


def daily_life(seed: int, seconds: float = 0.0, person: Person | None = None) -> Performance:
    """A round of every episode takes 80 s or so. Rounds repeat until `seconds` have passed."""
    life = _DailyRoutine(seed, person)
    return life.perform_rounds(
        [life.nap, life.sit_awhile, life.pace, life.exercise, life.tidy], seconds
    )


def floor_movements(seed: int, seconds: float = 0.0, person: Person | None = None) -> Performance:
    """The floor's seven classes, in rounds of about 30 s."""
    life = _DailyRoutine(seed, person)
    return life.perform_rounds([life.sit_briefly, life.exercise, life.leap], seconds)


def chair_stands(
    seed: int,
    rises: int = 5,
    speed: float = 1.0,
    on_floor: bool = False,
    person: Person | None = None,
) -> Performance:
    """A timed sit-to-stand test: sit down, rest, then rise and sit again `rises` times."""
    script = Script(person or Person.random(seed), seed).do("wait", seconds=1.5)
    script.do("sit", on_floor=on_floor, speed=speed).do("wait", seconds=3)
    for _ in range(rises):
        script.do("rise", speed=speed)
        script.do("sit", on_floor=on_floor, speed=speed, hard=True, settle=False)
    return script.do("wait", seconds=2).perform()


def one_fall(
    seed: int,
    down_seconds: float = 6.0,
    gets_up: bool = True,
    person: Person | None = None,
    **options: Any,
) -> Performance:
    """Walk to the open floor, fall with the action's `options`, stay down, and perhaps walk off.

    Without a `kind` among the options, the seed picks the kind and the side.
    """
    life = _DailyRoutine(seed, person)
    drawn = {"kind": list(KINDS)[seed % len(KINDS)], "side": str(life.random.choice(list(SIDES)))}
    life.go_to_middle()
    life.script.do("fall", **drawn | options).do("wait", seconds=down_seconds)
    if gets_up:
        life.act("get_up")
        life.act("walk", path=[(1.4, -1.4)])
    return life.script.perform()


def two_jumpers(seed: int, jumps: int = 3) -> list[Performance]:
    """Two people, 1.6 m apart, who start each jump within 0.15 s of each other."""
    random = np.random.default_rng([seed, 9])
    scripts = [
        Script(Person.random(2 * seed + index), seed, (0.0, y))
        for index, y in enumerate((-0.8, 0.8))
    ]
    for _ in range(jumps):
        cue = max(script.time for script in scripts) + random.uniform(1.5, 2.5)
        for script in scripts:
            script.do("wait", seconds=cue - script.time + random.uniform(0, 0.15)).do("jump")
    end = max(script.time for script in scripts) + 1.5
    return [script.do("wait", seconds=end - script.time).perform() for script in scripts]


class _DailyRoutine:
    """A room with a bed and a chair in opposite corners, and a free diagonal between them."""

    def __init__(self, seed: int, person: Person | None) -> None:
        self.random = np.random.default_rng([seed, 8])
        self._facing = np.pi / 2 * self.random.integers(4)
        self._bed = (self.random.uniform(-0.95, -0.75), 0.95)
        self._chair = (self.random.uniform(0.9, 1.4), -1.15)
        self._chair_kind = str(self.random.choice(["dining_chair", "armchair"]))
        x, y = self.random.uniform(-0.6, 0.6, 2)
        heading = self.random.uniform(-np.pi, np.pi)
        self.script = Script(person or Person.random(seed), seed, (x, y), heading)
        self.script.do("wait", seconds=self.random.uniform(2.0, 2.6))

    def perform_rounds(self, episodes: list[Callable[[], None]], seconds: float) -> Performance:
        while True:
            for index in self.random.permutation(len(episodes)):
                episodes[index]()
            if self.script.time >= seconds:
                return self.script.do("wait", seconds=1.0).perform()

    def act(self, action: str, **options: Any) -> None:
        self.script.do(action, **options).do("wait", seconds=self.random.uniform(0.7, 1.4))

    def nap(self) -> None:
        self._go_to(self._bed, -np.pi / 2)
        self.act("sit", chair="bed")
        self.act("lie_down")
        self.script.do("wait", seconds=self.random.uniform(1.0, 3.0))
        self.act("sit_up")
        self.act("rise")

    def sit_awhile(self) -> None:
        self._go_to(self._chair, np.pi / 2)
        self.act("sit", chair=self._chair_kind)
        pastime = str(self.random.choice(["read", "type_text"]))
        self.script.do(pastime, seconds=self.random.uniform(7, 9))
        self.act("rise")

    def sit_briefly(self) -> None:
        self._go_to(self._chair, np.pi / 2)
        self.act("sit", chair=self._chair_kind)
        self.act("rise")

    def pace(self) -> None:
        """To a corner, then along the diagonal and back."""
        start = [(-0.9, -1.5), (-1.6, -1.45)]
        there_and_back = [(1.3, 1.62), (1.62, 1.3), (-1.3, -1.55)]
        self.act("walk", path=self._placed([*start, *there_and_back]))

    def exercise(self) -> None:
        self._go_to_open_floor()
        for action in self.random.permutation(["crouch", "jump"]):
            self.act(str(action))

    def leap(self) -> None:
        self._go_to((-0.6, self.random.uniform(-0.5, 0.5)), 0.0)
        self.act("jump", distance=self.random.uniform(0.6, 1.1))

    def tidy(self) -> None:
        self._go_to_open_floor()
        for action in self.random.permutation(["pick_up", "reach"]):
            self.act(str(action))

    def go_to_middle(self) -> None:
        self.script.do(
            "walk", path=self._placed([(-1.2, -1.2), self.random.uniform(-0.25, 0.25, 2)])
        )

    def _placed(self, points: Any) -> Array:
        return np.array(points) @ rotation("z", self._facing)[:2, :2].T

    def _go_to(self, place: tuple[float, float], heading: float) -> None:
        """By way of the middle where the walk would be too short to be one."""
        near = np.linalg.norm(self._placed(place) - self.script.position) < 0.8
        detour = [-0.7 * np.array(place) / np.linalg.norm(place)] if near else []
        self.act("walk", path=self._placed([*detour, place]), face=heading + self._facing)

    def _go_to_open_floor(self) -> None:
        if np.abs(self.script.position).max() > 0.75:
            spots = self.random.uniform(-0.65, 0.65, (4, 2))
            farthest = np.linalg.norm(spots - self.script.position, axis=1).argmax()
            self.act("walk", path=[spots[farthest]])

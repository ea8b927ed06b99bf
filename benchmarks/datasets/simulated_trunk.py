"""A simulated rigid trunk, for the movements and sensor sites that SisFall lacks.

SisFall's sensor sits on the belt buckle, and nobody there lies down from standing, fidgets or
takes the sensor off. Here a pelvis and a trunk follow random minimum-jerk moves, and an
accelerometer sits anywhere from the waist to the chest. Every range is wider than one person's.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from sentient_core.arrays import Array
from sentient_core.events import Label
from sentient_core.wearables import GRAVITY

RATE = 50.0
SECONDS = 60.0
X, Y, Z, YAW, PITCH, ROLL, TWIST = range(7)
"""The pose: the pelvis in metres, then Euler angles in degrees. Pitch is positive forwards."""


def simulate(
    rng: np.random.Generator, kind: "type[Wearer] | None" = None
) -> tuple[Array, list[Label]]:
    """About a minute of one wearer: (n, 3) accelerations at RATE in m/s^2, and their labels."""
    wearer = (kind or Wearer)(rng)
    while wearer.time < SECONDS - 15:
        wearer.rest()
        choices = wearer.choices()
        shares = np.array(list(choices.values()))
        getattr(wearer, rng.choice(list(choices), p=shares / shares.sum()))()
    wearer.rest()
    return wearer.accelerations(), wearer.labels


_NEXT = {
    "standing": {
        "sit_down": 5,
        "lie_down_from_standing": 4,
        "bend": 3,
        "walk": 3,
        "stumble": 3,
        "fall": 1.5,
        "fidget": 2,
        "handle": 1,
        "row": 0.2,
    },
    "sitting": {
        "stand_up": 6,
        "lie_down": 2,
        "fidget": 2,
        "ride": 0.5,
        "cycle": 0.7,
        "handle": 0.3,
    },
    "lying": {"get_up": 5, "roll": 2, "fidget": 0.5},
}


class Wearer:
    """Starts standing. Each method adds one movement, with random size and timing."""

    heights: tuple[float, ...] = (0.05, 0.1, 0.15, 0.3, 0.4, 0.6)
    """Where the sensor may be, in metres above the pelvis: from the belt to the head."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.time, self.posture = 0.0, "standing"
        self.labels: list[Label] = []
        self._rng, self._any = rng, rng.uniform
        self._times = np.arange(int((SECONDS + 15) * RATE)) / RATE
        self._pose = np.zeros((len(self._times), 7))
        self._knocks = np.zeros((len(self._times), 3))
        self._tremor = np.full(len(self._times), rng.uniform(0, 0.04))
        self._inert = np.zeros(len(self._times), bool)
        self._seat = rng.uniform(0.25, 0.55)
        self._turns: list[tuple[float, float, Array]] = []

    def choices(self) -> dict[str, float]:
        """The movements that may come next, and their weights."""
        return _NEXT[self.posture]

    def accelerations(self) -> Array:
        """(n, 3) in m/s^2 at RATE, of a sensor somewhere on the trunk. Call it once, last."""
        rows = min(round(self.time * RATE), len(self._times))
        pose, rng = self._pose[:rows], self._rng
        pose[:, YAW:] += 12 * self._tremor[:rows, None] * self._noise(rows, 4, self._any(6, 14))
        breaths = 2 * np.pi * self._any(0.17, 0.35) * self._times[:rows]
        pose[:, PITCH] += self._any(0.05, 0.5) * np.sin(breaths)
        trunk = Rotation.from_euler("ZYX", pose[:, YAW:TWIST], degrees=True)
        trunk *= Rotation.from_rotvec(np.outer(np.radians(pose[:, TWIST]), [0, 0, 1]))
        site = [*rng.uniform(-0.13, 0.13, 2), rng.choice(self.heights)]
        path = pose[:, :YAW] + trunk.apply(site)
        force = np.gradient(np.gradient(path, axis=0), axis=0) * RATE**2 + self._knocks[:rows]
        force += self._tremor[:rows, None] * self._noise(rows, 3, self._any(0.7, 3))
        force = trunk.inv().apply(force + np.array([0, 0, GRAVITY]))
        for start, seconds, turn in self._turns:
            first, stop = np.searchsorted(self._times[:rows], [start, start + seconds])
            partly = np.outer(self._ease(start, seconds)[first:stop], turn)
            if stop > first:
                force[first:stop] = Rotation.from_rotvec(partly).apply(force[first:stop])
            force[stop:] = force[stop:] @ Rotation.from_rotvec(turn).as_matrix().T
        return force[np.maximum.accumulate(np.where(self._inert[:rows], 0, np.arange(rows)))]

    def rest(self, seconds: float | None = None) -> None:
        """Keep still."""
        self._done("still", seconds or self._any(0.8, 5))

    def sit_down(self) -> None:
        """Sometimes after a few steps, and sometimes followed by leaning back."""
        if self._chance(0.4):
            self.walk()
        seconds = self._any(1.3, 3.4)
        self._lower(seconds, self._seat, self._any(8, 95), self._any(0, 3) ** 2 / 2)
        self._go(PITCH, 0.5 * seconds, self._any(0.5, 0.7) * seconds, self._any(-35, 12))
        self._done("stand_to_sit", seconds, "sitting")
        if self._chance(0.3):
            self.fidget()

    def stand_up(self) -> None:
        """Sometimes straight into a few steps."""
        self._rise()
        if self._chance(0.4):
            self.walk()

    def lie_down(self) -> None:
        """From sitting."""
        seconds = self._any(1.2, 4.5)
        self._recline(0, seconds)
        self._done("lie_down", seconds + self._settle(seconds), "lying")

    def lie_down_from_standing(self) -> None:
        """On a bed or on the floor, and often briskly: the nearest thing to a fall."""
        down, back = self._any(1.1, 2.6), self._any(0.8, 2.4)
        self._lower(down, self._any(0.35, 0.85), self._any(20, 100), self._any(0, 3.6) ** 2)
        start = down * self._any(0.65, 1.1)
        self._recline(start, back)
        self._done("lie_down", start + back + self._settle(start + back), "lying")

    def get_up(self) -> None:
        """From lying to sitting, and often straight on to standing."""
        seconds, onwards = self._any(1.2, 4), self._chance(0.45)
        self._go(PITCH, 0, seconds, self._any(0, 40) if onwards else self._any(-25, 15))
        for angle in (ROLL, TWIST):
            self._go(angle, self._any(0, 0.3) * seconds, 0.7 * seconds, self._any(-6, 6))
        self._pulse(ROLL, 0, seconds, self._any(-30, 30))
        self._move(YAW, 0.2 * seconds, 0.8 * seconds, self._any(-90, 90))
        self._move(Z, 0, seconds, 0.08)
        self._shuffle(0.2 * seconds, 0.8 * seconds, self._any(0, 2.5))
        self._nudge(0, seconds)
        self._done("get_up", seconds, "sitting")
        if onwards:
            self.stand_up()

    def bend(self) -> None:
        """Down and up again."""
        down, hold, up = self._any(0.8, 2), self._any(0, 1) ** 2, self._any(0.8, 2)
        lean, dip, side = self._any(35, 110), self._any(0.02, 0.45), self._any(-25, 25)
        for channel, size in ((PITCH, lean), (Z, -dip), (X, -0.12), (TWIST, side)):
            self._move(channel, 0, down, size)
            self._move(channel, 0.85 * down + hold, up, -size)
        self._done("bend", 0.85 * down)
        self._done("", hold)
        self._done("straighten", up)

    def stumble(self) -> None:
        """A loss of balance, caught by hard steps. The trunk may stay bent for a while."""
        if self._chance(0.7):
            self.walk()
        lurch, back = self._any(0.4, 0.8), self._any(0.7, 2.5)
        hold = self._any(0, 2.2) ** 2
        sizes = (self._any(-20, 75), self._any(-25, 25), -self._any(0.03, 0.25))
        for channel, size in zip((PITCH, ROLL, Z), sizes, strict=True):
            self._move(channel, 0, lurch * self._any(1, 1.8), size)
            self._move(channel, lurch + hold, back, -size)
        for step in range(self._rng.integers(2, 5)):
            self._knock(0.3 + step * self._any(0.25, 0.35), self._any(6, 24) * 0.75**step)
        self._pulse(PITCH, 0.1, self._any(0.8, 1.6), self._any(0, 35))
        self._move(self._rng.choice([X, Y]), 0, 1.5, self._any(-1.2, 1.2))
        self._shake(0, 1.4, self._any(0.5, 2))
        self._done("stumble", 1.6)
        self._done("", max(lurch + hold + back - 1.6, 0.1))

    def fall(self) -> None:
        """Forwards, backwards or sideways, on a surface that is hard or soft."""
        if self._chance(0.6):
            self.walk()
        drop, side = self._any(0.5, 0.85), self._rng.choice([-1, 1])
        seconds = np.sqrt(2 * drop / (GRAVITY * self._any(0.3, 0.7)))
        start, stop = 1 - seconds, self._any(0.03, 0.08)
        share = np.clip((self._times - self.time - start) / seconds, 0, 1) ** 2
        self._pose[:, Z] -= drop * gaussian_filter1d(share, stop * RATE)
        self._go(
            self._rng.choice([PITCH, PITCH, ROLL]),
            start - 0.1,
            seconds + self._any(0.2, 0.6),
            side * self._any(70, 100),
        )
        self._move(TWIST, start, 1.2, self._any(-60, 60))
        self._pulse(X, start - 0.3, 1.2, self._any(-0.2, 0.2))
        self._knock(1 + self._any(0.15, 0.4), self._any(0, 10))
        self._shake(start, seconds + 0.5, self._any(0.5, 2.5))
        self._done("fall", 2.0, "lying")

    def fidget(self) -> None:
        """A small movement that leaves the posture as it is."""
        seconds = self._any(1, 4)
        for channel, size in ((PITCH, 18), (ROLL, 10), (TWIST, 30), (X, 0.08), (Y, 0.08)):
            self._pulse(channel, 0, seconds * self._any(0.6, 1), self._any(-size, size))
        if self.posture == "sitting" and self._chance(0.6):
            self._go(PITCH, 0, seconds, self._any(-45, 25))
        if self.posture == "standing":
            self._move(YAW, 0, seconds, self._any(-120, 120))
        self._shuffle(0, min(seconds, 1.5), self._any(0, 1.5))
        self._done("fidget", seconds)

    def ride(self) -> None:
        """Shaken in a vehicle."""
        seconds = self._any(4, 8)
        self._shake(0, seconds, self._any(0.2, 0.7))
        self._done("fidget", seconds)

    def cycle(self) -> None:
        """Pedalling rocks the trunk from side to side, and a road shakes it."""
        seconds, hertz, effort = self._any(8, 14), self._any(0.8, 1.6), self._any(0.4, 1.5)
        for channel, beats, size in ((ROLL, 1, 2), (TWIST, 1, 3), (Y, 1, 0.01), (PITCH, 2, 0.6)):
            self._rock(channel, seconds, beats * hertz, effort * size * self._any(0.3, 1))
        self._rock(Z, seconds, 2 * hertz, effort * self._any(0, 0.002))
        self._shake(0, seconds, self._any(0, 1) ** 3)
        self._done("cycling", seconds)

    def row(self) -> None:
        """Back and forth on a sliding seat."""
        seconds, hertz = self._any(10, 16), self._any(0.3, 0.55)
        self._rock(PITCH, seconds, hertz, self._any(12, 35))
        self._rock(X, seconds, hertz, self._any(0.15, 0.35))
        self._done("exercise", seconds)

    def roll(self) -> None:
        """Turn over while lying."""
        seconds = self._any(0.9, 4)
        self._move(TWIST, 0, seconds, self._rng.choice([-1, 1]) * self._any(35, 150))
        self._pulse(PITCH, 0, seconds, self._any(-15, 15))
        self._shuffle(0, seconds, self._any(0, 5))
        self._nudge(0, seconds)
        self._done("roll", seconds)

    def handle(self) -> None:
        """The sensor is turned in the hand, or at once, as where two recordings are joined."""
        if self._chance(0.3):
            self._turns.append(
                (
                    self.time + 0.5,
                    self._any(0.01, 0.25),
                    Rotation.random(None, self._rng).as_rotvec(),
                )
            )
            self._done("handling", 1.0)
            return
        seconds, vigour = self._any(1.5, 7), self._any(0.5, 1.3)
        for _ in range(round(2 * seconds)):
            start = self._any(0, seconds - 0.8)
            self._turns.append(
                (self.time + start, self._any(0.25, 0.8), self._rng.normal(0, 0.8 * vigour, 3))
            )
            self._pulse(self._rng.integers(3), start, self._any(0.7, 1.2), self._any(-0.15, 0.15))
            self._clack(start, vigour * self._any(0, 4) ** 2)
        if self._chance(0.6):  # set down, or snapped into its holder
            self._move(Z, seconds - 1, 0.9, -self._any(0, 0.4))
            self._clack(seconds - 0.15, self._any(2, 7) ** 2)
        self._done("handling", seconds)

    def _rise(self) -> None:
        seconds = self._any(1.2, 3)
        self._go(PITCH, 0, 0.5 * seconds, self._any(8, 90))
        self._go(PITCH, 0.4 * seconds, 0.6 * seconds, self._any(-6, 6))
        self._move(X, 0.1 * seconds, 0.65 * seconds, self._any(0.15, 0.35))
        self._move(Z, self._any(0.25, 0.35) * seconds, self._any(0.5, 0.65) * seconds, self._seat)
        self._pulse(ROLL, 0, seconds, self._any(-8, 8))
        self._done("sit_to_stand", seconds, "standing")

    def _lower(self, seconds: float, drop: float, lean: float, knock: float) -> None:
        start, length = self._any(0.05, 0.2) * seconds, self._any(0.55, 0.7) * seconds
        self._move(PITCH, 0, 0.55 * seconds, lean)
        self._move(Z, start, length, -drop)
        self._move(X, 0.2 * seconds, 0.7 * seconds, -self._any(0.1, 0.35))
        self._pulse(ROLL, 0, seconds, self._any(-8, 8))
        self._knock(start + 0.85 * length, knock)

    def _recline(self, start: float, seconds: float) -> None:
        way = self._rng.choice(["back", "side", "front"], p=[0.6, 0.3, 0.1])
        pitch = {
            "back": -self._any(70, 105),
            "side": self._any(-20, 20),
            "front": self._any(80, 95),
        }
        self._go(PITCH, start, seconds, pitch[way])
        if way == "side":
            self._go(ROLL, start, seconds, self._rng.choice([-1, 1]) * self._any(70, 100))
        else:
            self._pulse(ROLL, start, seconds, self._any(-35, 35))
        self._move(TWIST, start + 0.3 * seconds, seconds, self._rng.normal(0, 30))
        self._move(YAW, start, seconds, self._any(-90, 90) * self._chance(0.6))
        self._move(Z, start, seconds, -0.08)
        self._nudge(start, seconds + 0.5)
        self._knock(start + 0.85 * seconds, self._any(0, 4.2) ** 2 * self._chance(0.6))

    def _settle(self, start: float) -> float:
        seconds = self._any(0.2, 1.2)
        self._shuffle(start - 0.5, seconds, self._any(0, 3))
        return seconds

    def walk(self) -> None:
        """A few crude steps with a turn, as between two places in a room."""
        seconds, hertz = self._any(1, 4), self._any(1.4, 2.1)
        span = self._ease(self.time, 0.5) - self._ease(self.time + seconds - 0.4, 0.5)
        phase = 2 * np.pi * hertz * self._times
        self._pose[:, Z] += span * self._any(0.004, 0.018) * np.sin(phase)
        self._pose[:, X] += span * self._any(0.003, 0.012) * np.cos(phase)
        self._pose[:, ROLL] += span * self._any(1, 4) * np.sin(phase / 2)
        for step in np.arange(0.3, seconds, 1 / hertz):
            self._knock(step, self._any(0.5, 3))
        self._move(YAW, 0, seconds, self._any(-150, 150))
        self._done("walking", seconds)

    def _done(self, label: str, seconds: float, posture: str = "") -> None:
        if label not in ("still", "inert"):
            self._shake(0, seconds, self._any(0.2, 0.7) ** 2)
        if label:
            self.labels.append(Label(self.time, self.time + seconds, label))
        self.time, self.posture = self.time + seconds, posture or self.posture

    def _chance(self, probability: float) -> bool:
        return bool(self._rng.random() < probability)

    def _ease(self, start: float, seconds: float) -> Array:
        x = np.clip((self._times - start) / seconds, 0, 1)
        return x * x * x * (10 + x * (6 * x - 15))

    def _move(self, channel: int, after: float, seconds: float, size: float) -> None:
        self._pose[:, channel] += size * self._ease(self.time + after, seconds)

    def _go(self, channel: int, after: float, seconds: float, goal: float) -> None:
        self._move(channel, after, seconds, goal - self._pose[-1, channel])

    def _pulse(self, channel: int, after: float, seconds: float, size: float) -> None:
        self._move(channel, after, 0.55 * seconds, size)
        self._move(channel, after + 0.45 * seconds, 0.55 * seconds, -size)

    def _rock(self, channel: int, seconds: float, hertz: float, size: float) -> None:
        span = self._ease(self.time, 0.8) - self._ease(self.time + seconds - 0.6, 0.8)
        phase = 2 * np.pi * hertz * self._times + self._any(0, 2 * np.pi)
        phase += 0.3 * hertz * np.sin(0.9 * self._times)  # no rhythm is exact
        self._pose[:, channel] += size * span * np.sin(phase)

    def _nudge(self, after: float, seconds: float) -> None:
        """A bed or the clothes push a loosely worn sensor about."""
        size = self._any(0.3, 1) * self._chance(0.6)
        for start in after + self._rng.uniform(0, seconds, round(1.5 * seconds) * (size > 0)):
            turn = self._rng.normal(0, 0.2 * size, 3)
            self._turns.append((self.time + start, self._any(0.2, 0.6), turn))
            self._turns.append((self.time + start + self._any(0.2, 0.6), 0.5, -turn))
            self._clack(start, size * self._any(0, 2.8) ** 2)

    def _clack(self, after: float, peak: float, way: Array | None = None) -> None:
        """A brief jolt in any direction, as when something light meets something hard."""
        way = self._rng.normal(size=3) if way is None else way
        first = min(round((self.time + after) * RATE), len(self._times) - 4)
        shape = [self._any(0, 0.6), 1, -self._any(0, 0.6), self._any(-0.2, 0.2)]
        self._knocks[first : first + 4] += peak * np.outer(shape, way / np.linalg.norm(way))

    def _shake(self, after: float, seconds: float, size: float) -> None:
        start = self.time + after
        self._tremor += size * (self._ease(start, 0.4) - self._ease(start + seconds - 0.2, 0.4))

    def _shuffle(self, after: float, seconds: float, size: float) -> None:
        for _ in range(round(2 * seconds)):
            self._knock(after + self._any(0, seconds), size * self._any(0.3, 1))

    def _knock(self, after: float, peak: float) -> None:
        """A mostly upward jolt in m/s^2, between two dips, so that it leaves no velocity."""
        middle = round((self.time + after) * RATE)
        rows = np.arange(max(middle - 25, 0), min(middle + 25, len(self._times)))
        x = (rows - middle) / (RATE * self._any(0.03, 0.08))
        shape = 1.5 * np.exp(-x * x / 2) - 0.5 * np.exp(-x * x / 18)
        self._knocks[rows] += peak * np.outer(shape, [*self._rng.normal(0, 0.35, 2), 1])

    def _noise(self, rows: int, columns: int, width: float) -> Array:
        noise = gaussian_filter1d(self._rng.normal(size=(rows, columns)), width, axis=0)
        return noise / noise.std()

"""Tells from an inertial sensor's numbers which units they are in, read ahead or live."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.warning_log import Problem
from sentient_core.wearables import GRAVITY

DEGREE = math.pi / 180
WINDOW_SECONDS = 0.5
# Enough to check a stated unit, and the most to wait for a motion that shows an unstated one.
ENOUGH_WINDOWS, MAX_WINDOWS = 1000, 20_000
# Gyroscopes end at 2000 deg/s, which is 35 rad/s, or at twice that.
FASTEST_RADIANS, FASTEST_DEGREES = 40.0, 4500.0
# Over this many windows any movement averages out, even jumping, and gravity remains.
_SPAN_WINDOWS = 4
_FLICKER = 0.4  # The share of its rows that may differ in a constant window.

Tell = Callable[[str], None]


class UnclearUnitError(InputError):
    """The numbers fit no unit, or several. The message does not name their file or topic."""


class DeadSensorError(UnclearUnitError):
    """The numbers fit no unit because they are no measurements."""


class UnitEvidence:
    """Summaries of half-second windows, from chunks of (n, 6) ax..gz with NaN where absent.

    Reading stops once the motion shows the gyroscope's unit, or after `most` windows.
    Rows of zeros, and windows in which nothing changes, are no evidence where there are others.
    `period` is in seconds.
    """

    def __init__(self, chunks: Iterable[Array], period: float, most: int = MAX_WINDOWS) -> None:
        size = max(round(WINDOW_SECONDS / period), 4)
        summaries: list[Array] = []
        constant = np.empty((0, 0))
        self._samples = self._fast = self._absurd = 0
        self.has_gyroscope = np.zeros(3, bool)
        for chunk in chunks:
            self.has_gyroscope |= np.isfinite(chunk[:, 3:]).any(axis=0)
            rows = np.nan_to_num(chunk[is_measured(chunk)])
            if len(rows) < size and (summaries or len(constant) or not len(rows)):
                continue
            windows = _summarise(rows, min(size, len(rows)), period)
            changes = windows[:, -1] > 0
            constant = constant if len(constant) else windows[~changes]
            if not changes.any():
                continue
            summaries.append(windows[changes])
            self._count_fast(rows[np.diff(rows[:, :3], axis=0, prepend=np.nan).any(axis=1)])
            if (count := sum(map(len, summaries))) > ENOUGH_WINDOWS:
                self._unpack(summaries)
                if count > most or self._is_fast() or np.isfinite(self._tilt_ratio()):
                    break
        if not summaries and not len(constant):
            raise DeadSensorError(
                "its acceleration holds no numbers but zeros, so it has no acceleration to read; "
                "check the sensor's supply and wiring"
            )
        self._is_constant = not summaries
        self._unpack(summaries or [constant])

    def _unpack(self, summaries: list[Array]) -> None:
        windows = np.concatenate(summaries)
        self._size, self._mean_size, self._shake, self._turning = windows[:, :4].T
        self._mean, self._seen, self._foretold = np.hsplit(windows[:, 4:-1], 3)
        self._steady = np.linalg.norm(self._mean, axis=1)

    def _count_fast(self, rows: Array) -> None:
        turning = np.abs(rows[:, 3:]).max(axis=1)
        self._samples += len(rows)
        self._fast += int(np.count_nonzero(turning > FASTEST_RADIANS))
        self._absurd += int(np.count_nonzero(turning > FASTEST_DEGREES))

    @property
    def size(self) -> float:
        """The acceleration's usual size. A jumper is mostly in flight, so the mean counts too."""
        return float(max(np.median(self._size), np.median(self._steady)))

    def _is_fast(self) -> bool:
        """Whether the angular rate is often beyond any gyroscope's range in rad/s."""
        return self._fast > max(5, self._samples / 1000)

    def shows_gravity(self, scale: float) -> bool:
        """Whether the acceleration, times `scale`, is that of a sensor which feels gravity."""
        if scale == 1:
            resting = (self._shake < 0.02 * self._size) & (self._steady > 1.5 * GRAVITY)
            return bool(0.5 < self.size / GRAVITY < 6 and np.mean(resting) < 0.3)
        # In m/s^2 without gravity the size may be near 1 as well, but the mean of a span is not.
        count = min(_SPAN_WINDOWS, len(self._size))
        spans = np.column_stack([self._mean_size, self._mean])[: len(self._size) // count * count]
        spans = spans.reshape(-1, count, 4).mean(axis=1) * scale / GRAVITY
        sizes, steady = spans[:, 0], np.median(np.linalg.norm(spans[:, 1:], axis=1))
        most = 2.4 if np.median(self._shake) > 0.2 * self.size else 1.5  # A runner's foot swings.
        never_weightless = np.percentile(sizes, 10) > 0.78
        return bool(0.7 < steady < most and never_weightless and np.median(sizes) < 2.5 * steady)

    def check_not_stuck(self, scales: Iterable[float]) -> None:
        """Raise `DeadSensorError` for a constant reading that no sensor at rest gives.

        With one axis up, a constant may be gravity in a unit that is not among the `scales`.
        """
        reading = np.median(self._mean, axis=0)
        oblique = np.abs(reading).max() < 0.9 * np.linalg.norm(reading)
        if self._is_constant and oblique and not any(map(self.shows_gravity, scales)):
            values = ", ".join(f"{value:.4g}" for value in reading)
            raise DeadSensorError(
                f"the sensor is stuck: its acceleration stays at {values}; "
                "check its supply and wiring, and restart it"
            )

    def acceleration_scale(
        self,
        stated: float | None,
        needs_gravity: bool,
        warn: Tell,
        usual: float | None = None,
    ) -> float:
        """What turns the acceleration into m/s^2.

        `stated` is the user's word and holds. `usual` is the file's or its maker's, and yields to
        gravity that shows in another unit.
        """
        claimed = stated or usual
        self.check_not_stuck((claimed or 1.0, 1.0, GRAVITY))
        size = self.size * (claimed or 1)
        unsigned = self._mean.min() > 0 and np.median(self._mean, axis=0).min() > self.size / 4
        if unsigned and size > (1.5 if stated else 6) * GRAVITY:
            raise UnclearUnitError(
                f"its acceleration is about {size:.3g} and never negative, like raw counts with an "
                "offset; give the counts to the g and the count at zero, as in --units g/64@128, "
                "or --units g/4096 where there is no offset"
            )
        if claimed and 0.5 * GRAVITY < size < 6 * GRAVITY:
            return claimed
        shown = next((scale for scale in (1.0, GRAVITY) if self.shows_gravity(scale)), None)
        found = f"its acceleration is about {size:.3g}, where gravity alone gives 9.8 m/s^2"
        if shown and not stated:
            if usual or shown != 1:
                unit = "m/s^2" if shown == 1 else "g"
                warn(f"{found}, so it is read as {unit}")
            return shown
        if claimed and not shown and size < GRAVITY:
            lacking = f"its acceleration, of about {size:.3g} m/s^2, holds no gravity"
            if needs_gravity:
                remedy = "export the raw (total) acceleration, or check its unit"
                warn(Problem(f"{lacking}, which postures and orientation need; {remedy}"))
            return claimed
        if stated:
            warn(Problem(f"{found}; check --units"))
            return stated
        if size < GRAVITY and not needs_gravity:
            warn("its acceleration holds no gravity, and is read as m/s^2; if not, pass --units g")
            return 1.0
        raise UnclearUnitError(
            f"{found}; give its unit with --units, such as m/s^2, g, mg, or g/4096 for raw counts"
        )

    def angular_rate_scale(
        self,
        stated: float | None,
        warn: Tell,
        usual: float | None = 1.0,
    ) -> float:
        """What turns the angular rate into rad/s.

        A `stated` unit holds. Otherwise the motion decides, and where it cannot, `usual`.
        """
        often = max(5, self._samples / 1000)
        if not self.has_gyroscope.any() or stated not in (None, 1.0):
            return stated or 1.0
        ratio = self._tilt_ratio()
        in_degrees = self._is_fast() or 0.3 * DEGREE < ratio < 3 * DEGREE
        too_large = "its angular rate seems too large for rad/s; if it is in deg/s, state that unit"
        if stated:
            if in_degrees or self._turns_without_tilting():
                warn(too_large)
            return stated
        if self._absurd > often or 0 < ratio < 0.2 * DEGREE:
            raise UnclearUnitError(
                "its angular rate is too large even for deg/s, like raw counts; give its unit "
                "with --units, such as mdps, or deg/s/16.4 for counts"
            )
        if in_degrees:
            if usual != DEGREE:
                warn("its angular rate is too large for rad/s, so it is read as deg/s")
            return DEGREE
        if usual == 1 and not ratio > 0.3 and self._turns_without_tilting():
            warn(too_large)
        if usual and not (usual == DEGREE and ratio > 0.3):
            return usual
        if ratio > 0.3 or self._tilts_beyond_degrees():
            warn("its angular rate is too small for deg/s, so it is read as rad/s")
            return 1.0
        if self._turns_without_tilting():
            warn("its angular rate would tilt it if it were in rad/s, so it is read as deg/s")
            return DEGREE
        raise UnclearUnitError(
            "its angular rate has no unit, and it turns too little to show one; "
            "pass --units deg/s or --units rad/s"
        )

    def _calm(self) -> Array:
        """Windows in which the accelerometer shows little but gravity."""
        gravity = np.median(self._size)
        return (self._shake < 0.1 * gravity) & (np.abs(self._steady - gravity) < 0.1 * gravity)

    def _tilt_ratio(self) -> float:
        """How far gravity turns in the sensor's frame, over how far the gyroscope says it does.

        About 1 for rad/s and 1/57 for deg/s; NaN where the two do not move together.
        """
        seen, foretold = self._seen[self._calm()], self._foretold[self._calm()]
        if len(seen) < 6:
            return math.nan
        foretold = foretold - np.median(foretold, axis=0)  # The gyroscope's offset.
        agreement, power = float(np.sum(seen * foretold)), float(np.sum(foretold**2))
        if power / len(seen) < 0.05**2 or agreement**2 < 0.2 * power * float(np.sum(seen**2)):
            return math.nan
        return agreement / power

    def _tilts_beyond_degrees(self) -> bool:
        """Whether the sensor is shaken or tilted far more than so few deg/s could go with."""
        moving = self._shake > 0.05 * np.median(self._size)
        return bool(moving.sum() >= 3 and np.median(self._turning[moving]) < 6)

    def _turns_without_tilting(self) -> bool:
        seen, foretold = (np.linalg.norm(v, axis=1) for v in (self._seen, self._foretold))
        return bool(np.mean(self._calm() & (foretold > 0.04) & (seen < foretold / 10)) > 0.2)


def is_measured(rows: Array) -> Array:
    """(n,) whether each row has an acceleration. A logger that sleeps may write zeros."""
    return np.asarray(np.isfinite(rows[:, :3]).all(axis=1) & rows[:, :3].any(axis=1))


def _summarise(rows: Array, size: int, period: float) -> Array:
    """A row for each window of `size` rows.

    Its columns: the median, mean and spread of the acceleration's size; the largest angular rate;
    the mean acceleration (3); how its direction moves from the first half to the second, as seen
    (3) and as the gyroscope foretells (3); and 0 if the acceleration is constant.
    """
    windows = rows[: len(rows) // size * size].reshape(-1, size, 6)
    force, half = windows[:, :, :3], max(size // 2, 1)
    lengths, mean = np.linalg.norm(force, axis=2), force.mean(axis=1)
    divisor = np.maximum(np.linalg.norm(mean, axis=1), 1e-9)[:, None]
    angle = np.cumsum(windows[:, :, 3:], axis=1) * period
    moved, turned = (v[:, -half:].mean(axis=1) - v[:, :half].mean(axis=1) for v in (force, angle))
    foretold = np.cross(mean / divisor, turned)
    sizes = [np.median(lengths, axis=1), lengths.mean(axis=1), lengths.std(axis=1)]
    fastest = np.abs(windows[:, :, 3:]).max(axis=(1, 2))
    # A stuck sensor may still flicker now and then.
    usual = np.partition(force, size // 2, axis=1)[:, size // 2, None]
    changes = (force != usual).any(axis=2).mean(axis=1) > _FLICKER
    return np.column_stack([*sizes, fastest, mean, moved / divisor, foretold, changes])

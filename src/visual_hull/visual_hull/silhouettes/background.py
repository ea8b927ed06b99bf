"""An adaptive model of the empty room, which gives each pixel a probability of foreground.

The model adapts everywhere but behind people, so someone who sits still stays foreground. A darker
pixel of the same colour leans towards background, as a shadow. A camera that is dark, covered or
mostly changed keeps its background, unless the new view lasts for 20 s.
"""

import cv2
import numpy as np

from sentient_core.arrays import Array
from visual_hull.kernels import fast_kernel
from visual_hull.silhouettes.empty_room import EmptyRoom, vacated_regions
from visual_hull.silhouettes.floor_light import relit_background
from visual_hull.silhouettes.foreground import (
    ACTIVE_REFRESH,
    DEEPEST_SHADOW,
    SAMPLED_ROWS,
    TILE,
    compare,
    find_stale_tiles,
    update_tiles,
)
from visual_hull.silhouettes.lighting import UNEVEN_SHARE, gain_field, measure_lighting
from visual_hull.silhouettes.relighting import LEAST_SHARE, relit_region, relit_room

ADAPT_SECONDS = 10.0
"""The time constant with which background follows the images."""
ABSORB_SECONDS = 20.0
"""How long a change that is not a person lasts before it becomes background."""
LEARN_EVERY = 0.95  # s
REFRESH_EVERY = 5
"""Rounds of learning between updates of the pixels' precisions."""
DARKEST_GAIN = 0.15
FLATTEST = 0.4
"""A view that keeps less of the room's contrast than this has something over the lens."""
MOST_FOREGROUND = 0.6
"""A view with more has been covered, moved or lit anew."""
FIELD_RETRY_FRAMES = 8
VACATED_CONTRAST = 2.0
"""How much clearer an outline must be in the background than in the image, to be left behind."""

# Noise that no camera is trusted to beat, in grey levels, and as parts of brightness and edges.
BRIGHTNESS_NOISE, COLOUR_NOISE = 5.0, 2.5
BRIGHTNESS_PART, COLOUR_PART, EDGE_PART = 0.025, 0.008, 0.12
UNKNOWN = 200
"""The probability byte where the room behind the person has never been seen."""


class BackgroundModel:
    """A Gaussian a pixel in brightness and colour, under a gain that follows the lighting.

    With `everywhere`, every pixel of every image is compared: the reference for the fast path.
    """

    def __init__(self, room: EmptyRoom, everywhere: bool = False) -> None:
        shape = room.colour.shape[:2]
        self._everywhere = everywhere
        self._mean = np.ascontiguousarray(room.colour.transpose(2, 0, 1), np.float32)
        self._noise = np.full((2, *shape), room.noise**2, np.float32)
        self._noise[1] /= 2
        self._precision = np.empty_like(self._noise)
        self._unknown = room.unknown.astype(np.uint8) * UNKNOWN if room.unknown.any() else None
        self._changed_for = np.zeros(shape, np.float32)
        self._gain = np.ones(3, np.float32)
        self._planes = np.zeros((3, *shape), np.uint8)
        self._probability = np.zeros(shape, np.uint8)
        self._active = np.zeros([-(-side // TILE) for side in shape], bool)
        self._sampled_rows = np.empty((0, 0), np.uint8)
        self._frames = self._rounds = self._next_field_fit = 0
        self.shadows = True
        """Whether to allow for shadows."""
        self._has_learnt = False
        self._learnt_at: float | None = None
        _fill_precision(self._mean, self._noise, self._precision)

    @property
    def image(self) -> Array:
        """The latest image, as (height, width, 3) BGR bytes at the model's size."""
        return cv2.merge(list(self._planes))

    @property
    def background(self) -> Array:
        """The empty room under the present lighting, in the same form."""
        planes = zip(self._mean, self._gain.tolist(), strict=True)
        return cv2.merge([cv2.convertScaleAbs(plane, alpha=gain) for plane, gain in planes])

    def probability(self, pixels: Array, shrink: int = 1) -> Array | None:
        """(height, width) bytes, 255 for certain foreground; None when it is too dark or flat.

        `pixels` is BGR bytes, `shrink` times the model's size.
        """
        rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1)
        self._frames += 1
        contrast, uneven, samples = measure_lighting(rows, shrink, self._mean, self._gain)
        if max(self._gain.tolist()) < DARKEST_GAIN or contrast < FLATTEST:
            return None
        renew = self._everywhere or self._sampled_rows.shape[1] != rows.shape[1]
        if uneven > UNEVEN_SHARE and self._frames >= self._next_field_fit:
            field = gain_field(samples, self._probability.shape)
            if field is None:
                self._next_field_fit = self._frames + FIELD_RETRY_FRAMES
            else:
                self._mean *= field
                renew = True
        if renew:
            self._sampled_rows = np.zeros((len(self._active) * SAMPLED_ROWS, rows.shape[1]), "u1")
            self._active[:] = True
        period, self._has_learnt = 1 if renew or self._has_learnt else ACTIVE_REFRESH, False
        stale = find_stale_tiles(
            rows, shrink, self._sampled_rows, self._active, self._frames, period
        )
        model = (self._mean, self._precision, self._gain, DEEPEST_SHADOW if self.shadows else 1.0)
        state = (self._sampled_rows, self._planes, self._probability, self._active)
        update_tiles(rows, shrink, stale, *model, *state)
        if self._unknown is None:
            return self._probability.copy()
        return cv2.max(self._probability, self._unknown)

    def due(self, time: float) -> bool:
        """Whether `learn` should be called at `time` (s)."""
        return self._learnt_at is None or time - self._learnt_at >= LEARN_EVERY

    def learn(self, time: float, people: Array) -> None:
        """Adapt to the latest image, except where the (height, width) bytes `people` are set."""
        elapsed = 0.0 if self._learnt_at is None else min(time - self._learnt_at, 2 * LEARN_EVERY)
        self._learnt_at, probability = time, self._probability
        if foreground_share(probability) > MOST_FOREGROUND:
            # It may be only a coat before the lens, so nothing is learnt from it until it lasts.
            probability = np.full_like(probability, 255)
        elif elapsed:
            self._adopt_vacated(people)
        state = (self._mean, self._noise, self._changed_for)
        _adapt(self._planes, probability, people, self._gain, elapsed, *state)
        self._rounds, self._has_learnt = self._rounds + 1, True
        if self._rounds % REFRESH_EVERY == 0:
            _fill_precision(self._mean, self._noise, self._precision)

    def relight(self, patch: Array) -> None:
        """Take the latest image's change in the byte mask `patch` for light, and learn it now."""
        near = cv2.dilate(patch, np.ones((7, 7), np.uint8)) > 0
        gain, self._has_learnt = self._gain[:, None], True
        usual = relit_background(self._planes[:, near], self._mean[:, near] * gain, patch[near] > 0)
        self._mean[:, near] = usual / np.maximum(gain, DARKEST_GAIN)
        _fill_precision(self._mean, self._noise, self._precision)

    def follow_light(self, people: Array, everywhere: bool = False) -> bool:
        """Learn at once where only the light has changed; gives whether it had anywhere.

        Within the (height, width) bytes `people`, the room's new look is predicted. `everywhere`
        says that the whole picture may have changed, as when night mode begins.
        """
        changed = cv2.subtract(cv2.compare(self._probability, 128, cv2.CMP_GE), people)
        if not everywhere and cv2.countNonZero(changed) < LEAST_SHARE * changed.size:
            return False
        image, background = self.image, self.background
        if (region := relit_region(image, background, changed, everywhere)) is None:
            return False
        if (people > 0).all():
            return False
        room = relit_room(image, background, people == 0).transpose(2, 0, 1)
        if region.all():
            self._gain[:] = 1
        gain = np.maximum(self._gain, DARKEST_GAIN)[:, None, None]
        np.copyto(self._mean, room / gain, where=(region > 0) | _touched(people, region))
        _fill_precision(self._mean, self._noise, self._precision)
        self._sampled_rows = np.empty((0, 0), np.uint8)
        return True

    def uncover(self, later: Array) -> None:
        """Take from a `later` BGR image the places that something in the background has left."""
        if self.probability(later) is not None:
            self._adopt_vacated(np.full_like(self._probability, 255), ratio=1.0)
        self._sampled_rows = np.empty((0, 0), np.uint8)

    def _adopt_vacated(self, people: Array, ratio: float = VACATED_CONTRAST) -> None:
        """Learn at once what someone who was in the background has uncovered."""
        vacated = vacated_regions(self._planes, self._mean, self._gain, self._probability, ratio)
        if self._unknown is not None:
            vacated = np.union1d(vacated, np.flatnonzero((self._unknown > 0) & (people == 0)))
            self._unknown.put(vacated, 0)
            self._unknown = self._unknown if self._unknown.any() else None
        if len(vacated):
            seen = self._planes.reshape(3, -1)[:, vacated]
            self._mean.reshape(3, -1)[:, vacated] = seen / np.maximum(self._gain, 0.01)[:, None]
            _fill_precision(self._mean, self._noise, self._precision)


def _touched(people: Array, region: Array) -> Array:
    """Booleans of those of the people's byte masks that meet the byte mask `region`."""
    numbered = cv2.connectedComponents(people)[1]
    return np.isin(numbered, np.unique(numbered[region > 0])) & (people > 0)


def foreground_share(probability: Array) -> float:
    """How much of a view is foreground, from 0 to 1."""
    return cv2.sumElems(probability)[0] / (255 * probability.size)


def _fill_precision(mean: Array, noise: Array, precision: Array) -> None:
    level = mean[0] + mean[1]
    level += mean[2]
    level *= 3**-0.5
    edges = cv2.morphologyEx(level, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    level *= level
    edges *= edges
    floors = ((BRIGHTNESS_NOISE, BRIGHTNESS_PART, 1), (COLOUR_NOISE, COLOUR_PART, 4))
    for (least, part, softer), variance, out in zip(floors, noise, precision, strict=True):
        cv2.addWeighted(level, part**2, edges, (EDGE_PART / softer) ** 2, least**2, out)
        out += variance
        np.reciprocal(out, out)


@fast_kernel
def _adapt(
    planes: Array,
    probability: Array,
    people: Array,
    gain: Array,
    elapsed: float,
    mean: Array,
    noise: Array,
    changed_for: Array,
) -> None:
    """In several short loops without branches, so that each is vectorised."""
    zero, one, half = np.float32(0), np.float32(1), np.float32(0.5)
    seconds, rate = np.float32(elapsed), np.float32(elapsed / ADAPT_SECONDS)
    gains, width = (gain[0], gain[1], gain[2]), probability.shape[1]
    steps, along = np.empty(width, np.float32), np.empty(width, np.float32)
    across = np.empty(width, np.float32)
    for row in range(len(probability)):
        chance, spared, lasted = probability[row], people[row], changed_for[row]
        b, g, r = planes[0, row], planes[1, row], planes[2, row]
        mean_b, mean_g, mean_r = mean[0, row], mean[1, row], mean[2, row]
        for i in range(width):
            usual = (mean_b[i], mean_g[i], mean_r[i])
            along[i], across[i], _ = compare((b[i], g[i], r[i]), usual, gains)
        brightness, colour = noise[0, row], noise[1, row]
        for i in range(width):
            # Neither a shadow nor a person's edge is noise.
            step = rate if (chance[i] < 8) & (spared[i] == 0) else zero
            brightness[i] += step * (along[i] - brightness[i])
            colour[i] += step * (across[i] * half - colour[i])
        for i in range(width):
            changed, free = chance[i] >= 128, spared[i] == 0
            lasted[i] = lasted[i] + seconds if changed & free else zero
            absorbed = one if lasted[i] > np.float32(ABSORB_SECONDS) else zero
            steps[i] = rate if free & ~changed else absorbed
        for channel in range(3):
            undo = one / max(gain[channel], np.float32(DARKEST_GAIN))
            seen, usuals = planes[channel, row], mean[channel, row]
            for i in range(width):
                usuals[i] += steps[i] * (np.float32(seen[i]) * undo - usuals[i])

"""Spares a still, empty room most of its images, and loses none once something moves."""

import math
from collections.abc import Callable, Iterator

from sentient_core.arrays import Array
from visual_hull.cameras import thumbnails
from visual_hull.cameras.synchroniser import FrameSet

GLANCE_SECONDS = 0.19
"""Between the sets that are decoded. Whoever enters is reported up to so much later."""
LEARN_SECONDS = 0.99
"""Between the sets that are worked on in full, so that the backgrounds follow the light."""


class Standby:
    """Holds sets of pictures back undecoded, until a glance at a later one shows what they held."""

    def __init__(self, decode: Callable[[FrameSet], FrameSet]) -> None:
        self._decode = decode
        self._held: list[FrameSet] = []
        self._thumbnails: dict[str, Array] = {}
        self._glanced = self._worked = -math.inf
        self._is_still = False

    def push(self, frames: FrameSet, is_empty: bool) -> Iterator[tuple[FrameSet, bool]]:
        """Give each set in order, with whether it needs work; then it comes decoded.

        `is_empty` says that the latest set that was worked on showed nothing.
        """
        self._held.append(frames)
        if not is_empty:
            self._thumbnails, self._is_still = {}, False
            yield from self.release()
        elif frames.time - self._glanced >= GLANCE_SECONDS:
            self._glanced, self._held[-1] = frames.time, self._decode(frames)
            self._is_still = self._glance(self._held[-1])
            if self._is_still:
                idle = len(self._held) - (frames.time - self._worked >= LEARN_SECONDS)
                skipped, self._held = self._held[:idle], self._held[idle:]
                yield from ((each, False) for each in skipped)
            yield from self.release()
        elif not self._is_still:
            yield from self.release()

    def release(self) -> Iterator[tuple[FrameSet, bool]]:
        """Give all that is held, to be worked on."""
        while self._held:
            frames = self._decode(self._held.pop(0))
            self._worked = frames.time
            yield frames, True

    def _glance(self, frames: FrameSet) -> bool:
        """Whether every camera shows what it did when something last moved."""
        now = {
            name: thumbnails.thumbnail(pixels, thumbnails.RIG_WIDTH)
            for name, pixels in frames.images.items()
        }
        is_still = now.keys() == self._thumbnails.keys() and all(
            thumbnails.movement(self._thumbnails[name], small).sum()
            < thumbnails.LEAST_MOVING_PIXELS
            for name, small in now.items()
        )
        if not is_still:
            self._thumbnails = now
        return is_still

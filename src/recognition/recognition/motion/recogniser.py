"""From a stream of rows to motions, each with every sensor's scores."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from recognition.motion import frames
from recognition.motion.model import MotionModel, Scores
from recognition.motion.observations import REACH, metric_of
from recognition.motion.segmentation import CHECK_ROWS, Detection, MotionSegmenter
from sentient_core.block import Block, join_blocks


@dataclass(frozen=True)
class Candidate:
    """A segmented motion before fusion names it. Times are stream seconds."""

    start: float
    end: float
    decided_at: float
    scores: Scores
    """Empty for a movement that is like none of the motions."""
    location: tuple[float, float, float] | None
    """On the floor, under the body."""
    trace: Block
    """The motion metric V, and the head's height."""


class Recogniser:
    """Takes consecutive rows; a break in them ends what was under way."""

    _rows: Block
    _dropped: int
    """How many rows came before those held."""

    def __init__(self, model: MotionModel) -> None:
        self._model = model
        self._restart()

    def push(self, block: Block) -> list[Candidate]:
        """Take rows of `CHANNELS`, and return the motions that they complete."""
        last = self._rows.times[-1] if len(self._rows) else np.nan
        breaks = np.flatnonzero(abs(np.diff(block.times, prepend=last) * frames.RATE - 1) > 0.5)
        candidates = []
        for index, part in enumerate(np.split(np.arange(len(block)), breaks)):
            if index:
                candidates += self.finish()
            self._rows = join_blocks([self._rows, block[part]])
            ready = len(self._rows) - REACH
            # Rows past the finder's last check would change nothing yet, and a call is costly.
            candidates += self._advance(ready - (self._dropped + ready) % CHECK_ROWS)
        return candidates

    def finish(self) -> list[Candidate]:
        """Return what was under way, and start afresh."""
        candidates = self._advance(len(self._rows))
        candidates += [self._candidate(*taken) for taken in self._finder.finish()]
        self._restart()
        return candidates

    def preview(self) -> list[Candidate]:
        """What `finish` would return, while this goes on as before."""
        return deepcopy(
            self, {id(part): part for part in (self._model, self._model.stream)}
        ).finish()

    @property
    def undecided_from(self) -> float:
        """No motion that is still to come starts before this time."""
        return float(self._rows.times[0]) if len(self._rows) else np.inf

    def _restart(self) -> None:
        self._finder = MotionSegmenter(self._model.stream)
        self._rows = Block(np.empty(0), np.empty((0, len(frames.CHANNELS))), frames.CHANNELS)
        self._observations = np.empty((0, len(self._model.extractor.centre)))
        self._dropped = 0

    def _advance(self, stop: int) -> list[Candidate]:
        """Observe the held rows up to `stop`."""
        done = len(self._observations)
        if stop <= done:
            return []
        fresh = self._model.extractor.observe(self._rows.values, slice(done, stop))
        self._observations = np.concatenate([self._observations, fresh])
        candidates = [self._candidate(*taken) for taken in self._finder.push(fresh)]
        spent = max(self._finder.first - REACH - self._dropped, 0)
        self._rows, self._observations = self._rows[spent:], self._observations[spent:]
        self._dropped += spent
        return candidates

    def _candidate(self, found: Detection, seen: int) -> Candidate:
        span = slice(found.first - self._dropped, found.stop - self._dropped)
        times, rows = self._rows.times[span], self._rows.values[span]
        scores = self._model.classifiers.score(rows, self._observations[span])
        places = rows[np.isfinite(rows[:, frames.TOP]), frames.CENTROID]
        x, y, _ = np.median(places, axis=0).tolist() if len(places) else (np.nan,) * 3
        metric = metric_of(rows, self._model.extractor.recipe)
        signals = np.column_stack([metric, rows[:, frames.HEAD][:, 2]])
        return Candidate(
            start=float(times[0]),
            end=float(times[-1]),
            decided_at=float(
                self._rows.times[min(seen + REACH - self._dropped, len(self._rows)) - 1]
            ),
            scores=scores if found.known else {},
            location=(x, y, 0.0) if len(places) else None,
            trace=Block(times, signals, ("motion_metric", "head_height")),
        )

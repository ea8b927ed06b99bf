"""Continuous decoding of one body's force."""

from collections.abc import Iterator

import numpy as np

from recognition.floor.event_builder import EventBuilder
from recognition.floor.features import FUTURE, PAST, ContextBuffer
from recognition.floor.force_segment import LAG_SECONDS, LEAD_SECONDS, TRACE_SECONDS, ForceSegment
from recognition.floor.frames import CHANNELS, FRAME, PERIOD, RATE, WEIGHT, to_frames
from recognition.floor.grammar import AWAY, STANDING
from recognition.floor.kinetics import between
from recognition.floor.model import FloorModel
from recognition.floor.weight import LIGHTEST, WeightTracker
from recognition.hmm.segments import Segment, Segmenter
from recognition.hmm.viterbi import DecodedFrames, StreamingViterbi
from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks

MAX_DELAY_FRAMES = 150
UPDATE_FRAMES = 50
"""How often a posture that lasts is sent again."""
_TRACE_FRAMES = round(TRACE_SECONDS / PERIOD)
_KEPT_FRAMES = _TRACE_FRAMES + round(LEAD_SECONDS / PERIOD) + 1


class BodyDecoder:
    """Decodes one body's unbroken stream into its `builder`, whatever the cut into blocks.

    `push` and `finish` yield the seconds decoded up to, each time that the builder has changed.
    """

    def __init__(
        self, model: FloorModel, builder: EventBuilder, arrived: bool, weight: float | None = None
    ) -> None:
        """`arrived`: the floor was empty before. `weight` is in newtons, where it is known."""
        self._model = model
        self.weights = WeightTracker(weight)
        self._context = ContextBuffer(arrived)
        self._decoder = StreamingViterbi(model.network, MAX_DELAY_FRAMES, 2, model.beam)
        self._segmenter = Segmenter(model.network)
        self.builder = builder
        self._samples = Block(np.empty(0), np.empty((0, len(CHANNELS))), CHANNELS)
        self._posteriors = np.empty((0, 2 + len(model.network.names)))
        """A row a frame: body weight, then the model's probabilities."""
        self._forgotten = self._decided = 0

    @property
    def off_the_floor(self) -> bool:
        """Whether the latest frame bore next to nothing."""
        return len(self._samples) > 0 and self._samples.values[-FRAME:, 0].max() < LIGHTEST / 2

    def push(self, samples: Block) -> Iterator[float]:
        """Take whole frames of samples that follow on from the last."""
        self._samples = join_blocks([self._samples, samples])
        return self._decode(self.weights.push(to_frames(samples.values)), last=False)

    def finish(self) -> Iterator[float]:
        """Decode what is still held at the end of the stream."""
        yield from self._decode(self.weights.finish(), last=True)
        yield from self._build_events(self._decoder.finish())
        for segment in map(self._with_force, self._segmenter.finish()):
            self.builder.add(segment)
            yield segment.end

    def _decode(self, frames: Array, last: bool) -> Iterator[float]:
        padded = self._context.push(frames, last)
        if padded is None:
            return
        scores, chances = self._model.score(padded)
        posteriors = np.column_stack([padded[PAST:-FUTURE, WEIGHT], chances])
        self._posteriors = np.concatenate([self._posteriors, posteriors])
        yield from self._build_events(self._decoder.push(scores))
        spare = max(self._decided - _KEPT_FRAMES - self._forgotten, 0)
        self._samples, self._posteriors = self._samples[spare * FRAME :], self._posteriors[spare:]
        self._forgotten += spare

    def _build_events(self, decided: DecodedFrames) -> Iterator[float]:
        """Goes on in steps that end where an update falls due, whatever the cut into blocks."""
        done = 0
        while done < len(decided.states):
            step = min(UPDATE_FRAMES - self._decided % UPDATE_FRAMES, len(decided.states) - done)
            ended = self._segmenter.push(
                DecodedFrames(*(part[done : done + step] for part in decided))
            )
            done, self._decided = done + step, self._decided + step
            lasting = self._segmenter.open
            assert lasting is not None
            for segment, following in zip(ended, [*ended[1:], lasting], strict=False):
                self.builder.add(found := self._with_force(segment, following.name))
                yield found.end
            if not self._decided % UPDATE_FRAMES and lasting.name in (STANDING, AWAY):
                self.builder.rest(found := self._with_force(lasting), ongoing=True)
                yield found.end

    def _with_force(self, segment: Segment, following: str = "") -> ForceSegment:
        stop = segment.stop - self._forgotten
        posteriors = self._posteriors[stop - min(len(segment), _TRACE_FRAMES) : stop]
        chances = (posteriors[:, 1:].sum(axis=0) / len(posteriors)).tolist()
        end = float(self._samples.times[stop * FRAME - 1]) + 1 / RATE
        start = round(end - len(segment) * PERIOD, 6)
        first = max(start, end - TRACE_SECONDS) - LEAD_SECONDS
        samples = between(self._samples, first, end + LAG_SECONDS)
        index = self._model.network.names.index(segment.name)
        posterior = min(chances[index], 1.0)
        # A seat shows only as a way down ends.
        late = posteriors[len(posteriors) // 2 :, 1:].sum(axis=0)
        seat = float(late[-1] / max(late[index], 1e-9))
        weight = float(posteriors[-1 if segment.name == STANDING else 0, 0])
        return ForceSegment(
            segment.name, start, round(end, 6), posterior, weight, samples, following, seat
        )

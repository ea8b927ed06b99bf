"""The events of every body on the floor, each sent again whenever it changes."""

from collections import deque
from collections.abc import Iterable, Iterator
from copy import deepcopy

from recognition.floor.decoder import BodyDecoder
from recognition.floor.event_builder import EventBuilder
from recognition.floor.falls import FallDetector
from recognition.floor.frames import FRAME
from recognition.floor.grammar import CROUCH, RISE, SIT
from recognition.floor.kinetics import mean_pressure_centre
from recognition.floor.model import FloorModel
from recognition.floor.streams import StreamSplitter
from sentient_core.block import Block
from sentient_core.events import UNKNOWN, Event
from sentient_core.protocols.floor import LIGHTEST_PERSON
from sentient_core.revisions import RevisionTracker

MOST_DEPARTED = 8
MOST_REVISABLE = 8
"""Events a body. Earlier ones are final."""


class BodyRecogniser:
    """One body's events, with their revisions and withdrawals, over one or more streams."""

    def __init__(
        self, model: FloorModel, contact: int, feedback: bool, arrived: bool, falls: FallDetector
    ) -> None:
        """`arrived`: the floor was empty before."""
        self._model, self._falls = model, falls
        self.decoder = BodyDecoder(model, EventBuilder(model, contact, feedback), arrived)
        self._revisions = RevisionTracker((CROUCH, SIT, UNKNOWN))
        self._final_until = self._flushed_until = -float("inf")

    def push(self, samples: Block) -> Iterator[Event]:
        """Take whole frames of samples that follow on from the last."""
        return self._changes(self.decoder.push(samples))

    def flush(self) -> list[Event]:
        """What would be sent if the stream ended now. Should it go on, that is revised."""
        ended = deepcopy(
            self.decoder, {id(shared): shared for shared in (self._model, self._model.network)}
        )
        self._flushed_until = max(ended.finish(), default=self._flushed_until)
        return self._news(ended.builder)

    def finish(self) -> Iterator[Event]:
        """End the stream."""
        return self._changes(self.decoder.finish())

    def resume(self, arrived: bool) -> None:
        """Begin a new stream of this body, which keeps its weight and its predictions."""
        self.decoder.builder.restart()
        builder, weight = self.decoder.builder, self.decoder.weights.weight
        self.decoder = BodyDecoder(self._model, builder, arrived, weight)

    def _news(self, builder: EventBuilder) -> list[Event]:
        events = builder.events
        if self._falls.tiled:
            events = self._falls.without_the_fallen(list(filter(_is_a_persons, events)))
        return self._revisions.update(events, self._final_until)

    def _changes(self, progress: Iterable[float]) -> Iterator[Event]:
        builder = self.decoder.builder
        for decoded_until in progress:
            if decoded_until < self._flushed_until:
                continue  # what was flushed stands until the decoder has caught up with it
            yield from self._news(builder)
            if len(builder.events) > MOST_REVISABLE:
                self._final_until = builder.events[-MOST_REVISABLE - 1].end
                builder.events = [e for e in builder.events if e.end > self._final_until]
                self._revisions.forget_before(self._final_until)


def _is_a_persons(event: Event) -> bool:
    """A light load is a pet's, unless it has proved to be the feet of someone seated."""
    seated = event.attributes.get("posture") == "sitting" or event.label == RISE
    return seated or event.attributes["weight"] >= LIGHTEST_PERSON


class MultiBodyRecogniser:
    """Recognises the movements of every body in the blocks of `floor/grf`.

    With `feedback`, a new contact that appears when and where an absent body's movements predict
    is taken for that body, and keeps its id, its weight and its predictions (Headon, V-C).
    """

    def __init__(self, model: FloorModel, feedback: bool = True) -> None:
        self._model, self._feedback = model, feedback
        self._splitter, self._falls = StreamSplitter(), FallDetector()
        self._bodies: dict[int, BodyRecogniser] = {}
        self._departed: deque[BodyRecogniser] = deque(maxlen=MOST_DEPARTED)

    def push(self, block: Block) -> Iterator[Event]:
        """Take the next block, and yield the events that it settles or revises."""
        ended, contacts = self._splitter.push(block)
        yield from self._falls.push(block, self._splitter.unbroken)
        for contact in sorted(ended & self._bodies.keys()):
            self._departed.append(self._bodies.pop(contact))
            yield from self._departed[-1].finish()
        if not self._splitter.unbroken:
            self._departed.clear()
        for contact in sorted(contacts.keys() - self._bodies.keys()):
            yield from self._admit(contact, contacts[contact])
        for contact, samples in contacts.items():
            yield from self._bodies[contact].push(samples)

    def flush(self) -> list[Event]:
        """What is held, while the input is silent. Should it return, that is revised."""
        return self._falls.flush() + [e for body in self._bodies.values() for e in body.flush()]

    def finish(self) -> Iterator[Event]:
        """Yield what is still held, and be ready for a new recording."""
        yield from self._falls.flush()
        while self._bodies:
            yield from self._bodies.pop(min(self._bodies)).finish()
        self._splitter = StreamSplitter()

    def _admit(self, contact: int, samples: Block) -> Iterator[Event]:
        time, place = float(samples.times[0]), mean_pressure_centre(samples[:FRAME])
        absent = [*self._departed, *(b for b in self._bodies.values() if b.decoder.off_the_floor)]
        fits = [
            (cost, index)
            for index, body in enumerate(absent if self._feedback else ())
            for prediction in body.decoder.builder.predictions
            if (cost := prediction.match_cost_at(time, place)) is not None
        ]
        body = BodyRecogniser(
            self._model, contact, self._feedback, self._splitter.unbroken, self._falls
        )
        if fits:
            fresh, body = body, absent[min(fits)[1]]
            if body in self._departed:
                self._departed.remove(body)
            else:
                # Its old contact lingers, and is someone else's if it is ever loaded again.
                yield from body.finish()
                self._bodies[next(n for n, old in self._bodies.items() if old is body)] = fresh
            body.resume(self._splitter.unbroken)
        self._bodies[contact] = body

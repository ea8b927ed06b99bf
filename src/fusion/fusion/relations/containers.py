"""Movement containers (Headon, V-C), which last while anything can still follow."""

from dataclasses import dataclass, field, replace

from fusion.relations.measures import recharacterise
from recognition.floor.predictions import Prediction, predict
from sentient_core.events import Event

KEPT_MOVEMENTS = 3
MAX_CONTAINERS = 64
# One body's movements may be decided this long after another's later ones.
LATENESS_SECONDS = 30.0


@dataclass
class Container:
    """Related movements, and the predictions of the newest."""

    movements: list[Event] = field(default_factory=list)
    """The newest few, as last sent."""
    predictions: list[Prediction] = field(default_factory=list)


class ContainerSet:
    """Puts each movement in the container that predicted it, and measures its contents again."""

    def __init__(self) -> None:
        self.containers: list[Container] = []

    def add(self, event: Event) -> list[Event]:
        """The events to send: those that this one updates, then itself."""
        self.containers = [
            container
            for container in self.containers[-MAX_CONTAINERS:]
            if any(event.start < p.latest + LATENESS_SECONDS for p in container.predictions)
        ]
        if not predict(event):
            return [self._release(event)]
        container = self._holding(event) or self._expecting(event)
        if container is None:
            self.containers.append(container := Container())
        sent = {movement.id: movement for movement in container.movements}
        related = [movement for movement in container.movements if movement.id != event.id]
        if related:
            related[-1] = replace(related[-1], next_id=event.id)
            event = replace(event, previous_id=related[-1].id)

        movements, changed = recharacterise([*related, event]), []
        for index, movement in enumerate(movements):
            before = sent.get(movement.id)
            if movement != before:
                movements[index] = movement.as_revision_of(before) if before else movement
                changed.append(movements[index])
        container.movements, container.predictions = movements[-KEPT_MOVEMENTS:], predict(event)
        return changed

    def _release(self, event: Event) -> Event:
        """Unlink a movement that was withdrawn or became `unknown`, outranking its revisions."""
        for container in self.containers:
            for sent in container.movements:
                if sent.id == event.id:
                    container.movements.remove(sent)
                    self.containers = [c for c in self.containers if c.movements]
                    return event if event.revision > sent.revision else event.as_revision_of(sent)
        return event

    def _holding(self, event: Event) -> Container | None:
        """The recogniser revises only a body's newest movement."""
        return next((c for c in self.containers if c.movements[-1].id == event.id), None)

    def _expecting(self, event: Event) -> Container | None:
        fits = [
            (cost, -index)
            for index, container in enumerate(self.containers)
            for prediction in container.predictions
            if (cost := prediction.match_cost(event)) is not None
        ]
        return self.containers[-min(fits)[1]] if fits else None

"""The node that names each motion."""

from dataclasses import replace
from typing import Literal

from sentient_msgs.msg import Event as EventMessage

from fusion.motion.rules import DecisionFuser
from recognition.motion.messages import CANDIDATES_TOPIC, scores_of
from recognition.motion.model import SYSTEM
from sentient_core.event_messages import to_event, to_event_message
from sentient_core.events import Event
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds

REVISABLE = 64
"""How many of the latest events are kept, in case their candidates are revised."""


class MotionFusionParameters(Settings):
    """The motion fusion's parameters."""

    model: str
    """The recogniser's model file."""
    recipe: Literal["default", "paper"] | None = None
    """The rule to fuse by, in place of the model's own recipe."""
    person: str = ""
    """Who wears the ear sensor."""


class MotionFusion(Stage[MotionFusionParameters]):
    """Fuses the cameras' and the ear sensor's scores for each motion into one event."""

    def connect(self) -> None:
        """Load the calibrations, and subscribe to the candidates."""
        self._fuser, self._rule = load_model(self.parameters.model, SYSTEM, self._build)
        self._events = self.host.publisher(f"{SYSTEM}/events", EventMessage)
        self.host.subscribe(CANDIDATES_TOPIC, EventMessage, self._on_candidate)

    def start(self) -> None:
        """Begin with no event sent."""
        self._sent: dict[str, Event] = {}
        """The latest events, by their candidate's id."""

    def _build(self, file: ModelFile) -> tuple[DecisionFuser, str]:
        return DecisionFuser.from_file(file), self.parameters.recipe or file.recipe

    def _on_candidate(self, message: EventMessage) -> None:
        candidate = to_event(message)
        sent = self._sent.pop(candidate.id, None)
        if candidate.withdrawn:
            if sent is None:
                return
            event = sent.withdrawal()
        else:
            event = self._named(candidate)
            event = self._sent[candidate.id] = event.as_revision_of(sent) if sent else event
        if len(self._sent) > REVISABLE:
            del self._sent[next(iter(self._sent))]
        self._events.publish(to_event_message(event, to_seconds(message.header.stamp)))

    def _named(self, candidate: Event) -> Event:
        decision = self._fuser.decide(scores_of(candidate, self._fuser.labels), self._rule)
        person = self.parameters.person
        if "track" in candidate.attributes:  # not the resident: the room's fusion says who
            person, decision.attributes["track"] = "", candidate.attributes["track"]
        return replace(candidate, **decision._asdict(), person=person, id="")

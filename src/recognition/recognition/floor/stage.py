"""The floor's recogniser as a stage."""

from collections.abc import Iterable

from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples

from recognition.floor.faulty_measures import without_faulty_measures
from recognition.floor.model import load_floor_model
from recognition.floor.recogniser import MultiBodyRecogniser
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.samples import to_block
from sentient_core.settings import Settings
from sentient_core.signals.faults import FaultSpans
from sentient_core.stage import Stage


class FloorRecogniserParameters(Settings):
    """The parameters of `floor_recogniser`."""

    model: str = ""
    """A model from `sentient train floor`, in place of the shipped one."""
    feedback: bool = True
    """Whether each movement's predictions help to extract and recognise the next."""


class FloorRecogniser(Stage[FloorRecogniserParameters]):
    """Finds and measures each body's movements in its ground reaction force."""

    def connect(self) -> None:
        """Load the model; read `floor/grf`, and write `floor/movements`."""
        self._model = load_floor_model(self.parameters.model)
        self.host.subscribe("floor/grf", Samples, self._on_forces)
        self._movements = self.host.publisher("floor/movements", EventMessage)

    def start(self) -> None:
        """Forget every body."""
        self._recogniser = MultiBodyRecogniser(self._model, self.parameters.feedback)
        self._faults = FaultSpans()
        self._now = 0.0

    def flush(self) -> None:
        """Publish the movements still being decoded, which are revised if the forces return."""
        self._publish(self._recogniser.flush())

    def finish(self) -> None:
        """Publish the movements still being decoded."""
        self._publish(self._recogniser.finish())

    def _on_forces(self, message: Samples) -> None:
        if len(block := self._faults.push(to_block(message))):
            self._now = float(block.times[-1])
            self._publish(self._recogniser.push(block))

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            trusted = without_faulty_measures(event, self._faults)
            self._movements.publish(to_event_message(trusted, self._now))

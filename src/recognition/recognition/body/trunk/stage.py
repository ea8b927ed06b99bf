"""The base station's node for the shipped trunk model."""

from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Transcript

from recognition.body.receiver import PacketFormat, Receiver
from recognition.body.trunk.model import MOTE, SHIPPED_MODEL, TrunkModel
from recognition.body.trunk.recogniser import SOURCE, TrunkEvents
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.transcripts import preview_topic, transcript_topic
from sentient_core.qos import Qos
from sentient_core.settings import RosName, Settings
from sentient_core.stage import Stage


class TrunkRecogniserParameters(Settings):
    """The parameters of `trunk_recogniser`."""

    mote: RosName = "waist"
    """The mote on the trunk."""
    model: str = ""
    """A trunk model, in place of the shipped one."""
    person: str = ""
    """Who wears it."""
    source: RosName = SOURCE
    """The events' source, which leads their topic."""


class TrunkRecogniser(Stage[TrunkRecogniserParameters]):
    """Finds postures, transitions, gait and falls in the transcript of one mote on the trunk."""

    def connect(self) -> None:
        """Load the model; read MOTE/transcript and publish SOURCE/events."""
        self._path = self.parameters.model or str(SHIPPED_MODEL)
        self._model, self._format = load_model(self._path, "body", self._read)
        self._events = self.host.publisher(f"{self.parameters.source}/events", EventMessage)
        mote = self.parameters.mote
        self.host.subscribe(transcript_topic(mote), Transcript, self._on_transcript, Qos.SENSOR)
        self.host.subscribe(preview_topic(mote), Transcript, self._on_preview)

    def start(self) -> None:
        """Forget the wearer's up and posture."""
        self._receiver = Receiver(self.parameters.mote, self._format, self._path, self.host)
        self._recogniser = TrunkEvents(self._model, self.parameters.person, self.parameters.source)

    def flush(self) -> None:
        """Publish the movements that wait for later frames."""
        self._publish(self._recogniser.flush())

    def finish(self) -> None:
        """Publish the last revisions."""
        self._publish(self._recogniser.finish())

    def _on_transcript(self, message: Transcript) -> None:
        for packet in self._receiver.receive(message):
            self._publish(self._recogniser.push(packet))
        self.host.report("posture", self._recogniser.posture)
        self.host.report("up", "measured" if self._recogniser.up_measured else "assumed")

    def _on_preview(self, message: Transcript) -> None:
        self._publish(self._recogniser.flush(self._receiver.preview(message)))

    def _publish(self, events: list[Event]) -> None:
        for event in events:
            self._events.publish(to_event_message(event, self._recogniser.now))

    def _read(self, file: ModelFile) -> tuple[TrunkModel, PacketFormat]:
        if "base" in file.settings:
            raise InputError(f"{self._path}: is a trained model; give it to body_recogniser")
        model, packets = TrunkModel.read(file), PacketFormat.of_mote(file, MOTE)
        if packets.code.alphabet != len(model.probabilities) or not packets.has_header:
            raise ValueError("its class probabilities do not fit its mote's packets")
        return model, packets

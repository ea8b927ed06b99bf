"""The base station's node for the shipped trunk model."""

from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples, Transcript

from recognition.body.receiver import PacketFormat, Receiver
from recognition.body.trunk.model import MOTE, RELEASED_MODEL, SHIPPED_MODEL, TrunkModel
from recognition.body.trunk.recogniser import SOURCE, TrunkEvents
from recognition.body.trunk.sites import SEES_FALLS, WRIST, has_no_model, named_site
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.transcripts import kinematics_topic, preview_topic, transcript_topic
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.settings import RosName, Settings
from sentient_core.stage import Stage


class TrunkRecogniserParameters(Settings):
    """The parameters of `trunk_recogniser`."""

    mote: RosName = "waist"
    """The mote. Its name may suggest where it is worn, and its signal decides."""
    model: str = ""
    """A trunk model, in place of the shipped one."""
    person: str = ""
    """Who wears it."""
    height: float | None = Field(None, gt=0)
    """The wearer's, in metres, for the speed of a walk."""
    source: RosName = SOURCE
    """The events' source, which leads their topic."""
    sender: str = Field("", pattern=r"^([A-Za-z]\w*)?$")
    """Leads the packets' topics in place of the mote's name, where two models read one mote."""


class TrunkRecogniser(Stage[TrunkRecogniserParameters]):
    """Finds postures, transitions, gait and falls in the transcript of one mote, wherever worn."""

    def connect(self) -> None:
        """Load the model; read MOTE/transcript and publish SOURCE/events."""
        self._path = self.parameters.model or str(SHIPPED_MODEL)
        self._model, self._format = load_model(self._path, "body", self._read)
        self._events = self.host.publisher(f"{self.parameters.source}/events", EventMessage)
        mote = self.parameters.sender or self.parameters.mote
        self.host.subscribe(transcript_topic(mote), Transcript, self._on_transcript, Qos.SENSOR)
        self.host.subscribe(preview_topic(mote), Transcript, self._on_preview)
        self.host.subscribe(kinematics_topic(mote), Samples, self._on_kinematics)

    def start(self) -> None:
        """Forget the wearer's up and posture."""
        own = self.parameters
        self._told: set[str | None] = set()
        self._receiver = Receiver(own.mote, self._format, self._path, self.host)
        self._recogniser = TrunkEvents(
            self._model, own.person, own.source, named_site(own.mote), own.height
        )

    def flush(self) -> None:
        """Publish the movements that wait for later frames."""
        self._publish(self._recogniser.flush())

    def finish(self) -> None:
        """Publish the last revisions."""
        self._publish(self._recogniser.finish())
        self._warn_of_site()

    def _on_transcript(self, message: Transcript) -> None:
        if message.codebook != self._format.code.checksum:
            self._follow_shipped_code(message.codebook)
        packets = self._receiver.receive(message)
        for packet in packets:
            self._publish(self._recogniser.push(packet, more_follow=packet is not packets[-1]))
        if self._recogniser.site_is_settled:
            self._warn_of_site()
        self.host.report("site", self._recogniser.site)
        self.host.report("posture", self._recogniser.posture)
        self.host.report("up", "measured" if self._recogniser.up_measured else "assumed")

    def _follow_shipped_code(self, checksum: int) -> None:
        """Read the packets with whichever shipped model coded them, if any did."""
        if self.parameters.model not in ("", str(SHIPPED_MODEL)):
            return
        for path in map(str, (SHIPPED_MODEL, RELEASED_MODEL)):
            model, packets = load_model(path, "body", self._read)
            if packets.code.checksum == checksum:
                self.finish()
                self._path, self._model, self._format = path, model, packets
                self.start()

    def _on_preview(self, message: Transcript) -> None:
        self._publish(self._recogniser.flush(self._receiver.preview(message)))

    def _on_kinematics(self, message: Samples) -> None:
        self._recogniser.kinematics.add(to_block(message))

    def _warn_of_site(self) -> None:
        """Once for each site, where it limits what can be said."""
        mote, site = self.parameters.mote, self._recogniser.site
        if site in self._told:
            return
        self._told.add(site)
        if has_no_model(mote):
            advice = "make a model for it with `sentient train body`"
            self.host.warn("model", f"the shipped model does not know the site of {mote}; {advice}")
        if site not in SEES_FALLS:
            unseen = "falls or postures" if site == WRIST else "falls, and gives lying as sitting"
            self.host.warn(
                f"site {site}",
                f"{mote} is worn at the {site}, which shows no {unseen}; for those, wear it on "
                "the waist, back or chest",
            )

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

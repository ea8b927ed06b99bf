"""The base station's node."""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial

from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Transcript

from recognition.body.alignment import AlignedFrames, PacketAligner
from recognition.body.model import BodyModel
from recognition.body.receiver import PacketFormat, Receiver
from recognition.body.recogniser import SOURCE, Recogniser
from recognition.body.tilt import SUFFIX, TiltTracker
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event, to_event_message
from sentient_core.events import Event
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.transcripts import (
    DecodedPacket,
    check_motes,
    preview_topic,
    transcript_topic,
)
from sentient_core.qos import Qos
from sentient_core.settings import RosName, Settings
from sentient_core.stage import Stage
from sentient_core.stamps import to_seconds


class BodyRecogniserParameters(Settings):
    """The parameters of `body_recogniser`."""

    model: str
    """A model from `sentient train body`."""
    motes: tuple[RosName, ...] = ()
    """The motes that are worn. By default, all of the model's."""
    codebooks: tuple[str, ...] = ()
    """Each mote's name in the model, where those differ."""
    person: str = ""
    """Who wears them."""
    beside: str = Field("", pattern=r"^([A-Za-z]\w*)?$")
    """The source of another recogniser, whose events are passed on as this one's."""
    beside_labels: tuple[str, ...] = ()
    """The labels that are passed on."""


class BodyRecogniser(Stage[BodyRecogniserParameters]):
    """The base station: segments and names actions and postures in the motes' transcripts."""

    def connect(self) -> None:
        """Load the model; read each MOTE/transcript and publish body/events."""
        settings = self.parameters
        self._model, self._formats = load_model(settings.model, "body", _read)
        motes = settings.motes or self._model.motes
        codebooks = settings.codebooks or motes
        if len(codebooks) != len(motes):
            raise InputError("codebooks must hold one name for each of motes")
        check_motes(codebooks, self._model.motes, settings.model)
        self._motes = dict(zip(map(self._model.streams.index, codebooks), motes, strict=True))
        self._events = self.host.publisher("body/events", EventMessage)
        for stream, mote in self._motes.items():
            receive = partial(self._on_transcript, stream)
            self.host.subscribe(transcript_topic(mote), Transcript, receive, Qos.SENSOR)
            self.host.subscribe(preview_topic(mote), Transcript, partial(self._on_preview, stream))
        if settings.beside:
            self.host.subscribe(f"{settings.beside}/events", EventMessage, self._pass_on)

    def start(self) -> None:
        """Forget the posture and the counts."""
        model, self._stamp = self._model, -math.inf
        self._previews: dict[int, Sequence[DecodedPacket]] = {}
        self._tilts = {
            stream: (model.streams.index(name + SUFFIX), TiltTracker(model.walking_symbols[name]))
            for stream in self._motes
            if (name := model.streams[stream]) in model.walking_symbols
        }
        worn = [*self._motes, *(stream for stream, _ in self._tilts.values())]
        self._aligner = PacketAligner(len(model.streams), worn, model.frame_rate)
        self._recogniser = Recogniser(model, self.parameters.person)
        self._receivers = {
            stream: Receiver(mote, self._formats[stream], self.parameters.model, self.host)
            for stream, mote in self._motes.items()
        }

    def flush(self) -> None:
        """Publish the open frames as they stand, with the packets that silent motes owe."""
        aligner, tilts = deepcopy((self._aligner, self._tilts))
        runs = [x for own in self._previews.items() for x in _align(aligner, tilts, *own)]
        self._publish(self._recogniser.flush([*runs, *aligner.finish()]))

    def finish(self) -> None:
        """Decide and publish the open frames."""
        self._publish(
            self._recogniser.push_runs(self._aligner.finish()) + self._recogniser.finish()
        )

    def _on_transcript(self, stream: int, message: Transcript) -> None:
        packets = self._receivers[stream].receive(message)
        self._previews.pop(stream, None)
        self._publish(
            self._recogniser.push_runs(_align(self._aligner, self._tilts, stream, packets))
        )
        self._show_state()

    def _on_preview(self, stream: int, message: Transcript) -> None:
        self._previews[stream] = self._receivers[stream].preview(message)
        self.flush()

    def _pass_on(self, message: EventMessage) -> None:
        event = to_event(message)
        if event.attributes.get("withdrawn", event.label) not in self.parameters.beside_labels:
            return
        self._stamp = max(self._stamp, to_seconds(message.header.stamp))
        self._publish([replace(event, source=SOURCE)])

    def _publish(self, events: list[Event]) -> None:
        self._stamp = max(self._stamp, self._recogniser.now)
        for event in events:
            self._events.publish(to_event_message(event, self._stamp))

    def _show_state(self) -> None:
        silent, late = self._aligner.silent, self._aligner.late
        for stream, mote in self._motes.items():
            if stream in silent:
                self.host.warn(f"silent {mote}", f"{mote} is silent; carrying on without it")
            if stream in late:
                self.host.warn(f"late {mote}", f"packets from {mote} came too late to be used")
        late.clear()
        self.host.report("posture", self._recogniser.posture)


def _align(
    aligner: PacketAligner,
    tilts: Mapping[int, tuple[int, TiltTracker]],
    stream: int,
    packets: Sequence[DecodedPacket],
) -> list[AlignedFrames]:
    """The frames that one mote's packets complete, with its tilt where the model uses that."""
    runs = aligner.push(stream, packets)
    if stream in tilts:
        column, tracker = tilts[stream]
        levels = [x._replace(symbols=tracker.push(x.symbols, x.header.gravity)) for x in packets]
        runs += aligner.push(column, levels)
    return runs


def _read(file: ModelFile) -> tuple[BodyModel, list[PacketFormat]]:
    if "trunk" in file.settings:
        raise InputError("a trunk model is for trunk_recogniser, and not for body_recogniser")
    model = BodyModel.read(file)
    formats = [PacketFormat.of_mote(file, mote) for mote in model.motes]
    sizes = [len(table) for table in model.emissions.log_tables]
    if [x.code.alphabet for x in formats] != sizes[: len(formats)]:
        raise ValueError("its tables do not fit its motes' alphabets")
    return model, formats

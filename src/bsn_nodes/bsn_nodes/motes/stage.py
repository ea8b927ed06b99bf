"""The mote's node."""

import numpy as np
from pydantic import Field
from sentient_msgs.msg import Samples, Transcript

from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.transcriber import Transcriber
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.protocols.transcript_messages import to_transcript
from sentient_core.protocols.transcripts import (
    Packet,
    kinematics_topic,
    preview_topic,
    transcript_topic,
)
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import RosName, Settings
from sentient_core.signals.clock.period import sample_period
from sentient_core.signals.resampling import stream_faults
from sentient_core.stage import Publisher, Stage
from sentient_core.warning_log import Problem
from sentient_core.wearables import samples_topic

MIN_RATE = 12.0
"""Hz. Below it, an impact falls between samples."""
RATE_SAMPLES = 50


class MoteTranscriberParameters(Settings):
    """The parameters of `mote_transcriber`."""

    mote: RosName
    """The mote's name, which leads its topics."""
    model: str
    """The shipped trunk model, or one from `sentient train body`."""
    codebook: str = ""
    """The mote's name in the model, where that differs."""
    sender: str = Field("", pattern=r"^([A-Za-z]\w*)?$")
    """Leads the packets' topics in place of the mote's name, where two models read one mote."""


class MoteTranscriber(Stage[MoteTranscriberParameters]):
    """Does what a mote would: turns its samples into symbols, and those into radio packets."""

    def connect(self) -> None:
        """Load the codebook; read MOTE/imu/samples and publish MOTE/transcript."""
        mote = self.parameters.mote
        sender = self.parameters.sender or mote
        self._codebook = Codebook.load(self.parameters.model, self.parameters.codebook or mote)
        self._packets = self.host.publisher(transcript_topic(sender), Transcript, Qos.SENSOR)
        self._previews = self.host.publisher(preview_topic(sender), Transcript)
        if self._codebook.reports_impacts:
            self._kinematics = self.host.publisher(kinematics_topic(sender), Samples)
        self.host.subscribe(samples_topic(mote), Samples, self._on_samples, Qos.SENSOR)

    def start(self) -> None:
        """Begin a new transcript."""
        self._first_times = np.empty(0)
        self._transcriber = Transcriber(self._codebook)

    def flush(self) -> None:
        """Send a preview of the frames that wait for later samples."""
        self._publish(self._previews, self._transcriber.preview())

    def finish(self) -> None:
        """Send the last frames."""
        self._publish(self._packets, self._transcriber.finish())

    def _on_samples(self, message: Samples) -> None:
        block = to_block(message)
        if absent := [name for name in self._codebook.channels if name not in block.channels]:
            raise InputError(
                f"the mote '{self.parameters.mote}' lacks {', '.join(absent)}, which its model was "
                "trained with; train a model on recordings with the axes that it has"
            )
        self._publish(self._packets, self._transcriber.push(block))
        if faults := stream_faults(self._transcriber.resampler):
            self.host.warn("samples", faults)
        if self._codebook.impact_symbols is not None and len(self._first_times) < RATE_SAMPLES:
            self._check_rate(block.times)

    def _check_rate(self, times: Array) -> None:
        self._first_times = np.append(self._first_times, times)[:RATE_SAMPLES]
        if len(self._first_times) < RATE_SAMPLES:
            return
        if (rate := 1 / sample_period(self._first_times)) < MIN_RATE:
            cause = f"{self.parameters.mote} samples at {rate:.1f} Hz, too slowly to feel a fall"
            self.host.warn("rate", Problem(f"{cause}; set it to 20 Hz or more"))

    def _publish(self, publisher: Publisher, packets: list[Packet]) -> None:
        while self._transcriber.kinematics:  # first, so that the base station has them in time
            self._kinematics.publish(to_samples(self._transcriber.kinematics.pop(0)))
        if packets:
            checksum = self._codebook.code.checksum
            publisher.publish(to_transcript(packets, self.parameters.mote, checksum))

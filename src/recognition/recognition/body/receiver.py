"""The base station's radio: checks and decodes one mote's packets."""

from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from typing import NamedTuple

from sentient_msgs.msg import Transcript

from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile
from sentient_core.protocols.packet_header import PacketHeader, split_header
from sentient_core.protocols.transcript_messages import to_packets
from sentient_core.protocols.transcripts import SEQUENCE_NUMBERS, DecodedPacket, TranscriptCode
from sentient_core.stage import Host


class PacketFormat(NamedTuple):
    """How one mote of a model codes its packets."""

    code: TranscriptCode
    has_header: bool

    @classmethod
    def of_mote(cls, model: ModelFile, mote: str) -> "PacketFormat":
        """Read the named mote's format from a model file."""
        return cls(TranscriptCode.of_mote(model, mote), f"{mote}.impact_symbols" in model.arrays)

    def decode(self, payload: bytes) -> tuple[Sequence[int], PacketHeader]:
        """A packet's symbols and header. Raises ValueError for a damaged one."""
        header, payload = split_header(payload) if self.has_header else (PacketHeader(), payload)
        return self.code.decode(payload), header


class Receiver:
    """Decodes one mote's messages, and warns of lost and damaged packets."""

    def __init__(self, mote: str, packets: PacketFormat, model_path: str, host: Host) -> None:
        self._mote, self._format, self._model_path, self._host = mote, packets, model_path, host
        self._expected: int | None = None
        self._decode = lru_cache(4096)(packets.decode)  # a day repeats few payloads

    def preview(self, message: Transcript) -> Sequence[DecodedPacket]:
        """As `receive`, for packets that may come again."""
        return copy(self).receive(message)

    def receive(self, message: Transcript) -> Sequence[DecodedPacket]:
        """The message's sound packets. Raises InputError if they are another model's."""
        mote, code = self._mote, self._format.code
        if message.codebook != code.checksum:
            raise InputError(
                f"the mote '{mote}' codes its packets for another model than "
                f"{self._model_path}; give the mote and the base station the same one"
            )
        decoded = []
        for time, sequence, payload in to_packets(message):
            if self._expected not in (None, sequence):
                self._host.warn(f"lost {mote}", f"packets from {mote} were lost or out of order")
            self._expected = (sequence + 1) % SEQUENCE_NUMBERS
            try:
                decoded.append(DecodedPacket(time, *self._decode(payload)))
            except ValueError:
                self._host.warn(f"damaged {mote}", f"a damaged packet from {mote} was dropped")
        return decoded

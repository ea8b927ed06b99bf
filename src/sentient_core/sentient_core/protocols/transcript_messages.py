"""Between packets and `sentient_msgs/Transcript`."""

from array import array
from collections.abc import Sequence
from itertools import accumulate

from sentient_msgs.msg import Transcript

from sentient_core.errors import InputError
from sentient_core.protocols.transcripts import Packet
from sentient_core.stamps import NANOSECONDS, header, to_seconds


def to_transcript(packets: Sequence[Packet], mote: str, checksum: int) -> Transcript:
    """One message of one or more packets. `checksum` is that of their code."""
    first = packets[0].time
    return Transcript(
        header=header(first, mote),
        codebook=checksum,
        offsets=array("q", [round((packet.time - first) * NANOSECONDS) for packet in packets]),
        sizes=array("B", [1 + len(packet.payload) for packet in packets]),
        data=array("B", b"".join(bytes([p.sequence]) + p.payload for p in packets)),
    )


def to_packets(message: Transcript) -> list[Packet]:
    """A message's packets. Raises InputError if its fields contradict each other."""
    data, sizes = bytes(message.data), message.sizes
    if sum(sizes) != len(data) or len(sizes) != len(message.offsets) or 0 in sizes:
        raise InputError("a Transcript message's sizes do not fit its offsets or its data")
    first = to_seconds(message.header.stamp)
    return [
        Packet(first + offset / NANOSECONDS, data[stop - size], data[stop - size + 1 : stop])
        for offset, size, stop in zip(message.offsets, sizes, accumulate(sizes), strict=True)
    ]

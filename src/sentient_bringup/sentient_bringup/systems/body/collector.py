"""Gathers the JSON of `sentient analyse body`."""

from collections import Counter

from sentient_msgs.msg import Transcript

from sentient_bringup.room import Room
from sentient_bringup.system import (
    EventCollector,
    Listeners,
    Result,
)
from sentient_bringup.systems.body.wiring import model_path, summary_of
from sentient_core.protocols.transcripts import transcript_topic


class BodyCollector(EventCollector):
    """The body's events, with the size of the transcripts behind them."""

    def __init__(self, room: Room) -> None:
        super().__init__("body/events")
        self._room = room
        self.payload, self.packets = 0, 0
        """Bytes and packets, of all the motes."""

    def listeners(self) -> Listeners:
        """The events, and each mote's transcript."""
        counters = {
            transcript_topic(mote.name): (Transcript, self._count) for mote in self._room.motes
        }
        return {**super().listeners(), **counters}

    def seconds(self) -> float:
        """The time that the packets cover, summed over the motes."""
        return self.packets * summary_of(model_path(self._room)).packet_seconds

    def result(self, origin: float) -> Result:
        """`events`, the last `posture`, the `counts` of actions, and the radio's rates a mote."""
        events, seconds = super().result(origin)["events"], self.seconds()
        last = events[-1]["attributes"] if events else {}
        return {
            "events": events,
            "bytes_per_second": self.payload / seconds if seconds else None,
            "packets_per_second": self.packets / seconds if seconds else None,
            "posture": last.get("posture") or last.get("to"),
            "counts": Counter(x["label"] for x in events if "repetition" in x["attributes"]),
        }

    def _count(self, message: Transcript) -> None:
        self.packets += len(message.sizes)
        self.payload += len(message.data) - len(message.sizes)

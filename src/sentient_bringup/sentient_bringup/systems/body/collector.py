"""Gathers the JSON of `sentient analyse body`."""

from collections import Counter

from sentient_msgs.msg import Transcript

from recognition.body.trunk.postures import NOT_WORN
from sentient_bringup.room import Room
from sentient_bringup.system import (
    EventCollector,
    Listeners,
    Result,
)
from sentient_bringup.systems.body.wiring import codebook_names, model_path, summary_of
from sentient_core.protocols.transcripts import transcript_topic


class BodyCollector(EventCollector):
    """The body's events, with the size of the transcripts behind them."""

    def __init__(self, room: Room) -> None:
        super().__init__("body/events")
        self._room = room
        self._heard: set[str] = set()
        self.payload, self.packets = 0, 0
        """Bytes and packets, of all the motes."""

    def listeners(self) -> Listeners:
        """The events, and each mote's transcript."""
        motes = codebook_names(self._room)
        counters = {transcript_topic(mote): (Transcript, self._count) for mote in motes}
        return {**super().listeners(), **counters}

    def seconds(self) -> float:
        """The time that the packets cover, summed over the motes."""
        return self.packets * summary_of(model_path(self._room)).packet_seconds

    def result(self, origin: float) -> Result:
        """`events`, the radio's rates, `site`, `wear_time`, the last `posture`, and `counts`."""
        events, seconds = super().result(origin)["events"], self.seconds()
        last = events[-1]["attributes"] if events else {}
        sites = Counter[str]()
        for event in events:
            if site := event["attributes"].get("site"):
                sites[site] += event["end"] - event["start"]
        off_body = sum(x["end"] - x["start"] for x in events if x["label"] == NOT_WORN)
        knows_wear = any("site" in event["attributes"] for event in events)
        return {
            "events": events,
            "bytes_per_second": self.payload / seconds if seconds else None,
            "packets_per_second": self.packets / seconds if seconds else None,
            "site": max(sites, key=sites.__getitem__, default=None),
            "wear_time": max(seconds / len(self._heard) - off_body, 0.0)
            if knows_wear and seconds
            else None,
            "posture": last.get("posture") or last.get("to"),
            "counts": Counter(x["label"] for x in events if "repetition" in x["attributes"]),
        }

    def _count(self, message: Transcript) -> None:
        self._heard.add(message.header.frame_id)
        self.packets += len(message.sizes)
        self.payload += len(message.data) - len(message.sizes)

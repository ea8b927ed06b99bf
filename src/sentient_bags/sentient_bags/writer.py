"""Writes rosbag2 folders: MCAP files, with metadata that Humble and later can play."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer
from rclpy.serialization import serialize_message

from sentient_bags.bag_clock import first_sensor
from sentient_bags.folder import METADATA
from sentient_bags.message_types import full_definition, type_name
from sentient_bags.recording import LIVE_BLOCK_SECONDS, Recording
from sentient_bags.storage.mcap_file import FORMAT_KEY, FORMAT_RECORD, FORMAT_VERSION
from sentient_bags.tables.labels import write_labels
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.outputs import new_output
from sentient_core.stamps import NANOSECONDS, to_seconds

# Humble cannot parse later versions, and later releases read this one.
METADATA_VERSION = 5
_BUFFER_BYTES = 1 << 20
# The index of the chunks stays in memory until its file is closed, so a live bag has larger ones.
_CHUNK_BYTES, _LIVE_CHUNK_BYTES = 1 << 20, 4 << 20
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass
class _Extent:
    """What one file of a bag holds. Times are nanoseconds."""

    name: str
    counts: Counter[str] = field(default_factory=Counter)
    first: int = 0
    last: int = 0

    def add(self, topic: str, nanoseconds: int) -> None:
        """Count one message."""
        if not self.counts:
            self.first = self.last = nanoseconds
        self.first, self.last = min(self.first, nanoseconds), max(self.last, nanoseconds)
        self.counts[topic] += 1


class BagWriter:
    """Writes a rosbag2 into an existing folder.

    Files are compressed and indexed. With `live`, the messages of the unfinished chunk also stand
    loose at the file's end, so each is readable as soon as it is flushed. After an OSError,
    `flush` can be tried again.
    """

    def __init__(
        self,
        folder: Path,
        topics: Mapping[str, type],
        latched: Collection[str] = (),
        room_text: str = "",
        live: bool = False,
    ) -> None:
        self._folder, self._topics, self._live = folder, topics, live
        self._qos = {topic: _offered_qos(topic in latched) for topic in topics}
        self._definitions = {kind: full_definition(kind).encode() for kind in set(topics.values())}
        self._latched: dict[str, Any] = dict.fromkeys(latched)
        self._extents: list[_Extent] = []
        self._files_opened = 0
        if room_text:
            (folder / "room.yaml").write_text(room_text, encoding="utf-8")
        self._open_file()

    @property
    def file_bytes(self) -> int:
        """The size of the file that is being written."""
        return self._file.tell() + self._file.tail.tell()

    @property
    def file_count(self) -> int:
        """How many files the bag has."""
        return len(self._extents)

    def write(self, topic: str, message: Any, nanoseconds: int) -> None:
        """Add a message with its time of recording."""
        data = serialize_message(message)
        for writer in self._writers:
            writer.add_message(self._channels[topic], nanoseconds, data, nanoseconds)
        self._extents[-1].add(topic, nanoseconds)
        if topic in self._latched:
            self._latched[topic] = message
        if len(self._file.pending) + len(self._file.tail.pending) > _BUFFER_BYTES:
            self.flush()

    def flush(self) -> None:
        """Hand what is buffered to the operating system."""
        self._file.drain()

    def split(self, nanoseconds: int) -> None:
        """Go on in a new file. It repeats the latched messages, so that it can stand alone."""
        self.flush()
        mcap, file = self._mcap, self._file
        self._open_file()
        for topic, message in self._latched.items():
            if message is not None:
                self.write(topic, message, nanoseconds)
        _finish_file(mcap, file)

    def remove_oldest_file(self) -> None:
        """Delete the bag's first file, which must not be the one that is being written."""
        (self._folder / self._extents[0].name).unlink(missing_ok=True)
        del self._extents[0]

    def write_metadata(self) -> None:
        """Replace metadata.yaml, in one step."""
        draft = self._folder / f".{METADATA}"
        try:
            content = {"rosbag2_bagfile_information": self._metadata()}
            draft.write_text(yaml.dump(content, Dumper=_DUMPER, sort_keys=False), encoding="utf-8")
            draft.replace(self._folder / METADATA)
        finally:
            draft.unlink(missing_ok=True)

    def close(self) -> None:
        """Write the last file's summary, and the metadata."""
        _finish_file(self._mcap, self._file)
        self.write_metadata()

    def _open_file(self) -> None:
        name = f"{self._folder.name.lstrip('.')}_{self._files_opened}.mcap"
        self._file = _RetryingFile(self._folder / name)
        self._files_opened += 1
        self._extents.append(_Extent(name))
        size = _LIVE_CHUNK_BYTES if self._live else _CHUNK_BYTES
        self._mcap = Writer(self._file, chunk_size=size)  # type: ignore[arg-type]
        self._mcap.start(profile="ros2", library="sentient-room")
        self._mcap.add_metadata(FORMAT_RECORD, {FORMAT_KEY: str(FORMAT_VERSION)})
        # The tail comes first, since the message that completes a chunk must leave it too.
        tails = [Writer(self._file.tail, use_chunking=False)] if self._live else []  # type: ignore[arg-type]
        self._writers = [*tails, self._mcap]
        for writer in self._writers:
            self._channels = self._register_topics(writer)

    def _register_topics(self, writer: Writer) -> dict[str, int]:
        schemas = {
            kind: writer.register_schema(type_name(kind), "ros2msg", self._definitions[kind])
            for kind in dict.fromkeys(self._topics.values())
        }
        return {
            topic: writer.register_channel(
                _full_name(topic), "cdr", schemas[kind], {"offered_qos_profiles": self._qos[topic]}
            )
            for topic, kind in self._topics.items()
        }

    def _metadata(self) -> dict[str, Any]:
        topics = [
            {
                "topic_metadata": {
                    "name": _full_name(topic),
                    "type": type_name(kind),
                    "serialization_format": "cdr",
                    "offered_qos_profiles": self._qos[topic],
                },
                "message_count": sum(extent.counts[topic] for extent in self._extents),
            }
            for topic, kind in self._topics.items()
        ]
        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **_summary(self._extents),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [extent.name for extent in self._extents],
            "files": [{"path": extent.name, **_summary([extent])} for extent in self._extents],
        }


def _summary(extents: Sequence[_Extent]) -> dict[str, Any]:
    filled = [extent for extent in extents if extent.counts]
    first = min((extent.first for extent in filled), default=0)
    last = max((extent.last for extent in filled), default=0)
    return {
        "duration": {"nanoseconds": last - first},
        "starting_time": {"nanoseconds_since_epoch": first},
        "message_count": sum(extent.counts.total() for extent in filled),
    }


def _finish_file(mcap: Writer, file: "_RetryingFile") -> None:
    try:
        mcap.finish()
        file.drain()
    finally:
        file.close()


def write_bag(
    path: Path, recording: Recording, room_text: str = "", overwrite: bool = False
) -> None:
    """Write a recording, its labels and `room_text` as a bag that appears whole or not at all."""
    with new_output(path, overwrite) as folder:
        folder.mkdir()
        writer = BagWriter(folder, recording.topics, ("tf_static",), room_text)
        firsts: dict[str, Any] = {}
        latest = 0
        try:
            for time, topic, message in recording.records(block_seconds=LIVE_BLOCK_SECONDS):
                firsts.setdefault(topic, message)
                # Players sort by this time, and must keep the order in which messages came.
                latest = max(latest, round(time * NANOSECONDS))
                writer.write(topic, message, latest)
        finally:
            writer.close()
        if not firsts:
            raise InputError(f"{recording.path}: holds nothing that a bag could keep")
        if recording.labels:
            first = first_sensor(firsts)
            zero = to_seconds(firsts[first].header.stamp) if first else recording.origin
            labels = (Label(a - zero, b - zero, label) for a, b, label in recording.labels)
            write_labels(folder / "labels.csv", labels)


class _Buffer:
    """Keeps what the disk would not take, so that a full disk never leaves half a record."""

    def __init__(self) -> None:
        self.pending = bytearray()
        self.written = 0

    def write(self, data: bytes) -> None:
        """Buffer the bytes."""
        self.pending += data

    def tell(self) -> int:
        """The size, once all is written."""
        return self.written + len(self.pending)

    def flush(self) -> None:
        """The MCAP writer's flush must not fail halfway; `write_out` does the work."""

    def write_out(self, descriptor: int, start: int) -> None:
        """Write the buffer, or raise OSError and keep the rest of it."""
        os.lseek(descriptor, start + self.written, os.SEEK_SET)
        while self.pending:
            count = os.write(descriptor, self.pending)
            self.written += count
            del self.pending[:count]


class _RetryingFile(_Buffer):
    """A file with a provisional `tail`, which the next bytes of the file itself replace."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.tail = _Buffer()
        self._has_old_tail = False
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)

    def write(self, data: bytes) -> None:
        """Buffer the bytes, in the tail's place."""
        super().write(data)
        if data:
            self._has_old_tail |= self.tail.written > 0
            self.tail.pending, self.tail.written = bytearray(), 0

    def drain(self) -> None:
        """Write what is buffered, or raise OSError and keep the rest of it."""
        self.write_out(self._descriptor, 0)
        if self._has_old_tail:
            os.ftruncate(self._descriptor, self.written)
            self._has_old_tail = False
        self.tail.write_out(self._descriptor, self.written)

    def close(self) -> None:
        """Close without writing."""
        os.close(self._descriptor)


def _full_name(topic: str) -> str:
    return f"/{topic.lstrip('/')}"


def _offered_qos(latched: bool) -> str:
    """Reliable, as YAML with the integer enums that Humble expects."""

    def forever() -> dict[str, int]:
        return {"sec": 9223372036, "nsec": 854775807}

    profile = {
        "history": 1,
        "depth": 1 if latched else 100,
        "reliability": 1,
        "durability": 1 if latched else 2,
        "deadline": forever(),
        "lifespan": forever(),
        "liveliness": 1,
        "liveliness_lease_duration": forever(),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)

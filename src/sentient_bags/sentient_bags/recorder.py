"""The stage that records topics to a bag."""

import errno
import os
import shutil
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sentient_bags.limits import BagLimits
from sentient_bags.message_types import find_type, type_name
from sentient_bags.writer import BagWriter
from sentient_core.errors import InputError
from sentient_core.files.outputs import new_output
from sentient_core.qos import Qos
from sentient_core.stage import Stage
from sentient_core.stamps import NANOSECONDS

FLUSH_SECONDS = 0.25
METADATA_SECONDS = 5.0
RESERVED_BYTES, RESERVED_SHARE = 100e6, 0.02
"""Recording pauses with the lesser of these still free, so that the repository can go on."""


class RecorderParameters(BagLimits):
    """What to record, and where."""

    path: str
    """The bag's folder."""
    topics: dict[str, str]
    """Each topic with its type, such as sensor_msgs/msg/Imu."""
    latched: tuple[str, ...] = ()
    """The topics whose last message is kept for those who come late."""
    room: str = ""
    """The text of the room file that travels with the bag."""
    overwrite: bool = False
    """Replace an existing bag."""


class Recorder(Stage[RecorderParameters]):
    """Records topics to a rosbag2 that still opens after a crash or a full disk."""

    def connect(self) -> None:
        """Subscribe to the topics."""
        self._writer: BagWriter | None = None
        self._types: dict[str, type] = {}
        self._failed = False
        self._lost = 0
        for topic, name in self.parameters.topics.items():
            if (kind := find_type(name)) is None:
                raise InputError(f"cannot record {topic}: the type {name} is not installed")
            self._types[topic] = kind
            qos = Qos.LATCHED if topic in self.parameters.latched else _qos_for(kind)
            self.host.subscribe(topic, kind, partial(self._record, topic), qos, optional=True)
        self.host.poll(FLUSH_SECONDS, self._flush)

    def start(self) -> None:
        """Create the bag, once: it goes on across jumps in time."""
        if self._writer is not None:
            return
        settings, path = self.parameters, Path(self.parameters.path)
        try:
            with new_output(path, settings.overwrite) as folder:
                folder.mkdir()
            writer = BagWriter(path, self._types, settings.latched, settings.room, live=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        self._writer = writer
        # Wall time that never steps back, since players sort a bag by it.
        self._epoch = time.time_ns() - time.monotonic_ns()
        self._file_started, self._metadata_due = time.time_ns(), 0.0
        self._flush()

    def finish(self) -> None:
        """Write what is buffered."""
        self._flush()

    def close(self) -> None:
        """Close the bag. On a full disk it lacks its summary, and still opens."""
        writer, self._writer = self._writer, None
        if writer is not None:
            self._attempt(writer.close)

    def _record(self, topic: str, message: Any) -> None:
        if self._writer is None or self._failed:
            self._lost += 1
        else:
            self._attempt(partial(self._write, self._writer, topic, message))

    def _write(self, writer: BagWriter, topic: str, message: Any) -> None:
        limits, now = self.parameters, self._epoch + time.monotonic_ns()
        seconds = (now - self._file_started) / NANOSECONDS
        if 0 < limits.max_bag_size <= writer.file_bytes or 0 < limits.max_bag_duration <= seconds:
            self._file_started = now
            writer.split(now)
            while 0 < limits.max_bag_files < writer.file_count:
                writer.remove_oldest_file()
            self._metadata_due = 0.0
        writer.write(topic, message, now)

    def _flush(self) -> None:
        if self._writer is not None:
            self._attempt(partial(self._flush_writer, self._writer))
            self.host.report("messages lost", self._lost)

    def _flush_writer(self, writer: BagWriter) -> None:
        writer.flush()
        if time.monotonic() >= self._metadata_due:
            self._metadata_due = time.monotonic() + METADATA_SECONDS
            writer.write_metadata()
        disk = shutil.disk_usage(self.parameters.path)
        if disk.free < min(RESERVED_BYTES, disk.total * RESERVED_SHARE):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            work()
        except OSError as error:
            self._failed = True
            full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            remedy = " The disk is full: free space, or record with --max-bag-files." * full
            self.host.warn(
                "disk",
                f"{self.parameters.path}: {error.strerror or error}; messages are lost until it "
                f"can be written again, and recognition goes on.{remedy}",
            )
        else:
            self._failed = False


def _qos_for(kind: type) -> Qos:
    """The profile under which the graph publishes this type."""
    name = type_name(kind)
    if name.endswith("Image"):
        return Qos.IMAGE
    is_result = name.startswith("sentient_msgs/") and not name.endswith("/Samples")
    return Qos.RELIABLE if is_result else Qos.SENSOR

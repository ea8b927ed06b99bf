"""A node's state on disk, so that it outlasts `kill -9` and a power cut.

Two files are overwritten in turn and never shortened, so one is always whole, and a disk that fills
up later takes nothing away. Where neither can be written, two more in memory stand in.
"""

import hashlib
import json
import os
import threading
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

VERSION = 1
RESERVED_BYTES = 64 * 1024
RETRY_SECONDS, CLOSING_SECONDS = 5.0, 2.0
_TYPE_KEY = "__type__"


def encode(state: Any) -> str:
    """JSON of plain values and dataclasses."""

    def tagged(value: Any) -> dict[str, Any]:
        values = {field.name: getattr(value, field.name) for field in fields(value)}
        return {_TYPE_KEY: type(value).__name__, **values}

    return json.dumps(state, default=tagged)


def decode(text: str, types: Iterable[type]) -> Any:
    """What `encode` was given, with lists for tuples. It makes no dataclass but these."""
    known = {kind.__name__: kind for kind in types}
    return json.loads(
        text, object_hook=lambda x: known[x.pop(_TYPE_KEY)](**x) if _TYPE_KEY in x else x
    )


class StateFile:
    """Keeps one text under `path`.0 and `path`.1. A thread does the writing."""

    def __init__(self, path: Path) -> None:
        self.problem = ""
        """What keeps the latest text from the disk, or was wrong with the one found there."""
        name = hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
        memory = Path(os.environ.get("XDG_RUNTIME_DIR") or "/dev/shm")
        self._on_disk, self._in_memory = _Pair(path), _Pair(memory / f"sentient-{name}" / "state")
        self._sequence, self._text = 0, ""
        self._due, self._closing = threading.Event(), False
        self._writer = threading.Thread(target=self._write_forever, daemon=True)

    def open(self) -> str:
        """The text that was saved last, or an empty one."""
        self._sequence, text = max(self._on_disk.read(), self._in_memory.read())
        if not text and self._on_disk.damaged:
            self.problem = f"{self._on_disk.path}.* are damaged, or of a later release"
        self._writer.start()
        return text

    def save(self, text: str) -> None:
        """Have the text written, without waiting for that."""
        self._text = text
        self._due.set()

    def close(self) -> None:
        """Wait a moment for the last text to be written."""
        self._closing = True
        self._due.set()
        self._writer.join(CLOSING_SECONDS)

    def _write_forever(self) -> None:
        written = ""
        while True:
            self._due.wait(RETRY_SECONDS)
            self._due.clear()
            closing, text = self._closing, self._text
            if text != written and self._write(text):
                written = text
            if closing:
                return

    def _write(self, text: str) -> bool:
        self._sequence += 1
        try:
            self._on_disk.write(self._sequence, text)
        except OSError as error:
            lost_in = "a restart"
            with suppress(OSError):
                self._in_memory.write(self._sequence, text)
                lost_in = "a power cut"
            self.problem = (
                f"{self._on_disk.path.parent}: {error.strerror}, so pending alarms would be lost "
                f"in {lost_in}; free some disk, or put the repository where it can be written"
            )
            return False
        self.problem = ""
        self._in_memory.remove()
        return True


class _Pair:
    """Each file begins with a line of format, sequence number, length and checksum."""

    def __init__(self, path: Path) -> None:
        self.path, self.damaged = path, False
        self._files = [path.with_name(f"{path.name}.{number}") for number in (0, 1)]
        self._newest = 1

    def read(self) -> tuple[int, str]:
        found = [self._read(file) for file in self._files]
        self._newest = int(found[1] >= found[0])
        return found[self._newest]

    def write(self, sequence: int, text: str) -> None:
        body = text.encode()
        content = f"{VERSION} {sequence} {len(body)} {zlib.crc32(body)}\n".encode() + body
        self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
        is_new = not self._files[0].exists()
        for file in self._files:
            _reserve(file, max(len(content), RESERVED_BYTES))
        with open(self._files[1 - self._newest], "r+b", opener=_open_own) as output:
            output.write(content)
            output.flush()
            os.fsync(output.fileno())
        for folder in self.path.parents[:2] if is_new else ():
            _sync_folder(folder)
        self._newest = 1 - self._newest

    def remove(self) -> None:
        with suppress(OSError):
            for file in self._files:
                file.unlink()
            self.path.parent.rmdir()

    def _read(self, file: Path) -> tuple[int, str]:
        try:
            with open(file, "rb", opener=_open_own) as source:
                head, _, rest = source.read().partition(b"\n")
        except OSError:
            return 0, ""
        with suppress(ValueError):
            version, sequence, length, checksum = map(int, head.split())
            if version == VERSION and zlib.crc32(rest[:length]) == checksum:
                return sequence, rest[:length].decode()
        self.damaged |= any(head)
        return 0, ""


def _open_own(path: str | Path, flags: int) -> int:
    """In a shared folder, another user's file or link could stand under our name."""
    descriptor = os.open(path, flags | os.O_NOFOLLOW, 0o600)
    if str(path).startswith("/dev/shm/") and os.fstat(descriptor).st_uid != os.getuid():
        os.close(descriptor)
        raise PermissionError(path)
    return descriptor


def _reserve(file: Path, size: int) -> None:
    descriptor = _open_own(file, os.O_RDWR | os.O_CREAT)
    try:
        if os.fstat(descriptor).st_size < size:
            os.posix_fallocate(descriptor, 0, size)
    finally:
        os.close(descriptor)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

"""A file to read, which may lie on disk, in an archive or in memory."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from sentient_core.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".mot", ".sto", ".forces")
MAX_RATIO = 250
"""How many times its stored size a compressed file may unpack to."""
HARMLESS_BYTES = 1 << 23
"""Below this size, no expansion can do harm."""


@dataclass(frozen=True)
class Source:
    """A file's name, and the way to its bytes."""

    path: Path
    """For messages. A member of an archive is named as if the archive were a folder."""
    opener: Callable[[], AbstractContextManager[IO[bytes]]] | None = None
    """None for a file on disk."""

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The stored bytes. A failure to read or unpack them becomes an `InputError`."""
        try:
            if self.opener is None and self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.path}: is not an ordinary file")
            with self.opener() if self.opener else self.path.open("rb") as stream:
                yield stream
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
            raise InputError(f"{self.path}: its compressed data is damaged or cut short") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror or error}") from None

    def start(self, size: int) -> bytes:
        """Up to `size` bytes from the beginning."""
        with self.open() as stream:
            return stream.read(size)


def stem_and_suffix(path: Path) -> tuple[str, str]:
    """A file's stem and suffix in lower case, ignoring a final `.gz`."""
    plain = Path(path.name.lower().removesuffix(".gz"))
    return plain.stem, plain.suffix

"""From a file's bytes to its text, for every table and YAML file."""

import codecs
import gzip
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sentient_core.errors import InputError
from sentient_core.files.source import HARMLESS_BYTES, MAX_RATIO, Source

log = logging.getLogger("sentient")

FIRST_CHUNK, LARGEST_CHUNK = 1 << 18, 1 << 22
MAX_LINE = 1 << 18
MAX_TITLE_LINES = 300
MAX_PADDING = 1 << 26

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(b"[\x01-\x08\x0e-\x19]")
_PADDING = re.compile(b"\x00+")
_STRAY_MARKS = re.compile(b"^(?:\x00|\xef\xbb\xbf)+|[\x00\x1a]+$", re.MULTILINE)


def read_chunks(source: Source, encoding: str | None = None) -> Iterator[bytes]:
    """The text as UTF-8, in pieces of whole lines that each lack their last line feed.

    The first piece is small, for those who only look at the start; later ones grow to 4 MB.
    """
    path = source.path
    with _unpacked(source) as (stream, stored):
        piece = stream.read(FIRST_CHUNK)
        codec = _codec(path, piece, encoding) or "cp1252"
        decoder = None if codec == "utf-8" else codecs.getincrementaldecoder(codec)("replace")
        pending, size, padding = b"", 0, 0
        while piece:
            text = decoder.decode(piece).encode(errors="replace") if decoder else piece
            if size == 0:
                _refuse_binary(path, text)
            size += len(piece)
            if size > max(HARMLESS_BYTES, MAX_RATIO * stored.tell()):
                raise InputError(f"{path}: unpacks to over {MAX_RATIO} times its size")
            if b"\x00" in text:
                padding += text.count(b"\x00")
                text = _PADDING.sub(b"\x00", text)
            # A last carriage return waits, since the next piece may begin with its line feed.
            held = b"\r" if text.endswith(b"\r") else b""
            text = _line_feeds(pending + text.removesuffix(held))
            lines, ended, pending = text.rpartition(b"\n")
            pending += held
            if len(pending) > MAX_LINE or padding > MAX_PADDING:
                raise InputError(f"{path}: has a line of over {MAX_LINE} characters")
            if ended:
                yield _tidy(lines)
            piece = stream.read(min(2 * size, LARGEST_CHUNK))
        if last := _tidy(pending.removesuffix(b"\r")):
            yield last


def read_text(file: Path | Source, max_bytes: int, encoding: str | None = None) -> str:
    """The whole of a small file whose words matter, so that a guessed code page is reported."""
    source = file if isinstance(file, Source) else Source(file)
    path = source.path
    with _unpacked(source) as (stream, _):
        content = stream.read(max_bytes + 1)
    if len(content) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes >> 20} MB")
    codec = _codec(path, content, encoding)
    try:
        # An odd number of padding NULs leaves half a character of UTF-16, which this holds back.
        text = codecs.getincrementaldecoder(codec or "cp1252")().decode(content).encode()
    except UnicodeError:
        _refuse_binary(path, content)
        raise InputError(f"{path}: is not {codec or 'UTF-8'} text; save it as UTF-8") from None
    _refuse_binary(path, text)
    if codec is None:
        log.warning(
            "%s: is not UTF-8, and was read as cp1252; if that is wrong, save it as UTF-8", path
        )
    # Python 3.10's csv module fails on a NUL.
    return _tidy(_line_feeds(_PADDING.sub(b"\x00", text))).decode().replace("\x00", "\ufffd")


@contextmanager
def _unpacked(source: Source) -> Iterator[tuple[Any, Any]]:
    """The content, without any gzip around it, and the file that stores it."""
    with source.open() as stored:
        packed = stored.read(2) == b"\x1f\x8b"
        stored.seek(0)
        try:
            yield (gzip.GzipFile(fileobj=stored, mode="rb") if packed else stored), stored
        except UnicodeError as error:
            raise InputError(
                f"{source.path}: cannot be decoded ({error}); check --encoding"
            ) from None


def _codec(path: Path, start: bytes, given: str | None) -> str | None:
    """None stands for a code page that the file does not name."""
    if start.startswith(_WORKBOOKS):
        raise InputError(f"{path}: is a workbook or an archive; save the table as CSV")
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return codec
    if given:
        try:
            "".encode(given)
        except (LookupError, UnicodeError):
            raise InputError(f"{path}: --encoding '{given}' is not known; try cp1252") from None
        return given
    sample = start[:2000].rstrip(b"\x00")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start, final=len(start) != FIRST_CHUNK)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _refuse_binary(path: Path, text: bytes) -> None:
    if len(_CONTROL.findall(text[:4000])) > 2:
        raise InputError(
            f"{path}: is not a text file, nor in a known binary format; export it as CSV from "
            "its maker's program"
        )


def _line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _tidy(text: bytes) -> bytes:
    """Without the byte-order marks, NULs and end-of-file marks that joined files leave."""
    if b"\x00" in text or b"\x1a" in text or (b"\xef" in text and codecs.BOM_UTF8 in text):
        return _STRAY_MARKS.sub(b"", text)
    return text

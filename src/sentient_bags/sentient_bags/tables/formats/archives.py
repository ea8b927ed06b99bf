"""Zips and workbooks, as the files and sheets that they hold."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from sentient_core.errors import InputError
from sentient_core.files.source import HARMLESS_BYTES, MAX_RATIO, Source, stem_and_suffix

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_MEMBERS = 1000
# A sheet is unpacked in memory.
MAX_WORKBOOK_BYTES = 1 << 30
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def members(source: Source) -> list[Source] | None:
    """A zip's files or a workbook's sheets. None for other files, and for zips that are formats."""
    start = source.start(4)
    if start == _OLD_OFFICE:
        return _sheets(source)
    if start != _ZIP:
        return None
    files = zip_members(source)
    names = {member.path.name for member in files}
    if names & {"[Content_Types].xml", "content.xml"}:
        return _sheets(source)
    if stem_and_suffix(source.path)[1] == ".npz" or is_gt3x(source, files):
        return None
    return files


def is_gt3x(source: Source, files: list[Source]) -> bool:
    """Whether the zip's members are those of an ActiGraph recording."""
    names = {str(member.path.relative_to(source.path)) for member in files}
    return "info.txt" in names and bool(names & {"log.bin", "activity.bin"})


def zip_members(source: Source) -> list[Source]:
    """The files in a zip, without hidden ones. Nothing is unpacked to disk."""
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > MAX_MEMBERS:
        raise InputError(f"{source.path}: holds more than the limit of {MAX_MEMBERS} files")
    packed, size = (sum(getattr(e, key) for e in entries) for key in ("compress_size", "file_size"))
    if size > max(HARMLESS_BYTES, MAX_RATIO * packed):
        raise InputError(f"{source.path}: unpacks to over {MAX_RATIO} times its size")
    if size > MAX_WORKBOOK_BYTES and any(e.filename == "[Content_Types].xml" for e in entries):
        raise InputError(f"{source.path}: is a workbook of over 1 GB; save its sheets as CSV")
    files = []
    for entry in sorted(entries, key=lambda entry: entry.filename):
        parts = PurePosixPath(entry.filename.replace("\\", "/").lstrip("/")).parts
        if parts and not any(part.startswith((".", "__MACOSX", "~$")) for part in parts):
            files.append(Source(source.path.joinpath(*parts), partial(_unzipped, source, entry)))
    return files


@contextmanager
def _unzipped(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        try:
            member = archive.open(entry)
        except (RuntimeError, NotImplementedError):
            raise InputError(
                f"{source.path}: is encrypted, or packed in an unusual way; unpack it first"
            ) from None
        with member:
            yield member


def _sheets(source: Source) -> list[Source]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with source.open() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        texts = {name: _as_text(book.get_sheet_by_name(name)) for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(
            f"{source.path}: cannot be read as a workbook ({error}); save the table as CSV"
        ) from None
    filled = {name: text for name, text in texts.items() if text.strip()}
    return [
        Source(source.path / f"{name.replace('/', '_')}.tsv", partial(io.BytesIO, text))
        for name, text in filled.items()
    ]


def _as_text(sheet: Any) -> bytes:
    """Tab-separated, so that the text reader finds a sheet's header as it finds any other."""
    rows = sheet.to_python(skip_empty_area=False)
    return "\n".join("\t".join(map(_cell, row)) for row in rows).encode(errors="replace")


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, date | time):
        return value.isoformat()
    return " ".join(value.split()) if isinstance(value, str) else repr(value)

"""The binary files of wrist and hip loggers: ActiGraph .gt3x, Axivity .cwa and GENEActiv .bin.

actfast decodes all three, but only a whole file at once, and a week takes gigabytes. These formats
are a header and then records that stand alone, so it is given a few megabytes of them at a time.
"""

import io
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import IO

import numpy as np

from sentient_bags.tables.formats.archives import is_gt3x, zip_members
from sentient_bags.tables.table import Table, array_table
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.source import Source

PIECE_BYTES = 1 << 21
# An ActiGraph that sleeps for longer than this has been taken off, or has lost its clock.
_LONGEST_SLEEP_SECONDS = 14 * 86_400.0
_FILL_ROWS = 1 << 18
_CWA_HEADER, _CWA_BLOCK = 1024, 512
_PAGE = b"Recorded Data"
_RECORD = struct.Struct("<BBIH")
_PARAMETERS = 21
_TITLES = ("time (s)", "ax (g)", "ay (g)", "az (g)", "gx (deg/s)", "gy (deg/s)", "gz (deg/s)")

Pieces = Callable[[Source], Iterator[bytes]]


def open_logger(source: Source, start: bytes, hints: Mapping[str, str]) -> Table | None:
    """Time, acceleration and any angular rate; None if `start` is not of such a file.

    Times are the logger's local date and time, as seconds since 1970.
    """
    if start.startswith(b"MD\xfc\x03"):
        pieces: Pieces = _cwa_pieces
    elif start.startswith(b"Device Identity"):
        pieces = _geneactiv_pieces
    elif start.startswith(b"PK") and is_gt3x(source, zip_members(source)):
        pieces = _gt3x_pieces
    else:
        return None

    def arrays() -> Iterator[Array]:
        rows = _decoded(source, pieces(source), lambda text: table.warn("damage", text))
        return _through_sleep(rows, table) if pieces is _gt3x_pieces else rows

    first = next(_decoded(source, pieces(source), lambda _text: None), None)
    if first is None:
        raise InputError(f"{source.path}: holds no samples of acceleration")
    table = array_table(source.path, _TITLES[: first.shape[1]], arrays, hints)
    return table


def _decoded(
    source: Source, pieces: Iterator[bytes], warn: Callable[[str], None]
) -> Iterator[Array]:
    """(n, 4 or 7) rows of each piece, less those that the piece before gave already."""
    import actfast

    latest = -np.inf
    for piece in pieces:
        with tempfile.NamedTemporaryFile() as file:
            file.write(piece)
            file.flush()
            try:
                content = actfast.read(file.name, lenient=True)
            except (KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # A panic in Rust is no Exception.
                raise InputError(
                    f"{source.path}: cannot be decoded ({error}); export it as raw CSV from its "
                    "maker's program"
                ) from None
        for text in content["warnings"][:1]:
            warn(f"is damaged or cut short, and is read as far as it can be ({text})")
        for series in content["timeseries"].values():
            if len(series.get("acceleration", ())):
                parts = [series[key] for key in ("acceleration", "gyroscope") if key in series]
                rows = np.column_stack([series["datetime"] / 1e9, *parts])
                if repeated := np.flatnonzero(rows[:, 0] == latest).tolist():
                    rows = rows[repeated[0] + 1 :]
                if len(rows):
                    latest = rows[-1, 0]
                    yield rows


def _through_sleep(chunks: Iterator[Array], table: Table) -> Iterator[Array]:
    """A still ActiGraph sleeps and writes nothing. Its last sample holds, as in ActiLife."""
    held: list[Array] = []
    for chunk in chunks:
        rows = np.concatenate([*held, chunk])
        steps, done = np.diff(rows[:, 0]), len(held)
        period = 1 / round(1 / np.median(steps)) if len(steps) and np.median(steps) > 0 else 1.0
        asleep = (steps > 0.5 + period) & (steps < _LONGEST_SLEEP_SECONDS)
        for at in np.flatnonzero(asleep).tolist():
            table.note("sleep", "the device slept while still; its last sample is repeated then")
            yield rows[done : at + 1]
            done, count = at + 1, round(steps[at] / period)
            for first in range(1, count, _FILL_ROWS):
                places = np.arange(first, min(first + _FILL_ROWS, count))
                fill = np.tile(rows[at], (len(places), 1))
                fill[:, 0] += places * steps[at] / count
                yield fill
        yield rows[done:]
        held = [rows[-1:]]


def _cwa_pieces(source: Source) -> Iterator[bytes]:
    """A block's times depend on the block before, so each piece repeats the last two."""
    with source.open() as stream:
        header, before = stream.read(_CWA_HEADER), b""
        while blocks := stream.read(PIECE_BYTES):
            yield header + before + blocks
            before = blocks[-2 * _CWA_BLOCK :]


def _geneactiv_pieces(source: Source) -> Iterator[bytes]:
    with source.open() as stream:
        header, mark, pages = stream.read(PIECE_BYTES).partition(_PAGE)
        pages = mark + pages
        while more := stream.read(PIECE_BYTES):
            whole, mark, rest = (pages + more).rpartition(_PAGE)
            yield header + whole
            pages = mark + rest
        yield header + pages


def _gt3x_pieces(source: Source) -> Iterator[bytes]:
    files = {member.path.name: member for member in zip_members(source)}
    if "log.bin" not in files:
        raise InputError(
            f"{source.path}: is in the .gt3x format of before 2013, which is not read; "
            "export it as raw CSV from ActiLife"
        )
    info = files["info.txt"].start(1 << 16)
    with files["log.bin"].open() as stream:
        records, settings = _gt3x_records(stream), list[bytes]()
        # A record holds a second, in at most 600 bytes.
        while batch := list(islice(records, PIECE_BYTES // 600)):
            piece = io.BytesIO()
            with zipfile.ZipFile(piece, "w") as archive:
                archive.writestr("info.txt", info)
                archive.writestr("log.bin", b"".join([*settings, *batch]))
            yield piece.getvalue()
            # The scale and the rate stand in one record, which every later piece needs too.
            settings = [record for record in batch if record[1] == _PARAMETERS][-1:] or settings


def _gt3x_records(stream: IO[bytes]) -> Iterator[bytes]:
    """Each is a separator, a type, a time and a size; then the payload and a checksum."""
    while len(head := stream.read(_RECORD.size)) == _RECORD.size:
        yield head + stream.read(_RECORD.unpack(head)[3] + 1)

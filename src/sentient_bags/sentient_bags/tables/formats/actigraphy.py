"""The binary files of wrist and hip loggers: ActiGraph .gt3x, Axivity .cwa and GENEActiv .bin.

actfast decodes all three, but only a whole file at once, and a week takes gigabytes. These formats
are a header and then records that stand alone, so it is given a few megabytes of them at a time.
"""

import io
import re
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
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
_ACTIVITY, _PARAMETERS, _ACTIVITY2 = 0, 21, 26
_ZONE = re.compile(r"^Time ?Zone: *(?:GMT *)?([-+]?)([01]\d)(?::([0-5]\d))?", re.MULTILINE)
_TITLES = ("time (s)", "ax (g)", "ay (g)", "az (g)", "gx (deg/s)", "gy (deg/s)", "gz (deg/s)")

Pieces = Callable[[Source], Iterator[bytes]]
Decoder = Callable[[Callable[[str], None]], Iterator[Array]]


def open_logger(source: Source, start: bytes, hints: Mapping[str, str]) -> Table | None:
    """Time, acceleration and any angular rate; None if `start` is not of such a file.

    Times are on the logger's own clock, whose offset from UTC two of the formats state.
    """
    header = start
    if start.startswith(b"MD\xfc\x03"):
        decode: Decoder = partial(_decoded, source, _cwa_pieces)
    elif start.startswith(b"Device Identity"):
        decode, header = partial(_decoded, source, _geneactiv_pieces), source.start(4096)
    elif start.startswith(b"PK") and is_gt3x(source, zip_members(source)):
        decode, header = partial(_gt3x_rows, source), _gt3x_files(source)["info.txt"].start(1 << 16)
    else:
        return None

    def arrays() -> Iterator[Array]:
        rows = decode(lambda text: table.warn("damage", text))
        return _through_sleep(rows, table) if start.startswith(b"PK") else rows

    first = next(decode(lambda _text: None), None)
    if first is None:
        raise InputError(f"{source.path}: holds no samples of acceleration")
    table = array_table(source.path, _TITLES[: first.shape[1]], arrays, hints)
    table.wall_clocks = {0}
    if zone := _ZONE.search(header.decode("latin-1")):
        table.stated_zone = f"{zone[1] or '+'}{zone[2]}:{zone[3] or '00'}"
    return table


def _decoded(source: Source, pieces: Pieces, warn: Callable[[str], None]) -> Iterator[Array]:
    """(n, 4 or 7) rows of each piece, less those that the piece before gave already."""
    import actfast

    latest = -np.inf
    for piece in pieces(source):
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


def _gt3x_files(source: Source) -> dict[str, Source]:
    files = {member.path.name: member for member in zip_members(source)}
    if "log.bin" not in files:
        raise InputError(
            f"{source.path}: is in the .gt3x format of before 2013, which is not read; "
            "export it as raw CSV from ActiLife"
        )
    return files


def _gt3x_rows(source: Source, warn: Callable[[str], None]) -> Iterator[Array]:
    """Newer models write 16-bit records, which actfast passes over."""
    files = _gt3x_files(source)
    with files["log.bin"].open() as stream:
        # A record with a single byte marks a connection by USB.
        records = (
            x for x in _gt3x_records(stream) if x[1] in (_ACTIVITY, _ACTIVITY2) and len(x) > 10
        )
        first = next(records, None)
        if first is None or first[1] == _ACTIVITY:
            yield from _decoded(source, _gt3x_pieces, warn)
            return
        rate, scale = _gt3x_settings(source, files)
        every = chain([first], records)
        while batch := list(islice(every, PIECE_BYTES // 600)):
            seconds = []
            for record in batch:
                # With its checksum, a record's bytes add up to all ones, without carry.
                if np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)) != 0xFF:
                    warn("is damaged or cut short, and its damaged seconds are left out")
                    continue
                count = (len(record) - _RECORD.size) // 6
                counts = np.frombuffer(record, "<i2", 3 * count, _RECORD.size).reshape(-1, 3)
                times = _RECORD.unpack_from(record)[2] + np.arange(count) / rate
                seconds.append(np.column_stack([times, counts / scale]))
            if seconds:
                yield np.concatenate(seconds)


def _gt3x_settings(source: Source, files: Mapping[str, Source]) -> tuple[float, float]:
    """The rate in Hz, and the counts to the g."""
    text = b"".join(files[x].start(1 << 16) for x in ("info.txt", "calibration.json") if x in files)
    rate, scale = (
        re.search(name + rb": *([1-9]\d{0,4}(\.\d+)?)", text)
        for name in (b"Sample Rate", b"Acceleration Scale")
    )
    if not rate or not scale or re.search(rb'"isCalibrated": *false', text):
        raise InputError(
            f"{source.path}: holds uncalibrated counts, or states no rate; export it as raw CSV "
            "from ActiLife"
        )
    return float(rate[1]), float(scale[1])


def _gt3x_pieces(source: Source) -> Iterator[bytes]:
    files = _gt3x_files(source)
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

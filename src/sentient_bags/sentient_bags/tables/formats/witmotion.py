"""The binary logs that WitMotion sensors write to their SD card, under the suffix .TXT."""

from collections.abc import Iterator, Mapping

import numpy as np

from sentient_bags.tables.table import Table, array_table
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.source import Source

_MARK = b"\x55\x61"
_PACKET = np.dtype(
    [
        ("mark", "S2"),
        ("motion", "<i2", 6),
        ("angles", "<i2", 3),
        ("date", "u1", 3),
        ("clock", "u1", 3),
        ("milliseconds", "<u2"),
    ]
)
_FULL_SCALE = np.repeat([16.0, 2000.0], 3) / 32768
_TITLES = ("time (s)", "ax (g)", "ay (g)", "az (g)", "gx (deg/s)", "gy (deg/s)", "gz (deg/s)")
_PACKETS = 50_000


def open_witmotion(source: Source, start: bytes, hints: Mapping[str, str]) -> Table | None:
    """Time, acceleration and angular rate; None if `start` is not of such a log."""
    size = _PACKET.itemsize
    if not all(start[at : at + 2] == _MARK for at in range(0, 4 * size, size)):
        if start[:1] == start[11:12] == start[22:23] == b"\x55" and 0x50 <= start[1] <= 0x5A:
            raise InputError(
                f"{source.path}: is a raw log of WitMotion's serial protocol, which is not read; "
                "convert it to text with WitMotion's program"
            )
        return None

    def arrays() -> Iterator[Array]:
        with source.open() as stream:
            while data := stream.read(_PACKETS * size):
                packets = np.frombuffer(data, _PACKET, len(data) // size)
                whole = np.logical_and.accumulate(packets["mark"] == _MARK)
                yield _rows(packets[whole])
                if len(data) % size or not whole.all():
                    lost = stream.tell() - len(data) + size * int(whole.sum())
                    table.warn("damage", f"is damaged from byte {lost} on, and is read up to there")
                    return

    table = array_table(source.path, _TITLES, arrays, hints)
    table.wall_clocks = {0}
    return table


def _rows(packets: Array) -> Array:
    year, month, day = packets["date"].astype(int).T
    days = ((year + 30) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]")
    seconds = (days.astype(int) + day - 1) * 86_400 + packets["clock"] @ np.array([3600, 60, 1])
    return np.column_stack(
        [seconds + packets["milliseconds"] / 1000, packets["motion"] * _FULL_SCALE]
    )
